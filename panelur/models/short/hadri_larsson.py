"""Hadri and Larsson's test of stationarity for a fixed number of periods."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.errors import PanelDataError
from panelur.inference.nulls import Sampler
from panelur.kernels.arrays import cumulate, dot, zero_filled
from panelur.kernels.detrend import TERMS, anchor, detrend, unit_bases
from panelur.models.components.break_dates import common_shifts
from panelur.models.short._common_breaks import KnownBreaks
from panelur.models.short._fixed_t import Designs, self_normalised
from panelur.models.short._within import within_traces


class HadriLarsson(KnownBreaks):
    r"""Hadri and Larsson's test: the mean KPSS statistic, with its exact moments for a fixed T.

    The null is that every unit is white noise around its deterministic terms, which may shift at
    known dates; the alternative, that some have a unit root. In a short panel any positive serial
    correlation also rejects, so a rejection is weak evidence of a unit root. On a long panel the
    default p-value comes from the factor-wild bootstrap, which allows serial correlation.

    Parameters
    ----------
    breaks : date or list of dates, optional
        Known dates that all units share, each the first period of a new regime (see
        :ref:`break-dates`). The null allows these breaks.
    variant : {"robust", "Z"}
        "Z" is the paper's statistic, whose moments are those of normal errors. "robust" (the
        default, and an own construction) is valid for errors of any distribution, and gives more
        weight to volatile units. Both allow the units' variances to differ.

    Notes
    -----
    With :math:`e_{it}` the detrended values and :math:`S_{it}` their partial sums,
    :math:`\eta_i = \sum_t S_{it}^2 / (T \sum_t e_{it}^2)`, and the paper's statistic is
    :math:`Z = \sum_i (\eta_i - E \eta_i) / (\sum_i \mathrm{Var}\,\eta_i)^{1/2}`. With a constant
    :math:`E \eta = (T + 1) / (6T)` and :math:`E \eta^2 = (T^2 + 1) / (20 T^2)`. Trends, breaks
    and gaps have exact moments too; in a gap the partial sum keeps its last value. The robust form
    is :math:`\sum_i q_i / (\sum_i q_i^2)^{1/2}` with
    :math:`q_i = (\eta_i - E \eta_i) \sum_t e_{it}^2`. Large values reject.

    Examples
    --------
    >>> import panelur as pur
    >>> walks = pur.simulate_panel(200, 6, rng=1)
    >>> pur.HadriLarsson(walks).fit().pvalue
    0.0005
    """

    references = (
        "Hadri, K. and Larsson, R. (2005). Testing for stationarity in heterogeneous panel data "
        "where the time dimension is finite. Econometrics Journal 8, 55-69.",
        "Hadri, K., Larsson, R. and Rao, Y. (2012). Testing for stationarity with a break in "
        "panels where the time dimension is finite. Bulletin of Economic Research 64, s123-s148.",
    )
    text = ext.Text(
        title="Hadri-Larsson",
        assumption=(
            "The test assumes serially uncorrelated errors of constant variance over time; only a "
            "bootstrap over periods (factor-wild) relaxes that. Otherwise stationary but "
            "persistent series are rejected too."
        ),
    )
    null = "stationarity"
    evidence = "formula"
    trends = ("c", "ct")
    statistics = {
        "robust": ext.Statistic(
            "the KPSS numerators minus their fixed-T mean, for any error distribution",
            "right",
            ext.Normal(),
        ),
        "Z": ext.Statistic(
            "mean of the KPSS statistics, standardised for normal errors", "right", ext.Normal()
        ),
    }

    def needs(self, request: ext.Request) -> ext.Needs:
        needs = super().needs(request)
        shifts = partial(common_shifts, self.breaks, self.shift)
        return replace(needs, periods=TERMS[self.trend] + 2, terms=shifts)

    def _margins(self) -> tuple[int, int, int]:
        least = 1 if self.shift == "level" else 2
        return least, least, least

    def _is_long(self, nentity: int, nperiods: int) -> bool:
        # Around trends, the autoregressions of many short units are too poor to resample from.
        few = self.trend == "c" or nentity <= 2 * nperiods
        return few and super()._is_long(nentity, nperiods)

    def prepare(self, sample: ext.Sample) -> None:
        super().prepare(sample)
        self._dates = self._given_dates()
        self._terms = self._design(self._dates[0])
        self._designs = Designs(sample.pattern.observed)
        self._mean, self._variance = self._designs.map(self._moments, self._terms.size)
        void = self._variance == 0
        if void.all():
            raise PanelDataError(
                f"These terms leave HadriLarsson nothing to test at T = {self.panel.nperiods}: "
                "its statistic is the same for any data.",
                advice="Use fewer breaks or deterministic terms.",
            )
        reason = "too few observations in each regime"
        self._note_idle(self._designs.spread(void, slice(None)), reason)

    def _moments(self, observed: Array) -> Array:
        """(2, P) the mean and variance of eta for normal white noise."""
        bases = unit_bases(self._terms, observed)
        counts = observed.sum(axis=0)
        df = np.maximum(counts - bases.any(axis=1).sum(axis=0), 1)
        # The residuals sum to zero, so their partial sums have the squares of L'e.
        _, trace, _, _, trace_of_square = within_traces(observed, bases)
        mean = trace / (counts * df)
        variance = (trace**2 + 2 * trace_of_square) / (counts**2 * df * (df + 2)) - mean**2
        return np.stack([mean, variance * (variance > 1e-10)])

    def _scores(self, y: Array, units: slice) -> Array:
        z = anchor(y, self.trend)
        residuals = zero_filled(detrend(z, self._terms))
        sums, squares = cumulate(residuals), dot(residuals, residuals)
        mean, variance = (self._designs.spread(m, units) for m in (self._mean, self._variance))
        scores = dot(sums, sums) / self._sample.pattern.counts[units] - mean * squares
        exact = squares <= 1e-20 * np.nansum(z * z, axis=1)
        both = np.stack([scores, scores / np.where(exact, np.inf, squares)], axis=1)
        return np.where(variance > 0, both, 0.0)

    def _pool(self, sums: Values, origin: Any) -> ext.Computed:
        values = {
            "robust": self_normalised(sums)[:, 0],
            "Z": sums["score"][:, 1] / np.sqrt(self._variance @ self._designs.sizes),
        }
        return ext.Computed(values, extras={"departure": sums["score"] / self.panel.nentity})

    def _period_sampler(self, scheme: ext.Scheme) -> Sampler:
        terms = self.trend if self.breaks is None else self._terms
        return ext.StationaryNull(self._sample.y, scheme, terms)

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        self._report_dates(report, self._dates[0])
