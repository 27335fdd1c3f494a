"""Time and memory of the CIPS family, and of the stationarity tests for dependent units."""

import resource
from functools import partial
from typing import Any

import harness

import panelur as pur

CLASSES = (
    *(pur.CIPS, pur.CSB, pur.ModifiedCIPS, pur.FourierCIPS),
    *(pur.HadriKurozumi, pur.DemetrescuHasslerTarcolea, pur.HarrisLeybourneMcCabe),
)


def pvalue(cls: type, data: Any, method: str = "auto", **options: Any) -> float:
    return float(cls(data, **options).fit(method).pvalue)


def main() -> None:
    floor = harness.floor()
    print(f"Default fit, N = 25, T = 100; drawing the normals takes {floor:.3f} s")
    for cls in CLASSES:
        root = 1.0 if cls.null == "unit root" else 0.5
        data = pur.simulate_panel(25, 100, root=root, ar=(0.2, 0.6), factors=1)
        seconds = harness.cpu_seconds(partial(pvalue, cls, data), 3)
        print(f"{cls.__name__:28}{seconds:7.2f} s{seconds / floor:7.1f} x")

    work = partial(pvalue, pur.CIPS, pur.simulate_panel(200, 100), "asymptotic", lags=2)
    print(f"CIPS, asymptotic, N = 200, T = 100, 2 lags: {1000 * harness.cpu_seconds(work):.1f} ms")
    large = pur.simulate_panel(10_000, 200, factors=1)
    for label, work in (
        ("CIPS, asymptotic", partial(pvalue, pur.CIPS, large, "asymptotic")),
        ("CIPS, default", partial(pvalue, pur.CIPS, large)),
        ("cross_section_dependence", partial(pur.cross_section_dependence, large)),
    ):
        seconds = harness.cpu_seconds(work, 1)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{label}, N = 10,000, T = 200: {seconds:.2f} s, peak so far {peak:.0f} MB")


if __name__ == "__main__":
    main()
