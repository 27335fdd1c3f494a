"""Harris and Tzavalis's test for panels with a fixed number of periods."""

from dataclasses import replace

import numpy as np

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.errors import PanelDataError, SpecificationError
from panelur.models.short._corrected_within import WHITE_NOISE, CorrectedWithin
from panelur.models.short._fixed_t import UNITS


class HarrisTzavalis(CorrectedWithin):
    r"""Harris and Tzavalis's test: the pooled within estimator, corrected for its fixed-T bias.

    The null is that every unit has a unit root; the alternative, that they share a stationary
    root. It is made for many units and few periods (three with a constant, four with a trend) and
    serially uncorrelated errors. On a long panel the default p-value comes from the factor-wild
    bootstrap, which allows serial correlation and dependent units. On a short one it cannot: use
    :class:`DeWachterHarrisTzavalis` if the errors are serially correlated or the data mismeasured.

    With missing values, ``convention="xtmunitroot"`` gives the number of that Stata command.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed: an equation that touches a gap is left
        out.
    heteroskedastic : bool
        Estimate the variance from the units' scores (the default), which allows unequal variances
        and non-normal errors. False gives the paper's constants, which allow neither.
    altt : bool
        Evaluate the constants at the number of differences, as the paper does (the default, and
        Stata's ``altt``). False uses the number of periods, as Stata does by default. That shifts
        the statistic to the left by a multiple of :math:`\sqrt{N}`: use it only to reproduce a
        figure. ``convention="stata"`` sets this and ``heteroskedastic`` to False.

    Notes
    -----
    With :math:`\hat\phi` the pooled slope of :math:`\Delta y_{it}` on :math:`y_{i,t-1}` and each
    unit's deterministic terms, and T the number of differences,
    :math:`Z = \sqrt{N} (\hat\phi - B) / \sqrt{C}`:

    ======== ======================= ===========================================================
    trend    B                       C
    ======== ======================= ===========================================================
    ``"n"``  0                       :math:`2 / (T (T - 1))`, if the series start at zero
    ``"c"``  :math:`-3 / (T + 1)`    :math:`3 (17 T^2 - 20 T + 17) / (5 (T - 1) (T + 1)^3)`
    ``"ct"`` :math:`-15 / (2 T + 4)` :math:`15 (193 T^2 - 728 T + 1147) / (112 (T + 2)^3 (T - 2))`
    ======== ======================= ===========================================================

    The robust form, which is not in the paper, is :math:`Z = \sum_i q_i / (\sum_i q_i^2)^{1/2}`
    with :math:`q_i = y_{i,-1}' Q (\Delta y_i - B y_{i,-1})` and Q the within projection. Small
    values reject.

    Examples
    --------
    >>> import panelur as pur
    >>> firms = pur.simulate_panel(500, 6, root=0.7, missing=0.05, rng=1)
    >>> pur.HarrisTzavalis(firms.dropna(axis=1, thresh=5)).fit().pvalue
    0.0005
    """

    references = (
        "Harris, R. D. F. and Tzavalis, E. (1999). Inference for unit roots in dynamic panels "
        "where the time dimension is fixed. Journal of Econometrics 91, 201-226.",
    )
    text = ext.Text(
        title="Harris-Tzavalis",
        assumption=WHITE_NOISE.format("DeWachterHarrisTzavalis or KruinigerTzavalis"),
    )
    evidence = "peer"
    trends = ("c", "n", "ct")

    altt = ext.Option(True)

    def needs(self, request: ext.Request) -> ext.Needs:
        if self.heteroskedastic and not self.altt:
            raise SpecificationError(
                "altt=False reproduces Stata's constants, and has no robust variance.",
                advice="Set altt=True or heteroskedastic=False.",
            )
        return replace(super().needs(request), periods=4 if self.trend == "ct" else 3)

    def prepare(self, sample: ext.Sample) -> None:
        if not (self.altt or sample.pattern.balanced):
            raise PanelDataError(
                "Stata's constants (altt=False) exist only for a balanced panel.",
                advice='Set altt=True, or balance="units", "periods" or "largest".',
            )
        super().prepare(sample)

    def _textbook_form(self, sums: Values) -> Array:
        if self.altt:
            return super()._textbook_form(sums)
        bias, variance = constants(self.panel.nperiods, self.trend)
        slope = self._bias[0, 0] + sums["score"] / sums["square"]
        return (slope - bias) * np.sqrt(self.panel.nentity / variance)

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        usual = super().resampling(sample)
        if usual.default == "asymptotic" and not self.altt:
            return replace(usual, default=UNITS)
        return usual

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        if not self.altt and self.trend != "n":
            report.notes.append(
                "With altt=False the constants count periods, not differences, so the textbook "
                "p-value is too small when N is large relative to T."
            )


def constants(t: int, trend: str) -> tuple[float, float]:
    """The paper's B and C for ``t`` differences."""
    if trend == "n":
        return 0.0, 2 / (t * (t - 1))
    if trend == "c":
        return -3 / (t + 1), 3 * (17 * t**2 - 20 * t + 17) / (5 * (t - 1) * (t + 1) ** 3)
    return -7.5 / (t + 2), 15 * (193 * t**2 - 728 * t + 1147) / (112 * (t + 2) ** 3 * (t - 2))
