"""The atlas's grid: shapes, error processes, and what lies outside each test's assumptions."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from zlib import crc32

import numpy as np
from harness import ERRORS as FIVE
from scipy.signal import lfilter

import panelur as pur

ERRORS: dict[str, dict[str, Any]] = FIVE | {
    "two factors": {"factors": 2},
    "spatial": {"spatial": 0.6},
    "heavy tails": {"df": 3},
    "ragged": {},
}
#: Power is measured on independent errors, and with a common factor.
POWER: dict[str, dict[str, Any]] = {"power": {}, "power, factor": {"factors": 1}}
ALTERNATIVE_ROOT = 0.85
SHAPES = {
    "long": ((10, 25), (20, 50), (100, 25), (20, 200)),
    "short": ((50, 8), (500, 8), (100, 15), (300, 12)),
    "seasonal": ((10, 40), (20, 50), (100, 40), (20, 200)),
}
_SERIAL, _DEPENDENT = {"AR", "MA"}, {"factor", "two factors", "spatial"}
_NOT_WHITE = _SERIAL | _DEPENDENT | {"volatility"}
#: Error processes that a test's own page and summary exclude.
OUTSIDE: dict[str, set[str]] = {
    "RandomEffectsLR": _SERIAL,
    "HarrisTzavalis": _NOT_WHITE,
    "HarrisTzavalisLM": _NOT_WHITE,
    "FirstDifferenceML": _NOT_WHITE,
    "KaraviasTzavalis": _NOT_WHITE,
    "HadriLarsson": _NOT_WHITE,
    "DeBlanderDhaene": _NOT_WHITE,  # it needs one AR coefficient for all units
    "ChoiShortPanel": {"MA"} | _DEPENDENT,
    "DeWachterHarrisTzavalis": {"AR"} | _DEPENDENT,
    "KruinigerTzavalis": {"AR"} | _DEPENDENT,
    "FixedTBreitung": {"AR"} | _DEPENDENT,
    "FactorGMM": {"AR"} | _DEPENDENT,
    "GeneralizedFixedT": {"AR"} | _DEPENDENT,
}


@dataclass(frozen=True)
class Cell:
    """One way to draw panels, shared by all the tests of a kind and null."""

    kind: str
    null: str
    nentity: int
    nperiods: int
    trend: str
    errors: str

    @property
    def key(self) -> tuple[int, int, str, str]:
        return self.nentity, self.nperiods, self.trend, self.errors

    @property
    def seed(self) -> int:
        return crc32(repr(self).encode())

    def panels(self, block: int, count: int) -> np.ndarray:
        """(count, T, N) panels. In the ragged process they share a pattern, drawn per block."""
        rng = np.random.default_rng([self.seed, block, 1])
        true = self.errors in ERRORS
        unit_root = 1.0 if true else ALTERNATIVE_ROOT
        root = unit_root if self.null == "unit root" else 0.0 if true else 1.0
        how = {"rng": rng, **(ERRORS | POWER)[self.errors]}
        shape = self.nentity, self.nperiods

        def draw() -> np.ndarray:
            if self.kind != "seasonal":
                return pur.simulate_panel(*shape, root=root, trend=self.trend, **how).to_numpy()
            shocks = pur.simulate_panel(*shape, root=0, trend="n", **how).to_numpy()
            return lfilter([1], [1, 0, 0, 0, -root], shocks, axis=0)

        y = np.stack([draw() for _ in range(count)])
        if self.errors == "ragged":
            gone = pur.simulate_panel(*shape, ragged=0.4, rng=rng).isna().to_numpy().copy()
            gone[:, 0] = False
            y[:, gone] = np.nan
        return y


def inside(name: str, errors: str) -> bool:
    """Whether an error process is within a test's stated assumptions."""
    return errors in ERRORS and errors not in OUTSIDE.get(name, ())


def kind_of(cls: type[pur.PanelModel]) -> str:
    return cls.family if cls.family in SHAPES else "long"


def options_for(cell: Cell) -> dict[str, Any]:
    return {"trend": cell.trend} | ({"seasons": 4} if cell.kind == "seasonal" else {})


def cells_of(cls: type[pur.PanelModel]) -> Iterator[Cell]:
    kind = kind_of(cls)
    for shape in SHAPES[kind]:
        for trend in (trend for trend in ("c", "ct") if trend in cls.trends):
            for errors in ERRORS | POWER:
                if cls.unbalanced or errors != "ragged":
                    yield Cell(kind, cls.null, *shape, trend, errors)
