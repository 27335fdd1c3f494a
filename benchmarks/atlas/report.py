"""Turn the atlas's counts into totals, the figures of the docs, and the table of misses."""

import json
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm, ListedColormap

import panelur as pur
from atlas.design import ERRORS, POWER, SHAPES, inside, kind_of

ROOT = Path(__file__).parents[2]
LIMIT = 10
COMPARED = (
    *("ImPesaranShin", "LevinLinChu", "Fisher", "Breitung", "BreitungDas", "DemetrescuHanck"),
    *("CIPS", "PANIC", "PANICCA", "Hadri", "HadriKurozumi"),
)
SIZE_SCALE = (
    [0, 1, 3, 8.001, 10.001, 20, 50, 100],
    ["#4575b4", "#abd0e6", "#f4f4f0", "#fee090", "#f46d43", "#c0251f", "#5c0010"],
)
POWER_SCALE = ([0, 10, 25, 50, 75, 90, 100], plt.get_cmap("Greens")(np.linspace(0.05, 0.95, 6)))


def report(table: pd.DataFrame) -> None:
    cells = table.dropna(subset="default").reset_index()
    size = cells[cells["errors"].isin(list(ERRORS))]
    size = size.assign(inside=list(map(inside, size["test"], size["errors"])))
    _print_totals(size)
    _print_choices(cells, size)
    _write_misses(size[size["default"] > LIMIT])
    label = "true nulls rejected at the 5% level, %"
    _heat_map(size, "default", list(ERRORS), SIZE_SCALE, f"Default p-value: {label}", "default")
    _heat_map(size, "textbook", list(ERRORS), SIZE_SCALE, f"Textbook p-value: {label}", "textbook")
    _heat_map(cells, "default", list(POWER), POWER_SCALE, "Default p-value: power, %", "power")


def _print_totals(size: pd.DataFrame) -> None:
    within = size[size["inside"]]
    families = within["test"].map(pur.available_tests()["family"])
    print(f"{len(size)} cells, {size['panels'].sum():,} panels; inside the tests' assumptions:")
    print("family | cells | default 3-8% | above 10% | worst | textbook above 10%")
    for family, rows in [*within.groupby(families, sort=False), ("all", within)]:
        default, textbook = rows["default"], rows["textbook"].dropna()
        print(
            f"{family} | {len(rows)} | {default.between(3, 8).mean():.0%} | "
            f"{(default > LIMIT).sum()} | {default.max():.0f} | {(textbook > LIMIT).mean():.0%}"
        )
    misses = within[within["default"] > LIMIT]
    print(misses[["test", "N", "T", "trend", "errors", "panels", "default"]].round(1).to_string())


def _print_choices(cells: pd.DataFrame, size: pd.DataFrame) -> None:
    print("test | worst size | power at T of 50 or less: c, ct; then with a factor")
    for test in COMPARED:
        own = cells[(cells["test"] == test) & (cells["T"] <= 50)]
        power = own.groupby(["errors", "trend"])["default"].mean()[list(POWER)]
        worst = size.loc[size["test"] == test, "default"].max()
        print(test, *(f"{rate:.0f}" for rate in (worst, *power)), sep=" | ")


def _write_misses(misses: pd.DataFrame) -> None:
    lines = ["# Written by benchmarks/size_atlas.py report.", "", "[shapes]"]
    lines += [f"{kind} = {json.dumps(shapes)}" for kind, shapes in SHAPES.items()]
    lines += [
        "",
        "# N, T, the terms, the errors, and the true nulls rejected in per cent.",
        "[misses]",
    ]
    rates = misses.assign(rate=np.ceil(misses["default"] - 0.5).astype(int))
    for test, rows in rates.groupby("test"):
        cells = rows[["N", "T", "trend", "errors", "rate"]].to_numpy().tolist()
        lines += [f"{test} = [", *(f"    {json.dumps(cell)}," for cell in cells), "]"]
    (ROOT / "panelur/base/misses.toml").write_text("\n".join(lines) + "\n")


def _heat_map(
    cells: pd.DataFrame, column: str, errors: list[str], scale: tuple, title: str, name: str
) -> None:
    """A row per test, and a block of columns per shape and trend."""
    tests = pur.available_tests().query("family != 'cointegration'")["family"]
    blocks = [(shape, trend) for shape in range(4) for trend in ("c", "ct")]
    grid = np.full((len(tests), len(blocks), len(errors)), np.nan)
    outside = []
    for cell in cells[cells["errors"].isin(errors)].itertuples():
        shape = SHAPES[kind_of(getattr(pur, cell.test))].index((cell.N, cell.T))
        row, block = tests.index.get_loc(cell.test), blocks.index((shape, cell.trend))
        grid[row, block, errors.index(cell.errors)] = getattr(cell, column)
        if not getattr(cell, "inside", True):
            outside.append((block * len(errors) + errors.index(cell.errors), row))

    figure, axes = plt.subplots(figsize=(13 if len(errors) > 2 else 10, 13), layout="constrained")
    bounds, colours = scale
    palette = ListedColormap(colours).with_extremes(bad="#bdbdbd")
    norm = BoundaryNorm(bounds, palette.N, clip=True)
    image = axes.imshow(grid.reshape(len(tests), -1), palette, norm, aspect="auto")
    if outside:
        axes.plot(*zip(*outside, strict=True), "x", color="white", markersize=3, mew=0.7)
    axes.set_yticks(range(len(tests)), tests.index, fontsize=8)
    axes.set_xticks(range(grid[0].size), errors * len(blocks), rotation=90, fontsize=7)
    for block, (shape, trend) in enumerate(blocks):
        axes.axvline(block * len(errors) - 0.5, color="black", linewidth=0.8)
        label = "N={}, T={}\n".format(*SHAPES["long"][shape])
        label += "intercept" if trend == "c" else "trend"
        axes.text((block + 0.5) * len(errors) - 0.5, -1, label, ha="center", fontsize=8)
    for row in np.flatnonzero(tests.ne(tests.shift())):
        axes.axhline(row - 0.5, color="black", linewidth=0.8)
    axes.set_title(title, pad=34)
    figure.colorbar(image, ticks=bounds, format="%.0f", shrink=0.3, pad=0.01)
    figure.savefig(ROOT / f"docs/_static/atlas_{name}.png", dpi=90)
