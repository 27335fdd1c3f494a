"""Pooled regressions of the differences for short panels, with standard errors clustered by unit.

Each statistic takes a batch y (R, T, N), and a ``Tally`` of all its units. Its "departure" from the
null is what a resample of units subtracts. The errors may be correlated up to lag ``ma_order``.
"""

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.kernels.arrays import difference, shift
from panelur.kernels.detrend import anchor
from panelur.models.short._fixed_t import Tally
from panelur.models.short._gmm import gmm_sums, t_ratio


def on_levels(y: Array, ma_order: int, tally: Tally) -> ext.Computed:
    """The regression on the latest level that the error is uncorrelated with."""
    d, level = _without_period_means([difference(y), shift(y, ma_order + 1)])
    t, slope = _clustered_t(d, [level], [level], tally)
    return ext.Computed({"levels": t}, extras={"departure": slope, "root": 1 + slope})


def on_differences(y: Array, ma_order: int, tally: Tally) -> ext.Computed:
    """The regression on the latest difference that the error is uncorrelated with."""
    d = difference(y)
    d, earlier = _without_period_means([d, shift(d, ma_order + 1)])
    t, slope = _clustered_t(d, [earlier], [earlier], tally)
    return ext.Computed({"differences": t}, extras={"departure": slope})


def differences_gmm(y: Array, ma_order: int, tally: Tally) -> ext.Computed:
    """GMM with that difference as the instrument of the lagged level: a moment for each period."""
    d = difference(y)
    columns = _without_period_means([d, shift(d, ma_order + 1), shift(y, 1)])
    d, instruments, level = (column[:, ma_order + 2 :] for column in columns)
    moments = instruments * d
    sums = gmm_sums(tally.centre(moments), instruments * level, tally)
    t, root = t_ratio(sums, sums["slopes"])
    extras = {"departure": moments.mean(axis=2), "root": root}
    return ext.Computed({"differences-GMM": t}, extras=extras)


def augmented_iv(y: Array, ar_lags: int, ma_order: int, tally: Tally) -> ext.Computed:
    """The ADF regression, with its own regressors ``ma_order`` periods earlier as instruments."""
    z = anchor(y, "c")
    d = difference(z)

    def regressors(delay: int) -> list[Array]:
        return [shift(z, delay + 1), *(shift(d, delay + j) for j in range(1, ar_lags + 1))]

    response, *columns = _complete_rows([d, *regressors(0), *regressors(ma_order)])[0]
    t, slope = _clustered_t(response, columns[: ar_lags + 1], columns[ar_lags + 1 :], tally)
    return ext.Computed({"ARMA": t}, extras={"departure": slope, "root": 1 + slope})


def _complete_rows(columns: list[Array]) -> tuple[list[Array], Array]:
    """The columns, zero where any is unobserved, and the (T, N) rows that are complete."""
    complete = np.asarray(~np.isnan([column[0] for column in columns]).any(axis=0))
    return [np.where(complete, column, 0.0) for column in columns], complete


def _without_period_means(columns: list[Array]) -> list[Array]:
    """The complete rows of the columns, less their means in each period."""
    columns, complete = _complete_rows(columns)
    weights = complete / np.maximum(complete.sum(axis=1, keepdims=True), 1)
    return [(each - (each * weights).sum(axis=2, keepdims=True)) * complete for each in columns]


def _clustered_t(
    d: Array, regressors: list[Array], instruments: list[Array], tally: Tally
) -> tuple[Array, Array]:
    """(R,) the t-ratio and the estimate of the first coefficient in a pooled IV regression."""
    count, nentity = len(regressors), d.shape[2]
    z = np.array(instruments)
    moments = np.einsum("jrtn,rtn->rjn", z, d)
    products = np.einsum("jrtn,krtn->rjkn", z, np.array(regressors))
    total = tally.sum(products.reshape(len(d), -1, nentity)).reshape(-1, count, count)
    singular = np.linalg.slogdet(total)[0][:, None, None] == 0
    inverse = np.where(singular, np.nan, np.linalg.inv(np.where(singular, np.eye(count), total)))
    coefficients = (inverse @ tally.sum(moments)[..., None])[..., 0]
    scores = moments - (products * coefficients[:, None, :, None]).sum(axis=2)
    influence = inverse[:, :1] @ scores
    variance = tally.products(influence, influence)[:, 0, 0]
    # An exact fit leaves only rounding error in the scores.
    unfitted = inverse[:, :1] @ moments
    variance[variance <= 1e-20 * tally.products(unfitted, unfitted)[:, 0, 0]] = np.nan
    slope = coefficients[:, 0]
    return (slope - tally.origin) / np.sqrt(variance), slope
