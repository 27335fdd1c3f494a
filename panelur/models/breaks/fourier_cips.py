"""Lee, Wu and Yang's CIPS test with smooth breaks."""

from dataclasses import replace
from typing import Any

from panelur import extend as ext
from panelur._typing import Array
from panelur.models.components.augmented import AugmentedModel
from panelur.models.components.fourier import (
    check_frequencies,
    describe_frequencies,
    read_frequencies,
)


class FourierCIPS(AugmentedModel):
    r"""CIPS with sines and cosines that stand in for gradual breaks at unknown dates.

    The null is that every unit has a unit root; the alternative, that some are stationary. Under
    both, each unit's mean or trend may shift smoothly, in its own way. Use it for a few gradual
    shifts in a panel with a common factor. A low frequency follows a sharp break poorly, and
    costs power when there is no break.

    Lags are chosen as in :class:`CIPS`.

    Parameters
    ----------
    fourier : float or sequence of float
        The frequency: the number of cycles over the panel's T periods, by default 1. It may be
        fractional. Several frequencies enter together; in a formula, ``fourier(1) + fourier(2)``.
        The p-value does not allow for a frequency that was picked to fit the data.

    Notes
    -----
    The statistic is the mean t-ratio from the CADF regressions of :class:`CIPS`, with
    :math:`\sin(2 \pi k t / T)` and :math:`\cos(2 \pi k t / T)` added for each frequency k. Small
    values reject. The textbook distribution is that of 1,999 panels of independent random walks,
    simulated with a fixed seed. The regression is a reconstruction from a description of the paper.

    Examples
    --------
    >>> import numpy as np
    >>> import panelur as pur
    >>> cycle = np.outer(np.sin(2 * np.pi * np.arange(60) / 60), np.linspace(-10, 10, 20))
    >>> stationary = pur.simulate_panel(20, 60, root=0.5, factors=1, rng=1) + cycle
    >>> pur.FourierCIPS(stationary, fourier=1).fit(reps=199).pvalue < 0.05
    True
    """

    references = (
        "Lee, C., Wu, J.-L. and Yang, L. (2016). A simple panel unit-root test with smooth breaks "
        "in the presence of a multifactor error structure. Oxford Bulletin of Economics and "
        "Statistics 78, 365-393.",
    )
    text = ext.Text(
        title="Fourier CIPS", alternative="Some units are stationary around smooth breaks"
    )
    evidence = "reconstruction"
    statistics = {"CIPS": ext.Statistic("mean of the CADF t-ratios with Fourier terms")}

    fourier: ext.Option[Any] = ext.Option(1)

    def needs(self, request: ext.Request) -> ext.Needs:
        self._frequencies = read_frequencies(self.fourier, "use CIPS")
        return super().needs(request)

    def prepare(self, sample: ext.Sample) -> None:
        check_frequencies(self._frequencies, self.panel.nperiods)
        super().prepare(sample)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        data, lags = self._regressions(batch.y, batch.x)
        tvalues = data.fit(lags).tvalue()
        return ext.Computed(
            {"CIPS": tvalues.mean(axis=1)}, units={"statistic": tvalues, "lags": lags}
        )

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        declared = super().describe(observed)["CIPS"]
        return {"CIPS": replace(declared, law=self._own_law("t", observed))}

    def _unit_pvalues(self, observed: ext.Computed) -> Array:
        return self._own_law("t", observed).unit_law().cdf(observed.units["statistic"])

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        report.details |= describe_frequencies(self._frequencies)
