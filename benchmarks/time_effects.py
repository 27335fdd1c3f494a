"""Size and power of the stationarity tests with time effects, on incomplete panels.

Usage: python benchmarks/time_effects.py [c|ct] [experiments]

Each cell has the percentages rejected at 5% by the default p-value, with 19 resamples, and by the
textbook one. The panels have 10 units and 60 periods, and share a random walk. Hadri gets twice the
experiments, and a row for power a quarter.
"""

import sys
from functools import partial

from harness import np, pur, rejection_rates

from panelur.base.registry import built_in_tests
from panelur.base.traits import accepts

PATTERNS = {"balanced": {}, "5% missing": {"missing": 0.05}, "ragged": {"ragged": 0.3}}


def model(test, trend, design, seed):
    rng = np.random.default_rng(seed)
    y = pur.simulate_panel(10, 60, trend=trend, rng=rng, **design)
    common = rng.standard_normal((len(y), 1)).cumsum(axis=0)
    return test(y + common, trend=trend, time_effects=True)


def row(label, test, trend, root, experiments):
    cells = []
    for pattern in PATTERNS.values():
        make = partial(model, test, trend, pattern | {"root": root})
        default, textbook = rejection_rates(make, experiments, reps=19)
        cells.append(f"{100 * default:>7.1f}{100 * textbook:>6.1f}")
    print(f"{test.__name__:<23}{label:<6}", *cells, flush=True)


def main():
    trend = "ct" if "ct" in sys.argv else "c"
    experiments = next((int(word) for word in sys.argv[1:] if word.isdecimal()), 200)
    print(" " * 29, *(f"{pattern:>13}" for pattern in PATTERNS))
    for name in built_in_tests():
        test = getattr(pur, name)
        if test.null == "stationarity" and accepts(test, "time_effects"):
            count = 2 * experiments if test is pur.Hadri else experiments
            row("size", test, trend, 0.0, count)
            row("power", test, trend, 1.0, count // 4)


if __name__ == "__main__":
    main()
