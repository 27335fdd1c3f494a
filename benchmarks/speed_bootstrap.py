"""Time of a fit with 1,999 resamples at T = 100, and its multiple of the floor."""

from harness import cpu_seconds, floor
from size_bootstrap import CLASSES

import panelur as pur

CASES = [
    ("BootstrapUnion", 25, {"lags": "maic", "max_lags": 12}),
    ("BootstrapUnion", 25, {"convention": "bootur"}),
    *((name, 25, {}) for name in CLASSES),
    ("MultipleTesting", 500, {}),
    ("MultipleTesting", 500, {"procedure": "bootstrap-fdr"}),
]


def main() -> None:
    for name, count, options in CASES:
        y, cls = pur.simulate_panel(count, 100, ar=(0.2, 0.6), rng=1), getattr(pur, name)
        repeats = 3 if options and count == 25 else 1
        seconds = cpu_seconds(lambda c=cls, y=y, o=options: c(y, **o).fit(reps=1999), repeats)
        ratio = seconds / (floor() * count / 25)
        print(f"{name:26} N = {count:<4}{seconds:6.2f} s{ratio:6.1f} x floor  {options or ''}")


if __name__ == "__main__":
    main()
