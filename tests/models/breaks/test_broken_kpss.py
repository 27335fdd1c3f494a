"""HadriRao and CarrionBarrioLopez."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

import panelur as pur
from panelur.base.model import job_of
from panelur.inference.schemes import Scheme
from tests.laws import assert_textbook_laws
from tests.literal import adf_design, bartlett, ols, residuals_on
from tests.models.breaks.panels import shifted

MODELS = [("c", "level"), ("ct", "level"), ("ct", "trend"), ("ct", "both")]
LIMITS = {"c": (1 / 6, 1 / 45), "ct": (1 / 15, 11 / 6300)}


def design(nperiods, dates, trend, shift):
    t = np.arange(nperiods)
    columns = [t**0, t][: len(trend)]
    for date in dates:
        columns += [t >= date] * (shift != "trend") + [np.maximum(t - date + 1, 0)] * (
            shift != "level"
        )
    return np.column_stack(columns).astype(float)


def best_dates(series, count, trend, shift, trim):
    """The least residual sum of squares and its dates, by trying every partition."""
    seen = np.flatnonzero(np.isfinite(series))
    shortest = max(int(trim * len(seen)), 3 if shift == "level" else 4)
    fits = [(np.inf, ())]
    for ranks in combinations(range(shortest, len(seen) - shortest + 1), count):
        if (np.diff(ranks) >= shortest).all():
            dates = tuple(seen[list(ranks)])
            e = residuals_on(series, design(len(series), dates, trend, shift))
            fits.append((np.nansum(e**2), dates))
    return min(fits)


def kpss_parts(series, dates, trend, shift, bandwidth):
    """The observed residuals, the numerator and the corrected long-run variance."""
    terms = design(len(series), dates, trend, shift)
    e = residuals_on(series, terms)
    seen = e[np.isfinite(e)]
    variance = bartlett(e, bandwidth) * len(seen) / (len(seen) - terms.shape[1])
    return seen, (seen.cumsum() ** 2).sum() / len(seen) ** 2, variance


def trace_moments(fraction, trend, shift, size=400):
    terms = design(size, [round(fraction * size)], trend, shift)
    sums = (np.eye(size) - terms @ np.linalg.pinv(terms)).cumsum(axis=0) / size
    return (sums**2).sum(), 2 * ((sums.T @ sums) ** 2).sum()


@pytest.mark.parametrize("ragged", [False, True])
@pytest.mark.parametrize(("trend", "shift"), MODELS)
def test_hadri_rao_equals_a_regression_per_date(trend, shift, ragged):
    y = shifted(root=0.3, size=0.7, ragged=ragged, trend=trend)
    results = pur.HadriRao(y, trend=trend, shift=shift, bandwidth=2).fit("asymptotic")
    for i in y:
        dates = best_dates(y[i].to_numpy(), 1, trend, shift, 0.15)[1]
        _, sums, variance = kpss_parts(y[i].to_numpy(), dates, trend, shift, 2)
        assert tuple(results.breaks.loc[i]) == dates
        assert_allclose(results.units["statistic"][i], sums / variance)


@pytest.mark.parametrize(("trend", "shift"), MODELS)
def test_moments_equal_the_traces_of_the_quadratic_form(trend, shift):
    y = shifted(3, 100, root=0.0)
    results = pur.HadriRao(y, trend=trend, shift=shift, breaks={0: 20, 1: 30, 2: 55}).fit(
        "asymptotic"
    )
    mean, variance = np.sum([trace_moments(f, trend, shift) for f in (0.2, 0.3, 0.55)], axis=0)
    expected = (results.units["statistic"].sum() - mean) / np.sqrt(variance)
    assert_allclose(results.statistic, expected, atol=0.01)


@pytest.mark.parametrize(
    ("shift", "expected"), [("level", (0.05059, 0.000729)), ("trend", (0.04567, 0.000667))]
)
def test_moments_at_a_fraction_of_three_tenths(shift, expected):
    model = pur.HadriRao(shifted(), trend="ct", shift=shift)
    assert_allclose(np.ravel(model._moments(np.array([[[0.3], [0.7]]]))), expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("trend", "shift", "mean", "spread"),
    [("c", "level", 1 / 3, 2 / 45), ("ct", "both", 2 / 15, 11 / 3150)],
)
def test_modified_statistic(trend, shift, mean, spread):
    y = shifted(root=0.3, ragged=True)
    options = {"trend": trend, "shift": shift, "breaks": 17, "bandwidth": 0}
    ratios = []
    for i in y:
        e, _, variance = kpss_parts(y[i].to_numpy(), [17], trend, shift, 0)
        regimes = np.split(e, [y[i][:17].count()])
        ratios.append(
            sum((part.cumsum() ** 2).sum() / len(part) ** 2 for part in regimes) / variance
        )
    results = pur.HadriRao(y, variant="modified", **options).fit("asymptotic")
    assert_allclose(results.statistic, (np.mean(ratios) - mean) * np.sqrt(4 / spread))


@pytest.mark.parametrize("criterion", ["lwz", "bic", 2])
@pytest.mark.parametrize(("trend", "shift"), [MODELS[0], MODELS[3]])
def test_dynamic_programme_equals_trying_every_partition(trend, shift, criterion):
    y = shifted(5, 22, root=0.2, size=0.0, trend=trend)
    y.iloc[6:, :3] += 7
    y.iloc[12:, :2] -= 12
    y.iloc[17:, 0] += 9
    y.iloc[:2, 1] = y.iloc[6, 2] = y.iloc[-1, 3] = np.nan
    options = {"trend": trend, "n_breaks": criterion, "trim": 0.2, "bandwidth": 1}
    options |= {} if criterion == 2 else {"max_breaks": 3}
    results = pur.CarrionBarrioLopez(y, **options).fit("asymptotic")
    parts = []
    for i in y:
        series, n = y[i].to_numpy(), y[i].count()
        fits = [best_dates(series, m, trend, shift, 0.2) for m in range(4)]
        rss, k = np.array([fit[0] for fit in fits]), np.arange(1, 5) * len(trend) + np.arange(4)
        count = {
            "lwz": np.argmin(np.log(rss / (n - k)) + 0.299 * k * np.log(n) ** 2.1 / n),
            "bic": np.argmin(np.log(rss / n) + k * np.log(n) / n),
        }.get(criterion, criterion)
        dates = fits[count][1]
        assert tuple(results.breaks.loc[i].dropna()) == dates
        assert results.units["n_breaks"][i] == count
        shares = np.diff([0, *(y[i][:date].count() for date in dates), n]) / n
        moments = np.array(LIMITS[trend]) * [(shares**2).sum(), (shares**4).sum()]
        parts.append([*kpss_parts(series, dates, trend, shift, 1)[1:], *moments])
    sums, variance, mean, spread = np.transpose(parts)
    assert_allclose(results.statistic, (sums / variance - mean).sum() / np.sqrt(spread.sum()))
    pooled = pur.CarrionBarrioLopez(y, heteroskedastic=False, **options).fit("asymptotic")
    assert_allclose(pooled.statistic, (sums / variance.mean() - mean).sum() / np.sqrt(spread.sum()))


def test_five_breaks_are_found():
    y = shifted(3, 100, root=0.0, size=0.0)
    dates = [16, 33, 50, 66, 83]
    y += 12 * (np.searchsorted(dates, y.index, side="right") % 2)[:, None]
    assert (pur.CarrionBarrioLopez(y).fit("asymptotic").breaks == dates).all(axis=None)


def test_prewhitening_and_the_boundary_rule():
    y = shifted(4, 100, root=[0.3, 0.6, 1.0, 1.0], ar=[0, 0.5, 0, 0.8], date=10)
    options = {"breaks": 10, "prewhiten": True, "bandwidth": 1, "df_correction": False}
    statistics, bounded = pur.HadriRao(y, **options).fit("asymptotic").units["statistic"], []
    for i in y:
        e, sums, _ = kpss_parts(y[i].to_numpy(), [10], "c", "level", 0)
        rss = [(ols(*adf_design(e, p, "n", 3))[2] ** 2).sum() for p in range(4)]
        order = np.argmin(np.log(rss) + np.arange(4) * np.log(96) / 96)
        coefficients, _, errors = ols(*adf_design(e, order, "n"))
        bounded.append(coefficients[0] ** -2 > 100)
        variance = bartlett(errors, 1) * min(coefficients[0] ** -2, 100)
        assert_allclose(statistics[i], sums / variance)
    assert any(bounded) and not all(bounded)


@pytest.mark.parametrize(("trend", "shift"), MODELS)
def test_hadri_rao_limit_law(trend, shift):
    model = pur.HadriRao(
        shifted(25, 100, root=0.0), trend=trend, shift=shift, breaks=30, bandwidth=0
    )
    assert_textbook_laws(model, reps=200)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_large_estimated_breaks_act_as_known(trend):
    y = shifted(20, 100, root=0.0, size=8.0, date=30)
    y.iloc[65:] -= 8
    assert_textbook_laws(pur.CarrionBarrioLopez(y, trend=trend, max_breaks=2, bandwidth=0), 150)


def test_a_search_without_a_break_lowers_the_statistic():
    model = pur.HadriRao(shifted(20, 100, root=0.0), bandwidth=0)
    z = model.statistic(np.random.default_rng(0).standard_normal((400, 100, 20)))
    assert_allclose((z.mean(), z.std()), (-0.41, 0.81), atol=0.15)


@pytest.mark.parametrize("name", ["HadriRao", "CarrionBarrioLopez"])
def test_random_walks_reject_and_breaks_do_not(name):
    cls, broken = getattr(pur, name), shifted(40, 80, root=0.3, size=5.0, date=30)
    assert (
        cls(shifted(40, 80, size=0.0)).fit(reps=39).pvalue <= 0.05 < cls(broken).fit(reps=39).pvalue
    )
    assert pur.Hadri(broken).fit("asymptotic").pvalue < 0.001


def test_the_null_carries_real_breaks_and_few_of_those_fitted_to_random_walks():
    def carried(y):
        baseline = job_of(pur.CarrionBarrioLopez(y)).resampling.null(Scheme("sieve-wild")).baseline
        return np.abs(np.diff(baseline, axis=0, prepend=baseline[:1])) > 1e-9

    assert carried(shifted(30, 80, root=0.3, size=8.0, date=30))[30].all()
    walks = shifted(30, 80, size=0.0)
    fitted = pur.CarrionBarrioLopez(walks).fit("asymptotic").units["n_breaks"].sum()
    assert carried(walks).sum() < fitted / 2


def programs_variance(e, rule, kernel):
    """Carrion-i-Silvestre's long-run variances, with autoregressions of order at most 3."""
    n, colour = len(e), 1.0
    if rule == "spc":
        lagged = [np.column_stack([e[p - j : -j] for j in range(1, p + 1)]) for p in (1, 2, 3)]
        fits = [ols(e[p:], x) for p, x in enumerate(lagged, 1)]
        bic = [np.log(r @ r) + len(b) * np.log(n - 3) / (n - 3) for b, _, r in fits]
        coefficients, _, e = fits[np.argmin(bic)]
        colour = min((1 - coefficients.sum()) ** -2, n)
    root = e[1:] @ e[:-1] / (e[:-1] @ e[:-1])
    root = root if rule == "spc" else min(abs(root), 0.7)
    g = 4 * root**2 * n / (1 - root**2) ** 2
    if kernel == "bartlett":
        width = int(1.1447 * g ** (1 / 3))
        weights = 1 - np.arange(1, width + 1) / (width + 1)
    else:
        z = np.linspace(0, 1.2 * np.pi, int(1.3221 * g**0.2) + 1)[1:]
        weights = 3 / z**2 * (np.sin(z) / z - np.cos(z))
    return colour * (e @ e + 2 * sum(w * e[j:] @ e[:-j] for j, w in enumerate(weights, 1))) / n


@pytest.mark.parametrize(
    ("rule", "kernel"),
    [("spc", "bartlett"), ("spc", "quadratic-spectral"), ("kurozumi", "bartlett")],
)
def test_the_variances_of_the_authors_program(rule, kernel):
    y = shifted(12, 80, root=(0.0, 0.99), ma=(-0.5, 0.9))
    y.iloc[:5, 0] = np.nan
    options = {"variance_rule": rule, "kernel": kernel, "max_order": 3 if rule == "spc" else None}
    model = pur.CarrionBarrioLopez(y, breaks=17, convention="carrion", **options)
    expected = []
    for series in y.to_numpy().T:
        e, sums, _ = kpss_parts(series, [17], "c", "level", 0)
        expected.append(sums / programs_variance(e, rule, kernel))
    assert_allclose(model.fit("asymptotic").units["statistic"], expected)


def test_min_regime_admits_a_regime_of_three_with_a_trend():
    y = shifted(4, 22, root=0.0, size=30, date=3)
    options = {"trend": "ct", "n_breaks": 1}
    found = [
        pur.CarrionBarrioLopez(y, min_regime=least, **options).fit("asymptotic").breaks["break_1"]
        for least in (3, None)
    ]
    assert (found[0] == 3).all() and (found[1] > 3).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"convention": "carrion", "bandwidth": 2}, "sets bandwidth itself"),
        ({"variance_rule": "kurozumi", "kernel": "parzen"}, "takes kernel='bartlett'"),
        ({"max_order": 2}, "applies to variance_rule"),
        ({"variance_rule": "spc", "max_order": 19}, "more than the units"),
    ],
)
def test_options_that_a_variance_rule_refuses(options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.CarrionBarrioLopez(shifted(), **options)


def test_breaks_found_in_volatile_noise_do_not_bias_the_default_pvalue():
    def mean_pvalue(scheme):
        panels = (
            pur.simulate_panel(100, 25, root=0, volatility_shift=0.25, rng=s) for s in range(20)
        )
        return np.mean([pur.HadriRao(y).fit(bootstrap=scheme, reps=19).pvalue for y in panels])

    # The mean of 20 uniform p-values has a standard error of 0.065.
    assert mean_pvalue("sieve-wild") < 0.33 < mean_pvalue("factor-wild") < 0.72
