"""How often a summary says that estimated dates are no evidence of a break.

python benchmarks/break_evidence.py [PANELS]

Without a break it should nearly always say so. A break moves every unit's level, or its slope, up
or down by a multiple of its shocks' standard deviation, at a date in the middle half of the sample:
each unit's own, or in the short panels one for all.
"""

import sys

import numpy as np
import pandas as pd

import panelur as pur
from panelur.results.results import outcome_of

#: The class, its options, N and T.
TESTS = [
    ("ImLeeTieslau", {}, 10, 60),
    ("ImLeeTieslau", {"shift": "both"}, 10, 60),
    ("InnovationalBreak", {}, 10, 60),
    ("BaiCarrion", {"trend": "ct"}, 10, 60),
    ("HadriRao", {}, 10, 60),
    ("HadriRao", {"trend": "ct"}, 30, 30),
    ("CarrionBarrioLopez", {}, 10, 60),
    ("CarrionBarrioLopez", {"trend": "ct"}, 20, 150),
    ("KaraviasTzavalis", {}, 200, 10),
    ("KaraviasTzavalis", {"trend": "ct"}, 200, 10),
]
#: The options of ``simulate_panel``, and the sizes of the shifts in level and slope.
DESIGNS = {
    "walks": ({}, 0, 0),
    "AR errors": ({"ar": 0.5}, 0, 0),
    "factor": ({"factors": 1}, 0, 0),
    "root 0.5": ({"root": 0.5}, 0, 0),
    "root 0.9": ({"root": 0.9}, 0, 0),
    "walks +3": ({}, 3, 0),
    "walks +5": ({}, 5, 0),
    "0.5 +3": ({"root": 0.5}, 3, 0),
    "walks slope": ({}, 0, 1.5),
}


def panel(nentity, nperiods, design, seed):
    options, level, slope = DESIGNS[design]
    rng = np.random.default_rng(seed)
    y = pur.simulate_panel(nentity, nperiods, rng=rng, **options)
    dates = rng.integers(nperiods // 4 + 1, 3 * nperiods // 4, 1 if nperiods < 15 else nentity)
    since = np.arange(nperiods)[:, None] - dates + 1
    signs = rng.choice([-1, 1], nentity)
    return y + signs * (level * (since > 0) + slope * np.maximum(since, 0))


def says_no_break(name, options, data):
    results = getattr(pur, name)(data, **options).fit("simulation", reps=1)
    return not outcome_of(results).report.extras.get("breaks_evident", False)


def main(count):
    rates = {}
    for name, options, nentity, nperiods in TESTS:
        row = rates[" ".join([name, *options.values(), f"{nentity}x{nperiods}"])] = {}
        for design in DESIGNS:
            panels = (panel(nentity, nperiods, design, seed) for seed in range(count))
            row[design] = round(100 * np.mean([says_no_break(name, options, y) for y in panels]))
    print(pd.DataFrame(rates).T.to_string())


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
