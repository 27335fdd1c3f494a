"""Size and power of the tests that estimate factors, at N = 20 and T = 50.

Run ``python benchmarks/size_factor.py [EXPERIMENTS [CLASS ...]]``. Idiosyncratic errors are AR(1)
with coefficients from 0.2 to 0.6 and standard deviations from 0.5 to 2. Loadings are N(1, 1), and
a stationary factor has root 0.5. A cell is the default p-value's rejection rate at 5%, with the
textbook one's in brackets. Power is at an idiosyncratic root of 0.8 with one I(1) factor (for
BaiNgStationarity, a root of 1 with an I(0) factor). Rows in square brackets are tests on the
factors, in the experiments where their number was found.
"""

import sys
import warnings
from collections import defaultdict

import harness  # noqa: F401  (sets the thread count before NumPy loads)
import numpy as np

import panelur as pur

N, T = 20, 50
CLASSES = (
    *("PANIC", "PANICCA", "MoonPerron", "PhillipsSul", "Choi2006", "Sul", "FactorUMP"),
    *("FactorIV", "BaiNgStationarity"),
)
DESIGNS = {"1 I(1)": (1, 1.0), "2 I(1)": (2, 1.0), "1 I(0)": (1, 0.5), "2 I(0)": (2, 0.5)}


def included(name, trend, count, factor_root):
    """The designs inside a test's assumptions; with a trend, only the first and the last."""
    if trend == "ct" and (count == 1) != (factor_root == 1):
        return False
    if name == "BaiNgStationarity":
        return factor_root < 1
    return count == 1 or name not in ("PhillipsSul", "Choi2006")


def model(name, trend, count, factor_root, null, seed):
    rng = np.random.default_rng([seed, count, int(10 * factor_root), null])
    factors = pur.simulate_panel(count, T, root=factor_root, trend="n", rng=rng).to_numpy()
    errors = {"ar": (0.2, 0.6), "scale": (0.5, 2), "trend": trend, "rng": rng}

    def variable(root):
        loadings = np.ones((count, N)) if name == "Choi2006" else rng.normal(1, 1, (count, N))
        return pur.simulate_panel(N, T, root=root, **errors), loadings

    stationary = name == "BaiNgStationarity"
    own, loadings = variable((0.0 if null else 1.0) if stationary else (1.0 if null else 0.8))
    options = {}
    if name == "PANICCA" and count == 2:
        # The two averages span both factors only if their mean loadings differ.
        other, weights = variable(1.0)
        options["covariates"] = other + factors @ (weights * [[1], [-1]])
    return getattr(pur, name)(own + factors @ loadings, trend=trend, **options)


def rates(experiments, reps, *design):
    """Rejection rates as text, for every variant and for the first step of each factor test."""
    variants, factors = defaultdict(list), defaultdict(list)
    for seed in range(experiments):
        results = model(*design, seed).fit(reps=reps, rng=[seed, 1])
        for name, each in results._outcome.variants.items():
            laws = (results._law(name), each.law)
            variants[name].append([results._pvalue(name, law) <= 0.05 for law in laws])
        if hasattr(results, "factor_tests") and results.n_factors == design[2]:
            pvalues = results.factor_tests["pvalue"]
            for name, pvalue in pvalues[~pvalues.index.duplicated()].items():
                factors[f"[{name}]"].append(pvalue <= 0.05)
    texts = {k: "{:.1f} ({:.0f})".format(*100 * np.mean(v, axis=0)) for k, v in variants.items()}
    return texts | {name: f"{100 * np.mean(v):.1f}" for name, v in factors.items()}


def main(experiments, names):
    print(f"{'':32}" + "".join(f"{title:>13}" for title in (*DESIGNS, "power")))
    for name in names:
        for trend in (trend for trend in ("c", "ct") if trend in getattr(pur, name).trends):
            cells = [
                rates(experiments, 19, name, trend, *design, True)
                if included(name, trend, *design)
                else {}
                for design in DESIGNS.values()
            ]
            factor_root = 0.5 if name == "BaiNgStationarity" else 1.0
            cells.append(rates(max(experiments // 5, 1), 39, name, trend, 1, factor_root, False))
            for row in cells[-1]:
                label = f"{name} {row} {trend}"
                print(f"{label:32}" + "".join(f"{c.get(row, '-'):>13}" for c in cells), flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    main(int(sys.argv[1]) if sys.argv[1:] else 500, sys.argv[2:] or CLASSES)
