"""Size and power under common factors at N = 20 and T = 50, and how often their count is right.

Usage: ``python benchmarks/size_factor.py [--experiments 400] [--variants] TABLE [ROW ...]``.

Each series is its own part plus factors times N(1, 1) loadings. The own parts have AR(1) errors
with coefficients from 0.2 to 0.6 and standard deviations from 0.5 to 2. An I(0) factor has root
0.5. A cell is the percentage of rejections at the 5% level by the default p-value, and in brackets
by the textbook one. Power takes a quarter as many experiments.
"""

import argparse
import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import harness  # noqa: F401  (sets the thread count before NumPy loads)
import numpy as np

import panelur as pur
from panelur.base.traits import accepts

ERRORS: dict[str, Any] = {"ar": (0.2, 0.6), "scale": (0.5, 2)}
CRITERIA = ["auto", "ic1", "ic2", "bic3", "er"]


class Design(NamedTuple):
    count: int
    factor_root: float
    root: float
    nperiods: int = 50


UNIT_ROOT = {
    "1 I(1)": Design(1, 1, 1),
    "2 I(1)": Design(2, 1, 1),
    "1 I(0)": Design(1, 0.5, 1),
    "2 I(0)": Design(2, 0.5, 1),
    "power": Design(1, 1, 0.8),
}
STATIONARITY = {
    "1 I(0)": Design(1, 0.5, 0),
    "2 I(0)": Design(2, 0.5, 0),
    "power, own": Design(1, 0.5, 1),
    "power, both": Design(1, 1, 1),
    "power, both, T = 150": Design(1, 1, 1, 150),
}


class DefactoredIPS(pur.PANIC):
    variants = ("IPS",)

    def statistic(self, y):
        ips = pur.ImPesaranShin(self.panel, trend=self.trend, lags=self.lags)
        return ips.statistic(self.defactor(y))


ROWS: dict[str, dict[str, tuple[type, dict[str, Any]]]] = {
    table: {name: (getattr(pur, name), {}) for name in names.split()}
    for table, names in {
        "averages": "CIPS CSB ModifiedCIPS",
        "components": "PANIC PANICCA MoonPerron PhillipsSul Choi2006 Sul FactorUMP FactorIV",
        "stationarity": "BaiNgStationarity HadriKurozumi DemetrescuHasslerTarcolea "
        "HarrisLeybourneMcCabe",
    }.items()
}
ROWS["components"]["DefactoredIPS"] = (DefactoredIPS, {})
ROWS["stationarity"] |= {
    "Choi-Ahn": (pur.DemetrescuHasslerTarcolea, {"variant": "Choi-Ahn"}),
    "HarrisLeybourneMcCabe, factors": (pur.HarrisLeybourneMcCabe, {"factors": "auto"}),
}


def simulate(design: Design, trend: str, seed: int, nentity: int = 20, equal: bool = False) -> Any:
    """A panel, and an integrated covariate that shares its factors."""
    count, factor_root, root, nperiods = design
    rng = np.random.default_rng([seed, count, int(10 * factor_root), int(10 * root)])
    factors = np.empty((nperiods, 0))
    if count:
        factors = pur.simulate_panel(count, nperiods, root=factor_root, trend="n", rng=rng).values
    y, x = (
        pur.simulate_panel(nentity, nperiods, root=own, trend=trend, rng=rng, **ERRORS).values
        for own in (root, 1)
    )
    loadings = rng.normal(1, 0 if equal else 1, (2, count, nentity))
    # Two averages span both factors only if their mean loadings differ.
    loadings[1, 1:] *= -1
    return y + factors @ loadings[0], x + factors @ loadings[1]


def included(cls: type, trend: str, design: Design) -> bool:
    """The designs inside a test's assumptions; with a trend, two of the four for size."""
    if cls is pur.BaiNgStationarity:
        return design.factor_root < 1
    if cls in (pur.PhillipsSul, pur.Choi2006) and design.count > 1:
        return False
    return (
        trend == "c" or cls.null != "unit root" or (design.count == 1) == (design.factor_root == 1)
    )


def rates(cls: Any, options: dict, trend: str, design: Design, experiments: int, reps: int) -> dict:
    """The cell of the headline (under ""), and of each variant."""
    rejected = defaultdict(list)
    for seed in range(experiments):
        y, x = simulate(design, trend, seed, equal=cls is pur.Choi2006)
        more = {"covariates": x} if design.count == 2 and accepts(cls, "covariates") else {}
        results = cls(y, trend=trend, **options, **more).fit(reps=reps, rng=[seed, 1])
        for name in results.statistics.index:
            pvalues = np.array(
                results.statistics.loc[name, ["pvalue", "asymptotic_pvalue"]].tolist()
            )
            rejected[name].append(np.where(np.isnan(pvalues), np.nan, pvalues <= 0.05))
        rejected[""].append(rejected[results.variant][-1])
    cells = {k: "{:.1f} ({:.0f})".format(*100 * np.mean(v, axis=0)) for k, v in rejected.items()}
    return {name: cell.removesuffix(" (nan)") for name, cell in cells.items()}


def size_and_power(table: str, rows: list[str], experiments: int, variants: bool) -> Iterator[list]:
    designs = STATIONARITY if table == "stationarity" else UNIT_ROOT
    yield ["Test", "trend", *designs]
    for label in rows or ROWS[table]:
        cls, options = ROWS[table][label]
        for trend in (trend for trend in ("c", "ct") if trend in cls.trends):
            cells = []
            for title, design in designs.items():
                effort = (experiments // 4, 39) if "power" in title else (experiments, 19)
                wanted = included(cls, trend, design)
                cells.append(rates(cls, options, trend, design, *effort) if wanted else {})
            for name in sorted(cells[0]) if variants and len(cells[0]) > 2 else [""]:
                yield [f"{label} {name}".strip(), trend, *(cell.get(name, "") for cell in cells)]


def counts(experiments: int) -> Iterator[list]:
    yield ["N", "T", "factors", *CRITERIA]
    for nentity, nperiods in ((10, 100), (20, 50)):
        for count in (0, 1, 2):
            design = Design(count, 1, 1, nperiods)
            panels = (simulate(design, "c", seed, nentity)[0] for seed in range(experiments))
            right = np.mean([pur.select_factors(y).counts[CRITERIA] == count for y in panels], 0)
            yield [nentity, nperiods, count, *(f"{100 * share:.0f}" for share in right)]


def union(experiments: int) -> Iterator[list]:
    pvalues = []
    for seed in range(experiments):
        y = simulate(UNIT_ROOT["1 I(1)"], "c", seed)[0]
        models = (pur.PANIC(y, trend=trend, variant="Pb") for trend in ("c", "ct"))
        pvalues.append(1 - (1 - min(m.fit(reps=39, rng=[seed, 1]).pvalue for m in models)) ** 2)
    yield ["size of the union", f"{100 * np.mean(np.array(pvalues) <= 0.05):.1f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=[*ROWS, "counts", "union"])
    parser.add_argument("rows", nargs="*")
    parser.add_argument("--experiments", type=int, default=400)
    parser.add_argument("--variants", action="store_true", help="add a row for each variant")
    given = parser.parse_args()
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    if given.table in ROWS:
        lines = size_and_power(given.table, given.rows, given.experiments, given.variants)
    else:
        lines = {"counts": counts, "union": union}[given.table](given.experiments)
    for line in lines:
        print(*line, sep="\t", flush=True)
