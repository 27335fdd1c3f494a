"""Dumitrescu and Hurlin's test of Granger non-causality."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from panelur._typing import Array
from panelur.base.features.persistence import looks_like_walks
from panelur.diagnostics.relation_test import Observed, RelationTest
from panelur.errors import SpecificationError
from panelur.kernels.arrays import dot
from panelur.kernels.detrend import TERMS
from panelur.kernels.variance import schwert_bandwidth
from panelur.models.longrun.regression import UnitRegressions, past, sieve_order
from panelur.models.longrun.relation import Series, one_of, whole
from panelur.results.notes import CAUTION, Note

#: The fewest degrees of freedom with which a Wald statistic has a variance.
_FEWEST_DF = 5


class DumitrescuHurlin(RelationTest):
    r"""Test the null that the past of x helps to predict y in no unit.

    Both variables must be stationary, and the results have a caution if one does not look so.
    ``compare(data, "DumitrescuHurlin")`` tests all pairs of variables.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The effect, y.
    covariates : Series, DataFrame, array or Panel
        The cause, x; in ``from_formula``, the right side of ``"y ~ x"``.
    lags : int or {"aic", "bic", "hqic"}
        The lags of both variables. A criterion, averaged over the units, chooses one order for the
        panel, and does so again in every resample.
    max_lags : int, optional
        The most that a criterion may choose; by default 4 (T / 100)^(1/4), if the typical unit has
        room for so many.
    trend : {"c", "ct", "n"}
        The deterministic terms of each unit.
    time_effects : bool
        Remove the period means from every variable first.

    Notes
    -----
    W-bar is the mean of the units' Wald statistics for the K lags of x. Z-bar standardises it by
    the moments of :math:`\chi^2_K`. Z-tilde, the main statistic, uses those of K times an F ratio
    with each unit's degrees of freedom.

    References
    ----------
    Dumitrescu, E.-I. and Hurlin, C. (2012). Testing for Granger non-causality in heterogeneous
    panels. Economic Modelling 29, 1450-1460.
    """

    _title = "Dumitrescu-Hurlin test of Granger non-causality"
    _label = "DumitrescuHurlin"

    def __init__(
        self,
        data: Any,
        covariates: Any = None,
        *,
        lags: int | str = 1,
        max_lags: int | None = None,
        trend: str = "c",
        time_effects: bool = False,
    ) -> None:
        self._criterion, self._most = None, None
        if isinstance(lags, str):
            self._criterion = one_of("A rule for lags", lags, "aic", "bic", "hqic")
            self._most = None if max_lags is None else whole("max_lags", max_lags, 1)
        elif max_lags is None:
            self._most = whole("lags", lags, 1)
        else:
            raise SpecificationError('max_lags applies to a rule, such as lags="bic".')
        super().__init__(data, covariates, trend, time_effects)
        self.lags = int(self._choose(self._adjusted(self._series))[0])

    def _regress(self, series: Series) -> UnitRegressions:
        if len(series.x) > 1:
            raise SpecificationError(
                'DumitrescuHurlin takes one cause, as in "y ~ x".',
                advice='For all pairs of variables use compare(data, "DumitrescuHurlin").',
            )
        if self._most is None:
            typical = int(np.median(series.complete.sum(axis=0)))
            self._most = max(min(int(schwert_bandwidth(typical)), self._room(typical)), 1)
        return self._with_lags(series, self._most)

    def _room(self, nperiods: int) -> int:
        """The most lags that so many consecutive periods allow."""
        return (nperiods - TERMS[self.trend] - _FEWEST_DF) // 3

    def _with_lags(self, series: Series, lags: int, rows: Any = True) -> UnitRegressions:
        y = np.where(rows, series.y, np.nan)
        return UnitRegressions(y, past(series.x[0], lags), past(series.y, lags), self.trend)

    def _regressor_names(self) -> list[str]:
        return [f"lag {lag} of {self.names[0]}" for lag in range(1, len(self._fits.x) + 1)]

    def _describe(self) -> list[str]:
        rule = f" by {self._criterion.upper()}" if self._criterion else ""
        return [*super()._describe(), f"{self.lags} lag(s){rule}"]

    def _fewest_rows(self, fits: UnitRegressions) -> int:
        return fits.ncolumns + _FEWEST_DF

    def _choose(self, series: Series) -> Array:
        """(R,) the lags of each panel, by the criterion on the rows that the most lags leave."""
        most, rows, nobs = len(self._fits.x), self._fits.rows, self._fits.nobs
        if self._criterion is None:
            return np.full(len(series.y), most)
        penalties = {"aic": 2, "bic": np.log(nobs), "hqic": 2 * np.log(np.log(nobs))}
        values = []
        for lags in range(1, most + 1):
            fit = nobs * np.log(self._with_lags(series, lags, rows).rss)
            values.append((fit + 2 * lags * penalties[self._criterion]).mean(axis=1))
        return np.argmin(values, axis=0) + 1

    def _observe(self) -> Observed:
        series, lags, cause = self._adjusted(self._series), self.lags, self.names[0]
        fits = self._with_lags(series, lags)
        wald, df = _wald(fits)
        statistics = {
            "W-bar": wald.mean(),
            "Z-bar": np.sqrt(wald.size / (2 * lags)) * (wald.mean() - lags),
            "Z-tilde": _z_tilde(fits)[0],
        }
        units = {"statistic": wald[0], "pvalue": special.fdtrc(lags, df[0], wald[0] / lags)}
        notes: list[str] = []
        for name, values in ((self.panel.name, series.y), (cause, series.x[0])):
            if looks_like_walks(values[0], self.trend):
                text = f"{name} looks non-stationary, and the test then rejects too often."
                notes.append(Note(CAUTION, text, "Test its differences."))
        return Observed(
            f"{cause} -> {self.panel.name}",
            f"{cause} does not Granger-cause {self.panel.name} in any unit",
            statistics,
            pd.DataFrame(units | {"nobs": fits.nobs}, self.entities),
            int(fits.nobs.sum()),
            notes,
        )

    def _null(self) -> Callable[[Array], Array]:
        """Rebuild both variables from a vector autoregression in which x does not cause y."""
        series = self._adjusted(self._series)
        y, x = series.y, series.x[0]
        order = max(self.lags, sieve_order(self._fits.nobs))
        while order > self.lags and self._too_short(self._with_lags(series, order)):
            order -= 1
        of_y = UnitRegressions(y, past(y, order), (), self.trend)
        of_x = UnitRegressions(x, past(x, order) + past(y, order), (), self.trend)
        shocks_y, shocks_x = of_y.residuals(of_y.slopes), of_x.residuals(of_x.slopes)
        own, (x_on_x, x_on_y) = of_y.slopes[0].T, np.split(of_x.slopes[0].T, 2)

        def statistics(signs: Array) -> Array:
            # As departures from the data, which then supply the terms and every starting value.
            dy, dx = (signs - 1) * shocks_y, (signs - 1) * shocks_x
            for t in range(order, y.shape[1]):
                for j in range(order):
                    past_y, past_x = dy[:, t - j - 1], dx[:, t - j - 1]
                    dy[:, t] += own[j] * past_y * of_y.rows[t]
                    dx[:, t] += (x_on_x[j] * past_x + x_on_y[j] * past_y) * of_x.rows[t]
            drawn = self._adjusted(Series(y + dy, [x + dx]))
            chosen, values = self._choose(drawn), np.empty(len(signs))
            for lags in np.unique(chosen):
                values[chosen == lags] = _z_tilde(self._with_lags(drawn, lags))[chosen == lags]
            return values

        return statistics

    def _too_short(self, fits: UnitRegressions) -> bool:
        return bool(fits.nobs.min() < self._fewest_rows(fits))


def _wald(fits: UnitRegressions) -> tuple[Array, Array]:
    """(R, N) Wald statistics of all slopes, and the residuals' degrees of freedom."""
    df = fits.nobs - fits.ncontrols - len(fits.x)
    return (dot(fits.y, fits.y) / fits.rss - 1) * df, df


def _z_tilde(fits: UnitRegressions) -> Array:
    (wald, df), lags = _wald(fits), len(fits.x)
    mean = lags * df / (df - 2)
    variance = 2 * lags * df**2 * (df + lags - 2) / ((df - 2) ** 2 * (df - 4))
    return (wald - mean).sum(axis=1) / np.sqrt(variance.sum(axis=1))
