"""Each statistic against a literal loop over its formula."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.tsa.adfvalues import mackinnonp

import panelur as pur
from panelur.inference.tables import table
from panelur.models.independent._llc_moments import adjustments, simulate_adjustments
from tests.literal import TERMS, adf_design, adf_t, bartlett, detrended, ols, residuals_on

N, T = 6, 40
Y = pur.simulate_panel(N, T + 1, ar=0.3, scale=(0.5, 2), rng=1).to_numpy()
HOLES = Y.copy()
HOLES[:4, 0] = HOLES[-3:, 1] = HOLES[[15, 16, 30], 2] = np.nan


def computed(cls, y=Y, **options):
    return cls(y, **options).fit("asymptotic").statistics["statistic"]


def whitened(series, lags, trend):
    """The differences less their null autoregression, on the usable rows."""
    d, design = adf_design(series, lags, "c" if trend == "ct" else "n")
    coefficients = np.linalg.lstsq(design[:, 1:], d, rcond=None)[0]
    return d - design[:, 1 : lags + 1] @ coefficients[:lags]


def lagged(shocks):
    return np.r_[0, shocks.cumsum()[:-1]]


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("variant", ["t*", "LM", "parametric"])
def test_levin_lin_chu(trend, variant):
    mu, sigma = {"n": (0.002, 1.021), "c": (-0.537, 0.850), "ct": (-0.637, 0.871)}[trend]
    y = pur.simulate_panel(N, 42, ar=0.3, rng=2).to_numpy()
    es, vs, centre = [], [], 0
    for series in y.T:
        response, design = adf_design(series, 1, trend)
        e, v = (residuals_on(x, design[:, 1:]) for x in (response, design[:, 0]))
        rss = np.sum(ols(response, design)[2] ** 2)
        if variant == "parametric":
            v *= 1 - ols(response, design[:, 1:])[0][0]
            sd = np.sqrt(rss / (40 - design.shape[1]))
            centre -= (40 - TERMS[trend]) / 2 * (trend != "n")
        else:
            sd, d = np.sqrt((e @ e if variant == "LM" else rss) / 40), np.diff(series)
            centre += mu * 40 * np.sqrt(bartlett(d - d.mean() * (trend == "ct"), 10)) / sd
        es.append(e / sd), vs.append(v / sd)
    e, v = np.concatenate(es), np.concatenate(vs)
    scale = sigma * np.sqrt(np.mean((e - v * (e @ v) / (v @ v)) ** 2))
    if variant == "parametric":
        scale = {"n": 1, "c": 0.5**0.5, "ct": 0.5}[trend]
    ours = computed(pur.LevinLinChu, y, trend=trend, lags=1, variant=variant)[variant]
    assert_allclose(ours, (e @ v - centre) / (scale * np.sqrt(v @ v)))


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_simulated_llc_adjustments_join_the_published_table(trend):
    published = adjustments(trend, np.array([25.0]), True, False)[:, 0]
    assert_allclose(simulate_adjustments(trend, 25)[0], published[0], atol=0.02)
    assert_allclose(simulate_adjustments(trend, 25)[1], published[1], rtol=0.06)


@pytest.mark.parametrize("y", [Y, HOLES], ids=["balanced", "holes"])
@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
def test_t_bar_and_fisher(y, trend):
    t = np.array([adf_t(series, 2, trend) for series in y.T])
    assert_allclose(computed(pur.ImPesaranShin, y, trend=trend, lags=2)["t-bar"], t.mean())
    p = np.array([mackinnonp(value, trend) for value in t])
    logit = np.log(p / (1 - p)).sum() * np.sqrt(3 * (5 * N + 4) / (np.pi**2 * N * (5 * N + 2)))
    fisher = -2 * np.log(p).sum()
    expected = [fisher, stats.norm.ppf(p).sum() / N**0.5, logit, (fisher - 2 * N) / (4 * N) ** 0.5]
    ours = computed(pur.Fisher, y, trend=trend, lags=2, unit_pvalues="mackinnon-1994")
    assert_allclose(ours, expected)


def test_w_uses_the_published_moments():
    t_bar = np.mean([adf_t(series, 0, "c") for series in Y.T])
    assert_allclose(computed(pur.ImPesaranShin, lags=0)["W"], (t_bar + 1.523) * (N / 0.770) ** 0.5)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_two_way_unit_statistics(trend):
    series, n, k = Y[:, 0], T + 1, TERMS[trend]
    t = np.array([adf_t(x, 0, trend) for x in (series, series[::-1])])
    lm = T * t**2 / (t**2 + T - k - 1)
    z, w = detrended(series, trend), np.arange(1, n) / n
    spread = z[1:-1] @ z[1:-1] + z @ z / n
    root = z[1:] @ z[:-1] / spread
    loss = w @ (z[1:] - root * z[:-1]) ** 2 + (1 - w) @ (z[:-1] - root * z[1:]) ** 2
    ws = (root - 1) * np.sqrt(spread * (n - k - 1) / loss)
    for name, value in {"LM": lm[0], "max": t.max(), "min-LM": lm.min(), "WS": ws}.items():
        units = pur.ImPesaranShin(Y, trend=trend, lags=0, variant=name).fit("asymptotic").units
        assert_allclose(units[name].iloc[0], value)


@pytest.mark.parametrize(
    ("name", "mean", "variance"),
    [
        ("adf_n", -0.42, 0.98),
        ("adf_c", -1.53, 0.72),
        ("adf_ct", -2.18, 0.59),
        ("ips_max_c", -1.09, 0.67),
        ("ips_max_ct", -1.86, 0.59),
        ("ips_min-lm_c", 1.82, 3.81),
        ("ips_min-lm_ct", 3.94, 7.77),
        ("ips_ws_c", -1.17, 0.77),
        ("ips_ws_ct", -1.97, 0.60),
    ],
)
def test_tabulated_moments_match_an_independent_simulation(name, mean, variance):
    assert_allclose(table(name).moments(98), (mean, variance), rtol=0.025)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_phillips_perron_and_dfgls_units(trend):
    series = Y[:, 0]
    coefficients, t, e = ols(*adf_design(series, 0, trend))
    short, long = np.mean(e**2), bartlett(e, 3)
    s, se = np.sqrt(e @ e / (T - TERMS[trend] - 1)), coefficients[0] / t[0]
    pp = np.sqrt(short / long) * t[0] - (long - short) * T * se / (2 * np.sqrt(long) * s)
    ours = pur.Fisher(Y, trend=trend, unit_test="pp", bandwidth=3).fit("asymptotic")
    assert_allclose(ours.units["statistic"].iloc[0], pp)

    both = np.column_stack([series, np.arange(T + 1)[:, None] ** np.arange(TERMS[trend])])
    quasi = np.vstack([both[0], both[1:] - (1 - {"c": 7, "ct": 13.5}[trend] / (T + 1)) * both[:-1]])
    z = series - both[:, 1:] @ ols(quasi[:, 0], quasi[:, 1:])[0]
    ours = pur.Fisher(Y, trend=trend, unit_test="dfgls", lags=1).fit("asymptotic")
    assert_allclose(ours.units["statistic"].iloc[0], adf_t(z, 1, "n"))


@pytest.mark.parametrize(("y", "trend"), [(Y, "c"), (Y, "ct"), (HOLES, "ct")])
def test_breitung(y, trend):
    top = bottom = 0
    for series in y.T:
        e = whitened(series, 2, trend)
        n, x, d = len(e), lagged(e), e
        if trend == "ct":
            x = lagged(e - e.mean())[:-1]
            d = np.array(
                [(e[t] - e[t + 1 :].mean()) * (1 - 1 / (n - t)) ** 0.5 for t in range(n - 1)]
            )
        variance = np.sum((e - e.mean() * (trend == "ct")) ** 2) / (n - 1)
        top, bottom = top + x @ d / variance, bottom + x @ x / variance
    assert_allclose(computed(pur.Breitung, y, trend=trend, lags=2)["lambda"], top / bottom**0.5)


def test_breitung_keeps_the_level_across_a_gap():
    top = bottom = 0
    for series in HOLES.T:
        d, design = adf_design(series, 0, "n")
        x, variance = design[:, 0] - design[0, 0], d @ d / (len(d) - 1)
        top, bottom = top + x @ d / variance, bottom + x @ x / variance
    assert_allclose(computed(pur.Breitung, HOLES, lags=0)["lambda"], top / bottom**0.5)


def test_breitung_gmm():
    d = np.diff(Y, axis=0)
    d = (d - d.mean(axis=0)) / d.std(axis=0, ddof=1)
    terms = -d[:-2] * (d[2:] - d[1:-1])
    ours = computed(pur.Breitung, trend="ct", lags=0, variant="GMM")["GMM"]
    assert_allclose(ours, terms.sum() / np.sqrt(2 * terms.size))


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_bias_corrected_pooled(trend):
    k, d = TERMS[trend], np.diff(Y, axis=0)
    d = d - d.mean(axis=0) * (k == 2)
    d /= np.sqrt((d**2).sum() / (N * (T - k + 1)))
    design = np.arange(T)[:, None] ** np.arange(k)
    remove, lag = np.eye(T) - design @ np.linalg.pinv(design), np.tri(T, k=-1)
    top, bottom = lag.T @ remove, lag.T @ remove @ lag
    u, dd = np.trace(d.T @ top @ d), np.trace(d.T @ bottom @ d)
    bias = np.trace(top) / np.trace(bottom)
    form = (top + top.T) / 2 - bias * bottom
    plus = (u / dd - bias) * np.trace(bottom) * np.sqrt(N / (2 * np.trace(form @ form)))
    s2 = np.sum((remove @ (d - (u / dd - bias) * lag @ d)) ** 2) / (N * (T - k))
    sharp = (u + N * (T - k) * s2 / 2) / np.sqrt(s2 * dd / (2 * k))
    sb = np.sqrt(N / (1 / 45, 11 / 6300)[k - 1]) * (dd / N - np.trace(bottom)) / T**2
    ours = computed(pur.BiasCorrectedPooled, trend=trend, lags=0, heteroskedastic=False)
    assert_allclose(ours, [plus, sharp, sb])


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_point_optimal(trend):
    shift, f = N ** (-0.25 if trend == "ct" else -0.5), T - (trend == "ct")

    def gain(series):
        both = np.column_stack([series, np.arange(T + 1)[:, None] ** np.arange(TERMS[trend])])
        sums = []
        for root in (1 - shift / T, 1):
            quasi = np.vstack([both[0], both[1:] - root * both[:-1]])[trend == "n" :]
            sums.append(np.sum(residuals_on(quasi[:, 0], quasi[:, 1:]) ** 2))
        return sums[0] - sums[1]

    paths = np.tri(T + 1, T, -1).T
    own = np.array([gain(path) for path in paths])
    form = (np.array([[gain(a + b) for a in paths] for b in paths]) - own - own[:, None]) / 2
    total = 0
    for series in Y.T:
        d = np.diff(series) - np.diff(series).mean() * (trend == "ct")
        long = bartlett(d, 2)
        total += gain(series) / (long * T / f) - own.sum()
        total -= shift * f / T * (1 - np.mean(d**2) / long)
    variance = 2 * N * (np.sum(form**2) - own.sum() ** 2 / f) * f / (f + 2)
    assert_allclose(
        computed(pur.PointOptimal, trend=trend, bandwidth=2)["V"], total / variance**0.5
    )


def test_becheri_and_random_coefficient():
    d = np.column_stack([whitened(series, 1, "c") for series in Y.T])
    d /= np.sqrt((d**2).mean(axis=0))
    n, z = len(d), np.apply_along_axis(lagged, 0, d)
    x, j = (z * d).sum(axis=0) / n, (z**2).sum(axis=0) / n**2
    expected = [x.sum() * (2 / N) ** 0.5, (x**2 - j).sum() / (2.5 * N) ** 0.5]
    assert_allclose(computed(pur.BecheriDrostAkker, lags=1), expected)
    excess = np.mean(d**4) - 1
    a = (z * d).sum() / np.sqrt((z**2).sum())
    b = (((d**2 - 1) * z**2).sum() + N * n * excess / 2) / np.sqrt(5 / 12 * excess * (z**4).sum())
    assert_allclose(computed(pur.RandomCoefficient, lags=1), [a**2 + b**2, a, b])


@pytest.mark.parametrize("y", [Y, HOLES], ids=["balanced", "holes"])
@pytest.mark.parametrize("degree", [0, 1, 2, 4])
def test_recursive_detrending(y, degree):
    top = bottom = 0
    for series in y.T:
        d = np.diff(series)
        design = np.linspace(-1, 1, T)[:, None] ** np.arange(degree)
        rows = np.flatnonzero(np.isfinite(d))[degree:]
        r = np.array([residuals_on(d[: t + 1], design[: t + 1])[-1] for t in rows])
        r /= np.sqrt(np.mean(r**2))
        top, bottom = top + lagged(r) @ r, bottom + lagged(r) @ lagged(r)
    ours = computed(pur.RecursiveDetrending, y, degree=degree, lags=0)["t-REC"]
    assert_allclose(ours, top / bottom**0.5, rtol=1e-6)


def test_quasi_gls():
    root = 1 - 1 / (T + 1)
    w = 1 / (1 + T * (1 - root) ** 2)
    z = Y - w * Y[0] - w * (1 - root) * (Y[1:] - root * Y[:-1]).sum(axis=0)
    level, d = z[:-1], np.diff(z, axis=0)
    e = d - (level * d).sum() / (level**2).sum() * level
    long = np.array([bartlett(column, 2) for column in e.T])
    top = (level * d).sum() - T * (long - (e**2).mean(axis=0)).sum() / 2
    expected = top / np.sqrt((level**2).sum() * np.mean(long**2) / long.mean())
    assert_allclose(computed(pur.QuasiGLS, bandwidth=2)["t"], expected)


def test_oh_so():
    products = [
        np.sign(series[t] - series[t - 1]) * np.sign(series[t - 1] - series[:t].mean())
        for series in Y.T
        for t in range(2, T + 1)
    ]
    assert_allclose(computed(pur.OhSo, lags=0)["S"], sum(products) / np.sqrt(N * (T - 1)))


def test_random_effects_likelihood_ratio():
    y = pur.simulate_panel(N, T + 1, trend="ct", rng=3).to_numpy()

    def deviance(slope):
        u = np.diff(y, axis=0) - slope * y[:-1]
        u = u - u.mean()
        units, periods = T * np.sum(u.mean(axis=0) ** 2), N * np.sum(u.mean(axis=1) ** 2)
        sums = np.array([np.sum(u**2) - units - periods, units, periods])
        df = np.array([(N - 1) * (T - 1), N - 1, T - 1])
        variances = np.maximum(sums / df, sums[0] / df[0])
        return np.sum(df * np.log(variances) + sums / variances)

    grid = np.linspace(-0.2, 0.2, 801)
    start = grid[np.argmin([deviance(slope) for slope in grid])]
    least = optimize.minimize_scalar(deviance, (start - 5e-4, start + 5e-4)).fun
    assert_allclose(computed(pur.RandomEffectsLR, y)["LR"], deviance(0) - least, atol=1e-7)


def test_boundary_crossing():
    inward = []
    for series in Y.T:
        reference, width = 0, 2 * np.abs(np.diff(series)).mean()
        for level in series - series[0]:
            if abs(level - reference) >= width:
                if reference != 0:
                    inward.append((level - reference) * reference < 0)
                reference = level
    expected = (2 * sum(inward) - len(inward)) / np.sqrt(len(inward))
    assert_allclose(computed(pur.BoundaryCrossing, lags=0)["Z"], expected)


def test_recursive_detrending_with_a_pooled_variance():
    y = pur.simulate_panel(6, 30, scale=(1, 9), rng=1).to_numpy()
    d, lagged = np.diff(y, axis=0), y[:-1] - y[0]
    expected = (lagged * d).sum() / np.sqrt((d**2).mean() * (lagged**2).sum())
    model = pur.RecursiveDetrending(y, lags=0, heteroskedastic=False)
    assert model.fit("asymptotic").statistic == pytest.approx(expected)
