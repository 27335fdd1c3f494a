"""Pesaran's cross-sectionally augmented Im-Pesaran-Shin test."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from panelur import extend as ext
from panelur._typing import Array
from panelur.base.lagplan import highest_orders
from panelur.errors import SpecificationError
from panelur.inference.combine import combine_probits
from panelur.inference.laws import Law
from panelur.inference.tables import table
from panelur.kernels.cadf import CADF, TRUNCATION
from panelur.models.components.augmented import AugmentedModel
from panelur.models.factor._row_averages import row_averaged_t
from panelur.models.factor._tables.cadf import MAX_LAGS, MIN_DF, cips_law
from panelur.models.factor._tables.pesaran import published_moments

_COMBINED = ("CP", "CZ")
_F_TESTS, _LJUNG_BOX = "xtcips", "xtcips-q"


class CIPS(AugmentedModel):
    r"""Pesaran's mean of ADF t-ratios from regressions with cross-section averages.

    The null is that every unit has a unit root; the alternative, that some are stationary. Use it
    when the units' shocks share a common factor: the averages stand in for the factor, so nothing
    needs to be estimated. Each further factor needs a covariate that it also drives. The test does
    not see a stochastic trend that all units share; :class:`PANIC` tests that part as well.

    Time effects are absorbed by the averages. ``time_means`` says how an unbalanced panel is
    averaged. A lag rule for single units is applied to the regression below, and one for the panel
    to what the averages leave of the differences.

    Two further rules are those of Stata's ``xtcips``, with tests at 5%. ``lags="xtcips"`` fits
    ``max_lags`` lags, and takes the least order at which an F test accepts that the higher ones are
    zero; with ``max_lags=1`` it takes none. ``lags="xtcips-q"`` adds lags while a Ljung-Box test of
    the residuals rejects, up to ``max_lags + 1``.

    Parameters
    ----------
    covariates : Series, DataFrame, array, Panel, or a list or dict of these
        Further variables with unit roots, driven by the same factors. Only their cross-section
        averages enter. K of them allow for K + 1 factors. In a formula, list them on the right.
    truncated : bool
        Clip each unit's t-ratio to Pesaran's bounds before averaging (CIPS\*). It matters when T
        is below about 15. No bounds are published for covariates.
    table : {"lags", "no-lags", "stata"}
        The textbook distribution. "lags" allows for the lag orders. "no-lags" ignores them, as
        Pesaran's printed table does. "stata" is the normal approximation of ``pescadf``, and also
        reports its Z[t-bar] as the variant "Z"; it rejects too often, and more so as N grows.
    averages : {"series", "regressors"}
        In an unbalanced panel, average the series and then take its lags and differences; or, as
        plm does, average each regressor over the units in that period's regressions. The latter
        depends on the units' intercepts, and takes no covariates.
    variant : {"CIPS", "Z", "CP", "CZ"}
        "CP" and "CZ" combine the units' p-values, as :class:`Fisher` does, and have no textbook
        distribution.

    Notes
    -----
    With :math:`\bar z_t` the averages of y and the covariates, CIPS is the mean over the units of
    the t-ratio of :math:`b_i` in the CADF regression

    .. math::

        \Delta y_{it} = \text{terms} + b_i y_{i,t-1} + c_i' \bar z_{t-1}
        + \sum_{j=0}^p d_{ij}' \Delta \bar z_{t-j} + \sum_{j=1}^p e_{ij} \Delta y_{i,t-j} + u_{it}.

    Small values reject. ``results.units`` has each t-ratio, not truncated, with its p-value. The
    t-ratios are correlated, so their mean is not normal. Its textbook distribution comes from a
    stored table, or from 1,999 panels simulated with a fixed seed when there are covariates, more
    than 12 lags or fewer than 10 degrees of freedom.

    Examples
    --------
    >>> import panelur as pur
    >>> stationary = pur.simulate_panel(20, 50, root=0.7, factors=1, rng=1)
    >>> pur.CIPS(stationary).fit(reps=199).pvalue < 0.05
    True
    """

    references = (
        "Pesaran, M. H. (2007). A simple panel unit root test in the presence of cross-section "
        "dependence. Journal of Applied Econometrics 22, 265-312.",
        "Pesaran, M. H., Smith, L. V. and Yamagata, T. (2013). Panel unit root tests in the "
        "presence of a multifactor error structure. Journal of Econometrics 175, 94-115.",
    )
    text = ext.Text(title="Pesaran's CIPS", no_law="the units' p-values are correlated")
    evidence = "peer"
    trends = ("n", "c", "ct")
    statistics = {
        "CIPS": ext.Statistic("mean of the CADF t-ratios"),
        "Z": ext.Statistic("the same, standardised (Z[t-bar])", "left", ext.Normal()),
        "CP": ext.Statistic("inverse chi-squared combination of the CADF p-values", "right"),
        "CZ": ext.Statistic("inverse normal combination of the CADF p-values"),
    }

    truncated = ext.Option(False)
    table = ext.Option("lags", "lags", "no-lags", "stata")
    averages = ext.Option("series", "series", "regressors")

    def needs(self, request: ext.Request) -> ext.Needs:
        if self.averages == "regressors" and self.covariates is not None:
            if "averages" in request.given:
                raise SpecificationError(
                    'averages="regressors" takes no covariates.', advice="Leave it out."
                )
            self.averages = "series"
        if self.truncated and self.covariates is not None:
            raise SpecificationError(
                "No truncation bounds are published for covariates.", advice="Set truncated=False."
            )
        if self.table == "stata" and (self.trend == "n" or self.covariates is not None):
            raise SpecificationError(
                'Stata\'s table has no entries for trend="n" or covariates.',
                advice='Set table="lags".',
            )
        if self.variant == "Z" and self.table != "stata":
            raise SpecificationError(
                'variant="Z" is the Z[t-bar] of pescadf.', advice='Set table="stata".'
            )
        if self.variant in _COMBINED and (self.covariates is not None or self.table == "stata"):
            raise SpecificationError(
                f'variant="{self.variant}" takes neither covariates nor table="stata".'
            )
        needs = replace(super().needs(request), rules=(_F_TESTS, _LJUNG_BOX))
        if self._rule == _LJUNG_BOX:
            # This rule starts without lags, and stops where a unit's rows run out.
            return replace(needs, rows=lambda lags: self._rows(0))
        return replace(needs, rows=self._rows)

    @property
    def _rule(self) -> str | None:
        return self.lags if isinstance(self.lags, str) else None

    def _rows(self, lags: Any) -> Any:
        # Truncation tames a t-ratio on one degree of freedom, and pescadf keeps it in any case.
        if self.truncated or self.table == "stata":
            return self._regressors(lags) + 1
        return self._regressors(lags) + 3

    def prepare(self, sample: ext.Sample) -> ext.Sample:
        if self._rule in (_F_TESTS, _LJUNG_BOX):
            plan = replace(sample.lags, rule=self._rule, orders=self._xtcips_caps(sample))
            sample = replace(sample, lags=plan)
        super().prepare(sample)
        return sample

    def _xtcips_caps(self, sample: ext.Sample) -> Array:
        """(N,) the highest orders that the command can choose, which are not always its maxlags."""
        caps = sample.lags.orders
        if self._rule == _LJUNG_BOX:
            return highest_orders(sample.pattern, self._rows, int(caps.max()) + 1)
        return np.zeros_like(caps) if self.max_lags == 1 else caps

    def _unit_lags(self, data: CADF, rule: str, max_lags: Array) -> Array:
        if rule == _F_TESTS:
            return data.lags_by_f_tests(max_lags)
        if rule == _LJUNG_BOX:
            return data.lags_by_ljung_box(max_lags)
        return super()._unit_lags(data, rule, max_lags)

    @property
    def _bounds(self) -> tuple[float, float]:
        return TRUNCATION[self.trend] if self.truncated else (-np.inf, np.inf)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        data, lags = self._regressions(batch.y, batch.x)
        if self.averages == "regressors" and not batch.sample.pattern.balanced:
            tvalues = row_averaged_t(batch.y, lags, self.trend)
        else:
            tvalues = data.fit(lags).tvalue()
        mean = np.clip(tvalues, *self._bounds).mean(axis=1)
        values = {"CIPS": mean}
        if self.table == "stata":
            law = self._normal_approximation()
            values["Z"] = (mean - law.mean) / law.sd
        elif self.variant in _COMBINED:
            df, orders, _ = self._table_entries(lags)
            combined = combine_probits(table(f"cadf_{self.trend}").probit(tvalues, df, orders))
            values |= {"CP": combined["P"], "CZ": combined["Z"]}
        return ext.Computed(values, units={"statistic": tvalues, "lags": lags})

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        text = f"mean of the {'truncated ' if self.truncated else ''}CADF t-ratios"
        law = self._normal_approximation() if self.table == "stata" else self._law(observed)
        return super().describe(observed) | {"CIPS": ext.Statistic(text, "left", law)}

    def _normal_approximation(self) -> ext.Normal:
        mean, variance = published_moments(self.trend, self._sample.pattern.counts)
        return ext.Normal(mean.mean(), np.sqrt(variance.sum()) / len(mean))

    def _table_entries(self, lags: Array) -> tuple[Array, Array, bool]:
        """Each unit's degrees of freedom and lags, and whether the stored tables cover them."""
        rows = self._sample.pattern.rows(lags)
        lags = lags if self.table == "lags" else np.zeros_like(lags)
        df = rows - self._regressors(lags)
        return df, lags, not self._ncovariates and lags.mean() <= MAX_LAGS

    def _law(self, observed: ext.Computed) -> Law:
        df, lags, stored = self._table_entries(observed.units["lags"])
        if stored and round(1 / np.mean(1 / df)) >= MIN_DF:
            return cips_law(self.trend, df, lags)
        return replace(self._simulated_law("t", df, lags), bounds=self._bounds)

    def _unit_pvalues(self, observed: ext.Computed) -> Array:
        df, lags, stored = self._table_entries(observed.units["lags"])
        tvalues = observed.units["statistic"]
        if stored:
            return special.ndtr(table(f"cadf_{self.trend}").probit(tvalues, df, lags))
        return self._simulated_law("t", df, lags).unit_law().cdf(tvalues)

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        if self.table == "stata":
            report.notes.append(
                "The textbook p-value is that of pescadf. It treats the units' t-ratios as "
                "independent, which they are not, and so rejects too often when N is large."
            )
