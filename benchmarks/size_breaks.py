"""Size, power and date finding of the tests with breaks or nonlinear adjustment.

Usage: python benchmarks/size_breaks.py [size|power|dates|forms] [EXPERIMENTS] [CLASS ...]

N = 20 and T = 60, with AR(1) errors (0.2 to 0.6) and a common factor. A break is a shift in level,
up or down, at each unit's own date in the middle 40% of the sample. Its size is in standard
deviations of the unit's shock, the factor included. Cells are "default (textbook)" rates.
Power and dates take two fifths of the experiments.
"forms" covers changes of slope, that search, Fourier terms in HadriKurozumi and the asymmetric
UcarOmay, with the time of a default fit, scaled up from 199 resamples.
"""

import sys
from functools import partial

import harness
import numpy as np

import panelur as pur

N, T, REPS = 20, 60, 19
UNIT_ROOT = ("ImLeeTieslau", "InnovationalBreak")
STATIONARITY = ("HadriRao", "CarrionBarrioLopez")
UNBROKEN = ("UcarOmay", "PersistenceChange")
SMOOTH = "FourierCIPS"
OPTIONS = [("ImLeeTieslau", {"n_breaks": 2}), ("HadriRao", {"trend": "ct", "shift": "both"})]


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


def cyclical(name: str, root: float, size: float, seed: int):
    """A test on a panel whose means swing through one cycle, of this height from trough to peak."""
    return getattr(pur, name)(draw(seed, root, size, smooth=True)[0])


def nonlinear(name: str, alternative: str, seed: int, **options):
    """A test on an ESTAR panel, or on one that is stationary in its first half only."""
    errors = draw(seed, 0.0, trend="n")[0]
    y = errors / errors.std(axis=0)
    for t in range(1, T):
        if alternative == "ESTAR":
            y[t] += y[t - 1] * np.exp(-0.01 * y[t - 1] ** 2)
        elif alternative == "asymmetric":
            pull = np.where(y[t - 1] < 0, 0.9, 0.1) * (1 - np.exp(-0.02 * y[t - 1] ** 2))
            y[t] += y[t - 1] * (1 - pull)
        else:
            y[t] += y[t - 1] * (0.3 if t < T // 2 else 1.0)
    return getattr(pur, name)(y, **options)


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


def size(names: list[str], experiments: int) -> None:
    print("True null: no break; breaks of 1 and of 5, estimated; of 5, known")
    for name in (name for name in names if name != SMOOTH):
        root = 0.0 if name in STATIONARITY else 1.0
        cases = (
            [(0, False)] if name in UNBROKEN else [(0, False), (1, False), (5, False), (5, True)]
        )
        show(name, [partial(broken, name, root, *case, {}) for case in cases], experiments)
    if SMOOTH in names:
        print("No break; a cycle of 5")
        show(SMOOTH, [partial(cyclical, SMOOTH, 1.0, shift) for shift in (0, 5)], experiments)
    print("Other options: no break; breaks of 5, estimated")
    for name, options in (case for case in OPTIONS if case[0] in names):
        root = 0.0 if name in STATIONARITY else 1.0
        models = [partial(broken, name, root, shift, False, options) for shift in (0, 5)]
        show(f"{name} {options}", models, experiments)


def power(names: list[str], experiments: int) -> None:
    print("Root 0.7 with breaks of 8, estimated and known; then ImPesaranShin")
    for name in (name for name in names if name in UNIT_ROOT):
        trend = {"trend": "ct" if name == "ImLeeTieslau" else "c"}
        cases = [(name, False), (name, True), ("ImPesaranShin", False)]
        show(name, [partial(broken, n, 0.7, 8, known, trend) for n, known in cases], experiments)
    if SMOOTH in names:
        print("Root 0.7 with a cycle of 16; then ImPesaranShin")
        show(
            SMOOTH, [partial(cyclical, n, 0.7, 16) for n in (SMOOTH, "ImPesaranShin")], experiments
        )
    print("Unit roots without breaks; then Hadri on stationary panels with breaks of 5")
    for name in (name for name in names if name in STATIONARITY):
        show(name, [partial(broken, name, 1.0, 0, False, {})], experiments)
    if set(names) & set(STATIONARITY):
        show(
            "Hadri",
            [partial(broken, "Hadri", *case, False, {}) for case in ((1.0, 0), (0.0, 5))],
            experiments,
        )
    print("The test's own alternative; then ImPesaranShin")
    for name, alternative in zip(UNBROKEN, ("ESTAR", "change"), strict=True):
        if name in names:
            models = [partial(nonlinear, n, alternative) for n in (name, "ImPesaranShin")]
            show(f"{name}, {alternative}", models, experiments)


def dates(names: list[str], experiments: int) -> None:
    print("Units whose date is found exactly, at root 0.7 (0 for stationarity); breaks of 3, 5, 8")
    for name in (name for name in names if name in UNIT_ROOT + STATIONARITY):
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
        row("UcarOmay, Z-F", [null], partial(nonlinear, "UcarOmay", "asymmetric", variant="Z-F"))
        null = partial(broken, "UcarOmay", 1.0, 0, False, {"variant": "F-bar"})
        row("F-bar", [null], partial(nonlinear, "UcarOmay", "asymmetric", variant="F-bar"))
        show("  power of Z", [partial(nonlinear, "UcarOmay", "asymmetric")], experiments * 2 // 5)


if __name__ == "__main__":
    parts = {"size": size, "power": power, "dates": dates, "forms": forms}
    chosen = [part for key, part in parts.items() if key in sys.argv[1:]] or parts.values()
    count = next((int(word) for word in sys.argv[1:] if word.isdecimal()), 500)
    every = [*UNIT_ROOT, *STATIONARITY, *UNBROKEN, SMOOTH]
    for part in chosen:
        known = ["ImLeeTieslau", "HadriKurozumi", "UcarOmay"] if part is forms else every
        names = [name for name in known if name in sys.argv[1:]] or known
        part(names, count if part in (size, forms) else count * 2 // 5)
