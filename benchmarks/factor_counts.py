"""How often each criterion counts the common factors rightly, in per cent.

Usage: ``python benchmarks/factor_counts.py [PANELS]``.

The factors are random walks with N(1, 1) loadings. The idiosyncratic components have unit roots,
and AR(1) errors with coefficients from 0.2 to 0.6 and standard deviations from 0.5 to 2.
"""

import sys
import warnings

from harness import np, pur

CRITERIA = ["auto", "ic1", "ic2", "bic3", "er"]


def simulate(nentity: int, nperiods: int, count: int, seed: int) -> np.ndarray:
    rng = np.random.default_rng([seed, count])
    y = pur.simulate_panel(nentity, nperiods, ar=(0.2, 0.6), scale=(0.5, 2), rng=rng).to_numpy()
    factors = rng.standard_normal((nperiods, count)).cumsum(axis=0)
    return y + factors @ rng.normal(1, 1, (count, nentity))


def main(experiments: int) -> None:
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    print("N", "T", "factors", *CRITERIA, sep="\t")
    for shape in ((10, 100), (20, 50)):
        for count in (0, 1, 2):
            panels = (simulate(*shape, count, seed) for seed in range(experiments))
            right = np.mean([pur.select_factors(y).counts[CRITERIA] == count for y in panels], 0)
            print(*shape, count, *(f"{100 * share:.0f}" for share in right), sep="\t", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
