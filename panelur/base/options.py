"""Options, declared once on a class and then checked, preset and listed by the base."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Generic, TypeVar, overload

import numpy as np

from panelur.errors import SpecificationError

T = TypeVar("T")
# No bandwidth or other tuning constant means anything at this size, and some would overflow.
_LARGEST = 1e7


@dataclass(frozen=True)
class Whole:
    """Allows an integer within bounds."""

    low: int = 0
    high: float = np.inf

    def allows(self, value: Any) -> bool:
        return _is_number(value, Integral) and bool(self.low <= value <= self.high)

    def __repr__(self) -> str:
        limit = "up" if np.isinf(self.high) else f"to {self.high}"
        return f"a whole number from {self.low} {limit}"


@dataclass(frozen=True)
class Number:
    """Allows a finite number within bounds, which are excluded when ``strict``."""

    low: float = -np.inf
    high: float = np.inf
    strict: bool = False

    def allows(self, value: Any) -> bool:
        if not (_is_number(value, Real) and abs(value) < np.inf):
            return False
        return bool(self.low < value < self.high if self.strict else self.low <= value <= self.high)

    def __repr__(self) -> str:
        left, right = "()" if self.strict else "[]"
        return f"a number in {left}{self.low:g}, {self.high:g}{right}"


def _is_number(value: Any, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


class Option(Generic[T]):
    """A keyword option of a test: ``kernel = Option("bartlett", "bartlett", "parzen")``.

    Passing None means the default. Setting an option on a model builds the model anew.

    Parameters
    ----------
    default
        The value when none is given. A boolean allows True and False.
    *allowed
        Values, and :class:`Whole` and :class:`Number` ranges. With none, the class checks the
        value itself.
    any_case : bool
        Take text in capitals too.
    """

    def __init__(self, default: T, *allowed: Any, any_case: bool = False) -> None:
        self.default, self.any_case = default, any_case
        self.allowed = (True, False, *allowed) if isinstance(default, bool) else allowed

    def __set_name__(self, owner: type, name: str) -> None:
        self.owner, self.name = owner, name

    @overload
    def __get__(self, instance: None, owner: type) -> "Option[T]": ...
    @overload
    def __get__(self, instance: object, owner: type) -> T: ...
    def __get__(self, instance: object, owner: type) -> Any:
        return self if instance is None else vars(instance).get(self.name, self.default)

    def __set__(self, instance: object, value: T) -> None:
        vars(instance)[self.name] = self.check(value)

    def check(self, value: Any) -> Any:
        """The value as the test will see it, if it is allowed."""
        if self.any_case and isinstance(value, str):
            value = value.lower()
        if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
            value = value.item()
        if self.allowed:
            require(self.name, value, *self.allowed)
        tuning = any(isinstance(rule, Number) for rule in self.allowed)
        if tuning and Number(_LARGEST).allows(value):
            raise SpecificationError(f"{self.name} must be below {_LARGEST:g}, not {value!r}.")
        return value


def require(name: str, value: Any, *allowed: Any) -> None:
    """Refuse a value that is none of the allowed ones."""
    if not any(_matches(rule, value) for rule in allowed):
        choices = " or ".join(map(repr, dict.fromkeys(allowed)))
        raise SpecificationError(f"{name} must be {choices}, not {value!r}.")


def _matches(rule: Any, value: Any) -> bool:
    if isinstance(rule, Whole | Number):
        return rule.allows(value)
    return type(value) is type(rule) and bool(value == rule)


def declared_options(cls: type) -> dict[str, Option[Any]]:
    """A class's options by name, the shared ones first."""
    merged = {name: value for base in reversed(cls.__mro__) for name, value in vars(base).items()}
    return {name: value for name, value in merged.items() if isinstance(value, Option)}
