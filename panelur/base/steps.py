"""Which methods of a test's class are the steps that the base runs."""

import inspect
import warnings

from panelur.base.declarations import Text
from panelur.base.options import Option
from panelur.base.registry import is_built_in
from panelur.results.report import Statistic

#: Each step's parameters, after ``self`` or ``cls``.
STEPS = {
    "needs": ("request",),
    "prepare": ("sample",),
    "compute": ("batch",),
    "resampling": ("sample",),
    "describe": ("observed",),
    "words": (),
    "report": ("report", "observed", "draws"),
    "example": ("trend", "null", "rng"),
}


def defines_step(cls: type, name: str) -> bool:
    """Whether a class has its own method with a step's name and parameters.

    In a class that declares its statistics, text or options, the parameters may have any names.
    """
    if name not in vars(cls):
        return False
    if is_built_in(cls):
        return True
    attribute = vars(cls)[name]
    method = getattr(attribute, "__func__", attribute)
    if not inspect.isfunction(method) or (name == "example") != isinstance(attribute, classmethod):
        return False
    signature = inspect.signature(method)
    try:
        signature.bind(cls, *STEPS[name])
    except TypeError:
        return False
    if tuple(signature.parameters)[1 : 1 + len(STEPS[name])] == STEPS[name] or _declares(cls):
        return True
    from panelur.compat.subclasses import passes_on

    parent = next(base for base in (*cls.__mro__[1:], None) if base is None or name in vars(base))
    return passes_on(method) and (parent is None or defines_step(parent, name))


def warn_of_namesakes(cls: type) -> None:
    """Tell the author of a class which of its methods only share a step's name."""
    for name, parameters in STEPS.items():
        if name in vars(cls) and callable(getattr(cls, name)) and not defines_step(cls, name):
            owner = "cls" if name == "example" else "self"
            warnings.warn(
                f"{cls.__name__}.{name} is not used as the step {name}"
                f"({', '.join([owner, *parameters])}), whose parameters it lacks. Give it those, "
                "or another name.",
                stacklevel=3,
            )


def are_statistics(value: object) -> bool:
    """Whether this is what a class declares as ``statistics``."""
    return isinstance(value, dict) and {*map(type, value.values())} == {Statistic}


def _declares(cls: type) -> bool:
    return any(isinstance(x, Text | Option) or are_statistics(x) for x in vars(cls).values())
