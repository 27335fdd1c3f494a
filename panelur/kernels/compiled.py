"""The passes over a batch that cost most, compiled with Numba. ``engine`` says when they run.

Each public function stands in for the NumPy code that its docstring names, which is the reference.
The loops take the R x N series of a batch side by side, as (T, S). Their innermost index counts up
from zero over series, since that is the form that the compiler vectorises.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from panelur._typing import Array

if getattr(numba.config, "DISABLE_JIT", False):
    raise ImportError("Without compilation these loops are far slower than NumPy.")

#: The series that are taken together, so that their running sums stay in the fastest cache.
_BLOCK = 64
#: The rows whose products are added up before a sum is written back.
_ROWS = 8


def _read(ndim: int, dtype: Any = numba.float64) -> Any:
    return numba.types.Array(dtype, ndim, "C", readonly=True)


def _write(ndim: int) -> Any:
    return numba.types.Array(numba.float64, ndim, "C")


_INT, _MASK = numba.int64, _read(2, numba.boolean)


def _kernel(*arguments: Any, reorder: bool = False) -> Callable[[Any], Any]:
    """Compile at import, so that any failure comes while NumPy can still take over."""
    fastmath = {"contract", "reassoc"} if reorder else {"contract"}
    signature = numba.void(*arguments)
    return numba.njit(signature, cache=True, nogil=True, error_model="numpy", fastmath=fastmath)


def _flat(x: Array, shape: tuple[int, ...], dtype: type = float) -> Array:
    """(T, S) the values of x, broadcast to (T, R, N)."""
    if x.shape != shape:
        x, given = np.empty(shape, dtype), x
        x[...] = given
    return np.ascontiguousarray(x, dtype).reshape(shape[0], shape[1] * shape[2])


def _aligned(shape: tuple[int, ...], make: Callable[[int], Array] = np.empty) -> Array:
    """An array that starts on a cache line, and so is read up to twice as fast."""
    room = make(math.prod(shape) + 8)
    start = -room.__array_interface__["data"][0] // 8 % 8
    return room[start : start - 8].reshape(shape)


def _scratch(count: int, rows: int) -> Array:
    """So many blocks of zeros."""
    return _aligned((count, rows * _BLOCK), np.zeros)


@_kernel(_write(2))
def accumulate(x: Array) -> None:
    """``arrays.accumulate``, for (T, S)."""
    for t in range(1, len(x)):
        for s in range(x.shape[1]):
            x[t, s] += x[t - 1, s]


@_kernel(_write(3), _read(2))
def accumulate_onto(x: Array, baseline: Array) -> None:
    """``arrays.accumulate_onto``."""
    sums = np.zeros(x.shape[1:])
    for t in range(len(x)):
        for r in range(x.shape[1]):
            for i in range(x.shape[2]):
                sums[r, i] += x[t, r, i]
                x[t, r, i] = sums[r, i] + baseline[t, i]


@_kernel(_write(2), _read(2))
def recolour(x: Array, coefficients: Array) -> None:
    """``sieve.recolour``, for shocks (T, S) and coefficients (P, S), the highest lag first."""
    order = len(coefficients)
    for t in range(1, len(x)):
        for j in range(min(t, order)):
            for s in range(x.shape[1]):
                x[t, s] += coefficients[order - 1 - j, s] * x[t - 1 - j, s]


def weighted(weights: Array, shocks: Array) -> Array:
    """``arrays.weighted``."""
    products = _aligned((*weights.shape, shocks.shape[1]))
    _weighted(np.ascontiguousarray(weights, float), np.ascontiguousarray(shocks, float), products)
    return products


@_kernel(_read(2), _read(2), _write(3))
def _weighted(weights: Array, shocks: Array, products: Array) -> None:
    for t in range(len(weights)):
        for r in range(weights.shape[1]):
            weight = weights[t, r]
            for i in range(shocks.shape[1]):
                products[t, r, i] = weight * shocks[t, i]


@_kernel(_write(3), _write(3), _read(2), _read(2))
def add_common(x: Array, factors: Array, coefficients: Array, loadings: Array) -> None:
    """``FactorVAR.add_to``, with loadings (K, N). The shocks (T, R, K) become the factors."""
    count = len(loadings)
    for t in range(len(x)):
        for r in range(x.shape[1]):
            for k in range(count):
                factor = factors[t, r, k]
                for lag in range(min(t, coefficients.shape[1] // count)):
                    for j in range(count):
                        factor += coefficients[k, lag * count + j] * factors[t - 1 - lag, r, j]
                factors[t, r, k] = factor
                for i in range(x.shape[2]):
                    x[t, r, i] += factor * loadings[k, i]


@_kernel(_write(3), _MASK, numba.float64)
def eliminate(products: Array, active: Array, collinear: float) -> None:
    """``regression.eliminate``, for (K, K, S)."""
    size, _, width = products.shape
    scale = np.empty(width)
    for j in range(len(active)):
        for s in range(width):
            scale[s] = collinear * abs(products[j, j, s])
        for i in range(j, size):
            for k in range(j):
                for s in range(width):
                    products[i, j, s] -= products[i, k, s] * products[j, k, s]
        for s in range(width):
            usable = (products[j, j, s] > scale[s]) & active[j, s]
            scale[s] = 1 / np.sqrt(products[j, j, s]) if usable else 0.0
        for i in range(j, size):
            for s in range(width):
                products[i, j, s] *= scale[s]


def levels_and_changes(y: Array, origin: Array, observed: Array) -> tuple[Array, Array]:
    """``adf._levels_and_changes``."""
    levels, changes = _aligned(y.shape), _aligned(y.shape)
    flat = _flat(y, y.shape), _flat(origin[None], (1, *y.shape[1:]))[0]
    seen = _flat(observed[:, None], y.shape, bool)
    _levels_and_changes(*flat, seen, _flat(levels, y.shape), _flat(changes, y.shape))
    return levels, changes


@_kernel(_read(2), _read(1), _MASK, _write(2), _write(2))
def _levels_and_changes(
    y: Array, origin: Array, seen: Array, levels: Array, changes: Array
) -> None:
    for t in range(len(y)):
        before = max(t - 1, 0)
        for s in range(len(origin)):
            level = y[t, s] - origin[s]
            levels[t, s] = level if seen[t, s] else 0.0
        for s in range(len(origin)):
            change = levels[t, s] - levels[before, s]
            changes[t, s] = change if seen[t, s] & seen[before, s] else 0.0


@_kernel(_read(2), _write(1))
def add_squares(x: Array, sums: Array) -> None:
    """``decorrelation._precision``'s sums over time, for (T, S)."""
    for t in range(len(x)):
        for s in range(len(sums)):
            sums[s] += x[t, s] * x[t, s]


def shrink_factors(
    levels: Array,
    diffs: Array,
    precision: Array,
    first: Array,
    projections: Array,
    parts: Array,
    observed: Array,
) -> Array:
    """``Decorrelation.apply``. The factors cumulate the projections (T, K, N) from ``first``."""
    shrunk = _aligned(levels.shape)
    given = (levels, diffs, precision, projections, parts, observed)
    _shrink_factors(*map(np.ascontiguousarray, given), np.array(first, order="C"), shrunk)
    return shrunk


@_kernel(
    _read(3), _read(3), _read(2), _read(3), _read(2), _MASK, _write(2), _write(3), reorder=True
)
def _shrink_factors(
    levels: Array,
    diffs: Array,
    precision: Array,
    projections: Array,
    parts: Array,
    observed: Array,
    factors: Array,
    shrunk: Array,
) -> None:
    nperiods, size, nentity = levels.shape
    for t in range(nperiods):
        row = min(t, len(projections) - 1)
        for r in range(size):
            for i in range(nentity):
                shrunk[t, r, i] = levels[t, r, i] * precision[r, i]
            for k in range(len(parts)):
                factor = factors[r, k]
                for i in range(nentity):
                    factor += diffs[t, r, i] * precision[r, i] * projections[row, k, i]
                factors[r, k] = factor
                for i in range(nentity):
                    shrunk[t, r, i] -= factor * parts[k, i] * observed[t, i]


# The rest work on blocks: _BLOCK series, period after period in one flat array. A lag of one period
# is then an offset of _BLOCK, and most steps are one long loop.


@numba.njit
def _take(x: Array, start: int, block: Array) -> None:
    """Copy the series of x (T, S) from ``start`` on into a block."""
    for t in range(len(x)):
        source, target = x[t, start : start + _BLOCK], block[t * _BLOCK :]
        for s in range(len(source)):
            target[s] = source[s]


@_kernel(_read(1), _read(1), _write(1))
def _multiply(a: Array, b: Array, product: Array) -> None:
    for i in range(len(product)):
        product[i] = a[i] * b[i]


@_kernel(_read(2), _write(1))
def _add_products(columns: Array, tiles: Array) -> None:
    """Add the products of 2 M columns of _ROWS periods to the sums of their lower half.

    The sums are in tiles of 2 x 2 blocks, so that each value that is read serves twice.
    """
    assert columns.shape[1] == _ROWS * _BLOCK
    half = len(columns) // 2
    for i in range(half):
        for j in range(i + 1):
            tile = tiles[(i * half + j) * 4 * _BLOCK :]
            for s in range(_BLOCK):
                ac, ad = tile[s], tile[_BLOCK + s]
                bc, bd = tile[2 * _BLOCK + s], tile[3 * _BLOCK + s]
                for row in range(_ROWS):
                    cell = row * _BLOCK + s
                    a, b = columns[2 * i, cell], columns[2 * i + 1, cell]
                    c, d = columns[2 * j, cell], columns[2 * j + 1, cell]
                    ac, ad, bc, bd = ac + a * c, ad + a * d, bc + b * c, bd + b * d
                tile[s], tile[_BLOCK + s] = ac, ad
                tile[2 * _BLOCK + s], tile[3 * _BLOCK + s] = bc, bd


@_kernel(_write(1), _INT, _write(3))
def _hand_over(tiles: Array, start: int, products: Array) -> None:
    """Copy the tiles to the products (K, K, S) of the series from ``start`` on, and leave zeros."""
    half = (len(products) + 1) // 2
    for i in range(len(products)):
        for j in range(i + 1):
            sums = tiles[((i // 2 * half + j // 2) * 4 + i % 2 * 2 + j % 2) * _BLOCK :]
            target = products[i, j, start : start + _BLOCK]
            for s in range(len(target)):
                target[s] = sums[s]
    for i in range(len(tiles)):
        tiles[i] = 0.0


def _tiled(size: int) -> tuple[Array, Array]:
    """Scratch for so many columns, and for the tiles of their products."""
    even = size + size % 2
    return _scratch(even, _ROWS), _scratch(1, even**2)[0]


def lagged_sums(x: Array, most: int, usable: Array) -> Array:
    """(most + 1, R, N) sums of x(t) x(t - j) over the usable t: ``variance.autocovariances``."""
    totals, blocks = np.empty((most + 1, x[0].size)), _scratch(3, len(x) + most + _ROWS)
    _lagged_sums(_flat(x, x.shape), _flat(usable, x.shape, bool), totals, blocks)
    return totals.reshape(most + 1, *x.shape[1:])


@_kernel(_read(2), _MASK, _write(2), _write(2))
def _lagged_sums(x: Array, usable: Array, totals: Array, blocks: Array) -> None:
    values, masked, sums = blocks[0], blocks[1], blocks[2]
    for start in range(0, x.shape[1], _BLOCK):
        _take(x, start, values)
        _take(usable, start, masked)
        for i in range(len(values)):
            masked[i] *= values[i]
        for i in range(len(totals) * _BLOCK):
            sums[i] = 0.0
        for first in range(0, len(x), _ROWS):
            for lag in range(len(totals)):
                earlier, later = values[first * _BLOCK :], masked[(first + lag) * _BLOCK :]
                own = sums[lag * _BLOCK :]
                for s in range(_BLOCK):
                    total = own[s]
                    for row in range(_ROWS):
                        total += earlier[row * _BLOCK + s] * later[row * _BLOCK + s]
                    own[s] = total
        for lag in range(len(totals)):
            target = totals[lag, start : start + _BLOCK]
            for s in range(len(target)):
                target[s] = sums[lag * _BLOCK + s]


def regression_gram(
    levels: Array,
    diffs: Array,
    usable: Array,
    terms: int,
    centre: Array,
    common: Array,
    places: Array,
) -> Array:
    """``gram.adf_gram`` and ``CADF._products``: (K, K, R, N) over the rows that are ``usable``.

    The columns are powers of the time from ``centre`` (N,), the ``common`` series (R, C, T), lagged
    differences, y(t-1) and d(t). ``places`` (K,) are their positions in the result.
    """
    shape, size = levels.shape, len(places)
    products, blocks = (
        np.zeros((size, size, levels[0].size)),
        _scratch(4, len(levels) + size + _ROWS),
    )
    data = _flat(levels, shape), _flat(diffs, shape), _flat(usable, shape, bool)
    design = terms, _flat(centre, (1, *shape[1:]))[0], np.ascontiguousarray(common), places
    _regression_gram(*data, *design, products, blocks, *_tiled(size))
    return products.reshape(size, size, *shape[1:])


@_kernel(
    *(_read(2), _read(2), _MASK),
    *(_INT, _read(1), _read(3), _read(1, _INT)),
    *(_write(3), _write(2), _write(2), _write(1)),
)
def _regression_gram(
    levels: Array,
    diffs: Array,
    usable: Array,
    terms: int,
    centres: Array,
    common: Array,
    places: Array,
    products: Array,
    blocks: Array,
    columns: Array,
    tiles: Array,
) -> None:
    nperiods, width = levels.shape
    size, nentity, own = len(places), width // len(common), terms + common.shape[1]
    y, d, weights, clock = blocks[0], blocks[1], blocks[2], blocks[3]
    for start in range(0, width, _BLOCK):
        count, centre = min(_BLOCK, width - start), centres[start:]
        _take(levels, start, y)
        _take(diffs, start, d[size * _BLOCK :])  # after zeros, which the first lags read
        _take(usable, start, weights)
        for t in range(nperiods if terms > 1 else 0):
            for s in range(count):
                clock[t * _BLOCK + s] = t - centre[s]
        for first in range(1, nperiods, _ROWS):
            weight = weights[first * _BLOCK :]
            for k in range(terms):
                if k == 0:
                    _multiply(weight, weight, columns[0])
                else:
                    _multiply(columns[k - 1], clock[first * _BLOCK :], columns[k])
            for r in range(start // nentity, (start + count - 1) // nentity + 1):
                low, high = max(r * nentity - start, 0), min((r + 1) * nentity - start, count)
                for c in range(common.shape[1]):
                    column = columns[places[terms + c]]
                    for row in range(_ROWS):
                        value = common[r, c, min(first + row, nperiods - 1)]
                        for s in range(high - low):
                            cell = np.uint64(row * _BLOCK + low + s)  # unsigned, to be vectorised
                            column[cell] = weight[cell] * value
            for k in range(own, size - 2):
                _multiply(weight, d[(size + first - 1 - k + own) * _BLOCK :], columns[places[k]])
            _multiply(weight, y[(first - 1) * _BLOCK :], columns[size - 2])
            _multiply(weight, d[(size + first) * _BLOCK :], columns[size - 1])
            _add_products(columns, tiles)
        _hand_over(tiles, start, products)


def search_products(levels: Array, observed: Array, terms: int, most: int) -> tuple[Array, Array]:
    """``predictive._search_products``, for a step of one period and at most two terms."""
    shape, size = levels.shape, most + 2
    products, rows = np.zeros((size, size, levels[0].size)), np.zeros(levels[0].size)
    data = _flat(levels, shape), _flat(observed, shape, bool)
    _search(*data, terms, products, rows, _scratch(7, len(levels) + _ROWS), *_tiled(size))
    return products.reshape(size, size, *shape[1:]), rows.reshape(shape[1:])


@_kernel(_read(1), _read(1), _INT, _write(1), _write(1))
def _changes(y: Array, seen: Array, most: int, d: Array, weights: Array) -> None:
    """A block's changes, and ones in the rows that have ``most`` changes before them."""
    for i in range(len(y) - _BLOCK):
        paired = seen[i + _BLOCK] * seen[i]
        d[i + _BLOCK] = paired * (y[i + _BLOCK] - y[i])
        weights[i + _BLOCK] = paired * (weights[i] + 1)
    for i in range(len(y)):
        weights[i] = 1.0 if weights[i] > most else 0.0


@_kernel(_read(1), _read(1), _write(1), _write(1), _write(1))
def _forward_deviations(
    d: Array, seen: Array, response: Array, weights: Array, sums: Array
) -> None:
    """``recursive.forward_deviations`` with one term. Where it is undefined the weight is zero."""
    for s in range(2 * _BLOCK):
        sums[s] = 0.0
    for t in range(len(d) // _BLOCK - 1, 0, -1):
        change, present = d[t * _BLOCK : (t + 1) * _BLOCK], seen[(t - 1) * _BLOCK :]
        deviation, weight = response[t * _BLOCK :], weights[t * _BLOCK :]
        for s in range(len(change)):
            count, total = sums[s] + present[s] * present[_BLOCK + s], sums[_BLOCK + s] + change[s]
            deviation[s] = (count * change[s] - total) / np.sqrt(max(count * (count - 1), 1.0))
            weight[s] *= 1.0 if count > 1 else 0.0
            sums[s], sums[_BLOCK + s] = count, total


@_kernel(_write(1), _read(1), _INT, _write(1), _write(1))
def _recursive_deviations(y: Array, seen: Array, terms: int, slopes: Array, sums: Array) -> None:
    """``predictive._recursive_deviations`` with one or two terms, in place."""
    for s in range(5 * _BLOCK):
        sums[s] = 0.0
    for first in range(0, len(y), _BLOCK):
        level, present, slope = y[first : first + _BLOCK], seen[first:], slopes[first:]
        if terms == 1:
            for s in range(len(level)):
                count, total = sums[s] + present[s], sums[_BLOCK + s] + present[s] * level[s]
                level[s] -= total / max(count, 1.0)
                sums[s], sums[_BLOCK + s] = count, total
        else:
            for s in range(len(level)):
                # The sums of 1, y, c, c^2 and c y, where the clock c is zero in this period.
                count, total, clock = sums[s], sums[_BLOCK + s], sums[2 * _BLOCK + s]
                squares = sums[3 * _BLOCK + s] + count - 2 * clock
                moment, clock = sums[4 * _BLOCK + s] - total, clock - count
                count, total = count + present[s], total + present[s] * level[s]
                slope[s] = (count * moment - clock * total) / max(count * squares - clock**2, 1.0)
                level[s] -= (total - slope[s] * clock) / max(count, 1.0)
                sums[s], sums[_BLOCK + s], sums[2 * _BLOCK + s] = count, total, clock
                sums[3 * _BLOCK + s], sums[4 * _BLOCK + s] = squares, moment


@_kernel(_read(2), _MASK, _INT, _write(3), _write(1), _write(2), _write(2), _write(1))
def _search(
    levels: Array,
    observed: Array,
    terms: int,
    products: Array,
    rows: Array,
    blocks: Array,
    columns: Array,
    tiles: Array,
) -> None:
    y, seen, d, weights, slopes, sums = (
        blocks[0],
        blocks[1],
        blocks[2],
        blocks[3],
        blocks[4],
        blocks[5],
    )
    response, most = blocks[6] if terms == 2 else d, len(products) - 2
    for start in range(0, levels.shape[1], _BLOCK):
        _take(levels, start, y)
        _take(observed, start, seen)
        _changes(y, seen, most, d, weights)
        if terms == 2:
            _forward_deviations(d, seen, response, weights, sums)
        if terms > 0:
            _recursive_deviations(y[: len(levels) * _BLOCK], seen, terms, slopes, sums)
        for first in range(most + 1, len(levels), _ROWS):
            now, before = first * _BLOCK, (first - 1) * _BLOCK
            weight, slope = weights[now:], slopes[before:]
            _multiply(weight, y[before:], columns[0])
            for lag in range(1, most + 1):
                column, change = columns[lag], d[now - lag * _BLOCK :]
                for i in range(len(column)):
                    column[i] = weight[i] * (change[i] - slope[i])
            _multiply(weight, response[now:], columns[most + 1])
            _add_products(columns, tiles)
        _hand_over(tiles, start, products)
        used = rows[start : start + _BLOCK]
        for t in range(len(levels)):
            for s in range(len(used)):
                used[s] += weights[t * _BLOCK + s]
