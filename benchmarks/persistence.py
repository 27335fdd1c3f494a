"""Coverage, median bias and cost of Persistence.

    python benchmarks/persistence.py [designs|real|cost] [--panels 400] [--reps 59] [--only TEXT]

Panels have N = 20 and T = 40, and the default rule chooses the lags. The targets: the 90% interval
covers 85% with intercepts and 82% with trends; the median bias is at most 0.02 and 0.04; a root of
one is excluded in at most 10% of walks made of real shocks; a default fit costs at most 20 floors,
and the bound that analyze states adds at most a third to its cost.
"""

import argparse
import warnings
from functools import partial

import harness
import numpy as np
from size import real

import panelur as pur
from panelur.models.persistence.persistence import lowest_root

ROOTS = (1.0, 0.95, 0.85, 0.6)
#: The terms, the roots, and the arguments of ``simulate_panel``.
DESIGNS = {
    "white, c": ("c", ROOTS, {}),
    "AR and factor, c": ("c", ROOTS, {"ar": 0.4, "factors": 1}),
    "spread and factor, c": ("c", ROOTS[1:], {"factors": 1}),
    "white, ct": ("ct", ROOTS, {}),
    "AR, ct": ("ct", ROOTS, {"ar": 0.4}),
    "ragged, c": ("c", (1.0, 0.85), {"ragged": 0.4, "missing": 0.03}),
    "ragged, ct": ("ct", (1.0, 0.95), {"ragged": 0.4, "missing": 0.03}),
    "volatility falls, c": ("c", ROOTS[:3], {"volatility_shift": 0.25}),
    "volatility falls, ct": ("ct", ROOTS[:3], {"volatility_shift": 0.25}),
    "volatility rises, c": ("c", (1.0, 0.85), {"volatility_shift": 4}),
    "volatility rises, ct": ("ct", (1.0, 0.95), {"volatility_shift": 4}),
    "converging, c": ("c", (0.9,), {}),
    "MA, c": ("c", (1.0, 0.85), {"ma": -0.4}),
    "MA, ct": ("ct", (1.0, 0.85), {"ma": -0.4}),
}
NENTITY, NPERIODS, SPREAD = 20, 40, 0.12
#: The units' own intervals are scored in so many panels of each cell.
UNIT_PANELS = 25


def panel(name: str, root: float, seed: int):
    """A panel of a design, and its units' true sums of autoregressive coefficients."""
    trend, _, options = DESIGNS[name]
    roots = np.full(NENTITY, root)
    if name.startswith("spread"):
        roots += np.linspace(-1, 1, NENTITY) * min(SPREAD, 1 - root)
    data = pur.simulate_panel(NENTITY, NPERIODS, root=roots, trend=trend, rng=seed, **options)
    if name.startswith("converging"):
        distances = 10 * np.random.default_rng([seed, 2]).standard_normal(NENTITY)
        data += distances * root ** np.arange(NPERIODS)[:, None]
    return data, 1 - (1 - roots) * (1 - options.get("ar", 0)) / (1 + options.get("ma", 0))


def true_half_life(root: float, ar: float, ma: float) -> float:
    """By interpolating the logarithm of the known response, after its peak."""
    if root == 1:
        return np.inf
    horizons = np.arange(200)
    response = np.convolve(np.convolve(root**horizons, ar**horizons), [1, ma])[:200]
    falling = slice(int(response.argmax()), None)
    return float(np.interp(np.log(2), -np.log(response[falling]), horizons[falling]))


def designs(panels: int, reps: int, only: str) -> None:
    print(f"{'':22} root  covers  too high  too low or empty  median bias  half-life  units")
    for name, (trend, roots, options) in DESIGNS.items():
        for root in roots if only in name else ():
            rows, units = [], []
            for seed in range(panels):
                data, truths = panel(name, root, seed)
                results = pur.Persistence(data, trend=trend).fit(reps=reps, rng=[seed, 1])
                rows.append([results.root, *results.conf_int(), *results.half_life_conf_int()])
                if seed < UNIT_PANELS:
                    own = results.units
                    true = truths[own.index]
                    units.extend((own["lower"] <= true) & (true <= own["upper"]))
            truth = truths.mean()
            estimate, lower, upper, shortest, longest = np.array(rows).T
            covers, high = np.mean((lower <= truth) & (truth <= upper)), np.mean(upper < truth)
            bias = np.median(np.nan_to_num(estimate, nan=1.0)) - truth
            life = true_half_life(root, options.get("ar", 0.0), options.get("ma", 0.0))
            lives = np.mean((shortest <= life) & (life <= longest))
            print(
                f"{name:22} {root:4.2f} {covers:7.1%} {high:9.1%} {1 - covers - high:17.1%} "
                f"{bias:12.3f} {lives:10.1%} {np.mean(units):6.1%}",
                flush=True,
            )


def real_shocks(panels: int, reps: int, only: str) -> None:
    print(f"{'':22} below one  empty")
    shared = (*real.DEVELOPED_ON, *real.HELD_OUT) if real.FOLDER.exists() else ()
    for name in (each for each in (*shared, *real.PACKAGED) if only in each):
        upper = np.zeros(panels)
        for seed in range(panels):
            walks = real.blocks(name, np.random.default_rng(seed)).cumsum(axis=0)
            upper[seed] = pur.Persistence(walks).fit(reps=reps, rng=[seed, 1]).conf_int()[1]
        print(f"{name:22} {np.mean(upper < 1):9.1%} {np.isnan(upper).mean():6.1%}", flush=True)


def cost() -> None:
    floor = harness.floor()
    for name, errors in harness.ERRORS.items():
        for trend in ("c", "ct"):
            data = pur.simulate_panel(25, 100, root=0.95, trend=trend, rng=0, **errors)
            seconds = harness.cpu_seconds(partial(summarise, data, trend), 2)
            print(f"fit, {name:12} {trend:2} {seconds:5.2f} s, {seconds / floor:4.1f} floors")
    for shape in ((10, 30), (20, 50), (25, 100), (100, 60), (300, 200)):
        for name, trend in (("independent", "c"), ("AR", "c"), ("volatility", "ct")):
            data = pur.simulate_panel(*shape, trend=trend, rng=1, **harness.ERRORS[name])
            whole = harness.cpu_seconds(partial(pur.analyze, data), 3)
            bound = partial(lowest_root, pur.Panel(data), {"trend": trend}, None)
            seconds = harness.cpu_seconds(bound, 3)
            added = seconds / (whole - seconds)
            print(
                f"analyze, {shape} {name:12} {trend:2} {whole:5.2f} s, the bound adds {added:.0%}"
            )


def summarise(data, trend: str) -> None:
    pur.Persistence(data, trend=trend).fit().summary()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["designs", "real", "cost"])
    parser.add_argument("--panels", type=int, default=400)
    parser.add_argument("--reps", type=int, default=59)
    parser.add_argument("--only", default="")
    given = parser.parse_args()
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    if given.part in (None, "designs"):
        designs(given.panels, given.reps, given.only)
    if given.part in (None, "real"):
        real_shocks(given.panels, given.reps, given.only)
    if given.part in (None, "cost"):
        cost()
