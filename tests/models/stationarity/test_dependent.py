"""HadriKurozumi, DemetrescuHasslerTarcolea and HarrisLeybourneMcCabe."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import panelur as pur
from panelur import extend as ext
from panelur.base.model import sample_of
from panelur.models.stationarity._kpss_sum import KPSSSum
from panelur.results.results import outcome_of
from panelur.testing import check_model
from tests import literal
from tests.laws import assert_law, assert_textbook_laws

DHT, HLM = pur.DemetrescuHasslerTarcolea, pur.HarrisLeybourneMcCabe
MOMENTS = {"c": (1 / 6, 1 / 45), "ct": (1 / 15, 11 / 6300)}
NO_CYCLES = np.empty((70, 0))
trends = pytest.mark.parametrize("trend", ["c", "ct"])


def panel(missing=0.0, root=(0.3, 0.95)):
    options = {"factors": 1, "loadings": (1, 3), "trend": "ct", "missing": missing}
    return pur.simulate_panel(6, 70, root=root, rng=1, **options)


def residuals(y, trend):
    return np.column_stack([literal.detrended(series, trend) for series in np.asarray(y).T])


def long_run(a, b, bandwidth):
    """The Bartlett-weighted sum of cross products."""
    total = np.nansum(a * b)
    for j in range(1, bandwidth + 1):
        total += (1 - j / (bandwidth + 1)) * (np.nansum(a[j:] * b[:-j]) + np.nansum(b[j:] * a[:-j]))
    return total


def correlated_noise(size, nperiods, nentity, loadings):
    rng = np.random.default_rng(0)
    common = rng.standard_normal((size, nperiods, 1)) * rng.uniform(*loadings, nentity)
    return common + rng.standard_normal((size, nperiods, nentity))


def hadri_kurozumi_unit(series, average, p, trend, cycles=NO_CYCLES):
    def regression(own):
        span = max(own, p)
        rows = [t for t in range(span, 70) if np.isfinite(series[t - span : t + 1]).all()]
        design = [
            [*series[t - own : t][::-1], *average[t - p : t + 1], *t ** np.arange(len(trend))]
            + [*cycles[t]]
            for t in rows
        ]
        return literal.ols(series[rows], np.array(design))

    sums, (coefficients, _, errors) = regression(0)[2].cumsum(), regression(p)
    ratio = (sums @ sums) / (len(sums) + p) ** 2 / np.mean(errors**2)
    bounded = min(coefficients[:p].sum(), 1 - len(sums) ** -0.5)
    return ratio * (1 - bounded) ** 2, ratio * (1 - regression(p + 1)[0][:p].sum()) ** 2


@trends
@pytest.mark.parametrize("missing, lags", [(0, 0), (0, 1), (0, 3), (0.04, [0, 2, 1, 1, 0, 2])])
def test_hadri_kurozumi_literal(missing, lags, trend):
    y = panel(missing)
    average = np.nanmean(residuals(y, trend), axis=1)
    pairs = zip(y.to_numpy().T, np.broadcast_to(lags, 6), strict=True)
    units = np.array([hadri_kurozumi_unit(series, average, p, trend) for series, p in pairs])
    results = pur.HadriKurozumi(y, trend=trend, lags=lags, variant="LA").fit("asymptotic")
    mean, variance = MOMENTS[trend]
    expected = (units.mean(axis=0) - mean) * np.sqrt(6 / variance)
    np.testing.assert_allclose(results.statistics["statistic"], expected, rtol=1e-7)
    np.testing.assert_allclose(results.units["statistic"], units[:, 1], rtol=1e-7)


@pytest.mark.parametrize("rule", ["pooled", "bic"])
@pytest.mark.parametrize("ar, order", [(0.0, 1), (0.5, 2)])
def test_hadri_kurozumi_finds_the_order_in_levels(ar, order, rule):
    y = np.array(
        [pur.simulate_panel(10, 200, root=0.6, ar=ar, factors=1, rng=k) for k in range(20)]
    )
    assert (pur.HadriKurozumi(y[0], lags=rule).select_lags(y) == order).mean() > 0.8


@trends
def test_hadri_kurozumi_law(trend):
    y = correlated_noise(300, 300, 20, (0, 2))
    model = pur.HadriKurozumi(y[0], trend=trend, lags=1)
    values = model.compute(ext.Batch(sample_of(model), y)).statistics
    for name in ("SPC", "LA"):
        assert_law(values[name], stats.norm(), 0.05)


def cycle(nperiods, frequency=1):
    angle = 2 * np.pi * frequency * np.arange(1, nperiods + 1) / nperiods
    return np.column_stack([np.sin(angle), np.cos(angle)])


@trends
@pytest.mark.parametrize("missing", [0, 0.04])
def test_fourier_terms_literal(missing, trend):
    y, cycles = panel(missing).to_numpy(), cycle(70, 1.5)
    terms = np.column_stack([np.arange(70)[:, None] ** np.arange(len(trend)), cycles])
    average = np.nanmean([literal.residuals_on(series, terms) for series in y.T], axis=0)
    units, moments = [], []
    for series in y.T:
        seen, e = np.isfinite(series), literal.residuals_on(series, np.c_[terms, average])
        n = seen.sum()
        kernel = (e[seen].cumsum() ** 2).sum() / n**2 / literal.bartlett(e, 4)
        units.append([*hadri_kurozumi_unit(series, average, 2, trend, cycles), kernel])
        sums = np.tri(n) @ (np.eye(n) - terms[seen] @ np.linalg.pinv(terms[seen])) / n
        moments.append([(sums**2).sum(), 2 * ((sums.T @ sums) ** 2).sum()])
    mean, variance = np.sum(moments, axis=0)
    results = pur.HadriKurozumi(y, trend=trend, lags=2, fourier=1.5).fit("asymptotic")
    expected = (np.sum(units, axis=0) - mean) / np.sqrt(variance)
    np.testing.assert_allclose(results.statistics["statistic"], expected, rtol=1e-7)


@trends
def test_fourier_terms_law(trend):
    y = correlated_noise(300, 300, 20, (0, 2)) + 5 * cycle(300)[:, :1]
    model = pur.HadriKurozumi(y[0], trend=trend, lags=1, fourier=1, bandwidth=1)
    values = model.compute(ext.Batch(sample_of(model), y)).statistics
    for name in ("SPC", "LA", "kernel"):
        assert_law(values[name], stats.norm(), 0.05)


@trends
def test_fourier_terms_tell_smooth_breaks_from_unit_roots(trend):
    swings = cycle(150) @ np.random.default_rng(0).normal(0, 4, (2, 20))

    def rejected(root):
        panels = (pur.simulate_panel(20, 150, root=root, factors=1, rng=k) for k in range(6))
        models = (pur.HadriKurozumi(y + swings, trend=trend, fourier=1) for y in panels)
        return sum(model.fit(reps=19).pvalue <= 0.05 for model in models)

    assert rejected(1.0) >= 4 and rejected(0.3) <= 2
    noise = correlated_noise(1, 150, 20, (0, 2))[0]
    assert pur.HadriKurozumi(noise + swings, trend=trend, lags=0).fit("asymptotic").pvalue < 1e-6
    # The ten units of the common check of power are too few once a trend and a cycle are fitted.
    check_model(pur.HadriKurozumi, fourier=1, trend=trend, skip=["power"] * (trend == "ct"))


@trends
@pytest.mark.parametrize("missing", [0, 0.04])
def test_k_literal(missing, trend):
    y = panel(missing)
    u = residuals(y, trend)
    z = (u / np.sqrt([literal.bartlett(series, 3) for series in u.T])).T
    kpss = [(np.cumsum(s[np.isfinite(s)]) ** 2).sum() / np.isfinite(s).sum() ** 2 for s in z]
    pairs = list(combinations(z, 2))
    rho = sum(long_run(a, b, 3) for a, b in pairs) / sum(np.isfinite(a + b).sum() for a, b in pairs)
    expected = (np.mean(kpss) - (1 - rho) * MOMENTS[trend][0]) / rho
    assert DHT(y, trend=trend).fit("asymptotic").statistic == pytest.approx(expected)


@trends
def test_choi_ahn_literal(trend):
    u = residuals(panel(), trend)
    covariance = np.array([[long_run(a, b, 5) / 70 for a in u.T] for b in u.T])
    expected = sum(s @ np.linalg.solve(covariance, s) for s in u.cumsum(axis=0)) / 70**2
    model = DHT(panel(), trend=trend, variant="Choi-Ahn", bandwidth=5)
    assert model.fit("asymptotic").statistic == pytest.approx(expected)


@trends
@pytest.mark.parametrize("variant, nentity", [("K", 40), ("Choi-Ahn", 4)])
def test_laws_under_strong_correlation(variant, nentity, trend):
    y = correlated_noise(300, 200, nentity, (2, 2))
    model = DHT(y[0], trend=trend, variant=variant, bandwidth=0)
    assert_law(model.statistic(y), outcome_of(model.fit("asymptotic")).variants[variant].law, 0.02)


def test_the_law_of_kpss_sums():
    # Anderson and Darling's (1952) points of the Cramer-von Mises law.
    expected = [0.34730, 0.46136, 0.74346, 1.16786]
    np.testing.assert_allclose(KPSSSum("c").ppf([0.9, 0.95, 0.99, 0.999]), expected, atol=1e-4)
    assert KPSSSum("ct").ppf(0.95) == pytest.approx(0.148, abs=0.001)
    assert KPSSSum("c", 5).ppf(0.95) == pytest.approx(1.47, abs=0.02)
    assert KPSSSum("ct", 5).ppf(0.95) == pytest.approx(0.505, abs=0.005)
    assert KPSSSum("c", 4500).cdf(760) == pytest.approx(stats.norm.cdf(1), abs=0.001)
    assert list(KPSSSum("ct").sf(np.array([-1.0, 0.0, 5.0, 1e9]))) == [1, 1, 0, 0]


def harris_leybourne_mccabe(y, trend, lag, bandwidth):
    u, length = residuals(y, trend), len(y)
    z = u / np.sqrt(np.nanmean(u**2, axis=0))
    a, correction = np.nansum(z[lag:] * z[:-lag], axis=1), 0.0
    for series in z.T:
        x = [np.arange(length) ** k * np.isfinite(series) for k in range(len(trend))]
        covariance = [[long_run(v * series, w * series, bandwidth) for v in x] for w in x]
        correction += np.trace(np.linalg.solve(np.inner(x, x), covariance))
    return (a.sum() + correction) / np.sqrt((length - lag) * literal.bartlett(a, bandwidth))


@trends
@pytest.mark.parametrize("missing", [0, 0.04])
def test_harris_leybourne_mccabe_literal(missing, trend):
    y = panel(missing)
    results = HLM(y, trend=trend).fit("asymptotic")
    assert results.statistic == pytest.approx(harris_leybourne_mccabe(y, trend, 14, 10))
    alone = harris_leybourne_mccabe(y.iloc[:, :1], trend, 14, 10)
    assert results.units["statistic"].iloc[0] == pytest.approx(alone)


@trends
@pytest.mark.parametrize("factors, count", [(2, 2), ("ER", 1)])
def test_factor_version_literal(factors, count, trend):
    y = pur.simulate_panel(12, 70, root=0.5, factors=1, loadings=(1, 3), rng=1)
    d = np.diff(y, axis=0)
    d = d - d.mean(axis=0) if trend == "ct" else d
    components = np.linalg.svd(d)[0][:, :count]
    steps = np.hstack([components, d - components @ (components.T @ d)])
    series = np.vstack([np.zeros(12 + count), steps.cumsum(axis=0)])
    model = HLM(y, trend=trend, factors=factors, autocovariance_lag=9, bandwidth=4)
    expected = harris_leybourne_mccabe(series, trend, 9, 4)
    assert model.fit("asymptotic").statistic == pytest.approx(expected)


@trends
@pytest.mark.parametrize("factors", [0, 1])
def test_harris_leybourne_mccabe_law(factors, trend):
    y = correlated_noise(300, 300, 10, (0, 2))
    assert_law(HLM(y[0], trend=trend, factors=factors).statistic(y), stats.norm(), 0.02)


def test_a_criterion_is_applied_to_each_resample():
    assert_textbook_laws(HLM(pur.simulate_panel(12, 100, root=0, rng=1), factors="auto"))


@trends
@pytest.mark.parametrize(
    "cls, options",
    [
        (pur.HadriKurozumi, {}),
        (DHT, {}),
        (DHT, {"variant": "Choi-Ahn"}),
        (HLM, {}),
        (HLM, {"factors": 1}),
    ],
)
def test_power(cls, options, trend):
    walks = pur.simulate_panel(10, 400, factors=1, loadings=(1, 2), trend=trend, rng=1)
    assert cls(walks, trend=trend, **options).fit(reps=39).pvalue <= 0.05


@trends
def test_power_of_the_lag_augmented_statistic(trend):
    # Its variance is noisy and it diverges slowly, so power is a rate over long panels.
    walks = correlated_noise(30, 1000, 20, (0, 2)).cumsum(axis=1)
    z = pur.HadriKurozumi(walks[0], trend=trend, variant="LA").statistic(walks)
    assert (z > stats.norm.isf(0.05)).mean() > 0.75


def test_k_needs_positive_correlation():
    opposed = pur.simulate_panel(6, 70, root=0.3, factors=1, loadings=[3, -3] * 3, rng=1)
    with pytest.raises(pur.PanelDataError, match='must be positive. Use variant="Choi-Ahn"'):
        DHT(opposed, variant="K")
    with pytest.raises(pur.PanelDataError, match="must be positive. Use Harris"):
        DHT(opposed.mask(np.eye(70, 6, dtype=bool)))
    with pytest.warns(pur.PanelDataWarning, match="Choi-Ahn statistic is shown in its place"):
        default = DHT(opposed)
    for how in ({"reps": 19}, {"method": "subsampling", "block_length": 45}):
        assert default.fit(**how).statistics.equals(
            DHT(opposed, variant="Choi-Ahn").fit(**how).statistics
        )
    with pytest.warns(pur.PanelDataWarning, match="K divides by it"):
        DHT(pur.simulate_panel(30, 200, root=0.3, factors=1, loadings=0.3, rng=1))


def test_units_too_short_for_the_lag_are_left_out():
    y = panel()
    y.iloc[15:, 2] = np.nan
    with pytest.warns(pur.PanelDataWarning, match="too short for autocovariance_lag=14: 2"):
        results = HLM(y).fit("asymptotic")
    assert results.statistic == pytest.approx(HLM(y.drop(columns=2)).fit("asymptotic").statistic)


def demeaned():
    return panel().sub(panel().mean(axis=1), axis=0)


@pytest.mark.parametrize(
    "cls, data, options, message",
    [
        (pur.HadriKurozumi, demeaned(), {}, "period means removed"),
        (pur.HadriKurozumi, panel(), {"lags": "maic"}, "assumes a unit root"),
        (pur.HadriKurozumi, panel(), {"fourier": 0}, "positive number"),
        (pur.HadriKurozumi, panel(), {"fourier": 35}, "below T / 2"),
        (pur.HadriKurozumi, panel(), {"rescale_lags": True}, "no option"),
        (DHT, demeaned(), {"variant": "Choi-Ahn"}, "collinear"),
        (DHT, panel().iloc[:, :2].mask(np.eye(2, dtype=bool).repeat(35, 0)), {}, "share a period"),
        (DHT, panel().iloc[:7], {"variant": "Choi-Ahn"}, "T above"),
        (DHT, panel(0.04), {"variant": "Choi-Ahn"}, "balanced"),
        (HLM, panel(0.04), {"factors": 1}, "balanced"),
        (HLM, panel(), {"factors": 5}, "more than the data allow"),
        (HLM, panel(), {"factors": 1, "max_factors": 2}, "applies to a criterion"),
        (HLM, panel(), {"autocovariance_lag": 90}, "autocovariance_lag=90"),
    ],
)
def test_refusals(cls, data, options, message):
    with pytest.raises((pur.PanelDataError, pur.SpecificationError), match=message):
        cls(data, **options)
