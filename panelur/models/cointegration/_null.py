"""Resample a variable and its regressors together, without cointegration."""

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.base.lagplan import usual_orders
from panelur.kernels.arrays import difference, shift, time_first, zero_filled
from panelur.kernels.detrend import detrend
from panelur.kernels.pattern import Pattern
from panelur.kernels.regression import gram
from panelur.kernels.variance import long_run_variance
from panelur.models.cointegration._regression import slopes

#: The units have drifts when the median of their squared t-ratios is above this.
_DRIFTING = 4


class NoCointegrationNull:
    """y (T, N) is a filter of its K regressors, each (T, N), plus a remainder with a unit root.

    The filter is the regression of the change in y on the past, present and next changes in the
    regressors. The remainder and every regressor are resampled as panels with unit roots, all by
    one shuffle, and y is put together again. Each sieve's order is by the lag ``rule``, and
    the remainder's is at least ``lags``.

    A test with ``pooled`` slopes needs a pooled filter: it sees the sampling error in a unit's own
    coefficient, times the regressor, as part of its residuals.
    """

    def __init__(
        self,
        y: Array,
        x: list[Array],
        scheme: ext.Scheme,
        lags: Array,
        rule: str,
        trend: str,
        pooled: bool,
    ) -> None:
        self.drifts = np.array([_mean_change(each) for each in x])
        self.weights = np.zeros((len(x), 3, 1))
        if not scheme.gaussian:
            self.weights = _filter_weights(y, x, pooled)
            y = y - self._filtered([each[None] for each in x])[0]
        terms = ["ct" if _drifts(each) else trend for each in x]
        # A drift that no regressor can absorb stays in the residuals: the null is then harder to
        # reject, and chance would often supply one.
        own = "ct" if "ct" in terms and _drifts(y) else trend
        self.remainder = ext.UnitRootNull(
            y, scheme, np.maximum(lags, usual_orders(y, own, rule)), own
        )
        self.regressors = [
            ext.UnitRootNull(each, scheme, usual_orders(each, case, rule), case)
            for each, case in zip(x, terms, strict=True)
        ]

    def draw(self, rng: np.random.Generator, size: int) -> ext.Draw:
        shuffle = self.remainder.shuffle(rng, size)
        y = self.remainder.apply(shuffle)
        x = [each.apply(shuffle) for each in self.regressors]
        y += self._filtered(x)
        # Each regressor keeps the memory layout of y, on which the kernels are fastest.
        return ext.Draw(y, np.stack([time_first(each) for each in x]).transpose(2, 1, 3, 0))

    def _filtered(self, x: list[Array]) -> Array:
        """The part of y that goes with a batch of regressors. An unseen change is the mean one."""
        total = np.zeros_like(x[0])
        for levels, drift, (level, past, ahead) in zip(x, self.drifts, self.weights, strict=True):
            total += level * levels
            if past.any() or ahead.any():
                changes = zero_filled(levels[:, 1:] - levels[:, :-1] - drift)
                total[:, 1:] -= past * changes
                total[:, :-1] += ahead * changes
        return total


def _mean_change(y: Array) -> Array:
    return np.nanmean(np.diff(y, axis=0), axis=0)


def _drifts(y: Array) -> bool:
    """Whether the units have drifts. A regressor's drift acts on the residuals as a trend does."""
    rows, changes = Pattern.of(y).rows(), detrend(difference(y[None]), "c")
    variance = long_run_variance(changes, "bartlett", np.sqrt(rows))[0]
    squares = rows * _mean_change(y) ** 2 / np.where(variance > 0, variance, np.inf)
    return bool(np.median(squares) > _DRIFTING)


def _filter_weights(y: Array, x: list[Array], pooled: bool) -> Array:
    """(K, 3, N or 1) the whole effect of each regressor's change, and its late and early parts."""
    dy, *dx = (zero_filled(detrend(difference(each[None]), "c")) for each in (y, *x))
    paired, count = Pattern.of(y).paired, len(x)
    moved = [shift(each, lag, 0.0) * paired for each in dx for lag in (1, -1)]
    if pooled:
        present, dynamic = np.split(slopes(gram([*dx, *moved, dy]).sum(axis=3)), [count])
    else:
        dynamic = _leads_and_lags(dy[0], np.stack([*dx, *moved], axis=-1)[0], paired.sum(axis=0))
        left = dy - sum(weight * each for weight, each in zip(dynamic, moved, strict=True))
        present = slopes(gram([*dx, left]))[:, 0]
    past, ahead = dynamic[::2], dynamic[1::2]
    return np.stack([present + past + ahead, past, ahead], axis=1)


def _leads_and_lags(dy: Array, design: Array, rows: Array) -> Array:
    """(2 K, N) the last coefficients of each unit's design (T, N, 3 K); zero in a short unit."""
    count = design.shape[2] // 3
    found, enough = np.zeros((2 * count, len(rows))), rows >= 3 * count + 8
    if not enough.any():
        return found
    design, target, rows = design.swapaxes(0, 1)[enough], dy.T[enough], rows[enough, None]
    sizes = np.sqrt((design**2).sum(axis=1))
    sizes = np.where(sizes > 0, sizes, np.inf)
    design = design / sizes[:, None]
    inverse = np.linalg.pinv(design.swapaxes(1, 2) @ design, 1e-10, hermitian=True)
    fitted = np.einsum("nij,nj->ni", inverse, np.einsum("ntj,nt->nj", design, target))
    rss = ((target - np.einsum("ntj,nj->nt", design, fitted)) ** 2).sum(axis=1, keepdims=True)
    # Measured against the residuals, the coefficients of different units are comparable.
    spread = np.sqrt(np.maximum(rss, 1e-200) * rows / (rows - 3 * count - 1))
    noise = np.einsum("nii->ni", inverse) / rows
    shrunk = _without_noise((fitted / spread)[:, count:], noise[:, count:])
    found[:, enough] = (shrunk * spread / sizes[:, count:]).T
    return found


def _without_noise(estimates: Array, noise: Array) -> Array:
    """Shrink (N, M) estimates with variances ``noise`` until they spread as the true values would.

    Sampling error in a lead or a lag would put noise on y's level, which looks like cointegration.
    """
    weights = 1 / np.where(noise > 0, noise, np.inf)
    total = np.maximum(weights.sum(axis=0), 1e-300)
    mean = (weights * estimates).sum(axis=0) / total
    mean *= np.sqrt(np.clip(1 - 1 / np.maximum(total * mean**2, 1e-300), 0, 1))
    spread = np.maximum((weights * ((estimates - mean) ** 2 - noise)).sum(axis=0) / total, 0)
    return mean + (estimates - mean) * np.sqrt(spread / (spread + noise + 1e-300))
