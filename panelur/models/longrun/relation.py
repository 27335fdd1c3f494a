"""A left side and its regressors: reading them, and the units that a regression can use."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.data.covariates import align_covariates, label_covariates, panel_and_rows
from panelur.data.formula import environment, read_formula, term_codes
from panelur.data.panel import Panel
from panelur.errors import PanelDataError, SpecificationError, listing, warn
from panelur.kernels.arrays import shift
from panelur.models.longrun.regression import UnitRegressions

_TERMS = {"n": "no intercepts", "c": "unit intercepts", "ct": "unit intercepts and trends"}
#: The options that name further variables, which ``from_formula`` takes as expressions.
_FURTHER = ("averages", "controls")
#: The share of a value that rounding may leave when its like is subtracted.
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Series:
    """Batches (R, T, N): both sides, any controls, and any variables chosen for their means."""

    y: Array
    x: list[Array]
    controls: list[Array] = field(default_factory=list)
    averaged: list[Array] = field(default_factory=list)

    def map(self, change: Callable[[Array], Array]) -> "Series":
        """Every variable changed in the same way."""
        lists = (list(map(change, each)) for each in (self.x, self.controls, self.averaged))
        return Series(change(self.y), *lists)

    def units(self, chosen: Array) -> "Series":
        """The units at some positions, or under a mask."""
        return self.map(lambda each: each[:, :, chosen])

    @cached_property
    def complete(self) -> Array:
        """(T, N) marks of the cells that have the left side and every regressor."""
        return ~np.isnan(sum(self.x, self.y)[0])

    def period_means(self, variables: Sequence[Array], every: bool = False) -> list[Array]:
        """(R, T, 1) each variable's means over the complete units, or ``every`` one that has it."""
        stacked = np.array(variables)
        present = ~np.isnan(stacked[:, :1]) & (self.complete | every)
        filled = np.where(present, stacked, 0)
        sums, counts = filled.sum(axis=3), present.sum(axis=3)
        # Variables that are already deviations from their means have none.
        sums *= np.abs(sums) > _ROUNDING * np.abs(filled).sum(axis=3)
        return list((sums / np.where(counts, counts, np.nan))[..., None])

    def without_time_effects(self) -> "Series":
        """Every variable less its period means."""

        def deviations(each: Array) -> Array:
            left = each - self.period_means([each])[0]
            return np.where(np.abs(left) <= _ROUNDING * np.abs(each), 0.0, left)

        return self.map(deviations)


class Relation:
    """The data of an estimator or a test, less the units whose regression cannot be run."""

    #: Whether the statistic divides by each unit's residual variance.
    _needs_errors = True

    def __init__(
        self,
        data: Any,
        covariates: Any,
        trend: str,
        time_effects: bool,
        controls: Any = None,
        averages: Any = False,
    ) -> None:
        self.trend = one_of("trend", trend, *_TERMS)
        self.time_effects = one_of("time_effects", time_effects, False, True)
        if covariates is None:
            name = type(self).__name__
            raise SpecificationError(
                f'{name} needs regressors: use {name}.from_formula("y ~ x", data), or give '
                "covariates=."
            )
        if averages is None or isinstance(averages, bool | np.bool_):
            self._averages, averages = bool(averages), None
        else:
            self._averages = True
        if self._averages and time_effects:
            raise SpecificationError("The period means stand in for time effects: give only one.")
        self.panel, layout = panel_and_rows(data)

        def batches(option: str, given: Any) -> tuple[list[str], list[Array]]:
            if given is None:
                return [], []
            if isinstance(given, dict | list | tuple) and not given:
                raise SpecificationError(
                    f"{option} is empty.", advice="Give at least one variable."
                )
            if _names_variables(given):
                raise SpecificationError(f"{option} takes data, and names only in from_formula.")
            if isinstance(given, dict) and all(map(self._is_aligned, given.values())):
                return list(map(str, given)), [each.values[None] for each in given.values()]
            names, values = align_covariates(label_covariates(given, layout), self.panel)
            return names, [np.ascontiguousarray(each[None]) for each in np.moveaxis(values, 2, 0)]

        self.names, x = batches("covariates", covariates)
        self._control_names, controls = batches("controls", controls)
        self._averaged_names, averaged = batches("averages", averages)
        self._series = Series(self.panel.values[None], x, controls, averaged)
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
        subset: Any = None,
        eval_env: Any = None,
        missing: str | None = None,
        **options: Any,
    ) -> Self:
        """Build the model from a formula such as ``"log(y) ~ log(x) + z"`` and a long table.

        The right side may also hold ``0``, ``trend`` and ``TimeEffects``. ``options`` are those of
        the class; ``averages`` and ``controls`` take columns or terms, in a list or as ``"a + b"``.
        The other arguments are those of :meth:`PanelModel.from_formula`.
        """
        env = environment(eval_env)

        def read(text: str, trend: Any = None) -> tuple[Panel, dict[str, Any]]:
            return read_formula(text, data, entity, time, env, trend, subset, missing)

        def variables(text: str) -> list[Panel]:
            columns = list(getattr(data, "columns", ()))
            codes = [text] if text in columns else text.split(",")
            if not all(code in columns for code in codes):
                codes = term_codes(text)
            return [read(code)[0] for code in codes]

        panel, terms = read(formula, options.get("trend"))
        if "covariates" in terms:
            terms["covariates"] = _by_name(terms["covariates"].values())
        for name in _FURTHER:
            if name in options and _names_variables(given := options[name]):
                texts = [given] if isinstance(given, str) else given
                options[name] = _by_name(each for text in texts for each in variables(text))
        if twice := [name for name in terms if name in options and options[name] != terms[name]]:
            raise SpecificationError(
                f"The formula and {twice[0]}= disagree.", advice="Give one of them."
            )
        known = inspect.signature(cls).parameters
        of_all = "averages" in known and options.get("averages", known["averages"].default) is True
        if of_all and options.get("controls") is None:
            # The means of all variables span the time effects, which so change no slope.
            terms.pop("time_effects", None)
        options = {"covariates": None} | options | terms
        if unknown := [name for name in options if name not in known]:
            raise SpecificationError(f"{cls.__name__} does not take {listing(unknown)}.")
        return cls(panel, **options)

    def _is_aligned(self, other: Any) -> bool:
        """Whether a variable needs no matching by label, which would take longer than the fit."""
        if not (isinstance(other, Panel) and other.entities.equals(self.panel.entities)):
            return False
        return bool(other.periods.equals(self.panel.periods))

    def _regress(self, series: Series) -> UnitRegressions:
        """Each unit's own regression."""
        return UnitRegressions(series.y, series.x, self._controls(series), self.trend)

    def _controls(self, series: Series, lags: int = 0) -> list[Array]:
        """The controls, and any period means with so many ``lags``."""
        if not self._averages:
            return series.controls
        if series.averaged:
            means = series.period_means(series.averaged, every=True)
        else:
            means = series.period_means([series.y, *series.x])
        lagged = [shift(each, lag) for lag in range(1, lags + 1) for each in means]
        return [*series.controls, *means, *lagged]

    def _regressor_names(self) -> list[str]:
        """What the slopes of ``_regress`` multiply."""
        return self.names

    def _fewest_rows(self, fits: UnitRegressions) -> int:
        return fits.ncolumns + 1

    def _adjusted(self, series: Series) -> Series:
        return series.without_time_effects() if self.time_effects else series

    def _describe(self) -> list[str]:
        """Phrases on the specification."""
        phrases = [_TERMS[self.trend]]
        if self.time_effects:
            phrases.append("period means removed")
        if self._control_names:
            phrases.append(f"controls {', '.join(self._control_names)}")
        if self._averages:
            phrases.append(f"period means of {', '.join(self._averaged_names) or 'all variables'}")
        return phrases

    def _is_dynamic(self) -> bool:
        """Whether a regressor or a control is the lag of the left side."""
        series = self._series
        for each in (*series.x, *series.controls):
            gaps = np.abs(each[0, 1:] - series.y[0, :-1])
            if not (gaps > 0).any() and (gaps == 0).any():
                return True
        return False

    def _faults(self, fits: UnitRegressions) -> dict[str, Array]:
        """(N,) marks of the units that cannot be used, by the cause."""
        fewest = self._fewest_rows(fits)
        faults = {f"fewer than {fewest} usable periods": fits.nobs < fewest}
        for name, marks in zip(self._regressor_names(), fits.collinear[:, 0], strict=True):
            faults[f"{name} is constant, or collinear with the other terms"] = marks
        if self._needs_errors:
            faults[f"{self.panel.name} is fitted exactly"] = fits.exact[0]
        return faults

    def _has_collinear_regressor(self) -> bool:
        fits = self._fits
        return bool(fits.collinear[..., fits.nobs >= self._fewest_rows(fits)].any())

    def _screen(self) -> None:
        """Leaving units out changes the period means, so the rest are looked at again."""
        causes = []
        while len(self.entities) >= 2:
            self._fits = self._regress(self._adjusted(self._series))
            kept = np.ones(len(self.entities), bool)
            for cause, marks in self._faults(self._fits).items():
                if (lost := marks & kept).any():
                    causes.append(f"{listing(self.entities[lost])} ({cause})")
                    kept &= ~marks
            if kept.all():
                break
            self._series, self.entities = self._series.units(kept), self.entities[kept]
        if len(self.entities) < 2:
            why = f" It cannot use {'; '.join(causes)}." if causes else ""
            advice = ""
            if causes and self._averages and self._has_collinear_regressor():
                advice = "A variable that all units share belongs in controls=."
            name = type(self).__name__
            raise PanelDataError(f"{name} needs at least two units.{why}", advice=advice)
        if causes:
            count = self.panel.nentity - len(self.entities)
            self._notes.append(
                f"Left out {count} of {self.panel.nentity} units: {'; '.join(causes)}."
            )
            warn(self._notes[-1])

    def __repr__(self) -> str:
        regression = f"{self.panel.name} on {', '.join(self.names)}"
        return f"<{type(self).__name__} of {regression}: {len(self.entities):,} units; call fit()>"


def _names_variables(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return all(isinstance(each, str) for each in given)
    return isinstance(given, str)


def _by_name(panels: Iterable[Panel]) -> dict[str, Panel]:
    """A column keeps its own name, without the Q() that a formula may need."""
    named: dict[str, Panel] = {}
    for panel in panels:
        if panel.name in named:
            raise SpecificationError(f"Two terms are named {panel.name}.", advice="Give each once.")
        named[panel.name] = panel
    return named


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
