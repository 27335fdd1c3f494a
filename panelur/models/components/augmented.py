"""What the tests that add cross-section averages to each unit's regression have in common."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import PanelDataError
from panelur.inference.nulls import Sampler, shared_null
from panelur.kernels.adf import ADF
from panelur.kernels.cadf import CADF, NIL_AVERAGE, cross_section_average, fourier_terms
from panelur.kernels.detrend import DIFFERENCED, TERMS, anchor, detrend, polynomial
from panelur.kernels.volatility import rescale
from panelur.models.components.averaged import SimulatedMean, WithAverages
from panelur.models.components.sieve_orders import sieve_orders

_FEW_UNITS = 10


# Removing time effects would leave averages of zero.
class AugmentedModel(ext.PanelModel, without=("time_effects",)):
    """A test on regressions that hold the cross-section averages of y and of any covariates.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel, of at least three units.
    covariates : Series, DataFrame, array, Panel, or a list or dict of these
        Further variables driven by the same factors; see :class:`CIPS`.
    """

    dependence = "factor"
    trends: ClassVar[tuple[str, ...]] = ("c", "ct")
    _frequencies: tuple[float, ...] = ()

    covariates: ext.Option[Any] = ext.Option(None)

    def needs(self, request: ext.Request) -> ext.Needs:
        self._ncovariates = len(request.covariates)
        return ext.Needs(units=3, rows=lambda lags: self._regressors(lags) + 3)

    def _regressors(self, lags: Any) -> Any:
        """The size of a unit's CADF regression."""
        terms = TERMS[self.trend] + 2 * len(self._frequencies)
        return terms + 1 + lags + (1 + self._ncovariates) * (lags + 2)

    def prepare(self, sample: ext.Sample) -> ext.Sample | None:
        self._sample = sample
        self._check_averages(sample)
        if self.panel.nentity < _FEW_UNITS:
            sample.notes.append(
                f"An average of only {self.panel.nentity} units is a poor stand-in for a common "
                "factor, so the textbook p-value is rough."
            )
        return None

    def _check_averages(self, sample: ext.Sample) -> None:
        """Refuse an average that is deterministic, or that the earlier ones explain."""
        name, rows = type(self).__name__, sample.pattern.paired.any(axis=1)
        variables = [(self.panel.name, sample.y)]
        if sample.x is not None:
            variables += zip(sample.covariates, np.moveaxis(sample.x, 2, 0), strict=True)
        known = self._drift_terms()[rows]
        for position, (label, values) in enumerate(variables):
            average = cross_section_average(values[None], self.trend, self.time_means)[0]
            changes = np.diff(average, prepend=0)[rows]
            steps = np.diff(anchor(values[None], self.trend)[0], axis=0)
            independent = np.sqrt(np.nanmean(steps**2) / self.panel.nentity)
            design = np.column_stack([known, np.ones(len(known))])
            left = detrend(changes[None, :, None], design).std()
            if left > NIL_AVERAGE * independent and left > 1e-14 * np.nanmax(np.abs(values)):
                known = np.column_stack([known, changes / np.abs(changes).max()])
            elif position == 0:
                raise PanelDataError(
                    f"{name} needs the cross-section average of {label} to move, and it is "
                    "constant or deterministic.",
                    advice="Were period means removed, or are these shares? Test the original "
                    "data, or use ImPesaranShin.",
                )
            else:
                raise PanelDataError(
                    f"The cross-section average of the covariate {label} is collinear with the "
                    "deterministic terms and the other averages.",
                    advice="Leave it out.",
                )

    def _drift_terms(self) -> Array:
        """(T, k) the deterministic terms of the differences."""
        nperiods = self.panel.nperiods
        cycles = fourier_terms(nperiods, self._frequencies)
        return np.hstack([polynomial(nperiods, DIFFERENCED[self.trend]), cycles])

    def _covariate_averages(self, x: Array) -> Array:
        """(R, T, K) from the covariates (R, T, N, K), or from resampled averages (R, T, 1, K)."""
        columns = np.moveaxis(x, 3, 0)
        return np.stack([cross_section_average(c, self.trend, self.time_means) for c in columns], 2)

    def _cadf(self, y: Array, others: Array | None) -> CADF:
        return CADF(y, self.trend, others, frequencies=self._frequencies, source=self.time_means)

    def _regressions(self, y: Array, x: Array | None) -> tuple[CADF, Array]:
        """The regressions of a batch, and their (R, N) lag orders."""
        others = None if x is None else self._covariate_averages(x)
        data, plan = self._cadf(y, others), self._sample.lags
        rule, lags = plan.rule, plan.orders
        if plan.for_panel:
            # Pooling counts each unit as new evidence, so a factor's chance autocorrelations, which
            # all units repeat, would pass for significant and cost much of the power.
            lags = plan.choose(ADF(data.idiosyncratic_walks(), self.trend))
        elif rule is not None:
            search = self._cadf(rescale(y, self.trend), others) if self.rescale_lags else data
            lags = self._unit_lags(search, rule, lags)
        return data, np.broadcast_to(lags, (len(y), y.shape[2]))

    def _unit_lags(self, data: CADF, rule: str, max_lags: Array) -> Array:
        """(R, N) orders by a rule for single units."""
        return data.choose_lags(rule, max_lags)

    def select_lags(self, y: Array) -> Array:
        """Each unit's lag order by ``lags`` and ``max_lags``: (N,), or (R, N) for a batch."""
        if y.ndim == 2:
            return self.select_lags(y[None])[0]
        x = self._sample.x
        x = None if x is None else np.broadcast_to(x, (len(y), *x.shape))
        return self._regressions(y, x)[1]

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        def null(scheme: ext.Scheme) -> Sampler:
            lags = sieve_orders(self, sample, scheme, 1 if self._frequencies else 0)
            terms = self._drift_terms() if self._frequencies else None
            panel = shared_null(sample.y, scheme, lags, self.trend, terms)
            if sample.x is None:
                return panel
            averages = self._covariate_averages(sample.x[None])[0]
            order = round(float(lags.mean()))
            return WithAverages(panel, ext.UnitRootNull(averages, scheme, order, self.trend, terms))

        return replace(super().resampling(sample), null=null)

    def _own_law(self, statistic: str, observed: ext.Computed) -> SimulatedMean:
        """The simulated law at the observed lags and the degrees of freedom that they leave."""
        lags = observed.units["lags"]
        df = self._sample.pattern.rows(lags) - self._regressors(lags)
        return self._simulated_law(statistic, df, lags)

    def _simulated_law(self, statistic: str, df: Array, lags: Array) -> SimulatedMean:
        """The law for a balanced panel with the units' mean lag order and harmonic mean df."""
        order = round(float(lags.mean()))
        nperiods = round(1 / np.mean(1 / df)) + self._regressors(order) + order + 1
        # A unit that spans part of the calendar sees that part of each cycle.
        pattern = self._sample.pattern
        span = (pattern.last - pattern.first + 1).mean() / pattern.nperiods
        frequencies = tuple(float(span * each) for each in self._frequencies)
        return SimulatedMean(
            statistic, self.trend, len(df), nperiods, order, self._ncovariates, frequencies
        )

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report.unit_test = "CADF"
        if draws is None:
            report.units["pvalue"] = self._unit_pvalues(observed)

    def _unit_pvalues(self, observed: ext.Computed) -> Array:
        """(N,) the units' textbook p-values."""
        raise NotImplementedError
