"""Time other packages on a panel. A peer that is not installed gives NaN."""

import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from harness import cpu_seconds
from statsmodels.tsa.stattools import adfuller

R = """
if (!requireNamespace("{package}", quietly = TRUE)) {{ cat("nan"); quit() }}
suppressMessages(library({package}))
wide <- as.matrix(read.csv("wide.csv"))
if ("{package}" == "plm") y <- pdata.frame(read.csv("long.csv"), index = c("unit", "year"))$y
cat(min(replicate({repeats}, system.time(suppressWarnings({call}))[["user.self"]])))
"""
GRETL = """
open long.csv --quiet
setobs unit year --panel-vars
scalar best = 1e9
loop 10
  set stopwatch
  loop 50
    {call}
  endloop
  best = xmin(best, $stopwatch / 50)
endloop
printf "\\n%g\\n", best
"""


def _run(command: list[str], script: str, y: pd.DataFrame) -> float:
    if shutil.which(command[0]) is None:
        return np.nan
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        y.to_csv(folder / "wide.csv", index=False)
        long = y.unstack().rename_axis(["unit", "year"]).rename("y").reset_index()
        (long + [1, 1, 0]).to_csv(folder / "long.csv", index=False)
        (folder / "script").write_text(script)
        done = subprocess.run([*command, "script"], cwd=folder, capture_output=True, check=True)
    lines = done.stdout.decode().splitlines()
    return float([line for line in lines if line[:1].isdigit() or line == "nan"][-1])


def in_r(package: str, call: str, y: pd.DataFrame, repeats: int = 3) -> float:
    """``call`` may use ``y``, a plm series, or the matrix ``wide``."""
    return _run(["Rscript"], R.format(package=package, call=call, repeats=repeats), y)


def in_gretl(call: str, y: pd.DataFrame) -> float:
    return _run(["gretlcli", "-b", "-q"], GRETL.format(call=call), y)


def adfuller_loop(y: pd.DataFrame, max_lags: int) -> float:
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        return cpu_seconds(lambda: [adfuller(x, max_lags) for x in y.to_numpy().T], 2)
