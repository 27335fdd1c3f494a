"""Say when the sample has a feature that explains the test's decision, and what to run."""

from typing import Any

import numpy as np

from panelur._typing import Array
from panelur.base.sample import Sample
from panelur.base.symptoms import SHORTEST, Symptoms
from panelur.base.traits import traits_of
from panelur.data.panel import calendar_of
from panelur.errors import listing
from panelur.kernels.seasons import remove_seasons
from panelur.results.report import CAUTION

_LEVEL, _MOST_UNITS, _MOST_NAMES = 0.05, 200, 8
_OTHER_HYPOTHESES = {"cointegration", "seasonal", "explosive"}
_SHARED_TREND = (
    "the units seem to share a stochastic trend: they stay close to a common factor that may have "
    "a unit root. If so they are cointegrated with each other, and none is stationary. Run PANIC, "
    "which tests the factor and the idiosyncratic parts separately."
)


def cautions(model: Any, sample: Sample, pvalue: float) -> list[str]:
    """The notes for a model whose headline p-value is this."""
    rejects, trending = pvalue <= _LEVEL, sample.trend not in ("n", "c")
    if not _applies(model) or not (rejects or model.null == "unit root" and not trending):
        return []
    with np.errstate(all="ignore"):
        y, units = _examined(sample)
        if not units.size:
            return []
        found = Symptoms(y, trending)
        note = _drift(found, sample, rejects)
        if not note and rejects and model.null == "unit root":
            # Tests that keep the factor reject just when its walk happens to look stationary.
            if not found.shares_a_trend(margin=0 if model.dependence == "factor" else 1):
                note = _noise(found, model, sample, units)
            elif not traits_of(type(model)).text.subject:  # else it claims nothing of the factors
                note = _SHARED_TREND
    return [f"{CAUTION} {note}"] if note else []


def _applies(model: Any) -> bool:
    """Not to other hypotheses, nor to terms that bend: the symptoms allow for a line at most."""
    families = {getattr(cls, "family", None) for cls in type(model).__mro__}
    return not (
        model.null not in ("unit root", "stationarity")
        or families & _OTHER_HYPOTHESES
        or model.trend == "ctt"
        or _option(model, "breaks") is not None
        or _option(model, "n_breaks")
        or np.any(_option(model, "fourier"))
    )


def _option(model: Any, name: str) -> Any:
    return getattr(model, name) if name in traits_of(type(model)).options else None


def _examined(sample: Sample) -> tuple[Array, Array]:
    """Some units' levels, scaled and free of seasonal means, and those units' positions."""
    units = np.flatnonzero(sample.pattern.counts > SHORTEST)
    units = units[:: max(-(-len(units) // _MOST_UNITS), 1)]
    y, seasons = sample.y[:, units], calendar_of(sample.panel).seasons
    if not units.size:
        return y, units
    y = y / np.fmax.reduce(np.abs(np.diff(y, axis=0)))
    if seasons and 1 < seasons <= len(y) / 3:
        y = remove_seasons(y[None], seasons, "ct", True)[0]
    d = np.diff(y, axis=0)
    usable = (np.isfinite(d).sum(axis=0) >= SHORTEST) & (
        np.fmax.reduce(d) - np.fmin.reduce(d) > 1e-6
    )
    return y[:, usable], units[usable]


def _drift(found: Symptoms, sample: Sample, rejects: bool) -> str:
    if rejects and (period := found.change_of_drift()) is not None:
        date = calendar_of(sample.panel).text(period)
        return (
            f"the drift of the series changes, most clearly after period {date}. The terms do not "
            "allow for that, and it can cause a false rejection. Run ImLeeTieslau with "
            f'shift="both" and breaks="{date}", or the dates that you know of.'
        )
    if found.trending or not found.drifts():
        return ""
    effect = "cause a false rejection" if rejects else "hide stationarity around a trend"
    return (
        f"the series drift, and the terms have no trend. That can {effect}. Run a test with "
        'trend="ct".'
    )


def _noise(found: Symptoms, model: Any, sample: Sample, units: Array) -> str:
    if _option(model, "ma_order") or not (noisy := found.noisy_walks()).any():
        return ""
    who, leave = "the units look", ""
    if noisy.mean() <= 0.75:
        names = listing(sample.panel.entities[units[noisy]], _MOST_NAMES)
        among = "" if len(units) == sample.panel.nentity else f" of the {len(units)} examined"
        who, leave = f"some units{among} ({names}) look", " Or leave those units out."
    nperiods = int(np.median(sample.pattern.counts))
    lags = min(nperiods // 5, int(12 * (nperiods / 100) ** 0.25))
    return (
        f"{who} like a random walk plus measurement noise, or a unit root with a strong negative "
        "moving average: changes are largely undone at once, yet the level wanders. That can "
        "cause a false rejection. Run KruinigerTzavalis, which allows for it, or ImPesaranShin "
        f"with lags={lags}.{leave}"
    )
