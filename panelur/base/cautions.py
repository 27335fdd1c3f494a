"""Say when the sample has a feature that explains the test's decision, and what to run."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

import numpy as np

from panelur.base.declarations import Text
from panelur.base.features.changes import Changes
from panelur.base.features.comovement import moves_together
from panelur.base.features.drift import change_of_drift, drifts
from panelur.base.features.jumps import jumping_units
from panelur.base.features.noise import noisy_walks, shares_a_trend
from panelur.base.features.persistence import first_order_root, looks_like_walks, looks_white
from panelur.base.features.thresholds import SHARED_TREND_DOUBT
from panelur.base.registry import families_of
from panelur.base.sample import Sample
from panelur.base.traits import traits_of
from panelur.data.panel import calendar_of
from panelur.errors import listing
from panelur.inference.schemes import FEWEST_SIGNS
from panelur.results.notes import CAUTION, Note

_LEVEL, _MOST_NAMES = 0.05, 8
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
    gist="A common unit root may cause a false rejection.",
)
_EXAMINING = ContextVar("examining", default=True)


@contextmanager
def without_cautions() -> Iterator[None]:
    """Skip every look at the data, for fits of which only the p-value is read."""
    token = _EXAMINING.set(False)
    try:
        yield
    finally:
        _EXAMINING.reset(token)


def cautions(model: Any, sample: Sample, text: Text, pvalue: float) -> list[str]:
    """The notes for a model whose headline p-value is this."""

    def run(check: Callable[..., str]) -> list[str]:
        note = check(model, sample, text, pvalue <= _LEVEL)
        return [note] if note else []

    checks = (_blindness, _misleading_feature, _unequal_responses)
    return [note for check in checks for note in safely(partial(run, check))]


def safely(examine: Callable[[], list[str]]) -> list[str]:
    """The notes that a look at the data gives. If it fails, the user still has the finished fit."""
    if not _EXAMINING.get():
        return []
    try:
        with np.errstate(all="ignore"):
            return examine()
    except Exception as error:
        return [_failure(error)]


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
        return _explained(found, Text(blind=_MISSES_WALKS) | text, "Too weak against random walks.")
    if model.null != "unit root":
        return ""
    if looks_white(y, trend, _option(model, "seasons") or calendar_of(sample.panel).seasons):
        found = (
            "the series look like white noise, and yet a unit root is not rejected. That is no "
            "evidence for one."
        )
        gist = "Too weak against white noise."
        if text.blind:
            return _explained(found, text, gist)
        weak = f"{found} This test has too little power here."
        return Note(CAUTION, weak, "Run ImPesaranShin with lags=0.", gist=gist)
    if text.blind and np.isnan(first_order_root(y, trend)):
        found = "with these terms the periods are too few to tell walks from noise."
        return _explained(found, text, "Too few periods to have power.")
    return ""


def _explained(found: str, text: Text, gist: str) -> Note:
    """A caution with the test's own reason for its blindness, and the test to run instead."""
    advice = f"Run {text.instead}." if text.instead else ""
    return Note(CAUTION, f"{found} {text.blind}", advice, text.instead or "", gist=gist)


def _unequal_responses(model: Any, sample: Sample, text: Text, rejects: bool) -> str:
    too_short = sample.time_effects and len(sample.y) < FEWEST_SIGNS
    if not (rejects and too_short and moves_together(sample)):
        return ""
    return Note(
        CAUTION,
        "the units respond unequally to common shocks, which time effects do not remove. In so "
        "few periods no p-value allows for that, and it can cause a false rejection.",
        gist="Common shocks may cause a false rejection.",
    )


def _misleading_feature(model: Any, sample: Sample, text: Text, rejects: bool) -> str:
    trending = sample.trend not in ("n", "c")
    if not _applies(model) or not (rejects or model.null == "unit root" and not trending):
        return ""
    rejects_unit_root = rejects and model.null == "unit root"
    changes = Changes.of(sample.panel, sample.y)
    if not changes.units.size:
        return ""
    if rejects_unit_root and (note := _jumps(changes, sample)):
        return note
    if rejects and (note := _change_of_drift(changes, sample)):
        return note
    if not trending and drifts(sample.panel, sample.y):
        return _drift(rejects)
    if not rejects_unit_root:
        return ""
    # Tests that keep the factor reject just when its walk happens to look stationary.
    margin = 0 if model.dependence == "factor" else SHARED_TREND_DOUBT
    if not shares_a_trend(changes, trending, margin):
        return "" if _option(model, "ma_order") else _noise(changes, trending, sample)
    # A test with a subject of its own claims nothing of the factors.
    return "" if text.subject else _SHARED_TREND


def _applies(model: Any) -> bool:
    """Not to other hypotheses, nor to terms that bend: the checks allow for a line at most."""
    return not (
        model.null not in ("unit root", "stationarity")
        or families_of(type(model)) & _OTHER_HYPOTHESES
        or model.trend == "ctt"
        or _option(model, "breaks") is not None
        or _option(model, "terms") is not None
        or _option(model, "n_breaks")
        or np.any(_option(model, "fourier"))
    )


def _option(model: Any, name: str) -> Any:
    return getattr(model, name) if name in traits_of(type(model)).options else None


def _change_of_drift(changes: Changes, sample: Sample) -> str:
    if (period := change_of_drift(changes.standardised)) is None:
        return ""
    date = calendar_of(sample.panel).text(period)
    return Note(
        CAUTION,
        f"the drift of the series changes, most clearly after period {date}. The terms do not "
        "allow for that, and it can cause a false rejection.",
        f'Run ImLeeTieslau with shift="both" and breaks="{date}", or the dates that you know of.',
        "ImLeeTieslau",
        gist="A change of drift may cause a false rejection.",
    )


def _drift(rejects: bool) -> Note:
    effect = "cause a false rejection" if rejects else "hide stationarity around a trend"
    return Note(
        CAUTION,
        f"the series drift, and the terms have no trend. That can {effect}.",
        'Run a test with trend="ct".',
        "ct",
        gist="The series drift, and the terms lack a trend.",
    )


def _jumps(changes: Changes, sample: Sample) -> str:
    if (units := sample.panel.entities[jumping_units(changes)]).empty:
        return ""
    names = listing(units, _MOST_NAMES)
    return Note(
        CAUTION,
        f"a few large and lasting jumps dominate some units ({names}), as share splits or changes "
        "of currency or definition would. That can cause a false rejection.",
        "Run ImLeeTieslau with their dates as breaks, or adjust the data.",
        "ImLeeTieslau",
        gist="Large jumps may cause a false rejection.",
    )


def _noise(changes: Changes, trending: bool, sample: Sample) -> str:
    noisy, units = noisy_walks(changes, trending), changes.units
    if not noisy.any():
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
        "moving average: changes are largely undone at once, yet the level is persistent. That can "
        "cause a false rejection.",
        f"Run KruinigerTzavalis, which allows for it, or ImPesaranShin with lags={lags}.{leave}",
        "KruinigerTzavalis",
        gist="Measurement noise may cause a false rejection.",
    )
