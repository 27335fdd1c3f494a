"""The size and power of the tests of a regression, the estimators' coverage, and their speed.

    python benchmarks/longrun.py tests --panels 400 --reps 39
    python benchmarks/longrun.py dependence --panels 400
    python benchmarks/longrun.py coverage --panels 400
    python benchmarks/longrun.py resampled --panels 200 --reps 39
    python benchmarks/longrun.py speed      # needs R with plm

The simulated panels have 20 units and 40 periods, unless a case says otherwise.
"""

import argparse
import subprocess
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import panelur as pur

BURN = 50
#: Seconds for each estimator, from the data frame and from a pdata.frame, and the first slope.
PLM = """
suppressMessages(library(plm))
d <- read.csv(commandArgs(TRUE)[1]); f <- as.formula(commandArgs(TRUE)[2])
calls <- as.integer(commandArgs(TRUE)[3]); keys <- c("unit", "time"); ready <- pdata.frame(d, keys)
seconds <- function(run) min(replicate(2, sum(system.time(for (i in 1:calls) run())[1:2]))) / calls
fits <- list(
  function(data, ...) pmg(f, data, model = "mg", ...),
  function(data, ...) pcce(f, data, model = "mg", ...),
  function(data, ...) pcce(f, data, model = "p", ...))
for (fit in fits) cat(
  seconds(function() fit(d, index = keys)), seconds(function() fit(ready)),
  coef(fit(ready))[["x0"]], "\\n")
"""


class Draws:
    """Seeded series for panels of one size."""

    def __init__(self, nentity=20, nperiods=40):
        self.rng, self.nentity, self.nperiods = np.random.default_rng(1), nentity, nperiods

    def noise(self, roots=0.0, width=None):
        shape = (self.nperiods + BURN, width or self.nentity)
        return autoregressive(self.rng.standard_normal(shape), roots)

    def normal(self, mean, deviation):
        return self.rng.normal(mean, deviation, self.nentity)

    def uniform(self, low, high):
        return self.rng.uniform(low, high, self.nentity)

    def common(self, factor):
        return factor * self.normal(1, 0.5)


def autoregressive(shocks, roots):
    return lfilter([1], np.poly(np.atleast_1d(roots)), shocks, axis=0)


def slopes_panel(draws, spread, root, factors=0, both_sides=False, walks=False):
    """The factors are in the errors, or on ``both_sides``. The regressors may be ``walks``."""
    x = [draws.noise(1 if walks else root) for _ in range(2)]
    errors = draws.noise(root) * draws.uniform(0.5, 1.5)
    for _ in range(factors):
        shared = draws.noise(root, 1)
        errors = errors + draws.common(shared)
        x = [each + draws.common(shared if both_sides else draws.noise(root, 1)) for each in x]
    y = sum(each * draws.normal(1, spread) for each in x) + errors
    return y[BURN:], {"x": x[0][BURN:], "z": x[1][BURN:]}


def causality_panel(draws, effect, root, factor, own=0.5):
    """Both variables are autoregressive, and a factor is in the shocks of both."""
    shocks = [draws.noise(), draws.noise()]
    if factor:
        shared = draws.noise(0, 1)
        shocks = [each + draws.common(shared) for each in shocks]
    of_x, of_y = (autoregressive(each, root) for each in shocks)
    x = autoregressive(of_x, own)
    y = autoregressive(of_y + effect * np.roll(x, 1, axis=0), own)
    return y[BURN:], {"x": x[BURN:]}


def rejections(name, test, draw, departure, panels, reps, shape=(20, 40)):
    rates = []
    for size, count in ((0.0, panels), (departure, panels // 4)):
        draws = Draws(*shape)
        fits = [test(*draw(draws, size)).fit(reps=reps, rng=draws.rng) for _ in range(count)]
        rates.append(np.mean([(x.pvalue <= 0.05, x.asymptotic_pvalue <= 0.05) for x in fits], 0))
    (size, textbook), (power, _) = rates
    print(f"{name:50} size {size:.1%} (textbook {textbook:.1%}), power {power:.0%}", flush=True)


def tests(panels, reps):
    print(f"Rejections at 5%: size in {panels} panels, power in {panels // 4}; {reps} resamples")
    slopes = {
        "AR(0.5)": ({}, {}),
        "AR(0.5), factor": ({}, {"factors": 1}),
        "HAC, AR(0.5), factor": ({"hac": True}, {"factors": 1}),
        "averages, factor on both sides": ({"averages": True}, {"factors": 1, "both_sides": True}),
        "AR(0.5), regressors with unit roots": ({}, {"walks": True}),
        "AR(0.9)": ({}, {"root": 0.9}),
    }
    for name, (options, design) in slopes.items():
        test = partial(pur.SlopeHomogeneity, **options)
        draw = partial(slopes_panel, **{"root": 0.5} | design)
        rejections(f"slopes, {name}", test, draw, 0.25, panels, reps)
    name, draw = "slopes, two roots of 0.6, N = 8, T = 30", partial(slopes_panel, root=[0.6, 0.6])
    rejections(name, pur.SlopeHomogeneity, draw, 0.25, panels, reps, (8, 30))
    causality = {
        "AR(0.5)": {"root": 0.5, "factor": False},
        "factor": {"root": 0, "factor": True},
        "AR(0.5), factor": {"root": 0.5, "factor": True},
        "random walks": {"root": 0, "factor": False, "own": 1},
    }
    for name, design in causality.items():
        draw = partial(causality_panel, **design)
        rejections(f"causality, {name}", pur.DumitrescuHurlin, draw, 0.15, panels, reps)


def dependence(panels, reps):
    """Rejections for CCE residuals: size with one factor, and power with more.

    All variables have the same mean loadings, so their period means take out one factor only.
    """
    cases = [(20, 40, root, 1) for root in (0, 0.5, 0.8)]
    cases += [(10, 60, 0.5, 1), (50, 20, 0.5, 1), (100, 50, 0.5, 1)]
    cases += [(20, 40, 0.5, 6), (100, 50, 0.5, 2)]
    forms = ["CD", "CDw", "CDw+", "CD*"]
    for nentity, nperiods, root, factors in cases:
        draws, pvalues = Draws(nentity, nperiods), []
        for _ in range(panels):
            fit = pur.CCE(*slopes_panel(draws, 0.25, root, factors, both_sides=True)).fit()
            pvalues.append(pur.cross_section_dependence(fit, statistics=forms)["pvalue"])
        rates = (pd.DataFrame(pvalues) <= 0.05).mean()
        shown = ", ".join(f"{name} {rate:.1%}" for name, rate in rates.items())
        print(f"N = {nentity}, T = {nperiods}, AR({root}), {factors} factor(s): {shown}")


def error_correcting(draws):
    x = draws.noise(1)
    speeds, impacts, errors = draws.uniform(0.2, 0.6), draws.uniform(0, 1), draws.noise()
    y = x.copy()
    for t in range(1, len(y)):
        y[t] = y[t - 1] - speeds * (y[t - 1] - x[t]) + impacts * (x[t] - x[t - 1]) + errors[t]
    return y[BURN:], {"x": x[BURN:]}


def cointegrated(draws, feedback):
    """AR(0.5) errors, whose shocks have a correlation with the regressor's."""
    changes = draws.noise()
    errors = autoregressive(feedback * changes + np.sqrt(1 - feedback**2) * draws.noise(), 0.5)
    x = changes.cumsum(axis=0)
    return (x + errors)[BURN:], {"x": x[BURN:]}


static_panel = partial(slopes_panel, spread=0.25, root=0.5)
factor_panel = partial(static_panel, factors=1, both_sides=True)
ESTIMATORS = {
    "MeanGroup": (pur.MeanGroup, static_panel),
    "MeanGroup, ARDL": (partial(pur.MeanGroup, order=(1, 1)), error_correcting),
    "CCE": (pur.CCE, factor_panel),
    "CCE, pooled": (partial(pur.CCE, pooled=True), factor_panel),
    "PooledMeanGroup": (pur.PooledMeanGroup, error_correcting),
    "DynamicOLS": (pur.DynamicOLS, partial(cointegrated, feedback=0.5)),
    "FullyModifiedOLS, no feedback": (pur.FullyModifiedOLS, partial(cointegrated, feedback=0)),
    "FullyModifiedOLS": (pur.FullyModifiedOLS, partial(cointegrated, feedback=0.5)),
}


def cover(name, panels, shape=(20, 40), **fitting):
    (estimator, draw), draws = ESTIMATORS[name], Draws(*shape)
    fits = [estimator(*draw(draws)).fit(**fitting) for _ in range(panels)]
    ends = np.array([each.conf_int().loc["x"] for each in fits])
    covered = np.mean((ends[:, 0] <= 1) & (ends[:, 1] >= 1))
    case = f"{name:32}{fitting.get('method', ''):10} N, T = {shape}"
    print(f"{case} covers {covered:.1%} of {panels}, bias {ends.mean() - 1:+.3f}", flush=True)


def coverage(panels, reps):
    for shape in ((20, 40), (20, 100), (100, 40)):
        for name in ESTIMATORS:
            cover(name, panels, shape)


def resampled(panels, reps):
    cover("PooledMeanGroup", panels, method="bootstrap", reps=reps)
    for shape in ((20, 40), (100, 40)):
        cover("FullyModifiedOLS", panels, shape, method="jackknife", reps=reps)
    cover("DynamicOLS", panels, (100, 40), method="jackknife", reps=reps)


def seconds(build, calls):
    """The least processor time of a fit, with its slopes and standard errors read."""

    def run():
        results = build().fit()
        return results.params, results.bse

    return min(timeit.repeat(run, timer=time.process_time, number=calls, repeat=4)) / calls


def speed(panels, reps):
    """The first three sizes are those of R's Grunfeld, HousePricesUS and Produc."""
    estimators = {"MG": (pur.MeanGroup, {}), "CCEMG": (pur.CCE, {})}
    estimators["CCEP"] = (pur.CCE, {"pooled": True})
    keys = {"entity": "unit", "time": "time"}
    sizes = [(10, 20, 2), (49, 29, 1), (48, 17, 4), (20, 40, 2), (200, 50, 2), (2000, 50, 2)]
    for nentity, nperiods, count in sizes:
        names, calls = [f"x{k}" for k in range(count)], max(1000 // max(nentity, 50), 1)
        index = pd.MultiIndex.from_product([range(nentity), range(nperiods)], names=keys.values())
        values = np.random.default_rng(1).standard_normal((len(index), count + 1))
        data = pd.DataFrame(values, index, ["y", *names]).reset_index()
        formula = f"y ~ {' + '.join(names)}"
        x = {name: pur.Panel(data, variable=name, **keys) for name in ("y", *names)}
        y = x.pop("y")
        with tempfile.TemporaryDirectory() as folder:
            data.to_csv(path := Path(folder) / "panel.csv", index=False)
            (script := Path(folder) / "time.R").write_text(PLM)
            command = ["Rscript", script, path, formula, str(calls)]
            lines = subprocess.check_output(command, text=True).splitlines()
        for (name, (cls, options)), line in zip(estimators.items(), lines, strict=True):
            *theirs, slope = map(float, line.split())
            builds = {
                "table": partial(cls.from_formula, formula, data, **keys, **options),
                "ready": partial(cls, y, x, **options),
            }
            shown = []
            for (source, build), plm in zip(builds.items(), theirs, strict=True):
                assert abs(build().fit().params["x0"] - slope) < 1e-6
                ours = seconds(build, calls)
                shown.append(
                    f"{source} {ours * 1000:.2f} ms, plm {plm * 1000:.1f}: {plm / ours:.0f}x"
                )
            print(f"{name:6}N = {nentity}, T = {nperiods}, K = {count}: {'; '.join(shown)}")


if __name__ == "__main__":
    parts = {each.__name__: each for each in (tests, dependence, coverage, resampled, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--panels", type=int, default=400)
    parser.add_argument("--reps", type=int, default=99)
    arguments = parser.parse_args()
    parts[arguments.part](arguments.panels, arguments.reps)
