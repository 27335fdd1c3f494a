"""Build tables from their recipes: ``python -m panelur.inference.tables.generate MODULE [NAME]``.

MODULE is the full name of a recipe module. Every cell is seeded by its table's name and position.
"""

import sys
import zlib
from importlib import import_module
from pathlib import Path

import numpy as np
from scipy import special

from panelur._typing import Array
from panelur.inference.runner import run_chunks
from panelur.inference.tables import PROBITS, Recipe

_CHUNK_CELLS = 150_000
_SMOOTH_FROM = 20


def simulate_cell(recipe: Recipe, row: int, size: int, draws: int | None = None) -> Array:
    """The mean, the variance and the quantiles at one order (by position) and size."""
    order = recipe.orders[row]
    draws = draws or (recipe.draws(order) if callable(recipe.draws) else recipe.draws)
    chunks = run_chunks(
        lambda rng, count: np.ravel(recipe.simulate(rng, count, size, order)),
        draws,
        max(_CHUNK_CELLS // (size + 2 * int(order)), 200),
        rng=[zlib.crc32(recipe.name.encode()), row, size],
        progress=False,
    )
    values = np.concatenate(list(chunks))
    values = values[np.isfinite(values)]
    return np.r_[values.mean(), values.var(), np.quantile(values, special.ndtr(PROBITS))]


def build(recipe: Recipe, folder: Path) -> None:
    """Simulate every cell, add the limit, and store the table.

    The limit is the intercept of a quadratic in 1 / size through the larger sizes.
    """
    sizes = np.array(recipe.sizes, float)
    cells = np.array(
        [[simulate_cell(recipe, row, n) for n in recipe.sizes] for row in range(len(recipe.orders))]
    )
    large = sizes >= _SMOOTH_FROM
    limits = [
        np.polyfit(1 / sizes[large], row[large], min(2, large.sum() - 1))[-1] for row in cells
    ]
    limit = np.array([limits[0]] * len(cells) if recipe.common_limit else limits)
    cells = np.concatenate([cells, limit[:, None]], axis=1)
    cells[..., 2:].sort()
    np.savez_compressed(
        folder / f"{recipe.name}.npz",
        sizes=np.r_[sizes, np.inf],
        orders=np.array(recipe.orders, float),
        cells=cells.astype(np.float32),
    )


if __name__ == "__main__":
    module = import_module(sys.argv[1])
    for each in module.RECIPES:
        if each.name in sys.argv[2:] or not sys.argv[2:]:
            build(each, Path(str(module.__file__)).parent)
            print(each.name, flush=True)
