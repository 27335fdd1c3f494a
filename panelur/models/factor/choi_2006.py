"""Choi's (2006) combination tests for a two-way error-component model."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from panelur import extend as ext
from panelur._typing import Array
from panelur.data.screening import degenerate_units
from panelur.errors import PanelDataError, listing
from panelur.inference.combine import combine_probits
from panelur.inference.nulls import Sampler
from panelur.inference.tables import table
from panelur.kernels.adf import ADF
from panelur.kernels.detrend import gls_detrend
from panelur.kernels.time_effects import remove_time_effects


class Choi2006(ext.PanelModel, without=ext.TIME_EFFECTS):
    r"""Choi's (2006) combination of DF-GLS tests, after a common time effect is removed.

    The null is that every unit's deviation from the time effect has a unit root; the alternative,
    that some are stationary. GLS detrending makes it powerful. It assumes one factor that hits all
    units equally. With unequal loadings its textbook p-value rejects far too often; use
    :class:`PANIC` or :class:`CIPS`. It is rebuilt from a description.

    Time effects are always removed.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed: the time effect is then the cumulated
        mean difference.

    Notes
    -----
    Each unit is detrended by GLS at the root 1 - 7 / T (1 - 13.5 / T with a trend), and the
    cross-section mean is subtracted. ADF regressions without deterministic terms give p-values
    :math:`p_i` from the finite-sample DF-GLS distribution; Dickey and Fuller's is far off at usual
    T. Then

    .. math::

        Z = \frac{\sum \Phi^{-1}(p_i)}{\sqrt{N}}, \qquad
        P_m = -\frac{\sum (\ln p_i + 1)}{\sqrt{N}}, \qquad
        L^* = \frac{\sum \ln(p_i / (1 - p_i))}{\sqrt{\pi^2 N / 3}},

    all standard normal in the limit. Large :math:`P_m`, and small Z and :math:`L^*`, reject.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 60, root=0.8, factors=1, loadings=1, rng=1)
    >>> pur.Choi2006(y).fit(reps=99).pvalue
    0.01
    """

    references = (
        "Choi, I. (2006). Combination unit root tests for cross-sectionally correlated panels. In "
        "Econometric Theory and Practice, Cambridge University Press, 311-333.",
    )
    text = ext.Text(
        title="Choi (2006)",
        null="All deviations from the time effect have a unit root",
        alternative="Some deviations from the time effect are stationary",
        assumption=(
            "The test assumes a time effect that hits all units equally, and says nothing of "
            "whether that effect has a unit root."
        ),
    )
    evidence = "reconstruction"
    dependence = "factor"
    trends = ("c", "ct")
    statistics = {
        "Z": ext.Statistic("inverse normal", "left", ext.Normal()),
        "Pm": ext.Statistic("standardised inverse chi-squared", "right", ext.Normal()),
        "L*": ext.Statistic("inverse logit", "left", ext.Normal()),
    }

    def needs(self, request: ext.Request) -> ext.Needs:
        return ext.Needs(units=3, pooled=True)

    def prepare(self, sample: ext.Sample) -> None:
        self._deviations = _deviations(sample.y[None], sample)[0]
        magnitude: Any = np.nanmax(np.abs(sample.y))
        if (flat := degenerate_units(self._deviations, self.trend, magnitude) != "").any():
            raise PanelDataError(
                f"The units {listing(self.panel.entities[flat])} move exactly with the "
                "cross-section mean, which leaves nothing to test.",
                advice="Remove them.",
            )
        if alone := int((sample.pattern.paired.sum(axis=1) == 1).sum()):
            sample.notes.append(
                f"In {alone} period(s) only one unit has a difference; the time effect absorbs it."
            )

    def compute(self, batch: ext.Batch) -> ext.Computed:
        # In a balanced panel the order of the two steps does not matter.
        deviations = _deviations(batch.y, batch.sample)
        lags = self.select_lags(deviations)
        fit = ADF(gls_detrend(deviations, self.trend), "n").fit(lags)
        t = fit.tvalue()
        probits = table(f"dfgls_{self.trend}").probit(t, fit.df, lags)
        logits = special.log_ndtr(probits) - special.log_ndtr(-probits)
        combined = combine_probits(probits)
        return ext.Computed(
            {
                "Z": combined["Z"],
                "Pm": combined["Pm"],
                "L*": logits.sum(axis=1) / np.sqrt(np.pi**2 * batch.y.shape[2] / 3),
            },
            units={"statistic": t, "asymptotic_pvalue": special.ndtr(probits), "lags": lags},
        )

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        def null(scheme: ext.Scheme) -> Sampler:
            # The statistics do not depend on the time effect, whose dynamics would blur the sieve.
            lags = ext.sieve_lags(self, self._deviations)
            return ext.UnitRootNull(self._deviations, scheme, lags, self.trend)

        return replace(super().resampling(sample), null=null)


def _deviations(y: Array, sample: ext.Sample) -> Array:
    """A batch without its time effects, which are estimated together with any seasonal means."""
    return sample.transform(remove_time_effects(y, sample.trend, seasons=sample.nseasons))
