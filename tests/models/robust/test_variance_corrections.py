import numpy as np
import pytest

import panelur as pur
from tests.laws import assert_textbook_laws
from tests.models.robust import loops
from tests.models.robust.loops import LAGS, sample, statistics

TRENDS = ["n", "c", "ct"]


def breitung_pair(y, lags, trend):
    def one_unit(series, order):
        rows, level, d = loops.prewhitened(series, order, trend)
        if trend != "ct":
            return rows, level - level[0] * (trend == "c"), d
        n = len(d)
        ahead = [np.sqrt(1 - 1 / (n - t)) * (d[t] - d[t + 1 :].mean()) for t in range(n - 1)]
        return rows[:-1], loops.walk(d - d.mean())[:-1], ahead

    return loops.stack(y, lags, one_unit)


def robust_t(x, d):
    e = d - np.nansum(x * d) / np.nansum(x * x) * x
    units = range(x.shape[1])
    omega = np.array([[np.nanmean(e[:, i] * e[:, j]) for j in units] for i in units])
    return np.nansum(x * d) / np.sqrt(sum(row @ omega @ row for row in np.nan_to_num(x))), e


@pytest.mark.parametrize("ragged", [False, True])
@pytest.mark.parametrize("trend", TRENDS)
def test_breitung_das_against_a_loop(trend, ragged):
    y = sample(trend, ragged)
    x, d = breitung_pair(y, LAGS, trend)
    robust, e = robust_t(x, d)
    expected = {"robust": robust}
    if not ragged:
        x, d, e = (a[np.isfinite(e).all(axis=1)] for a in (x, d, e))
        precision = np.linalg.inv(e.T @ e / len(e))
        expected["GLS"] = np.trace(x @ precision @ d.T) / np.sqrt(np.trace(x @ precision @ x.T))
    assert dict(statistics(pur.BreitungDas(y, trend=trend, lags=LAGS))) == pytest.approx(expected)


@pytest.mark.parametrize("shape", [(4, 30), (30, 12)])
def test_robust_variance_with_one_lag_order_in_long_and_wide_panels(shape):
    y = pur.simulate_panel(*shape, factors=1).to_numpy()
    expected = robust_t(*breitung_pair(y, [1] * shape[0], "c"))[0]
    assert statistics(pur.BreitungDas(y, lags=1))["robust"] == pytest.approx(expected)


@pytest.mark.parametrize("ragged", [False, True])
@pytest.mark.parametrize("trend", TRENDS)
def test_herwartz_siedenburg_against_a_loop(trend, ragged):
    y = sample(trend, ragged)
    pair = loops.recursive_pair if trend == "ct" else breitung_pair
    model = pur.HerwartzSiedenburg(y, trend=trend, lags=LAGS)
    assert statistics(model)["t"] == pytest.approx(loops.white(*pair(y, LAGS, trend)))


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("cls", [pur.BreitungDas, pur.HerwartzSiedenburg])
def test_limit_laws(cls, trend):
    assert_textbook_laws(cls(pur.simulate_panel(20, 200), trend=trend, lags=0))


@pytest.mark.parametrize("cls", [pur.BreitungDas, pur.HerwartzSiedenburg])
def test_power_with_spatial_dependence(cls):
    table = cls(pur.simulate_panel(15, 80, root=0.9, spatial=0.5, rng=2)).fit(reps=99).statistics
    assert (table[["pvalue", "asymptotic_pvalue"]] <= 0.05).all(axis=None)


def test_subsampling_keeps_gls_only_as_the_headline():
    y = sample("c")[:, :3]
    for variant, shown in (("robust", ["robust"]), ("GLS", ["robust", "GLS"])):
        results = pur.BreitungDas(y, lags=0, variant=variant).fit("subsampling", block_length=20)
        assert list(results.statistics.index) == shown


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (pur.simulate_panel(30, 25), {}, 'T > N.*variant="robust".*HerwartzSiedenburg'),
        (sample("c", ragged=True), {}, "needs a balanced panel"),
        (sample("c"), {"time_effects": True}, "time effects makes them sum to zero"),
        (sample("c")[:, [0, 1, 2, 0]], {}, "identical"),
        (sample("c") @ np.eye(5, 6) + sample("c").sum(1)[:, None], {}, "linear combination"),
    ],
)
def test_gls_is_refused_where_the_robust_statistic_still_works(data, options, message):
    with pytest.raises(pur.PanelDataError, match=message):
        pur.BreitungDas(data, variant="GLS", **options)
    results = pur.BreitungDas(data, **options).fit(reps=19)
    assert list(results.statistics.index) == ["robust"]
