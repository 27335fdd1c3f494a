"""What the tests share that split a panel into common factors and idiosyncratic components."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from panelur import extend as ext
from panelur._typing import Array
from panelur.base.traits import accepts
from panelur.data.simulate import simulate_panel
from panelur.errors import PanelDataError, listing
from panelur.kernels.arrays import time_first
from panelur.kernels.detrend import anchor, detrend
from panelur.kernels.factors import (
    common_part,
    root_mean_squares,
)
from panelur.models.components.factor_count import CountsFactors, differences, factors_option
from panelur.models.components.factor_null import FactorNull
from panelur.models.components.factor_results import FactorResults
from panelur.models.components.long_run import describe_kernel
from panelur.results.notes import REMARK, Note

# A unit with more leverage than this is, in effect, a factor of its own.
_DOMINANT = 0.8


@dataclass(frozen=True)
class Decomposition:
    """A batch as factors times loadings, plus idiosyncratic components and deterministic terms."""

    factors: Array  # (R, T, K) cumulated from zero; zero past a panel's count
    loadings: Array  # (R, N, K)
    idiosyncratic: Array  # (R, T, N) anchored; NaN where unobserved
    counts: Array  # (R,)


class FactorModel(ext.PanelModel, without=ext.TIME_EFFECTS, results=FactorResults):
    """A test of the idiosyncratic components. A subclass defines ``_fit_factors``."""

    dependence = "factor"
    trends: ClassVar[tuple[str, ...]] = ("c", "ct")
    text = ext.Text(
        subject="idiosyncratic components",
        assumption=(
            "The test concerns what is left once the common factors are removed. If a factor has a "
            "unit root, so has every series that loads on it; PANIC tests both parts."
        ),
    )

    def needs(self, request: ext.Request) -> ext.Needs:
        return replace(super().needs(request), units=3)

    def _fit_factors(self, d: Array, x: Array | None = None) -> tuple[Array, Array, Array]:
        """Factors (R, T - 1, K), loadings (R, N, K) and counts (R,) of the differences."""
        raise NotImplementedError

    def _describe_factors(self) -> str:
        """How the factors were found, for the summary."""
        raise NotImplementedError

    def _factor_names(self) -> list[str]:
        return [f"F{k + 1}" for k in range(self._parts.counts[0])]

    def _check_room(self, sample: ext.Sample) -> None:
        """Refuse a sample that is too small for the factors."""

    def _differences(self, y: Array) -> Array:
        return differences(y, self.trend)

    def _decompose(self, y: Array, x: Array | None = None) -> Decomposition:
        steps, loadings, counts = self._fit_factors(self._differences(y), x)
        factors = np.zeros((len(y), y.shape[1], steps.shape[2]))
        np.cumsum(steps, axis=1, out=factors[:, 1:])
        rest = time_first(np.empty((y.shape[1], len(y), y.shape[2])))
        np.subtract(anchor(y, self.trend), common_part(factors, loadings), out=rest)
        if not self._sample.pattern.balanced:
            rest = anchor(rest, self.trend)
        return Decomposition(factors, loadings, rest, counts)

    def prepare(self, sample: ext.Sample) -> None:
        self._sample = sample
        self._check_room(sample)
        y = sample.y[None]
        with np.errstate(divide="ignore", invalid="ignore"):
            self._parts = self._decompose(y, None if sample.x is None else sample.x[None])
            rest, whole = (self._differences(x)[0] for x in (self._parts.idiosyncratic, y))
            left = np.nansum(rest**2, axis=0) / np.nansum(whole**2, axis=0)
        self._common_share = np.clip(1 - left, 0, 1)
        if not (left > 1e-10).all():
            advice = "Remove them"
            if accepts(type(self), "standardize"):
                advice += ", use fewer factors, or, if scales differ widely, standardize=True"
            raise PanelDataError(
                f"The factors explain the units {listing(self.panel.entities[~(left > 1e-10)])} "
                "exactly, which leaves nothing to test.",
                advice=f"Are they copies or sums of other units? {advice}.",
            )

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        return replace(super().resampling(sample), null=self._factor_null)

    def _to_resample(self, scheme: ext.Scheme) -> tuple[Array, Array]:
        """The part (T, N) that every resample keeps, and the part (1, T, N) that is drawn anew."""
        parts = self._parts
        return common_part(parts.factors, parts.loadings)[0], parts.idiosyncratic

    def _factor_null(self, scheme: ext.Scheme) -> FactorNull:
        (common, rest), x = self._to_resample(scheme), self._sample.x
        if self.null == "stationarity":
            scale = root_mean_squares(detrend(rest, self.trend))[0, 0]
            return FactorNull(common, ext.StationaryNull(rest[0], scheme, self.trend), scale, x)
        walks = ext.UnitRootNull(rest[0], scheme, ext.sieve_lags(self, rest[0]), self.trend)
        return FactorNull(common, walks, root_mean_squares(self._differences(rest))[0, 0], x)

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        parts, panel = self._parts, self.panel
        names = pd.Index(self._factor_names(), name="factor")
        report.units["common_share"] = self._common_share
        report.details["Factors"] = f"{len(names)} ({self._describe_factors()})"
        if len(names):
            low, mean, high = (f(self._common_share) for f in (np.min, np.mean, np.max))
            report.details["Common share"] = (
                f"{mean:.0%} of the variance of the differences ({low:.0%} to {high:.0%} by unit)"
            )
        report.extras |= {
            "factors": pd.DataFrame(parts.factors[0], panel.periods, names),
            "loadings": pd.DataFrame(parts.loadings[0], panel.entities, names),
            "idiosyncratic": pd.DataFrame(parts.idiosyncratic[0], panel.periods, panel.entities),
        }

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        root = 1.0 if null == (cls.null == "unit root") else 0.3
        common: dict[str, Any] = {"factors": 1, "factor_root": 0.5, "loadings": (1, 3)}
        return simulate_panel(12, 60, root=root, scale=(1, 2), trend=trend, rng=rng, **common), {}


class ComponentModel(CountsFactors, FactorModel):
    """A test whose factors are principal components of the differences.

    Parameters
    ----------
    factors : int or str
        The number of factors, or a criterion of :func:`select_factors`, which is applied anew to
        every resample.
    standardize : "criterion", True or False
        Scale each unit's differences to unit variance: only to count the factors (the default),
        also to estimate them, or never. Use True when the units' variances differ widely.
    """

    factors = factors_option("auto")
    standardize: ext.Option[Any] = ext.Option("criterion", "criterion", True, False)

    def _standardises(self) -> bool | str:
        return self.standardize

    def prepare(self, sample: ext.Sample) -> None:
        super().prepare(sample)
        loadings, count = self._parts.loadings[0], int(self._parts.counts[0])
        self._check_count(sample, count)
        if count and self.standardize is not True and self.panel.nentity > 3 * count:
            dominant = (np.linalg.qr(loadings)[0] ** 2).sum(axis=1) > _DOMINANT
            if dominant.any():
                names = listing(self.panel.entities[dominant])
                found = (
                    f"A factor is little more than one unit ({names}), which varies far more than "
                    "the rest."
                )
                sample.notes.append(Note(REMARK, found, "Consider standardize=True."))


def describe_variance(kernel: str, bandwidth: Any, automatic: str, prewhiten: bool) -> str:
    """The summary's row on long-run variances; ``automatic`` names the bandwidth "auto"."""
    names = {"auto": automatic, "newey-west": "Newey-West bandwidth"}
    width = names.get(bandwidth) or f"bandwidth {bandwidth:g}"
    return f"{describe_kernel(kernel)}, {width}" + (", prewhitened" if prewhiten else "")
