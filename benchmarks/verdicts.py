"""How often ``analyze`` reaches each verdict, on panels whose truth is known or agreed on.

Usage: python benchmarks/verdicts.py [real|long|short|shocks] [experiments]

Rows with a unit root in every unit get all the experiments, and the others half. "real" and
"shocks" need the panels in ../shared.
"""

import sys
import warnings
from functools import partial

import real_panels
from harness import np, pur
from size import real as real_shocks

VERDICTS = ("unit root", "stationary", "mixed", "inconclusive")
STATIONARY = {"root": (0.3, 0.7)}
HALF = STATIONARY | {"stationary_share": 0.5}
MA = {"ma": (-0.5, -0.2)}
#: The truth, a description, and the arguments of ``simulate_panel``.
LONG = [
    ("I(1)", "independent", {}),
    ("I(1)", "MA errors", MA),
    ("I(1)", "factor, AR errors", {"factors": 1, "ar": (0.2, 0.6)}),
    ("I(1)", "volatility falls", {"volatility_shift": 0.25}),
    ("I(1)", "drifts, factor, unbalanced", {"factors": 1, "trend": "ct", "ragged": 0.3}),
    ("I(1)", "only in a common factor", STATIONARY | {"factors": 1, "factor_root": 1}),
    ("I(0)", "independent", STATIONARY),
    ("I(0)", "factor", STATIONARY | {"factors": 1}),
    ("I(0)", "trends", STATIONARY | {"trend": "ct"}),
    ("mixed", "independent", HALF),
    ("mixed", "factor", HALF | {"factors": 1}),
]
SHORT = [
    ("I(1)", "independent", {"scale": (0.5, 2), "df": 6}),
    ("I(1)", "MA errors", MA),
    ("I(1)", "factor", {"factors": 1}),
    ("I(0)", "independent", STATIONARY),
    ("I(0)", "factor", STATIONARY | {"factors": 1}),
    ("I(0)", "trends", STATIONARY | {"trend": "ct"}),
    ("mixed", "independent", HALF),
]
SHAPES = {"long": (LONG, [(20, 30), (20, 100)]), "short": (SHORT, [(200, 6), (200, 10)])}


def row(label, make, experiments):
    """Print the share of each verdict among the panels that ``make`` draws, given ``rng``."""
    panels = ((seed, make(rng=np.random.default_rng(seed))) for seed in range(experiments))
    found = [pur.analyze(y, checks=[], reps=39, rng=[seed, 1]).verdict for seed, y in panels]
    shares = (f"{100 * found.count(verdict) / experiments:>12.1f}" for verdict in VERDICTS)
    print(f"{label:<44}", *shares, flush=True)


def simulated(kind, experiments):
    designs, shapes = SHAPES[kind]
    for shape in shapes:
        for truth, name, options in designs:
            # The error rate under a unit root is the figure that needs precision.
            count = experiments if truth == "I(1)" else experiments // 2
            make = partial(pur.simulate_panel, *shape, **options)
            row(f"{shape[0]:<4}{shape[1]:<4}{truth:<6}{name}", make, count)


def shocks(experiments):
    """Unit roots made by cumulating the shocks of real panels."""
    for name in (*real_shocks.DEVELOPED_ON, *real_shocks.HELD_OUT, *real_shocks.PACKAGED):
        row(name, lambda rng, name=name: real_shocks.blocks(name, rng).cumsum(axis=0), experiments)


def real():
    """Right, undecided and opposite verdicts at two seeds, and each panel that is not right."""
    groups = (
        real_panels.developed_on,
        real_panels.held_out,
        real_panels.others,
        real_panels.halves,
    )
    for group in groups:
        for seed in (1, 2):
            misses, opposite, count = [], 0, 0
            for name, panel, stationary in group():
                verdict = pur.analyze(panel, checks=[], reps=199, rng=seed).verdict
                right, wrong = VERDICTS[stationary], VERDICTS[not stationary]
                count, opposite = count + 1, opposite + (verdict == wrong)
                misses += [f"{name}: {verdict}"] * (verdict != right)
            score = f"{count - len(misses)} of {count} right, {opposite} opposite"
            print(f"{group.__name__}, seed {seed}: {score}", *misses, sep="\n    ", flush=True)


def main():
    kinds = [word for word in sys.argv[1:] if not word.isdecimal()] or ["real", *SHAPES, "shocks"]
    experiments = next((int(word) for word in sys.argv[1:] if word.isdecimal()), 400)
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    for kind in kinds:
        if kind == "real":
            real()
            continue
        print(" " * 44, *(f"{verdict:>12}" for verdict in VERDICTS))
        (shocks if kind == "shocks" else partial(simulated, kind))(experiments)


if __name__ == "__main__":
    main()
