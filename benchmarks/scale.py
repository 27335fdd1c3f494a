"""How time grows with N, T and the resamples, and the memory of large panels.

python benchmarks/scale.py
python benchmarks/scale.py screen [CLASS ...]

Each large fit runs in a process of its own, whose peak includes the data and the imports. The
screen gives every test four times the periods, and four times the units, with 19 resamples. Time or
memory that rises sixteenfold grows with the square.
"""

import resource
import sys
import tracemalloc
import warnings
from multiprocessing import get_context

from harness import cpu_seconds

import panelur as pur
from panelur._catalogue import TESTS

GROWTH = ("ImPesaranShin", "LevinLinChu", "CIPS", "PANIC", "Hadri", "InnovationalBreak")
LARGE = (("ImPesaranShin", 10_000), ("CIPS", 10_000), ("PANIC", 10_000), ("MultipleTesting", 500))
SCREEN = ((10, 1250), (10, 5000), (1000, 30), (4000, 30))


def seconds(name: str, nentity: int, nperiods: int, reps: int | None, repeats: int = 2) -> float:
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    cls = getattr(pur, name)
    root = 1 if cls.null == "unit root" else 0
    y = pur.simulate_panel(nentity, nperiods, root=root, ar=(0.2, 0.6), factors=1, rng=1)
    return cpu_seconds(lambda: cls(y).fit(reps=reps).summary(), repeats)


def large(name: str, nentity: int) -> tuple[float, float]:
    taken = seconds(name, nentity, 200, None, 1)
    return taken, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def screened(name: str, nentity: int, nperiods: int) -> str:
    cls, shape = getattr(pur, name), (nentity, nperiods)
    y = pur.simulate_panel(*shape, root=0 if cls.null == "stationarity" else 1, rng=1)
    options = {"seasons": 4} if cls.family == "seasonal" else {}
    if cls.family == "cointegration":
        options = {"covariates": pur.simulate_panel(*shape, rng=2)}
    tracemalloc.start()
    try:
        taken = cpu_seconds(lambda: cls(y, **options).fit(reps=19).summary(), 1)
        return f"{taken:.2f} s, {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB"
    except (pur.PanelDataError, pur.SpecificationError):
        return "refused"
    finally:
        tracemalloc.stop()


def screen(names: list[str]) -> None:
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    print("test", *(f"{n:,} x {t:,}" for n, t in SCREEN), sep=" | ")
    for name in names or TESTS:
        print(name, *(screened(name, *shape) for shape in SCREEN), sep=" | ", flush=True)


def main() -> None:
    print("test | N = 50, T = 100, 399 resamples, s | 10 x N | 10 x T | 10 x resamples")
    for name in GROWTH:
        base = seconds(name, 50, 100, 399, 3)
        larger = [(500, 100, 399), (50, 1000, 399), (50, 100, 3999)]
        ratios = (f"{seconds(name, *size, 3) / base:.1f}" for size in larger)
        print(name, f"{base:.2f}", *ratios, sep=" | ", flush=True)
    for name, nentity in LARGE:
        with get_context("spawn").Pool(1) as pool:
            taken, peak = pool.apply(large, (name, nentity))
        print(f"{name}, N = {nentity}, T = 200: {taken:.1f} s, {peak:.0f} MB", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["screen"]:
        screen(sys.argv[2:])
    else:
        main()
