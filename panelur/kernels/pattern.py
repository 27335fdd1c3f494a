"""Which cells of a panel are observed, and the runs of consecutive periods they form."""

from functools import cached_property, lru_cache

import numpy as np

from panelur._typing import Array


class Pattern:
    """The missing pattern of a (T, N) panel. Every array attribute ends in the unit axis."""

    def __init__(self, observed: Array) -> None:
        self.observed = observed
        self.nperiods, self.nentity = observed.shape
        self.counts = observed.sum(axis=0)
        self.balanced = bool((self.counts == self.nperiods).all())
        if self.balanced:
            self.first, self.last = np.zeros_like(self.counts), self.counts - 1
        else:
            self.first = observed.argmax(axis=0)
            self.last = self.nperiods - 1 - observed[::-1].argmax(axis=0)
        self.gapped = (self.counts < self.last - self.first + 1) & (self.counts > 0)

    @staticmethod
    def of(y: Array) -> "Pattern":
        """The pattern of a panel or a batch. Recent patterns are remembered."""
        missing = np.isnan(y if y.ndim == 2 else y[0])
        return _unpack(np.packbits(missing).tobytes(), missing.shape)

    @cached_property
    def paired(self) -> Array:
        """(T, N): whether the difference that ends in a period is observed."""
        paired = np.zeros_like(self.observed)
        paired[1:] = self.observed[1:] & self.observed[:-1]
        return paired

    @cached_property
    def age(self) -> Array:
        """(T, N): consecutive observed differences that end in a period.

        A regression with p lagged differences can use the rows where ``age > p``.
        """
        t = np.arange(self.nperiods, dtype=np.int32)[:, None]
        return t - np.maximum.accumulate(np.where(self.paired, 0, t), axis=0)

    def usable(self, lags: Array) -> Array:
        """(T, R or 1, N or 1) the rows that regressions with (R or 1, N or 1) lags can use."""
        age = self.age[:, None, : 1 if self.balanced else None]
        return age > lags.astype(age.dtype)

    def clear_unusable(self, x: Array, lags: Array) -> None:
        """Set the other rows of x (T, R, N) to zero."""
        rows = slice(int(lags.max()) + 1 if self.balanced else None)
        x[rows] *= self.usable(lags)[rows].astype(float)

    @cached_property
    def runs(self) -> tuple[Array, Array]:
        """(M, N) first and last periods of each unit's runs, padded with empty runs."""
        if not self.gapped.any():
            return self.first[None], np.where(self.counts > 0, self.last, self.first)[None]
        edges = np.diff(self.paired.astype(np.int8), axis=0, append=0).T
        units, starts = np.nonzero(edges == 1)
        rank = np.arange(units.size) - np.searchsorted(units, units)
        first, last = np.zeros((2, rank.max(initial=0) + 1, self.nentity), np.int64)
        first[rank, units], last[rank, units] = starts, np.nonzero(edges == -1)[1]
        return first, last

    def rows(self, lags: Array | int = 0) -> Array:
        """Rows of each unit's regression with ``lags`` lagged differences, (..., N)."""
        first, last = self.runs
        lags = np.asarray(lags)
        return np.maximum(last - first - (lags[..., None, :] if lags.ndim else lags), 0).sum(-2)

    @cached_property
    def groups(self) -> list[tuple[Array, Array]]:
        """For each distinct pattern, its (T,) mask and the positions of its units."""
        if self.balanced:
            return [(self.observed[:, 0], np.arange(self.nentity))]
        packed = np.ascontiguousarray(np.packbits(self.observed, axis=0).T)
        keys = packed.view(f"V{packed.shape[1]}").ravel()
        _, sample, group = np.unique(keys, return_index=True, return_inverse=True)
        members = np.split(np.argsort(group, kind="stable"), np.bincount(group).cumsum()[:-1])
        return [(self.observed[:, i], units) for i, units in zip(sample, members, strict=True)]

    def at(self, y: Array, periods: Array) -> Array:
        """Pick one period per unit from a batch: (R, N)."""
        return y[:, periods[0]] if self.balanced and np.ptp(periods) == 0 else _pick(y, periods)


def _pick(y: Array, periods: Array) -> Array:
    return y[:, periods, np.arange(y.shape[2])]


@lru_cache(maxsize=8)
def _unpack(bits: bytes, shape: tuple[int, int]) -> Pattern:
    missing = np.unpackbits(np.frombuffer(bits, np.uint8), count=shape[0] * shape[1])
    observed = (missing == 0).reshape(shape)
    observed.flags.writeable = False
    return Pattern(observed)
