"""Pesaran and Yamagata's test that all units have the same slopes."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.diagnostics.relation_test import Observed, RelationTest
from panelur.errors import SpecificationError
from panelur.inference.sieve import shrink_roots
from panelur.kernels.arrays import dot
from panelur.kernels.correlation import cd_statistic
from panelur.kernels.regression import COLLINEAR
from panelur.models.longrun.regression import (
    UnitRegressions,
    long_run_sums,
    past,
    sieve_order,
    weighted_mean,
)
from panelur.models.longrun.relation import one_of, whole
from panelur.results.notes import CAUTION, Note

#: The resamples that measure the bias of the residuals' autoregressions.
_PILOT = 50
#: The CD statistic from which the residuals clearly share a factor.
_CLEAR_DEPENDENCE = 3.0


class SlopeHomogeneity(RelationTest):
    r"""Test the null that the slopes are the same in all units.

    A rejection speaks for mean group estimators, and against pooled ones. The bootstrap holds the
    regressors fixed, so they should not include a lag of the left side.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The left side.
    covariates : Series, DataFrame, array, Panel, or a list or dict of them
        The regressors; in ``from_formula``, the right side.
    hac : bool
        Weight the units as Blomquist and Westerlund do, by long-run covariances.
    kernel : {"bartlett", "quadratic-spectral", "truncated"}
        The kernel of the HAC form. The last two stop at the bandwidth, which can leave a unit's
        covariance indefinite; the slopes at fault then get no weight, as in ``xthst``.
    bandwidth : int, optional
        Its last lag; by default 4 (T / 100)^(2/9), or ^(1/5) if truncated, rounded down.
    controls : like covariates, optional
        Further regressors, whose slopes may differ under the null.
    averages : bool, or like covariates
        Also control for period means, as :class:`CCE` does: of the left side and the regressors, or
        of chosen variables. This is needed if a common factor moves both sides.
    trend : {"c", "ct", "n"}
        The deterministic terms of each unit.
    time_effects : bool
        Remove the period means from every variable first.

    Notes
    -----
    With each unit's k slopes :math:`b_i`, the inverses :math:`W_i` of their covariances under the
    null, and their weighted mean b,

    .. math::

        S = \sum_i (b_i - b)' W_i (b_i - b), \qquad \Delta = \sqrt{N} (S / N - k) / \sqrt{2k}.

    The adjusted form, which is the main one, has 2k (T - k - q - 1) / (T - q + 1) for 2k, where q
    counts the controls and deterministic terms.

    References
    ----------
    Pesaran, M. H. and Yamagata, T. (2008). Testing slope homogeneity in large panels. Journal of
    Econometrics 142, 50-93.

    Blomquist, J. and Westerlund, J. (2013). Testing slope homogeneity in large panels with serial
    correlation. Economics Letters 121, 374-378.
    """

    _title, _label = "Pesaran-Yamagata test of slope homogeneity", "SlopeHomogeneity"

    def __init__(
        self,
        data: Any,
        covariates: Any = None,
        *,
        hac: bool = False,
        kernel: str = "bartlett",
        bandwidth: int | None = None,
        controls: Any = None,
        averages: Any = False,
        trend: str = "c",
        time_effects: bool = False,
    ) -> None:
        self.hac = one_of("hac", hac, False, True)
        self.kernel = one_of("kernel", kernel, "bartlett", "quadratic-spectral", "truncated")
        self.bandwidth = None if bandwidth is None else whole("bandwidth", bandwidth)
        if not hac and (kernel != "bartlett" or bandwidth is not None):
            raise SpecificationError("kernel and bandwidth apply with hac=True only.")
        if hac:
            self._title = "Blomquist-Westerlund test of slope homogeneity"
            self._label = "SlopeHomogeneity, HAC"
        super().__init__(data, covariates, trend, time_effects, controls, averages)

    def _describe(self) -> list[str]:
        width = "automatic bandwidth" if self.bandwidth is None else f"bandwidth {self.bandwidth}"
        hac = [f"HAC by the {self.kernel} kernel with {width}"] if self.hac else []
        return [*super()._describe(), *hac]

    def _fewest_rows(self, fits: UnitRegressions) -> int:
        return fits.ncolumns + 2

    def _weights(self, fits: UnitRegressions) -> Array:
        """(R, N, K, K) the inverse covariances of the units' slopes under the null."""
        errors = _pooled_residuals(fits)
        if not self.hac:
            variances = dot(errors, errors) / (fits.nobs - fits.ncontrols)
            return fits.moments / variances[..., None, None]
        rate = 1 / 5 if self.kernel == "truncated" else 2 / 9
        usual = np.floor(4 * (fits.nobs / 100) ** rate)
        widths = usual if self.bandwidth is None else self.bandwidth
        scores = long_run_sums([each * errors for each in fits.x], widths, self.kernel)[0]
        return fits.moments @ _positive_inverse(scores) @ fits.moments

    def _deltas(self, fits: UnitRegressions) -> tuple[Array, Array]:
        weights = self._weights(fits)
        gaps = fits.slopes - weighted_mean(weights, fits.slopes)[:, None]
        dispersion = np.einsum("rni,rnij,rnj->r", gaps, weights, gaps)
        nentity, count = gaps.shape[1:]
        delta = np.sqrt(nentity) * (dispersion / nentity - count) / np.sqrt(2 * count)
        free = (fits.nobs - fits.ncontrols).mean(axis=1)
        return delta, delta * np.sqrt((free + 1) / (free - count - 1))

    def _observe(self) -> Observed:
        fits = self._fits
        delta, adjusted = self._deltas(fits)
        notes: list[str] = []
        if self._is_dynamic():
            text = "the resamples hold the lag of the left side fixed, so the p-value is inexact."
            notes.append(Note(CAUTION, text))
        with np.errstate(invalid="ignore", divide="ignore"):
            cd = cd_statistic(fits.errors(fits.slopes)[None])[0]
        if not self._averages and cd > _CLEAR_DEPENDENCE:
            text = (
                f"the residuals share a factor (CD = {cd:.1f}). If it moves the regressors too, "
                "equal slopes look different."
            )
            notes.append(Note(CAUTION, text, "averages=True allows for that."))
        return Observed(
            f"{self.panel.name} ~ {' + '.join(self.names)}",
            f"the slopes of {self.panel.name} on {', '.join(self.names)} are the same in all units",
            {"Delta": delta[0], "Adjusted delta": adjusted[0]},
            pd.DataFrame(fits.slopes[0], self.entities, self.names),
            int(fits.nobs.sum()),
            notes,
        )

    def _null(self) -> Callable[[Array], Array]:
        """The statistic ignores common slopes, so a resample's left side is its errors alone.

        They are modelled on the residuals at the pooled slopes. A unit's own slopes would fit just
        that part of persistent errors which makes slopes look different.
        """
        series, fits = self._adjusted(self._series), self._fits
        controls, order = self._controls(series), sieve_order(fits.nobs)
        residuals = _pooled_residuals(fits)
        lags = np.concatenate(past(residuals, order, 0))

        def refit(coefficients: Array, signs: Array) -> UnitRegressions:
            errors = signs * (residuals - np.einsum("jtn,nj->tn", lags, coefficients)) * fits.rows
            for t in range(1, errors.shape[1]):
                for j in range(min(order, t)):
                    errors[:, t] += coefficients[:, j] * errors[:, t - j - 1] * fits.rows[t]
            errors = np.where(fits.rows, errors, np.nan)
            if self.time_effects:
                errors = errors - series.period_means([errors])[0]
            return UnitRegressions(errors, series.x, controls, self.trend)

        # Residuals are less persistent than errors. Uncorrected, that adds up over the units.
        estimated = _stable(_autoregression(residuals, order)[0])
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (_PILOT, len(fits.rows), 1))
        corrected = estimated
        for _ in range(2):
            pilot = refit(corrected, signs)
            again = _autoregression(_pooled_residuals(pilot), order).mean(axis=0)
            corrected = _stable(corrected + estimated - again)
        return lambda signs: self._deltas(refit(corrected, signs))[1]


def _pooled_residuals(fits: UnitRegressions) -> Array:
    return fits.residuals(weighted_mean(fits.moments, fits.slopes)[:, None])


def _positive_inverse(matrices: Array) -> Array:
    """Invert (..., K, K) covariances, which a kernel that is cut off can leave indefinite.

    Rows are taken by the largest remaining variance. Those with none left get zeros.
    """
    left, identity = matrices.copy(), np.eye(matrices.shape[-1])
    kept = np.zeros(matrices.shape[:-1], bool)
    for _ in identity:
        variances = np.where(kept, 0, np.einsum("...kk->...k", left))
        usable = variances > COLLINEAR * np.abs(np.einsum("...kk->...k", matrices))
        chosen = identity[np.where(usable, variances, 0).argmax(axis=-1)] * usable
        column = np.einsum("...ij,...j->...i", left, chosen)
        pivot = np.where(chosen.any(axis=-1), (column * chosen).sum(axis=-1), 1)
        left -= column[..., :, None] * column[..., None, :] / pivot[..., None, None]
        kept |= chosen > 0
    both = kept[..., :, None] & kept[..., None, :]
    return np.linalg.inv(np.where(both, matrices, identity)) * both


def _autoregression(residuals: Array, order: int) -> Array:
    """(R, N, order) coefficients, with zeros for the values that a unit lacks."""
    return UnitRegressions(residuals, past(residuals, order, 0), (), "n").slopes


def _stable(coefficients: Array) -> Array:
    """(N, order) autoregressions, shrunk where a root exceeds one."""
    return shrink_roots(coefficients.T, bound=1).T
