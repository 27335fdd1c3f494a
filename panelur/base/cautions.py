"""Say when the sample has a feature that explains the test's decision, and what to run."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.base.comovement import moves_together
from panelur.base.declarations import Text
from panelur.base.extremes import first_order_root, looks_like_walks, looks_white
from panelur.base.registry import families_of
from panelur.base.sample import Sample
from panelur.base.symptoms import SHORTEST, Symptoms
from panelur.base.traits import traits_of
from panelur.data.panel import Panel, calendar_of
from panelur.errors import listing
from panelur.inference.schemes import FEWEST_SIGNS
from panelur.kernels.pattern import Pattern
from panelur.kernels.seasons import remove_seasons
from panelur.results.notes import CAUTION, Note

_LEVEL, _MOST_UNITS, _MOST_NAMES = 0.05, 200, 8
_OTHER_HYPOTHESES = {"cointegration", "seasonal", "explosive"}
_MISSES_WALKS = (
    "In so few periods a walk is hardly more persistent than the stationary series that this "
    "null allows."
)
_SHARED_TREND = Note(
    CAUTION,
    "the units seem to share a stochastic trend: they stay close to a common factor that may have "
    "a unit root. If so they are cointegrated with each other, and none is stationary.",
    "Run PANIC, which tests the factor and the idiosyncratic parts separately.",
    "PANIC",
)


def cautions(model: Any, sample: Sample, text: Text, pvalue: float) -> list[str]:
    """The notes for a model whose headline p-value is this."""

    def run(check: Callable[..., str]) -> list[str]:
        note = check(model, sample, text, pvalue <= _LEVEL)
        return [note] if note else []

    checks = (_blindness, _misleading_feature, _unequal_responses)
    return [note for check in checks for note in safely(partial(run, check))]


def safely(examine: Callable[[], list[str]]) -> list[str]:
    """The notes that a look at the data gives. If it fails, the user still has the finished fit."""
    try:
        with np.errstate(all="ignore"):
            return examine()
    except Exception as error:
        return [_failure(error)]


def _seasons(model: Any, sample: Sample) -> int | None:
    return _option(model, "seasons") or calendar_of(sample.panel).seasons


def _failure(error: Exception) -> str:
    return f"A check of the data for misleading features failed ({error!r}), and was skipped."


def _blindness(model: Any, sample: Sample, text: Text, rejects: bool) -> str:
    """The test misses the plainest alternative to its null."""
    if rejects:
        return ""
    y, trend = sample.y, sample.trend
    if model.null == "stationarity" and looks_like_walks(y, trend):
        found = (
            "the series look like random walks, and yet stationarity is not rejected. That is no "
            "evidence for it."
        )
        return _explained(found, Text(blind=_MISSES_WALKS) | text)
    if model.null != "unit root":
        return ""
    if looks_white(y, trend, _seasons(model, sample)):
        found = (
            "the series look like white noise, and yet a unit root is not rejected. That is no "
            "evidence for one."
        )
        if text.blind:
            return _explained(found, text)
        weak = f"{found} This test has too little power here."
        return Note(CAUTION, weak, "Run ImPesaranShin with lags=0.")
    if text.blind and np.isnan(first_order_root(y, trend)):
        found = "with these terms the periods are too few to tell walks from noise."
        return _explained(found, text)
    return ""


def _explained(found: str, text: Text) -> Note:
    """A caution with the test's own reason for its blindness, and the test to run instead."""
    advice = f"Run {text.instead}." if text.instead else ""
    return Note(CAUTION, f"{found} {text.blind}", advice, text.instead or "")


def _unequal_responses(model: Any, sample: Sample, text: Text, rejects: bool) -> str:
    too_short = sample.time_effects and len(sample.y) < FEWEST_SIGNS
    if not (rejects and too_short and moves_together(sample)):
        return ""
    return Note(
        CAUTION,
        "the units respond unequally to common shocks, which time effects do not remove. In so "
        "few periods no p-value allows for that, and it can cause a false rejection.",
    )


def _misleading_feature(model: Any, sample: Sample, text: Text, rejects: bool) -> str:
    trending = sample.trend not in ("n", "c")
    if not _applies(model) or not (rejects or model.null == "unit root" and not trending):
        return ""
    y, units = _examined(sample.y, sample.panel)
    if not units.size:
        return ""
    found, rejects_unit_root = Symptoms(y, trending), rejects and model.null == "unit root"
    if rejects_unit_root and (note := _jumps(found, sample, units)):
        return note
    if note := _drift(found, sample, rejects):
        return note
    if not rejects_unit_root:
        return ""
    # Tests that keep the factor reject just when its walk happens to look stationary.
    if not found.shares_a_trend(margin=0 if model.dependence == "factor" else 1):
        return _noise(found, model, sample, units)
    # A test with a subject of its own claims nothing of the factors.
    return "" if text.subject else _SHARED_TREND


def _applies(model: Any) -> bool:
    """Not to other hypotheses, nor to terms that bend: the symptoms allow for a line at most."""
    return not (
        model.null not in ("unit root", "stationarity")
        or families_of(type(model)) & _OTHER_HYPOTHESES
        or model.trend == "ctt"
        or _option(model, "breaks") is not None
        or _option(model, "n_breaks")
        or np.any(_option(model, "fourier"))
    )


def _option(model: Any, name: str) -> Any:
    return getattr(model, name) if name in traits_of(type(model)).options else None


def jumping_units(panel: Panel) -> pd.Index:
    """The units whose lasting jumps may explain a rejection of the unit root; mostly none."""
    with np.errstate(all="ignore"):
        y, units = _examined(panel.values, panel)
        return panel.entities[units[Symptoms(y, False).jumping_units()] if units.size else units]


def _examined(values: Array, panel: Panel) -> tuple[Array, Array]:
    """Some units' levels, scaled and free of seasonal means, and those units' positions."""
    units = np.flatnonzero(Pattern.of(values).counts > SHORTEST)
    units = units[:: max(-(-len(units) // _MOST_UNITS), 1)]
    y, seasons = values[:, units], calendar_of(panel).seasons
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
        return Note(
            CAUTION,
            f"the drift of the series changes, most clearly after period {date}. The terms do not "
            "allow for that, and it can cause a false rejection.",
            f'Run ImLeeTieslau with shift="both" and breaks="{date}", or the dates that you know '
            "of.",
            "ImLeeTieslau",
        )
    if found.trending or not found.drifts():
        return ""
    effect = "cause a false rejection" if rejects else "hide stationarity around a trend"
    return Note(
        CAUTION,
        f"the series drift, and the terms have no trend. That can {effect}.",
        'Run a test with trend="ct".',
        "ct",
    )


def _jumps(found: Symptoms, sample: Sample, units: Array) -> str:
    if not (jumping := found.jumping_units()).any():
        return ""
    names = listing(sample.panel.entities[units[jumping]], _MOST_NAMES)
    return Note(
        CAUTION,
        f"a few large and lasting jumps dominate some units ({names}), as share splits or changes "
        "of currency or definition would. That can cause a false rejection.",
        "Run ImLeeTieslau with their dates as breaks, or adjust the data.",
        "ImLeeTieslau",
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
    return Note(
        CAUTION,
        f"{who} like a random walk plus measurement noise, or a unit root with a strong negative "
        "moving average: changes are largely undone at once, yet the level wanders. That can "
        "cause a false rejection.",
        f"Run KruinigerTzavalis, which allows for it, or ImPesaranShin with lags={lags}.{leave}",
        "KruinigerTzavalis",
    )
