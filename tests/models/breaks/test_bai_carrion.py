"""BaiCarrion against dense regressions and an exhaustive search for the dates."""

from itertools import combinations

import numpy as np
import pytest
from scipy import special, stats

import panelur as pur
from panelur.base.model import job_of
from panelur.inference.schemes import Scheme
from panelur.models.breaks._bridge_sums import msb_cdf
from tests.laws import assert_law


def residual(values, design):
    return values - design @ np.linalg.pinv(design) @ values


def terms(rows, dates, trend):
    """The design of the differences. The one into period t is in row t - 1."""
    t = np.arange(1, rows + 1)
    columns = [t == date for date in dates]
    columns += [t >= date for date in (0, *dates)] if trend == "ct" else []
    return np.reshape(columns, (-1, rows)).T * 1.0


def search(d, counts, shortest):
    """The dates with the least BIC."""
    best = []
    for cuts in (
        c for m in counts for c in combinations(range(shortest, len(d) - shortest + 1), m)
    ):
        if min(np.diff([0, *cuts, len(d)])) >= shortest:
            rss = sum(part.var() * len(part) for part in np.split(d, cuts))
            best.append((np.log(rss) + (2 * len(cuts) + 1) * np.log(len(d)) / len(d), cuts))
    return [cut + 1 for cut in min(best)[1]]


def decompose(y, date, factors, trend):
    d = np.diff(y, axis=0)
    d = d - d.mean(axis=0) * (trend == "ct")

    def rest(common, dates):
        pairs = zip((d - common).T, dates, strict=True)
        return np.column_stack([residual(x, terms(len(d), own, trend)) for x, own in pairs])

    def alternate(common, dates):
        for _ in range(10):
            before = rest(common, dates)
            left, values, right = np.linalg.svd(before + common, full_matrices=False)
            common = left[:, :factors] * values[:factors] @ right[:factors]
            if abs((rest(common, dates) ** 2).sum() / (before**2).sum() - 1) <= 0.001:
                break
        return common

    common = 0 * d
    for _ in range(10):
        dates = date(d - common)
        common = alternate(common, dates)
        if date(d - common) == dates:
            break
    return rest(common, dates).cumsum(axis=0), dates


def pooled(y, date, factors, lags, trend):
    """Z, its simplified form, the units' statistics and their dates."""
    (walks, dates), n, rows = decompose(y, date, factors, trend), len(y), []
    for e, own in zip(walks.T, dates, strict=True):
        d, t = np.diff(e, prepend=np.nan), np.arange(lags + 1, n - 1)
        x = np.column_stack([e[t - 1], *(d[t - j - 1] for j in range(lags))])
        slopes, rss = np.linalg.lstsq(x, d[t], rcond=None)[:2]
        variance = (
            rss[0] / (n - lags - 1) / (1 - slopes[1:].sum()) ** 2 if lags else d[t] @ d[t] / n
        )
        msb, shares = e[:-1] @ e[:-1] / n**2 / variance, np.diff([0, *own, n]) / n
        simple = sum(part @ part / len(part) ** 2 for part in np.split(e[:-1], own)) / variance
        if trend == "c":
            rows.append([msb, 1 / 2, 1 / 3] * 2)
        else:
            plain = [msb, sum(shares**2) / 6, sum(shares**4) / 45]
            rows.append([*plain, simple if own else msb, len(shares) / 6, len(shares) / 45])
    sums = np.sum(rows, axis=0).reshape(2, 3)
    return (sums[:, 0] - sums[:, 1]) / np.sqrt(sums[:, 2]), np.array(rows)[:, 0], dates


def broken(nentity=8, nperiods=30, size=3.0, **process):
    y = pur.simulate_panel(nentity, nperiods, trend="ct", **{"factors": 1, "rng": 1} | process)
    for i in range(nentity - 2):
        date = nperiods // 3 + i % (nperiods // 3)
        y.iloc[date:, i] += (-1) ** i * size * np.arange(1, nperiods - date + 1)
    return y


KNOWN = {i: [[], [9], [12, 20]][i % 3] for i in range(8)}


@pytest.mark.parametrize("lags", [0, 2])
@pytest.mark.parametrize(
    ("trend", "options", "date"),
    [
        ("c", {}, lambda d: [[]] * 8),
        ("c", {"breaks": KNOWN}, lambda d: list(KNOWN.values())),
        ("ct", {"breaks": KNOWN}, lambda d: list(KNOWN.values())),
        ("ct", {"n_breaks": 1}, lambda d: [search(x, [1], 4) for x in d.T]),
        (
            "ct",
            {"n_breaks": "bic", "max_breaks": 2, "trim": 0.25},
            lambda d: [search(x, [0, 1, 2], 7) for x in d.T],
        ),
    ],
)
def test_the_statistics_are_the_literal_ones(trend, options, date, lags):
    y = broken(ar=0.3)
    results = pur.BaiCarrion(y, trend=trend, factors=1, lags=lags, **options).fit("asymptotic")
    z, msb, dates = pooled(y.to_numpy(), date, 1, lags, trend)
    assert [row.dropna().tolist() for _, row in results.breaks.iterrows()] == dates
    np.testing.assert_allclose(results.units["statistic"], msb, rtol=1e-8)
    table = results.statistics["statistic"]
    np.testing.assert_allclose(table[["Z", "Z*"]], z, rtol=1e-8)
    assert table["P"] == pytest.approx(-2 * np.log(results.units["asymptotic_pvalue"]).sum())
    assert table["Pm"] == pytest.approx((table["P"] - 16) / np.sqrt(32))


def test_the_limit_distributions():
    """Against the series for one bridge and for two, and against simulated walks."""
    x, j = np.array([0.01, 0.03, 0.1, 0.3, 1.0]), np.arange(30)[:, None]
    q = (4 * j + 1) ** 2 / (16 * x)
    series = np.abs(special.binom(-0.5, j)) * np.sqrt(4 * j + 1) * np.exp(-q) * special.kv(0.25, q)
    one = series.sum(axis=0) / (np.pi * np.sqrt(x))
    np.testing.assert_allclose(msb_cdf(x, np.ones((1, 5))), one, rtol=1e-5)
    k = np.arange(1, 200)[:, None]
    two = 1 + 2 * ((-1.0) ** k * np.exp(-((k * np.pi) ** 2) * 4 * x / 2)).sum(axis=0)
    np.testing.assert_allclose(msb_cdf(x, np.full((2, 5), 0.5)), two, rtol=1e-5)
    walks = np.random.default_rng(0).standard_normal((2000, 300)).cumsum(axis=1)
    assert_law(msb_cdf((walks**2).sum(axis=1) / 300**2), stats.uniform())


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_the_pooled_limits_at_known_dates(trend):
    y = pur.simulate_panel(40, 300, rng=0)
    model = pur.BaiCarrion(y, trend=trend, breaks=[90, 200], factors=0, lags=0)
    outcome = model.fit("simulation", reps=200)._outcome
    for name, each in outcome.variants.items():
        assert_law(outcome.draws[name], each.law, slack=0.05)


def test_it_finds_the_dates_and_stationarity_that_the_breaks_hide():
    y = broken(20, 90, root=0.5, factor_root=1)
    results = pur.BaiCarrion(y, trend="ct").fit(reps=99)
    assert results.pvalue == 0.01 and results.n_factors == 1
    assert results.units["n_breaks"].tolist() == [1] * 18 + [0] * 2
    assert (results.breaks["break_1"].iloc[:18] - np.arange(30, 48)).abs().median() <= 1
    assert pur.BaiCarrion(y, trend="ct", n_breaks=0).fit(reps=99).pvalue > 0.1


def test_the_parts_and_their_plots():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    y = broken()
    results = pur.BaiCarrion(y, trend="ct", breaks=15).fit(reps=19)
    fitted = y - results.idiosyncratic - results.factors @ results.loadings.T
    assert np.abs(fitted.diff().diff().drop([0, 1, 15, 16])).max(axis=None) < 1e-9
    for kind in ("null", "breaks", "factors"):
        pyplot.close(results.plot(kind))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_breaks": 1}, 'need trend="ct"'),
        ({"n_breaks": "lwz"}, 'need trend="ct"'),
        ({"trend": "ct", "n_breaks": 1, "max_breaks": 2}, "n_breaks is fixed"),
        ({"trend": "ct", "max_breaks": 9}, "more than fit"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.BaiCarrion(broken(), **options)


def test_the_default_null_carries_real_changes_of_slope_and_not_persistent_growth():
    def share_carried(y):
        null = job_of(pur.BaiCarrion(y, trend="ct", factors=0)).resampling.null
        kept = (null(Scheme(name)).common for name in ("factor-wild", "sieve-wild"))
        return np.divide(*(np.diff(each, axis=0).var(axis=0).sum() for each in kept))

    assert share_carried(pur.simulate_panel(100, 25, ar=0.4, trend="ct", rng=1)) < 0.5
    kink = 4 * np.maximum(np.arange(25) - 12, 0)[:, None]
    assert share_carried(pur.simulate_panel(100, 25, trend="ct", rng=1) + kink) > 0.9
