"""Pedroni's seven residual tests of no cointegration."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.base.lagplan import adf_rows, highest_orders
from panelur.kernels.adf import ADF, ADFFit
from panelur.kernels.arrays import difference
from panelur.kernels.detrend import DIFFERENCED, detrend
from panelur.kernels.variance import (
    covariances,
    long_run_variance,
    schwert_bandwidth,
    variance_parts,
)
from panelur.models.cointegration._long_run import conditional, first_unit_bandwidth
from panelur.models.cointegration._model import ResidualModel, regressors_of
from panelur.models.cointegration._moments import PEDRONI
from panelur.models.cointegration._regression import regress


class _Sums(NamedTuple):
    """(R, N) of the residuals' changes times their lag, the squared lag, and the error variance."""

    cross: Array
    squares: Array
    variance: Array

    @property
    def tvalues(self) -> Array:
        return np.asarray(self.cross / np.sqrt(self.variance * self.squares))


def _statistics(
    pp: _Sums, adf: _Sums, weights: Array, periods: Array, moments: Sequence[tuple[float, float]]
) -> dict[str, Array]:
    """The seven statistics of Pedroni (1999, Table 1), standardised by their null ``moments``."""
    n = weights.shape[1]

    def pooled(values: Array) -> Array:
        return (weights * values).sum(axis=1)

    def pooled_t(sums: _Sums) -> Array:
        return pooled(sums.cross) / np.sqrt(pooled(sums.variance) / n * pooled(sums.squares))

    v, rho, t, group_rho, group_t = moments
    raw = {
        "group_adf": (adf.tvalues.sum(axis=1) / np.sqrt(n), group_t),
        "group_pp": (pp.tvalues.sum(axis=1) / np.sqrt(n), group_t),
        "group_rho": ((periods * pp.cross / pp.squares).sum(axis=1) / np.sqrt(n), group_rho),
        "panel_adf": (pooled_t(adf), t),
        "panel_pp": (pooled_t(pp), t),
        "panel_rho": (np.sqrt(n) * pooled(periods * pp.cross) / pooled(pp.squares), rho),
        "panel_v": (n**1.5 / pooled(pp.squares / periods**2), v),
    }
    return {name: (z - mean * np.sqrt(n)) / np.sqrt(var) for name, (z, (mean, var)) in raw.items()}


class Pedroni(ResidualModel):
    r"""Pedroni's tests on the residuals of each unit's own cointegrating regression.

    The null is that no unit is cointegrated. The group statistics average the units' own, and
    have power when some are; the panel statistics pool them, and assume one root. The slopes may
    differ between units. The textbook p-values of the PP statistics reject a quarter of true nulls
    at N = 20, T = 40, so rely on the default ones.

    Time effects are removed from the regressors too.

    Parameters
    ----------
    arithmetic : {"standard", "xtpedroni", "stata"}
        "stata" follows ``xtcointtest``: its ADF statistics do not partial out the lags, every unit
        is scaled by the longest one's T, variances are centred, and a criterion picks one lag order
        for the panel. "xtpedroni" leaves the drifts in :math:`L_i^2`, and without ``max_lags``
        lets a criterion try floor(12 (T / 100)^(1/4)) lags in a unit of T periods.
    bandwidth : float, "auto", "newey-west" or "first-unit"
        Lag j has weight k(j / (bandwidth + 1)). "auto" is 4 (T / 100)^(2/9), rounded. "newey-west"
        is chosen for each unit. "first-unit" is the default of ``xtcointtest``, which chooses it
        on the first unit alone, so that the result depends on the units' order.

    Notes
    -----
    With residuals :math:`e_{it}`, let :math:`B_i = \sum e_{i,t-1}^2` and
    :math:`A_i = \sum e_{i,t-1} \Delta e_{it} - T_i \lambda_i`, where :math:`\lambda_i` is the
    one-sided long-run variance of the Dickey-Fuller residuals and :math:`\sigma_i^2` the two-sided
    one. The group statistics sum :math:`T_i A_i / B_i` (rho), :math:`A_i / (\sigma_i \sqrt{B_i})`
    (PP) and the ADF t-ratios. The panel statistics sum numerators and denominators apart, weighted
    by :math:`1 / L_i^2`, the inverse long-run variance of :math:`\Delta y` given :math:`\Delta x`;
    v is the inverse of the weighted sum of :math:`B_i / T_i^2`. All seven are standardised.

    Examples
    --------
    >>> import panelur as pur
    >>> x = pur.simulate_panel(20, 40, rng=1)
    >>> y = 2 * x + pur.simulate_panel(20, 40, root=0.5, rng=2)
    >>> pur.Pedroni(y, covariates=x).fit(reps=199).pvalue
    0.005
    """

    references = (
        "Pedroni, P. (1999). Critical values for cointegration tests in heterogeneous panels with "
        "multiple regressors. Oxford Bulletin of Economics and Statistics 61, 653-670.",
        "Pedroni, P. (2004). Panel cointegration: asymptotic and finite sample properties of "
        "pooled time series tests with an application to the PPP hypothesis. Econometric Theory "
        "20, 597-625.",
    )
    text = ext.Text(title="Pedroni")
    statistics = {
        "group_adf": ext.Statistic("mean ADF t-ratio", "left", ext.Normal()),
        "group_pp": ext.Statistic("mean Phillips-Perron t-ratio", "left", ext.Normal()),
        "group_rho": ext.Statistic("mean Phillips-Perron coefficient", "left", ext.Normal()),
        "panel_adf": ext.Statistic("pooled ADF t-ratio", "left", ext.Normal()),
        "panel_pp": ext.Statistic("pooled Phillips-Perron t-ratio", "left", ext.Normal()),
        "panel_rho": ext.Statistic("pooled Phillips-Perron coefficient", "left", ext.Normal()),
        "panel_v": ext.Statistic("pooled variance ratio", "right", ext.Normal()),
    }
    _most_regressors = 7

    arithmetic = ext.Option("standard", "standard", "xtpedroni", "stata")
    bandwidth: ext.Option[Any] = ext.Option(
        "auto", "auto", "newey-west", "first-unit", ext.Number(0)
    )

    def prepare(self, sample: ext.Sample) -> ext.Sample:
        by_unit = sample.lags.rule is not None and not sample.lags.for_panel
        if self.arithmetic == "xtpedroni" and by_unit and self.max_lags is None:
            sample = replace(sample, lags=replace(sample.lags, orders=_xtpedroni_caps(sample)))
        super().prepare(sample)
        return sample

    def words(self) -> ext.Text:
        pooled = self.variant.startswith("panel")
        return super().words() | ext.Text(
            alternative="The units are cointegrated" if pooled else None
        )

    def compute(self, batch: ext.Batch) -> ext.Computed:
        sample, x = batch.sample, regressors_of(batch.sample, batch.x)
        stata = self.arithmetic == "stata"
        residuals = regress(batch.y, x, self.trend)[0]
        data = ADF(residuals, "n")
        plain, augmented = data.fit(0), data.fit(self._residual_lags(residuals, sample))

        shocks = detrend(plain.residuals(), "c" if stata else "n")
        if self.bandwidth == "first-unit":
            bandwidth = first_unit_bandwidth(shocks, self.kernel)
        else:
            bandwidth = self._bandwidth([shocks], sample)
        variance, one_sided = variance_parts(shocks, self.kernel, bandwidth)
        if stata:
            # Stata counts the regression's rows, not the periods, and gives all units the most.
            rows, length = batch.pattern.rows(), batch.pattern.rows().max()
        else:
            rows = length = batch.pattern.rows() + 1
        corrected = _Sums(plain.sxy - rows * one_sided, plain.sxx, variance + 2 * one_sided)
        adf = (
            _stata_sums(augmented)
            if stata
            else _Sums(augmented.sxy, augmented.sxx, augmented.variance())
        )
        weights = 1 / self._conditional_variance(batch.y, x, sample, bandwidth)
        return ext.Computed(
            _statistics(corrected, adf, weights, length, PEDRONI[self.trend][len(x) - 1]),
            units={"statistic": adf.tvalues, "lags": augmented.lags},
            extras={"bandwidth": np.broadcast_to(bandwidth, weights.shape)},
        )

    def _conditional_variance(
        self, y: Array, x: list[Array], sample: ext.Sample, bandwidth: Any
    ) -> Array:
        """(R, N) the long-run variance of the changes in y, given those in x.

        It has the residuals' ``bandwidth``, unless each series gets its own.
        """

        def width(series: list[Array]) -> Any:
            return self._bandwidth(series, sample) if self.bandwidth == "newey-west" else bandwidth

        changes = [difference(each) for each in (*x, y)]
        if self.arithmetic == "stata":
            changes = [detrend(each, "c") for each in changes]
            return conditional(covariances(changes, self.kernel, width(changes))[1])
        terms = "n" if self.arithmetic == "xtpedroni" else DIFFERENCED[self.trend]
        left = regress(changes[-1], changes[:-1], terms)[0]
        return long_run_variance(left, self.kernel, width([left]))


def _xtpedroni_caps(sample: ext.Sample) -> Array:
    """(N,) Schwert's highest order for each unit, as far as its search has a degree of freedom."""
    caps = schwert_bandwidth(sample.pattern.counts, 12).astype(np.int64)
    possible = highest_orders(sample.pattern, lambda p: adf_rows("c", p, df=1), int(caps.max()))
    return np.minimum(caps, possible)


def _stata_sums(fit: ADFFit) -> _Sums:
    """Stata leaves the lagged differences in the sums, and centres the residuals."""
    products = fit.data.gram(fit.lags)
    mean = np.nansum(fit.residuals(), axis=1) / fit.nobs
    return _Sums(products[-1, -2], products[-2, -2], fit.variance(df_correction=False) - mean**2)
