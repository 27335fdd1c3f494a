"""Time and peak memory of the short-panel tests at N = 1,000,000 and T = 10.

Each case runs in its own process, from the data to the printed summary. The peak is the whole
process's, the data included.
"""

import resource
import time
import warnings
from multiprocessing import get_context
from typing import Any

import harness  # noqa: F401  (sets one BLAS thread)
import numpy as np
import pandas as pd

import panelur as pur
from panelur._catalogue import TESTS

NAMES = [name for name, module in TESTS.items() if module.startswith("short.")]
CASES: list[tuple[str, dict[str, Any]]] = [
    *((name, {}) for name in NAMES),
    ("KaraviasTzavalis", {"n_breaks": 2}),
    ("GeneralizedFixedT", {"n_breaks": 1}),
]


def run(name: str, options: dict[str, Any], layout: str) -> tuple[float, float]:
    """Seconds and peak gigabytes."""
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    rng, cls = np.random.default_rng(0), getattr(pur, name)
    data: Any = rng.standard_normal((10, 1_000_000)).cumsum(axis=0)
    if "missing" in layout:
        data[rng.random(data.shape) < 0.1] = np.nan
    if "long" in layout:
        firm, year = np.divmod(np.arange(data.size), 10)
        data = pd.DataFrame({"firm": firm, "year": year + 2000, "y": data.T.ravel()})
        del firm, year
    start = time.process_time()
    if "long" in layout:
        model = cls.from_formula("y", data, entity="firm", time="year", **options)
    else:
        model = cls(data, **options)
    model.fit().summary().as_text()
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main() -> None:
    cases = [(*case, "array") for case in CASES]
    cases += [("HarrisTzavalis", {}, "long")]
    for name in ("HarrisTzavalis", "FixedTBreitung", "FirstDifferenceML", "KaraviasTzavalis"):
        cases.append((name, {}, "long, 10% missing"))
    for case in cases:
        with get_context("spawn").Pool(1) as pool:
            seconds, gigabytes = pool.apply(run, case)
        print(f"{seconds:5.1f} s {gigabytes:5.2f} GB ", *case, flush=True)


if __name__ == "__main__":
    main()
