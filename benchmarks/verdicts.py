"""How often ``analyze`` reaches each verdict, on panels whose truth is known.

Usage: python benchmarks/verdicts.py [long|short] [experiments]

Rows with a unit root in every unit get all the experiments, and the others a fifth.
"""

import sys
import warnings

from harness import np, pur

from panelur.workflow.analysis.diagnostics import common_break

VERDICTS = ("unit root", "stationary", "mixed", "inconclusive")
STATIONARY = {"root": (0.3, 0.7)}
HALF = STATIONARY | {"stationary_share": 0.5}
#: The truth, a description, and the arguments of ``simulate_panel``.
LONG = [
    ("I(1)", "independent", {}),
    ("I(1)", "MA errors", {"ma": (-0.5, -0.2)}),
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
    ("I(1)", "MA errors", {"ma": (-0.5, -0.2)}),
    ("I(1)", "factor", {"factors": 1}),
    ("I(0)", "independent", STATIONARY),
    ("I(0)", "factor", STATIONARY | {"factors": 1}),
    ("mixed", "independent", HALF),
]
SHAPES = {"long": (LONG, [(20, 30), (20, 100)]), "short": (SHORT, [(200, 6), (200, 10)])}


def rates(shape, options, experiments):
    """The share of each verdict, and of panels in which a break is (wrongly) suspected."""
    rows = []
    for seed in range(experiments):
        panel = pur.Panel(pur.simulate_panel(*shape, rng=seed, **options))
        verdict = pur.analyze(panel, checks=[], reps=39, rng=[seed, 1]).verdict
        rows.append([*(verdict == each for each in VERDICTS), common_break(panel) is not None])
    return np.mean(rows, axis=0)


def main():
    kinds = [word for word in sys.argv[1:] if word in SHAPES] or list(SHAPES)
    experiments = next((int(word) for word in sys.argv[1:] if word.isdecimal()), 1000)
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    print(f"{'N':>4}{'T':>5}  {'truth':<36}", *(f"{x:>12}" for x in (*VERDICTS, "break hint")))
    for designs, shapes in map(SHAPES.get, kinds):
        for shape in shapes:
            for truth, name, options in designs:
                # The error rate under a unit root is the figure that needs precision.
                count = experiments if truth == "I(1)" else experiments // 5
                shares = (f"{share:>12.1%}" for share in rates(shape, options, count))
                print(f"{shape[0]:>4}{shape[1]:>5}  {truth:<6}{name:<30}", *shares, flush=True)


if __name__ == "__main__":
    main()
