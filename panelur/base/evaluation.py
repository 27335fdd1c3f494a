"""Evaluate a test's statistics: on the data, on resamples, and on windows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.base.batch import Batch
from panelur.base.computed import Computed, joined, kept, mapped
from panelur.base.declarations import Resampling
from panelur.base.sample import Sample
from panelur.data.panel import calendar_of
from panelur.data.screening import likely_causes
from panelur.errors import PanelDataError, SpecificationError, listing
from panelur.inference.laws import tie_margin
from panelur.inference.nulls import Draw, Sampler
from panelur.inference.runner import run_chunks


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
                f"periods.{likely_causes(self.sample.panel)}"
            ) from error

    def batch(self, drawn: Array | Draw) -> Batch:
        """The batch of what a resampler drew."""
        y, x, weights = drawn if isinstance(drawn, Draw) else Draw(drawn)
        return Batch(self.sample, self.sample.transform(y), x, weights)

    def observe(self) -> Computed:
        """The values of the data, without the batch axis. Refuses an undefined statistic."""
        sample, panel = self.sample, self.sample.panel
        values = self(Batch(sample, sample.y[None], None if sample.x is None else sample.x[None]))
        self._check_shapes(values)
        observed = mapped(lambda each: each[0], values)
        if np.isfinite(list(observed.statistics.values())).all():
            return observed
        broken = np.zeros(panel.nentity, bool)
        for column in observed.units.values():
            broken |= ~np.isfinite(column)
        if broken.any():
            raise PanelDataError(
                f"{self.name} is undefined for the units {listing(panel.entities[broken])}: their "
                "regression fits perfectly or has nothing to explain (a series that hardly ever "
                "changes, or an interpolated one?). Remove them, or use fewer lags."
                f"{likely_causes(panel)}"
            )
        raise PanelDataError(
            f"The statistic of {self.name} is not a finite number on this panel: the data are too "
            f"short, too incomplete or too regular for it.{likely_causes(panel)}"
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

    def __call__(self, rng: np.random.Generator, size: int) -> tuple[Computed, Array | int]:
        """The usable draws, and how many are as extreme as each unit's own statistic."""
        values = self.procedure(self.procedure.batch(self.sampler.draw(rng, size)))
        draws, usable = kept(values, self.keep), np.ones(size, bool)
        for part in draws:
            for each in part.values():
                usable &= np.isfinite(each).reshape(size, -1).all(axis=1)
        counts: Array | int = 0
        if self.unit_statistics is not None:
            sign = 1 if self.unit_tail == "left" else -1
            bound = sign * self.unit_statistics + tie_margin(self.unit_statistics)
            counts = (sign * values.units["statistic"][usable] <= bound).sum(axis=0)
        return mapped(lambda each: each[usable], draws), counts


def resample(
    procedure: Procedure,
    resampling: Resampling,
    sampler: Sampler,
    observed: Computed,
    reps: int,
    **how: Any,
) -> tuple[Computed, Array | None]:
    """The null draws, and the units' p-values if the test has unit statistics."""
    units, y = observed.units.get("statistic"), procedure.sample.y
    work = _Replicate(procedure, sampler, resampling.keep, units, resampling.unit_tail)
    parts, counts = [], np.zeros(y.shape[1])
    for part, extreme in run_chunks(work, reps, max(resampling.chunk_cells // y.size, 1), **how):
        parts.append(part)
        counts += extreme
    draws = joined(np.concatenate, parts)
    usable = len(next(iter(draws.statistics.values())))
    if usable < reps / 2:
        raise PanelDataError(
            f"{procedure.name} is undefined in {reps - usable} of {reps} resamples: some units are "
            'too short or too regular. Remove them, or use method="simulation".'
        )
    return draws, None if units is None else (1 + counts) / (1 + usable)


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
            "Subsampling cannot keep the missing pattern of this unbalanced panel. Set balance=, "
            'or use bootstrap="sieve-wild" or another wild scheme.'
        )
    length = length or max(int(np.ceil(np.sqrt(panel.nperiods))), sample.shortest + 4)
    if not sample.shortest <= length <= panel.nperiods - 19 + 1:
        raise SpecificationError(
            f"Subsampling {name} needs windows of at least {sample.shortest} periods, and 19 "
            f"windows to reach a p-value of 0.05. Windows of {length} in T = {panel.nperiods} fail "
            "that: change block_length, or use a bootstrap."
        )
    windows = []
    for start in range(panel.nperiods - length + 1):
        try:
            part = on_window(slice(start, start + length))
            if (dropped := part.sample.dropped) is not None:
                raise PanelDataError(f"{listing(dropped.index)}: {dropped.iloc[0]}.")
            windows.append(kept(part.observe(), keep))
        except (PanelDataError, SpecificationError) as error:
            raise SpecificationError(
                f"Cannot subsample {name} with windows of {length} periods. In the one from "
                f"{calendar_of(panel).text(start)}: {error} Raise block_length, or use a bootstrap."
            ) from None
    return joined(np.array, windows), length
