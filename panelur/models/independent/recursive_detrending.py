"""Westerlund's t-REC test."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from panelur import extend as ext
from panelur._typing import Array
from panelur.base.model import given_rows
from panelur.data.covariates import GivenRows
from panelur.data.panel import Panel
from panelur.errors import SpecificationError, listing
from panelur.inference.nulls import Sampler
from panelur.kernels.arrays import cumulate, difference, dot
from panelur.kernels.detrend import TERMS, detrend
from panelur.kernels.regression import back_substitute, eliminate
from panelur.kernels.walks import Walk
from panelur.models.independent._pooled import HOMOGENEOUS, prewhitened


class RecursiveDetrending(ext.PanelModel):
    r"""Westerlund's pooled t-test on recursively detrended differences.

    The null is that every unit has a unit root; the alternative, that all are stationary with one
    common root. It needs no bias correction whatever the degree of the trend, so use it when the
    trends are not linear. Each further degree costs power. With a constant alone it is Breitung and
    Meyer's test.

    The series are prewhitened with their lags.

    Parameters
    ----------
    degree : int, optional
        The degree of the polynomial trend, up to 6, in place of ``trend``.
    terms : DataFrame, Series or array, optional
        Further deterministic terms, such as breaks or a smooth shift at known dates, on which each
        unit has its own coefficients: a column for each term, and a row for each period. A
        DataFrame or Series is matched to the periods by its index.
    heteroskedastic : bool
        Scale each unit by its own variance (the default). False pools the variance, which is the
        t-REC of Stata's ``xtrec``; the most volatile units then dominate.

    Notes
    -----
    Let :math:`r_{it}` be :math:`\Delta y_{it}` less its fit from a regression of the differences up
    to t on the differenced trend terms, :math:`R_{it}` its cumulated sum, and :math:`s_i^2` its
    mean square, or that of all the units. Then

    .. math:: t = \frac{\sum_i \sum_t R_{i,t-1} r_{it} / s_i^2}
                       {\sqrt{\sum_i \sum_t R_{i,t-1}^2 / s_i^2}},

    and small values reject. With ``terms``, the fit leaves out a term that has not yet begun, and
    each row of the denominator and of the count in :math:`s_i^2` has the weight :math:`1 - h_{it}`,
    h being the row's leverage in its own regression. These weights are our own construction.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 80, root=0.5, trend="ctt", rng=1)
    >>> pur.RecursiveDetrending(y, degree=3, lags=0).fit(reps=99).pvalue
    0.01
    """

    references = (
        "Westerlund, J. (2015). The effect of recursive detrending on panel unit root tests. "
        "Journal of Econometrics 185, 453-467.",
    )
    text = ext.Text(title="Westerlund recursive-detrending", alternative=HOMOGENEOUS)
    evidence = "formula"
    trends = ("c", "ct", "ctt")
    statistics = {"t-REC": ext.Statistic("pooled t-ratio", "left", ext.Normal())}

    degree: ext.Option[int | None] = ext.Option(None, ext.Whole(0, 6))
    terms: ext.Option[Any] = ext.Option(None)
    heteroskedastic = ext.Option(True)

    #: (T, k) what the deterministic terms add to the differences, if ``terms`` is given.
    _drifts: Array | None = None

    def needs(self, request: ext.Request) -> ext.Needs:
        self._degree = TERMS[self.trend] - 1 if self.degree is None else self.degree
        implied = self.trends[min(self._degree, 2)]
        if "trend" in request.given and self.trend not in (implied, "c"):
            raise SpecificationError(f'degree={self.degree} and trend="{self.trend}" disagree.')
        self.trend = implied
        if self.terms is None:
            return ext.Needs(rows=lambda lags: ext.adf_rows("c", lags) + self._degree)
        self._terms = _labelled(self.terms, request.panel, given_rows(self))
        count = self._degree + self._terms.shape[1]
        return ext.Needs(
            rows=lambda lags: ext.adf_rows("c", lags) + count,
            terms=lambda panel: self._terms.loc[panel.periods].to_numpy(),
        )

    def prepare(self, sample: ext.Sample) -> None:
        self._drifts = None
        if self.terms is not None:
            terms = self._terms.loc[self.panel.periods].to_numpy()
            changes = np.diff(terms, axis=0, prepend=terms[:1])
            size = np.abs(changes).max(axis=0)
            changes /= np.where(size > 0, size, 1)
            powers = _powers(len(terms), self._degree + 1)[:, :-1]
            self._drifts = np.hstack([powers, changes])

    def _flattened(self, y: Array) -> Array:
        """Without the terms that the shared lag choice and prewhitening do not know of."""
        if self._drifts is not None:
            steps = detrend(difference(y), self._drifts)
            return np.where(np.isnan(y), np.nan, np.nancumsum(steps, axis=1))
        return detrend(y, _powers(y.shape[1], self._degree + 1)) if self._degree > 2 else y

    def compute(self, batch: ext.Batch) -> ext.Computed:
        walk, lags = prewhitened(batch.sample, self._flattened(batch.y))
        if self._drifts is None:
            walk = _recursive_residuals(walk, self._degree).standardised(self.heteroskedastic)
            sxx = dot(walk.lagged, walk.lagged)
        else:
            design = self._drifts.T[:, None, :, None] * walk.usable
            design[: self._degree] = _clock_powers(walk, self._degree + 1)[:-1]
            fitted, leverage = _recursive_fit(walk.shocks, design)
            weights = np.clip(1 - leverage, 0, 1) * walk.usable
            residuals = (walk.shocks - fitted) * walk.usable
            # A row counts towards the variance by its weight.
            scaled = Walk(residuals, weights, walk.noise).standardised(self.heteroskedastic)
            walk = Walk(scaled.shocks, walk.usable)
            sxx = dot(weights * walk.lagged, walk.lagged)
        sxy = dot(walk.lagged, walk.shocks)
        return ext.Computed(
            {"t-REC": sxy.sum(axis=1) / np.sqrt(sxx.sum(axis=1))},
            units={"statistic": sxy / np.sqrt(np.where(sxx == 0, np.inf, sxx)), "lags": lags},
        )

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        def null(scheme: ext.Scheme) -> Sampler:
            lags = ext.sieve_lags(self, self._flattened(sample.y[None])[0])
            drifts = _powers(len(sample.y), self._degree) if self._degree > 2 else None
            if self._drifts is not None:
                drifts = self._drifts
            return ext.UnitRootNull(sample.y, scheme, lags, self.trend, drifts)

        return replace(super().resampling(sample), null=null)

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        if not self.heteroskedastic:
            report.details["Variance"] = "pooled"
        if self.terms is not None:
            report.details["Further terms"] = str(self._terms.shape[1])

    def words(self) -> ext.Text:
        higher = f"unit intercepts and trends of degree {self._degree}"
        return ext.Text(terms=higher if self._degree > 2 else None)


def _labelled(terms: Any, panel: Panel, rows: GivenRows) -> pd.DataFrame:
    """The option ``terms`` as finite numbers, with a row for each of the panel's periods."""
    if isinstance(terms, Mapping) and terms:
        return pd.concat([_labelled(each, panel, rows) for each in terms.values()], axis=1)
    has_labels = isinstance(terms, pd.DataFrame | pd.Series)
    try:
        table = pd.DataFrame(terms if has_labels else np.ma.asarray(terms))
        if np.iscomplexobj(table):
            raise TypeError("complex terms")
        table = table.astype(float)
    except (TypeError, ValueError) as error:
        raise SpecificationError("terms must be numbers, with a row for each period.") from error
    if not has_labels:
        if len(table) != panel.nperiods:
            raise SpecificationError(
                f"terms has {len(table)} rows, and the panel {panel.nperiods} periods.",
                advice="Give a row for each, or a DataFrame whose index holds the periods.",
            )
        if not rows.in_time_order:
            raise SpecificationError(
                "terms has no labels, and the rows of the data are not in the order of time.",
                advice="Give a DataFrame whose index holds the periods.",
            )
        table.index = panel.periods
    if not table.index.is_unique or table.empty:
        raise SpecificationError("terms must have at least one column, and one row per period.")
    table = table.reindex(panel.periods)
    lacking = ~np.isfinite(table.to_numpy()).all(axis=1)
    if lacking.any():
        raise SpecificationError(
            f"terms has no finite value for the periods {listing(panel.periods[lacking])}."
        )
    return table


def _powers(nperiods: int, count: int) -> Array:
    return np.polynomial.legendre.legvander(np.linspace(-1, 1, nperiods), count - 1)


def _recursive_residuals(walk: Walk, count: int) -> Walk:
    """Each shock less its fit on ``count`` powers of time, from the shocks up to itself."""
    if count == 0:
        return walk
    fitted, _ = _recursive_fit(walk.shocks, _clock_powers(walk, count))
    usable = walk.usable * (walk.rank > count)
    return Walk((walk.shocks - fitted) * usable, usable, walk.noise)


def _clock_powers(walk: Walk, count: int) -> Array:
    """(count, R or 1, T, N) the powers of time, zero in unusable rows."""
    # Time runs from each series' first usable row, which keeps the early fits well conditioned.
    clock = np.arange(walk.usable.shape[1])[:, None] - walk.usable.argmax(axis=1)[:, None]
    return np.stack([walk.usable * (clock / clock.shape[1]) ** k for k in range(count)])


def _recursive_fit(shocks: Array, design: Array) -> tuple[Array, Array]:
    """Each shock's fit on a design (k, R or 1, T, N) from the rows so far, and its leverage."""
    count = len(design)
    products = np.zeros((count + 1, count + 1, *design.shape[1:]))
    products[:count, :count] = (design[:, None] * design).cumsum(axis=3)
    products[count, :count] = design
    factor = eliminate(products, count)
    weights = back_substitute(factor, factor[count, :count])
    fitted = sum(w * cumulate(x * shocks) for w, x in zip(weights, design, strict=True))
    return np.asarray(fitted), (weights * design).sum(axis=0)
