"""Every statistic against a literal loop, and against exact check values."""

from itertools import combinations

import numpy as np
import pytest
from scipy import linalg, optimize

import panelur as pur
from panelur.models.short.de_blander_dhaene import limits
from panelur.results.results import outcome_of
from tests.models.short import forms
from tests.models.short.forms import cumulation, self_normalised, terms, within

pytestmark = pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")


def panel(nentity=30, nperiods=11, holes=False, **design):
    data = pur.simulate_panel(nentity, nperiods, scale=(0.5, 2), rng=5, **design).to_numpy().copy()
    if holes:
        data[:2, 0] = data[-1, 1] = data[4, 2] = data[5:7, 3] = data[[0, 8], 4] = np.nan
    return data


def textbook(name, data, **options):
    return getattr(pur, name)(data, **options).fit("asymptotic")


def corrected_within(data, trend, first_regimes=(), heteroskedastic=True):
    size, rows = len(data) - 1, []
    for y in data.T:
        used = ~np.isnan(np.diff(y))
        projection = within(terms(size, trend, first_regimes), used)
        lag = cumulation(size) * (np.arange(size) >= used.argmax())
        cross, square = lag.T @ projection, lag.T @ projection @ lag
        bias = np.trace(cross) / np.trace(square)
        form = (cross + cross.T) / 2 - bias * square
        x, d = np.nan_to_num(y[:-1]), np.nan_to_num(np.diff(y))
        score = x @ projection @ (d - bias * x)
        rows.append([score, x @ projection @ x, np.trace(square), 2 * np.trace(form @ form)])
    score, square, expected, variance = np.sum(rows, axis=0)
    if heteroskedastic:
        return self_normalised([row[0] for row in rows])
    return score / (square / expected * np.sqrt(variance))


@pytest.mark.parametrize("heteroskedastic", [True, False])
@pytest.mark.parametrize("holes", [False, True])
@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_harris_tzavalis(trend, holes, heteroskedastic):
    data = panel(holes=holes, trend=trend)
    results = textbook("HarrisTzavalis", data, trend=trend, heteroskedastic=heteroskedastic)
    assert results.statistic == pytest.approx(corrected_within(data, trend, (), heteroskedastic))


def rss(data, trend, first_regimes):
    columns = []
    for y in data.T:
        projection = within(terms(len(y) - 1, trend, first_regimes), ~np.isnan(np.diff(y)))
        columns.append(projection @ np.nan_to_num([y[:-1], np.diff(y)]).T)
    x, d = np.vstack(columns).T
    return d @ d - (x @ d) ** 2 / (x @ x)


@pytest.mark.parametrize("n_breaks, heteroskedastic", [(1, True), (1, False), (2, True)])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_karavias_tzavalis(trend, n_breaks, heteroskedastic):
    data = panel(8, 13, holes=True, trend=trend)
    cuts = combinations(range(2, 12 if trend == "c" else 11), n_breaks)
    each = {
        rows: corrected_within(data, trend, rows, heteroskedastic)
        for rows in cuts
        if (np.diff(rows) >= 2).all()
    }
    best, options = min(each, key=each.get), {"trend": trend, "heteroskedastic": heteroskedastic}
    found = textbook("KaraviasTzavalis", data, n_breaks=n_breaks, **options)
    given = textbook("KaraviasTzavalis", data, breaks=[rows + 1 for rows in best], **options)
    assert found.statistic == pytest.approx(each[best]) == given.statistic
    assert list(found.breaks.iloc[0]) == [
        r + 1 for r in min(each, key=lambda r: rss(data, trend, r))
    ]
    assert found.pvalue > given.pvalue


@pytest.mark.parametrize(
    "trend, bias, variance", [("c", -0.5, 0.11875), ("ct", -1.071429, 0.151760)]
)
def test_karavias_tzavalis_constants(trend, bias, variance):
    results = textbook("KaraviasTzavalis", panel(), trend=trend, breaks=6, heteroskedastic=False)
    expected = (results.root - 1 - bias) * np.sqrt(30 / variance)
    assert results.statistic == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize(
    "trend, differences, point",
    [
        ("c", 10, -2.26),
        ("c", 15, -2.32),
        ("c", 25, -2.37),
        ("ct", 10, -2.31),
        ("ct", 15, -2.38),
        ("ct", 25, -2.43),
    ],
)
def test_critical_values_after_a_search(trend, differences, point):
    walks = np.random.default_rng(0).standard_normal((differences + 1, 10_000)).cumsum(axis=0)
    results = textbook("KaraviasTzavalis", walks, trend=trend)
    assert results.critical_values["5%"] == pytest.approx(point, abs=0.02)
    law = outcome_of(results).variants["Z"].law
    assert law.cdf(results.critical_values["5%"]) == pytest.approx(0.05)
    assert (np.diff(law.cdf(np.linspace(-12, 3, 500))) > 0).all()


def test_harris_tzavalis_lm():
    data = panel(trend="ct", df=5)
    n, t = 10, 11
    z = data - data[0] - np.arange(t)[:, None] * (data[-1] - data[0]) / n
    u = np.diff(z, axis=0)
    slope = (z[:-1] * u).sum() / (z[:-1] ** 2).sum()
    s2 = (u**2).sum() / (30 * (n - 1))
    k = (n**2 * (u**4).sum() / 30 - 3 * (n - 1) * (2 * n - 3) * s2**2) / (
        (n - 1) * (n**2 - 3 * n + 3)
    )
    top = (t - 2) * (t + 1) * (t - 3) * k + (t - 2) * (4 * t - 1) * (t - 3) ** 2 * s2**2
    variance = top / (20 * t * (t - 1)) / ((t - 2) * t * s2 / 6) ** 2
    paper = textbook("HarrisTzavalisLM", data, heteroskedastic=False)
    assert paper.statistic == pytest.approx((slope + 3 / t) * np.sqrt(30 / variance))


@pytest.mark.parametrize("holes", [False, True])
def test_robust_harris_tzavalis_lm(holes):
    data, scores = panel(holes=holes, trend="ct"), []
    for y in data.T:
        seen = np.flatnonzero(~np.isnan(y))
        y = y[seen[0] : seen[-1] + 1]
        n, used = len(y) - 1, ~np.isnan(np.diff(y))
        z = y - y[0] - np.arange(n + 1) * (y[-1] - y[0]) / n
        step = np.eye(n) - 1 / n
        lag = (cumulation(n) @ step)[used]
        bias = np.trace(lag.T @ step[used]) / np.trace(lag.T @ lag)
        scores.append(z[:-1][used] @ (np.diff(z) - bias * z[:-1])[used])
    assert textbook("HarrisTzavalisLM", data).statistic == pytest.approx(self_normalised(scores))


def helmert_numerator(used):
    n = used.sum()
    forward = np.zeros((n, n))
    for t in range(n - 1):
        forward[t, t], forward[t, t + 1 :] = 1, -1 / (n - t - 1)
        forward[t] *= np.sqrt((n - t - 1) / (n - t))
    numerator = np.zeros((len(used),) * 2)
    numerator[np.ix_(used, used)] = (cumulation(n) @ (np.eye(n) - 1 / n)).T @ forward
    return numerator


@pytest.mark.parametrize("order, holes", [(0, False), (1, False), (1, True)])
@pytest.mark.parametrize(
    "name, trend, rows, invariant",
    [
        ("KruinigerTzavalis", "c", (), True),
        ("KruinigerTzavalis", "ct", (), True),
        ("KruinigerTzavalis", "ct", (), False),
        ("FixedTBreitung", "ct", (), True),
        ("FixedTBreitung", "ct", (), False),
        ("GeneralizedFixedT", "c", (8,), True),
        ("GeneralizedFixedT", "ct", (8,), True),
        ("GeneralizedFixedT", "ct", (8,), False),
        ("GeneralizedFixedT", "ctt", (), True),
        ("GeneralizedFixedT", "ctt", (), False),
    ],
)
def test_corrected_numerators(name, trend, rows, invariant, order, holes):
    data, size, scores = panel(6, 18, holes=holes, trend=trend), 17, []
    drifts = terms(size, {"c": "n", "ct": "c", "ctt": "ct"}[trend], rows)
    for d in np.diff(data, axis=0).T:
        used, d = ~np.isnan(d), np.nan_to_num(d)
        numerator = cumulation(size).T @ within(terms(size, trend, rows), used)
        numerator = helmert_numerator(used) if name == "FixedTBreitung" else numerator
        scores.append(d @ forms.construction_g(numerator, order, drifts, invariant, used) @ d)
    dates = {"breaks": rows[0] + 1} if rows else {}
    results = textbook(name, data, trend=trend, ma_order=order, invariant=invariant, **dates)
    assert results.statistic == pytest.approx(self_normalised(scores))


def test_generalized_search_takes_the_least_of_the_known_dates():
    data = panel(holes=True)
    each = {b: textbook("GeneralizedFixedT", data, breaks=b).statistic for b in range(3, 11)}
    found = textbook("GeneralizedFixedT", data, n_breaks=1)
    assert found.statistic == pytest.approx(min(each.values()))
    assert outcome_of(found).report.details["Least Z at"] == str(min(each, key=each.get))


@pytest.mark.parametrize(
    "name, options, slope",
    [
        ("HarrisTzavalis", {"trend": "n"}, 6.708),
        ("HarrisTzavalis", {}, 4.947),
        ("HarrisTzavalis", {"trend": "ct"}, 0),
        ("HarrisTzavalisLM", {}, 0),
        ("DeWachterHarrisTzavalis", {"ma_order": 0}, 6.708),
        ("DeWachterHarrisTzavalis", {"ma_order": 1}, 6.000),
        ("KaraviasTzavalis", {"breaks": 6}, 3.627),
        ("KaraviasTzavalis", {"breaks": 6, "trend": "ct"}, 0),
        ("GeneralizedFixedT", {"breaks": 6, "ma_order": 0}, 2.236),
        ("KruinigerTzavalis", {"ma_order": 0}, 1.695),
        ("KruinigerTzavalis", {"ma_order": 1}, 1.686),
        ("KruinigerTzavalis", {"trend": "ct"}, 0),
        ("FixedTBreitung", {}, 0),
    ],
)
def test_local_power_slopes(name, options, slope):
    form, lag = forms.form_of(getattr(pur, name)(panel(), **options)), cumulation(10)
    assert np.trace(form) == pytest.approx(0, abs=1e-9)
    found = np.trace(form @ (lag + lag.T)) / np.sqrt(2 * np.trace(form @ form))
    assert found == pytest.approx(slope, abs=5e-4)


def gmm(moments, slopes):
    """The t-ratio, the root and the score statistic, from (N, M) terms."""
    moments, slopes = np.nan_to_num(moments), np.nan_to_num(slopes)
    weight, g, a = np.linalg.inv(moments.T @ moments), moments.sum(axis=0), slopes.sum(axis=0)
    root = 1 + a @ weight @ g / (a @ weight @ a)
    clean = a - slopes.T @ moments @ weight @ g
    score = clean @ weight @ g / np.sqrt(clean @ weight @ clean)
    return (root - 1) * np.sqrt(a @ weight @ a), root, score


@pytest.mark.parametrize("holes", [False, True])
@pytest.mark.parametrize("p", [0, 2])
def test_de_wachter_harris_tzavalis(p, holes):
    data = panel(80, 10, holes=holes)
    z = data - [y[~np.isnan(y)][0] for y in data.T]
    pairs = [(s, t) for t in range(p + 2, 10) for s in range(1, t - p)]
    moments = np.array([z[s] * (z[t] - z[t - 1]) for s, t in pairs]).T
    slopes = np.array([z[s] * z[t - 1] for s, t in pairs]).T * (moments == moments)
    latest = np.nansum(moments[:, [s == t - p - 1 for s, t in pairs]], axis=1)
    results = textbook("DeWachterHarrisTzavalis", data, ma_order=p, variant="GMM")
    assert (results.statistic, results.root) == pytest.approx(gmm(moments, slopes)[:2])
    assert results.statistics.loc["IV", "statistic"] == pytest.approx(self_normalised(latest))


@pytest.mark.parametrize("trend, p, observed", [("c", 0, 0), ("ct", 1, 0), ("c", 1, 1)])
def test_factor_gmm(trend, p, observed):
    data, common = panel(80, 8, trend="ct"), np.cos(np.arange(8.0))[:, None]
    factors = np.hstack([terms(8, trend), common[:, :observed]])
    moments, slopes = [], []
    for s in range(7 - p - factors.shape[1]):
        for w in linalg.null_space(factors[s + p + 1 :].T).T:
            moments.append(data[s] * (w @ np.diff(data, axis=0)[s + p :]))
            slopes.append(data[s] * (w @ data[s + p : -1]))
    extra = {"covariates": np.tile(common, 80)} if observed else {}
    results = textbook("FactorGMM", data, trend=trend, ma_order=p, **extra)
    found = results.statistics.loc["t", "statistic"], results.root, results.statistic
    assert found == pytest.approx(gmm(np.transpose(moments), np.transpose(slopes)), rel=1e-5)


def test_de_blander_dhaene_limits():
    found = np.transpose(limits(10, "c", np.array([0, 0.5])))
    assert found == pytest.approx(np.array([[-0.35, 0.05], [-0.1861, 0.3882]]), abs=5e-5)
    assert np.ravel(limits(10, "ct", np.zeros(1))) == pytest.approx([-0.9, 0.2])


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_de_blander_dhaene(trend):
    data = panel(60, 14, ar=0.3, trend=trend)
    projection, t = within(terms(12, trend)), np.arange(13)
    maps = [projection @ each for each in (cumulation(13)[1:], np.eye(13)[:-1], np.eye(13)[1:])]

    def limit(a):
        covariance = a ** abs(t[:, None] - t)
        traces = np.array([[np.trace(x @ covariance @ w.T) for x in maps] for w in maps])
        return np.linalg.solve(traces[:2, :2], traces[:2, 2])

    units = [np.column_stack([x @ d for x in maps]) for d in np.diff(data, axis=0).T]
    stacked = np.vstack(units)
    estimate = np.linalg.lstsq(stacked[:, :2], stacked[:, 2], rcond=None)[0]
    scores = np.array([u[:, :2].T @ (u[:, 2] - u[:, :2] @ estimate) for u in units])
    a = optimize.brentq(lambda a: limit(a)[1] - estimate[1], -0.8, 0.8)
    rise = limit(a + 1e-6) - limit(a - 1e-6)
    influence = scores @ np.linalg.solve(stacked[:, :2].T @ stacked[:, :2], [1, -rise[0] / rise[1]])
    expected = (estimate[0] - limit(a)[0]) / np.linalg.norm(influence)
    found = textbook("DeBlanderDhaene", data, trend=trend).statistic
    assert found == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("root, holes", [(1.0, False), (1.0, True), (0.4, True), (-0.5, False)])
def test_first_difference_ml(root, holes):
    data = panel(20, holes=holes, root=root)
    runs = [
        [np.diff(y[run]) for run in np.ma.clump_unmasked(np.ma.masked_invalid(y))] for y in data.T
    ]
    steps = [d for unit in runs for d in unit if d.size]
    count = sum(map(len, steps))

    def objective(r):
        """From the covariance matrix of a stationary AR(1)'s differences."""
        squares = determinants = 0.0
        for d in steps:
            k = abs(np.arange(len(d))[:, None] - np.arange(len(d)))
            covariance = np.where(k, -(1 - r) * r ** np.maximum(k - 1, 0), 2) / (1 + r)
            squares += d @ np.linalg.solve(covariance, d)
            determinants += np.linalg.slogdet(covariance)[1]
        return count * np.log(squares) + determinants

    best = optimize.minimize_scalar(objective, bounds=(-0.9, 1.15), options={"xatol": 1e-8}).x
    plain = textbook("FirstDifferenceML", data, heteroskedastic=False)
    information = sum(len(d) * (len(d) - 1) for d in steps) / 8
    assert plain.statistic == pytest.approx((best - 1) * np.sqrt(information), abs=1e-4)
    curvature = np.diff([objective(best + h) for h in (-2e-4, 0, 2e-4)], 2)[0] / 4e-8
    scores = [sum(d.sum() ** 2 - d @ d for d in unit) for unit in runs]
    error = np.linalg.norm(scores) * count / (2 * sum(d @ d for d in steps) * curvature)
    robust = textbook("FirstDifferenceML", data)
    assert robust.statistic == pytest.approx((best - 1) / error, rel=1e-3)


@pytest.mark.parametrize("heteroskedastic", [True, False])
@pytest.mark.parametrize("holes", [False, True])
def test_choi(holes, heteroskedastic):
    from statsmodels.regression.linear_model import OLS

    data = panel(holes=holes)
    ends = [np.flatnonzero(~np.isnan(y))[[0, -1]] for y in data.T]
    rows = np.array([[*y[at], 1, at[1] - at[0]] for y, at in zip(data.T, ends, strict=True)])
    fit = OLS(rows[:, 1], rows[:, [0, 2, 3] if holes else [0, 2]]).fit()
    error = fit.HC0_se[0] if heteroskedastic else fit.bse[0]
    results = textbook("ChoiShortPanel", data, heteroskedastic=heteroskedastic)
    assert results.statistic == pytest.approx((fit.params[0] - 1) / error)


@pytest.mark.parametrize(
    "trend, mean, variance", [("c", 0.183333, 0.016889), ("ct", 0.08, 0.00116)]
)
def test_hadri_larsson_constants(trend, mean, variance):
    data = panel(30, 10, root=0.0, trend=trend)
    residuals = within(terms(10, trend)) @ data
    eta = (residuals.cumsum(axis=0) ** 2).sum(axis=0) / (10 * (residuals**2).sum(axis=0))
    results = textbook("HadriLarsson", data, trend=trend, variant="Z")
    assert results.statistic == pytest.approx(
        (eta.mean() - mean) * (30 / variance) ** 0.5, abs=1e-4
    )


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_hadri_larsson_with_breaks_and_gaps(trend):
    data, rows = panel(holes=True, root=0.0, trend=trend), []
    for y in data.T:
        seen = ~np.isnan(y)
        projection, sums = within(terms(11, trend, (5,)), seen), np.tri(11)
        form, df = projection @ sums.T @ sums @ projection / seen.sum(), np.trace(projection)
        mean = np.trace(form) / df
        variance = (np.trace(form) ** 2 + 2 * np.trace(form @ form)) / (df * (df + 2)) - mean**2
        e = projection @ np.nan_to_num(y)
        rows.append([e @ form @ e / (e @ e) - mean, variance, e @ e])
    excess, variance, squares = np.transpose(rows)
    paper = textbook("HadriLarsson", data, trend=trend, breaks=5, variant="Z")
    assert paper.statistic == pytest.approx(excess.sum() / np.sqrt(variance.sum()))
    robust = textbook("HadriLarsson", data, trend=trend, breaks=5)
    assert robust.statistic == pytest.approx(self_normalised(excess * squares))
