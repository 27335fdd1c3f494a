"""The p-values of many experiments, with few resamples for each.

The shortcut compares each panel's statistic with the resamples of all the panels in a block
(Giacomini, Politis and White's warp-speed method).
"""

from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from typing import Any

import numpy as np

import panelur as pur
from panelur.base.evaluation import evaluate
from panelur.inference.laws import Empirical, pvalue
from panelur.inference.nulls import StationaryNull, UnitRootNull
from panelur.inference.schemes import GAUSSIAN, Scheme

REFUSALS = (pur.PanelDataError, pur.SpecificationError)
REFUSED = (np.nan, np.nan, "")
RESAMPLES = 2
TEXTBOOK_PANELS = 100
FULL_RESAMPLES = 19
#: Tests whose statistic depends on the resamples, whose headline depends on the data, or whose null
#: law differs too much from panel to panel for their resamples to be pooled.
NO_SHORTCUT = (
    "BootstrapUnion",
    "DemetrescuHasslerTarcolea",
    "PalmSmeekesUrbain",
    "CommonTrendsRank",
)


class Block:
    """Panels (R, T, N), with the resamples that tests on them can share."""

    def __init__(
        self, y: np.ndarray, options: dict[str, Any], seed: int, textbook: bool = True
    ) -> None:
        self.y, self.options, self.seed, self.textbook = y, options, seed, textbook
        self._resamples: dict[tuple[int, bytes], np.ndarray] = {}

    def pvalues(self, cls: type[pur.PanelModel], full: int = 0) -> np.ndarray:
        """(R, 2) default and textbook p-values; both NaN where the test refuses a panel.

        ``full`` asks for a real ``fit`` of every panel, with that many resamples.
        """
        probes = [self._model(cls, r) for r in range(3)]
        if not any(probes):
            return np.full((len(self.y), 2), np.nan)
        model = next(filter(None, probes))
        if full or model._auto() == "asymptotic" or cls.__name__ in NO_SHORTCUT:
            return self._fitted(cls, full or FULL_RESAMPLES)
        if all(probes) and self._one_instance_serves(probes):
            return self._batched(model, rebuild=not self._copies_serve(probes))
        return self._one_by_one(cls)

    def _model(self, cls: type[pur.PanelModel], r: int) -> Any:
        with suppress(*REFUSALS):
            return cls(self.y[r], **self.options)

    def _fitted(self, cls: type[pur.PanelModel], reps: int) -> np.ndarray:
        found = np.full((len(self.y), 2), np.nan)
        for r in range(len(found)):
            with suppress(*REFUSALS):
                model = cls(self.y[r], **self.options)
                how = {} if model._auto() == "asymptotic" else {"reps": reps}
                results = model.fit(rng=[self.seed, r], **how)
                found[r] = results.pvalue, results.asymptotic_pvalue
        return found

    def _one_instance_serves(self, probes: list[pur.PanelModel]) -> bool:
        """Whether the test built on one panel gives the statistic of any other."""
        model, y = probes[0], self.y[: len(probes)]
        if model._x is not None or not np.array_equal(model._y, y[0], equal_nan=True):
            return False
        if _replaces(type(model), "_transform") or isinstance(_resamples(model, 0), tuple):
            return False
        together = evaluate(model, y)[model.variant]
        return np.allclose(together, [each.statistic(each._y) for each in probes], rtol=1e-9)

    def _copies_serve(self, probes: list[pur.PanelModel]) -> bool:
        """Whether it also draws the resamples of any other, once it is handed the values."""
        pairs = ((_given(probes[0], each._y), each) for each in probes[1:])
        return all(np.array_equal(_resamples(a, 0), _resamples(b, 0), True) for a, b in pairs)

    def _batched(self, model: pur.PanelModel, rebuild: bool) -> np.ndarray:
        step = max(model._chunk_cells // model._y.size, 1)
        rows, draws = [], []
        for start in range(0, len(self.y), step):
            y = self.y[start : start + step]
            values = evaluate(model, y)
            drawn = list(self._draw(model, start, y, rebuild))
            for r, each in enumerate(drawn):
                textbook = self.textbook and start + r < TEXTBOOK_PANELS
                rows.append(_observed(model, values, r, textbook) if len(each) else REFUSED)
            if len(resamples := np.concatenate(drawn)):
                draws.append(evaluate(model, model._transform(resamples))[model.variant])
        return _compare(model, rows, draws)

    def _draw(
        self, model: pur.PanelModel, start: int, y: np.ndarray, rebuild: bool
    ) -> Iterator[np.ndarray]:
        """The resamples of each panel. Tests with the standard resampler share them."""
        cls, trend = type(model), model.trend
        if _replaces(cls, "_sampler") or model._auto() != "sieve-wild":
            for r in range(start, start + len(y)):
                own = self._model(cls, r) if rebuild else _given(model, self.y[r])
                yield _resamples(own, [self.seed, r]) if own else y[:0]
            return
        if model.null == "stationarity":
            orders = np.zeros((len(y), 0))
        elif model._uses_lags and not _replaces(cls, "_sieve_lags"):
            orders = model.select_lags(y)
        else:
            orders = np.array([model._sieve_lags(panel) for panel in y])
        for r, lags in enumerate(orders, start):
            if (key := (r, lags.tobytes())) not in self._resamples:
                null, lagged = (UnitRootNull, [lags]) if lags.size else (StationaryNull, [])
                sampler = null(self.y[r], _scheme(model), *lagged, trend)
                self._resamples[key] = sampler.draw(
                    np.random.default_rng([self.seed, r]), RESAMPLES
                )
            yield self._resamples[key]

    def _one_by_one(self, cls: type[pur.PanelModel]) -> np.ndarray:
        rows, draws = [REFUSED] * len(self.y), []
        for r in range(len(rows)):
            with suppress(*REFUSALS):
                model = cls(self.y[r], **self.options)
                drawn = _resamples(model, [self.seed, r])
                y, *x = drawn if isinstance(drawn, tuple) else (drawn,)
                y = model._transform(y)
                if x:
                    values, null = evaluate(model, model._y[None]), evaluate(model, y, *x)
                else:
                    values = null = evaluate(model, np.concatenate([model._y[None], y]))
                rows[r] = _observed(model, values, 0, self.textbook and r < TEXTBOOK_PANELS)
                draws.append(null[model.variant][-RESAMPLES:])
        return _compare(model, rows, draws)


def _given(model: pur.PanelModel, y: np.ndarray) -> pur.PanelModel:
    other = copy(model)
    other._y = y
    return other


def _resamples(model: pur.PanelModel, seed: Any) -> Any:
    return model._sampler(_scheme(model)).draw(np.random.default_rng(seed), RESAMPLES)


def _scheme(model: pur.PanelModel) -> Scheme:
    return Scheme(GAUSSIAN if model._auto() == "simulation" else model._auto())


def _replaces(cls: type[pur.PanelModel], step: str) -> bool:
    return getattr(cls, step) is not getattr(pur.PanelModel, step)


def _observed(model: pur.PanelModel, values: Any, r: int, textbook: bool) -> tuple[Any, ...]:
    """A panel's statistic and, if wanted, its textbook p-value and the tail."""
    statistic = values[model.variant][r]
    if not np.isfinite(statistic):
        return REFUSED
    if not (textbook or r == 0):
        return statistic, np.nan, ""
    variant = model._variants({name: value[r] for name, value in values.items()})[model.variant]
    known = textbook and variant.law is not None
    return (
        statistic,
        pvalue(variant.law, statistic, variant.tail) if known else np.nan,
        variant.tail,
    )


def _compare(model: pur.PanelModel, rows: list[Any], draws: list[np.ndarray]) -> np.ndarray:
    statistics, textbook, tails = map(np.array, zip(*rows, strict=True))
    pooled = np.concatenate(draws)
    default = pvalue(Empirical(pooled[np.isfinite(pooled)]), statistics, max(tails) or model.tail)
    return np.column_stack([np.where(np.isnan(statistics), np.nan, default), textbook])
