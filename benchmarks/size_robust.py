"""Size and power of the tests that are robust to dependence, at N = 20 and T = 50.

Each cell is the share of rejections at 5%: by the default p-value, and by the textbook one.
"""

import argparse
from typing import Any

import numpy as np
import pandas as pd
from harness import ERRORS, rejection_rates
from scipy.signal import lfilter

import panelur as pur

TESTS: dict[str, tuple[str, dict[str, Any]]] = {
    "Hartung": ("Hartung", {}),
    "TruncatedProduct": ("TruncatedProduct", {}),
    "Simes": ("Simes", {}),
    "BreitungDas": ("BreitungDas", {}),
    "BreitungDas, GLS": ("BreitungDas", {"variant": "GLS"}),
    "HerwartzSiedenburg": ("HerwartzSiedenburg", {}),
    "ChangIV": ("ChangIV", {}),
    "ChangIV, one factor": ("ChangIV", {"factors": 1}),
    "ChangIV, contour": ("ChangIV", {"contour": True}),
    "ChangSong": ("ChangSong", {}),
    "ShinKang": ("ShinKang", {}),
    "DemetrescuHanck": ("DemetrescuHanck", {}),
    "CovariateADF": ("CovariateADF", {}),
    "CovariateADF, with x": ("CovariateADF", {"covariates": True}),
    "PooledCovariate": ("PooledCovariate", {}),
    "PooledCovariate, with x": ("PooledCovariate", {"covariates": True}),
}
DESIGNS = ERRORS | {"power": {"root": 0.85, "factors": 1}}


def build(label: str, design: dict[str, Any], trend: str, seed: int) -> pur.PanelModel:
    """A test on one panel. A covariate is an AR(1) at 0.5, added to the shocks."""
    name, options = TESTS[label]
    y = pur.simulate_panel(20, 50, trend=trend, rng=seed, **design)
    if "covariates" in options:
        x = lfilter([1], [1, -0.5], np.random.default_rng([seed, 2]).normal(size=(100, 20)), axis=0)
        errors = lfilter([1], [1, -design.get("root", 1)], x, axis=0)
        y, options = y + errors[50:], {"covariates": pd.DataFrame(x[50:])}
    return getattr(pur, name)(y, trend=trend, **options)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tests", nargs="*", default=list(TESTS))
    parser.add_argument("--experiments", type=int, default=500)
    parser.add_argument("--trend", default="c")
    arguments = parser.parse_args()
    print(f"{'':24}", *(f"{name:>12}" for name in DESIGNS))
    for label in arguments.tests:
        cells = [
            rejection_rates(
                lambda seed, label=label, design=design: build(
                    label, design, arguments.trend, seed
                ),
                arguments.experiments,
                reps=19,
            )
            for design in DESIGNS.values()
        ]
        print(f"{label:24}", *(f"{100 * a:5.1f} /{100 * b:5.1f}" for a, b in cells), flush=True)


if __name__ == "__main__":
    main()
