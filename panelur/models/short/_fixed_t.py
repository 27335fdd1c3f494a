"""What the short-panel tests share: sums over units, their standardisation, and resampled units."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.base.features.comovement import needs_shared_signs
from panelur.data.simulate import simulate_panel
from panelur.errors import Limit, listing, warn
from panelur.inference.nulls import Sampler
from panelur.inference.schemes import DEFAULT_SCHEME, SCHEMES
from panelur.kernels.arrays import dot, zero_filled
from panelur.kernels.detrend import anchor

UNITS = "units"
#: Units are taken in blocks of about this many cells, so that memory does not grow with N.
BLOCK_CELLS = 400_000
#: Fewer units show too little of the scores' skewness to be resampled.
_FEW_UNITS = 300
#: From this many units on, resampling them no longer improves on the fixed-T law.
_MANY_UNITS = 5000
_SHORT = Limit(
    500,
    "periods",
    "it is made for short panels, and builds T x T matrices",
    "Is the panel transposed? If not, use ImPesaranShin or HarrisTzavalis.",
)


@dataclass(frozen=True)
class Tally:
    """Adds up the terms of a block of units.

    When units are resampled, ``counts`` (R, n) says how often each was drawn, the terms are those
    of the data, and ``origin`` is the data's own departure from the null, to be subtracted.
    """

    units: slice
    counts: Array | None = None
    origin: Any = 0.0

    def sum(self, terms: Array) -> Array:
        """(R, M) sums of (R, M, n) terms."""
        return terms.sum(axis=2) if self.counts is None else self.counts @ terms[0].T

    def products(self, left: Array, right: Array) -> Array:
        """(R, M, K) sums of the products of (R, M, n) and (R, K, n) terms."""
        weighted = left if self.counts is None else left * self.counts[:, None]
        return weighted @ right.swapaxes(1, 2)

    def centre(self, scores: Array) -> Array:
        """(R, M, n) scores with the null imposed, if the origin is their mean in the data."""
        return scores if self.counts is None else scores - self.origin[..., None]

    def scores(self, scores: Array) -> Values:
        """The sums that :func:`self_normalised` needs."""
        scores = self.centre(scores)
        return {"score": self.sum(scores), "score_square": self.sum(scores**2)}


def self_normalised(sums: Values) -> Array:
    """(R, M) sum(q) / sqrt(sum(q^2)): standard normal if the q are independent with mean zero."""
    return sums["score"] / np.sqrt(sums["score_square"])


def residual_squares(weights: Array, products: Array) -> Array:
    """(R,) w'Pw for (R, M) weights and (R, M, M) cross products; NaN if it cancels to rounding."""
    value, size = (
        np.einsum("rj,rjk,rk->r", w, p, w)
        for w, p in ((weights, products), (np.abs(weights), np.abs(products)))
    )
    return np.where(value > 1e-12 * size, value, np.nan)


@dataclass(frozen=True)
class UnitResampler:
    """Draws units with replacement, as counts: the missing pattern stays that of the data."""

    y: Array

    def draw(self, rng: np.random.Generator, size: int) -> ext.Draw:
        nentity = self.y.shape[1]
        drawn = rng.integers(0, nentity, (size, nentity)) + nentity * np.arange(size)[:, None]
        counts = np.bincount(drawn.ravel(), minlength=drawn.size)
        return ext.Draw(self.y[None], weights=counts.reshape(drawn.shape).astype(float))


class FixedTModel(ext.PanelModel, without=(*ext.LAGS, "seasonal_dummies")):
    """A test whose statistic is a function of sums over independent units.

    Most subclasses define only ``_scores``. Others define ``_sums`` for a block of units, and
    ``_pool`` for their totals. Beside its statistics, ``_pool`` gives the "departure" from the
    null: the mean scores, or an estimate minus its null value. A resample of units subtracts the
    data's own, which imposes the null.
    """

    _allows_serial_correlation: ClassVar[bool] = False
    text = ext.Text(too_short="Use fewer deterministic terms; or is the panel transposed?")

    def needs(self, request: ext.Request) -> ext.Needs:
        # Counts often rise by equal steps for a few periods. Leaving those units out would select
        # on the very products of differences whose mean is tested.
        kept = "exactly linear" if self.trend in ("n", "c") else "hardly varies"
        return ext.Needs(keep=(kept,), pooled=True)

    def prepare(self, sample: ext.Sample) -> None:
        self._sample = sample

    def _scores(self, y: Array, units: slice) -> Array:
        """(R, K, n) terms that have mean zero under the null, for a block of units."""
        raise NotImplementedError

    def _sums(self, y: Array, tally: Tally) -> Values:
        return tally.scores(self._scores(y, tally.units))

    def _standardise(self, sums: Values) -> Array:
        return self_normalised(sums)

    def _pool(self, sums: Values, origin: Any) -> ext.Computed:
        each = self._standardise(sums)
        extras = {"each": each, "departure": sums["score"] / self.panel.nentity}
        return ext.Computed({"Z": each.min(axis=1)}, extras=extras)

    def _width(self, size: int) -> int:
        """The cells that one unit takes in the largest temporary of a batch of ``size``."""
        return size * self.panel.nperiods

    def compute(self, batch: ext.Batch) -> ext.Computed:
        return self._evaluate(batch.y, batch.weights)

    def _evaluate(self, y: Array, counts: Array | None = None) -> ext.Computed:
        origin = 0.0 if counts is None else self._departure
        sums: Values = {}
        for units in self._blocks(len(y)):
            tally = Tally(units, None if counts is None else counts[:, units], origin)
            for name, value in self._sums(y[:, :, units], tally).items():
                sums[name] = sums.get(name, 0.0) + value
        # Resamples are spared this pass: they are degenerate only if the data are.
        if counts is None and len(y) == 1 and "score_square" in sums:
            sums["score_square"] *= 1 if sums["score_square"].max() > self._rounding(y) else np.nan
        return self._pool(sums, origin)

    def _rounding(self, y: Array) -> float:
        """A bound on the sum of squared scores that are zero but for rounding."""
        total = 0.0
        for units in self._blocks():
            d = zero_filled(np.diff(anchor(y[:, :, units], self.trend), axis=1))
            total += (dot(d, d) ** 2).sum()
        return 1e-26 * total

    def _blocks(self, size: int = 1) -> Iterator[slice]:
        return blocks(self.panel.nentity, self._width(size))

    @cached_property
    def _departure(self) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self._evaluate(self._sample.y[None]).extras["departure"][0]

    def _require_short(self) -> None:
        """Refuse a panel for which T x T matrices would be too large."""
        _SHORT.check(type(self).__name__, self.panel.nperiods)

    def _note_idle(self, idle: Array, reason: str) -> None:
        """Warn of the units, marked in (N,) ``idle``, whose score is zero for any data."""
        if idle.any():
            units = self.panel.entities[idle]
            self._sample.notes.append(
                f"{len(units):,} unit(s) have {reason} to add to the statistic: {listing(units)}."
            )
            warn(self._sample.notes[-1])

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        def null(scheme: ext.Scheme) -> Sampler:
            return UnitResampler(sample.y) if scheme.name == UNITS else self._period_sampler(scheme)

        nperiods, nentity = sample.y.shape
        if self._is_long(nentity, nperiods):
            default = DEFAULT_SCHEME
        elif needs_shared_signs(sample, self._break_count()):
            default = "wild"
        elif nentity < _FEW_UNITS:
            default = "simulation"
        else:
            default = UNITS if nentity < _MANY_UNITS else "asymptotic"
        return ext.Resampling(null, default, schemes=(UNITS, *SCHEMES))

    def _break_count(self) -> int:
        return 0

    def _is_long(self, nentity: int, nperiods: int) -> bool:
        """Whether there are enough periods to resample them."""
        if self._allows_serial_correlation:
            # Each unit's sieve is then fitted with an error that many units add up.
            return nperiods >= 25 and nentity <= nperiods
        return nperiods >= 10 and nentity < (10 if nperiods <= 20 else 100) * nperiods

    def _period_sampler(self, scheme: ext.Scheme) -> Sampler:
        y = self._sample.y
        return ext.UnitRootNull(y, scheme, ext.sieve_lags(self, y), self.trend, self._drift_terms())

    def _drift_terms(self) -> Array | None:
        """(T, m) the terms that resampled differences keep, if not those that ``trend`` implies."""
        return None

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        root = 1.0 if null == (cls.null == "unit root") else 0.0 if null else 0.5
        return simulate_panel(600, 13, root=root, scale=(0.5, 2), trend=trend, rng=rng), {}


def blocks(count: int, width: int) -> Iterator[slice]:
    """Consecutive slices of ``count`` items that take ``width`` cells each."""
    step = max(BLOCK_CELLS // width, 1)
    return (slice(start, start + step) for start in range(0, count, step))


class Designs:
    """The distinct columns of a (T, N) mask, since units that share one share their moments."""

    def __init__(self, used: Array) -> None:
        self.index: Array | None = None
        self.masks, self.sizes = used[:, :1], np.array([used.shape[1]])
        if not (used == self.masks).all():
            packed = np.ascontiguousarray(np.packbits(used, axis=0).T)
            keys = packed.view(f"V{packed.shape[1]}").ravel()
            _, first, self.index, self.sizes = np.unique(
                keys, return_index=True, return_inverse=True, return_counts=True
            )
            self.masks = used[:, first]

    def spread(self, values: Array, units: slice) -> Array:
        """Turn (..., P) values into (..., n) for a block of units, or (..., 1) if all are alike."""
        return values if self.index is None else values[..., self.index[units]]

    def map(self, function: Callable[[Array], Array], width: int) -> Array:
        """Apply a function from (T, p) masks to (..., p) values, a block at a time."""
        parts = [function(self.masks[:, part]) for part in blocks(len(self.sizes), width)]
        return np.concatenate(parts, axis=-1)
