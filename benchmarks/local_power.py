"""Local power slopes against theory, and the figure of the envelope: ``local_power.py [FIGURE]``.

The slope is the mean shift of a statistic between a null panel and a local alternative built on
the same shocks, at N = 200, T = 100.
"""

import sys

import harness  # noqa: F401
import numpy as np

import panelur as pur
from panelur.workflow.local_power import SLOPES

N, T, EXPERIMENTS = 200, 100, 200


def panels(root):
    options = {"root": root, "initial": "mean", "trend": "n"}
    return np.stack([pur.simulate_panel(N, T + 1, rng=i, **options) for i in range(EXPERIMENTS)])


def entry(name):
    cls, _, variant = name.partition(" ")
    cls = getattr(pur, cls)
    return cls, {
        "variant": variant or None,
        **({"lags": 0} if cls._uses_lags else {"bandwidth": 0}),
    }


def slopes():
    null = panels(1.0)
    print("trend | test | theory | measured | standard error")
    for trend, known in SLOPES.items():
        c, rate, power = (2, 0.25, 2) if trend in ("ct", "ctt") else (1, 0.5, 1)
        local = panels(1 - c / (N**rate * T))
        for name, slope in known.items():
            cls, options = entry(name)
            model = cls(null[0], trend=trend, **options)
            shifts = (model.statistic(null) - model.statistic(local)) / c**power
            shifts *= -1 if name.endswith("LM") else 1
            error = shifts.std() / np.sqrt(EXPERIMENTS)
            print(f"{trend} | {name} | {slope:.3f} | {shifts.mean():.3f} | {error:.3f}", flush=True)


def figure(path):
    names = ["Breitung", "BiasCorrectedPooled", "ImPesaranShin WS", "ImPesaranShin"]
    tests = {name: (entry(name)[0], entry(name)[1] | {"method": "asymptotic"}) for name in names}
    size = {"nentity": 100, "nperiods": 100}
    roots = 1 - np.arange(0, 9) / 1000
    curves = pur.power(tests, **size, roots=roots, initial="mean", experiments=300)
    axes = type(curves)(curves.query("method == 'default'")).plot()
    pur.local_power(names, **size, roots=np.linspace(1, 0.992, 41)).plot(axes)
    axes.figure.savefig(path, dpi=110)


if __name__ == "__main__":
    figure(sys.argv[1]) if sys.argv[1:] else slopes()
