"""Forms of the CD test that keep their size where factors or time effects were estimated."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.calendar import Calendar
from panelur.data.panel import Panel, wrap_values
from panelur.errors import PanelDataError
from panelur.inference.runner import seed_sequence
from panelur.kernels.correlation import MIN_OVERLAP, cd_statistic
from panelur.kernels.detrend import detrend
from panelur.kernels.factors import common_part, estimate_factors, root_mean_squares
from panelur.kernels.regression import COLLINEAR
from panelur.models.longrun.regression import UnitRegressions, past, sieve_order

#: The screening term takes the whole matrix of correlations.
_MOST_UNITS = 5000


@dataclass(frozen=True)
class Residuals:
    """The (T, N) residuals of a regression, NaN where a unit has none."""

    values: Array
    entities: pd.Index
    calendar: Calendar
    trend: str
    #: Whether the regression removed period means, as time effects or as regressors.
    after_means: bool
    #: The left side less what the regressors explain, where the means were regressors.
    unexplained: Array | None

    def panel(self, name: str) -> Panel:
        return wrap_values(self.values, self.entities, self.calendar, name)

    @property
    def valid_test(self) -> str:
        """The most powerful form of CD that keeps its size on these residuals."""
        if not self.after_means:
            return "CD"
        return "CDw+" if len(self.entities) <= _MOST_UNITS else "CDw"

    def statistic(self, name: str, rng: Any = None) -> float:
        """CD of the residuals, or CDw or CDw+ of what each unit's autoregression leaves of them."""
        series = self.values[None]
        with np.errstate(invalid="ignore", divide="ignore"):
            if name == "CD":
                return float(cd_statistic(series)[0])
            order = sieve_order((~np.isnan(self.values)).sum(axis=0))
            fits = UnitRegressions(series, past(series, order))
            shocks = fits.errors(fits.slopes)[None]
            return weighted_cd(shocks, rng, name == "CDw+", centred=self.after_means)

    def with_factors(self) -> Array:
        """(1, T, N) CD* removes the factors itself, and rejects wrongly if means have done so."""
        if not self.after_means:
            return self.values[None]
        if self.unexplained is None:
            raise PanelDataError("the regression has removed the period means")
        return detrend(np.where(np.isnan(self.values), np.nan, self.unexplained)[None], self.trend)


def weighted_cd(series: Array, rng: Any, screened: bool, centred: bool = False) -> float:
    """Juodis and Reese's CDw of (1, T, N) series: CD, after each unit gets a random sign.

    CDw+ is ``screened``. Period means leave every correlation near -1 / N, which the signs cancel
    only if N is large; ``centred`` takes the mean correlation out first.
    """
    nentity = series.shape[2]
    signs = np.random.default_rng(seed_sequence(rng)).choice([-1.0, 1.0], nentity)
    statistic = cd_statistic(series * signs)[0]
    if centred:
        mean_product = (signs.sum() ** 2 - nentity) / (nentity * (nentity - 1))
        statistic -= mean_product * cd_statistic(series)[0]
    if screened:
        statistic += _screening_term(series)
    return float(statistic)


def _screening_term(series: Array) -> float:
    """The sum of the absolute correlations that exceed 2 sqrt(ln N / T)."""
    nentity = series.shape[2]
    if nentity > _MOST_UNITS:
        raise PanelDataError(f"it takes at most {_MOST_UNITS:,} units")
    sizes = np.abs(pd.DataFrame(series[0]).corr(min_periods=MIN_OVERLAP).to_numpy())
    seen = ~np.isnan(series[0]) * 1.0
    large = sizes * np.sqrt(seen.T @ seen) > 2 * np.sqrt(np.log(nentity))
    return float(sizes[np.triu(large, 1)].sum())


def corrected_cd(series: Array, factors: int, standardize: bool) -> float:
    """Pesaran and Xie's CD*: CD of what principal components leave, with its bias removed."""
    centred = series - np.nanmean(series, axis=1, keepdims=True)
    centred = centred[:, :, np.nansum(centred[0] ** 2, axis=0) > 0]
    seen = ~np.isnan(centred[0]) * 1.0
    if min(seen.shape[1], seen.sum(axis=0).min(initial=len(seen)) - 1) < factors + 2:
        raise PanelDataError(f"the units are too few or too short for {factors} factor(s)")
    if standardize:
        centred = centred / root_mean_squares(centred)
    components, loadings = estimate_factors(centred, np.array([factors]))
    residuals = centred - common_part(components, loadings)
    variances = np.nanmean(residuals[0] ** 2, axis=0)
    if (variances <= COLLINEAR * np.nanmean(centred[0] ** 2, axis=0)).any():
        raise PanelDataError(f"{factors} factor(s) fit a unit exactly")
    scaled, deviations = loadings[0] / np.sqrt((loadings[0] ** 2).mean(axis=0)), np.sqrt(variances)
    shares = 1 - deviations * (scaled @ (scaled / deviations[:, None]).mean(axis=0))
    bias = 1 - (shares**2).mean()
    # The mean number of periods that two units share, which is T in a balanced panel.
    present, nentity = seen.sum(axis=1), seen.shape[1]
    overlap = present @ (present - 1) / (nentity * (nentity - 1))
    return float((cd_statistic(residuals)[0] + bias * np.sqrt(overlap / 2)) / (1 - bias))
