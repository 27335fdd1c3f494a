"""What the seasonal tests share: the period, the lag choice and the null that is resampled."""

from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from panelur import extend as ext
from panelur._typing import Array
from panelur.data.panel import calendar_of
from panelur.data.simulate import simulate_panel
from panelur.errors import SpecificationError
from panelur.kernels.adf import ADF
from panelur.kernels.detrend import TERMS, detrend, polynomial
from panelur.kernels.pattern import Pattern
from panelur.models.seasonal._hegy import (
    HEGY,
    frequencies,
    seasonal_design,
    seasonal_difference,
    seasonal_sum,
)
from panelur.models.seasonal._null import SeasonalNull

_FREQUENCIES = {2: "half-yearly", 4: "quarterly", 12: "monthly"}
# Rough 5% points of one series' statistics, with seasonal dummies.
_SINGLE_T = {"n": -2.9, "c": -2.9, "ct": -3.4, "ctt": -3.8}
_SINGLE_F = 6.6


class SeasonalModel(ext.PanelModel, without=("rescale_lags", "seasonal_dummies")):
    """A test on the seasonal differences y(t) - y(t-S)."""

    #: The residual degrees of freedom that a unit needs.
    _df: ClassVar[int] = 3

    seasons: ext.Option[int | None] = ext.Option(None, ext.Whole(2))

    def needs(self, request: ext.Request) -> ext.Needs:
        self._calendar_seasons = calendar_of(request.panel).seasons
        name, seasons = type(self).__name__, self.seasons or self._calendar_seasons
        if seasons is None:
            raise SpecificationError(
                f"{name} needs the number of periods in a year, and the panel's periods are not "
                "labelled as quarters or months.",
                advice="Give seasons=4 for quarterly data or 12 for monthly. Annual data have no "
                "seasonal roots.",
            )
        if isinstance(self.lags, str) and self.lags in ("maic", "mbic"):
            raise SpecificationError(
                f'lags="{self.lags}" allows for a root at the zero frequency only.',
                advice=f'For {name} use "predictive", "aic", "bic", "hqic", "t-stat" or a number.',
            )
        self._period = seasons
        if self._calendar_seasons not in (None, seasons):
            request.notes.append(
                f"seasons={seasons} was used, but the calendar has {self._calendar_seasons} "
                "periods in a year."
            )
        return ext.Needs(rows=self._rows, screen=self._screen)

    def _dummies(self) -> bool:
        """Whether each season has its own intercept."""
        return self.trend != "n"

    def _regressors(self, lags: Any) -> Any:
        """The number of regressors of a unit at a lag order."""
        return TERMS[self.trend] + self._dummies() * (self._period - 1) + self._period + lags

    def _rows(self, lags: Any) -> Any:
        # The base counts rows after a first difference; a seasonal one costs S - 1 more.
        return self._regressors(lags) + self._df + self._period - 1

    def _screen(self, y: Array, orders: Array | None) -> Array:
        reasons = np.full(y.shape[1], "", object)
        drift = polynomial(len(y), self.trend)[:, : max(TERMS[self.trend] - 1, 0)]
        steps = detrend(seasonal_difference(y[None], self._period), drift)[0]
        high, low = (extreme.reduce(steps, axis=0) for extreme in (np.fmax, np.fmin))
        reasons[high - low <= 1e-14 * np.fmax.reduce(np.abs(y), axis=0)] = (
            "an exact seasonal pattern"
        )
        lags = np.zeros(y.shape[1], np.int64) if orders is None else orders
        reasons[self._spare_rows(Pattern.of(y), lags) < 0] = "too few unbroken years"
        return reasons

    def prepare(self, sample: ext.Sample) -> ext.Sample:
        self._design = seasonal_design(len(sample.y), self._period, self.trend, self._dummies())
        if sample.lags.rule is not None:
            plan = replace(sample.lags, orders=self._caps(sample))
            # Fixed seasonal patterns are no common factor.
            free = HEGY.of(sample.y[None], self._period, self._design).y[0]
            sample = replace(sample, lags=plan.fitted_to(free, self.trend))
        self._sample = sample
        return sample

    def _spare_rows(self, pattern: Pattern, lags: Array) -> Array:
        """(..., N) rows beyond those that a unit's regression needs. Each gap costs a year."""
        rows = pattern.rows(lags + self._period - 1)
        return np.asarray(rows - self._regressors(lags) - self._df)

    def _caps(self, sample: ext.Sample) -> Array:
        """(N,) the highest orders. Left to itself, a search reaches a whole year if it can."""
        automatic, limit = self.max_lags is None, sample.lags.orders.max()
        orders = np.arange(1, (max(limit, self._period) if automatic else limit) + 1)[:, None]
        caps = (self._spare_rows(sample.pattern, orders) >= automatic * (orders + 1)).sum(axis=0)
        if automatic and sample.lags.for_panel:
            return np.minimum(caps, int(np.median(caps)))
        return caps

    def _regressions(self, y: Array) -> tuple[HEGY, Array]:
        """A batch's HEGY regressions, and their (R, N) lag orders."""
        data = HEGY.of(y, self._period, self._design)
        plan = self._sample.lags
        if plan.rule is None:
            return data, np.broadcast_to(plan.orders, y.shape[::2])
        if plan.predictive:
            order = plan.predict(ADF(data.y, "n"), step=self._period).test
            return data, np.minimum(order[:, None], plan.orders)
        return data, data.choose_lags(plan.rule, plan.orders)

    def select_lags(self, y: Array) -> Array:
        """Each unit's number of lagged seasonal differences: (N,), or (R, N) for a batch."""
        return self._regressions(y[None])[1][0] if y.ndim == 2 else self._regressions(y)[1]

    @cached_property
    def _absent(self) -> list[str]:
        """The frequencies where even the average unit would reject on its own.

        That is far stricter than the panel test, so a true root is seldom taken for absent.
        """
        data, lags = self._regressions(self._sample.y[None])
        with np.errstate(divide="ignore", invalid="ignore"):
            units = data.statistics(lags)
        absent = []
        for name, (_, *pair) in frequencies(self._period).items():
            bound = _SINGLE_T[self.trend if name == "0" else "c"]
            if units[name].mean() > _SINGLE_F if pair else units[name].mean() < bound:
                absent.append(name)
        return absent

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        def null(scheme: ext.Scheme) -> SeasonalNull:
            y, lags, both = sample.y, self.select_lags(sample.y), self._draws_pairs()
            return SeasonalNull(y, scheme, self._period, self._design, lags, self._absent, both)

        return replace(super().resampling(sample), null=null, chunk_cells=40_000)

    def _draws_pairs(self) -> bool:
        """Whether each resample comes with one that lacks the absent roots."""
        return False

    def _describe_seasons(self) -> str:
        kind = _FREQUENCIES.get(self._period) if self._period == self._calendar_seasons else None
        intercepts = "an intercept for each" if self._dummies() else "no seasonal intercepts"
        return f"{self._period}{f' ({kind})' if kind else ''}; {intercepts}"

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        noise = simulate_panel(8, 60, root=0.0, scale=(0.5, 2), trend="n", rng=rng)
        values = seasonal_sum(noise.to_numpy(copy=True), 4) if null else noise.to_numpy()
        return pd.DataFrame(values, pd.period_range("2000Q1", periods=60, freq="Q")), {}
