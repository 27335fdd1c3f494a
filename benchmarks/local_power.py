"""Local power slopes against theory, and the figure of the envelope: ``local_power.py [FIGURE]``.

A slope is the mean shift of a statistic between a null panel and a local alternative built on the
same shocks. It is measured twice. "Finite" is the shift as it is, at N = 200, T = 100. "Limit"
takes N = 400, T = 1,000 and roots on both sides of one, which cancels the next term in c.
"""

import sys

import harness  # noqa: F401
import numpy as np

import panelur as pur
from panelur.base.traits import accepts
from panelur.workflow.simulation.local_power import SLOPES

# The trend, the test, the power of c that moves it, and its slope.
ROWS = [
    (trend, name, 1 if trend in ("n", "c") else 2, slope)
    for trend, known in SLOPES.items()
    for name, slope in known.items()
] + [("c", "BiasCorrectedPooled t#", 2, -1 / (4 * np.sqrt(3)))]


def entry(name):
    cls, _, variant = name.partition(" ")
    cls = getattr(pur, cls)
    white_noise = {"lags": 0} if accepts(cls, "lags") else {"bandwidth": 0}
    return cls, {"variant": variant or None, **white_noise}


def measure(nentity, steps, experiments, two_sided):
    """The mean and standard error of each row's slope."""

    def panel(seed, c=0, order=1):
        root = 1 - c / (nentity ** (0.5 / order) * steps)
        options = {"root": root, "initial": "mean", "trend": "n", "rng": seed}
        return pur.simulate_panel(nentity, steps + 1, **options).to_numpy()

    models = [entry(name)[0](panel(0), trend=trend, **entry(name)[1]) for trend, name, *_ in ROWS]
    constants = {1: [1, -1], 2: [1, -1]} if two_sided else {1: [1], 2: [2]}
    slopes = np.zeros((experiments, len(ROWS)))
    for seed in range(experiments):
        local = {k: [panel(seed, c, k) for c in constants[k]] for k in constants}
        null = panel(seed)
        for j, (model, (_, name, order, _)) in enumerate(zip(models, ROWS, strict=True)):
            start = model.statistic(null)
            shifts = np.array([start - model.statistic(y) for y in local[order]])
            sign = -1 if name.endswith("LM") else 1
            slopes[seed, j] = sign * np.mean(shifts / np.array(constants[order]) ** order)
    return slopes.mean(axis=0), slopes.std(axis=0, ddof=1) / np.sqrt(experiments)


def table():
    measured = np.array([*measure(400, 1000, 60, True), *measure(200, 100, 200, False)])
    print("trend | test | moment | theory | limit (s.e.) | finite (s.e.)")
    for (trend, name, order, slope), values in zip(ROWS, measured.T, strict=True):
        cells = "{:.4f} ({:.4f}) | {:.3f} ({:.3f})".format(*values)
        print(f"{trend} | {name} | E c^{order} | {slope:.4f} | {cells}")


def figure(path):
    from matplotlib import pyplot

    names = ["Breitung", "ImPesaranShin WS", "BiasCorrectedPooled", "ImPesaranShin"]
    tests = {name: (entry(name)[0], entry(name)[1] | {"method": "asymptotic"}) for name in names}
    size = {"nentity": 100, "nperiods": 100}
    roots = 1 - np.arange(0, 9) / 1000
    axes = pur.power(tests, **size, roots=roots, initial="mean", experiments=400).plot()
    pur.local_power(tests, **size, roots=np.linspace(1, 0.992, 41)).plot(axes)
    axes.figure.savefig(path, dpi=100)
    pyplot.close(axes.figure)


if __name__ == "__main__":
    figure(sys.argv[1]) if sys.argv[1:] else table()
