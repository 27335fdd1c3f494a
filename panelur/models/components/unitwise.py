"""The base of the procedures that resample a Dickey-Fuller test, or a union, for every unit."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.base.lagplan import highest_orders
from panelur.errors import SpecificationError
from panelur.inference.laws import tie_margin
from panelur.kernels.adf import ADF
from panelur.kernels.detrend import anchor, detrend, gls_detrend
from panelur.kernels.lags import choose_lags
from panelur.kernels.volatility import rescale
from panelur.models.components import bootur
from panelur.models.components.residual_null import ResidualNull
from panelur.results.markup import TextTable

#: The union's members: their names, and the 5% points of their limit laws.
_MEMBERS = {"ols_c": -2.86, "gls_c": -1.94, "ols_ct": -3.41, "gls_ct": -2.85}
_UNION_LEVEL = 0.05
ROWS_SHOWN = 30
#: The unit tests whose regressions hold the deterministic terms.
_PLAIN = ("adf", "max")
UNIT_TESTS = {
    "adf": "ADF t-ratio",
    "max": "larger of the forward and reverse ADF t-ratios",
    "dfols": "ADF t-ratio after OLS detrending",
    "dfgls": "ADF t-ratio after GLS detrending",
    "union": "union of ADF t-ratios after OLS and GLS detrending",
}


class UnitwiseModel(ext.PanelModel):
    """A statistic per unit, whose draws are kept. A subclass defines ``_combine``.

    Parameters
    ----------
    df_correction : bool
        Divide the residual sum of squares by its degrees of freedom, not by the number of rows.
    residuals : {"restricted", "unrestricted"}
        Resample the differences, or as ``bootUR`` does the residuals of each unit's ADF
        regression, uncentred and with Gaussian wild multipliers.
    lag_search : {"standard", "bootur"}
        "bootur" follows that package in three details: its default ``max_lags``, rescaling before
        detrending, and a MAIC or MBIC without the first lagged level.
    """

    dependence = "any"

    unit_test = ext.Option("adf", *UNIT_TESTS)
    df_correction = ext.Option(True)
    residuals = ext.Option("restricted", "restricted", "unrestricted")
    lag_search = ext.Option("standard", "standard", "bootur")

    def _combine(self, t: Array) -> Values:
        """The panel statistics (R,) of unit statistics (R, N)."""
        raise NotImplementedError

    def needs(self, request: ext.Request) -> ext.Needs:
        if self.trend == "n" and self.unit_test in ("dfgls", "max", "union"):
            raise SpecificationError(
                f'unit_test="{self.unit_test}" needs terms to remove.',
                advice='Use trend="c" or "ct".',
            )
        if self.lag_search == "bootur" and not self._searches_as_bootur():
            if "lag_search" in request.given:
                raise SpecificationError(
                    f'lag_search="bootur" needs lags to be one of {bootur.RULES}, and a unit_test '
                    'other than "adf" and "max".'
                )
            self.lag_search = "standard"
        return ext.Needs()

    def _searches_as_bootur(self) -> bool:
        ruled = isinstance(self.lags, str) and self.lags in bootur.RULES
        return ruled and self.unit_test not in _PLAIN

    def prepare(self, sample: ext.Sample) -> ext.Sample:
        if self.lag_search == "bootur" and self.max_lags is None:
            limit = bootur.default_max_lags(self.panel.nperiods)
            caps = highest_orders(sample.pattern, partial(ext.adf_rows, self.trend), limit)
            sample = replace(sample, lags=replace(sample.lags, orders=caps))
        self._sample = sample
        return sample

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y, union = batch.y, self.unit_test == "union"
        members: list[Array] = []
        lags = None
        for trend in ("ct", "c") if union and self.trend == "ct" else (self.trend,):
            if self.unit_test in _PLAIN:
                regressions = [ADF(y, trend)]
                regressions += [ADF(y[:, ::-1], trend)] if self.unit_test == "max" else []
            else:
                ols = [] if self.unit_test == "dfgls" else [detrend(y, trend)]
                gls = [] if self.unit_test == "dfols" else [gls_detrend(y, trend)]
                regressions = [ADF(series, "n") for series in ols + gls]
            if lags is None:
                lags = orders = self._orders(y, trend)
            elif not self._sample.lags.for_panel:
                orders = self._orders(y, trend)
            members[:0] = [each.fit(orders).tvalue(self.df_correction) for each in regressions]
        stacked = np.stack(members, axis=1)
        t = stacked.max(axis=1)
        if union:
            t = _unite(stacked, np.reshape([*_MEMBERS.values()][: len(members)], (-1, 1)))
        units = {"statistic": t, "lags": np.broadcast_to(np.asarray(lags), t.shape)}
        return ext.Computed(self._combine(t), units, {"members": stacked})

    def _orders(self, y: Array, trend: str) -> Array:
        """The lags. GLS tests take those of the OLS test (Perron and Qu 2007)."""
        rule, orders = self._sample.lags.rule, self._sample.lags.orders
        if rule is None:
            return orders
        if self._sample.lags.predictive:
            return self._sample.lags.choose(ADF(y, trend))
        if self.rescale_lags:
            y = rescale(y, trend, raw=self.lag_search == "bootur")
        if rule == "pooled":
            return self._pooled_orders(ADF(y, trend))
        data = ADF(y, trend) if self.unit_test in _PLAIN else ADF(detrend(y, trend), "n")
        return (bootur.search if self.lag_search == "bootur" else choose_lags)(data, rule, orders)

    def _pooled_orders(self, data: ADF) -> Array:
        return replace(self._sample.lags, rescale=False).choose(data)

    def select_lags(self, y: Array) -> Array:
        """Each unit's lag order, that of its OLS test: (N,), or (R, N) for a batch."""
        if y.ndim == 2 or self._sample.lags.rule is None:
            return super().select_lags(y)
        return self._orders(y, self.trend)

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        usual, union = super().resampling(sample), self.unit_test == "union"
        return replace(
            usual,
            null=self._null,
            default="autoregressive-wild" if self.convention == "bootur" else usual.default,
            keep=("members",) if union else ("statistic",),
            calibrate=self._scale_members if union else None,
        )

    def _null(self, scheme: ext.Scheme) -> ResidualNull | ext.UnitRootNull:
        if self.residuals == "unrestricted" and not scheme.gaussian:
            return ResidualNull(self._sample.y, scheme, self._residual_lags(), self.trend)
        # The resamples get no drift: it would leave the union's members without a trend no scale.
        y = anchor(self._sample.y[None], self.trend)[0]
        return ext.UnitRootNull(y, scheme, self._sieve_orders(), self.trend)

    def _sieve_orders(self) -> Array:
        return ext.sieve_lags(self, self._sample.y)

    def _residual_lags(self) -> Array:
        if self.lag_search != "bootur":
            return self.select_lags(self._sample.y)
        y, caps = self._sample.y[None], self._sample.lags.orders
        y = rescale(y, self.trend, raw=True) if self.rescale_lags else y
        return bootur.PaddedADF(detrend(y, self.trend), int(caps.max())).search(self.lags, caps)

    def _scale_members(self, observed: ext.Computed, draws: ext.Computed) -> None:
        """Unite the members anew, each on the scale of its own resampled 5% point."""
        # The data count as one more draw, which keeps the level with few resamples.
        members = np.concatenate([observed.extras["members"][None], draws.extras["members"]])
        rank = max(int(_UNION_LEVEL * len(members) + 1e-9) - 1, 0)
        t = _unite(members, np.minimum(np.partition(members, rank, axis=0)[rank], -1.0))
        observed.units["statistic"], draws.units["statistic"] = t[0], t[1:]
        for name, values in self._combine(t).items():
            observed.statistics[name], draws.statistics[name] = values[0], values[1:]

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report.details["Unit tests"] = UNIT_TESTS[self.unit_test]
        if draws is not None:
            t = observed.units["statistic"]
            report.units["pvalue"] = left_pvalues(t, draws.units["statistic"])
        if self.unit_test == "union":
            report.units |= dict(zip(_MEMBERS, observed.extras["members"], strict=False))
            if self.trend == "ct":
                report.details["Unit tests"] += ", with and without the trend"


def left_pvalues(statistics: Array, draws: Array) -> Array:
    """The p-values of statistics (M,) that reject when small, from their draws (B, M)."""
    return (1 + (draws <= statistics + tie_margin(statistics)).sum(axis=0)) / (1 + len(draws))


def unit_table(entities: Any, order: Array, columns: dict[str, tuple[Any, Callable]]) -> TextTable:
    """The first units in ``order``. ``columns`` maps headings to values (N,) and their format."""
    rows = [
        [str(entities[i]), *(write(values[i]) for values, write in columns.values())]
        for i in order[:ROWS_SHOWN]
    ]
    count = len(order)
    title = "" if count == len(rows) else f"The first {len(rows)} of {count:,} units (see .units)"
    return TextTable(rows, ["unit", *columns], title)


def _unite(members: Array, critical_values: Array) -> Array:
    """(R, N) the most extreme of members (R, K, N), on a scale where each rejects below -1."""
    return (members / -critical_values).min(axis=1)
