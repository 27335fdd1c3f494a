"""Evaluate a model's statistics: on the data, on resamples, and on windows."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from panelur._typing import Array, Values
from panelur.data.panel import calendar_of, subpanel
from panelur.data.screening import likely_causes
from panelur.errors import PanelDataError, PanelDataWarning, SpecificationError, listing
from panelur.inference.laws import tie_margin
from panelur.inference.nulls import Sampler
from panelur.inference.runner import run_chunks

if TYPE_CHECKING:
    from panelur.base.model import PanelModel

UNIT_STATISTIC = "unit_statistic"


def evaluate(model: "PanelModel", y: Array, *covariates: Array) -> Values:
    """Every statistic of a batch, whichever way the model defines them."""
    try:
        with np.errstate(divide="ignore", invalid="ignore"):
            if not model._single:
                return model._statistics(y, *covariates)
            result = model.statistic(y) if model.vectorized else [model.statistic(p) for p in y]
    except np.linalg.LinAlgError as error:
        raise PanelDataError(
            f"{type(model).__name__} met a singular matrix: the units are collinear, or too many "
            f"for the periods.{likely_causes(model.panel)}"
        ) from error
    values = np.asarray(result, float)
    if values.shape != (len(y),):
        raise SpecificationError(
            f"{type(model).__name__}.statistic must return one number per panel; for {len(y)} "
            f"panel(s) it gave shape {values.shape}. Is vectorized set as it should be?"
        )
    return {model.variant: values}


def observe(model: "PanelModel") -> Values:
    """The statistics of the data, without the batch axis. Refuses ones that are not finite."""
    covariates = [] if model._x is None else [model._x[None]]
    y = model._y[None].copy() if model._single else model._y[None]
    observed = {name: value[0] for name, value in evaluate(model, y, *covariates).items()}
    if all(np.isfinite(observed[name]) for name in model.variants if name in observed):
        return observed
    name, broken = type(model).__name__, np.zeros(model.panel.nentity, bool)
    for key, values in observed.items():
        if key.startswith("unit_"):
            broken |= ~np.isfinite(values)
    if broken.any():
        raise PanelDataError(
            f"{name} is undefined for the units {listing(model.panel.entities[broken])}: their "
            "regression fits perfectly or has nothing to explain (a series that hardly ever "
            "changes, or an interpolated one?). Remove them, or use fewer lags."
            f"{likely_causes(model.panel)}"
        )
    raise PanelDataError(
        f"The statistic of {name} is not a finite number on this panel: the data are too short, "
        f"too incomplete or too regular for it.{likely_causes(model.panel)}"
    )


@dataclass(frozen=True)
class _Replicate:
    """One chunk of resamples, as a picklable callable."""

    model: "PanelModel"
    sampler: Sampler
    unit_statistics: Array | None

    def __call__(self, rng: np.random.Generator, size: int) -> tuple[Values, Array | int]:
        """The usable draws, and how many are as extreme as each unit's own statistic."""
        model, drawn = self.model, self.sampler.draw(rng, size)
        y, *covariates = drawn if isinstance(drawn, tuple) else (drawn,)
        values = evaluate(model, model._transform(y), *covariates)
        kept = {k: values[k] for k in (*model.variants, *model._kept_draws) if k in values}
        usable = np.ones(size, bool)
        for draws in kept.values():
            usable &= np.isfinite(draws).reshape(size, -1).all(axis=1)
        counts: Array | int = 0
        if self.unit_statistics is not None:
            sign = 1 if model._unit_tail == "left" else -1
            bound = sign * self.unit_statistics + tie_margin(self.unit_statistics)
            counts = (sign * values[UNIT_STATISTIC][usable] <= bound).sum(axis=0)
        return {name: draws[usable] for name, draws in kept.items()}, counts


def resample(
    model: "PanelModel", sampler: Sampler, observed: Values, reps: int, **how: Any
) -> tuple[Values, Array | None]:
    """The statistics' null draws, and the units' p-values if the model has unit statistics."""
    units = observed.get(UNIT_STATISTIC)
    chunk = max(model._chunk_cells // model._y.size, 1)
    parts, counts = [], np.zeros(model.panel.nentity)
    for part, extreme in run_chunks(_Replicate(model, sampler, units), reps, chunk, **how):
        parts.append(part)
        counts += extreme
    draws = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    usable = len(next(iter(draws.values())))
    if usable < reps / 2:
        raise PanelDataError(
            f"{type(model).__name__} is undefined in {reps - usable} of {reps} resamples: some "
            'units are too short or too regular. Remove them, or use method="simulation".'
        )
    return draws, None if units is None else (1 + counts) / (1 + usable)


def subsample(model: "PanelModel", length: int | None) -> tuple[Values, int]:
    """The statistics of every window of ``length`` periods (Choi and Chue 2007)."""
    panel, name = model.panel, type(model).__name__
    if not model._pattern.balanced:
        raise SpecificationError(
            "Subsampling cannot keep the missing pattern of this unbalanced panel. Set balance=, "
            'or use bootstrap="sieve-wild" or another wild scheme.'
        )
    fixed = model._lag_plan.rule is None or model.max_lags is not None
    order = int(model._lag_plan.orders.max()) if fixed else 0
    shortest = max(model._min_periods(), int(model._rows_needed(order)) + order + 1 if order else 0)
    length = length or max(int(np.ceil(np.sqrt(panel.nperiods))), shortest + 4)
    if not shortest <= length <= panel.nperiods - 19 + 1:
        raise SpecificationError(
            f"Subsampling {name} needs windows of at least {shortest} periods, and 19 windows to "
            f"reach a p-value of 0.05. Windows of {length} in T = {panel.nperiods} fail that: "
            "change block_length, or use a bootstrap."
        )
    changes: dict[str, Any] = (
        {} if model._lag_plan.rule or not model._uses_lags else {"lags": model._lag_plan.orders}
    )
    windows = []
    for start in range(panel.nperiods - length + 1):
        window = subpanel(panel, slice(start, start + length))
        if model._x is not None:
            columns = np.moveaxis(model._x[start : start + length], 2, 0)
            changes["covariates"] = dict(zip(model._covariate_names, columns, strict=True))
        try:
            with warnings.catch_warnings(action="ignore", category=PanelDataWarning):
                part = model._on(window, **changes)
            if part._dropped is not None:
                raise PanelDataError(f"{listing(part._dropped.index)}: {part._dropped.iloc[0]}.")
            windows.append(observe(part))
        except (PanelDataError, SpecificationError) as error:
            raise SpecificationError(
                f"Cannot subsample {name} with windows of {length} periods. In the one from "
                f"{calendar_of(window).text(0)}: {error} Raise block_length, or use a bootstrap."
            ) from None
    names = [k for k in (*model.variants, *model._kept_draws) if k in windows[0]]
    return {k: np.array([window[k] for window in windows]) for k in names}, length
