"""Size and power of the short-panel tests at the 5% level.

Usage: python benchmarks/size_short.py [size|shapes|breaks] [EXPERIMENTS]

The errors are t(6), with standard deviations from 0.5 to 2. "size": N = 500 and T = 8, with the
serial correlation that each test allows. "shapes": the other methods that the default picks.
"breaks": power and date finding on stationary panels whose means shift.
"""

import sys
from functools import partial
from typing import Any

import harness
import numpy as np

import panelur as pur

REPS = 19
MA = {"ma": (-0.5, 0.3)}
TREND = {"trend": "ct"}
#: The class, its options, and what the data have beyond the common design.
CASES: list[tuple[str, dict[str, Any], dict[str, Any]]] = [
    ("HarrisTzavalis", {}, {}),
    ("HarrisTzavalis", {}, {"missing": 0.1}),
    ("HarrisTzavalis", TREND, TREND),
    ("HarrisTzavalisLM", {}, TREND),
    ("DeBlanderDhaene", {}, {"ar": 0.4}),
    ("DeBlanderDhaene", TREND, {**TREND, "ar": 0.4, "nperiods": 12}),
    ("DeWachterHarrisTzavalis", {}, MA),
    ("DeWachterHarrisTzavalis", {"variant": "GMM"}, MA),
    ("KruinigerTzavalis", {}, MA),
    ("KruinigerTzavalis", TREND, TREND | MA),
    ("FixedTBreitung", {}, TREND | MA),
    ("FirstDifferenceML", {}, {}),
    ("FactorGMM", {}, MA),
    ("FactorGMM", {"variant": "t"}, MA),
    ("FactorGMM", {}, {**MA, "drift": True}),
    ("ChoiShortPanel", {}, {}),
    ("KaraviasTzavalis", {"breaks": 4}, {}),
    ("KaraviasTzavalis", {}, {}),
    ("KaraviasTzavalis", TREND, TREND),
    ("KaraviasTzavalis", {"n_breaks": 2}, {}),
    ("GeneralizedFixedT", {"breaks": 4}, {**MA, "shift": 3}),
    ("GeneralizedFixedT", {"n_breaks": 1}, MA),
    ("HadriLarsson", {}, {}),
    ("HadriLarsson", {**TREND, "breaks": 4}, {**TREND, "shift": 3}),
]
SHAPES = [(25, 8), (250, 8), (90, 10), (300, 15)]


def model(name: str, options: dict[str, Any], design: dict[str, Any], seed: int) -> pur.PanelModel:
    """A test on a panel. "drift" and "shift" (from period 4 on) are normal across units."""
    design = {"nentity": 500, "nperiods": 8, "root": float(name != "HadriLarsson")} | design
    drift, shift = design.pop("drift", False) and design["root"] == 1, design.pop("shift", 0)
    y = pur.simulate_panel(df=6, scale=(0.5, 2), rng=seed, **design).to_numpy()
    t, sizes = np.arange(len(y)), np.random.default_rng([seed, 2]).normal(size=y.shape[1])
    return getattr(pur, name)(y + np.outer(drift * t + shift * (t >= 4), sizes), **options)


def rates(name: str, options: dict[str, Any], design: dict[str, Any], experiments: int) -> Any:
    return harness.rejection_rates(partial(model, name, options, design), experiments, REPS)


def size(experiments: int) -> None:
    print("Size (textbook); power at a root of 0.7, or of 0.2 against a null of stationarity")
    for name, options, design in CASES:
        default, textbook = rates(name, options, design, experiments)
        root = {"root": 0.2 if name == "HadriLarsson" else 0.7}
        power = rates(name, options, design | root, experiments // 5)[0]
        print(f"{default:5.1%} ({textbook:5.1%}) {power:5.0%}", name, options, design, flush=True)


def shapes(experiments: int) -> None:
    print(" " * 24, *(f"{n:>5}x{t:<2}" for n, t in SHAPES))
    for name, design in [
        ("HarrisTzavalis", {}),
        ("DeWachterHarrisTzavalis", MA),
        ("FixedTBreitung", TREND | MA),
        ("HadriLarsson", {}),
    ]:
        designs = (design | {"nentity": n, "nperiods": t} for n, t in SHAPES)
        row = (rates(name, {}, each, experiments)[0] for each in designs)
        print(f"{name:24}", *(f"{rate:8.1%}" for rate in row), flush=True)


def breaks(experiments: int) -> None:
    print("Root 0.7, shifts of standard deviation 8: power; the date found")
    design, count = {"root": 0.7, "shift": 8}, experiments // 5
    for name, options in [
        ("KaraviasTzavalis", {"n_breaks": 1}),
        ("GeneralizedFixedT", {"n_breaks": 1, "ma_order": 0}),
        ("HarrisTzavalis", {}),
        ("ImPesaranShin", {}),
    ]:
        cells = [rates(name, options, design, count)[0]]
        if options:
            fits = (model(name, options, design, seed).fit("asymptotic") for seed in range(count))
            cells.append(np.mean([fit.breaks.iloc[0, 0] == 4 for fit in fits]))
        print(f"{name:24}", *(f"{cell:6.0%}" for cell in cells), flush=True)


if __name__ == "__main__":
    parts = {"size": size, "shapes": shapes, "breaks": breaks}
    for part in [parts[word] for word in sys.argv[1:] if not word.isdecimal()] or parts.values():
        part(next((int(word) for word in sys.argv[1:] if word.isdecimal()), 500))
