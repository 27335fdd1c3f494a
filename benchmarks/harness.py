"""Shared by the benchmarks: error processes, rejection rates, and timing against the floor."""

import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

import time  # noqa: E402
import warnings  # noqa: E402
from collections.abc import Callable  # noqa: E402
from typing import Any  # noqa: E402

import numpy as np  # noqa: E402

import panelur as pur  # noqa: E402
from panelur.base.model import job_of  # noqa: E402

#: The five error processes, as arguments of ``simulate_panel``.
ERRORS: dict[str, dict[str, Any]] = {
    "independent": {},
    "AR": {"ar": (0.2, 0.6)},
    "MA": {"ma": (-0.5, -0.2)},
    "factor": {"factors": 1},
    "volatility": {"volatility_shift": 0.25},
}


def rejection_rates(
    model: Callable[[int], pur.PanelModel], experiments: int = 1000, reps: int = 39, **fit: Any
) -> tuple[float, float]:
    """How often the default and the textbook p-value reject at 5%; ``model`` takes a seed.

    With ``reps`` + 1 a multiple of 20 a resampling test has its nominal level, so few resamples
    measure size. They understate power by a few points.
    """
    pvalues = []
    with warnings.catch_warnings(action="ignore", category=pur.PanelDataWarning):
        for seed in range(experiments):
            test = model(seed)
            draws = (
                {}
                if job_of(test).resampling.default == "asymptotic" and not fit
                else {"reps": reps}
            )
            results = test.fit(rng=[seed, 1], **draws, **fit)
            pvalues.append((results.pvalue, results.asymptotic_pvalue))
    table = np.array(pvalues)
    default, textbook = np.where(np.isnan(table), np.nan, table <= 0.05).mean(axis=0)
    return float(default), float(textbook)


def cpu_seconds(work: Callable[[], Any], repeats: int = 5) -> float:
    """The least processor time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def floor(nentity: int = 25, nperiods: int = 100, reps: int = 1999) -> float:
    """The seconds that NumPy needs to draw reps x N x T normals."""
    rng = np.random.default_rng(0)
    return cpu_seconds(lambda: rng.standard_normal((reps, nentity, nperiods)))
