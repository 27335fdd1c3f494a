"""The default fit of the seasonal tests at N = 25, T = 100, in seconds and in floors."""

import harness
import numpy as np
from scipy.signal import lfilter

import panelur as pur

if __name__ == "__main__":
    floor, shocks = harness.floor(), np.random.default_rng(0).standard_normal((100, 25))
    for test, data, polynomial in (
        (pur.PanelHEGY, "seasonal walks", [1, 0, 0, 0, -1]),
        (pur.PanelHEGY, "plain walks", [1, -1]),
        (pur.SeasonalIV, "seasonal walks", [1, 0, 0, 0, -1]),
    ):
        model = test(lfilter([1], polynomial, shocks, axis=0), seasons=4)
        seconds = harness.cpu_seconds(model.fit, 1)
        print(f"{test.__name__:12}{data:16}{seconds:6.2f} s{seconds / floor:6.0f} x floor")
