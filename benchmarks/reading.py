"""Time and memory of read_panel against pandas.read_csv, on long CSV files of 50 MB.

Each reading runs in a process of its own. Memory is the growth of that process's peak resident
size over its size after the imports (Linux). Usage: python benchmarks/reading.py [FILE ...]
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import panelur as pur

SIZE = 50_000_000


def long_table(units: int, periods: pd.Index, variables: int, digits: int) -> pd.DataFrame:
    """Random walks with a row per unit and period."""
    index = pd.MultiIndex.from_product([range(units), periods], names=["firm", "period"])
    walks = np.random.default_rng(0).normal(size=(units, len(periods), variables)).cumsum(axis=1)
    names = [f"y{i}" for i in range(variables)]
    return (
        pd.DataFrame(100 + walks.reshape(len(index), -1), index, names).round(digits).reset_index()
    )


def named(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(firm="Firm " + table["firm"].astype(str))


YEARS, DAYS = pd.RangeIndex(1971, 2021), pd.bdate_range("2010", periods=2500).strftime("%Y-%m-%d")
FILES = {
    "names": lambda: named(long_table(21_000, YEARS, 3, 6)).to_csv(index=False),
    "numbers": lambda: long_table(52_000, YEARS, 1, 4).to_csv(index=False),
    "shuffled": lambda: (
        named(long_table(550, DAYS, 2, 4)).sample(frac=1, random_state=0).to_csv(index=False)
    ),
    "quoted": lambda: named(long_table(19_000, YEARS, 3, 4)).to_csv(
        index=False, quoting=1, lineterminator="\r\n"
    ),
    "stacked": lambda: (
        named(long_table(9_000, YEARS, 4, 4)).melt(["firm", "period"]).to_csv(index=False)
    ),
}
#: A last line that the reader refuses, for a file that is otherwise like another.
FAULTS = {"stray": ("names", b"Firm X,2001,1.5,12abc,2.5\n")}


def content(name: str) -> bytes:
    like, last = FAULTS.get(name, (name, b""))
    text = FILES[like]().encode()
    return text[: text.rindex(b"\n", 0, SIZE) + 1] + last


def resident(field: str) -> float:
    found = re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(found[1]) / 1000 if found else np.nan


def measure(reader: str, path: str) -> None:
    read = pur.read_panel if reader == "panelur" else pd.read_csv
    before, start = resident("VmRSS"), time.process_time()
    try:
        read(path)
    except pur.PanelDataError:
        if Path(path).stem not in FAULTS:
            raise
    print(time.process_time() - start, resident("VmHWM") - before)


def best(reader: str, path: Path) -> np.ndarray:
    command = [sys.executable, __file__, "--measure", reader, str(path)]
    runs = [subprocess.run(command, capture_output=True, check=True).stdout for _ in range(2)]
    return np.array([run.split() for run in runs], float).min(axis=0)


def main(names: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name in names or [*FILES, *FAULTS]:
            path = Path(folder, f"{name}.csv")
            path.write_bytes(content(name))
            ours, theirs = best("panelur", path), best("pandas", path)
            print(
                f"{name:9}{path.stat().st_size / 1e6:3.0f} MB  "
                f"{ours[0]:.2f} s / {theirs[0]:.2f} s = {ours[0] / theirs[0]:.1f}   "
                f"{ours[1]:.0f} MB / {theirs[1]:.0f} MB = {ours[1] / theirs[1]:.1f}",
                flush=True,
            )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(*sys.argv[2:])
    else:
        main(sys.argv[1:])
