"""The tables of a paper: each figure is that of the test run by itself, under the right heading."""

import io
import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import grunfeld

import panelur as pur

FAST = {"method": "asymptotic", "lags": 0}
BIG = ["General Motors", "US Steel", "General Electric"]


@pytest.fixture(scope="module")
def firms():
    return grunfeld.load_pandas().data.astype({"year": int}).set_index(["firm", "year"])


def ips(data, trend):
    return pur.ImPesaranShin(data, trend=trend, lags=0).fit("asymptotic").statistic


def printed(table):
    """The printed statistics by (section, row, shared heading, column)."""
    grid, found = table._grid, {}
    for row in grid.rows:
        if not row.items:
            section = row.name
        for j, item in enumerate(row.items if row.name else []):
            found[section, row.name, grid.above[j] if grid.above else "", grid.header[j]] = item
    return found


def notes(table):
    return " ".join(json.loads(table.as_json())["notes"])


def test_trends_stand_side_by_side(firms):
    table = pur.compare(firms, "IPS", variable="value", trend=["ct", "c"], differences=2, **FAST)
    y = pur.Panel(firms["value"])
    assert {key[2:]: item.value for key, item in printed(table).items()} == {
        ("Levels", "Intercept"): ips(y, "c"),
        ("Levels", "Intercept and trend"): ips(y, "ct"),
        ("First differences", "Intercept"): ips(y.diff(), "c"),
        ("Second differences", "Intercept"): ips(y.diff().diff(), "c"),
    }
    assert table.results["value", "levels", "ct", "ImPesaranShin"].statistic == ips(y, "ct")
    assert table.statistics.loc[("value", "levels", "ct"), "ImPesaranShin"] == ips(y, "ct")


def test_each_variable_has_its_terms_under_its_own_name_too(firms):
    table = pur.compare(firms, "IPS", log=["invest"], trend={"invest": "ct"}, **FAST)
    levels = table.statistics.xs("levels", level="form")["ImPesaranShin"]
    assert levels["log(invest)"] == ips(np.log(firms["invest"]), "ct")
    assert levels["value"] == ips(firms["value"], "c")


def test_intercepts_alone_get_a_note_where_the_data_trend():
    walks = pur.simulate_panel(10, 40, rng=1)
    data = {"flat": walks, "rising": walks + np.arange(40)[:, None]}
    said = notes(pur.compare(data, "IPS", **FAST))
    assert "Caution for rising: the series drift" in said and said.count('trend="ct"') == 1
    for trend in ("ct", ["c", "ct"], {"rising": "ct"}):
        assert 'trend="ct"' not in notes(pur.compare(data, "IPS", trend=trend, **FAST))


def test_groups_from_a_column_a_file_or_a_mapping(firms, tmp_path):
    size = {firm: "big" if firm in BIG else "small" for firm in firms.index.unique("firm")}
    data = firms.assign(size=firms.index.get_level_values("firm").map(size))
    data.to_csv(tmp_path / "firms.csv")
    lists = {"big": BIG, "small": [firm for firm in size if firm not in BIG]}
    ways = [(data, "size"), (tmp_path / "firms.csv", "size"), (firms, data["size"])]
    for source, by in [*ways, (firms, size), (firms, lists)]:
        table = pur.compare(source, "IPS", by=by, **FAST)
        found = printed(table)
        assert list(table.pvalues.index.unique("group")) == ["All units", "big", "small"]
        expected = ips(firms["value"].loc[BIG], "c")
        assert found["big", "value", "Levels", "IPS"].value == pytest.approx(expected)
        assert "3 (big); 8 (small)" in notes(table) and "Not tested" not in notes(table)


def test_no_unit_leaves_the_groups_unnoticed(firms):
    by = {"big": [*BIG, "Fiat"], "foreign": ["Fiat"]}
    text = notes(pur.compare(firms, "IPS", by=by, **FAST))
    assert "not in the sample: Fiat." in text and "without data in the sample: foreign." in text
    assert "IBM" in text.partition("In no group:")[2]


def test_both_pvalues(firms):
    table = pur.compare(firms, "IPS", variable="value", differences=False, pvalues="both", reps=39)
    (results,) = table.results.values()
    both = re.findall(r"\((0\.\d+)\)\s+\[(0\.\d+)]", table.as_text())
    assert both == [(f"{results.pvalue:.3f}", f"{results.asymptotic_pvalue:.3f}")]


def test_the_table_of_units(firms):
    table = pur.compare(firms, units=True, variable="value", lags="aic", pvalues="both", reps=39)
    found, rows = printed(table), table.to_frame()
    for form, heading in (("levels", "Levels"), ("differences", "First differences")):
        results = table.results["value", form, "Fisher"]
        assert found["value", "Panel (Fisher P)", heading, "ADF"].value == results.statistic
        for firm, unit in results.units.iterrows():
            item, p = found["value", firm, heading, "ADF"], unit["pvalue"]
            assert (item.value, len(item.mark)) == (unit["statistic"], int(p <= 0.1) + (p <= 0.05))
            assert item.dagger == ((p <= 0.05) != (unit["asymptotic_pvalue"] <= 0.05))
            assert found["value", firm, heading, "Lags"].value == unit["lags"]
            assert rows.loc[("value", form, "Fisher", firm), "pvalue"] == p


def test_units_get_textbook_stars_from_their_regressions(firms):
    rows = pur.compare(firms, ["IPS", "Fisher"], units=True, **FAST).pvalues.drop("", level="unit")
    np.testing.assert_allclose(rows["ImPesaranShin"], rows["Fisher"])


def test_the_table_of_dependence(firms):
    table = pur.compare(firms, "dependence", trend="ct", differences=2)
    y = pur.Panel(firms["value"])
    alone = {
        "levels": pur.cross_section_dependence(y, on="levels", trend="ct"),
        "differences": pur.cross_section_dependence(y, trend="ct"),
        "second differences": pur.cross_section_dependence(y.diff()),
    }
    for form, expected in alone.items():
        np.testing.assert_allclose(table.statistics.loc["value", form][:3], expected["statistic"])
    assert printed(table)["Levels", "value", "", "CD"].value == alone["levels"]["statistic"]["CD"]
    residuals = pur.compare(y, "dependence", on="residuals", lags=1).statistics.iloc[0, :3]
    expected = pur.cross_section_dependence(y, on="residuals", lags=1)["statistic"]
    np.testing.assert_allclose(residuals, expected)


def test_the_bias_corrected_lm_is_plms(firms):
    """The figures are those of pcdtest(x, test="bcsclm") in plm 2.6-6."""

    def corrected(data, **options):
        return pur.compare(data, "dependence", **options).statistics.iloc[0, -1]

    ten = firms["invest"].drop("American Steel", level="firm")
    assert corrected(ten) == pytest.approx(51.24755421, abs=1e-7)
    late = ten.index.isin(BIG, "firm") & (ten.index.get_level_values("year") < 1942)
    assert corrected(ten[~late], convention="plm") == pytest.approx(37.4369862, abs=1e-7)


def test_the_bias_corrected_lm_is_centred_in_a_ragged_panel():
    rng = np.random.default_rng(0)
    y = rng.standard_normal((60, 30, 80))
    y[:, :18, 10:] = np.nan
    table = pur.compare(dict(enumerate(y)), "dependence", differences=False)
    assert abs(table.statistics.iloc[:, -1].mean()) < 3 / np.sqrt(60)


def test_a_variable_too_short_for_dependence_leaves_its_reason(firms):
    data = {"long": firms["value"], "short": pur.simulate_panel(4, 30)[:2]}
    table = pur.compare(data, "dependence")
    assert table.pvalues.isna().all(axis=1).groupby("variable").all().tolist() == [False, True]
    assert "n/a[a]" in table.as_text()


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_eviews_summary(firms, trend):
    table = pur.compare(firms, variable="value", trend=trend, lags=1, convention="eviews")
    tests = list(table.pvalues.dropna(axis=1))
    assert ("Breitung" in tests, "ImPesaranShin" in tests) == (trend == "ct", trend != "n")
    for label, own in (("PP-Fisher", {"unit_test": "pp"}), ("Fisher", {"lags": 1})):
        alone = pur.Fisher(firms["value"], trend=trend, convention="eviews", **own)
        assert table.pvalues[label].iloc[0] == alone.fit("asymptotic").pvalue
    assert "n/a" not in table.as_text()


def test_a_tests_note_says_only_what_its_heading_does_not(firms):
    assert "Breitung" not in notes(pur.compare(firms, "Breitung", **FAST))
    variant = pur.Breitung.variants[1]
    assert f"Breitung {variant}" in notes(pur.compare(firms, "Breitung", variant=variant, **FAST))


def test_caption_label_and_digits(firms):
    style = {"caption": "Roots & 5%", "label": "tab:roots_1", "digits": 2}
    table = pur.compare(firms, "IPS", **style, **FAST)
    source = table.as_latex()
    assert source == pur.compare(firms, "IPS", **FAST).as_latex(**style)
    assert r"\caption{Roots \& 5\%}\label{tab:roots_1}" in source
    assert (
        f"{table.statistics.iloc[0, 0]:.2f}\n" in table.as_text() and "(<0.01)" in table.as_text()
    )


@pytest.mark.parametrize(
    "options",
    [
        {"tests": "dependence"},
        {"tests": "IPS", "units": True, **FAST},
        {"tests": ["IPS", "PanelHEGY"], "trend": ["c", "ct"], **FAST},
    ],
)
def test_every_table_in_every_format(firms, tmp_path, options):
    openpyxl, docx = pytest.importorskip("openpyxl"), pytest.importorskip("docx")
    table = pur.compare(firms["value"], by={"=<b>": BIG}, **options)
    table = pickle.loads(pickle.dumps(table))
    for suffix in ("txt", "html", "tex", "md", "csv", "json", "xlsx", "docx"):
        table.save(tmp_path / f"table.{suffix}")
    read = pd.read_csv(io.StringIO(table.as_csv()))
    np.testing.assert_allclose(read["statistic"], table.to_frame()["statistic"])
    assert "'=<b>" in set(read["group"]) and "<b>" not in table.as_html() + table.as_latex()
    last = table.to_frame()["statistic"].dropna().iloc[-1]
    sheet = openpyxl.load_workbook(tmp_path / "table.xlsx")["Table"]
    assert np.isclose([x for row in sheet.values for x in row if isinstance(x, float)], last).any()
    text = "".join(docx.Document(tmp_path / "table.docx").element.xpath("//w:t/text()"))
    assert f"{abs(last):.3f}" in text and "=<b>" in text


@pytest.mark.parametrize(
    "options, message",
    [
        ({"trend": []}, "trend must be"),
        ({"trend": {"sales": "ct"}}, "trend= names 'sales'"),
        ({"trend": ["c", "ct"], "tests": [("IPS", {"trend": "c"})]}, "a trend of its own"),
        ({"differences": 3}, "differences must be"),
        ({"pvalues": "textbook"}, "pvalues must be"),
        ({"label": "a}\\input{b"}, "label must be"),
        ({"digits": 2.5}, "digits must be"),
        ({"caption": 1}, "caption must be"),
        ({"by": "region"}, "no column 'region'"),
        ({"by": ["a", "b"]}, "by= takes one column"),
        ({"by": {"Fiat": "Italy"}}, "none of the units"),
        ({"tests": "HarrisTzavalis", "units": True, "reps": 19}, "no statistic for each unit"),
        ({"tests": "dependence", "reps": 99}, "no option reps="),
        ({"tests": "dependence", "lags": 1}, 'on="residuals" only'),
        ({"tests": "dependence", "on": "errors"}, "on must be"),
        ({"tests": "dependence", "trend": ["c", "ct"]}, "one trend="),
    ],
)
def test_a_slip_is_refused(firms, options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.compare(firms, **options)
