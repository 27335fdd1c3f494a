import numpy as np
import pytest

import panelur as pur
from panelur.base.model import job_of
from panelur.extend import Computed, observe
from panelur.inference.tables import table
from panelur.testing import check_model
from tests import literal
from tests.laws import assert_law

MEMBERS = ["ols_c", "gls_c", "ols_ct", "gls_ct"]


def member(series, name, lags):
    way, trend = name.split("_")
    series = series[np.isfinite(series)]
    size = len(series)
    terms = np.arange(size)[:, None] ** np.arange(literal.TERMS[trend])
    root = 1 - {"c": 7, "ct": 13.5}[trend] / size if way == "gls" else 0
    quasi = np.eye(size) - root * np.eye(size, k=-1)
    return literal.adf_t(series - terms @ np.linalg.pinv(quasi @ terms) @ quasi @ series, lags, "n")


@pytest.mark.parametrize(("trend", "count"), [("c", 2), ("ct", 4)])
def test_members_match_a_literal_loop(trend, count):
    y, lags = pur.simulate_panel(4, 50, ragged=0.2, ar=0.4, rng=1), [0, 1, 3, 2]
    units = pur.BootstrapUnion(y, trend=trend, lags=lags).fit(reps=19).units
    assert [name for name in MEMBERS if name in units] == MEMBERS[:count]
    for name in MEMBERS[:count]:
        expected = [member(x, name, p) for x, p in zip(y.to_numpy().T, lags, strict=True)]
        np.testing.assert_allclose(units[name], expected)


def test_members_are_scaled_by_their_own_five_percent_points():
    model = pur.BootstrapUnion(pur.simulate_panel(3, 30))
    members = np.random.default_rng(0).normal(-2, 1, (100, 4, 3))
    observed, draws = (Computed({}, extras={"members": m}) for m in (members[0], members[1:]))
    job_of(model).resampling.calibrate(observed, draws)
    expected = [
        np.mean([min(-t[k, i] / sorted(members[:, k, i])[4] for k in range(4)) for i in range(3)])
        for t in members
    ]
    np.testing.assert_allclose([observed.statistics["mean"], *draws.statistics["mean"]], expected)


def test_members_have_their_limit_laws():
    y = pur.simulate_panel(800, 300, rng=2)
    members = observe(pur.BootstrapUnion(y, lags=0)).extras["members"]
    for values, name in zip(members, ["adf_c", "dfgls_c", "adf_ct", "dfgls_ct"], strict=True):
        assert_law(values, table(name).law(300), 0.01)


def test_unit_pvalues_keep_their_level_with_few_resamples():
    y = pur.simulate_panel(1500, 40, rng=3)
    pvalues = pur.BootstrapUnion(y, lags=0).fit("simulation", reps=39).units["pvalue"]
    assert 0.02 < (pvalues <= 0.05).mean() < 0.07


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_power_whether_or_not_the_series_trend(trend):
    y = pur.simulate_panel(10, 80, root=0.7, factors=1, trend=trend, rng=4)
    assert pur.BootstrapUnion(y).fit(reps=99).pvalue <= 0.05


def test_a_strong_drift_does_not_upset_the_scales():
    y = pur.simulate_panel(5, 60, rng=5).add(100 * np.arange(60), axis=0)
    results = pur.BootstrapUnion(y).fit(reps=99)
    assert results.pvalue > 0.05 and (results.units["statistic"] > -1.5).all()


def test_terms_are_removed_wherever_no_member_leaves_them_in():
    class Strict(pur.BootstrapUnion):
        _exempt = {}

    check_model(Strict, trend="c")
    check_model(Strict, trend="ct", unit_test="dfgls", lags="maic", rescale_lags=True)


def test_the_bootur_convention_takes_gaps_and_sets_the_scheme():
    y = pur.simulate_panel(5, 40, missing=0.03, ragged=0.2, rng=6)
    text = " ".join(str(pur.BootstrapUnion(y, convention="bootur").fit(reps=19).summary()).split())
    assert "autoregressive-wild" in text and "MAIC per unit, at most 8" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [({"trend": "n"}, "needs terms"), ({"lag_search": "bootur"}, "needs lags to be one of")],
)
def test_options_that_cannot_apply_are_refused(options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.BootstrapUnion(pur.simulate_panel(3, 30), **options)
