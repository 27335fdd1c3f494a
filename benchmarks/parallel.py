"""The wall-clock speed-up of two jobs on long work, and how soon Ctrl-C stops it.

    python benchmarks/parallel.py [--seconds 20] [--repeats 3]

Needs two idle cores and POSIX signals. Each piece of work is sized to take about ``--seconds`` on
one job. Every run on two jobs starts fresh workers, so that their start-up is counted.
"""

import argparse
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import harness  # noqa: F401 (one BLAS thread, set before NumPy loads)
import numpy as np
from joblib.externals.loky import get_reusable_executor

import panelur as pur


def fit(cls: type[pur.PanelModel], **options: Any) -> Callable[[int, int], Any]:
    model = cls(pur.simulate_panel(25, 100, factors=1), **options)
    return lambda reps, n_jobs: (
        model.fit(reps=reps, n_jobs=n_jobs, progress=False).null_distribution
    )


def power(experiments: int, n_jobs: int) -> Any:
    shape = {"nentity": 25, "nperiods": 100, "experiments": experiments}
    return pur.power("ImPesaranShin", **shape, n_jobs=n_jobs, progress=False)


#: Functions of (amount, n_jobs), each with an amount that is enough to time.
WORK = {
    "ImPesaranShin.fit": (fit(pur.ImPesaranShin, lags="maic", max_lags=12), 2000),
    "PANIC.fit": (fit(pur.PANIC), 500),
    "power": (power, 10),
}


def timed(work: Callable[[int, int], Any], amount: int, n_jobs: int) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work(amount, n_jobs)
    elapsed = time.perf_counter() - start
    if n_jobs > 1:
        get_reusable_executor(reuse=True).shutdown(wait=True)
    return elapsed, result


def speed_up(seconds: float, repeats: int) -> None:
    print(f"{'work':20}{'amount':>10}{'one job':>10}{'two jobs':>10}{'speed-up':>10}  identical")
    for name, (work, trial) in WORK.items():
        work(trial, 1)
        amount = int(np.ceil(trial * seconds / timed(work, trial, 1)[0]))
        runs = [[timed(work, amount, n_jobs) for n_jobs in (1, 2)] for _ in range(repeats)]
        one, two = np.median([[elapsed for elapsed, _ in pair] for pair in runs], axis=0)
        same = all(np.array_equal(serial[1], parallel[1]) for serial, parallel in runs)
        print(f"{name:20}{amount:10,}{one:9.1f}s{two:9.1f}s{one / two:10.2f}  {same}", flush=True)


def be_interrupted(n_jobs: int) -> None:
    """The child's part: warm up, say so, run until interrupted, and count the workers left."""
    from multiprocessing import active_children

    signal.signal(signal.SIGINT, signal.default_int_handler)
    work, trial = WORK["ImPesaranShin.fit"]
    work(trial, n_jobs)
    try:
        print(len(active_children()), flush=True)
        work(10**8, n_jobs)
    except KeyboardInterrupt:
        print(len(active_children()), flush=True)


def interrupt(n_jobs: int) -> tuple[float, int, int]:
    """Seconds from Ctrl-C until the caller has control, and the workers before and after."""
    command = [sys.executable, __file__, "--child", str(n_jobs)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as child:
        before = int(child.stdout.readline())
        time.sleep(1)
        start = time.perf_counter()
        os.killpg(child.pid, signal.SIGINT)
        after = int(child.stdout.readline())
        return time.perf_counter() - start, before, after


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seconds", type=float, default=20, help="length of the work on one job")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--child", type=int, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.child:
        be_interrupted(arguments.child)
        return
    speed_up(arguments.seconds, arguments.repeats)
    print(f"\n{'jobs':>4}{'slowest stop':>14}{'workers':>9}{'left':>6}")
    for n_jobs in (1, 2):
        wait, before, after = np.max([interrupt(n_jobs) for _ in range(arguments.repeats)], axis=0)
        print(f"{n_jobs:4}{wait:13.3f}s{before:9.0f}{after:6.0f}")


if __name__ == "__main__":
    main()
