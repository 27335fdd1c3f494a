"""What the tests with stationary covariates share: their options, columns and null."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.data.screening import degenerate_units
from panelur.errors import PanelDataError, SpecificationError, listing, warn
from panelur.inference.nulls import Sampler
from panelur.inference.sieve import recolour, shrink_roots
from panelur.inference.tables import table
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import cumulate, difference, dot, shift, time_first, zero_filled
from panelur.kernels.detrend import DIFFERENCED, anchor, detrend
from panelur.kernels.factors import principal_components
from panelur.kernels.pattern import Pattern
from panelur.kernels.regression import back_substitute, eliminate, gram
from panelur.models.components.factor_count import require_overlap
from panelur.models.robust._instruments import lagged_differences
from panelur.models.robust._prewhitening import usable_rows
from panelur.results.notes import REMARK, Note

BUILT_IN = {
    "mean": "mean difference of the other units",
    "component": "first principal component of the differences",
    "level-component": "difference of the first principal component of the levels",
}


class CovariateModel(ext.PanelModel, without=ext.TIME_EFFECTS):
    """The base of the tests that add covariates to each unit's ADF regression."""

    trends = ("c", "ct")

    covariates: ext.Option[Any] = ext.Option("mean")
    covariate_lags = ext.Option(0, ext.Whole())
    covariate_leads = ext.Option(0, ext.Whole())

    def needs(self, request: ext.Request) -> ext.Needs:
        if isinstance(self.covariates, str) and self.covariates not in BUILT_IN:
            raise SpecificationError(
                'covariates must be data, "mean", "component" or "level-component", not '
                f"{self.covariates!r}.",
                advice='To use a column, put it in a formula, as in from_formula("y ~ 1 + x", '
                "data).",
            )
        count = 1 if isinstance(self.covariates, str) else len(request.covariates)
        reach = self.covariate_lags + self.covariate_leads
        extra = count * (reach + 1) + reach
        return ext.Needs(rows=lambda lags: ext.adf_rows(self.trend, lags) + extra)

    def prepare(self, sample: ext.Sample) -> ext.Sample:
        if sample.x is None:
            if self.covariates == "component":
                require_overlap(sample)
            elif self.covariates == "level-component" and not sample.pattern.balanced:
                raise PanelDataError(
                    'covariates="level-component" needs a balanced panel.',
                    advice='Use "component", or set balance="units", "periods" or "largest".',
                )
            return sample
        named = zip(sample.covariates, np.moveaxis(sample.x, 2, 0), strict=True)
        checked = [self._checked(name, x, sample.notes) for name, x in named]
        return replace(sample, x=np.stack(checked, axis=2))

    def _checked(self, name: str, x: Array, notes: list[str]) -> Array:
        """A covariate (T, N), zero in the units where it is only a deterministic term."""
        fixed = degenerate_units(x, self.trend) != ""
        if fixed.all():
            raise PanelDataError(
                f"The covariate {name} is constant or exactly linear within every unit, so it "
                "cannot explain their changes.",
                advice="Leave it out.",
            )
        if fixed.any():
            warn(
                f"The covariate {name} is constant or exactly linear in the units "
                f"{listing(self.panel.entities[fixed])}, whose regressions leave it out."
            )
            notes.append(f"The covariate {name} does not vary in {fixed.sum()} unit(s).")
        if _looks_integrated(x[:, ~fixed], self._covariate_terms()):
            found = (
                f"The covariate {name} may have a unit root, and the test needs it to be "
                "stationary."
            )
            notes.append(Note(REMARK, found, "Consider its difference, diff(...) in a formula."))
        return np.where(fixed, x * 0.0, x)

    def _covariate_terms(self) -> str:
        """The deterministic case around which the covariates are stationary."""
        return self.trend

    def _sees_drifts(self) -> bool:
        """Whether the statistic changes with a drift, though not with the covariates' means."""
        return False

    def _offsets(self) -> range:
        return range(-self.covariate_leads, self.covariate_lags + 1)

    def _columns(self, y: Array, x: Array | None) -> list[Array]:
        """Each covariate at each lead and lag: (R, T, N), detrended, NaN where unobserved."""
        if x is None:
            x = built_in_covariate(y, self.covariates, self.trend)[..., None]
        return _shifted(x, self._covariate_terms(), self._offsets())

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        def null(scheme: ext.Scheme) -> Sampler:
            lags = ext.sieve_lags(self, sample.y)
            terms, offsets = self._covariate_terms(), self._offsets()
            return CovariateNull(sample, scheme, lags, terms, offsets, self._sees_drifts())

        usual = super().resampling(sample)
        return usual if sample.x is None else replace(usual, null=null)

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        names = report.details.get("Covariates") or BUILT_IN[self.covariates]
        if self.covariate_lags or self.covariate_leads:
            names += f"; {self.covariate_lags} lag(s), {self.covariate_leads} lead(s)"
        report.details["Covariates"] = names


def built_in_covariate(y: Array, kind: str, trend: str) -> Array:
    """(R, T, N) a covariate made of the panel's own differences; NaN where a unit has none."""
    pattern = Pattern.of(y)
    d = zero_filled(detrend(difference(y), DIFFERENCED[trend]))
    if kind == "mean":
        others = np.maximum(pattern.paired.sum(axis=1, keepdims=True) - 1, 1)
        # A period in which a unit is alone says nothing of it: the covariate is zero there.
        covariate = (d.sum(axis=2, keepdims=True) - d) / others
    elif kind == "level-component":
        levels = detrend(y, "c")
        scaled = levels / np.sqrt(dot(levels, levels))[:, None]
        covariate = difference(principal_components(scaled, 1)[0])
    else:
        covariate = principal_components(d / np.sqrt(dot(d, d) / pattern.rows())[:, None], 1)[0]
    return np.where(pattern.paired, covariate, np.nan)


def regression_rows(y: Array, lags: Array, columns: list[Array]) -> Array:
    """(R, T, N) the rows with all lagged differences and all covariate terms."""
    return usable_rows(y, lags) & ~np.isnan([column[0] for column in columns]).any(axis=0)


def with_covariates(active: Array, before: int, after: int) -> Array:
    """Extend the lags' switches (P, R, N) by regressors that every series uses."""
    return np.pad(active, ((before, after), (0, 0), (0, 0)), constant_values=True)


def _shifted(x: Array, terms: str, offsets: range) -> list[Array]:
    series = [detrend(each, terms) for each in np.moveaxis(x, 3, 0)]
    return [shift(each, j) if j else each for each in series for j in offsets]


def _looks_integrated(x: Array, trend: str) -> bool:
    """Whether the median unit's Dickey-Fuller test is far from rejecting."""
    with np.errstate(divide="ignore", invalid="ignore"):
        fit = ADF(x[None], trend).fit(0)
        t = fit.tvalue()
    known = np.isfinite(t) & (fit.df >= 15)
    probits = table(f"adf_{trend}").probit(t[known], fit.df[known]) if known.any() else [-np.inf]
    return bool(np.median(probits) > -0.85)


class CovariateNull:
    """Unit roots driven by stationary covariates, which are resampled along with them.

    Each series is split into the part that the covariates drive and a remainder. One shuffle
    resamples the remainder and the covariates, and the driven part is rebuilt from the latter,
    so that effects at every lead and lag survive. Simulation keeps only their strength.

    The chance mean of demeaned covariates ends up in the remainder, as a drift. ``driftless`` takes
    that out, so that it does not pass for persistence.
    """

    def __init__(
        self,
        sample: ext.Sample,
        scheme: ext.Scheme,
        lags: Array,
        terms: str,
        offsets: range,
        driftless: bool,
    ) -> None:
        y, x = sample.y, sample.x
        assert x is not None
        self.shape, self.unobserved, self.offsets = x.shape, np.isnan(x), offsets
        self.covariates = ext.StationaryNull(x.reshape(len(x), -1), scheme, terms)
        columns = _shifted(x[None], terms, offsets)
        dynamics, slopes, sd = _fit_null(y[None], lags[None], columns, sample.trend)
        self.dynamics = dynamics[:0] if scheme.gaussian else shrink_roots(dynamics)
        self.slopes = slopes.reshape(x.shape[2], len(self.offsets), -1)
        if scheme.gaussian:
            spread = np.sqrt([np.nanmean(column[0] ** 2, axis=0) for column in columns])
            self.slopes = self.slopes * spread.reshape(self.slopes.shape) / sd
        else:
            y = y - self._driven(self._deviations(x[None]))[0]
        trend = sample.trend
        if driftless:
            y, trend = anchor(y[None], "ct")[0], "ct"
        self.remainder = ext.UnitRootNull(y, scheme, lags, trend)

    def _deviations(self, x: Array) -> Array:
        """Covariates (R, T, N, K) less their deterministic terms, zero where unobserved."""
        return np.where(self.unobserved, 0.0, x - self.covariates.baseline.reshape(self.shape))

    def _driven(self, deviations: Array) -> Array:
        """(R, T, N) the part of the levels that is due to the covariates."""
        steps = np.zeros(deviations.shape[:3])
        for j, slopes in zip(self.offsets, self.slopes.swapaxes(0, 1), strict=True):
            steps += shift(np.einsum("rtnk,kn->rtn", deviations, slopes), j, 0.0)
        steps[:, 0] = 0.0
        return cumulate(time_first(recolour(time_first(steps).copy(), self.dynamics)))

    def draw(self, rng: np.random.Generator, size: int) -> ext.Draw:
        shuffle = self.remainder.shuffle(rng, size)
        x = self.covariates.apply(shuffle, self.covariates.shuffle(rng, size))
        x = x.reshape(size, *self.shape)
        return ext.Draw(self.remainder.apply(shuffle) + self._driven(self._deviations(x)), x)


def _fit_null(y: Array, lags: Array, columns: list[Array], trend: str) -> tuple[Array, ...]:
    """For one panel, the coefficients of the lags and of the covariates, and the residual sd."""
    d = detrend(difference(y), DIFFERENCED[trend])
    usable = regression_rows(y, lags, columns)
    lagged, active = lagged_differences(d, lags)
    count = len(lagged) + len(columns)
    products = gram([np.where(usable, column, 0.0) for column in (*lagged, *columns, d)])
    factor = eliminate(products, count, with_covariates(active, 0, len(columns)))
    coefficients = back_substitute(factor, factor[-1, :count])[:, 0]
    rss = factor[-1, -1, 0] - (factor[-1, :count, 0] ** 2).sum(axis=0)
    sd = np.sqrt(np.maximum(rss, 1e-12 * factor[-1, -1, 0]) / usable[0].sum(axis=0))
    return coefficients[: len(lagged)], coefficients[len(lagged) :], sd
