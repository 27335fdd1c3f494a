"""The default lag rule: one order for a panel, the lags that help to predict its next change.

The units are pooled, so any error that they share would pass for serial correlation. Three are kept
out. Common factors are shrunk. Deterministic terms are estimated from the past alone, which leaves
the lags' coefficients unbiased both for random walks and for white noise. And units whose roots
plainly differ each get their own.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from panelur._typing import Array
from panelur.kernels.engine import compiled
from panelur.kernels.recursive import forward_deviations, running_fit
from panelur.kernels.regression import COLLINEAR, eliminate

#: The F ratio for equal roots above which units begin to get their own, and its rise until they do.
_ROOTS_DIFFER, _RISE = 1.3, 1.0
#: A panel with a lower root reverts quickly. If it needs lags too, its moving average is strong.
_QUICK_ROOT = 2 / 3
#: In stationary series a lag's bias stays below this, times one less the root, over a unit's rows.
_STATIONARY_BIAS = 0.6
#: By the number of terms, a detrended walk's variance per period of its length.
_WALK_VARIANCE = (1 / 2, 1 / 6, 1 / 15, 1 / 23)
#: In walks with a moving average of -0.35: the first lag's partial correlation in long series, and
#: by the number of terms, the rows at which it is half that. These are fitted to simulations.
_CORRELATION, _ROWS_LOST = 0.27, (1, 8, 23, 42)
#: Such walks seldom give a t-ratio this far above its mean, or a root as low as this.
_MARGIN, _LEAST_ROOT = 1.7, 0.55


@dataclass(frozen=True)
class Orders:
    """For each panel (R,): its lag order, how many more its sieve needs, and its pooled root."""

    test: Array
    extra: Array
    root: Array


def predictive_orders(
    levels: Array,
    regimes: Sequence[Array],
    terms: int,
    most: int,
    step: int = 1,
    bias: float = 0,
    tolerance: float = 0,
) -> Orders:
    """Choose each panel's order, up to ``most``.

    Parameters
    ----------
    levels : ndarray
        (T, R, N), zero where unobserved, with common factors already shrunk.
    regimes : sequence of ndarray
        Masks that broadcast to the levels: the observed cells, or those between breaks. Each has
        its own deterministic terms.
    terms : int
        The number of those terms: 1 for an intercept, 2 with a trend.
    most : int
        The highest order, at least 1.
    step : int
        The span of a difference: 1, or the periods in a year. Each season then has its own
        intercept, and any trend must be gone: a few years say too little about its slope.
    bias : float
        How far the lags' coefficients are biased upwards, as in the residuals of a regression.
        A positive one must then gain more than that bias alone would.
    tolerance : float
        The size of a coefficient, of either sign, that is too small to matter.

    Notes
    -----
    A lag is taken if it improves the fit by more than a penalty. That is Hannan and Quinn's at a
    root of one, and rises to Schwarz's at a root of zero, where an idle lag costs most power. But a
    negative first lag may be a moving average, which makes a unit root look stationary if it is
    missed. The penalty then starts from Akaike's, and a panel that takes any lags gets one more:
    the level stands in for the tail of a moving average, so that any criterion stops short. A
    panel too small to rule out a moderate moving average gets one lag all the same. One
    that reverts faster than even a strong moving average would make it, as growth rates do, is
    plainly stationary, and takes only the lags that its average unit would by Schwarz's criterion.
    """
    terms = terms if step == 1 else min(terms, 1)
    if len(regimes) == 1:
        products, rows = _search_products(levels, regimes[0], terms, most, step)
    else:
        parts = [_search_products(levels * each, each, terms, most, step) for each in regimes]
        products, rows = (np.asarray(sum(part)) for part in zip(*parts, strict=True))
    pooled, rows, units, root = _pool(products, rows)

    controls, total = step - 1, pooled[-1, -1].copy()
    factor = eliminate(pooled, controls + most)
    explained = (factor[-1, :-1] ** 2).cumsum(axis=0)
    rss = total - np.vstack([np.zeros_like(total), explained])[controls:]
    # An order that fits perfectly leaves no t-ratio, so it is never chosen.
    rss = np.where(rss > 1e3 * COLLINEAR * total, rss, np.inf)
    first_lag = factor[-1, controls] * np.sqrt(rows / rss[0])

    penalty = _penalty(rows, units, root, first_lag < 0, bias) + rows * tolerance**2
    length = np.maximum(rows / np.maximum(units, 1), 3)
    plain = root < _root_of_noisy_walks(length / step, terms)
    penalty = np.where(plain, np.maximum(penalty, units * np.log(length)), penalty)
    order = (np.maximum(rows, 1) * np.log(rss) + penalty * np.arange(most + 1)[:, None]).argmin(0)
    undecided = (order == 0) & np.isfinite(rss[1]) & (root > _LEAST_ROOT) & ~plain
    undecided &= first_lag < _MARGIN - _signal(rows, length, terms)
    moving_average = (first_lag < 0) & (order > 0)
    order = order + undecided
    extra = (order > 0).astype(int) + (moving_average & (root < _QUICK_ROOT))
    return Orders(np.minimum(order + moving_average, most), extra, root)


def _penalty(rows: Array, units: Array, root: Array, negative: Array, bias: float) -> Array:
    """(R,) what a lag must gain in deviance: more than by chance, and than by any bias."""
    schwarz, reversion = np.log(np.maximum(rows, 16)), np.clip(1 - root, 0, 1)
    at_unit_root = np.where(negative, 2, 2 * np.log(schwarz))
    by_chance = at_unit_root + (schwarz - at_unit_root) * reversion
    biased = np.where(negative, 0, bias) + _STATIONARY_BIAS * reversion * units / np.maximum(
        rows, 1
    )
    return np.asarray(by_chance + rows * biased**2)


def _root_of_noisy_walks(length: Array, terms: int) -> Array:
    """(R,) the root of walks with a moving average of -0.75: shocks of variance 1/16 in noise."""
    walk = length / 16 * _WALK_VARIANCE[terms]
    return np.asarray(walk / (walk + 3 / 4))


def _signal(rows: Array, length: Array, terms: int) -> Array:
    """(R,) the size of the first lag's t-ratio in walks with a moving average of -0.35."""
    return np.asarray(_CORRELATION * np.sqrt(rows) * length / (length + _ROWS_LOST[terms]))


def pooled_root(levels: Array, observed: Array, terms: int) -> Array:
    """(R,) the first-order root of the search. It is 1 for walks at any T, and else too high."""
    _, rows, _, root = _pool(*_search_products(levels, observed, terms, 0, 1))
    return np.where(rows > 0, root, np.nan)


def _search_products(
    levels: Array, observed: Array, terms: int, most: int, step: int
) -> tuple[Array, Array]:
    """Each series' Gram matrix (K, K, R, N) of the regression below, and its rows."""
    if (kernels := compiled(len(levels))) and step == 1 and terms <= 2:
        return kernels.search_products(levels, observed, terms, most)
    columns, rows = _regression(levels, observed, terms, most, step)
    return _cross_products(columns), rows


def _regression(
    levels: Array, observed: Array, terms: int, most: int, step: int
) -> tuple[list[Array], Array]:
    """The columns [y(t-step), y(t-1), ..., the lagged changes, the change], and the rows they have.

    The regressors are residuals from the terms' fit to the past, and the change is measured from
    their fit to the future.
    """
    start, end, complete = step + most, len(levels), bool(observed.all())
    paired, changes = np.zeros_like(observed), np.zeros_like(levels)
    paired[step:] = observed[step:] & observed[:-step]
    np.subtract(levels[step:], levels[:-step], out=changes[step:])
    if not complete:
        changes *= paired

    def lagged(x: Array, lag: int) -> Array:
        return x[start - lag : max(end - lag, start - lag)]

    deviations, trend = _recursive_deviations(levels, observed, terms, step)
    columns = [lagged(deviations, lag) for lag in (step, *range(1, step))]
    for lag in range(1, most + 1):
        column = lagged(changes, lag)
        if terms > 1:
            column = column - lagged(trend[0], 1)
        if terms > 2:
            column += (2 * lag - 1) * lagged(trend[1], 1)
        columns.append(column)
    response, usable = forward_deviations(changes, paired, max(terms - 1, 0))
    columns.append(lagged(response, 0))

    usable = lagged(usable, 0).copy()
    for lag in range(start + 1):
        usable &= lagged(observed, lag)
    if complete:
        count = int(usable[:, 0, 0].sum())
        return [column[:count] for column in columns], np.array(count)
    weights = usable.astype(float)
    return [column * weights for column in columns], usable.sum(axis=0)


def _recursive_deviations(
    levels: Array, observed: Array, terms: int, step: int
) -> tuple[Array, list[Array]]:
    """Each level less the terms' fit up to then, and any slope and curvature of that fit."""
    if terms == 0:
        return levels, []
    if step == 1:
        fitted, *trend = running_fit(levels, observed, terms)[0]
        return np.subtract(levels, fitted, out=fitted), trend
    deviations = levels.copy()
    for season in range(min(step, len(levels))):
        deviations[season::step] -= running_fit(levels[season::step], observed[season::step], 1)[0][
            0
        ]
    return deviations, []


def _cross_products(columns: list[Array]) -> Array:
    """(K, K, R, N) each series' Gram matrix; only its lower half is filled."""
    products = np.zeros((len(columns), len(columns), *columns[0].shape[1:]))
    for i, a in enumerate(columns):
        for j, b in enumerate(columns[: i + 1]):
            np.einsum("trn,trn->rn", a, b, out=products[i, j])
    return products


def _pool(products: Array, rows: Array) -> tuple[Array, Array, Array, Array]:
    """Add up the standardised units' Gram matrices, and partial out their first column, the level.

    Returns what is left (K - 1, K - 1, R), and (R,) the rows, the units and the pooled root.
    """
    level, change = products[0, 0], products[-1, -1]
    votes = (change > COLLINEAR * level) & (level > COLLINEAR * change)
    weights = rows / np.where(votes, change, np.inf)
    rows, units = (rows * votes).sum(axis=1), votes.sum(axis=1)
    pooled = (products.transpose(2, 0, 1, 3) @ weights[:, None, :, None])[..., 0].transpose(1, 2, 0)
    slopes = pooled[1:, 0] / np.where(units > 0, pooled[0, 0], np.inf)
    by_common_root = slopes[:, None] * pooled[1:, 0]
    cross = products[1:, 0] * np.sqrt(weights / np.where(votes, level, np.inf))
    by_own_roots = (cross.swapaxes(0, 1) @ cross.transpose(1, 2, 0)).transpose(1, 2, 0)

    between = (by_own_roots - by_common_root)[-1, -1] / np.maximum(units - 1, 1)
    within = (pooled[-1, -1] - by_own_roots[-1, -1]) / np.maximum(rows - units, 1)
    f_ratio = between / np.where(within > COLLINEAR, within, np.inf)
    own = np.clip((f_ratio - _ROOTS_DIFFER) / _RISE, 0, 1)
    left = pooled[1:, 1:] - own * by_own_roots - (1 - own) * by_common_root
    return left, rows, units, 1 + slopes[-1]
