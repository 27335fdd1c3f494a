"""Checks for tests that invert the covariance matrix of the units."""

import numpy as np

from panelur import extend as ext
from panelur.data.screening import identical_units
from panelur.errors import PanelDataError, listing
from panelur.kernels.detrend import DIFFERENCED, TERMS, detrend
from panelur.kernels.orthogonal import whitener

_WITHOUT_LIMIT = "HerwartzSiedenburg, PalmSmeekesUrbain or BootstrapUnion"


def require_invertible(sample: ext.Sample, name: str, instead: str = "") -> None:
    """Refuse a balanced sample whose residuals cannot give an invertible N x N covariance matrix.

    The periods that count are those in which every unit has a residual at the highest lag order in
    play. ``instead`` names an option of the test ``name``, or another test, that would work.
    """
    option = f"{instead}, or " if instead else ""
    advice = f"Use {option}a test without this limit, such as {_WITHOUT_LIMIT}."
    count, periods = sample.panel.nentity, common_periods(sample)
    if periods <= count:
        raise PanelDataError(
            f"{name} needs more periods than units (T > N), because it inverts their covariance "
            f"matrix. There are N = {count} units, and {max(periods, 0)} periods are left after "
            f"differencing, up to {sample.lags.orders.max()} lag(s) and the deterministic terms.",
            advice=advice,
        )
    if not _collinear(sample):
        return
    if sample.time_effects:
        cause = "removing time effects makes them sum to zero"
    elif twins := identical_units(sample.panel):
        cause = f"some are identical ({listing(twins)})"
    else:
        cause = "one is a linear combination of others (a total, or shares that sum to one?)"
    raise PanelDataError(
        f"{name} cannot invert the covariance matrix of the units: {cause}.", advice=advice
    )


def safely_invertible(sample: ext.Sample) -> bool:
    """Whether a balanced sample has at least 2 N usable periods, and no collinear units."""
    return common_periods(sample) >= 2 * sample.panel.nentity and not _collinear(sample)


def common_periods(sample: ext.Sample) -> int:
    """The degrees of freedom of the units' covariance matrix at the highest lag order in play."""
    complete = (sample.pattern.age > sample.lags.orders.max()).all(axis=1)
    return int(complete.sum()) - TERMS[DIFFERENCED[sample.trend]]


def _collinear(sample: ext.Sample) -> bool:
    """Whether the differences of a balanced sample have a singular covariance matrix."""
    d = detrend(np.diff(sample.y, axis=0)[None], DIFFERENCED[sample.trend])
    d = d / np.linalg.norm(d, axis=1)
    return bool(np.isnan(whitener(d.swapaxes(1, 2) @ d)).any())
