"""JointTest's power with various members. Usage: python benchmarks/joint_power.py [PANELS]."""

import sys
from functools import partial

import harness  # noqa: F401
import numpy as np
import pandas as pd
from size import features

import panelur as pur
from panelur.base.evaluation import resample
from panelur.base.model import job_of
from panelur.inference.schemes import DEFAULT_SCHEME, Scheme
from panelur.models.joint._least import least_pvalue

CANDIDATES = {"IPS": "IPS", "WS": ("IPS", {"variant": "WS"})}
CANDIDATES |= {name: name for name in ("Breitung", "Fisher", "LLC", "CIPS")}
SETS = [*CANDIDATES, "IPS WS", "IPS WS Breitung", "Fisher WS Breitung", "IPS WS CIPS"]


def far_start(distance, rng, root=0.93):
    """The first values have ``distance`` stationary standard deviations of further noise."""
    y = pur.simulate_panel(20, 40, root=root, rng=rng)
    start = distance / np.sqrt(1 - root**2) * rng.normal(size=20)
    return y + start * root ** np.arange(40)[:, None]


panel = partial(pur.simulate_panel, 20, 40)
POWER = {
    "all 0.93": partial(panel, root=0.93),
    "all 0.85, factor": partial(panel, root=0.85, factors=1),
    "quarter 0.5": partial(panel, root=0.5, stationary_share=0.25),
    "half 0.6, factor": partial(panel, root=0.6, stationary_share=0.5, factors=1),
    "far start": partial(far_start, 4),
    "shared trend": partial(features.shared_trend, root=1),
}


def rejections(y, seed):
    """Whether each set of members rejects, all on the same 39 resamples."""
    job = job_of(pur.JointTest(y, tests=CANDIDATES))
    observed, sampler = job.procedure.observe(), job.resampling.null(Scheme(DEFAULT_SCHEME))
    draws, _ = resample(job.procedure, job.resampling, sampler, observed, 39, rng=seed)
    for names in map(str.split, SETS):
        rows = np.column_stack([np.r_[observed.statistics[k], draws.statistics[k]] for k in names])
        tails = ["right" if name == "Fisher" else "left" for name in names]
        yield least_pvalue(rows, tails)[2].min() <= 0.05


def power(panels=400):
    table = pd.DataFrame(index=SETS)
    for name, design in POWER.items():
        found = [[*rejections(design(rng=np.random.default_rng([7, s])), s)] for s in range(panels)]
        table[name] = 100 * np.mean(found, axis=0)
    table.insert(4, "mean", table.iloc[:, :4].mean(axis=1))
    print(table.round().to_string())


if __name__ == "__main__":
    power(*map(int, sys.argv[1:]))
