"""Check and resolve the arguments of ``fit``."""

from dataclasses import dataclass
from typing import Any

from panelur.base.declarations import Resampling
from panelur.base.options import Whole
from panelur.errors import SpecificationError
from panelur.inference.schemes import BLOCKED, default_block_length

METHODS = ("auto", "asymptotic", "simulation", "bootstrap", "subsampling")
_CELL_BUDGET = 400_000_000
_DEFAULT_REPS = (1999, 999, 499, 199)


@dataclass(frozen=True)
class FitPlan:
    """A method with its settings, all resolved.

    If ``settle`` names statistics, drawing may stop short of ``reps`` once their stars are settled.
    """

    method: str
    scheme: str | None
    block_length: int | None
    reps: int
    settle: tuple[str, ...] = ()


def check_method(method: Any, reps: Any) -> None:
    """Refuse a method, or a number of resamples, that no test would take."""
    if method not in METHODS:
        raise SpecificationError(f"method must be one of {METHODS}, not {method!r}.")
    _require_whole("reps", reps, Whole(1))
    if reps and method in ("asymptotic", "subsampling"):
        raise SpecificationError(f'reps= does not apply to "{method}" p-values.')


def plan_fit(
    resampling: Resampling,
    shape: tuple[int, ...],
    method: str,
    bootstrap: str | None,
    block_length: Any,
    reps: Any,
    settle: tuple[str, ...] = (),
) -> FitPlan:
    """Resolve the arguments for a (T, N) panel, refusing any that would be ignored."""
    check_method(method, reps)
    schemes, (nperiods, nentity) = resampling.schemes, shape
    if bootstrap is not None and bootstrap not in schemes:
        raise SpecificationError(f"bootstrap must be one of {schemes}, not {bootstrap!r}.")
    _require_whole("block_length", block_length, Whole(1, nperiods - 1))
    auto = bootstrap or resampling.default
    if method == "auto":
        # Asking for resamples overrides a default that would draw none.
        auto = "simulation" if auto == "asymptotic" and reps is not None else auto
        method = auto if auto in METHODS else "bootstrap"
    scheme = (schemes[0] if auto in METHODS else auto) if method == "bootstrap" else None
    ignored = {
        "bootstrap": bootstrap and method != "bootstrap",
        "block_length": block_length and method != "subsampling" and scheme not in BLOCKED,
    }
    for name, is_ignored in ignored.items():
        if is_ignored:
            raise SpecificationError(f'{name}= does not apply to "{scheme or method}" p-values.')
    if scheme in BLOCKED:
        block_length = block_length or default_block_length(nperiods)
    affordable = (count for count in _DEFAULT_REPS if count * nperiods * nentity <= _CELL_BUDGET)
    default = max(next(affordable, _DEFAULT_REPS[-1]), resampling.least_reps)
    needs_all = resampling.calibrate or resampling.least_reps
    if reps or needs_all or (resampling.keep and not resampling.decisions):
        settle = ()
    return FitPlan(method, scheme, block_length, reps or default, settle)


def _require_whole(name: str, value: Any, rule: Whole) -> None:
    if value is not None and not rule.allows(value):
        raise SpecificationError(f"{name} must be {rule}, not {value!r}.")
