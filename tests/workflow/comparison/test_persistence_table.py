import json

import numpy as np
import pytest

import panelur as pur
from panelur.cli import main


@pytest.fixture(scope="module")
def panels():
    return {
        "a<b & 5%": pur.simulate_panel(6, 40, root=0.6, rng=0),
        "walks": pur.simulate_panel(6, 40, rng=1),
        "short": pur.simulate_panel(6, 9, rng=2),
    }


@pytest.fixture(scope="module")
def table(panels):
    return pur.compare(panels, "persistence", lags=1, reps=39)


def test_the_table_holds_the_estimators_figures(panels, table):
    alone = pur.Persistence(panels["a<b & 5%"], lags=1).fit(reps=39)
    first, walks, short = (row for _, row in table.to_frame().iterrows())
    expected = [alone.root, *alone.conf_int(), alone.half_life]
    assert list(first[["root", "lower", "upper", "half_life"]]) == expected
    assert walks["half_life_upper"] == np.inf
    assert np.isnan(short["root"])
    assert "at least T = 15" in short["note"]


def test_every_format(table, tmp_path):
    root = table.to_frame()["root"].iloc[0]
    for text in (table.as_text(), table.as_html(), table.as_latex(), table.as_markdown()):
        assert f"{root:.3f}" in text
    assert "a&lt;b &amp; 5%" in table.as_html()
    assert str(root) in table.as_csv()
    assert json.loads(table.as_json())["tests"][0]["root"] == root
    openpyxl = pytest.importorskip("openpyxl")
    table.save(tmp_path / "table.xlsx")
    for sheet in openpyxl.load_workbook(tmp_path / "table.xlsx"):
        assert any("inf" in row for row in sheet.values)


def test_units_groups_and_trends(panels):
    groups = {"north": [0, 1, 2], "south": [3, 4, 5]}
    options = {"by": groups, "trend": ["c", "ct"], "units": True, "lags": 0, "reps": 19}
    frame = pur.compare(panels["walks"], "persistence", **options).to_frame()
    south = pur.Persistence(panels["walks"][[3, 4, 5]], trend="ct", lags=0).fit(reps=19)
    found = frame.xs(("south", "ct"), level=("group", "trend"))["root"]
    np.testing.assert_array_equal(found, [south.root, *south.units["root"]])


def test_refusals(panels):
    with pytest.raises(pur.SpecificationError, match="table of its own"):
        pur.compare(panels, ["persistence", "Fisher"])
    with pytest.raises(pur.SpecificationError, match="no option lag="):
        pur.compare(panels, "persistence", lag=1)


def test_the_command(panels, tmp_path, capsys):
    panel = panels["a<b & 5%"].set_axis(range(1970, 2010)).rename_axis("year")
    panel.rename(columns="unit{}".format).stack().rename("y").to_csv(tmp_path / "data.csv")
    main([str(tmp_path / "data.csv"), "--test", "persistence", "--reps", "39"])
    printed = capsys.readouterr().out
    assert f"{pur.Persistence(panel).fit(reps=39).root:.3f}" in printed
    assert "in years" in printed
