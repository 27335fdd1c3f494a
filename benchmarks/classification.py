"""Error rates and power in naming the stationary units: half of N = 20 have root 0.7, T = 100.

Usage: ``python benchmarks/classification.py [EXPERIMENTS]``. Procedures with the same lag rule
and unit test share one set of resamples, which gives what separate fits with one seed would.
"""

import sys
import warnings
from collections import defaultdict

import harness  # noqa: F401
import numpy as np

import panelur as pur
from panelur.base.evaluation import resample
from panelur.base.model import job_of
from panelur.extend import observe
from panelur.inference.schemes import Scheme
from panelur.results.report import Report

DESIGNS = {"white noise": {}, "AR errors": {"ar": (0.2, 0.6)}, "MA errors": {"ma": (-0.5, -0.2)}}
PROCEDURES = ("romano-wolf", "holm", "benjamini-hochberg", "storey", "moon-perron", "bootstrap-fdr")
#: The fewest with which Holm's procedure can reject at N = 20.
REPS = 399


def classify(panel: pur.Panel, seed: int) -> dict[str, np.ndarray]:
    models = {name: pur.MultipleTesting(panel, procedure=name) for name in PROCEDURES}
    models |= {c.__name__: c(panel) for c in (pur.SequentialQuantile, pur.SequentialPanelSelection)}
    models['romano-wolf, lags="pooled"'] = pur.MultipleTesting(panel, lags="pooled")
    found, resampled = {}, {}
    for name, model in models.items():
        if (key := (type(model), model.lags, model.unit_test)) not in resampled:
            job, observed = job_of(model), observe(model)
            sampler = job.resampling.null(Scheme(job.resampling.default))
            draws, _ = resample(
                job.procedure, job.resampling, sampler, observed, REPS, rng=[seed, 1]
            )
            resampled[key] = observed, draws
        observed, draws = resampled[key]
        report = Report(dict(observed.units), {"Lags": ""})
        model.report(report, observed, draws)
        found[name] = report.units["stationary"]
    return found


def coverage(experiments: int) -> None:
    print("\nUnits", "mean estimate of 0.5", "coverage of the 95% interval", sep="\t")
    for name, errors in {"independent": {}, "one factor": {"factors": 1}}.items():
        rows = []
        for seed in range(experiments):
            y = pur.simulate_panel(100, 100, root=0.7, stationary_share=0.5, rng=seed, **errors)
            results = pur.NgFraction(y).fit(reps=39, rng=[seed, 1])
            low, high = results.conf_int()
            rows.append((results.fraction, low <= 0.5 <= high))
        print("{}\t{:.2f}\t{:.1%}".format(name, *np.mean(rows, axis=0)), flush=True)


def main(experiments: int) -> None:
    cells = defaultdict(list)
    for errors in DESIGNS.values():
        found = defaultdict(list)
        for seed in range(experiments):
            y = pur.simulate_panel(
                20, 100, root=0.7, stationary_share=0.5, factors=1, rng=seed, **errors
            )
            for name, units in classify(pur.Panel(y), seed).items():
                found[name].append(units)
        for name, rows in found.items():
            true, false = np.reshape(rows, (-1, 2, 10)).sum(axis=2).T
            figures = np.mean([false > 0, false / np.maximum(true + false, 1), true / 10], axis=1)
            cells[name].append("{:.1f} / {:.1f} / {:.0f}".format(*100 * figures))
    print("FWER / FDR / found", *DESIGNS, sep="\t")
    for name, row in cells.items():
        print(name, *row, sep="\t", flush=True)
    coverage(experiments // 2)


if __name__ == "__main__":
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    main(int(sys.argv[1]) if sys.argv[1:] else 300)
