"""An effect common to all units in each period, estimated together with the units' own terms.

Where all units have the same periods that is the period's mean. Elsewhere the mean jumps whenever a
unit enters or leaves, so the effects come from a two-way least-squares fit. All that depends only
on the missing pattern is computed once, and a resample then costs a few passes over its cells.
"""

from functools import lru_cache

import numpy as np

from panelur._typing import Array
from panelur.errors import Limit
from panelur.kernels.arrays import zero_filled
from panelur.kernels.contrasts import Changes, ChangesAcrossGaps, Contrast, Levels, in_every_unit
from panelur.kernels.detrend import polynomial, unit_bases
from panelur.kernels.pattern import Pattern
from panelur.kernels.seasons import season_dummies

#: A fit says nothing of a common series if the units' terms leave less than this share of it.
_ABSORBED = 1e-11
_UNLINKED = Limit(
    2000,
    "periods that follow a gap in every unit",
    "their effects are solved for together",
    'Set time_means="levels", or test a shorter stretch.',
)


def remove_time_effects(
    y: Array,
    trend: str,
    source: str = "differences",
    *,
    root: int = 1,
    seasons: int = 1,
    others: Array | None = None,
) -> Array:
    """Subtract a common effect per period from a batch.

    Adding a common series to y leaves the result as it is. Adding the units' own terms changes it
    only by such terms. They are those of ``trend``, a mean for each of the ``seasons``, and the
    columns of ``others`` (T, k).

    ``root`` is the lag of the difference that is stationary under the null: 0 for the levels, 1 for
    a unit root, or the length of a year. With ``source="levels"`` the effect is the plain mean.
    """
    pattern = Pattern.of(y)
    if source == "levels" or trend == "n" or len(pattern.groups) == 1:
        return y - period_means(y)[..., None]
    columns = () if others is None else tuple(map(tuple, others.T))
    first, *further = _fits(pattern, trend, root, seasons, columns)
    y = y - first.effects(y)[..., None]
    for fit in further:
        y -= fit.effects(y)[..., None]
    return y


def period_means(y: Array) -> Array:
    """(R, T) the mean of the units that are present; zero where none is."""
    pattern = Pattern.of(y)
    if pattern.balanced:
        return y.mean(axis=2)
    return zero_filled(y).sum(axis=2) / np.maximum(pattern.observed.sum(axis=1), 1)


def cumulated_mean_changes(changes: Array, pattern: Pattern, trend: str) -> Array:
    """(R, T) the time effects that a batch's changes show. Those next to a gap must be zero."""
    return _adjacent_fit(pattern, trend).effects_in(changes)


class _Residuals:
    """What each unit's own regression on a (T, k) design leaves of a contrast of the data."""

    def __init__(self, contrast: Contrast, design: Array, pattern: Pattern) -> None:
        self.contrast, self.pattern = contrast, pattern
        columns = contrast.of(in_every_unit(design.T, pattern.nentity))
        bases = unit_bases(np.moveaxis(columns, 0, -1), pattern.observed)
        self.bases = bases[bases.any(axis=(1, 2))]

    def totals(self, values: Array) -> Array:
        """(R, T) the residuals' sums over the units, from the contrast's ``values``."""
        coefficients = np.einsum("ktn,rtn->rkn", self.bases, values)
        totals = values.sum(axis=2)
        for k, basis in enumerate(self.bases):
            totals -= coefficients[:, k] @ basis.T
        return totals

    def gradient(self, y: Array) -> Array:
        """(R, T) half the derivative of the residuals' sum of squares in each period's level."""
        values = self.values(y)
        for basis in self.bases:
            values -= np.einsum("tn,rtn->rn", basis, values)[:, None] * basis
        return self.contrast.transposed(values).sum(axis=2)

    def values(self, y: Array) -> Array:
        """The contrast of a batch."""
        if isinstance(self.contrast, Levels) and len(self.bases):
            y = y - self.pattern.at(y, self.pattern.first)[:, None]  # keeps the digits of 1e12
        return self.contrast.of(y)


class _TwoWayFit:
    """Least squares of levels or changes on an effect per period and each unit's own terms.

    With the units' terms partialled out and each period scaled by its number of units, the normal
    matrix is I - CC', where C is (T, Nk). Only the smaller of CC' and C'C is formed.
    """

    def __init__(self, contrast: Levels | Changes, design: Array, pattern: Pattern) -> None:
        self._contrast, self._residuals = contrast, _Residuals(contrast, design, pattern)
        present = contrast.used.sum(axis=1)
        self._scale = (present > 0) / np.sqrt(np.maximum(present, 1))
        columns = self._residuals.bases.swapaxes(0, 1).reshape(pattern.nperiods, -1)
        explained, self._vectors = _principal_directions(self._scale[:, None] * columns)
        absorbed = explained > 1 - _ABSORBED
        self._gains = 1 / np.where(absorbed, np.inf, 1 - explained) - 1
        self._absorbed = np.linalg.qr(self._scale[:, None] * self._vectors[:, absorbed])[0]
        self._unlinked = np.flatnonzero((present == 0) & pattern.observed.any(axis=1))

    @property
    def undetermined(self) -> Array:
        """(M, T) a basis of the common series of which the fit says nothing."""
        _UNLINKED.check("The fit of time effects", len(self._unlinked))
        impulses = np.arange(len(self._scale)) == self._unlinked[:, None]
        return self._contrast.undone(np.vstack([self._absorbed.T, impulses]))

    def effects(self, y: Array) -> Array:
        """(R, T) the time effects of a batch."""
        return self.effects_in(self._residuals.values(y))

    def effects_in(self, values: Array) -> Array:
        """The same, from the batch's levels or changes."""
        totals = self._residuals.totals(values) * self._scale
        solved = (totals + (totals @ self._vectors * self._gains) @ self._vectors.T) * self._scale
        return self._contrast.undone(solved - solved @ self._absorbed @ self._absorbed.T)


class _FurtherFit:
    """Least squares among the common series (M, T) that earlier fits left ``undetermined``."""

    def __init__(self, residuals: _Residuals, candidates: Array) -> None:
        self._residuals, pattern = residuals, residuals.pattern
        # Orthonormal over the observed cells, so that the eigenvalues below are shares.
        present = pattern.observed.sum(axis=1)
        triangle = np.linalg.qr((candidates * np.sqrt(present)).T)[1]
        candidates = np.linalg.solve(triangle.T, candidates)
        gradients = np.empty_like(candidates)
        for row, series in enumerate(candidates):
            gradients[row] = residuals.gradient(in_every_unit(series[None], pattern.nentity))[0]
        shares, mixtures = np.linalg.eigh(gradients @ candidates.T)
        candidates, determined = mixtures.T @ candidates, shares > _ABSORBED
        self.determined = candidates[determined] / np.sqrt(shares[determined, None])
        self.undetermined = candidates[~determined]

    def effects(self, y: Array) -> Array:
        """(R, T) what is left of the time effects in a batch."""
        return self._residuals.gradient(y) @ self.determined.T @ self.determined


@lru_cache(maxsize=4)
def _fits(
    pattern: Pattern, trend: str, root: int, seasons: int, others: tuple[tuple[float, ...], ...]
) -> list[_TwoWayFit | _FurtherFit]:
    """The two-way fit, and then those that settle, each in turn, what it leaves open."""
    observed = pattern.observed
    means = season_dummies(pattern.nperiods, seasons)
    terms = np.column_stack([means, polynomial(pattern.nperiods, trend)[:, 1:], *others])
    levels = Levels(observed)
    main = Changes(observed, root) if root else levels
    # Only changes across gaps show how the effects move over periods that no unit links, such as
    # those that are set aside.
    bridges = [ChangesAcrossGaps(observed, root)] if root and pattern.gapped.any() else []

    further: list[tuple[Contrast, Array]] = [(across, terms) for across in bridges]
    if root > 1:
        further.append((levels, terms))  # seasonal differences do not show a seasonal pattern
    # The units' terms could take up the effects' trend and level. But a few statistics see those,
    # and the means of a balanced panel hold them too.
    if terms.shape[1] > seasons:
        further += [(contrast, means) for contrast in (main, *bridges)]
    further.append((levels, terms[:, :0]))

    fits: list[_TwoWayFit | _FurtherFit] = [_TwoWayFit(main, terms, pattern)]
    for contrast, design in further:
        fit = _FurtherFit(_Residuals(contrast, design, pattern), fits[-1].undetermined)
        if len(fit.determined):
            fits.append(fit)
    return fits


@lru_cache(maxsize=2)
def _adjacent_fit(pattern: Pattern, trend: str) -> _TwoWayFit:
    return _TwoWayFit(Changes(pattern.observed), polynomial(pattern.nperiods, trend), pattern)


def _principal_directions(columns: Array) -> tuple[Array, Array]:
    """The eigenvalues and eigenvectors of CC' for a matrix C; those of zero may be left out."""
    if len(columns) <= columns.shape[1]:
        return np.linalg.eigh(columns @ columns.T)
    values, vectors = np.linalg.eigh(columns.T @ columns)
    kept = values > 1e-14
    return values[kept], columns @ vectors[:, kept] / np.sqrt(values[kept])
