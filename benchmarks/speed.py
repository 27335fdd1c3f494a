"""Processor time on one thread, against the floor and against other packages.

python benchmarks/speed.py [resampling] [large] [analyze] [power] [peers] [classes] [imports]

The floor is the time that NumPy takes to draw 1,999 x N x T normals.
"""

import os
import subprocess
import sys
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest.mock import patch

from harness import cpu_seconds, floor, np

import panelur as pur
from panelur._catalogue import TESTS

MAIC = {"lags": "maic", "max_lags": 12}
HOLES = {"ragged": 0.2, "missing": 0.02}
SEASONS = {"seasons": 4}
TRUTHS: list[dict[str, Any]] = [{}, {"root": 0.5}, {"root": 0.5, "stationary_share": 0.5}]


def panel(cls: type[pur.PanelModel], nentity: int = 25, **design: Any) -> Any:
    """T = 100 under the test's null, with AR(1) errors and a common factor."""
    root = 1 if cls.null == "unit root" else 0
    return pur.simulate_panel(nentity, 100, root=root, ar=(0.2, 0.6), factors=1, rng=1, **design)


def fit_seconds(cls: type[pur.PanelModel], y: Any, repeats: int = 5, **options: Any) -> float:
    return cpu_seconds(lambda: cls(y, **options).fit().pvalue, repeats)


def resampling() -> None:
    unit = floor()
    print(f"floor {unit:.3f} s\nwork | seconds | floors | with ragged ends and gaps, times as long")
    for cls, options in [
        (pur.ImPesaranShin, {}),
        (pur.ImPesaranShin, MAIC),
        (pur.BootstrapUnion, MAIC),
        (pur.LevinLinChu, {}),
        (pur.CIPS, {}),
        (pur.PANIC, {}),
        (pur.Hadri, {}),
    ]:
        seconds = fit_seconds(cls, panel(cls), **options)
        holed = fit_seconds(cls, panel(cls, **HOLES), 3, **options)
        print(
            f"{cls.__name__} {options} | {seconds:.2f} | {seconds / unit:.1f} | "
            f"{holed / seconds:.1f}",
            flush=True,
        )
    for reps in (1999, 19_999):
        tracemalloc.start()
        pur.ImPesaranShin(panel(pur.ImPesaranShin), **MAIC).fit(reps=reps)
        print(f"peak with {reps} resamples: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()


def with_and_without_numba(work: Callable[[], Any], repeats: int = 5) -> tuple[float, float]:
    """The first run with Numba also loads it, and so is not the least."""
    with patch.dict(os.environ, PANELUR_NUMBA="auto"):
        compiled = cpu_seconds(work, repeats)
    with patch.dict(os.environ, PANELUR_NUMBA="never"):
        return compiled, cpu_seconds(work, 1)


def large() -> None:
    """N = 300 and T = 200. In ``analyze`` all units have a unit root, none, or half."""
    unit = floor(300, 200)
    print(f"floor {unit:.2f} s\nwork | panel | compiled, s | floors | NumPy, s | floors")
    rows: list[tuple[str, dict[str, Any]]] = [
        (name, holes) for name in ("ImPesaranShin", "LevinLinChu", "CIPS") for holes in ({}, HOLES)
    ]
    rows += [("analyze", truth | holes) for truth in TRUTHS for holes in ({}, HOLES)]
    for name, design in rows:
        y = pur.simulate_panel(300, 200, ar=(0.2, 0.6), factors=1, rng=1, **design)
        work = partial(pur.analyze if name == "analyze" else partial(default_fit, name), y)
        costs = (
            f"{seconds:.2f} | {seconds / unit:.2f}" for seconds in with_and_without_numba(work)
        )
        print(name, design, *costs, sep=" | ", flush=True)


def default_fit(name: str, y: Any) -> float:
    return getattr(pur, name)(y).fit().pvalue


def power_study() -> None:
    tests, design = ["ImPesaranShin", "LevinLinChu", "CIPS"], {"ar": 0.4, "factors": 1}
    work = partial(pur.power, tests, nentity=25, nperiods=100, experiments=40, **design)
    print("600 fits, compiled and NumPy: {:.1f} s, {:.1f} s".format(*with_and_without_numba(work)))


def analyses() -> None:
    """Against the floor for a panel of that size. All units have a unit root, none, or half."""
    print("panel | floor, s | floors: I(1) | I(0) | mixed")
    for nentity, nperiods, ragged in ((25, 100, 0.0), (180, 60, 0.3), (100, 1260, 0.0)):
        unit, costs = floor(nentity, nperiods, 199) * 1999 / 199, []
        for truth in TRUTHS:
            errors = {"ar": (0.2, 0.6), "factors": 1, "ragged": ragged}
            y = pur.simulate_panel(nentity, nperiods, rng=1, **errors, **truth)
            costs.append(cpu_seconds(partial(pur.analyze, y), 1 if unit > 1 else 3) / unit)
        print(f"{nentity} x {nperiods} | {unit:.2f}", *(f"{c:.1f}" for c in costs), sep=" | ")


def against_peers() -> None:
    import peers

    wide = pur.simulate_panel(200, 100, rng=1)
    frame, ready = wide.unstack().to_frame("y"), pur.Panel(wide)
    aic = {"lags": "aic", "max_lags": 8}
    plm = 'purtest(y, test = "{}", exo = "intercept", lags = "AIC", pmax = 8)'
    print("work | ours, ms | peer | its time, ms | ratio")
    for cls, data, options, peer, theirs in [
        (pur.ImPesaranShin, frame, aic, "plm", peers.in_r("plm", plm.format("ips"), wide)),
        (pur.ImPesaranShin, frame, aic, "adfuller", peers.adfuller_loop(wide, 8)),
        (pur.LevinLinChu, frame, aic, "plm", peers.in_r("plm", plm.format("levinlin"), wide)),
        (pur.CIPS, frame, {"lags": 2}, "plm", peers.in_r("plm", 'cipstest(y, 2, "drift")', wide)),
        (pur.LevinLinChu, ready, {"lags": 2}, "gretl", peers.in_gretl("levinlin 2 y -q", wide)),
    ]:
        ours = cpu_seconds(lambda: cls(data, **options).fit("asymptotic").pvalue, 200)  # noqa: B023
        times = f"{1e3 * ours:.2f} | {peer} | {1e3 * theirs:.2f} | {theirs / ours:.2f}"
        print(f"{cls.__name__} {options} | {times}", flush=True)
    calibrated = with_and_without_numba(partial(default_fit, "ImPesaranShin", frame), 3)
    print("IPS with 1,999 resamples, compiled and NumPy: {:.2f} s, {:.2f} s".format(*calibrated))
    small = panel(pur.ImPesaranShin)
    for union in ("FALSE", "TRUE"):
        call = f"boot_panel(wide, union = {union}, max_lag = 12, do_parallel = FALSE)"
        print(f"bootUR, union = {union}: {peers.in_r('bootUR', call, small, 1):.1f} s")


def classes() -> None:
    """The first fit in a process, so that tables read and laws simulated on demand count."""
    unit = floor()
    print(f"floor {unit:.3f} s\ntest | seconds | floors | with ragged ends and gaps, times as long")
    for name in TESTS:
        cls = getattr(pur, name)
        if cls.family == "cointegration":
            continue  # cointegration.py times these
        options = SEASONS if cls.family == "seasonal" else {}
        try:
            seconds = fit_seconds(cls, panel(cls), 1, **options)
        except pur.SpecificationError as error:
            print(f"{name} | refuses: {error}")
        else:
            holed = panel(cls, **HOLES)
            ratio = fit_seconds(cls, holed, 1, **options) / seconds if cls.unbalanced else np.nan
            print(f"{name} | {seconds:.2f} | {seconds / unit:.0f} | {ratio:.1f}", flush=True)


def imports() -> None:
    for statement in ("import panelur", "from panelur import ImPesaranShin"):
        code = (
            "import time; import pandas, patsy; start = time.process_time();"
            f"{statement}; print(start, time.process_time() - start)"
        )
        runs = [subprocess.check_output([sys.executable, "-c", code]).split() for _ in range(5)]
        before, added = np.array(runs, float).min(axis=0)
        print(f"{statement}: {added:.3f} s after the {before:.3f} s of pandas and patsy")


if __name__ == "__main__":
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    parts = {
        "resampling": resampling,
        "large": large,
        "analyze": analyses,
        "power": power_study,
        "peers": against_peers,
        "classes": classes,
        "imports": imports,
    }
    for part in sys.argv[1:] or parts:
        parts[part]()
