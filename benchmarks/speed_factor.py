"""Time the default ``fit()`` of the tests that estimate factors, and PANIC's memory."""

import tracemalloc

from harness import cpu_seconds, floor

import panelur as pur
from panelur.inference.factor_null import walk_law

CLASSES = (
    *("PANIC", "PANICCA", "MoonPerron", "PhillipsSul", "Choi2006", "Sul", "FactorUMP"),
    *("FactorIV", "BaiNgStationarity"),
)
DESIGN = {"factors": 2, "loadings": (-1, 2), "ar": (0.2, 0.6), "rng": 1}


def seconds(name, data, repeats=2):
    def work():
        walk_law.cache_clear()  # a user's first fit simulates the laws of the factor tests too
        getattr(pur, name)(data).fit()

    return cpu_seconds(work, repeats)


if __name__ == "__main__":
    unit = floor()
    print(f"N = 25, T = 100, two factors, AR(1) errors; the floor is {unit:.3f} s")
    panel = pur.simulate_panel(25, 100, **DESIGN)
    for name in CLASSES:
        data = pur.simulate_panel(25, 100, root=0.3, **DESIGN) if "Stat" in name else panel
        taken = seconds(name, data)
        print(f"{name:20}{taken:6.2f} s{taken / unit:6.1f} x floor", flush=True)
    taken = seconds("PANIC", pur.simulate_panel(25, 100, ragged=0.2, **DESIGN), repeats=1)
    print(f"{'PANIC, unbalanced':20}{taken:6.2f} s{taken / unit:6.1f} x floor")

    wide = pur.simulate_panel(10_000, 200, **DESIGN)
    tracemalloc.start()
    taken = cpu_seconds(lambda: pur.PANIC(wide).fit(reps=19), 1)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    print(f"PANIC, N = 10,000, T = 200, 19 resamples: {taken:.1f} s, peak {peak:.0f} MB")
