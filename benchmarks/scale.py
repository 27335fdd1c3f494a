"""How time grows with N, T and the resamples, and the memory of large panels.

python benchmarks/scale.py

Each large fit runs in a process of its own, whose peak includes the data and the imports.
"""

import resource
import warnings
from multiprocessing import get_context

from harness import cpu_seconds

import panelur as pur

GROWTH = ("ImPesaranShin", "LevinLinChu", "CIPS", "PANIC", "Hadri", "InnovationalBreak")
LARGE = (("ImPesaranShin", 10_000), ("CIPS", 10_000), ("PANIC", 10_000), ("MultipleTesting", 500))


def seconds(name: str, nentity: int, nperiods: int, reps: int | None, repeats: int = 2) -> float:
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    cls = getattr(pur, name)
    root = 1 if cls.null == "unit root" else 0
    y = pur.simulate_panel(nentity, nperiods, root=root, ar=(0.2, 0.6), factors=1, rng=1)
    return cpu_seconds(lambda: cls(y).fit(reps=reps).summary(), repeats)


def large(name: str, nentity: int) -> tuple[float, float]:
    taken = seconds(name, nentity, 200, None, 1)
    return taken, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


if __name__ == "__main__":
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
