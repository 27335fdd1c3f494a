"""The steps of docs/pvalues.rst, a unit and a period at a time, sharing no code with panelur.

Each function that takes a panel returns ``resample(signs)``, the panel that those signs give.
"""

from types import SimpleNamespace

import numpy as np

from tests.literal import TERMS, detrended


def past(x, t, order):
    """x(t-1), ..., x(t-order), with NaN before the start."""
    return np.array([x[t - j] if t >= j else np.nan for j in range(1, order + 1)])


def autoregression(x, order):
    rows = [t for t in range(len(x)) if np.isfinite(x[t] + past(x, t, order).sum())]
    design = np.array([past(x, t, order) for t in rows])
    inverse = np.linalg.inv(design.T @ design)
    phi = inverse @ design.T @ x[rows]
    leverage = np.zeros(len(x))
    leverage[rows] = [row @ inverse @ row for row in design]
    df = len(rows) - order
    variance = np.sum((x[rows] - design @ phi) ** 2) / df
    return SimpleNamespace(phi=phi, leverage=leverage, df=df, covariance=variance * inverse)


def pool(fits):
    """Each unit's coefficients drawn towards the mean, and how much of its leverage remains."""
    pooled, own = [fit.phi.copy() for fit in fits], [[] for _ in fits]
    for j in range(max(map(len, pooled))):
        units = [i for i, fit in enumerate(fits) if len(fit.phi) > j]
        phi, weights = np.array([fits[i].phi[j] for i in units]), [fits[i].df for i in units]
        noise, n = np.array([fits[i].covariance[j, j] for i in units]), len(units)
        mean = np.average(phi, weights=weights)
        excess = (phi - mean) ** 2 * n / max(n - 1, 1) - noise
        spread = max(np.average(excess, weights=weights), 0)
        for i, value, variance in zip(units, phi, noise, strict=True):
            kept = np.sqrt(spread / (spread + variance)) if n >= 6 else 1
            limit = 1.5 * np.sqrt(variance)
            pooled[i][j] -= np.clip((1 - kept) * (value - mean), -limit, limit)
            own[i].append(1 - (1 - kept) ** 2)
    return pooled, [np.mean(shares or [0]) for shares in own]


def bias(phi, demeaned):
    """T times the bias of least squares, written out for orders up to 2."""
    if len(phi) == 2:
        a, b = phi
        return -np.array([1 + a + b, 2 + 4 * b] if demeaned else [a, 1 + 3 * b])
    return -(1 + 3 * phi) if demeaned else -2 * phi


def stable(phi):
    largest = max([0.97, *np.abs(np.roots([1, *-phi]))])
    return np.array([value * (0.97 / largest) ** j for j, value in enumerate(phi, 1)])


def residuals(x, phi, leverage):
    """Missing lags count as zero."""
    e = [x[t] - phi @ np.nan_to_num(past(x, t, len(phi))) for t in range(len(x))]
    return np.array(e) / np.sqrt(np.maximum(1 - leverage, 0.1))


def run(shocks, phi):
    x = [0.0] * len(phi)
    for shock in shocks:
        x.append(shock + sum(value * x[-j] for j, value in enumerate(phi, 1)))
    return np.array(x[len(phi) :])


def borrow(e):
    """A period without a residual takes one of the unit's own, in turn."""
    own, filled = e[np.isfinite(e)], e.copy()
    for turn, t in enumerate(np.flatnonzero(np.isnan(e))):
        filled[t] = own[turn % len(own)]
    return filled


def unit_root(y, lags, trend):
    """Takes a sign for each period."""
    demeaned, lines, changes, jumps = trend == "ct", [], [], []
    for series in y.T:
        seen = np.flatnonzero(np.isfinite(series))
        slope = (series[seen[-1]] - series[seen[0]]) / (seen[-1] - seen[0]) if demeaned else 0
        line = series[seen[0]] + slope * (np.arange(len(y)) - seen[0])
        change, jump, walk = np.full(len(y), np.nan), np.zeros(len(y)), series - line
        for before, t in zip(seen, seen[1:], strict=False):
            (change if t == before + 1 else jump)[t] = walk[t] - walk[before]
        lines.append(np.where(np.isnan(series), np.nan, line))
        changes.append(change)
        jumps.append(jump)

    fits = [autoregression(d, p) for d, p in zip(changes, lags, strict=True)]
    units = []
    for d, fit, phi, share, jump in zip(changes, fits, *pool(fits), jumps, strict=True):
        n = np.isfinite(d).sum()
        phi = stable(phi - bias(phi, demeaned) / n)
        shocks = np.nan_to_num(residuals(d, phi, demeaned / n + share * fit.leverage))
        units.append((shocks, phi, jump))

    def resample(signs):
        walks = [np.cumsum(run(signs * e, phi) + signs * jump) for e, phi, jump in units]
        return np.transpose(lines) + np.transpose(walks)

    return resample


def burn_in(nperiods):
    return int(3 * np.sqrt(nperiods)) + 1


def stationary(y, trend):
    """For a first-order autoregression. Takes signs for the burn-in, then for each period."""
    units, terms = [], TERMS[trend]
    for series in y.T:
        u, n = detrended(series, trend), np.isfinite(series).sum()
        fit, cap = autoregression(u, 1), 1 - 1 / np.sqrt(n)
        # Kendall's 2 rho / T, and for each term (1 + rho) / T, which is var(rho) / (1 - rho).
        per_term = fit.covariance[0] / (1 - min(fit.phi[0], cap))
        phi = np.minimum(fit.phi + 2 * fit.phi / (fit.df + 1) + terms * per_term, cap)
        shocks = residuals(u, phi, fit.leverage + terms / n)
        shocks[np.isnan(np.r_[np.nan, u[:-1]])] = np.nan
        shocks = borrow(shocks)
        units.append((series - u, np.r_[shocks[: burn_in(len(y))][::-1], shocks], phi))

    def resample(signs):
        return np.transpose([line + run(signs * e, phi)[-len(y) :] for line, e, phi in units])

    return resample


def seasonal(y, seasons, order, drift):
    """For a balanced panel with every seasonal unit root. Takes a sign for each period."""
    changes = np.vstack([np.full((seasons, y.shape[1]), np.nan), y[seasons:] - y[:-seasons]])
    rows = np.arange(seasons + order, len(y))

    def regress(d, scale):
        design = np.array([[*past(d, t, order), *[1] * drift] for t in rows]) / scale[:, None]
        inverse, target = np.linalg.pinv(design), d[rows] / scale
        slopes = inverse @ target
        leverage = np.diag(design @ inverse)
        return slopes[:order], (target - design @ slopes) * scale / np.sqrt(1 - leverage)

    # Rows are weighted by the units' common volatility over a fifth of the sample.
    first = [regress(d, np.ones(len(rows)))[1] for d in changes.T]
    squares = np.mean([e**2 / np.mean(e**2) for e in first], axis=0)
    volatility = np.sqrt([squares[np.abs(rows - t) <= len(y) // 10].mean() for t in rows])
    fits = [regress(d, volatility) for d in changes.T]
    units = [(borrow(np.r_[[np.nan] * rows[0], e]), stable(phi)) for phi, e in fits]

    def resample(signs):
        steps, levels = np.transpose([run(signs * e, phi) for e, phi in units]), y.copy()
        for t in range(seasons, len(y)):
            levels[t] = levels[t - seasons] + steps[t]
        return levels

    return resample
