"""Steps that release 0.2 recognised although their parameters have other names."""

from types import FunctionType


def passes_on(method: FunctionType) -> bool:
    """Whether a method calls its parent's of the same name through ``super``."""
    return {"super", method.__name__} <= set(method.__code__.co_names)
