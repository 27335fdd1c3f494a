"""What the size benchmark leaves out of the tests with breaks: their other forms, and their dates.

Usage: python benchmarks/break_forms.py [forms|dates] [EXPERIMENTS] [CLASS ...]

N = 20 and T = 60, with AR(1) errors (0.2 to 0.6) and a common factor. A break is a shift in level,
up or down, at each unit's own date in the middle 40% of the sample. Its size is in standard
deviations of the unit's shock, the factor included. Cells are "default (textbook)" rates.
"forms" covers changes of slope, the search by the least t-ratio, Fourier terms in HadriKurozumi and
the asymmetric UcarOmay, with the time of a default fit, scaled up from 199 resamples. Its power
takes two fifths of the experiments.
"""

import sys
from functools import partial

import harness
import numpy as np

import panelur as pur

N, T, REPS = 20, 60, 19
UNIT_ROOT = ("ImLeeTieslau", "InnovationalBreak")
STATIONARITY = ("HadriRao", "CarrionBarrioLopez")


def draw(
    seed: int, root: float, size: float = 0, trend: str = "c", smooth: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """A panel and its dates."""
    rng = np.random.default_rng([seed, 2])
    loadings = rng.uniform(0, 2, N)
    y = pur.simulate_panel(
        N, T, root=root, ar=(0.2, 0.6), factors=1, loadings=loadings, trend=trend, rng=seed
    )
    dates = rng.integers(int(0.3 * T), int(0.7 * T), N)
    shifts, since = (
        size * np.hypot(1, loadings) * rng.choice([-1, 1], N),
        np.arange(T)[:, None] - dates,
    )
    return y.to_numpy() + shifts * (
        np.sin(2 * np.pi * since / T) / 2 if smooth else since >= 0
    ), dates


def broken(name: str, root: float, size: float, known: bool, options: dict, seed: int):
    """A test on a panel with breaks. Stationarity tests have the AR(1) errors at root 0."""
    options = {"trend": "ct" if name == "ImLeeTieslau" else "c"} | options
    y, dates = draw(seed, root, size, options["trend"])
    if known:
        options["breaks"] = dict(enumerate(dates))
    return getattr(pur, name)(y, **options)


def asymmetric(seed: int, **options):
    """UcarOmay on a panel that is pulled back nine times as strongly from below as from above."""
    errors = draw(seed, 0.0, trend="n")[0]
    y = errors / errors.std(axis=0)
    for t in range(1, T):
        pull = np.where(y[t - 1] < 0, 0.9, 0.1) * (1 - np.exp(-0.02 * y[t - 1] ** 2))
        y[t] += y[t - 1] * (1 - pull)
    return pur.UcarOmay(y, **options)


def kinked(root: float, size: float, known: bool, options: dict, seed: int):
    """ImLeeTieslau where the level shifts by ``size``, and the slope by a fifth of that."""
    y, dates = draw(seed, root, size, "ct")
    y += (y - draw(seed, root, 0, "ct")[0]).cumsum(axis=0) / 5
    return pur.ImLeeTieslau(y, breaks=dict(enumerate(dates)) if known else None, **options)


def fourier(root: float, options: dict, seed: int):
    """HadriKurozumi with Fourier terms, on a panel with a cycle of 5."""
    return pur.HadriKurozumi(draw(seed, root, 5, smooth=True)[0], fourier=1, **options)


def show(label: str, models: list, experiments: int) -> None:
    rates = (harness.rejection_rates(model, experiments, REPS) for model in models)
    print(f"{label:48}", *(f"{a:6.1%} ({b:4.0%})" for a, b in rates), flush=True)


def dates(names: list[str], experiments: int) -> None:
    print("Units whose date is found exactly, at root 0.7 (0 for stationarity); breaks of 3, 5, 8")
    for name in names:
        root, shares = 0.0 if name in STATIONARITY else 0.7, []
        for shift in (3, 5, 8):
            found = []
            for seed in range(experiments):
                breaks = broken(name, root, shift, False, {}, seed).fit("asymptotic").breaks
                truth = draw(seed, root, shift)[1]
                found.append(breaks.eq(truth, axis=0).any(axis=1).mean())
            shares.append(np.mean(found))
        print(f"{name:44}", *(f"{share:6.1%}" for share in shares), flush=True)


def forms(names: list[str], experiments: int) -> None:
    def row(label: str, nulls: list, alternative: partial) -> None:
        show(label, nulls, experiments)
        show("  power", [alternative], experiments * 2 // 5)
        seconds = harness.cpu_seconds(lambda: nulls[0](0).fit(reps=199), 1) * 1999 / 199
        print(f"  floors {seconds / harness.floor(N, T):.0f}", flush=True)

    if "ImLeeTieslau" in names:
        print("True null: no break; a break of 5. Power at root 0.5 with that break")
        for known, options in (False, {}), (False, {"n_breaks": 2}), (True, {}):
            options |= {"shift": "both"}
            models = [partial(kinked, *case, known, options) for case in ((1, 0), (1, 5), (0.5, 5))]
            row(f"{options}, known {known}", models[:2], models[2])
        lowest = partial(broken, "ImLeeTieslau")
        cases = (1, 0), (1, 5), (0.5, 5)
        models = [partial(lowest, *case, False, {"search": "min-t"}) for case in cases]
        row("min-t", models[:2], models[2])
    if "HadriKurozumi" in names:
        for trend in ("c", "ct"):
            null, alternative = (partial(fourier, root, {"trend": trend}) for root in (0.0, 1.0))
            row(f"HadriKurozumi, fourier=1, {trend}", [null], alternative)
    if "UcarOmay" in names:
        null = partial(broken, "UcarOmay", 1.0, 0, False, {"variant": "Z-F"})
        row("UcarOmay, Z-F", [null], partial(asymmetric, variant="Z-F"))
        null = partial(broken, "UcarOmay", 1.0, 0, False, {"variant": "F-bar"})
        row("F-bar", [null], partial(asymmetric, variant="F-bar"))
        show("  power of Z", [asymmetric], experiments * 2 // 5)


if __name__ == "__main__":
    parts = {
        "forms": (forms, ("ImLeeTieslau", "HadriKurozumi", "UcarOmay"), 300),
        "dates": (dates, UNIT_ROOT + STATIONARITY, 200),
    }
    words = sys.argv[1:]
    for part, known, usual in [parts[key] for key in parts if key in words] or parts.values():
        count = next((int(word) for word in words if word.isdecimal()), usual)
        part([name for name in known if name in words] or list(known), count)
