"""How often each criterion counts the factors right, and the size of the recipes built on PANIC.

Errors are AR(1) with coefficients from 0.2 to 0.6 and standard deviations from 0.5 to 2.
"""

import warnings

import harness  # noqa: F401  (sets the thread count before NumPy loads)
import numpy as np

import panelur as pur

ERRORS = {"ar": (0.2, 0.6), "scale": (0.5, 2)}
CRITERIA = ["auto", "ic1", "ic2", "bic3", "er"]


class DefactoredIPS(pur.PANIC):
    variants = ("IPS",)

    def statistic(self, y):
        ips = pur.ImPesaranShin(self.panel, trend=self.trend, lags=self.lags)
        return ips.statistic(self.defactor(y))


def panel(nentity, nperiods, count, seed, **design):
    rng = np.random.default_rng([seed, count])
    common = {"factors": count, "factor_root": 1, "loadings": rng.normal(1, 1, (count, nentity))}
    return pur.simulate_panel(nentity, nperiods, rng=rng, **common, **ERRORS, **design)


def count_factors(experiments=200):
    print(f"{'N, T, factors':16}" + "".join(f"{name:>7}" for name in CRITERIA))
    for nentity, nperiods in ((10, 100), (20, 50)):
        for count in (0, 1, 2):
            panels = (panel(nentity, nperiods, count, seed) for seed in range(experiments))
            right = np.mean([pur.select_factors(y).counts[CRITERIA] == count for y in panels], 0)
            print(f"{nentity}, {nperiods}, {count}".ljust(16) + "".join(f"{x:7.0%}" for x in right))


def recipes(experiments=300):
    rejected = []
    for seed in range(experiments):
        y, how = panel(20, 50, 1, seed), {"reps": 39, "rng": [seed, 1]}
        least = min(pur.PANIC(y, trend=t, variant="Pb").fit(**how).pvalue for t in ("c", "ct"))
        rejected.append([DefactoredIPS(y).fit(**how).pvalue, 1 - (1 - least) ** 2])
    rates = (np.array(rejected) <= 0.05).mean(axis=0)
    for name, rate in zip(("defactored IPS", "union"), rates, strict=True):
        print(f"size of {name} at N = 20, T = 50, one I(1) factor: {rate:.1%}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    count_factors()
    recipes()
