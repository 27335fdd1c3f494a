"""Each statistic against a literal loop over its formula, with and without holes in the panel."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import coint

import panelur as pur
from panelur import extend as ext
from panelur.models.cointegration._moments import PEDRONI, RATIO
from panelur.models.cointegration._null import NoCointegrationNull
from tests.models.cointegration.panels import related

ragged = pytest.mark.parametrize("ragged", [False, True])


def lag(v, j=1):
    padded = np.r_[np.full(len(v), np.nan), v, np.full(len(v), np.nan)]
    return padded[len(v) - j : 2 * len(v) - j]


def diff(v):
    return v - lag(v)


def terms(t, trend):
    return [np.arange(t) ** float(k) for k in range(len(trend.strip("n")))]


def ols(y, columns):
    """Coefficients, residuals (NaN in unused rows), df, and the first t-ratio."""
    design = np.column_stack(columns)
    used = ~np.isnan(y + design.sum(axis=1))
    inverse = np.linalg.inv(design[used].T @ design[used])
    b = inverse @ design[used].T @ y[used]
    e, df = y - design @ b, used.sum() - len(b)
    return b, e, df, b[0] / np.sqrt(np.nansum(e**2) / df * inverse[0, 0])


def long_run(a, m, b=None):
    b = a if b is None else b
    total = sum((1 - abs(j) / (m + 1)) * np.nansum(a * lag(b, j)) for j in range(-m, m + 1))
    return total / np.isfinite(a).sum()


def units(y, x):
    return [(y[:, i], [each[:, i] for each in x]) for i in range(y.shape[1])]


def check(model, expected):
    found = ext.observe(model).statistics
    assert set(found) == set(expected)
    assert_allclose([found[name] for name in expected], list(expected.values()), rtol=1e-8)


@ragged
@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_pedroni(trend, ragged):
    y, x = related(ragged=ragged)
    parts, n = [], y.shape[1]
    for v, regressors in units(y, x):
        e = ols(v, regressors + terms(len(v), trend))[1]
        u = ols(diff(e), [lag(e)])[1]
        t, sigma = np.isfinite(u).sum() + 1, long_run(u, 2)
        a = np.nansum(lag(e) * diff(e)) - t * (sigma - long_run(u, 0)) / 2
        b = np.nansum((lag(e) + 0 * e) ** 2)
        drift = terms(len(v), "c" if trend == "ct" else "n")
        w = 1 / long_run(ols(diff(v), [*map(diff, regressors), *drift])[1], 2)
        lagged = [lag(diff(e), 1), lag(diff(e), 2)]
        (gamma, *_), left, df, _ = ols(diff(e), [lag(e), *lagged])
        squares = np.nansum(ols(lag(e) + 0 * e, lagged)[1] ** 2)
        parts.append((t, sigma, a, b, w, gamma * squares, squares, np.nansum(left**2) / df))
    t, sigma, a, b, w, cross, squares, s2 = np.array(parts).T
    raw = {
        "panel_v": (n**1.5 / (w @ (b / t**2)), 0),
        "panel_rho": (n**0.5 * (w @ (t * a)) / (w @ b), 1),
        "panel_pp": (w @ a / np.sqrt(np.mean(w * sigma) * (w @ b)), 2),
        "panel_adf": (w @ cross / np.sqrt(np.mean(w * s2) * (w @ squares)), 2),
        "group_rho": (np.sum(t * a / b) / n**0.5, 3),
        "group_pp": (np.sum(a / np.sqrt(sigma * b)) / n**0.5, 4),
        "group_adf": (np.sum(cross / np.sqrt(s2 * squares)) / n**0.5, 4),
    }
    moments = PEDRONI[trend][1]
    expected = {k: (z - moments[j][0] * n**0.5) / moments[j][1] ** 0.5 for k, (z, j) in raw.items()}
    check(pur.Pedroni(y, covariates=x, trend=trend, lags=2, bandwidth=2), expected)


@ragged
@pytest.mark.parametrize("correct", [False, True])
def test_kao(correct, ragged):
    y, x = related(ragged=ragged)
    (t, n), omega, sigma = y.shape, 0, 0
    dummies = list(np.repeat(np.eye(n), t, axis=1))
    b, e, *_ = ols(y.T.ravel(), [each.T.ravel() for each in x] + dummies)
    level, change, lagged = (
        np.concatenate([f(each) for each in e.reshape(n, t)])
        for f in (lag, diff, lambda v: lag(diff(v)))
    )
    (gamma,), _, df, ratio = ols(change, [level])
    adf = ols(change, [level, lagged])[3]
    for v, regressors in units(y, x):
        w = [diff(each) - np.nanmean(diff(each)) for each in (v, *regressors)]
        omega += np.array([[long_run(p, 3, q) for p in w] for q in w])
        sigma += np.array([[long_run(p, 0, q) for p in w] for q in w])
    r, rows = np.linalg.inv(omega)[0, 0] / np.linalg.inv(sigma)[0, 0], (df + 1) / n
    own = r if correct else 1
    expected = {
        "DF_rho": n**0.5 * (rows * gamma + 3) / 10.2**0.5,
        "DF_t": 1.25**0.5 * ratio + (1.875 * n) ** 0.5,
        "DF_rho_star": n**0.5 * (rows * gamma + 3 * r) / (3 + 7.2 * r**2) ** 0.5,
        "DF_t_star": (ratio + (1.5 * n * r) ** 0.5) / (1 / (2 * r) + 0.3 * r) ** 0.5,
        "ADF": (adf + (1.5 * n * own) ** 0.5) / (1 / (2 * own) + 0.3 * own) ** 0.5,
    }
    model = pur.Kao(y, covariates=x, lags=1, bandwidth=3, correct_adf=correct)
    check(model, expected)
    assert_allclose(model.fit("asymptotic").pooled_coefficients, b[:2])


@ragged
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_variance_ratios(trend, ragged):
    y, x = related(ragged=ragged)
    fits = [ols(v, regressors + terms(len(v), trend)) for v, regressors in units(y, x)]
    residuals = [e[np.isfinite(e)] for _, e, *_ in fits]
    c = np.array([(e.cumsum() ** 2).sum() / len(e) ** 2 for e in residuals])
    r = np.array([e @ e for e in residuals])
    raw = {"VR_group": np.mean(c / r), "VR_panel": c.sum() / r.sum()}
    moments = dict(zip(raw, RATIO[trend][1], strict=True))
    model = pur.WesterlundRatio(y, covariates=x, trend=trend)
    check(model, {k: (raw[k] - mean) * (len(c) / var) ** 0.5 for k, (mean, var) in moments.items()})
    assert_allclose(model.fit("asymptotic").coefficients, [b[:2] for b, *_ in fits])


def correction(v, regressors, trend, p, q, rows=0):
    """The regressors of the error correction equation, the changes in x apart; and its fit."""
    own = [lag(v), *map(lag, regressors), *terms(len(v), trend)]
    own += [lag(diff(v), j) for j in range(1, p + 1)]
    changes = [lag(diff(each), j) for each in regressors for j in range(-q, p + 1)]
    return own, changes, ols(diff(v) + 0 * rows, own + changes)


@ragged
@pytest.mark.parametrize("trend", ["n", "c"])
def test_error_correction(trend, ragged):
    y, x = related(t=40, ragged=ragged)

    def fit(v, regressors, p):
        own, changes, (b, e, df, t) = correction(v, regressors, trend, p, 1)
        squares = np.nansum(ols(own[0] + 0 * e, own[1:] + changes)[1] ** 2)
        u = diff(v) - np.column_stack(own) @ b[: len(own)]
        scale = np.sqrt(long_run(u, 2) / long_run(diff(v), 2))
        return t, b[0], df, scale, squares, np.nansum(e**2)

    lags, counts = [0, 2, 1, 2, 2], np.isfinite(y).sum(axis=0)
    each = [fit(*unit, p) for unit, p in zip(units(y, x), lags, strict=True)]
    t, alpha, df, scale, *_ = np.array(each).T
    expected = {"Gt": t.mean(), "Ga": np.average(df * alpha / scale, weights=counts)}
    _, alpha, df, scale, squares, rss = np.array([fit(*unit, 1) for unit in units(y, x)]).T
    pooled = (alpha * squares / scale).sum() / squares.sum()
    expected["Pt"] = pooled * np.sqrt(squares.sum() / np.mean(rss / df / scale**2))
    expected["Pa"] = pooled * np.average(df, weights=counts)
    check(
        pur.WesterlundECM(y, covariates=x, trend=trend, lags=lags, leads=1, bandwidth=2), expected
    )


@ragged
def test_lags_and_leads_are_compared_on_common_rows(ragged):
    y, x = related(n=8, t=50, k=1, ragged=ragged)
    options = {"covariates": x, "lags": "aic", "max_lags": 2, "max_leads": 1}
    expected = []
    for unit in units(y, x):
        rows, aic = correction(*unit, "c", 2, 1)[2][1], {}
        for p, q in np.ndindex(3, 2):
            b, e, *_ = correction(*unit, "c", p, q, rows)[2]
            aic[p, q] = np.isfinite(e).sum() * np.log(np.nansum(e**2)) + 2 * len(b)
        expected.append(list(min(aic, key=aic.get)))

    def chosen(data, **more):
        table = pur.WesterlundECM(data, **options, **more).fit("asymptotic").units
        return table[["lags", "leads"]].to_numpy().tolist()

    assert chosen(y) == chosen(1000 * y) == expected
    assert chosen(y, convention="stata") != chosen(1000 * y, convention="stata")


@ragged
@pytest.mark.parametrize(("trend", "factors"), [("c", 1), ("c", 3), ("ct", 2)])
def test_banerjee_carrion(trend, factors, ragged):
    y, x = related(t=40, ragged=ragged and trend == "c")
    fixed = terms(len(y), trend)

    def average(values):
        return np.r_[0, np.nanmean(np.diff(values, axis=0), axis=1).cumsum()]

    common = fixed + [average(each) for each in (y, *x)]
    own = [np.concatenate([ols(v, common)[1] for v in each.T]) for each in (y, *x)]
    beta = ols(own[0], own[1:])[0]
    residuals = y - np.stack(x, axis=2) @ beta
    averages = [average(each) for each in (residuals, *x)[:factors]]
    shared = fixed + [f(each) for each in averages for f in (lag, diff, lambda v: lag(diff(v)))]
    fits = [ols(diff(e), [lag(e), lag(diff(e)), *shared]) for e in residuals.T]
    options = {"covariates": x, "trend": trend, "factors": factors, "lags": 1}
    check(pur.BanerjeeCarrion(y, **options), {"CADF_P": np.mean([each[3] for each in fits])})
    theirs = [
        t * np.sqrt((np.isfinite(v).sum() - len(b)) / df)
        for v, (b, _, df, t) in zip(y.T, fits, strict=True)
    ]
    check(pur.BanerjeeCarrion(y, arithmetic="gauss", **options), {"CADF_P": np.mean(theirs)})


@pytest.mark.parametrize(("trend", "lags"), [("c", 0), ("c", 2), ("ct", 1)])
def test_pedronis_units_have_the_engle_granger_statistic_of_statsmodels(trend, lags):
    y, x = related(root=0.8)
    results = pur.Pedroni(y, covariates=x, trend=trend, lags=lags).fit("asymptotic")
    theirs = [
        coint(y[:, i], np.array(x)[:, :, i].T, trend, maxlag=lags, autolag=None)[0]
        for i in range(y.shape[1])
    ]
    np.testing.assert_allclose(results.units["statistic"], theirs, rtol=1e-9)


@pytest.mark.parametrize("pooled", [False, True])
def test_resamples_keep_a_regressors_lead_and_lag(pooled):
    dx, noise = np.random.default_rng(0).standard_normal((2, 402, 10))
    dy = 0.8 * dx[2:] + dx[1:-1] - 0.5 * dx[:-2] + 0.3 * noise[2:]
    y, x, lags = dy.cumsum(0), dx[1:-1].cumsum(0), np.zeros(10, int)
    null = NoCointegrationNull(y, [x], ext.Scheme("sieve-wild"), lags, "pooled", "c", pooled)
    draw = null.draw(np.random.default_rng(1), 20)
    dy, dx = np.diff(draw.y, axis=1), np.diff(draw.x[..., 0], axis=1)
    assert np.mean(dy[:, :-1] * dx[:, 1:]) == pytest.approx(0.8, abs=0.1)
    assert np.mean(dy[:, 1:] * dx[:, :-1]) == pytest.approx(-0.5, abs=0.1)
