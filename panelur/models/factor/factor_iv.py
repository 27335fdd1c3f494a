"""Westerlund's pooled test with factors estimated by instruments for the loadings."""

from typing import Any

import numpy as np
import pandas as pd

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import PanelDataError, SpecificationError, listing
from panelur.kernels.arrays import cumulate, dot
from panelur.kernels.detrend import recursive_adjust
from panelur.kernels.factors import regress, root_mean_squares
from panelur.models.components.factor_model import ComponentModel
from panelur.models.factor._own_lags import net_of_lags


class FactorIV(ComponentModel):
    r"""Westerlund's pooled t-test, with the factors estimated from instruments for the loadings.

    The null is that every idiosyncratic component has a unit root; the alternative, that they share
    a root below one. Use it when you know characteristics of the units (openness, size, region)
    that are correlated with their loadings and not with their own shocks. Its limit distribution is
    normal even with a trend, but needs T well above N. It is rebuilt from a description, and the
    correction for serial correlation is this package's own.

    ``variant`` is "t" (the default with a constant) or "t-recursive" (the default with a trend).

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. It must be balanced, so that every period averages the same units.
    instruments : "components", "constant", Series or DataFrame
        The principal-component loadings (the default); a constant, which makes the cross-section
        mean the only factor; or your own, indexed by unit, with a column per factor. No constant is
        added to your own.
    factors : int or str
        As in :class:`PANIC`. Like ``max_factors`` and ``standardize``, only for "components".

    Notes
    -----
    The factors are :math:`f_t = \sum_i Z_i \Delta y_{it} / N`. Each :math:`\Delta y_{it}` is
    regressed on them (and on a constant, with a trend); subtracting :math:`Z_i' f_t` instead would
    need the loadings to equal the instruments. Let :math:`e_{it}` be the residuals, less their mean
    up to and including t if there is a trend, and :math:`R_{it}` their partial sums. With each
    unit's lagged :math:`e_{it}` partialled out of both, and both divided by the standard deviation
    of what is left of :math:`e_{it}`, :math:`t = \sum R_{i,t-1} e_{it} / \sqrt{\sum R_{i,t-1}^2}`.

    With a trend, :math:`R_{it}` of a stationary unit drifts with its first value, and "t" with lags
    has almost no power. "t-recursive" is this package's own remedy: :math:`R_{i,t-1}` is replaced
    by the defactored level, demeaned or detrended with the values up to t - 1. Both are standard
    normal in the limit.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 60, root=0.8, factors=1, rng=1)
    >>> pur.FactorIV(y, instruments="constant").fit(reps=99).pvalue
    0.01
    """

    references = (
        "Westerlund, J. (2016). An IV test for a unit root in generally trending and correlated "
        "panels. Oxford Bulletin of Economics and Statistics 78, 752-764.",
    )
    text = ext.Text(title="Instrumented factor")
    evidence = "reconstruction"
    unbalanced = False
    statistics = {
        "t": ext.Statistic("pooled t-ratio on the cumulated residuals", "left", ext.Normal()),
        "t-recursive": ext.Statistic(
            "that on the recursively adjusted levels", "left", ext.Normal()
        ),
    }

    instruments: ext.Option[Any] = ext.Option("components")
    _weights: pd.DataFrame | None

    def needs(self, request: ext.Request) -> ext.Needs:
        needs = super().needs(request)
        if self.trend == "ct" and "variant" not in request.given:
            self.variant = "t-recursive"
        given = self.instruments
        if isinstance(given, str) and given == "components":
            return needs
        named = isinstance(given, str) and given == "constant"
        if not (named or isinstance(given, pd.Series | pd.DataFrame)):
            raise SpecificationError(
                'instruments must be "components", "constant", or a Series or DataFrame indexed '
                f"by unit; not {given if isinstance(given, str) else type(given).__name__!r}."
            )
        for name in ("factors", "max_factors", "standardize"):
            if name in request.given:
                raise SpecificationError(f'{name} applies only to instruments="components".')
        self.factors = 1 if named or given.ndim == 1 else given.shape[1]
        return needs

    def _check_room(self, sample: ext.Sample) -> None:
        if isinstance(self.instruments, str) and self.instruments == "components":
            self._weights = None
            return super()._check_room(sample)
        room, cause, advice = self._room(sample)
        if not 0 < self.factors <= room:
            raise SpecificationError(
                f"Cannot use {self.factors} instrument(s): {cause}", advice=advice
            )
        self._weights = _aligned(self.instruments, self.panel.entities)
        d, weights = self._differences(sample.y[None]), self._weights.to_numpy()
        averages = (d[0] @ weights) / (root_mean_squares(d)[0] @ np.abs(weights) + 1e-300)
        if np.linalg.svd(averages, compute_uv=False).min() < 1e-6:
            raise PanelDataError(
                "The averages that the instruments give are collinear or zero.",
                advice="Leave out a redundant instrument, and do not remove period means "
                "beforehand.",
            )

    def _fit_factors(self, d: Array, x: Array | None = None) -> tuple[Array, Array, Array]:
        if self._weights is None:
            return super()._fit_factors(d)
        factors = d @ self._weights.to_numpy() / d.shape[2]
        return factors, regress(d, factors), np.full(len(d), factors.shape[2])

    def _factor_names(self) -> list[str]:
        return super()._factor_names() if self._weights is None else list(map(str, self._weights))

    def _describe_factors(self) -> str:
        if self._weights is None:
            return super()._describe_factors()
        return "averages weighted by the instruments"

    def compute(self, batch: ext.Batch) -> ext.Computed:
        e = self._decompose(batch.y).idiosyncratic
        steps, lags = np.diff(e, axis=1), self.select_lags(e)
        detrended = recursive_adjust(e, self.trend)[0][:, 1:]
        if self.trend == "ct":
            steps, detrended = _recursively_demeaned(steps), detrended[:, 1:]
        values = {}
        for name, regressor in (("t", cumulate(steps) - steps), ("t-recursive", detrended)):
            level, shocks = net_of_lags(regressor, steps, lags, constant=False)
            variance = dot(shocks, shocks) / (steps.shape[1] - lags)
            products, squares = (dot(level, x) / variance for x in (shocks, level))
            values[name] = products.sum(axis=1) / np.sqrt(squares.sum(axis=1))
        return ext.Computed(values, units={"lags": lags})


def _recursively_demeaned(d: Array) -> Array:
    """Each value less the mean up to it, without the first, which is zero."""
    return (d - d.cumsum(axis=1) / np.arange(1, d.shape[1] + 1)[:, None])[:, 1:]


def _aligned(instruments: Any, entities: pd.Index) -> pd.DataFrame:
    """A row of instruments for each unit."""
    if isinstance(instruments, str):
        return pd.DataFrame({"mean": 1.0}, entities)
    frame = pd.DataFrame(instruments)
    if not frame.index.is_unique or frame.index.nlevels > 1:
        raise PanelDataError("instruments must have one row per unit, indexed by its label.")
    try:
        frame = frame.reindex(entities).astype(float)
    except (TypeError, ValueError):
        raise PanelDataError(
            "instruments must be numbers.",
            advice="Turn categories into dummies with pandas.get_dummies.",
        ) from None
    if (lacking := ~np.isfinite(frame.to_numpy()).all(axis=1)).any():
        raise PanelDataError(
            f"instruments has no value for the units {listing(entities[lacking])}."
        )
    return frame
