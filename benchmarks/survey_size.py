"""The survey's variants on the designs of docs/size.rst: ``survey_size.py [VARIANT ...]``.

Rates are percentages of default p-values at or below 5%, with 19 resamples. A cell is a design
with intercepts or with trends. Unlike ``measure_size.py``, this can give a variant the covariates,
terms or roots that its null needs.
"""

import contextlib
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from zlib import crc32

import harness  # noqa: F401
import numpy as np
import pandas as pd
from scipy.signal import lfilter
from size import features, real
from size.designs import ERRORS, OUTSIDE, POWER_SHAPES, SHAPES, kind_of

import panelur as pur
from panelur.base.model import job_of
from panelur.results.notes import CAUTION, of_kind
from panelur.results.results import outcome_of

#: Panels in a cell. A cell of simulated errors gets the first, and the last if it exceeds 10%.
SCREEN, USUAL, MOST = 40, 100, 200


def levels(shocks, root):
    y = lfilter([1], [1, -root], np.nan_to_num(shocks), axis=0)
    return np.where(np.isnan(shocks), np.nan, y)


def plain(draw, root):
    return levels(draw(), root), {}


def one_walk(draw, root):
    """The null has one unit root, among roots of 0.5."""
    shocks = draw()
    y = levels(shocks, 0.5 if root == 1 else root)
    y[:, 0] = levels(shocks[:, 0], root)
    return y, {}


def driven(mean, draw, root):
    """Half of each shock is a covariate, drawn as the other half is."""
    shocks, x = draw(), draw()
    return levels(shocks + x, root), {"covariates": x + mean * np.nanstd(x, axis=0)}


def broken(draw, root):
    """Level and slope break in the middle."""
    shocks = draw()
    since = np.arange(len(shocks))[:, None] - len(shocks) // 2 + 1
    terms = np.hstack([since > 0, np.maximum(since, 0)])
    return levels(shocks, root) + (terms @ [[3], [1]]) * np.nanstd(shocks, axis=0), {"terms": terms}


def unrepeated(name, rng):
    """As ``real.blocks``, with no period drawn twice: a repeat would lower the shocks' rank."""
    source, t = real.shocks(name)[:, :30], np.arange(real.PERIODS)
    block = (rng.random(len(t)) < 1 / real.BLOCK).cumsum()
    signs = rng.choice([-1, 1], len(t) + 1)[block, None]
    return source[(rng.integers(len(source)) + t) % len(source)] * signs


def few_and_long(name, rng):
    return real.blocks(name, rng, 200)[:, :5]


@dataclass
class Row:
    test: type
    options: dict
    trends: tuple = ("c",)
    data: Callable = plain
    outside: set = field(default_factory=set)
    #: Further ways to draw real shocks, and the (N, T) of simulated ones if not the usual.
    also: dict = field(default_factory=dict)
    shape: tuple | None = None


def short(variant, **options):
    options = {"variant": variant, "ma_order": 0} | options
    outside = OUTSIDE["DeWachterHarrisTzavalis"] | (set() if options["ma_order"] else {"MA"})
    also = {"real, T = 8": partial(real.blocks, nperiods=8)}
    return Row(pur.DeWachterHarrisTzavalis, options, outside=outside, also=also)


BOTH = ("c", "ct")
ROWS = {
    "union": Row(pur.BecheriDrostAkker, {"variant": "union"}),
    "factor-GLS": Row(pur.BreitungDas, {"variant": "factor-GLS"}, BOTH),
    "max": Row(
        pur.ChangSong,
        {"variant": "max"},
        BOTH,
        one_walk,
        also={"real, 5 x 200": few_and_long},
        shape=(5, 200),
    ),
    "reciprocal": Row(
        pur.CommonTrendsRank, {"variant": "reciprocal"}, BOTH, also={"real, unrepeated": unrepeated}
    ),
    "terms": Row(pur.RecursiveDetrending, {}, ("ct",), broken),
    "t": Row(pur.PooledCovariate, {}, data=partial(driven, 3)),  # the yardstick of the next three
    "intercepts": Row(pur.PooledCovariate, {"variant": "intercepts"}, data=partial(driven, 3)),
    "zero-mean": Row(pur.PooledCovariate, {"variant": "zero-mean"}, data=partial(driven, 0)),
    "exogenous": Row(pur.PooledCovariate, {"variant": "exogenous"}, ("ct",), partial(driven, 3)),
    "levels": short("levels"),
    "differences": short("differences"),
    "differences-GMM": short("differences-GMM"),
    "AR": short("ARMA", ar_lags=1),
    "ARMA": short("ARMA", ar_lags=1, ma_order=1),
}


def cell(row, name, shocks, trend, panels, root=1.0):
    """The rates of rejection, and of rejection without a caution; NaN if the test is refused."""
    outcomes, start = [], 0 if root == 1 else features.BURN_IN
    for number in range(panels):
        rng = np.random.default_rng([crc32(f"{name} {trend}".encode()), number])
        y, given = row.data(partial(shocks, rng), root)
        given = {option: value[start:] for option, value in given.items()}
        with contextlib.suppress(pur.PanelDataError, pur.SpecificationError):
            model = row.test(y[start:], trend=trend, **row.options, **given)
            reps = 19 if job_of(model).resampling.draws() else None
            results = model.fit(reps=reps, rng=rng, progress=False)
            rejects = results.pvalue <= 0.05
            cautioned = of_kind(outcome_of(results).report.notes, CAUTION)
            outcomes.append((rejects, rejects and not cautioned))
    return 100 * np.mean(outcomes, axis=0) if 2 * len(outcomes) >= panels else np.full(2, np.nan)


def simulated(shape, errors, rng):
    return pur.simulate_panel(*shape, root=0, trend="n", rng=rng, **errors).to_numpy()


def cells(row):
    """The group, design, terms and rates of every cell."""
    kind = kind_of(row.test)
    nentity, nperiods = row.shape or POWER_SHAPES[kind]
    factor = partial(
        features.white_factor, root=0, nentity=nentity, nperiods=nperiods + features.BURN_IN
    )
    for trend in row.trends:
        for name in real.DEVELOPED_ON if real.FOLDER.is_dir() else real.PACKAGED:
            for group, shocks in ({"real": real.blocks} | row.also).items():
                yield group, name, trend, *cell(row, name, partial(shocks, name), trend, USUAL)
        for shape in [row.shape] if row.shape else SHAPES[kind][:3]:
            for errors in (each for each in ERRORS if each not in row.outside):
                name, shocks = f"{shape} {errors}", partial(simulated, shape, ERRORS[errors])
                group = "volatility" if errors == "volatility" else "simulated"
                rates = cell(row, name, shocks, trend, USUAL if group == "volatility" else SCREEN)
                if rates[0] > 10:
                    rates = cell(row, name, shocks, trend, MOST)
                yield group, name, trend, *rates
        for root in (0.9, 0.6):
            yield f"root {root}", "factor", trend, *cell(row, "power", factor, trend, USUAL, root)


def report(label):
    columns = ["group", "design", "trend", "rejected", "unwarned"]
    table = pd.DataFrame(cells(ROWS[label]), columns=columns).dropna()
    groups = table.groupby("group", sort=False)
    totals = groups.agg(
        cells=("rejected", "size"),
        mean=("rejected", "mean"),
        worst=("rejected", "max"),
        worst_unwarned=("unwarned", "max"),
    )
    print(label, totals.round(1), sep="\n")
    high = table[(table["rejected"] > 10) & ~table["group"].str.startswith("root")]
    print(high.round(1).to_string(index=False) if len(high) else "No size above 10.", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    for each in sys.argv[1:] or ROWS:
        report(each)
