"""Westerlund's error correction tests of no cointegration."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import SpecificationError
from panelur.inference.laws import Normal
from panelur.kernels.arrays import difference, zero_filled
from panelur.kernels.detrend import DIFFERENCED, TERMS, detrend
from panelur.kernels.variance import long_run_variance, usual_bandwidth
from panelur.models.cointegration._error_correction import Correction, ErrorCorrection
from panelur.models.cointegration._model import CointegrationModel, regressors_of
from panelur.models.cointegration._moments import ECM, ECM_ORIGINAL
from panelur.models.cointegration._regression import regress
from panelur.results.markup import format_number

_CRITERIA = ("aic", "bic", "hqic")


class WesterlundECM(CointegrationModel, without=("rescale_lags",)):
    r"""Westerlund's tests of whether y corrects its distance from the long-run relation.

    The null is that no unit corrects errors, and so none is cointegrated. Gt and Ga have power
    when some do; Pt and Pa pool the speed of correction. The slopes may differ between units. The
    regressors must be weakly exogenous: if they do the adjusting, use :class:`Pedroni`. This is
    Stata's ``xtwest``.

    The lags are those of the changes in both y and x. "aic", "bic" and "hqic" judge the regression
    below, and the other rules the ADF regression of the residuals in levels. Time effects are
    removed from the regressors too.

    Parameters
    ----------
    covariates : Series, DataFrame, array, Panel, or a list or dict of them
        The regressors; in ``from_formula``, the right side. Textbook p-values need six or fewer.
    leads : int
        Leads of the changes in the regressors.
    max_leads : int, optional
        Search from ``leads`` up to this for each unit, by the criterion in ``lags``, or else AIC.
    min_lags : int
        The lowest order that a rule considers.
    bandwidth : float or "auto"
        Of the Bartlett kernel in Ga, Pt and Pa. "auto" is 4 (T / 100)^(2/9), rounded.
    arithmetic : {"standard", "stata", "westerlund"}
        "stata" follows ``xtwest``. It compares each number of lags and leads on its own rows, so
        that the choice depends on the scale of y; and even with a trend, drifts in the regressors
        affect Ga, Pt and Pa. "standard" mends both. "westerlund" is ``xtwest``'s option of that
        name, which has no corrections for degrees of freedom.

    Notes
    -----
    Each unit's regression is

    .. math:: \Delta y_t = \delta' d_t + \alpha y_{t-1} + \lambda' x_{t-1}
              + \sum_{j=1}^p \phi_j \Delta y_{t-j} + \sum_{j=-q}^p \gamma_j' \Delta x_{t-j} + e_t.

    Gt is the mean t-ratio of :math:`\alpha`, and Ga the mean of :math:`\nu \alpha / \alpha(1)`,
    with :math:`\nu` the degrees of freedom and :math:`\alpha(1)^2` the ratio of the long-run
    variances of :math:`\sum \gamma_j' \Delta x_{t-j} + e_t` and :math:`\Delta y_t`. For Pt and Pa
    every unit is refitted at the mean orders, rounded down, and :math:`\alpha / \alpha(1)` is
    pooled. The statistics are not standardised; the summary adds their z-values.

    Examples
    --------
    >>> import panelur as pur
    >>> x = pur.simulate_panel(20, 40, rng=1)
    >>> y = 2 * x + pur.simulate_panel(20, 40, root=0.5, rng=2)
    >>> pur.WesterlundECM(y, covariates=x).fit(reps=199).pvalue
    0.005
    """

    references = (
        "Westerlund, J. (2007). Testing for error correction in panel data. Oxford Bulletin of "
        "Economics and Statistics 69, 709-748.",
        "Persyn, D. and Westerlund, J. (2008). Error-correction-based cointegration tests for "
        "panel data. Stata Journal 8, 232-241.",
    )
    text = ext.Text(
        title="Westerlund error correction",
        assumption="The test assumes that it is the left side, not the regressors, that adjusts.",
        no_law="its moments are not tabulated for these terms and this many regressors",
    )
    statistics = {
        "Gt": ext.Statistic("mean t-ratio of the error correction"),
        "Ga": ext.Statistic("mean normalised coefficient"),
        "Pt": ext.Statistic("pooled t-ratio"),
        "Pa": ext.Statistic("pooled normalised coefficient"),
    }

    leads = ext.Option(0, ext.Whole(0, 1000))
    max_leads: ext.Option[int | None] = ext.Option(None, ext.Whole(0, 1000))
    min_lags = ext.Option(0, ext.Whole(0, 1000))
    bandwidth: ext.Option[Any] = ext.Option("auto", "auto", ext.Number(0))
    arithmetic = ext.Option("standard", "standard", "stata", "westerlund")

    def words(self) -> ext.Text:
        pooled = self.variant.startswith("P")
        return ext.Text(alternative="The units are cointegrated" if pooled else None)

    @property
    def _most_leads(self) -> int:
        return self.leads if self.max_leads is None else self.max_leads

    def needs(self, request: ext.Request) -> ext.Needs:
        if self._most_leads < self.leads:
            raise SpecificationError(f"max_leads must be at least leads, which is {self.leads}.")
        if self.min_lags and not isinstance(self.lags, str):
            raise SpecificationError("min_lags applies to a lag rule, and lags is fixed.")
        if self.max_lags is not None and self.max_lags < self.min_lags:
            raise SpecificationError(f"max_lags must be at least min_lags, {self.min_lags}.")
        needs = super().needs(request)
        return replace(needs, periods=int(self._rows(self.min_lags)) + self.min_lags + 1)

    def _rows(self, lags: Any) -> Any:
        leads = self._most_leads
        return TERMS[self.trend] + 1 + lags + self._nregressors * (lags + leads + 2) + leads + 3

    def compute(self, batch: ext.Batch) -> ext.Computed:
        x, counts = regressors_of(batch.sample, batch.x), batch.pattern.counts
        data = ErrorCorrection(batch.y, x, self.trend, self.arithmetic != "standard")
        lags, leads = self._orders(data, batch, x)
        fit = data.fit(lags, leads)
        df, scale = self._df(fit), self._scale(fit, batch)
        ratios = fit.slope.tvalue(self.arithmetic != "westerlund")
        normalised = df * fit.slope.coefficient / scale

        # A unit too short for the mean orders keeps its own.
        common = [each.sum(axis=1, keepdims=True) // len(counts) for each in (lags, leads)]
        short = batch.pattern.rows(common[0]) < self._rows(common[0])
        common[0] = np.where(short, lags, common[0])
        if (common[0] != lags).any() or (common[1] != leads).any():
            fit = data.fit(common[0], common[1])
            df, scale = self._df(fit), self._scale(fit, batch)
        squares = fit.slope.sxx.sum(axis=1)
        pooled = (fit.slope.sxy / scale).sum(axis=1) / squares
        variance = (fit.slope.rss / (df * scale**2)).mean(axis=1)
        shares = counts / counts.sum()
        return ext.Computed(
            {
                "Gt": ratios.mean(axis=1),
                "Ga": normalised @ shares,
                "Pt": pooled * np.sqrt(squares / variance),
                "Pa": pooled * (df @ shares),
            },
            units={"statistic": ratios, "lags": lags, "leads": leads},
        )

    def _df(self, fit: Correction) -> Array:
        return fit.slope.nobs if self.arithmetic == "westerlund" else fit.slope.df

    def _bandwidth(self, counts: Array) -> Any:
        return usual_bandwidth(counts) if self.bandwidth == "auto" else self.bandwidth

    def _scale(self, fit: Correction, batch: ext.Batch) -> Array:
        """(R, N) alpha(1), from long-run variances."""
        bandwidth = self._bandwidth(batch.pattern.counts)

        def variance(values: Array, rows: Array) -> Array:
            whole = long_run_variance(values * rows, "bartlett", bandwidth)
            return whole / rows.sum(axis=1)

        changes = difference(batch.y)
        shocks = fit.shocks
        if self.arithmetic == "westerlund":
            return np.sqrt(variance(shocks, fit.rows) / variance(zero_filled(changes), fit.rows))
        changes = zero_filled(detrend(changes, DIFFERENCED[self.trend]))
        paired = batch.pattern.paired[None]
        return np.sqrt(variance(shocks, fit.rows_without_leads) / variance(changes, paired))

    def _orders(
        self, data: ErrorCorrection, batch: ext.Batch, x: list[Array]
    ) -> tuple[Array, Array]:
        """(R, N) each unit's lags and leads. Ties go to the larger model."""
        plan, shape = batch.sample.lags, (len(batch.y), batch.y.shape[2])
        low = high = plan.orders
        if plan.rule in _CRITERIA:
            low = np.full_like(high, self.min_lags)
        elif plan.rule is not None:
            low = high = self._residual_lags(regress(batch.y, x, self.trend)[0], batch.sample)
        low, high = (np.maximum(each, self.min_lags) for each in (low, high))
        lags, leads = np.broadcast_to(low, shape), np.full(shape, self.leads)
        if (low == high).all() and self._most_leads == self.leads:
            return lags, leads
        best, common = np.full(shape, np.inf), data.usable(high, self._most_leads)
        for p, q in product(
            range(low.min(), high.max() + 1), range(self.leads, self._most_leads + 1)
        ):
            rows = common if self.arithmetic == "standard" else data.usable(p, q)
            n, rss = rows.sum(axis=1), data.rss(p, q, rows)
            weight = {"bic": np.log(n), "hqic": 2 * np.log(np.log(n))}.get(str(plan.rule), 2)
            if self.arithmetic == "westerlund":
                room = batch.pattern.counts - high - self._most_leads
                criterion = np.log(rss / n) + weight * (p + q + TERMS[self.trend] + 1) / room
            else:
                criterion = n * (np.log(2 * np.pi * rss / n) + 1) + weight * data.size(p, q)
            better = (criterion <= best) & (low <= p) & (p <= high)
            best = np.where(better, criterion, best)
            lags, leads = np.where(better, p, lags), np.where(better, q, leads)
        return lags, leads

    def _laws(self) -> dict[str, Normal]:
        table: Any = ECM_ORIGINAL if self.arithmetic == "westerlund" else ECM
        rows, n = table.get(self.trend, ()), self.panel.nentity
        if len(rows) < self._nregressors:
            return {}
        laws = {}
        for name, (mean, variance) in zip(
            ("Gt", "Ga", "Pt", "Pa"), rows[self._nregressors - 1], strict=True
        ):
            size = np.sqrt(n) if name == "Pt" else 1
            laws[name] = Normal(float(size * mean), float(size * np.sqrt(variance / n)))
        return laws

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        laws = self._laws()
        return {k: replace(v, law=laws.get(k)) for k, v in super().describe(observed).items()}

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        leads, width = (
            observed.units["leads"],
            np.mean(self._bandwidth(self._sample.pattern.counts)),
        )
        varied = f" to {leads.max()}, mean {leads.mean():.2f}" if np.ptp(leads) else ""
        report.details["Leads"] = f"{leads.min()}{varied}"
        report.details["Variance"] = f"Bartlett kernel, bandwidth {width:.3g}"
        if laws := self._laws():
            report.details["z-values"] = ", ".join(
                f"{name} {format_number((float(observed.statistics[name]) - law.mean) / law.sd)}"
                for name, law in laws.items()
            )
