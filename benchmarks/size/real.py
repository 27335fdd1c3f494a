"""The shocks of real panels, from which nulls and alternatives are made."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parents[3] / "shared" / "real"
PERIODS, MOST_UNITS, BLOCK = 40, 40, 10

#: The panels in ``FOLDER`` that the defaults were developed on, and those that were set aside. A
#: source must have well more changes than a drawn panel has periods.
DEVELOPED_ON = (
    *("pwt_oecd_lgdppc", "pwt_world_lgdppc", "pwt_oecd_lemp", "pwt_oecd_ltfp"),
    *("parity_lfx", "parity_lcpi", "french_lprice"),
)
HELD_OUT = ("pwt_oecd_lcons", "pwt_oecd_lcapital", "oecd_lgdp_q", "oecd_unemp_q", "eustock_lprice")


def _shared(name: str) -> pd.DataFrame:
    table = pd.read_csv(FOLDER / f"{name}.csv", keep_default_na=False, na_values=[""])
    return table.pivot(index="time", columns="entity", values="value")


def _industries() -> pd.DataFrame:
    from linearmodels.datasets import french

    return np.log1p(french.load().loc[:, "S1V1":"S5M5"]).cumsum()


def _macro() -> pd.DataFrame:
    from statsmodels.datasets import macrodata

    return np.log(macrodata.load_pandas().data.loc[:, "realgdp":"m1"])


#: Panels in levels from installed packages, all held out.
PACKAGED: dict[str, Callable[[], pd.DataFrame]] = {
    "portfolios": _industries,
    "US macro": _macro,
}


@cache
def shocks(name: str) -> np.ndarray:
    """A panel's differences, for its first complete units, less each unit's mean."""
    steps = PACKAGED.get(name, partial(_shared, name))().diff().dropna(how="all")
    steps = steps.dropna(axis=1) if steps.notna().all().sum() > 1 else steps.dropna()
    values = steps.to_numpy()[:, :MOST_UNITS]
    return values - values.mean(axis=0)


def blocks(name: str, rng: np.random.Generator, nperiods: int = PERIODS) -> np.ndarray:
    """Whole cross-sections of shocks, by the circular stationary bootstrap, a random sign a block.

    Without the signs, the blocks of a demeaned source would undo each other.
    """
    source, t = shocks(name), np.arange(nperiods)
    opened = np.maximum.accumulate(np.where(rng.random(nperiods) < 1 / BLOCK, t, 0))
    rows = (rng.integers(len(source), size=nperiods)[opened] + t - opened) % len(source)
    return source[rows] * rng.choice([-1, 1], nperiods)[opened, None]
