"""Evaluate a test's statistics: on the data, on resamples, and on windows."""

import pickle
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.base.batch import Batch
from panelur.base.computed import Computed, joined, kept, mapped
from panelur.base.declarations import Resampling
from panelur.base.sample import Sample
from panelur.base.undefined import UnusableUnits, to_blame, without_adf
from panelur.data.panel import calendar_of
from panelur.data.screening import dominant_units, likely_causes
from panelur.errors import PanelDataError, SpecificationError, listing
from panelur.inference.laws import tie_margin
from panelur.inference.nulls import Draw, Sampler
from panelur.inference.progress import counted
from panelur.inference.runner import run_chunks
from panelur.inference.schemes import GAUSSIAN, Scheme
from panelur.inference.stopping import LOOKS
from panelur.kernels.engine import compiled
from panelur.kernels.memo import is_shared, resamples

#: The share of resamples that may be undefined before the units at fault are left out.
_TOLERATED = 0.05
#: The most resampled unit statistics that a fit holds, to find the units' critical values.
_MOST_KEPT = 500_000
_IN_RESAMPLES = "statistic undefined in resamples"


@dataclass(frozen=True)
class Procedure:
    """A test on its sample, as a picklable callable from batches to their values."""

    name: str
    compute: Callable[[Batch], Computed]
    sample: Sample

    def __call__(self, batch: Batch) -> Computed:
        try:
            with np.errstate(divide="ignore", invalid="ignore"):
                return self.compute(batch)
        except np.linalg.LinAlgError as error:
            raise PanelDataError(
                f"{self.name} met a singular matrix: the units are collinear, or too many for the "
                "periods.",
                advice=likely_causes(self.sample.panel),
            ) from error

    def batch(self, drawn: Array | Draw | Batch) -> Batch:
        """The batch of what a resampler drew."""
        if isinstance(drawn, Batch):
            return drawn
        y, x, weights = drawn if isinstance(drawn, Draw) else Draw(drawn)
        return Batch(self.sample, self.sample.transform(y), x, weights)

    def observe(self) -> Computed:
        """The values of the data, without the batch axis. Refuses an undefined statistic."""
        sample, panel = self.sample, self.sample.panel
        batch = Batch(sample, sample.y[None], None if sample.x is None else sample.x[None])
        try:
            values = self(batch)
        except UnusableUnits:
            raise
        except PanelDataError:
            self._blame(batch, None)
            raise
        self._check_shapes(values)
        observed = mapped(lambda each: each[0], values)
        if np.isfinite(list(observed.statistics.values())).all():
            return observed
        self._blame(batch, values)
        exact, lagless = (without_adf(batch.y, sample.trend, p) for p in (sample.lags.orders, 0))
        advice = " Use lags=0." if exact.all() and not lagless.all() else ""
        raise PanelDataError(
            f"The statistic of {self.name} is not a finite number on this panel: the data are too "
            "short, too incomplete or too regular for it.",
            advice=advice + likely_causes(panel),
        )

    def _blame(self, batch: Batch, values: Computed | None) -> None:
        blamed = to_blame(batch, values, np.array([True]))[0]
        # Beside a unit that dwarfs them, sound units are lost to rounding.
        if blamed.any() and not dominant_units(self.sample.panel):
            raise self.unusable(blamed, "statistic undefined")

    def unusable(self, units: Array, reason: str) -> UnusableUnits:
        """The error that has the units marked in (N,) left out."""
        labels = self.sample.panel.entities[units]
        return UnusableUnits(
            f"{self.name} is undefined for the units {listing(labels)}: their regression fits "
            f"perfectly or has nothing to explain.",
            pd.Series(reason, labels, object),
        )

    def _check_shapes(self, values: Computed) -> None:
        if not isinstance(values, Computed):
            raise SpecificationError(f"{self.name}.compute must return a Computed.")
        for part, shape, words in (
            (values.statistics, (1,), "(R,)"),
            (values.units, (1, self.sample.panel.nentity), "(R, N)"),
        ):
            for name, each in part.items():
                if np.shape(each) != shape:
                    raise SpecificationError(
                        f'{self.name}.compute must give "{name}" the shape {words}, which for the '
                        f"data is {shape}; it gave {np.shape(each)}."
                    )


@dataclass(frozen=True)
class _Replicate:
    """One chunk of resamples, as a picklable callable."""

    procedure: Procedure
    sampler: Sampler
    keep: tuple[str, ...]
    unit_statistics: Array | None
    unit_tail: str
    keeps_units: bool

    def __call__(self, rng: np.random.Generator, size: int) -> tuple[Computed, Array]:
        """The usable draws, and two counts (2, N) for each unit.

        They are of the draws as extreme as its own statistic, and of those that it spoils.
        """
        batch = self._draw(rng, size)
        counts = np.zeros((2, batch.sample.panel.nentity))
        try:
            values = self.procedure(batch)
        except PanelDataError:
            blamed = to_blame(batch, None, np.ones(size, bool)).max(axis=0)
            if blamed.any():
                raise self.procedure.unusable(blamed, _IN_RESAMPLES) from None
            raise
        if batch.weights is not None and len(next(iter(values.statistics.values()))) != size:
            raise SpecificationError(
                f"{self.procedure.name}.compute ignores batch.weights, so it cannot resample "
                "units.",
                advice='Use method="simulation".',
            )
        draws, usable = kept(values, self.keep), np.ones(size, bool)
        for part in draws:
            for each in part.values():
                usable &= np.isfinite(each).reshape(size, -1).all(axis=1)
        if self.unit_statistics is not None:
            sign = 1 if self.unit_tail == "left" else -1
            bound = sign * self.unit_statistics + tie_margin(self.unit_statistics)
            counts[0] = (sign * values.units["statistic"][usable] <= bound).sum(axis=0)
        if not usable.all():
            counts[1] = to_blame(batch, values, ~usable).sum(axis=0)
        if self.keeps_units:
            draws.units["statistic"] = values.units["statistic"]
        return mapped(lambda each: each[usable], draws), counts

    def _draw(self, rng: np.random.Generator, size: int) -> Batch:
        def draw() -> Batch:
            return self.procedure.batch(self.sampler.draw(rng, size))

        if not is_shared(self.sampler):
            return draw()
        sample = self.procedure.sample
        transforms, by_numpy = (sample.time_effects, sample.seasons), compiled() is None
        how = pickle.dumps((rng.bit_generator.state, size, transforms, by_numpy))
        return Batch(sample, resamples((id(self.sampler), how), lambda: draw().y))


def resample(
    procedure: Procedure,
    resampling: Resampling,
    sampler: Sampler,
    observed: Computed,
    reps: int,
    enough: Callable[[Computed], bool] | None = None,
    **how: Any,
) -> tuple[Computed, Array | None]:
    """The null draws, and the units' p-values if the test has unit statistics.

    ``enough`` is shown the draws so far at each look, and may end the drawing. It is not asked once
    a resample has been undefined: all are then needed to tell which units are at fault.
    """
    units, y = observed.units.get("statistic"), procedure.sample.y
    keeps_units = units is not None and reps * units.size <= _MOST_KEPT
    work = _Replicate(procedure, sampler, resampling.keep, units, resampling.unit_tail, keeps_units)
    parts, counts = [], np.zeros((2, y.shape[1]))
    chunk, looks = max(resampling.chunk_cells // y.size, 1), LOOKS if enough else ()
    usable = 0
    with closing(run_chunks(work, reps, chunk, pauses=looks, cells=y.size, **how)) as chunks:
        for part, more in chunks:
            parts.append(part)
            counts += more
            usable += len(next(iter(part.statistics.values())))
            due = usable == len(parts) * chunk < reps and any(
                0 <= usable - n < chunk for n in looks
            )
            if enough and due and enough(joined(np.concatenate, parts)):
                reps = usable
                break
    draws, (extreme, spoilt) = joined(np.concatenate, parts), counts
    order = np.argsort(spoilt, kind="stable")
    blamed = (spoilt[order].cumsum() > _TOLERATED * reps)[np.argsort(order)]
    # If most units spoil a few resamples each, it costs less to lose those resamples.
    if 0 < blamed.mean() < (0.5 if usable >= reps / 2 else 1):
        raise procedure.unusable(blamed, _IN_RESAMPLES)
    if usable < reps / 2:
        advice = 'method="simulation"' if _simulates(procedure, resampling) else "another test"
        raise PanelDataError(
            f"{procedure.name} is undefined in {reps - usable} of {reps} resamples, and no few "
            "units are at fault.",
            advice=f"Use {advice}.",
        )
    return draws, None if units is None else (1 + extreme) / (1 + usable)


def _simulates(procedure: Procedure, resampling: Resampling) -> bool:
    """Whether the statistics are defined on a few Gaussian panels."""
    drawn = resampling.null(Scheme(GAUSSIAN)).draw(np.random.default_rng(0), 10)
    return all(np.isfinite(v).all() for v in procedure(procedure.batch(drawn)).statistics.values())


def subsample(
    procedure: Procedure,
    on_window: Callable[[slice], Procedure],
    keep: tuple[str, ...],
    length: int | None,
) -> tuple[Computed, int]:
    """The statistics of every window of ``length`` periods (Choi and Chue 2007)."""
    name, sample, panel = procedure.name, procedure.sample, procedure.sample.panel
    if not sample.pattern.balanced:
        raise SpecificationError(
            "Subsampling cannot keep the missing pattern of this unbalanced panel.",
            advice="Set balance=, or use the default bootstrap or another wild scheme.",
        )
    length = length or max(int(np.ceil(np.sqrt(panel.nperiods))), sample.shortest + 4)
    if not sample.shortest <= length <= panel.nperiods - 19 + 1:
        raise SpecificationError(
            f"Subsampling {name} needs windows of at least {sample.shortest} periods, and 19 "
            f"windows to reach a p-value of 0.05. Windows of {length} in T = {panel.nperiods} fail "
            "that: change block_length, or use a bootstrap."
        )
    windows, failure, blamed = [], None, np.zeros(panel.nentity, bool)
    for start in counted(range(panel.nperiods - length + 1), "Subsampling"):
        try:
            part = on_window(slice(start, start + length))
            if (dropped := part.sample.dropped) is not None:
                raise UnusableUnits(f"{listing(dropped.index)}: {dropped.iloc[0]}.", dropped)
            windows.append(kept(part.observe(), keep))
        except (PanelDataError, SpecificationError) as error:
            failure = failure or SpecificationError(
                f"Cannot subsample {name} with windows of {length} periods. In the one from "
                f"{calendar_of(panel).text(start)}: {error.cause}",
                advice=f"{error.advice} Raise block_length, or use a bootstrap.",
            )
            if not isinstance(error, UnusableUnits) or error.reasons is None:
                raise failure from None
            blamed |= panel.entities.isin(error.reasons.index)
    if 0 < blamed.mean() < 0.5:
        raise procedure.unusable(blamed, f"statistic undefined in a window of {length} periods")
    if failure:
        raise failure
    return joined(np.array, windows), length
