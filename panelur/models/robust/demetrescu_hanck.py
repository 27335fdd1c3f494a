"""Demetrescu and Hanck's tests, which instrument the lagged level by its sign."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur.errors import PanelDataError
from panelur.kernels.arrays import dot
from panelur.kernels.orthogonal import orthogonal_iv, sign
from panelur.models.robust._combination import hartung
from panelur.models.robust._prewhitening import white_t
from panelur.models.robust._shape import require_invertible, safely_invertible
from panelur.models.robust._windows import PrewhitenedModel
from panelur.results.notes import REMARK, Note

_DESCRIPTIONS = {
    "orthogonal": "mean of the orthogonalised sign t-ratios",
    "White": "pooled sign t-ratio, clustered by period",
    "Hartung": "Hartung's combination of the sign t-ratios",
}


class DemetrescuHanck(PrewhitenedModel, exempt={"unit order": "the Cholesky factor depends on it"}):
    r"""Demetrescu and Hanck's tests, with the sign of the lagged level as the instrument.

    The null is that every unit has a unit root; the alternative, that some are stationary. The sign
    makes each unit's t-ratio normal even when the volatility changes over time, so use it for
    panels with both dependence and shifts in volatility. N may exceed T. With a trend, the
    textbook p-values do need constant volatility.

    ``convention="xtpurt"`` gives ``test(dh)``.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. In an unbalanced one there is no "orthogonal" statistic, and the headline is
        "White".
    variant : {"orthogonal", "White", "Hartung"}
        How the dependence is handled: by orthogonalising the residuals, by a variance clustered by
        period, or by Hartung's combination. The first depends on the order of the units. The
        second does not rescale them, so the most volatile ones dominate.
    shrinkage : bool or "auto"
        Shrink the residuals' correlation matrix toward the identity before orthogonalising, which
        makes the textbook p-value conservative. Without it the test needs T > N. "auto" shrinks
        when there are fewer than 2 N usable periods, or the matrix is singular.
    demeaning : {"recursive", "first"}
        With ``trend="c"``, what is taken from the lagged level before its sign: its mean so far, or
        its first value, as ``xtpurt`` does. Both give a valid instrument, and they can disagree.

    Notes
    -----
    Let :math:`e_{it}` be the residual from the autoregression of the differences, and
    :math:`h_{it}` the sign of the lagged level, filtered likewise and then recursively demeaned or
    detrended. A unit's t-ratio is
    :math:`\sum_t h_{it} e_{it} / (\sigma_i \sqrt{\sum_t h_{it}^2})`. These are in ``units``, and
    "Hartung" combines them as :class:`Hartung` does. "White" is
    :math:`\sum_t h_t' e_t / \sqrt{\sum_t (h_t' e_t)^2}`. "orthogonal" is the "mean" of
    :class:`ShinKang` with ``instrument_clip=0``. Shrinkage replaces the correlation matrix C of the
    standardised residuals :math:`z_t` by :math:`w I + (1 - w) C`, with Ledoit and Wolf's weight

    .. math:: w = \min\left(1, \frac{\sum_t \|z_t z_t' - C\|^2}{T^2 \|C - I\|^2}\right).

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(40, 30, root=0.7, factors=1, volatility_shift=2, rng=1)
    >>> pur.DemetrescuHanck(y).fit(reps=199).pvalue < 0.05
    True
    """

    references = (
        "Demetrescu, M. and Hanck, C. (2012). Unit root testing in heteroscedastic panels using "
        "the Cauchy estimator. Journal of Business and Economic Statistics 30, 256-264.",
        "Demetrescu, M. and Hanck, C. (2012). A simple nonstationary-volatility robust panel unit "
        "root test. Economics Letters 117, 10-13.",
    )
    text = ext.Text(title="Demetrescu-Hanck")
    evidence = "formula"
    dependence = "any"
    trends = ("n", "c", "ct")
    statistics = {
        name: ext.Statistic(words, "left", ext.Normal()) for name, words in _DESCRIPTIONS.items()
    }

    shrinkage: ext.Option[Any] = ext.Option("auto", "auto", True, False)
    demeaning = ext.Option("recursive", "recursive", "first")

    def prepare(self, sample: ext.Sample) -> None:
        super().prepare(sample)
        if not sample.pattern.balanced:
            self._do_without_orthogonalising(sample)
        elif self.shrinkage is False:
            require_invertible(sample, type(self).__name__, "shrinkage=True")
            self._shrink = False
        else:
            self._shrink = self.shrinkage is True or not safely_invertible(sample)

    def _do_without_orthogonalising(self, sample: ext.Sample) -> None:
        if "variant" not in sample.given:
            self.variant = "White"
        if self.variant == "orthogonal" or self.shrinkage != "auto":
            raise PanelDataError(
                'The "orthogonal" statistic of DemetrescuHanck, with or without shrinkage, needs '
                "a balanced panel.",
                advice='Set balance="units", "periods" or "largest", or use variant="White" and '
                "leave shrinkage out.",
            )
        sample.notes.append('There is no "orthogonal" statistic: it needs a balanced panel.')

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y, lags = batch.y, self.select_lags(batch.y)
        levels, shocks, usable = self._pair(y, lags, self.demeaning == "recursive")
        variance = dot(shocks, shocks) / usable.sum(axis=1)
        signs = sign(levels / np.sqrt(variance)[:, None])
        t = dot(signs, shocks) / np.sqrt(variance * dot(signs, signs))
        values = ext.Computed(
            {"White": white_t(signs, shocks), "Hartung": hartung(t)[0]},
            {"statistic": t, "lags": lags},
        )
        if batch.sample.pattern.balanced:
            residuals = np.where(usable, shocks, np.nan)
            t, values.extras["weight"] = orthogonal_iv(levels, residuals, shrinkage=self._shrink)
            values.statistics["orthogonal"] = t.sum(axis=1) / np.sqrt(y.shape[2])
        return values

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        return replace(super().resampling(sample), keep=("weight",))

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        if "orthogonal" in observed.statistics:
            weight = observed.extras["weight"]
            shrunk = f"weight {weight:.3f} on the identity"
            report.details["Shrinkage"] = shrunk if self._shrink else "none"
            report.notes.append('The "orthogonal" statistic depends on the order of the units.')
            if draws is not None and draws.extras["weight"].mean() > weight + 0.15:
                found = (
                    "The resamples needed much more shrinkage than the data, so the p-value of "
                    '"orthogonal" may be too small.'
                )
                advice = 'Use the default bootstrap, or variant="White".'
                report.notes.append(Note(REMARK, found, advice))
