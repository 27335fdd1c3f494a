"""The table of cointegration tests, from compare and from the command."""

import json

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.cli import main

KEYS = {"entity": "state", "time": "year"}
FEW = {"reps": 19, "rng": 1}


@pytest.fixture(scope="module")
def wide():
    x, z = (pur.simulate_panel(8, 40, rng=seed) for seed in (1, 2))
    return {"y": x + pur.simulate_panel(8, 40, root=0.3, rng=3), "x": x, "z": z}


@pytest.fixture(scope="module")
def data(wide):
    long = pd.DataFrame({name: each.unstack() for name, each in wide.items()})
    long = long.rename_axis(["state", "year"]).reset_index()
    return long.assign(coast=np.where(long["state"] < 4, "east", "west"))


@pytest.fixture
def file(data, tmp_path):
    data.to_csv(tmp_path / "states.csv", index=False)
    return str(tmp_path / "states.csv")


def test_every_statistic_is_that_of_the_tests_own_fit(data):
    table = pur.compare(data, formula="y ~ x", **KEYS, **FEW)
    frame, text = table.to_frame().loc["y ~ x", "levels"], table.as_text()
    assert len(frame) == 19 and text.startswith("Panel cointegration tests")
    for name in pur.available_tests().query("family == 'cointegration'").index:
        own = getattr(pur, name).from_formula("y ~ x", data, **KEYS).fit(**FEW)
        assert table.pvalues[name].item() == own.pvalue
        for variant, row in own.statistics.iloc[1:].iterrows():
            found = frame.loc[f"{name} {variant}"]
            assert (found["statistic"], found["pvalue"]) == (row["statistic"], row["pvalue"])
            assert f"{row['statistic']:.3f}" in text


def test_the_table_prints_a_papers_names_and_not_the_codes(data):
    text = pur.compare(data, formula="y ~ x", method="asymptotic", **KEYS).as_text()
    for name in ("Group ADF", "Panel rho", "DF t*", "Westerlund variance ratio"):
        assert f"\n{name}" in text
    assert "_" not in text and "WesterlundRatio" not in text


def test_several_regressions_and_cases_stand_side_by_side(data):
    formulas, options = ["y ~ x", "z ~ x"], {"trend": ["c", "ct"], "pvalues": "both"}
    table = pur.compare(data, ["Kao", "WR"], formula=formulas, **options, **KEYS, **FEW)
    text = " ".join(table.as_text().split())
    assert "(1) y on x; (2) z on x" in text and "unit intercepts only" in text
    own = pur.WesterlundRatio.from_formula("z ~ x + trend", data, **KEYS).fit(**FEW)
    assert table.results["z ~ x", "levels", "ct", "WesterlundRatio"].pvalue == own.pvalue


def test_the_sample_groups_and_the_callers_functions(data):
    def half(values):
        return values / 2

    options = {"formula": "y ~ half(x)", "by": "coast", "drop": 0, "end": 34}
    table = pur.compare(data, "Kao", **options, **KEYS, **FEW)
    own = pur.Kao.from_formula("y ~ x", data.query("0 < state < 4 and year <= 34"), **KEYS)
    found = table.results["east", "y ~ half(x)", "levels", "Kao"]
    assert found.statistic == pytest.approx(own.fit(**FEW).statistic)


def test_a_mapping_and_a_file_give_the_same_table(data, wide, file):
    sources = [(data, KEYS), (wide, {}), (file, KEYS)]
    found = [pur.compare(d, "Kao", formula="y ~ x", **keys, **FEW) for d, keys in sources]
    for each in found[1:]:
        np.testing.assert_allclose(each.statistics, found[0].statistics)
    with pytest.raises(pur.SpecificationError):
        found[2].save(file)


def test_units_one_variant_and_a_stationary_variable(data):
    units = pur.compare(data, formula="y ~ x", units=True, **KEYS, **FEW)
    assert len(units.to_frame()) == 9
    table = pur.compare(
        data, ("Pedroni", {"variant": "panel_v"}), formula="y ~ diff(x)", **KEYS, **FEW
    )
    assert table.to_frame()["variant"].tolist() == ["panel_v"]
    assert "diff(x) looks stationary" in table.as_text()


@pytest.mark.parametrize("suffix", ["html", "tex", "md", "csv", "json", "xlsx", "docx"])
def test_formats(data, suffix, tmp_path):
    pytest.importorskip({"xlsx": "openpyxl", "docx": "docx"}.get(suffix, "json"))
    odd, path = data.rename(columns={"x": "<b>&"}), tmp_path / f"table.{suffix}"
    formulas = ['y ~ Q("<b>&")', "y ~ z"]
    pur.compare(odd, "Kao", formula=formulas, method="asymptotic", **KEYS).save(path)
    assert path.stat().st_size
    assert suffix != "html" or "<b>&" not in path.read_text("utf-8")


@pytest.mark.parametrize(
    ("tests", "options", "message"),
    [
        ("cointegration", {}, 'needs a regression: give formula="y ~ x"'),
        (["CIPS", "Kao"], {"formula": "y ~ x"}, "not for CIPS"),
        (None, {"formula": "y ~ trend"}, "has no regressor"),
        (None, {"formula": []}, "or a list"),
        (None, {"formula": "y ~ x", "log": True}, "leave out variable=, log="),
        (None, {"formula": "y ~ x + trend", "trend": "c"}, "trend= disagree"),
        (None, {"formula": "y ~ x", "leeds": 1}, "has the option leeds"),
    ],
)
def test_slips(data, tests, options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.compare(data, tests, **options, **KEYS)


def test_the_command(data, file, tmp_path, capsys):
    words, output = [file, "--entity", "state", "--time", "year"], tmp_path / "table.json"
    assert main([*words, "--formula", "y ~ x", "--reps", "19", "-o", str(output)]) == 0
    assert "Panel cointegration tests" in capsys.readouterr().out
    own = pur.Pedroni.from_formula("y ~ x", data, **KEYS).fit("asymptotic")
    assert json.loads(output.read_text())["tests"][0]["statistic"] == pytest.approx(own.statistic)

    assert main([*words, "--formula", "y ~ x", "--test", "Kao", "--method", "asymptotic"]) == 0
    assert "Kao panel cointegration test" in capsys.readouterr().out
    assert main([*words, "--test", "Kao"]) == 2
    assert "give --formula 'y ~ x'" in capsys.readouterr().err
