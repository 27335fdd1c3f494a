"""Warn when a panel is of a kind on which the size atlas found the test to reject too often.

``misses.toml`` is written by ``benchmarks/size_atlas.py report``.
"""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.base.registry import is_built_in
from panelur.base.sample import Sample
from panelur.kernels.detrend import DIFFERENCED, TERMS, detrend

_IN_WORDS = {
    "independent": "well-behaved shocks",
    "AR": "positively autocorrelated shocks",
    "MA": "negatively autocorrelated shocks",
    "factor": "a common factor",
    "two factors": "common factors",
    "spatial": "correlation between units",
    "heavy tails": "heavy tails",
    "volatility": "a change in volatility",
    "ragged": "ragged ends",
}
_MOST_UNITS = 2000


@cache
def _atlas() -> dict[str, Any]:
    return tomllib.loads(files("panelur.base").joinpath("misses.toml").read_text("utf-8"))


def known_miss(cls: Any, sample: Sample, step: int) -> list[str]:
    """A note on the worst of the test's misses that resembles its panel, if one does."""
    atlas = _atlas()
    if not is_built_in(cls) or cls.__name__ not in atlas["misses"]:
        return []
    shapes = np.array(atlas["shapes"].get(cls.family, atlas["shapes"]["long"]))
    own = sample.panel.nentity, np.median(sample.pattern.counts)
    nearest = shapes[(np.log(shapes / own) ** 2 @ [1, 4]).argmin()].tolist()
    cells = [cell for cell in atlas["misses"][cls.__name__] if cell[:3] == [*nearest, sample.trend]]
    kinds = error_kinds(sample, cls.null, step) if cells else set()
    rates = {errors: rate for *_, errors, rate in cells if errors in kinds}
    if not rates:
        return []
    errors = max(rates, key=rates.__getitem__)
    return [
        f"Beware of a rejection: on simulated panels like this one (N = {nearest[0]}, "
        f"T = {nearest[1]}, {_IN_WORDS[errors]}), the default p-value of this test rejected a true "
        f"null {rates[errors]}% of the time at the 5% level."
    ]


def error_kinds(sample: Sample, null: str, step: int = 1) -> set[str]:
    """The atlas's error processes that the panel's shocks, under the null, resemble."""
    y = sample.y[None, :, :: -(-sample.panel.nentity // _MOST_UNITS)]
    terms = sample.trend
    if null == "unit root":
        y, terms = y[:, step:] - y[:, :-step], DIFFERENCED[terms]
    shocks = detrend(y, terms)[0]
    present = ~np.isnan(shocks)
    z = np.nan_to_num(shocks)
    z = z / np.sqrt(np.maximum((z**2).sum(axis=0), 1e-300) / np.maximum(present.sum(axis=0), 1))
    rows, per_period = max(present.sum() / z.shape[1], 1), present.sum(axis=1)

    serial = _ratio(z[1:] * z[:-1], present[1:] & present[:-1]) + TERMS[terms] / rows
    pairs = per_period * (per_period - 1)
    shared = _ratio(z.sum(axis=1) ** 2 - (z**2).sum(axis=1), pairs)
    early, late = (_ratio(z[half] ** 2, present[half]) for half in np.array_split(range(len(z)), 2))
    volatile = max(early, late) > 3 * min(early, late)
    signs = {
        "independent": True,
        "AR": serial > 0.15,
        "MA": serial < -0.15,
        "factor": shared > 0.15,
        "two factors": shared > 0.15,
        "spatial": shared * np.sqrt(pairs.sum() / 2) > 2.5,
        "heavy tails": not volatile and _ratio(z**4, present) > 4,
        "volatility": volatile,
        "ragged": not sample.pattern.balanced,
    }
    return {name for name, shown in signs.items() if shown}


def _ratio(values: Array, counts: Array) -> float:
    return float(values.sum() / max(counts.sum(), 1))
