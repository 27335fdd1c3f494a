"""The size atlas: size and power of every test, over shapes, trends and error processes.

python benchmarks/size_atlas.py run [--blocks B] [--jobs J] [--again] [TEST ...]
python benchmarks/size_atlas.py check
python benchmarks/size_atlas.py report

"run" goes on from the counts in atlas/counts.csv; --again forgets those of the tests named.
"check" compares the shortcut with full fits. "report" prints the totals, and writes the figures
of the docs and the table of misses that summaries read.
"""

import argparse
import warnings
from collections import defaultdict

import harness  # noqa: F401  (sets the thread count before NumPy loads)
import numpy as np
from atlas import store
from atlas.design import ERRORS, Cell, cells_of, inside, options_for
from atlas.measure import Block
from joblib import Parallel, delayed

import panelur as pur
from panelur._catalogue import TESTS

PANELS, POWER_PANELS = 200, 100
#: Further blocks for a cell that is close enough to a target for chance to decide the matter.
FURTHER_BLOCKS = 4
CHECKED = ("ImPesaranShin", "LevinLinChu", "CIPS", "PANIC", "Hadri")


def measure(cell: Cell, block: int, names: list[str], full: int = 0) -> list[tuple]:
    """One block of experiments, as rows of the store."""
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    y = cell.panels(block, PANELS if cell.errors in ERRORS else POWER_PANELS)
    panels, rows = Block(y, options_for(cell), cell.seed + block, textbook=block == 0), []
    for name in names:
        pvalues = panels.pvalues(getattr(pur, name), full)
        counts = np.column_stack([(pvalues >= 0).sum(axis=0), (pvalues <= 0.05).sum(axis=0)])
        rows.append((name, *cell.key, 1, *counts.ravel().tolist()))
    return rows


def run(names: list[str], blocks: int, jobs: int) -> None:
    for block in range(blocks + FURTHER_BLOCKS):
        done = store.read().to_dict("index")
        wanted = defaultdict(list)
        for name in names:
            for cell in cells_of(getattr(pur, name)):
                row = done.get((name, *cell.key), {"blocks": 0})
                if row["blocks"] == block and _needs(name, cell, row, blocks):
                    wanted[cell].append(name)
        work = (delayed(measure)(cell, block, tests) for cell, tests in wanted.items())
        for count, rows in enumerate(Parallel(jobs, return_as="generator")(work), 1):
            store.append(rows)
            print(f"block {block}: {count} of {len(wanted)}", flush=True)
    store.rewrite([])


def _needs(name: str, cell: Cell, row: dict, blocks: int) -> bool:
    if row["blocks"] == 0:
        return True
    if cell.errors not in ERRORS or not row["panels"]:
        return False
    rate = row["default"]
    doubtful = 1 <= rate < 3.25 or 7.75 < rate <= 25
    return (row["blocks"] < blocks or doubtful) and inside(name, cell.errors)


def check() -> None:
    """The shortcut against full fits with 39 resamples, on the same 400 panels."""
    for errors in ("MA", "factor"):
        for name in CHECKED:
            cell = Cell("long", getattr(pur, name).null, 20, 50, "ct", errors)
            rates = [
                sum(measure(cell, block, [name], full)[0][7] for block in (0, 1)) / (2 * PANELS)
                for full in (0, 39)
            ]
            print(f"{name:16}{errors:8}shortcut {rates[0]:5.1%}  full {rates[1]:5.1%}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("task", choices=("run", "check", "report"))
    single = [name for name, module in TESTS.items() if not module.startswith("cointegration")]
    parser.add_argument("tests", nargs="*", default=single)
    parser.add_argument("--blocks", type=int, default=2)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--again", action="store_true")
    arguments = parser.parse_intermixed_args()
    if arguments.task == "run":
        store.rewrite(arguments.tests if arguments.again else [])
        run(arguments.tests, arguments.blocks, arguments.jobs)
    elif arguments.task == "check":
        check()
    else:
        from atlas.report import report

        report(store.read())


if __name__ == "__main__":
    main()
