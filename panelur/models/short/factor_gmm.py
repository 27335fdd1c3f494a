"""Robertson, Sarafidis and Westerlund's GMM test for short panels with known common factors."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.data.simulate import simulate_panel
from panelur.errors import PanelDataError, SpecificationError, warn
from panelur.kernels.arrays import zero_filled
from panelur.kernels.detrend import TERMS, orthonormal, polynomial
from panelur.models.components.root_results import RootResults
from panelur.models.short._fixed_t import Tally
from panelur.models.short._gmm import gmm_sums, require_units, solve, t_ratio
from panelur.models.short._moving_average import MovingAverageModel
from panelur.models.short._results import report_root

_WEAK = 10


class FactorGMM(
    MovingAverageModel,
    exempt={"deterministic terms": "the levels are instruments, and their spread identifies"},
    results=RootResults,
):
    r"""A GMM test in a model with known common factors, after Robertson, Sarafidis and Westerlund.

    The model is :math:`y_{it} = \rho y_{i,t-1} + \lambda_i' F_t + e_{it}`, where F holds the
    deterministic terms and any observed common series. The null is :math:`\rho = 1`, and the
    loadings stay in it: with ``trend="c"`` every unit may have its own drift. The root is
    identified near one only if the loadings vary between units. The summary gives the strength of
    identification, and a warning is issued when it is weak. Unobserved factors are not estimated.
    It takes at most 500 periods.

    Parameters
    ----------
    covariates : Series, DataFrame, array or mapping, optional
        Observed common factors: in each period, one value for all units.
    variant : {"score", "t"}
        "t" is the t-ratio of the GMM estimate, whose textbook p-value is far too small when the
        root is weakly identified, as for random walks without drift. "score" (the default, and an
        own construction) is the signed root of Kleibergen's statistic. It is close to "t" when
        identification is strong, and standard normal under the null whatever the strength.

    Notes
    -----
    For m factors, each run of m + 1 periods has a combination of its equations that is free of
    them; with a constant alone, the first difference. Its instruments are the levels dated more
    than ``ma_order`` periods before the run. The weight matrix is estimated at a root of one. A
    moment with a missing factor counts as zero. The strength is the Wald statistic of the moments'
    derivatives divided by their number, and is weak below 10. Small values reject. Because levels
    are instruments, adding a constant to a unit changes the statistic.

    Examples
    --------
    >>> import panelur as pur
    >>> drifting = pur.simulate_panel(2000, 7, trend="ct", rng=1)
    >>> pur.FactorGMM(drifting, ma_order=0).fit("asymptotic").pvalue > 0.05
    True
    """

    references = (
        "Robertson, D., Sarafidis, V. and Westerlund, J. (2018). Unit root inference in generally "
        "trending and cross-correlated fixed-T panels. Journal of Business and Economic "
        "Statistics 36, 493-504.",
        "Kleibergen, F. (2005). Testing parameters in GMM without assuming that they are "
        "identified. Econometrica 73, 1103-1123.",
    )
    text = ext.Text(title="Factor GMM")
    evidence = "reconstruction"
    trends = ("c", "ct")
    statistics = {
        "score": ext.Statistic(
            "score statistic, valid under weak identification", "left", ext.Normal()
        ),
        "t": ext.Statistic("t-ratio of the GMM estimate", "left", ext.Normal()),
    }

    covariates: ext.Option[Any] = ext.Option(None)

    def needs(self, request: ext.Request) -> ext.Needs:
        return replace(super().needs(request), periods=self.ma_order + TERMS[self.trend] + 2)

    def prepare(self, sample: ext.Sample) -> None:
        super().prepare(sample)
        self._require_short()
        self._factors = orthonormal(self._known_factors(sample)[1:])
        nperiods, width = self.panel.nperiods, self._factors.shape[1] + 1
        runs = nperiods - width - self.ma_order
        if runs < 1:
            raise PanelDataError(
                f"FactorGMM with {width - 1} factors and ma_order={self.ma_order} needs at least "
                f"T = {width + self.ma_order + 1} periods.",
                advice="Lower ma_order, or use fewer factors.",
            )
        require_units(
            "FactorGMM", runs * (runs + 1) // 2, self.panel.nentity, "Use fewer periods, or CIPS."
        )
        self._run, self._instrument = np.tril_indices(runs)
        self._rows = self.ma_order + np.arange(runs)[:, None] + np.arange(width)
        self._contrasts = np.linalg.svd(self._factors[self._rows])[0][..., -1]

    def _known_factors(self, sample: ext.Sample) -> Array:
        terms = polynomial(self.panel.nperiods, self.trend)
        if sample.x is None:
            return terms
        high, low = np.fmax.reduce(sample.x, axis=1), np.fmin.reduce(sample.x, axis=1)
        spread = np.nanmax(high, axis=0) - np.nanmin(low, axis=0)
        for name, within, overall in zip(sample.covariates, (high - low).T, spread, strict=True):
            if overall == 0 or np.nanmax(within) > 1e-9 * overall:
                raise SpecificationError(
                    f"FactorGMM takes covariates as common factors, so {name} must vary over time "
                    "and have one value for all units in each period."
                )
        return np.hstack([terms, np.nan_to_num((high - np.nanmean(high, axis=0)) / spread)])

    def _width(self, size: int) -> int:
        return size * max(self._rows.size, self._run.size)

    def _terms(self, y: Array) -> tuple[Array, Array]:
        """(R, M, n) the moments at a root of one, and minus their derivatives."""
        d = y[:, 1:] - y[:, :-1]
        errors, lagged = (
            np.einsum("rwjn,wj->rwn", each[:, self._rows], self._contrasts)
            for each in (d, y[:, :-1])
        )
        lagged = np.where(np.isnan(errors[0]), 0.0, lagged)
        # Changes span the same space as the levels that they link, and are far less collinear.
        changes = np.where(np.isnan(y[0, :-1]), y[:, 1:], d)
        instruments = zero_filled(np.concatenate([y[:, :1], changes], axis=1))[:, self._instrument]
        return instruments * zero_filled(errors)[:, self._run], instruments * lagged[:, self._run]

    def _sums(self, y: Array, tally: Tally) -> Values:
        moments, slopes = self._terms(y)
        moments = tally.centre(moments)
        return gmm_sums(moments, slopes, tally) | {"joint": tally.products(slopes, moments)}

    def _pool(self, sums: Values, origin: Any) -> ext.Computed:
        ratio, root = t_ratio(sums, sums["slopes"])
        explained = np.einsum("rmk,rk->rm", sums["joint"], solve(sums["weights"], sums["moments"]))
        return ext.Computed(
            {"score": t_ratio(sums, sums["slopes"] - explained)[0], "t": ratio},
            extras={"root": root, "departure": sums["moments"] / self.panel.nentity},
        )

    def _strength(self) -> float:
        total, products = np.zeros(self._run.size), np.zeros((self._run.size,) * 2)
        for units in self._blocks():
            slopes = self._terms(self._sample.y[None, :, units])[1][0]
            total += slopes.sum(axis=1)
            products += slopes @ slopes.T
        products -= np.outer(total, total) / self.panel.nentity
        return float(total @ solve(products[None], total[None])[0] / np.count_nonzero(total))

    def _drift_terms(self) -> Array:
        return np.vstack([np.zeros_like(self._factors[:1]), self._factors])

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        report_root(report, observed.extras["root"], observed.extras["root"] - 1)
        strength = self._strength()
        report.details["Identification"] = f"F = {strength:.1f} on {self._run.size} moments"
        if strength < _WEAK:
            report.notes.append(
                f"The root is weakly identified (F = {strength:.1f}, below {_WEAK}), as when the "
                "units' loadings hardly differ. Do not rely on the estimate or its t-ratio; the "
                "score statistic stays valid, but may have little power."
            )
            warn(report.notes[-1])

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        terms = trend + "t" if null else trend
        data = simulate_panel(600, 8, root=1.0 if null else 0.3, trend=terms, rng=rng)
        return data, {"ma_order": 0}
