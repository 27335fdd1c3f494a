"""Prepare the sample that a test runs on: covariates, screening, balancing and time effects."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from sys import _getframe
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.base.lagplan import fixed_orders, highest_orders
from panelur.base.registry import tests_that
from panelur.data.balance import rectangle
from panelur.data.covariates import align_covariates
from panelur.data.panel import Panel, calendar_of, wrap_values
from panelur.data.screening import TOO_SHORT, degenerate_units, describe_dropped, predictable_units
from panelur.errors import PanelDataError, PanelDataWarning, SpecificationError, listing
from panelur.kernels.pattern import Pattern

if TYPE_CHECKING:
    from panelur.base.model import PanelModel

_PACKAGE = str(Path(__file__).parents[1])


def warn(message: str) -> None:
    """Issue a ``PanelDataWarning`` that points at the user's own line."""
    frame, level = _getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PanelDataWarning, stacklevel=level)


@dataclass
class Sample:
    """The part of a panel that is still in use, with a record of what was left out."""

    whole: Panel
    values: Array
    x: Array | None
    orders: Array | None
    units: Array
    reasons: Array
    start: int = 0

    @property
    def panel(self) -> Panel:
        """The remaining units and periods."""
        entities, calendar = self.whole.entities, calendar_of(self.whole)
        if self.values is self.whole.values:
            return self.whole
        rows = slice(self.start, self.start + len(self.values))
        return wrap_values(self.values, entities[self.units], calendar[rows], self.whole.name)

    @property
    def dropped(self) -> pd.Series | None:
        """The reason for each unit left out."""
        if self.units.size == self.reasons.size:
            return None
        out = self.reasons != ""
        return pd.Series(self.reasons[out], self.whole.entities[out], object, "reason")

    def drop(self, reasons: Array) -> bool:
        """Leave out the units that have a reason, and then empty periods at either end."""
        keep = reasons == ""
        if not keep.all():
            self.reasons[self.units] = reasons
            self.units, self.values = self.units[keep], np.ascontiguousarray(self.values[:, keep])
            self.x = None if self.x is None else self.x[:, keep]
            self.orders = None if self.orders is None else self.orders[keep]
        filled = np.flatnonzero(~np.isnan(self.values).all(axis=1))
        if filled.size and filled[-1] - filled[0] + 1 < len(self.values):
            self.cut(slice(filled[0], filled[-1] + 1))
        return not keep.all()

    def cut(self, rows: slice) -> None:
        """Keep consecutive periods."""
        self.start, self.values = self.start + rows.start, self.values[rows]
        self.x = None if self.x is None else self.x[rows]


def prepare_sample(model: "PanelModel", panel: Panel) -> Sample:
    """Cut a panel down to what the model can use. Notes go to ``model._notes``."""
    values, x = panel.values, None
    _check_magnitude(values, panel, "The units")
    covariates = getattr(model, "covariates", None) if model._accepts("covariates") else None
    if isinstance(covariates, str):
        # A class that can build its own covariate names one by default, and checks the name.
        if not isinstance(model._options()["covariates"].default, str):
            raise SpecificationError(
                f"covariates takes data, not the name {covariates!r}. To name a column, put it on "
                'the right side in from_formula, as in "y ~ 1 + x".'
            )
    elif covariates is not None:
        model._covariate_names, x = align_covariates(covariates, panel)
        for k, name in enumerate(model._covariate_names):
            _check_magnitude(x[:, :, k], panel, f"In the covariate {name}, the units")
        lost = np.isnan(x).any(axis=2) & ~np.isnan(values)
        if lost.any():
            values = np.where(lost, np.nan, values)
            model._notes.append(f"Left out {lost.sum():,} observation(s) with a missing covariate.")
        x = np.where(np.isnan(values)[..., None], np.nan, x)
    orders = fixed_orders(model.lags, panel.entities) if model._uses_lags else None
    everyone = np.arange(panel.nentity)
    sample = Sample(panel, values, x, orders, everyone, np.full(panel.nentity, "", object))

    _screen(model, sample)
    if model.balance is not None and not Pattern.of(sample.values).balanced:
        before = np.count_nonzero(~np.isnan(sample.values))
        rows, keep = rectangle(Pattern.of(sample.values).observed, model.balance)
        sample.cut(rows)
        sample.drop(np.where(keep, "", f'incomplete (balance="{model.balance}")').astype(object))
        model._notes.append(
            f'balance="{model.balance}" kept {sample.values.size:,} of {before:,} observations.'
        )
        _screen(model, sample)
    while model.time_effects and sample.units.size > 1:
        demeaned = model._transform(sample.values[None])[0]
        reasons = _degenerate(model, demeaned, np.nanmax(np.abs(sample.values)))
        reasons[reasons != ""] += " once time effects are removed"
        if not sample.drop(reasons):
            break
    _check_shape(model, sample)
    dropped = sample.dropped
    if dropped is not None and not dropped.str.startswith("incomplete").all():
        warn(f"Left out {len(dropped):,} of {panel.nentity:,} units; {describe_dropped(dropped)}.")
    return sample


def _check_magnitude(values: Array, panel: Panel, subject: str) -> None:
    """Eighth powers, which some statistics hold, must neither overflow nor vanish."""
    size = np.fmax(np.fmax.reduce(values), -np.fmin.reduce(values))
    extreme = (size > 1e30) | ((size < 1e-30) & (size > 0))
    if extreme.any():
        raise PanelDataError(
            f"{subject} {listing(panel.entities[extreme])} hold values beyond 1e30, or only "
            "values below 1e-30. Rescale them, or check for a code that stands for missing."
        )


def _degenerate(model: "PanelModel", y: Array, magnitude: Array | None = None) -> Array:
    reasons = degenerate_units(y, model.trend, magnitude)
    # A test that keeps even straight lines needs nothing random in a single unit.
    if not model._kept_reasons():
        reasons = np.where(reasons == "", predictable_units(y, magnitude), reasons)
    for kept in model._kept_reasons():
        reasons[reasons == kept] = ""
    return reasons


def _screen(model: "PanelModel", sample: Sample) -> None:
    pattern, name = Pattern.of(sample.values), type(model).__name__
    reasons = _degenerate(model, sample.values)
    needed, pairs = model._min_periods(), pattern.rows()
    short = pairs + 1 < needed
    if short.all():
        scattered = "" if pattern.balanced else " in consecutive periods (no lag crosses a gap)"
        raise PanelDataError(
            f'{name} with trend="{model.trend}" needs at least T = {needed} periods, and no unit '
            f"has more than {pairs.max() + 1}{scattered}. " + _shortness_advice(model, pattern)
        )
    if sample.orders is not None:
        short |= pattern.rows(sample.orders) < model._rows_needed(sample.orders)
        if short.all():
            most = highest_orders(pattern, model._rows_needed, int(sample.orders.max())).max()
            raise SpecificationError(
                f"lags={sample.orders.max()} is more lags than the data allow: the longest unit "
                f"supports {most}. Lower lags or leave it out."
            )
    reasons[short & (pattern.counts > 0) & (reasons != "constant")] = TOO_SHORT
    own = model._unusable(sample.values, sample.orders)
    sample.drop(reasons if own is None else np.where(reasons == "", own, reasons))
    _check_count(model, sample)


def _shortness_advice(model: "PanelModel", pattern: Pattern) -> str:
    if pattern.counts.max() > pattern.rows().max() + 1:
        return "If the values are scattered, keep periods that are evenly spaced."
    return model._if_too_short


def _check_count(model: "PanelModel", sample: Sample) -> None:
    count, needed = sample.units.size, model._min_units()
    if count < needed:
        left = "" if sample.dropped is None else f" Left out: {describe_dropped(sample.dropped)}."
        single = " For one series use statsmodels' adfuller or kpss." if count == 1 else ""
        raise PanelDataError(
            f"{type(model).__name__} needs at least {needed} units, and the panel has {count} "
            f"that it can use.{left}{single}"
        )


def _check_shape(model: "PanelModel", sample: Sample) -> None:
    _check_count(model, sample)
    pattern, name = Pattern.of(sample.values), type(model).__name__
    if not (model.unbalanced or pattern.balanced):
        incomplete = sample.whole.entities[sample.units[pattern.counts < pattern.nperiods]]
        raise PanelDataError(
            f"{name} needs a balanced panel, and these units are incomplete: "
            f'{listing(incomplete)}. Set balance="units", "periods" or "largest", or use a test '
            "that takes unbalanced panels. "
            + tests_that(lambda cls: cls.unbalanced and cls.null == model.null, model.family)
        )
