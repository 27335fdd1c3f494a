"""The table of designs: ways to draw panels, in groups, and the tests that each is for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from harness import ERRORS as FIVE
from scipy.signal import lfilter

import panelur as pur
from size import features as f
from size import real

ERRORS: dict[str, dict[str, Any]] = FIVE | {
    "two factors": {"factors": 2},
    "spatial": {"spatial": 0.6},
    "heavy tails": {"df": 3},
    "ragged": {"ragged": 0.4},
}
SHAPES = {
    "long": ((10, 25), (20, 50), (100, 25), (20, 200)),
    "short": ((50, 8), (500, 8), (100, 15), (300, 12)),
    "seasonal": ((10, 40), (20, 50), (100, 40), (20, 200)),
}
#: The roots of a unit root test's alternatives, and the (N, T) at which power is measured.
ROOTS = (0.9, 0.6, 0.3, 0.0)
POWER_SHAPES = {"long": (24, 32), "short": (150, 11), "seasonal": (20, 50)}
_SERIAL = {"AR", "MA"}
_NOT_WHITE = _SERIAL | {"volatility"}
#: Error processes that a test's own page and summary exclude.
OUTSIDE: dict[str, set[str]] = {
    "RandomEffectsLR": _SERIAL,
    "HarrisTzavalis": _NOT_WHITE,
    "HarrisTzavalisLM": _NOT_WHITE,
    "FirstDifferenceML": _NOT_WHITE,
    "KaraviasTzavalis": _NOT_WHITE,
    "HadriLarsson": _NOT_WHITE,
    "DeBlanderDhaene": _NOT_WHITE,  # it needs one AR coefficient for all units
    "ChoiShortPanel": {"MA"},
    **dict.fromkeys(("DeWachterHarrisTzavalis", "KruinigerTzavalis", "FixedTBreitung"), {"AR"}),
    **dict.fromkeys(("FactorGMM", "GeneralizedFixedT"), {"AR"}),
}


def _quarterly(draw: Callable[..., np.ndarray], freq: str = "Q") -> Callable[..., pd.DataFrame]:
    def dated(rng: np.random.Generator, root: float) -> pd.DataFrame:
        y = draw(rng, root)
        return pd.DataFrame(y, pd.period_range("2000", periods=len(y), freq=freq))

    return dated


FEATURES = {
    "features": {
        "persistent factor": f.persistent_factor,
        "2020": f.dip,
        "leads and lags": f.leads_and_lags,
        "seasons": _quarterly(f.seasons),
        "outliers": f.outliers,
    },
    "held-out features": {
        "ragged with a persistent factor": f.ragged,
        "two persistent factors": partial(f.persistent_factor, persistence=(0.8, 0.5)),
        "persistent factor, N=3": partial(f.persistent_factor, nentity=3),
        "persistent factor, N=150": partial(f.persistent_factor, nentity=150),
        "persistent factor, T=20": partial(f.persistent_factor, nperiods=20),
        "leads of up to 4": partial(f.leads_and_lags, most=4),
        "two dips and a factor": partial(f.dip, at=(-14, -2), base=f.persistent_factor),
        "monthly seasons and a factor": _quarterly(
            partial(
                f.seasons,
                means=3 * np.sin(np.arange(12) * np.pi / 6),
                nperiods=72,
                base=f.white_factor,
            ),
            "M",
        ),
        "many small outliers": partial(f.outliers, share=0.04, size=5),
    },
    "beyond resampling": {
        "a few noisy units": f.noisy_units,
        "strong moving average": f.moving_average,
        "shared trend": f.shared_trend,
        "slowdown": f.slowdown,
        "jumps": f.jumps,
        "jumps up and down": partial(f.jumps, sizes=(100, -250)),
        "partly undone": f.partly_undone,
    },
    "moving averages": {
        "independent": f.moving_averages,
        "factor": partial(f.moving_averages, factor=True),
    },
}
_UNIT_ROOT_ONLY = ("beyond resampling", "moving averages")
HELD_OUT_POWER = {
    "two persistent factors": partial(f.persistent_factor, persistence=(0.8, 0.5)),
    "ragged with a factor": partial(f.ragged, base=f.white_factor),
    "factor, N=150 T=23": partial(f.white_factor, nentity=150, nperiods=23),
    "factor, N=6 T=80": partial(f.white_factor, nentity=6, nperiods=80),
    "leads and lags": f.leads_and_lags,
    "2020 and a factor": partial(f.dip, base=f.white_factor),
}
POWER_GROUPS = ("power", "real power", "held-out power", "held-out real power")
GROUPS = ("real", "held-out real", *FEATURES, "atlas", "breaks", "time effects", *POWER_GROUPS)


@dataclass(frozen=True)
class Design:
    """``draw(rng, trend)`` gives a panel. The test's null holds in it, but in ``POWER_GROUPS``."""

    group: str
    name: str
    draw: Callable[[np.random.Generator, str], Any]
    time_effects: bool = False


def kind_of(cls: type[pur.PanelModel]) -> str:
    """Which panels a class needs: short, seasonal or long ones."""
    return cls.family if cls.family in SHAPES else "long"


def designs_for(cls: type[pur.PanelModel]) -> Iterator[Design]:
    """Every design that suits a class."""
    kind = kind_of(cls)
    root = 1.0 if cls.null == "unit root" else 0.0
    shared = real.FOLDER.is_dir()
    for group, names in (
        ("real", real.DEVELOPED_ON * shared),
        ("held-out real", (*real.HELD_OUT * shared, *real.PACKAGED)),
    ):
        for name in names:
            yield Design(group, name, partial(_real, name, kind, root))
            for false in _alternatives(cls):
                draw = partial(_real_alternative, name, kind, false)
                yield Design(f"{group} power", f"{name}, root {false}", draw)
    for group, draws in FEATURES.items():
        if kind == "long" and (root or group not in _UNIT_ROOT_ONLY):
            for name, draw in draws.items():
                yield Design(group, name, lambda rng, trend, draw=draw: draw(rng, root))
    for shape in SHAPES[kind]:
        size = "N={} T={}".format(*shape)
        for name, errors in ERRORS.items():
            if name not in OUTSIDE.get(cls.__name__, ()):
                yield Design(
                    "atlas", f"{size} {name}", partial(_simulated, kind, shape, root, errors)
                )
    for false in _alternatives(cls):
        for name, base in (("independent", f.plain), ("factor", f.white_factor)):
            yield Design("power", f"{name}, root {false}", partial(_alternative, kind, base, false))
        for name, draw in HELD_OUT_POWER.items() if kind == "long" else ():
            design = partial(lambda draw, root, rng, trend: draw(rng, root), draw, false)
            yield Design("held-out power", f"{name}, root {false}", design)
    if kind == "short":
        draw = lambda rng, trend: f.white_factor(rng, root, 300, 12)  # noqa: E731
        yield Design("time effects", "unequal loadings", draw, time_effects=True)
    if cls.family == "breaks" and hasattr(cls, "n_breaks"):
        for name in ("independent", "AR", "factor"):
            yield Design("breaks", f"level shifts, {name}", partial(_shifted, root, ERRORS[name]))


def _alternatives(cls: type[pur.PanelModel]) -> tuple[float, ...]:
    return ROOTS if cls.null == "unit root" else (1.0,)


def _alternative(
    kind: str, base: Callable[..., np.ndarray], root: float, rng: np.random.Generator, trend: str
) -> Any:
    nentity, nperiods = POWER_SHAPES[kind]
    shocks = base(rng, 0, nentity, nperiods + f.BURN_IN)
    return _integrated(shocks, kind, root)[f.BURN_IN :]


def _real_alternative(
    name: str, kind: str, root: float, rng: np.random.Generator, trend: str
) -> Any:
    return _integrated(real.blocks(name, rng, real.PERIODS + f.BURN_IN), kind, root)[f.BURN_IN :]


def _integrated(shocks: np.ndarray, kind: str, root: float) -> Any:
    if kind != "seasonal":
        return lfilter([1], [1, -root], shocks, axis=0)
    quarters = pd.period_range("2000", periods=len(shocks), freq="Q")
    return pd.DataFrame(
        lfilter([1], [1, 0, 0, 0, -root], np.nan_to_num(shocks), axis=0), quarters
    ).mask(np.isnan(shocks))


def _real(name: str, kind: str, root: float, rng: np.random.Generator, trend: str) -> Any:
    return _integrated(real.blocks(name, rng), kind, root)


def _simulated(
    kind: str,
    shape: tuple[int, int],
    root: float,
    errors: dict,
    rng: np.random.Generator,
    trend: str,
) -> Any:
    if kind != "seasonal":
        return pur.simulate_panel(*shape, root=root, trend=trend, rng=rng, **errors)
    shocks = pur.simulate_panel(*shape, root=0, trend="n", rng=rng, **errors).to_numpy()
    return _integrated(shocks, kind, root)


def _shifted(root: float, errors: dict, rng: np.random.Generator, trend: str) -> Any:
    y = _simulated("long", (20, 50), root, errors, rng, trend)
    return y + rng.uniform(2, 5, 20) * (np.arange(50)[:, None] >= rng.integers(12, 38, 20))
