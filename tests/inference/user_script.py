"""A user's interpreter for test_parallel.py: classes in __main__, run on two jobs upon request."""

import os
import signal
import sys
import time
from pathlib import Path

import numpy as np

import panelur as pur

POWER = {"nentity": 5, "nperiods": 20, "roots": [1, 0.5], "experiments": 12, "reps": 19}


def variance_ratios(y):
    return np.var(y, axis=0) / np.var(np.diff(y, axis=0), axis=0)


if __name__ == "__main__":
    folder, parent = sys.argv[1], os.getpid()

    class MedianRatio(pur.PanelModel):
        def statistic(self, y):
            return np.median(variance_ratios(self.detrend(y)))

    class OwnDefaults(pur.ImPesaranShin):
        def __init__(self, data, **options):
            super().__init__(data, **({"lags": 1} | options))

    class Endless(MedianRatio):
        """In a worker, leaves its process id in the folder and never returns."""

        def statistic(self, y):
            if os.getpid() != parent:
                Path(folder, str(os.getpid())).touch()
                while os.getppid() == parent:
                    time.sleep(0.1)
            return super().statistic(y)

    data = pur.simulate_panel(30, 100)

    def fit(cls, n_jobs):
        return cls(data).fit(reps=149, n_jobs=n_jobs).null_distribution

    def power(cls, n_jobs):
        return pur.power(cls, **POWER, n_jobs=n_jobs)

    def compare(run):
        same = all(np.array_equal(run(cls, 2), run(cls, 1)) for cls in (MedianRatio, OwnDefaults))
        return "same numbers" if same else "different numbers"

    requests = {
        "fit": lambda: compare(fit),
        "power": lambda: compare(power),
        "endless fit": lambda: fit(Endless, 2),
        "endless power": lambda: power(Endless, 2),
    }
    # A process started in the background inherits SIGINT as ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for request in sys.stdin:
        try:
            print(requests[request.strip()]())
        except (KeyboardInterrupt, Exception) as error:
            # A notebook keeps the traceback, and so every frame of the call.
            sys.last_value = error
            print(type(error).__name__)
