"""The tables of a regression, from ``compare`` and the command."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import panelur as pur
from panelur.cli import main

X = pur.simulate_panel(6, 30, rng=1)
Y = X + pur.simulate_panel(6, 30, root=0.2, rng=2)
DATA = pd.DataFrame({k: pur.Panel(v).to_frame().unstack() for k, v in {"y": Y, "x": X}.items()})
DATA = DATA.rename_axis(["unit", "time"])


def fit(estimator, **options):
    return estimator.from_formula("y ~ x", DATA, **options).fit()


def test_names_and_fitted_results_give_the_same_table():
    fitted = [fit(pur.MeanGroup), fit(pur.CCE, pooled=True), fit(pur.DynamicOLS, lags=1)]
    named = pur.compare(DATA, ["MG", (pur.CCE, {"pooled": True}), "DOLS"], formula="y ~ x", lags=1)
    assert named.as_text() == pur.compare(fitted).as_text()
    rows = named.to_frame().xs("long run", level="form")
    assert_allclose(rows[["coefficient", "std_error"]], [(*x.params, *x.bse) for x in fitted])


@pytest.mark.parametrize("suffix", ["txt", "html", "tex", "md", "csv", "json", "xlsx", "docx"])
def test_every_format(suffix, tmp_path):
    pytest.importorskip({"xlsx": "openpyxl", "docx": "docx"}.get(suffix, "json"))
    results = pur.PooledMeanGroup(Y, {"<b>&": X}).fit()
    for name, report in {"table": pur.compare([results] * 2), "one": results.summary()}.items():
        report.save(path := tmp_path / f"{name}.{suffix}")
        assert path.stat().st_size > 200
        assert suffix != "html" or "<b>" not in path.read_text()


def test_an_estimator_that_cannot_run_leaves_its_reason():
    table = pur.compare(DATA, "longrun", formula="y ~ x", lags=8)
    assert "DynamicOLS could not be run" in table.as_text()
    assert list(table.statistics) == ["MG", "CCEMG", "CCEP", "PMG", "FMOLS"]


def test_the_dependence_of_fitted_residuals():
    results = fit(pur.CCE)
    table, direct = pur.compare(results, "dependence"), pur.cross_section_dependence(results)
    assert_allclose(table.statistics.iloc[0], direct["statistic"][["CD", "CDw", "CDw+", "CD*"]])
    assert direct.loc["CDw+", "statistic"] == pytest.approx(results.cd.statistic)


def test_each_column_has_the_test_of_dependence_that_is_valid_for_it():
    statistics = pur.compare(DATA, ["MG", "CCE"], formula="y ~ x").statistics.droplevel("form")
    plain, weighted = fit(pur.MeanGroup).cd.statistic, fit(pur.CCE).cd.statistic
    found = statistics.loc[["Residual CD", "Residual CDw+"]]
    assert_allclose(found, [[plain, np.nan], [np.nan, weighted]])


def test_a_caution_is_given_once_and_a_paper_has_no_advice():
    table = pur.compare(DATA, "longrun", formula="y ~ x + TimeEffects")
    assert table.statistics.shape[1] == 6
    assert sum("fewer than 10 units" in note for note in table.notes) == 1
    assert any(x.startswith("Caution for PMG") and "bootstrap" in x for x in table.notes)
    assert "Caution for PMG" in table.as_latex()
    assert "bootstrap" not in table.as_latex()


def test_fitted_tests_give_the_table_of_their_names():
    tests = (pur.SlopeHomogeneity, pur.DumitrescuHurlin)
    fitted = [test.from_formula("y ~ x", DATA).fit(reps=19) for test in tests]
    named = pur.compare(DATA, tests, formula="y ~ x", reps=19)
    assert named.as_text() == pur.compare(fitted).as_text()
    assert named.to_frame()["pvalue"].tolist() == [each.pvalue for each in fitted]


def test_all_pairs():
    table = pur.compare(DATA, "DumitrescuHurlin", lags=2, reps=19)
    expected = pur.DumitrescuHurlin.from_formula("diff(y) ~ diff(x)", DATA, lags=2).fit(reps=19)
    row = table.to_frame().loc["x -> y", "differences", "DumitrescuHurlin"]
    assert (row["statistic"], row["pvalue"]) == pytest.approx((expected.statistic, expected.pvalue))
    assert table.statistics.shape == (4, 1)


def test_the_table_of_pairs_cautions_once_for_each_walk():
    walks = {name: pur.simulate_panel(20, 40, rng=seed) for seed, name in enumerate("abc")}
    text = pur.compare(walks, "DumitrescuHurlin", method="asymptotic").as_text()
    assert text.count("looks non-stationary") == 3


@pytest.mark.parametrize(
    ("tests", "options", "message"),
    [
        (["CCE", "Pedroni"], {}, "Pedroni cannot stand"),
        (["CCE", "SlopeHomogeneity"], {}, "table of their own"),
        ("CCE", {"lags": 1}, "option lags"),
        ("CCE", {"units": True}, "do not apply"),
        ("dependence", {"on": "differences"}, "leave out on"),
    ],
)
def test_slips_are_refused(tests, options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.compare(DATA, tests, formula="y ~ x", **options)


def test_the_command(tmp_path):
    DATA.to_csv(source := tmp_path / "d.csv")
    words = [str(source), "--formula", "y ~ x", "--test", "CCE,MeanGroup", "--set", "pooled=True"]
    assert main([*words, "-o", str(tmp_path / "t.json")]) == 0
    rows = json.loads((tmp_path / "t.json").read_text())["tests"][:2]
    expected = np.r_[fit(pur.CCE, pooled=True).params, fit(pur.MeanGroup).params]
    assert_allclose([row["coefficient"] for row in rows], expected)
