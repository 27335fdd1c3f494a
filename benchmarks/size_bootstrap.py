"""Size of the bootstrap and classification tests at N = 20, T = 50: rejections at 5%.

Usage: ``python benchmarks/size_bootstrap.py [EXPERIMENTS [CLASS ...]]``.
"""

import sys

from harness import ERRORS, rejection_rates

import panelur as pur

CLASSES = (
    "BootstrapUnion",
    "PalmSmeekesUrbain",
    "ChangBootstrap",
    "Lopez",
    "SURADF",
    "MultipleTesting",
    "SequentialQuantile",
    "SequentialPanelSelection",
    "NgFraction",
    "CommonTrendsRank",
)
CASES = ERRORS | {"root 0.85": {"root": 0.85, "factors": 1}}


def main(experiments: int, names: list[str]) -> None:
    # Power needs fewer experiments than size.
    counts = {case: experiments if case in ERRORS else experiments // 3 for case in CASES}
    panels = {
        case: [pur.Panel(pur.simulate_panel(20, 50, rng=s, **how)) for s in range(counts[case])]
        for case, how in CASES.items()
    }
    print(f"{'':26}" + "".join(f"{case:>13}" for case in CASES))
    for name in names:
        cls = getattr(pur, name)
        rates = [
            rejection_rates(lambda s, cls=cls, data=data: cls(data[s]), len(data), reps=19)[0]
            for data in panels.values()
        ]
        print(f"{name:26}" + "".join(f"{rate:13.1%}" for rate in rates), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 500, sys.argv[2:] or list(CLASSES))
