"""Sums of the correlations between units, each pair over the periods that it shares."""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from panelur._typing import Array
from panelur.errors import Limit
from panelur.kernels.arrays import zero_filled
from panelur.kernels.pattern import Pattern

#: Over two periods every correlation is 1 or -1.
MIN_OVERLAP = 3
_BLOCK_CELLS = 250_000
#: With more units than this to a missing pattern, patterns are paired and not units.
_UNITS_PER_PATTERN = 50
_FLAT = 1e-12


class CorrelationSums(NamedTuple):
    """Sums, each (R,), over the pairs i < j with a correlation r_ij from T_ij periods.

    A pair has none if it shares too few periods, or if one unit is constant over them.
    """

    pairs: Array  # of 1
    plain: Array  # of r_ij
    weighted: Array  # of sqrt(T_ij) r_ij
    squared: Array  # of T_ij r_ij^2


def cd_statistic(e: Array) -> Array:
    """(R,) Pesaran's CD statistic of a batch, standard normal if the units are independent."""
    if Pattern.of(e).balanced and e.shape[1] >= MIN_OVERLAP:
        z, count = _standardise(e)
        total = (z.sum(axis=2) ** 2).sum(axis=1) - count
        return total * np.sqrt(e.shape[1] / (2 * count * (count - 1)))
    sums = correlation_sums(e)
    return sums.weighted / np.sqrt(sums.pairs)


def correlation_sums(e: Array) -> CorrelationSums:
    """The sums for a batch (R, T, N). Linear in N when the units share a few missing patterns."""
    pattern = Pattern.of(e)
    if pattern.balanced or _UNITS_PER_PATTERN * len(pattern.groups) < pattern.nentity:
        return CorrelationSums(*_by_pattern(e, pattern))
    return CorrelationSums(*_by_pair(e, pattern)[:4])


def has_too_many_pairs(pattern: Pattern, most: int) -> bool:
    """Whether the sums would cost more than those of ``most`` units with gaps of their own."""
    return pattern.nentity > most and len(pattern.groups) > most // _UNITS_PER_PATTERN


def check_pairs(name: str, pattern: Pattern, most: int, instead: str) -> None:
    """Refuse to correlate over ``most`` units, unless they share few missing patterns."""
    if has_too_many_pairs(pattern, most):
        few = most // _UNITS_PER_PATTERN
        cause = f"with over {few:,} patterns of missing values it correlates every pair in turn"
        Limit(most, "units", cause, instead).check(name, pattern.nentity)


def mean_absolute_correlation(e: Array) -> Array:
    """(R,) the mean of the absolute correlations, which takes every pair in turn."""
    sums = _by_pair(e, Pattern.of(e))
    return sums[4] / sums[0]


def overlap_counts(pattern: Pattern) -> Array:
    """(T + 1,) how many pairs of units share each number of periods."""
    masks = np.column_stack([mask for mask, _ in pattern.groups])
    sizes = np.array([len(units) for _, units in pattern.groups])
    seen, length = masks.astype(np.float32), pattern.nperiods + 1
    counts = -np.bincount(masks.sum(axis=0), sizes, length)  # no unit is paired with itself
    step = max(_BLOCK_CELLS // len(sizes), 16)
    for start in range(0, len(sizes), step):
        i = slice(start, start + step)
        overlaps = (seen[:, i].T @ seen).astype(np.intp)
        counts += np.bincount(overlaps.ravel(), np.outer(sizes[i], sizes).ravel(), length)
    return counts / 2


def _standardise(e: Array) -> tuple[Array, Array]:
    """Complete series with mean zero and length one (zero if constant), and how many vary."""
    z = e - e.mean(axis=1, keepdims=True)
    squares = np.einsum("rtn,rtn->rn", z, z)
    varies = squares > _FLAT**2 * e.shape[1] * e[:, 0] ** 2
    z /= np.sqrt(np.where(varies, squares, np.inf))[:, None]
    return z, varies.sum(axis=1)


def _by_pattern(e: Array, pattern: Pattern) -> Array:
    sums = np.zeros((4, len(e)))
    blocks = [(mask, e[:, :, units]) for mask, units in pattern.groups]
    for (mask, left), (other, right) in combinations_with_replacement(blocks, 2):
        shared = mask & other
        overlap, same = shared.sum(), left is right
        if overlap < MIN_OVERLAP:
            continue
        a, m = _standardise(left[:, shared])
        b, n = (a, m) if same else _standardise(right[:, shared])
        if overlap < min(a.shape[2], b.shape[2]):
            squares = ((a @ a.swapaxes(1, 2)) * (b @ b.swapaxes(1, 2))).sum(axis=(1, 2))
        else:
            squares = ((a.swapaxes(1, 2) @ b) ** 2).sum(axis=(1, 2))
        parts = np.array([m * n, (a.sum(axis=2) * b.sum(axis=2)).sum(axis=1), squares])
        pairs, total, squares = (parts - m) / 2 if same else parts
        sums += [pairs, total, np.sqrt(overlap) * total, overlap * squares]
    return sums


def _by_pair(e: Array, pattern: Pattern) -> Array:
    """The four sums and that of the absolute values, a block of rows of the matrix at a time."""
    order = np.argsort(pattern.first, kind="stable")
    first, last = pattern.first[order], pattern.last[order]
    observed = pattern.observed[:, order].astype(float)
    if pattern.balanced:
        series = np.ascontiguousarray(_standardise(e)[0])
    else:
        series = zero_filled(e).take(order, axis=2)
        series -= series.sum(axis=1, keepdims=True) / np.maximum(pattern.counts[order], 1)
        series *= observed
    all_squares, sums = series**2, np.zeros((5, len(e)))
    step = max(_BLOCK_CELLS // (len(e) * pattern.nentity), 16)
    for start in range(0, pattern.nentity, step):
        # Only the block's own periods count, and the units that have entered by their end.
        i = slice(start, start + step)
        periods = slice(first[start], last[i].max() + 1)
        j = slice(start, np.searchsorted(first, periods.stop))
        z, squares, seen = series[:, periods], all_squares[:, periods], observed[periods]
        left, left_squares = z[:, :, i].swapaxes(1, 2), squares[:, :, i].swapaxes(1, 2)
        products = left @ z[:, :, j]
        if pattern.balanced:
            overlap = np.array(float(pattern.nperiods))
            spread = left_squares.sum(axis=2)[..., None] * squares[:, :, j].sum(axis=1)[:, None]
            valid = spread > 0
        else:
            overlap = np.maximum(seen[:, i].T @ seen[:, j], 1)
            a, b = left @ seen[:, j], seen[:, i].T @ z[:, :, j]
            aa, bb = left_squares @ seen[:, j], seen[:, i].T @ squares[:, :, j]
            products -= a * b / overlap
            a, b = aa - a**2 / overlap, bb - b**2 / overlap
            spread, valid = a * b, (a > _FLAT * aa) & (b > _FLAT * bb)
        valid &= (overlap >= MIN_OVERLAP) & ~np.tri(*products.shape[1:], dtype=np.bool_)
        r = products / np.sqrt(np.where(valid, spread, np.inf))
        weighted = r * np.sqrt(overlap)
        sums += [term.sum(axis=(1, 2)) for term in (valid, r, weighted, weighted**2, np.abs(r))]
    return sums
