"""Say when the regression, and not the relation, may explain a cointegration test's decision."""

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.base.features.persistence import first_order_root
from panelur.kernels.arrays import difference, dot, zero_filled
from panelur.kernels.detrend import DIFFERENCED
from panelur.models.cointegration._regression import less, regress
from panelur.models.components.break_evidence import weigh_breaks
from panelur.results.notes import CAUTION, Note

#: With fewer periods for each of several slopes, a unit's regression takes up most of a walk.
_PERIODS_PER_SLOPE = 15
#: A lower autocorrelation of the errors' changes is that of a moving average, or of reversion.
_NEGATIVE = -0.1
#: Residuals with a lower root revert too quickly for that.
_NO_MEMORY = 0.1
#: A shift is sought outside this share of the periods at either end.
_TRIM = 0.1


def relation_cautions(sample: ext.Sample, x: list[Array], pooled: bool, rejects: bool) -> list[str]:
    """The cautions for a test on regressors x, each (1, T, N), with ``pooled`` slopes or not."""
    # Slopes from the changes do not take up a walk or a shift, so what they leave shows either.
    y = sample.y[None]
    changes = [difference(each) for each in (*x, y)]
    left, slopes = regress(changes[-1], changes[:-1], DIFFERENCED[sample.trend], pooled)
    left = zero_filled(left)
    notes = [
        "" if rejects else _shift(less(y, x, slopes)[0], left[0], sample.trend),
        "" if pooled else _many_slopes(sample, x, left, rejects),
    ]
    return [note for note in notes if note]


def _shift(errors: Array, changes: Array, trend: str) -> str:
    """From the relation's errors (T, N), and their changes, which are zero where unobserved."""
    margin = max(int(_TRIM * len(errors)), 2)
    if len(errors) < 5 * margin:
        return ""
    dates = margin + np.abs(changes[margin:-margin]).argmax(axis=0)
    # Heavy tails give a walk steps as well. A relation that holds between its shifts also reverts.
    calm = np.where(np.arange(len(changes))[:, None] == dates, 0.0, changes)
    if _autocorrelation(calm[None]) > _NEGATIVE:
        return ""
    evidence = weigh_breaks(errors, "c" if trend == "n" else trend, "level", dates[None])
    if not (evidence.found and evidence.clear):
        return ""
    return Note(
        CAUTION,
        f"the relation seems to shift, clearly in {evidence.clear:,} of {evidence.examined:,} "
        "units. The test does not allow for that, and it can hide cointegration.",
        "Run it on the periods before and after the shift.",
        gist="A shift may hide cointegration.",
    )


def _many_slopes(sample: ext.Sample, x: list[Array], changes: Array, rejects: bool) -> str:
    count, nperiods = len(x), int(np.median(sample.pattern.counts))
    if count < 2 or nperiods >= _PERIODS_PER_SLOPE * count:
        return ""
    crowded = f"each unit fits {count} slopes to {nperiods} periods"
    advice = "Run Kao or BanerjeeCarrion, which pool the slopes, or use fewer regressors."
    if not rejects:
        weak = f"{crowded}, so that even a walk's residuals revert, and power is low."
        return Note(CAUTION, weak, advice, "Kao", gist="Too many slopes to have power.")
    if _autocorrelation(changes) > _NEGATIVE:
        return ""
    residuals = regress(sample.y[None], x, sample.trend)[0][0]
    if first_order_root(residuals, sample.trend) < _NO_MEMORY:
        return ""
    return Note(
        CAUTION,
        f"{crowded}. Errors with a unit root and a negative moving average then look like "
        "stationary ones, which can cause a false rejection.",
        advice,
        "Kao",
        gist="So many slopes may cause a false rejection.",
    )


def _autocorrelation(changes: Array) -> float:
    """The units' mean, at lag one, of a batch that is zero where unobserved."""
    squares = dot(changes, changes)
    products = dot(changes[:, 1:], changes[:, :-1])
    return float(np.mean(products / np.where(squares > 0, squares, np.inf)))
