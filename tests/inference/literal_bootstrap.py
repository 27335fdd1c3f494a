"""The steps of docs/pvalues.rst, a unit and a period at a time, sharing no code with panelur.

Each function that takes a panel returns ``resample(signs)``, the panel that those signs give.
"""

from types import SimpleNamespace

import numpy as np
from numpy.linalg import inv
from scipy.linalg import solve_discrete_lyapunov

from tests.literal import TERMS, detrended


def past(x, t, order):
    """x(t-1), ..., x(t-order), with NaN before the start."""
    return np.array([x[t - j] if t >= j else np.nan for j in range(1, order + 1)])


def autoregression(x, order):
    rows = [t for t in range(len(x)) if np.isfinite(x[t] + past(x, t, order).sum())]
    design = np.array([past(x, t, order) for t in rows])
    inverse = inv(design.T @ design)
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
    if len(phi) > 2:
        return vector_bias(phi[None], np.ones((1, 1)), demeaned)[0]
    if len(phi) == 2:
        a, b = phi
        return -np.array([1 + a + b, 2 + 4 * b] if demeaned else [a, 1 + 3 * b])
    return -(1 + 3 * phi) if demeaned else -2 * phi


def companion(a):
    """For the coefficients [A1, ..., Ap] of a vector autoregression."""
    size, width = a.shape
    matrix = np.zeros((width, width))
    matrix[:size] = a
    for row in range(size, width):
        matrix[row, row - size] = 1
    return matrix


def vector_bias(a, covariance, terms):
    """T times the bias of least squares, by Pope's (1990) formula."""
    step, size = companion(a), len(a)
    eye, noise = np.eye(len(step)), np.zeros(step.shape)
    noise[:size, :size] = covariance
    total = terms * inv(eye - step.T) + step.T @ inv(eye - step.T @ step.T)
    for root in np.linalg.eigvals(step):
        total = total + root * inv(eye - root * step.T)
    return -(noise @ total.real @ inv(solve_discrete_lyapunov(step, noise)))[:size]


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


def differences(y, demeaned):
    """Each unit's line, its changes around that, and its changes across gaps, all (T, N)."""
    lines, changes, jumps = [], [], []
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
    return np.transpose(lines), np.transpose(changes), np.transpose(jumps)


def sieve(changes, calm, lags, demeaned):
    """Each unit's shocks and coefficients. The latter are estimated from ``calm`` alone."""
    fits = [autoregression(d, p) for d, p in zip(calm.T, lags, strict=True)]
    units = []
    for d, used, fit, phi, share in zip(changes.T, calm.T, fits, *pool(fits), strict=True):
        phi = stable(phi - bias(phi, demeaned) / np.isfinite(used).sum())
        leverage = demeaned / np.isfinite(d).sum() + share * fit.leverage
        units.append((np.nan_to_num(residuals(d, phi, leverage)), phi))
    return units


def unit_root(y, lags, trend):
    """Takes a sign for each period."""
    lines, changes, jumps = differences(y, trend == "ct")
    units = sieve(changes, changes, lags, trend == "ct")

    def resample(signs):
        steps = np.transpose([run(signs * e, phi) for e, phi in units])
        return lines + np.cumsum(steps + signs[:, None] * jumps, axis=0)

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


# The factor-wild bootstrap.


def seasonal_means(x, seasons):
    """Step 1: each unit's evident seasonal means, less the share that is noise."""
    season, means, ratios = np.arange(len(x)) % seasons, [], []
    for series in x.T:
        own = np.array([np.nanmean(series[season == s]) for s in range(seasons)])
        fitted, seen = (own - own.mean())[season], np.isfinite(series)
        noise = np.nanvar(series - fitted) * seen.sum() / (seen.sum() - seasons)
        ratios.append(np.sum(fitted[seen] ** 2) / (seasons - 1) / noise)
        means.append(fitted)
    for fitted, ratio in zip(means, ratios, strict=True):
        evident = ratio > 3 or np.mean(ratios) > 1.5
        fitted *= np.sqrt(1 - 1 / ratio) if evident and ratio > 1 else 0
    return np.transpose(means)


def sudden_moves(changes):
    """Step 2: the periods that are episodes, and for each unit those that are its outliers."""
    sizes = []
    for d in changes.T:
        size = np.abs(d - np.nanmedian(d))
        sizes.append(size / max(np.nanmedian(size), np.nanmean(size) / 3))
    sizes = np.transpose(sizes)
    typical = {t: np.nanmedian(row) for t, row in enumerate(sizes) if np.isfinite(row).any()}
    episodes, outliers = set(), [set() for _ in changes.T]
    for t in typical:
        usual = max(np.median([typical[s] for s in typical if abs(s - t) <= 7]), 1)
        if typical[t] > 4 * usual:
            episodes.add(t)
            continue
        for own, size in zip(outliers, sizes[t], strict=True):
            if size > 6 * max(usual, typical[t]):
                own.add(t)
    return episodes, outliers


def around(periods, before, after):
    return {s for t in periods for s in range(t - before, t + after + 1) if s >= 0}


def without(x, episodes, outliers, after=0):
    """NaN at the sudden moves, and for ``after`` more periods."""
    x = x.copy()
    for i, own in enumerate(outliers):
        x[[t for t in around(episodes | own, 0, after) if t < len(x)], i] = np.nan
    return x


def root_mean_square(x):
    return np.sqrt(np.nanmean(x**2)) if np.isfinite(x).any() else 1


def evened(x):
    """With a mean square of one in every unit, and then in every period."""
    x = np.transpose([series / root_mean_square(series) for series in x.T])
    return np.array([row / root_mean_square(row) for row in x])


def count_factors(x):
    """Step 3: the eigenvalues above the edge of noise's, and one more."""
    cells = np.isfinite(x).sum()
    nperiods, nentity = cells / x.shape[1], cells / np.isfinite(x).any(axis=1).sum()
    most = int(min(3, nentity - 1, nperiods // 8))
    white = [residuals(d, autoregression(d, 2).phi, np.zeros(len(d))) for d in evened(x).T]
    z = np.nan_to_num([e / root_mean_square(e) for e in evened(np.transpose(white)).T])
    values, count = np.linalg.svd(z, compute_uv=False) ** 2, 0
    while count < most:
        edge = (np.sqrt(1.5 / (nperiods - count)) + np.sqrt(1 / (nentity - count))) ** 2
        if values[count] <= edge * values[count:].sum():
            break
        count += 1
    return min(count + 1, most) if count else 0


def slopes(target, design):
    """Least squares in which a missing value is a zero with a weight of 0.05."""
    weights = np.sqrt(np.where(np.isfinite(target), 1, 0.05))
    return np.linalg.lstsq(design * weights[:, None], np.nan_to_num(target), rcond=None)[0]


def principal_components(x, calm, count):
    """The factors of x in every period, and the loadings, which come from ``calm`` alone."""
    scales = np.array([root_mean_square(series) for series in calm.T])
    z = (calm / scales)[np.isfinite(calm).any(axis=1)]
    components = np.linalg.svd(np.nan_to_num(z))[0][:, :count]
    loadings = np.array([slopes(series, components) for series in z.T])
    return np.array([slopes(row / scales, loadings) for row in x]), loadings * scales[:, None]


def stable_vector(a):
    shrink = 0.97 / max(0.97, *np.abs(np.linalg.eigvals(companion(a))))
    blocks = np.hsplit(a, a.shape[1] // len(a))
    return np.hstack([block * shrink**j for j, block in enumerate(blocks, 1)])


def vector_past(f, t, order):
    return np.concatenate([f[t - j] if t >= j else 0 * f[0] for j in range(1, order + 1)])


def vector_autoregression(f, usable, terms, cap):
    """Step 3: the factors' shocks, their coefficients [A1, ..., Ap] and the order p."""
    nperiods, size = f.shape

    def regress(order, span):
        rows = [t for t in range(nperiods) if all(t - j in usable for j in range(span + 1))]
        design = np.array([vector_past(f, t, order) for t in rows])
        return rows, design, (inv(design.T @ design) @ design.T @ f[rows]).T

    def aic(order):
        rows, design, a = regress(order, most)
        errors = f[rows] - design @ a.T
        return len(rows) * np.log(np.linalg.det(errors.T @ errors)) + 2 * a.size

    most = min(max(longest_order(nperiods) - 2, 2), len(usable) // (5 * size))
    order = min(range(min(2, most), most + 1), key=aic)
    rows, design, a = regress(order, order)
    a = stable_vector(a)
    errors = f[rows] - design @ a.T
    a = a - vector_bias(a, errors.T @ errors / len(rows), terms) / len(rows)
    persistence = np.linalg.eigvals(sum(np.hsplit(a, order))).real.max()
    a = stable_vector(a * cap / persistence if persistence > cap else a)
    shocks = []
    for t in range(nperiods):
        lagged, leverage = vector_past(f, t, order), terms / len(rows)
        if t in rows:
            leverage += lagged @ inv(design.T @ design) @ lagged
        shocks.append((f[t] - a @ lagged) / np.sqrt(max(1 - leverage, 0.1)))
    return np.array(shocks), a, order


def longest_order(nperiods):
    return int(np.ceil(4 * (nperiods / 100) ** 0.25))


def run_vector(shocks, a):
    f = np.zeros(shocks.shape)
    for t, shock in enumerate(shocks):
        f[t] = shock + a @ vector_past(f, t, a.shape[1] // len(a))
    return f


def tie(signs, periods):
    """Step 5: a run of neighbouring ``periods`` has the sign of its first."""
    signs = signs.copy()
    for t in range(1, len(signs)):
        if t in periods and t - 1 in periods:
            signs[t] = signs[t - 1]
    return signs


def factor_wild(y, lags, trend, seasons=None):
    """Takes a sign for each period. Also returns what it found in the panel."""
    demeaned = trend == "ct"
    lines, changes, jumps = differences(y, demeaned)
    if seasons:
        means = seasonal_means(changes, seasons)
        lines, changes = lines + means.cumsum(axis=0), changes - means
    episodes, outliers = sudden_moves(changes)
    if demeaned:
        changes = changes - np.nanmean(without(changes, episodes, outliers, after=1), axis=0)
    calm = without(changes, episodes, outliers, after=1)
    count, order = count_factors(calm), 1
    if count:
        factors, loadings = principal_components(without(changes, set(), outliers), calm, count)
        usable = set(range(1, len(y))) - around(episodes, 0, 1)
        shocks, a, order = vector_autoregression(factors, usable, demeaned, cap=1)
        changes = changes - factors @ loadings.T
    units = sieve(changes, without(changes, episodes, outliers, after=1), lags, demeaned)
    # A move is in the residuals for as many more periods as any autoregression has lags.
    reach = max(order, *lags)

    def resample(signs):
        shared, steps = tie(signs, around(episodes, 1, reach)), signs[:, None] * jumps
        for i, (e, phi) in enumerate(units):
            steps[:, i] += run(tie(shared, around(outliers[i], 1, reach)) * e, phi)
        if count:
            steps += run_vector(shared[:, None] * shocks, a) @ loadings.T
        return lines + np.cumsum(steps, axis=0)

    return resample, SimpleNamespace(episodes=episodes, outliers=outliers, factors=count)


def pooled_bic(u):
    """One order for the autoregressions of all the standardised units, on a common sample."""
    most = longest_order(len(u))
    scaled = [series / root_mean_square(series) for series in u.T]
    rows = np.array([[x[t], *past(x, t, most)] for x in scaled for t in range(len(u))])
    rows = rows[np.isfinite(rows).all(axis=1)]

    def bic(order):
        squares = np.linalg.lstsq(rows[:, 1 : order + 1], rows[:, 0], rcond=None)[1][0]
        return len(rows) * np.log(squares) + order * np.log(len(rows))

    return min(range(1, most + 1), key=bic)


def stationary_factor_wild(y, trend):
    """For a balanced panel with factors. Takes signs for T periods of burn-in, then the sample."""
    nperiods, terms, cap = len(y), TERMS[trend], 1 - 1 / np.sqrt(len(y))
    u = np.transpose([detrended(series, trend) for series in y.T])
    lines, changes = y - u, np.diff(u, axis=0, prepend=np.nan)
    episodes, outliers = sudden_moves(changes)
    calm = without(u, episodes, outliers)
    count = count_factors(without(changes, episodes, outliers)) or count_factors(calm)
    factors, loadings = principal_components(without(u, set(), outliers), calm, count)
    shocks, a, order = vector_autoregression(factors, set(range(nperiods)) - episodes, terms, cap)
    shocks[:order] = shocks[order : 2 * order]
    u = u - factors @ loadings.T
    calm = without(u, episodes, outliers)
    lags, units = pooled_bic(calm) + 1, []
    for series, used in zip(u.T, calm.T, strict=True):
        fit = autoregression(used, lags)
        per_term = fit.covariance.sum(axis=1) / (1 - min(fit.phi.sum(), cap))
        phi = fit.phi + 2 * fit.phi / (fit.df + lags) + terms * per_term
        phi = stable(phi * cap / phi.sum() if phi.sum() > cap else phi)
        e = residuals(series, phi, fit.leverage + terms / nperiods)
        units.append((borrow(np.r_[[np.nan] * lags, e[lags:]]), phi))
    reach = max(order, lags)

    def with_burn_in(early, late):
        return np.concatenate([early[: burn_in(nperiods)][::-1], late])

    def resample(signs):
        shared = [tie(half, around(episodes, 0, reach)) for half in np.split(signs, 2)]
        common = run_vector(with_burn_in(*(half[:, None] * shocks for half in shared)), a)
        levels = common @ loadings.T
        for i, (e, phi) in enumerate(units):
            own = [tie(half, around(outliers[i], 0, reach)) * e for half in shared]
            levels[:, i] += run(with_burn_in(*own), phi)
        return lines + levels[-nperiods:]

    return resample, SimpleNamespace(episodes=episodes, outliers=outliers, factors=count)
