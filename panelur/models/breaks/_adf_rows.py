"""The rows of ADF regressions, for tests that change a regressor or use part of the sample."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from panelur._typing import Array
from panelur.kernels.adf import ADF
from panelur.kernels.regression import COLLINEAR, Slope, eliminate, gram, partial_moments, remainder

_BLOCK_CELLS = 30_000


@dataclass(frozen=True)
class Rows:
    """The regressions of S series that share a lag order.

    ``columns`` (K, T, S) holds [terms, lagged differences, y(t-1), d(t)], zero in the rows that
    are not ``usable`` (T, S). ``index`` picks these series from an (R, N) array.
    """

    index: tuple[Array, Array]
    usable: Array
    columns: Array


def adf_rows(data: ADF, lags: Array | int) -> Iterator[Rows]:
    """Every series of a batch, in blocks that stay in cache."""
    pattern, terms = data.pattern, data.terms
    nperiods, shape = len(data.levels), data.levels.shape[1:]
    orders = np.broadcast_to(lags, shape).ravel()
    levels, diffs = data.levels.reshape(nperiods, -1), data.diffs.reshape(nperiods, -1)
    clock = np.arange(nperiods)[:, None] - (pattern.first + pattern.last) / 2
    for order in np.unique(orders):
        members = np.flatnonzero(orders == order)
        count = min(-(-members.size * nperiods // _BLOCK_CELLS), members.size)
        for series in np.array_split(members, count):
            panels, units = np.divmod(series, shape[1])
            usable = pattern.age.take(units, axis=1) > order
            columns = np.zeros((terms + order + 2, nperiods, series.size))
            for k in range(terms):
                columns[k] = clock.take(units, axis=1) ** k if k else 1.0
            columns[-2, 1:], columns[-1] = levels[:-1].take(series, 1), diffs.take(series, 1)
            for lag in range(1, order + 1):
                columns[terms + lag - 1, lag:] = columns[-1, :-lag]
            columns *= usable.astype(float)
            yield Rows((panels, units), usable, columns)


def column_products(columns: Array) -> Array:
    """The Gram array (K, K, S) of (K, T, S) columns."""
    return gram(list(columns[:, None]))[:, :, 0]


def fit_products(products: Array, nobs: Array) -> Slope:
    """The slope of a Gram array's last variable on its last but one. The array is overwritten.

    Empty and collinear regressors cost no degree of freedom.
    """
    count = len(products) - 2
    factor = eliminate(products, count)
    rank = sum(factor[j, j] > 0 for j in range(count))
    df = nobs - rank - 1
    return Slope(*partial_moments(factor), nobs, np.where(df > 0, df, np.nan))


def cubic_t(data: ADF, lags: Array | int) -> Array:
    """(R, N) t-ratios of the cubed lagged level (Kapetanios, Shin and Snell 2003)."""
    ratios = np.empty(data.levels.shape[1:])
    for rows in adf_rows(data, lags):
        rows.columns[-2] *= np.square(rows.columns[-2])
        fit = fit_products(column_products(rows.columns), rows.usable.sum(axis=0))
        ratios[rows.index] = fit.tvalue()
    return ratios


def asymmetric_f(data: ADF, lags: Array | int) -> Array:
    """(R, N) F statistics of the lagged level's third and fourth powers (Sollis 2009)."""
    ratios = np.empty(data.levels.shape[1:])
    for rows in adf_rows(data, lags):
        level, count = rows.columns[-2], len(rows.columns) - 2
        level /= np.abs(level).max(axis=0)
        cube = level * np.square(level)
        columns = np.concatenate([rows.columns[:-2], [cube, cube * level], rows.columns[-1:]])
        factor = eliminate(column_products(columns), count + 2)
        rss, df = remainder(factor, count + 2, -1, -1), rows.usable.sum(axis=0) - count - 2
        explained = (factor[-1, count : count + 2] ** 2).sum(axis=0)
        rss = np.where(rss > COLLINEAR * factor[-1, -1], rss, np.nan)
        ratios[rows.index] = explained / 2 / (rss / df)
    return ratios
