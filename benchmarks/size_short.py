"""Size and power of the short-panel tests at the 5% level, with the default and textbook p-value.

python benchmarks/size_short.py [short | long | shapes] [experiments]

"short": N = 500, T = 8, t(6) errors, unequal variances, and the serial correlation that each test
allows. "long": HarrisTzavalis at N = 20, T = 50, on the five error processes. "shapes": other
N and T, on both sides of the limits at which the default method changes.
"""

import sys
from typing import Any

import harness
import numpy as np

import panelur as pur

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
    ("GeneralizedFixedT", {"n_breaks": 1}, MA),
    ("HadriLarsson", {}, {}),
    ("HadriLarsson", {**TREND, "breaks": 4}, TREND),
]


def short_panel(seed: int, root: float, design: dict[str, Any]) -> Any:
    design = {"nperiods": 8} | design
    drift = design.pop("drift", False)
    data = pur.simulate_panel(500, root=root, df=6, scale=(0.5, 2), rng=seed, **design)
    if drift and root == 1:
        data += np.outer(np.arange(len(data)), np.random.default_rng([seed, 2]).normal(size=500))
    return data


def rates(name: str, options: dict[str, Any], design: dict[str, Any], root: float, n: int) -> Any:
    cls = getattr(pur, name)
    return harness.rejection_rates(lambda s: cls(short_panel(s, root, design), **options), n)


def short(experiments: int) -> None:
    print("size (textbook)  power at root 0.7, or 0.2 against a null of stationarity")
    for name, options, design in CASES:
        null, alternative = (0.0, 0.2) if name == "HadriLarsson" else (1.0, 0.7)
        size, textbook = rates(name, options, design, null, experiments)
        power = rates(name, options, design, alternative, experiments // 5)[0]
        print(f"{size:5.1%} ({textbook:5.1%})  {power:4.0%}  {name} {options} {design}", flush=True)


def long(experiments: int) -> None:
    for trend in ("c", "ct"):
        for label, errors in (harness.ERRORS | {"power, root 0.9": {"root": 0.9}}).items():

            def model(seed: int, trend: str = trend, errors: Any = errors) -> pur.PanelModel:
                data = pur.simulate_panel(20, 50, trend=trend, scale=(0.5, 2), rng=seed, **errors)
                return pur.HarrisTzavalis(data, trend=trend)

            default, textbook = harness.rejection_rates(model, experiments)
            print(f"{trend:3}{label:16}{default:6.1%} ({textbook:5.1%})", flush=True)


def shapes(experiments: int) -> None:
    sizes = [(25, 8), (250, 8), (90, 10), (300, 15), (25, 25), (20, 50)]
    print(" " * 24, *(f"{n:>5}x{t:<2}" for n, t in sizes))
    for name, design in [
        ("HarrisTzavalis", {}),
        ("HarrisTzavalisLM", TREND),
        ("DeWachterHarrisTzavalis", MA),
        ("DeBlanderDhaene", {"ar": 0.4}),
        ("KaraviasTzavalis", {}),
        ("HadriLarsson", {"root": 0.0}),
    ]:
        row = []
        for size in sizes:

            def model(seed: int, name: str = name, size: Any = size, design: Any = design) -> Any:
                data = pur.simulate_panel(*size, df=6, scale=(0.5, 2), rng=seed, **design)
                return getattr(pur, name)(data)

            row.append(harness.rejection_rates(model, experiments, 19)[0])
        print(f"{name:24}", *(f"{rate:8.1%}" for rate in row), flush=True)


if __name__ == "__main__":
    part = {"short": short, "long": long, "shapes": shapes}[
        sys.argv[1] if sys.argv[1:] else "short"
    ]
    part(int(sys.argv[2]) if len(sys.argv) > 2 else 1000)
