"""Harris and Tzavalis's LM test for short panels with trends."""

from dataclasses import replace

import numpy as np

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.errors import PanelDataError
from panelur.kernels.arrays import dot, zero_filled
from panelur.kernels.detrend import anchor
from panelur.models.short._corrected_within import WHITE_NOISE, PooledSlope
from panelur.models.short._fixed_t import Tally


class HarrisTzavalisLM(PooledSlope):
    r"""Harris and Tzavalis's LM test, which estimates each unit's trend under the null.

    The null is that every unit is a random walk with its own drift; the alternative, that they are
    stationary around their own trends. It needs four periods and serially uncorrelated errors, and
    then has more power than :class:`HarrisTzavalis` with a trend. With serial correlation use
    :class:`FixedTBreitung`.

    Parameters
    ----------
    heteroskedastic : bool
        Estimate the variance from the units' scores (the default), which allows unequal variances.
        False uses the paper's formula, which estimates the errors' kurtosis, and needs equal
        variances and a balanced panel.

    Notes
    -----
    Let :math:`z_{it}` be a unit's distance from the line through its first and last values, and
    :math:`\hat\phi` the pooled slope of :math:`\Delta z_{it}` on :math:`z_{i,t-1}`. With T periods
    and kurtosis :math:`\kappa`, :math:`Z = \sqrt{N} (\hat\phi + 3 / T) / \sqrt{C}`, where

    .. math:: C = \frac{9 (T - 3) [(T + 1) \kappa + (4T - 1)(T - 3)]}{5 T^3 (T - 1)(T - 2)}.

    The robust form is :math:`\sum_i q_i / (\sum_i q_i^2)^{1/2}`, with
    :math:`q_i = \sum_t z_{i,t-1} (\Delta z_{it} - B_i z_{i,t-1})` and :math:`B_i` the bias for the
    unit's own missing pattern. Small values reject.

    Examples
    --------
    >>> import panelur as pur
    >>> firms = pur.simulate_panel(500, 8, root=0.5, trend="ct", rng=1)
    >>> pur.HarrisTzavalisLM(firms).fit().pvalue
    0.0005
    """

    references = (
        "Harris, R. D. F. and Tzavalis, E. (2004). Testing for unit roots in dynamic panels in "
        "the presence of a deterministic trend. Econometric Reviews 23, 149-166.",
    )
    text = ext.Text(
        title="Harris-Tzavalis LM",
        assumption=WHITE_NOISE.format("FixedTBreitung"),
        too_short="Without trends, HarrisTzavalis needs three; or is the panel transposed?",
    )
    evidence = "formula"
    trends = ("ct",)
    _textbook_errors = "identical errors"

    def needs(self, request: ext.Request) -> ext.Needs:
        return replace(super().needs(request), periods=4)

    def prepare(self, sample: ext.Sample) -> None:
        super().prepare(sample)
        pattern = sample.pattern
        if not (self.heteroskedastic or pattern.balanced):
            raise PanelDataError(
                "The paper's variance (heteroskedastic=False) needs a balanced panel.",
                advice='Set heteroskedastic=True, or balance="units", "periods" or "largest".',
            )
        # After u of its n steps z has variance u (n - u) / n, and covariance -u / n with the next.
        age = (np.arange(pattern.nperiods - 1)[:, None] - pattern.first) * pattern.paired[1:]
        total = age.sum(axis=0)
        self._bias = -total / (total * (pattern.last - pattern.first) - (age**2).sum(axis=0))

    def _terms(self, y: Array, units: slice) -> tuple[Array, Array, Array]:
        z = anchor(y, "ct")
        d = z[:, 1:] - z[:, :-1]
        lagged, d = np.where(np.isnan(d[0]), 0.0, z[:, :-1]), zero_filled(d)
        cross, square = dot(lagged, d)[:, None], dot(lagged, lagged)[:, None]
        return cross - self._bias[units] * square, cross, square

    def _sums(self, y: Array, tally: Tally) -> Values:
        sums = super()._sums(y, tally)
        if not self.heteroskedastic:
            squares = np.diff(anchor(y, "ct"), axis=1) ** 2
            sums["second"] = tally.sum(squares.sum(axis=1, keepdims=True))
            sums["fourth"] = tally.sum(dot(squares, squares)[:, None])
        return sums

    def _textbook_form(self, sums: Values) -> Array:
        t, n, nentity = self.panel.nperiods, self.panel.nperiods - 1, self.panel.nentity
        variance = sums["second"] / (nentity * (n - 1))
        # The moments of the n demeaned differences count differences; C counts periods.
        kurtosis = n**2 * sums["fourth"] / (nentity * (n - 1) * variance**2) - 3 * (2 * n - 3)
        kurtosis = np.maximum(kurtosis / (n**2 - 3 * n + 3), 1)
        spread = 9 * (t - 3) * ((t + 1) * kurtosis + (4 * t - 1) * (t - 3))
        spread /= 5.0 * t**3 * (t - 1) * (t - 2)
        return sums["score"] / sums["square"] * np.sqrt(nentity / spread)
