"""The size and power of the tests of a regression, the estimators' coverage, and their speed.

    python benchmarks/longrun.py tests --panels 300 --reps 39
    python benchmarks/longrun.py dependence --panels 200
    python benchmarks/longrun.py coverage --panels 200
    python benchmarks/longrun.py resampled --panels 200 --reps 39
    python benchmarks/longrun.py speed      # needs R with plm

The simulated panels have 20 units and 40 periods.
"""

import argparse
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import panelur as pur

N, T, BURN = 20, 40, 50
PLM = """
suppressMessages(library(plm))
d <- read.csv(commandArgs(TRUE)[1])
fits <- list(
  function() pmg(y ~ x + z, d, index = c("unit", "time"), model = "mg"),
  function() pcce(y ~ x + z, d, index = c("unit", "time"), model = "mg"),
  function() pcce(y ~ x + z, d, index = c("unit", "time"), model = "p"))
for (fit in fits) cat(min(replicate(3, sum(system.time(fit())[1:2]))), coef(fit())[["x"]], "\\n")
"""


def autoregressive(shocks, root):
    return lfilter([1], [1, -root], shocks, axis=0)


def noise(rng, root=0.0, width=N):
    return autoregressive(rng.standard_normal((T + BURN, width)), root)


def common(rng, factor):
    return factor * rng.normal(1, 0.5, N)


def slopes_panel(rng, spread, root, factor):
    """A factor is in the errors, or on both sides."""
    x, errors = [noise(rng, root), noise(rng, root)], noise(rng, root) * rng.uniform(0.5, 1.5, N)
    if factor:
        shared = noise(rng, root, 1)
        errors = errors + common(rng, shared)
        x = [each + common(rng, shared if factor == "both" else noise(rng, root, 1)) for each in x]
    y = sum(each * rng.normal(1, spread, N) for each in x) + errors
    return y[BURN:], {"x": x[0][BURN:], "z": x[1][BURN:]}


def causality_panel(rng, effect, root, factor, own=0.5):
    """Both variables are autoregressive, and a factor is in the shocks of both."""
    shocks = [noise(rng), noise(rng)]
    if factor:
        shared = noise(rng, 0, 1)
        shocks = [each + common(rng, shared) for each in shocks]
    of_x, of_y = (autoregressive(each, root) for each in shocks)
    x = autoregressive(of_x, own)
    y = autoregressive(of_y + effect * np.roll(x, 1, axis=0), own)
    return y[BURN:], {"x": x[BURN:]}


def tests(panels, reps):
    slopes, causality = pur.SlopeHomogeneity, pur.DumitrescuHurlin
    cases = [
        ("slopes, AR(0.5)", slopes, {}, partial(slopes_panel, root=0.5, factor=None), 0.25),
        ("slopes, AR(0.5), factor", slopes, {}, partial(slopes_panel, root=0.5, factor="y"), 0.25),
        ("slopes, HAC, AR(0.5), factor", slopes, {"hac": True},
         partial(slopes_panel, root=0.5, factor="y"), 0.25),
        ("slopes, averages, AR(0.5), factor on both sides", slopes, {"averages": True},
         partial(slopes_panel, root=0.5, factor="both"), 0.25),
        ("causality, AR(0.5)", causality, {},
         partial(causality_panel, root=0.5, factor=False), 0.15),
        ("causality, factor", causality, {}, partial(causality_panel, root=0, factor=True), 0.15),
        ("causality, AR(0.5), factor", causality, {},
         partial(causality_panel, root=0.5, factor=True), 0.15),
        ("causality, random walks", causality, {},
         partial(causality_panel, root=0, factor=False, own=1), 0.15),
    ]  # fmt: skip
    print(f"Rejections at 5%: size in {panels} panels, power in {panels // 4}; {reps} resamples")
    for name, test, options, draw, departure in cases:
        rates = []
        for size, count in ((0.0, panels), (departure, panels // 4)):
            rng = np.random.default_rng(1)
            fits = [test(*draw(rng, size), **options).fit(reps=reps, rng=rng) for _ in range(count)]
            rates.append(
                np.mean([(x.pvalue <= 0.05, x.asymptotic_pvalue <= 0.05) for x in fits], 0)
            )
        (size, textbook), (power, _) = rates
        print(f"{name:50} size {size:.1%} (textbook {textbook:.1%}), power {power:.0%}")


def dependence(panels, reps):
    """Rejections for CCE residuals, where the period means have taken out the only factor."""
    rng = np.random.default_rng(1)
    fits = (pur.CCE(*slopes_panel(rng, 0.25, 0, "both")).fit() for _ in range(panels))
    forms = ["CD", "CDw", "CDw+", "CD*"]
    pvalues = [pur.cross_section_dependence(each, statistics=forms)["pvalue"] for each in fits]
    print((pd.DataFrame(pvalues) <= 0.05).mean().to_string())


def error_correcting(rng):
    x = noise(rng, 1)
    speeds, impacts, errors = rng.uniform(0.2, 0.6, N), rng.uniform(0, 1, N), noise(rng)
    y = x.copy()
    for t in range(1, len(y)):
        y[t] = y[t - 1] - speeds * (y[t - 1] - x[t]) + impacts * (x[t] - x[t - 1]) + errors[t]
    return y[BURN:], {"x": x[BURN:]}


def cointegrated(rng, feedback):
    """AR(0.5) errors, whose shocks have a correlation with the regressor's."""
    changes = noise(rng)
    errors = autoregressive(feedback * changes + np.sqrt(1 - feedback**2) * noise(rng), 0.5)
    x = changes.cumsum(axis=0)
    return (x + errors)[BURN:], {"x": x[BURN:]}


static_panel = partial(slopes_panel, spread=0.25, root=0.5)
ESTIMATORS = {
    "MeanGroup": (pur.MeanGroup, partial(static_panel, factor=None)),
    "CCE": (pur.CCE, partial(static_panel, factor="both")),
    "CCE, pooled": (partial(pur.CCE, pooled=True), partial(static_panel, factor="both")),
    "PooledMeanGroup": (pur.PooledMeanGroup, error_correcting),
    "DynamicOLS": (pur.DynamicOLS, partial(cointegrated, feedback=0.5)),
    "FullyModifiedOLS, no feedback": (pur.FullyModifiedOLS, partial(cointegrated, feedback=0)),
    "FullyModifiedOLS": (pur.FullyModifiedOLS, partial(cointegrated, feedback=0.5)),
}


def cover(name, panels, **fitting):
    (estimator, draw), rng = ESTIMATORS[name], np.random.default_rng(1)
    fits = [estimator(*draw(rng)).fit(**fitting) for _ in range(panels)]
    ends = np.array([each.conf_int().loc["x"] for each in fits])
    covered = np.mean((ends[:, 0] <= 1) & (ends[:, 1] >= 1))
    method = fitting.get("method", "asymptotic")
    print(f"{name:32}{method:12} covers {covered:.1%} of {panels}, bias {ends.mean() - 1:+.3f}")


def coverage(panels, reps):
    for name in ESTIMATORS:
        cover(name, panels)


def resampled(panels, reps):
    cover("PooledMeanGroup", panels, method="bootstrap", reps=reps)
    cover("FullyModifiedOLS", panels, method="jackknife", reps=reps)


def speed(panels, reps):
    """Processor time from the long table to the estimates, the least of several runs."""
    ours = {"MeanGroup": pur.MeanGroup.from_formula, "CCE": pur.CCE.from_formula}
    ours["CCE, pooled"] = partial(pur.CCE.from_formula, pooled=True)
    for nentity, nperiods in ((20, 40), (500, 50), (2000, 50)):
        index = pd.MultiIndex.from_product(
            [range(nentity), range(nperiods)], names=["unit", "time"]
        )
        values = np.random.default_rng(1).standard_normal((len(index), 3))
        data = pd.DataFrame(values, index, ["y", "x", "z"]).reset_index()
        with tempfile.TemporaryDirectory() as folder:
            data.to_csv(path := Path(folder) / "panel.csv", index=False)
            (script := Path(folder) / "time.R").write_text(PLM)
            lines = subprocess.check_output(["Rscript", script, path], text=True).splitlines()
        for (name, build), line in zip(ours.items(), lines, strict=True):
            theirs, slope = map(float, line.split())
            times = []
            for _ in range(7):
                start = time.process_time()
                results = build("y ~ x + z", data, entity="unit", time="time").fit()
                times.append(time.process_time() - start)
            assert abs(results.params["x"] - slope) < 1e-6
            print(
                f"{name:12} N = {nentity}, T = {nperiods}: {min(times) * 1000:.1f} ms, plm "
                f"{theirs * 1000:.0f} ms, {theirs / min(times):.0f} times as fast"
            )


if __name__ == "__main__":
    parts = {each.__name__: each for each in (tests, dependence, coverage, resampled, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--panels", type=int, default=400)
    parser.add_argument("--reps", type=int, default=99)
    arguments = parser.parse_args()
    parts[arguments.part](arguments.panels, arguments.reps)
