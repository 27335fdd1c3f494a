"""A left side and its regressors: reading them, and the units that a regression can use."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from patsy import EvalEnvironment

from panelur._typing import Array
from panelur.data.covariates import align_covariates, label_covariates, panel_and_rows
from panelur.data.formula import read_formula
from panelur.data.panel import Panel
from panelur.errors import PanelDataError, SpecificationError, listing, warn
from panelur.models.longrun.regression import UnitRegressions

_TERMS = {"n": "no intercepts", "c": "unit intercepts", "ct": "unit intercepts and trends"}
#: The options that name further variables, which ``from_formula`` takes as expressions.
_FURTHER = ("averages", "controls")


@dataclass(frozen=True)
class Series:
    """Batches (R, T, N) of the left side, the regressors and any further variables."""

    y: Array
    x: list[Array]
    further: list[Array]

    def map(self, change: Callable[[Array], Array]) -> "Series":
        """Every variable changed in the same way."""
        return Series(change(self.y), list(map(change, self.x)), list(map(change, self.further)))

    def units(self, chosen: Array) -> "Series":
        """The units at some positions, or under a mask."""
        return self.map(lambda each: each[:, :, chosen])

    @property
    def complete(self) -> Array:
        """(T, N) marks of the cells that have the left side and every regressor."""
        return ~np.isnan(sum(self.x, self.y)[0])

    def period_means(self, variables: Sequence[Array], every: bool = False) -> list[Array]:
        """(R, T, 1) each variable's means over the complete units, or ``every`` one that has it."""
        means, complete = [], self.complete | every
        for each in variables:
            present = complete & ~np.isnan(each[0])
            counts = np.where(present.any(axis=1), present.sum(axis=1), np.nan)
            means.append((np.where(present, each, 0).sum(axis=2) / counts)[:, :, None])
        return means

    def without_time_effects(self) -> "Series":
        """Every variable less its period means."""

        def deviations(each: Array) -> Array:
            left = each - self.period_means([each])[0]
            return np.where(np.abs(left) <= 1e-14 * np.abs(each), 0.0, left)

        return self.map(deviations)


class Relation:
    """The data of an estimator or a test, less the units whose regression cannot be run."""

    #: Whether the statistic divides by each unit's residual variance.
    _needs_errors = True

    def __init__(
        self, data: Any, covariates: Any, trend: str, time_effects: bool, further: Any = None
    ) -> None:
        self.trend = one_of("trend", trend, *_TERMS)
        self.time_effects = one_of("time_effects", time_effects, False, True)
        if covariates is None:
            name = type(self).__name__
            raise SpecificationError(
                f'{name} needs regressors: use {name}.from_formula("y ~ x", data), or give '
                "covariates=."
            )
        self.panel, layout = panel_and_rows(data)

        def batches(given: Any) -> tuple[list[str], list[Array]]:
            if isinstance(given, dict) and given and all(map(self._is_aligned, given.values())):
                return list(map(str, given)), [each.values[None] for each in given.values()]
            names, values = align_covariates(label_covariates(given, layout), self.panel)
            return names, [np.ascontiguousarray(each[None]) for each in np.moveaxis(values, 2, 0)]

        self.names, x = batches(covariates)
        self._further_names, others = ([], []) if further is None else batches(further)
        self._series = Series(self.panel.values[None], x, others)
        self.entities = self.panel.entities
        self._notes: list[str] = []
        self._screen()

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Any,
        *,
        entity: Any = None,
        time: Any = None,
        eval_env: int | EvalEnvironment = 0,
        **options: Any,
    ) -> Self:
        """Build the model from a formula such as ``"log(y) ~ log(x) + z"`` and a long table.

        The right side may also hold ``0``, ``trend`` and ``TimeEffects``. ``entity`` and ``time``
        name the columns of units and periods, if no MultiIndex does. ``options`` are those of the
        class; ``averages`` and ``controls`` may be lists of columns or expressions.
        """
        env = EvalEnvironment.capture(eval_env, reference=1)
        panel, terms = read_formula(formula, data, entity, time, env, options.get("trend"))
        for name in _FURTHER:
            given = options.get(name)
            codes = [given] if isinstance(given, str) else given
            if isinstance(codes, list | tuple) and all(isinstance(code, str) for code in codes):
                options[name] = {c: read_formula(c, data, entity, time, env)[0] for c in codes}
        if twice := [name for name in terms if name in options and options[name] != terms[name]]:
            raise SpecificationError(
                f"The formula and {twice[0]}= disagree.", advice="Give one of them."
            )
        options = {"covariates": None} | options | terms
        if unknown := [name for name in options if name not in inspect.signature(cls).parameters]:
            raise SpecificationError(f"{cls.__name__} does not take {listing(unknown)}.")
        return cls(panel, **options)

    def _is_aligned(self, other: Any) -> bool:
        """Whether a variable needs no matching by label, which would take longer than the fit."""
        if not (isinstance(other, Panel) and other.entities.equals(self.panel.entities)):
            return False
        return bool(other.periods.equals(self.panel.periods))

    def _regress(self, series: Series) -> UnitRegressions:
        """Each unit's own regression."""
        return UnitRegressions(series.y, series.x, (), self.trend)

    def _regressor_names(self) -> list[str]:
        """What the slopes of ``_regress`` multiply."""
        return self.names

    def _fewest_rows(self, fits: UnitRegressions) -> int:
        return fits.ncolumns + 1

    def _adjusted(self, series: Series) -> Series:
        return series.without_time_effects() if self.time_effects else series

    def _describe_terms(self) -> str:
        return _TERMS[self.trend] + (", period means removed" if self.time_effects else "")

    def _faults(self, fits: UnitRegressions) -> dict[str, Array]:
        """(N,) marks of the units that cannot be used, by the cause."""
        fewest = self._fewest_rows(fits)
        faults = {f"fewer than {fewest} usable periods": fits.nobs < fewest}
        for name, marks in zip(self._regressor_names(), fits.collinear[:, 0], strict=True):
            faults[f"{name} is constant, or collinear with the other terms"] = marks
        if self._needs_errors:
            faults[f"{self.panel.name} is fitted exactly"] = fits.exact[0]
        return faults

    def _screen(self) -> None:
        """Leaving units out changes the period means, so the rest are looked at again."""
        causes = []
        while len(self.entities) >= 2:
            self._fits = self._regress(self._adjusted(self._series))
            kept = np.ones(len(self.entities), bool)
            for cause, marks in self._faults(self._fits).items():
                if (marks & kept).any():
                    causes.append(f"{listing(self.entities[marks & kept])} ({cause})")
                kept &= ~marks
            if kept.all():
                break
            self._series, self.entities = self._series.units(kept), self.entities[kept]
        if len(self.entities) < 2:
            why = f" It cannot use {'; '.join(causes)}." if causes else ""
            raise PanelDataError(f"{type(self).__name__} needs at least two units.{why}")
        if causes:
            lost = self.panel.nentity - len(self.entities)
            self._notes.append(
                f"Left out {lost} of {self.panel.nentity} units: {'; '.join(causes)}."
            )
            warn(self._notes[-1])

    def _wide(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, self.panel.periods, self.entities)


def one_of(name: str, value: Any, *choices: Any) -> Any:
    """An option's value, if it is among the choices."""
    if not (pd.api.types.is_scalar(value) and value in choices):
        raise SpecificationError(
            f"{name} must be one of {listing(map(repr, choices), 9)}, not {value!r}."
        )
    return value


def whole(name: str, value: Any, least: int = 0) -> int:
    """An option's value, if it is a whole number that is large enough."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise SpecificationError(f"{name} must be a whole number from {least}, not {value!r}.")
    return int(value)
