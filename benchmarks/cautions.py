"""How often a summary's cautions appear, rightly and wrongly, and whether their advice works.

python benchmarks/cautions.py [causes | variations | sound | advice | real | time] [PANELS]
"""

import sys
import time
import zlib
from functools import partial

import numpy as np
import pandas as pd
from size import features, real

import panelur as pur
from panelur.base.model import job_of
from panelur.results.notes import CAUTION, of_kind
from panelur.results.results import outcome_of

TESTS = (pur.ImPesaranShin, pur.LevinLinChu, pur.Fisher, pur.Breitung, pur.CIPS, pur.PANIC)
TRENDS = ("c", "ct")
NOISE, SHARED, DRIFT = "moving average", "stochastic trend", "drift"


def noisy(rng, root, nentity=25, nperiods=40, count=5, size=2, base=features.plain):
    y = base(rng, root, nentity, nperiods)
    y[:, :count] += size * rng.standard_normal((nperiods, count))
    return y


def shared(rng, root, nentity=25, nperiods=40, own=0.6):
    common = features.plain(rng, root, 1, nperiods) * rng.uniform(0.5, 1.5, nentity)
    return common + features.plain(rng, own, nentity, nperiods)


def slowdown(rng, root, nentity=25, nperiods=40, at=20, drifts=(1.5, 0.4)):
    drift = np.where(np.arange(nperiods) < at, *drifts).cumsum()[:, None]
    return features.plain(rng, root, nentity, nperiods) + drift * rng.uniform(0.5, 1.5, nentity)


def roots(rng, each):
    return np.hstack([features.plain(rng, root, 5) for root in each])


def from_real(name, rng, root):
    shocks = real.blocks(name, rng)
    return shocks.cumsum(axis=0) if root == 1 else shocks


def ragged(base):
    return partial(features.ragged, base=base)


MA = features.moving_average
CAUSES = {
    "noisy units": (features.noisy_units, NOISE),
    "moving average": (MA, NOISE),
    "shared trend": (features.shared_trend, SHARED),
    "slowdown": (features.slowdown, DRIFT),
}
#: None of these was used to set the detectors.
VARIATIONS = {
    "noise in 3 of 10, T = 80": (partial(noisy, nentity=10, nperiods=80, count=3), NOISE),
    "noise in 10 of 100, size 3": (partial(noisy, nentity=100, count=10, size=3), NOISE),
    "noise and a factor": (partial(noisy, base=features.white_factor), NOISE),
    "noise, ragged": (ragged(features.noisy_units), NOISE),
    "MA -0.5, T = 25": (partial(MA, nperiods=25, coefficient=-0.5), NOISE),
    "MA -0.8, T = 100": (partial(MA, nperiods=100, coefficient=-0.8), NOISE),
    "MA -0.9": (partial(MA, coefficient=-0.9), NOISE),
    "MA, ragged": (ragged(MA), NOISE),
    "shared, N = 8, T = 100": (partial(shared, nentity=8, nperiods=100), SHARED),
    "shared, white noise": (partial(shared, own=0), SHARED),
    "shared, ragged": (ragged(features.shared_trend), SHARED),
    "early slowdown, T = 60": (partial(slowdown, nperiods=60, at=15, drifts=(1, 0.3)), DRIFT),
    "slowdown, N = 8, T = 24": (partial(slowdown, nentity=8, nperiods=24, at=12), DRIFT),
    "slowdown, ragged": (ragged(features.slowdown), DRIFT),
}
SOURCES = [*real.PACKAGED, *(real.DEVELOPED_ON + real.HELD_OUT) * real.FOLDER.exists()]
NULLS = {
    "plain": features.plain,
    "white factor": features.white_factor,
    "persistent factor": features.persistent_factor,
    "MA -0.3": partial(MA, coefficient=-0.3),
    "AR 0.4": lambda rng, root: features.plain(rng, 0.4).cumsum(axis=0),
    "ragged": features.ragged,
    **{name: partial(from_real, name) for name in SOURCES},
}
STATIONARY = {
    **{f"root {root}": partial(features.plain, root=root) for root in (0, 0.3, 0.6, 0.8)},
    **{f"root {r}, factor": partial(features.white_factor, root=r) for r in (0, 0.3, 0.6, 0.8)},
    "roots 0 to 0.8": partial(roots, each=(0, 0.2, 0.4, 0.6, 0.8)),
    "a fifth at 0.5": partial(roots, each=(0.5, 1, 1, 1, 1)),
    "a fifth at 0": partial(roots, each=(0, 1, 1, 1, 1)),
    "root 0.3, 100 x 15": partial(features.plain, root=0.3, nentity=100, nperiods=15),
    "root 0.5, 5 x 200": partial(features.plain, root=0.5, nentity=5, nperiods=200),
    "root 0.5, ragged": partial(ragged(features.plain), root=0.5),
    **{f"changes of {name}": partial(from_real, name, root=0) for name in SOURCES},
}


def panels(name, draw, count):
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    return [draw(rng) for _ in range(count)]


def fitted(test, ys, **options):
    """For each panel, whether the test rejects, and its cautions."""
    for seed, y in enumerate(ys):
        results = test(y, **options).fit(reps=19, rng=seed)
        notes = outcome_of(results).report.notes
        yield results.pvalue <= 0.05, " ".join(of_kind(notes, CAUTION))


def show(name, cells):
    print(f"{name:30}", *cells, sep="  ", flush=True)


def notes_at(pvalue, test, ys, trend):
    """Each panel's notes, were this its p-value. They spare most of the fits."""
    return [" ".join(job_of(test(y, trend=trend)).cautions(pvalue)) for y in ys]


def causes(count, designs=CAUSES, tests=TESTS):
    print("% rejected with no note on the cause, with intercepts / with trends")
    show("", (f"{test.__name__:9.9}" for test in tests))
    for name, (design, cause) in designs.items():
        ys, cells = panels(name, partial(design, root=1), count), []
        for test in tests:
            if test is pur.PANIC and cause == SHARED:
                continue  # its null is false
            if test is tests[0] or test.dependence == "factor" and cause == SHARED:
                notes = {trend: notes_at(0, test, ys, trend) for trend in TRENDS}
            rates = []
            for trend in TRENDS:
                silent = [y for y, note in zip(ys, notes[trend], strict=True) if cause not in note]
                rates.append(sum(rejects for rejects, _ in fitted(test, silent, trend=trend)))
            cells.append(" / ".join(f"{100 * rate / count:3.0f}" for rate in rates))
        show(name, cells)


def variations(count):
    causes(count, VARIATIONS, TESTS[:1])


def sound(count):
    print("% with a note, with intercepts / with trends: IPS and, if stationary, CIPS")
    designs = {name: (partial(each, root=1), TESTS[:1]) for name, each in NULLS.items()}
    designs |= {name: (each, (TESTS[0], pur.CIPS)) for name, each in STATIONARY.items()}
    for name, (design, tests) in designs.items():
        ys, rates = panels(name, design, count), {}
        for trend in TRENDS:
            both = zip(ys, *(notes_at(p, TESTS[0], ys, trend) for p in (0, 1)), strict=True)
            suspects = [y for y, *notes in both if any(notes)]
            for test in tests:
                noted = sum(bool(note) for _, note in fitted(test, suspects, trend=trend))
                rates.setdefault(test, []).append(f"{100 * noted / count:3.0f}")
        show(name, map(" / ".join, rates.values()))


def advice(count):
    print("% rejected at a root of 1, then of 0.5")
    runs = [
        (design, test, {"trend": trend, **options})
        for design, lags in ((features.noisy_units, 8), (MA, 10))
        for test, options in ((pur.ImPesaranShin, {"lags": lags}), (pur.KruinigerTzavalis, {}))
        for trend in TRENDS
    ]
    runs.append((features.slowdown, pur.ImLeeTieslau, {"shift": "both", "breaks": 19}))
    for design, test, options in runs:
        both = (panels("advice", partial(design, root=root), count) for root in (1, 0.5))
        rates = (np.mean([r for r, _ in fitted(test, ys, **options)]) for ys in both)
        show(design.__name__, [test.__name__, options, *(f"{100 * r:.0f}" for r in rates)])
    for trend in TRENDS:
        ys = panels("advice", partial(features.shared_trend, root=1), count)
        found = [pur.PANIC(y, trend=trend).fit(reps=19).nonstationarity for y in ys]
        show("shared_trend", ["PANIC", trend, pd.Series(found).value_counts().to_dict()])


def real_panels(_):
    for name in pd.read_csv(real.FOLDER / "index.csv")["file"]:
        y = pd.read_csv(real.FOLDER / name).pivot(index="time", columns="entity", values="value")
        for trend in TRENDS:
            for rejects, note in fitted(TESTS[0], [y], trend=trend):
                show(name, [trend, "rejects" * rejects, note[:110]])


def timing(count):
    rng = np.random.default_rng(0)
    for nentity, nperiods in ((25, 40), (25, 100), (10_000, 100)):
        job = job_of(TESTS[0](features.white_factor(rng, 0.5, nentity, nperiods)))
        start = time.process_time()
        for _ in range(count):
            job.cautions(0)
        each, start = (time.process_time() - start) / count, time.process_time()
        rng.standard_normal((1999, 25, nperiods))
        floor = (time.process_time() - start) * nentity / 25
        show(f"{nentity} x {nperiods}", [f"{1000 * each:.2f} ms", f"{each / floor:.4f} floors"])


if __name__ == "__main__":
    parts = {each.__name__: each for each in (causes, variations, sound, advice)}
    parts |= {"real": real_panels, "time": timing}
    parts[sys.argv[1] if sys.argv[1:] else "causes"](int(sys.argv[2]) if sys.argv[2:] else 1000)
