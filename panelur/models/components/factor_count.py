"""The options, limits and warnings of every test that counts principal components."""

from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.data.panel import calendar_of
from panelur.errors import PanelDataError, SpecificationError, listing, warn
from panelur.kernels.detrend import DIFFERENCED, TERMS, detrend
from panelur.kernels.factors import (
    CRITERIA,
    best_count,
    effective_shape,
    estimate_factors,
    residual_variances,
    root_mean_squares,
)
from panelur.kernels.pattern import Pattern
from panelur.results.notes import REMARK, Note

_MOST_FACTORS = 6


def factors_option(default: int | str) -> ext.Option[Any]:
    """The option ``factors``: a number or a criterion."""
    # The literature writes the criteria in capitals.
    return ext.Option(default, ext.Whole(), "auto", *CRITERIA, any_case=True)


class CountsFactors(ext.PanelModel):
    """Adds ``factors`` and ``max_factors``. Call ``_check_room`` before anything is counted.

    Parameters
    ----------
    max_factors : int, optional
        The most that a criterion considers: 6, or a third of min(N, T - 1) if that is less.
    """

    factors = factors_option(0)
    max_factors: ext.Option[int | None] = ext.Option(None, ext.Whole(1))

    def _standardises(self) -> bool | str:
        """Whether units are scaled to unit variance: True, False, or for the "criterion" alone."""
        return "criterion"

    def needs(self, request: ext.Request) -> ext.Needs:
        if "max_factors" in request.given and not isinstance(self.factors, str):
            raise SpecificationError("max_factors applies to a criterion, and factors is fixed.")
        return super().needs(request)

    def _check_room(self, sample: ext.Sample) -> None:
        searching = isinstance(self.factors, str)
        asked = (self.max_factors or 1) if searching else self.factors
        room, cause, advice = self._room(sample)
        if asked > max(room, 0):
            what = f"factors={asked}"
            if searching:
                what = f"max_factors={asked}" if self.max_factors else "Even one factor"
            raise SpecificationError(f"{what} is more than the data allow: {cause}", advice=advice)
        if asked:
            require_overlap(sample)
        least = round(min(effective_shape(sample.pattern.paired)))
        default = min(_MOST_FACTORS, max(least // 3, 1), room)
        self._most = (self.max_factors or default) if searching else self.factors

    def _room(self, sample: ext.Sample) -> tuple[int, str, str]:
        """The most factors that the sample allows, what sets that limit, and the remedy."""
        panel, terms = sample.panel, TERMS[DIFFERENCED[self.trend]]
        rows, present = sample.pattern.rows(), int(np.median(sample.pattern.paired[1:].sum(axis=1)))
        units, periods = f"there are {present} units", f"there are {rows.min()} differences"
        advice = "Use fewer factors."
        if not sample.pattern.balanced:
            units += " in a typical period"
            periods += f" for {listing(panel.entities[rows == rows.min()], 3)}"
            advice = "Use fewer factors, or set balance=."
        if self.time_effects:
            present, units = present - 1, f"{units}, less one for the time effects"
        room, cause = min((present - 2, units), (rows.min() - terms - 2, periods))
        return int(room), f"{cause}, enough for {max(room, 0)} factor(s).", advice

    def _check_count(self, sample: ext.Sample, count: int) -> None:
        if isinstance(self.factors, str) and count == self._most:
            message = Note(
                REMARK,
                f'The criterion "{self.factors}" chose {count} factor(s), the most that it was '
                "allowed, so the count is in doubt.",
                "Compare the criteria in select_factors, and fix the number of factors or change "
                "max_factors.",
            )
            warn(message)
            sample.notes.append(message)
        if count and not sample.pattern.balanced:
            sample.notes.extend(thin_periods(sample, self._most + 2))

    def _scale(self, d: Array) -> Array | float:
        """What the units are divided by before components are taken: (R, 1, N), or 1."""
        return root_mean_squares(d) if self._standardises() is True else 1.0

    def _crowded(self, x: Array) -> Array | slice:
        """The periods of a batch that have enough units to estimate the factors."""
        pattern = Pattern.of(x)
        return slice(None) if pattern.balanced else pattern.observed.sum(axis=1) > self._most + 1

    def _residual_variances(self, d: Array) -> Array:
        """(R, K + 2) what is left of the differences by up to one factor more than allowed."""
        scaled = d / root_mean_squares(d) if self._standardises() else d
        return residual_variances(scaled[:, self._crowded(d)], self._most + 1)

    def _shape(self, d: Array) -> tuple[float, float]:
        return effective_shape(Pattern.of(d).observed[self._crowded(d)])

    def _count(self, d: Array) -> Array:
        """(R,) the number of factors in the differences."""
        if not isinstance(self.factors, str):
            return np.full(len(d), self.factors)
        return best_count(self._residual_variances(d), *self._shape(d), self.factors)

    def _fit_factors(self, d: Array, x: Array | None = None) -> tuple[Array, Array, Array]:
        """Factors (R, T - 1, K), loadings (R, N, K) and counts (R,) of the differences."""
        counts, crowded = self._count(d), self._crowded(d)
        scale = root_mean_squares(d) if self._standardises() is True else np.ones((1, 1, 1))
        factors = np.zeros((*d.shape[:2], counts.max()))
        factors[:, crowded], loadings = estimate_factors((d / scale)[:, crowded], counts)
        return factors, loadings * scale.swapaxes(1, 2), counts

    def _describe_factors(self) -> str:
        scaled = " of standardised units" if self._standardises() is True else ""
        if not isinstance(self.factors, str):
            return f"principal components{scaled}; fixed"
        name = "BIC3 and GR" if self.factors == "auto" else self.factors.upper()
        return f"principal components{scaled}; by {name}, at most {self._most}"


def differences(y: Array, trend: str) -> Array:
    """(R, T - 1, N) first differences, free of the deterministic terms."""
    return detrend(np.diff(y, axis=1), DIFFERENCED[trend])


def require_overlap(sample: ext.Sample) -> None:
    """Refuse groups of units that share no difference, since no component can span them."""
    paired = sample.pattern.paired
    linked = np.arange(paired.shape[1]) == 0
    while (wider := paired[paired[:, linked].any(axis=1)].any(axis=0)).sum() > linked.sum():
        linked = wider
    if not linked.all():
        apart = sample.panel.entities[linked if linked.mean() < 0.5 else ~linked]
        raise PanelDataError(
            f"The units {listing(apart)} never have a difference in the same period as the "
            "others, so their common factors cannot be estimated.",
            advice="Test the groups separately.",
        )


def thin_periods(sample: ext.Sample, needed: int) -> list[str]:
    """A note on the periods with too few units to estimate the factors, if there are any."""
    thin = np.flatnonzero(sample.pattern.paired[1:].sum(axis=1) < needed) + 1
    if not thin.size:
        return []
    periods = listing(map(calendar_of(sample.panel).text, thin.tolist()))
    return [
        f"Fewer than {needed} units have a difference in the period(s) {periods}, too few to "
        "estimate the factors. Any change in those periods counts as idiosyncratic."
    ]
