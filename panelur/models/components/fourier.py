"""The option ``fourier``: the frequencies of smooth breaks."""

from typing import Any

import numpy as np

from panelur import extend as ext
from panelur.errors import SpecificationError


def read_frequencies(fourier: Any, advice: str) -> tuple[float, ...]:
    """The frequencies that the option names. ``advice`` says how to do without any."""
    several = isinstance(fourier, list | tuple | range | np.ndarray)
    given = list(fourier) if several else [fourier]
    positive = all(map(ext.Number(0, strict=True).allows, given))
    if not (given and positive and len(set(given)) == len(given)):
        raise SpecificationError(
            f"fourier must be a positive number or several different ones, not {fourier!r}.",
            advice=f"For a test without Fourier terms {advice}.",
        )
    return tuple(map(float, given))


def check_frequencies(frequencies: tuple[float, ...], nperiods: int) -> None:
    """Refuse a cycle that is too short to be seen."""
    if 2 * max(frequencies, default=0) >= nperiods:
        raise SpecificationError(
            f"fourier must be below T / 2 = {nperiods / 2:g}: a cycle needs more than two periods.",
            advice="Smooth breaks call for 1, 2 or 3.",
        )


def describe_frequencies(frequencies: tuple[float, ...]) -> dict[str, str]:
    """The summary's row."""
    return {"Fourier frequency": ", ".join(f"{k:g}" for k in frequencies)} if frequencies else {}
