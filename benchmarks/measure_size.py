"""Size and power: how often each test rejects, on a table of designs, through the public fit.

python benchmarks/measure_size.py run [TEST ...] [--groups G ...] [--panels P] [--jobs J]
python benchmarks/measure_size.py report [TEST ...] [--groups G ...] [--cells]
python benchmarks/measure_size.py page      # writes docs/size.csv

"run" brings every cell up to P panels, going on from size/counts.csv; --again starts anew, as it
must after a change to a test or a resampler. --match keeps the designs whose names hold a text.
--above R keeps the cells that reject over R% so far, to tell a miss from chance at little cost.
--set gives options to the test or to fit, as in bootstrap=block; such runs are counted apart.
"""

import argparse
import ast
import contextlib
import copy
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any
from zlib import crc32

import harness  # noqa: F401  (sets the thread count before NumPy loads)
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from size.designs import GROUPS, designs_for, kind_of

import panelur as pur
from panelur.base.model import job_of
from panelur.kernels.memo import sharing
from panelur.results.notes import CAUTION, of_kind
from panelur.results.results import outcome_of

STORE = Path(__file__).parent / "size" / "counts.csv"
KEYS = ["test", "options", "group", "design", "trend"]
#: Panels drawn, panels that the test took, and rejections at 5%; those of the textbook p-value;
#: then summaries with a caution, and rejections without one.
COUNTS = ["drawn", "taken", "rejected", "textbook", "textbook_rejected", "cautioned", "unwarned"]
FIT_OPTIONS = ("method", "bootstrap", "block_length")
#: With reps + 1 a multiple of 20 a resampling test has its level, so few resamples measure size.
REPS = 19


def measure(wanted: dict[tuple[str, ...], range]) -> list[tuple]:
    """The counts of some panels of one design, which its tests see alike and share the work on."""
    name, _, group, label, trend = next(iter(wanted))
    design = next(d for d in designs_for(getattr(pur, name)) if (d.group, d.name) == (group, label))
    counts = {key: np.zeros(len(COUNTS), int) for key in wanted}
    terms = {"trend": trend} | ({"time_effects": True} if design.time_effects else {})
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    for number in sorted(set().union(*wanted.values())):
        rng = np.random.default_rng([crc32(f"{group} {label} {trend}".encode()), number])
        panel = design.draw(rng, trend)
        with sharing():
            for key in (key for key, numbers in wanted.items() if number in numbers):
                counts[key][0] += 1
                with contextlib.suppress(pur.PanelDataError, pur.SpecificationError):
                    counts[key][1:] += _outcome(*key[:2], panel, terms, copy.deepcopy(rng))
    return [(*key, *each.tolist()) for key, each in counts.items()]


def _outcome(name: str, settings: str, panel: Any, terms: dict, rng: np.random.Generator) -> list:
    options = dict(map(_setting, settings.split()))
    fit = {option: options.pop(option) for option in FIT_OPTIONS if option in options}
    model = getattr(pur, name)(panel, **terms | options)
    draws = job_of(model).resampling.draws(fit.get("method", "auto"), fit.get("bootstrap"))
    results = model.fit(rng=rng, reps=REPS if draws else None, progress=False, **fit)
    rejected, textbook = results.pvalue <= 0.05, results.asymptotic_pvalue
    warned = bool(of_kind(outcome_of(results).report.notes, CAUTION))
    return [1, rejected, textbook >= 0, textbook <= 0.05, warned, rejected > warned]


def _setting(text: str) -> tuple[str, object]:
    name, value = text.split("=")
    with contextlib.suppress(ValueError, SyntaxError):
        return name, ast.literal_eval(value)
    return name, value


def read() -> pd.DataFrame:
    """The counts so far, a row per cell."""
    if not STORE.exists():
        return pd.DataFrame(columns=KEYS + COUNTS).set_index(KEYS)
    return pd.read_csv(STORE, keep_default_na=False, dtype={"design": str}).groupby(KEYS).sum()


def run(cells: list[tuple[str, ...]], panels: int, jobs: int, again: bool) -> None:
    table = read()
    table = table[~(table.index.isin(cells) & again)]
    table.to_csv(STORE)
    done = table["drawn"].to_dict()
    work: dict[tuple, dict] = defaultdict(dict)
    for key in (key for key in cells if done.get(key, 0) < panels):
        cls = getattr(pur, key[0])
        work[*key[2:], kind_of(cls), cls.null][key] = range(done.get(key, 0), panels)
    for rows in Parallel(jobs, return_as="generator_unordered")(
        map(delayed(measure), work.values())
    ):
        pd.DataFrame(rows).to_csv(STORE, mode="a", header=False, index=False)
    read().to_csv(STORE)


def rates_of(cells: list[tuple[str, ...]]) -> pd.DataFrame:
    """Rates in per cent. A cell whose panels are mostly refused has none."""
    table = read()
    table = table[table.index.isin(cells) & (2 * table["taken"] >= table["drawn"])]
    rates = 100 * table[["rejected", "cautioned", "unwarned"]].div(table["taken"], axis=0)
    rates["textbook"] = 100 * table["textbook_rejected"] / table["textbook"].where(lambda n: n > 0)
    rates["panels"] = table["taken"]
    return rates


def report(rates: pd.DataFrame, by_cell: bool) -> None:
    if by_cell:
        wide = rates["rejected"].droplevel("options").unstack(["test", "trend"])
        print(wide.sort_index(axis=1).round(1).to_string())
    totals = rates.groupby(["group", "test"]).agg(
        cells=("rejected", "size"),
        panels=("panels", "min"),
        mean=("rejected", "mean"),
        worst=("rejected", "max"),
        above_10=("rejected", lambda each: (each > 10).sum()),
        textbook=("textbook", "mean"),
        textbook_worst=("textbook", "max"),
        cautioned=("cautioned", "mean"),
        worst_unwarned=("unwarned", "max"),
    )
    print(totals.round(1).to_string())


def page(rates: pd.DataFrame) -> None:
    """The manual's table, a row per test."""

    def of(group: str, design: str = "") -> Any:
        found = rates.query("group == @group").reset_index()
        return found[found["design"].str.endswith(design)].groupby("test")

    columns = {
        "Real": of("real")["rejected"].mean().round(1),
        "Real, worst": of("real")["rejected"].max(),
        "Real, textbook": of("real")["textbook"].mean(),
        "Simulated": of("atlas")["rejected"].mean().round(1),
        "Simulated, textbook": of("atlas")["textbook"].mean(),
        "Level shifts": of("breaks")["rejected"].mean(),
        "MA": of("moving averages")["rejected"].mean(),
        **{
            f"Root {root:g}": of("power", f"factor, root {root}")["rejected"].mean()
            for root in (0.9, 0.6, 0.0)
        },
        "Walks": of("power", "factor, root 1.0")["rejected"].mean(),
    }
    table = pd.DataFrame(columns).rename_axis("Test")
    whole = table.columns.difference(["Real", "Simulated"])
    table[whole] = table[whole].round().astype("Int64")
    table.to_csv(STORE.parents[2] / "docs" / "size.csv", lineterminator="\n")


def main() -> None:
    tests = pur.available_tests().query("null in ('unit root', 'stationarity')")
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("task", choices=("run", "report", "page"))
    parser.add_argument("tests", nargs="*", default=list(tests.index))
    parser.add_argument("--groups", nargs="+", choices=GROUPS, default=GROUPS)
    parser.add_argument("--match", nargs="+", default=[""])
    parser.add_argument("--trends", nargs="+", choices=("c", "ct"), default=("c", "ct"))
    parser.add_argument("--set", nargs="+", default=[])
    parser.add_argument("--panels", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--above", type=float)
    parser.add_argument("--again", action="store_true")
    parser.add_argument("--cells", action="store_true")
    given = parser.parse_intermixed_args()
    cells = [
        (name, " ".join(given.set), design.group, design.name, trend)
        for name in given.tests
        for design in designs_for(getattr(pur, name))
        for trend in given.trends
        if trend in getattr(pur, name).trends and design.group in given.groups
        if any(text in design.name for text in given.match)
    ]
    if given.above is not None:
        high = set(read().query(f"100 * rejected > {given.above} * taken").index)
        cells = [cell for cell in cells if cell in high]
    if given.task == "run":
        run(cells, given.panels, given.jobs, given.again)
    if given.task == "page":
        page(rates_of(cells))
    else:
        report(rates_of(cells), given.cells)


if __name__ == "__main__":
    main()
