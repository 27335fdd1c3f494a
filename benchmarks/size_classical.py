"""Size and power of the classical tests: ``python benchmarks/size_classical.py [EXPERIMENTS]``."""

import sys

import numpy as np
from harness import ERRORS, rejection_rates

import panelur as pur

EXPERIMENTS = int(sys.argv[1]) if sys.argv[1:] else 1000
ADF_TYPE = (pur.LevinLinChu, pur.ImPesaranShin, pur.Fisher, pur.Breitung)
#: Roots at which power is neither near the size nor near one.
ALTERNATIVES = {("c", 30): 0.87, ("ct", 30): 0.75, ("c", 100): 0.96, ("ct", 100): 0.92}


def rates(cls, trend, nperiods, reps=19, **process):
    def model(seed):
        return cls(pur.simulate_panel(20, nperiods, trend=trend, rng=seed, **process), trend=trend)

    return rejection_rates(model, EXPERIMENTS, reps)


def corrected_power(cls, trend, nperiods, root):
    """Power of the textbook test, with AIC lags, at its true 5% point."""

    def pvalues(root, offset):
        panels = (
            pur.simulate_panel(20, nperiods, root=root, trend=trend, rng=offset + seed)
            for seed in range(EXPERIMENTS)
        )
        lags = {"lags": "aic", "max_lags": int(np.ceil(4 * (nperiods / 100) ** 0.25))}
        return np.array([cls(y, trend=trend, **lags).fit("asymptotic").pvalue for y in panels])

    return np.mean(pvalues(root, 0) <= np.quantile(pvalues(1.0, EXPERIMENTS), 0.05))


if __name__ == "__main__":
    print("default (textbook), %:", *ERRORS, "power (size-corrected textbook)", sep=" | ")
    for cls in ADF_TYPE:
        for (trend, nperiods), root in ALTERNATIVES.items():
            cells = [rates(cls, trend, nperiods, **process) for process in ERRORS.values()]
            power = rates(cls, trend, nperiods, reps=99, root=root)[0]
            cells.append((power, corrected_power(cls, trend, nperiods, root)))
            shown = [f"{100 * a:.1f} ({100 * b:.0f})" for a, b in cells]
            print(f"{cls.__name__} {trend} T={nperiods}", *shown, sep=" | ", flush=True)
    print("Hadri, T=50, root:", 0, 0.4, 0.7, "0 to 0.7", 1, sep=" | ")
    for trend in ("c", "ct"):
        for factors in (0, 1):
            roots = (0, 0.4, 0.7, (0, 0.7), 1)
            cells = [rates(pur.Hadri, trend, 50, root=root, factors=factors) for root in roots]
            shown = [f"{100 * a:.1f} ({100 * b:.0f})" for a, b in cells]
            print(f"{trend}, {factors} factor(s)", *shown, sep=" | ", flush=True)
