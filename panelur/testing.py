"""Checks that any test class, built in or your own, should pass."""

import pickle
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from panelur.base.batch import Batch
from panelur.base.computed import Computed
from panelur.base.model import PanelModel, job_of
from panelur.base.traits import traits_of
from panelur.data.simulate import simulate_panel
from panelur.errors import SpecificationError, quietly
from panelur.inference.schemes import GAUSSIAN, Scheme
from panelur.kernels.detrend import TERMS
from panelur.results.results import outcome_of

__all__ = ["check_model"]


def check_model(cls: type[PanelModel], *, skip: Iterable[str] = (), **options: Any) -> None:
    """Run the common checks on a test class, and raise ``AssertionError`` if any fails.

    The checks, by the names that ``skip`` takes:

    - "input": the data and the statistic's argument are not modified;
    - "unit order", "scale" and "deterministic terms": the statistic is unchanged by the order of
      the units, by the units of measurement, and by the terms that it claims to remove;
    - "batch": a batch gives the same numbers as its panels one by one;
    - "seed": the same seed gives the same answer, also after pickling;
    - "unbalanced": ragged ends and gaps give a finite result, if the class takes them;
    - "power": a panel far from the null is rejected;
    - "white noise" and "random walks": a unit root test rejects the first, and a stationarity test
      the second. One that cannot must say why in ``Text(blind=...)``, and give a caution.

    Each runs for every case in ``trends``, which are all four unless the class says otherwise.

    Parameters
    ----------
    cls : type
        A subclass of :class:`~panelur.PanelModel`.
    skip : iterable of str
        Checks that do not apply to the test. "power" includes the last two.
    **options
        Options to build it with.
    """
    skipped = {skip} if isinstance(skip, str) else set(skip)
    if unknown := skipped - set(_CHECKS):
        raise SpecificationError(f"Unknown checks {sorted(unknown)}; they are {list(_CHECKS)}.")
    if "power" in skipped or "power" in traits_of(cls).exempt:
        skipped |= {"white noise", "random walks"}
    failures = []
    for trend in [options.pop("trend")] if "trend" in options else cls.trends:
        case = _Case(cls, trend, options)
        for name, check in _CHECKS.items():
            if name in skipped or name in traits_of(cls).exempt:
                continue
            try:
                with quietly():
                    problem = check(case)
            except Exception as error:
                problem = f"raised {error!r}"
            if problem:
                failures.append(f'- {name} (trend="{trend}"): {problem}')
    if failures:
        raise AssertionError("\n".join([f"{cls.__name__} fails these checks:", *failures]))


def example_of(cls: type[PanelModel], trend: str, null: bool, rng: int) -> tuple[Any, dict]:
    """A class's example data and options."""
    return vars(traits_of(cls).owners["example"])["example"].__func__(cls, trend, null, rng)


class _Case:
    """A class with one deterministic case, on its own example data."""

    def __init__(self, cls: type[PanelModel], trend: str, options: dict[str, Any]) -> None:
        self.cls, self.trend, self.given = cls, trend, options
        self.data, own = example_of(cls, trend, True, 1)
        self.options = own | options | {"trend": trend}

    def model(self, data: pd.DataFrame) -> PanelModel:
        return self.cls(data, **self.options)

    def statistics(self, data: pd.DataFrame) -> pd.Series:
        return self.model(data).fit(reps=19, rng=0).statistics["statistic"]

    def changed_by(self, data: pd.DataFrame) -> str:
        before, after = self.statistics(self.data), self.statistics(data)
        same = np.isclose(after, before, rtol=1e-6, atol=1e-8)
        return ", ".join(
            f"{k} moves from {before[k]:.6g} to {after[k]:.6g}" for k in before.index[~same]
        )


def _input(case: _Case) -> str:
    data = case.data.copy()
    model = case.model(data)
    first = model.fit(reps=19, rng=0).statistic
    procedure = job_of(model).procedure
    sample, y = procedure.sample, np.stack([procedure.sample.y] * 2)
    procedure(Batch(sample, y, None if sample.x is None else np.stack([sample.x] * 2)))
    intact = data.equals(case.data) and np.array_equal(y[0], sample.y, equal_nan=True)
    return "" if intact and model.fit(reps=19, rng=0).statistic == first else "it is modified"


def _unit_order(case: _Case) -> str:
    return case.changed_by(
        case.data.iloc[:, np.random.default_rng(0).permutation(case.data.shape[1])]
    )


def _scale(case: _Case) -> str:
    return case.changed_by(case.data * 1e-9) or case.changed_by(case.data * 1e12)


def _terms(case: _Case) -> str:
    powers = np.linspace(1, 2, len(case.data))[:, None] ** np.arange(TERMS[case.trend])
    coefficients = 30 * np.random.default_rng(0).standard_normal(
        (powers.shape[1], case.data.shape[1])
    )
    return case.changed_by(case.data + powers @ coefficients)


def _batch(case: _Case) -> str:
    job = job_of(case.model(case.data))
    drawn = job.procedure.batch(
        job.resampling.null(Scheme(GAUSSIAN)).draw(np.random.default_rng(0), 4)
    )

    def computed(rows: slice) -> Computed:
        x = None if drawn.x is None else drawn.x[rows].copy(order="K")
        return job.procedure(Batch(drawn.sample, drawn.y[rows].copy(order="K"), x))

    together = computed(slice(None))
    for r in range(4):
        for whole, part in zip(together, computed(slice(r, r + 1)), strict=True):
            for name, alone in part.items():
                if not np.allclose(whole[name][r], alone[0], rtol=1e-7, atol=1e-9, equal_nan=True):
                    return f"{name} depends on the other panels in the batch"
    return ""


def _seed(case: _Case) -> str:
    first, again, other = (case.model(case.data).fit(reps=19, rng=seed) for seed in (1, 1, 2))
    if not first.statistics.equals(pickle.loads(pickle.dumps(again)).statistics):
        return "two runs with one seed differ"
    varies = not np.array_equal(first.null_distribution, other.null_distribution)
    return (
        ""
        if varies and first.summary().as_text()
        else "the statistic is the same in every resample"
    )


def _unbalanced(case: _Case) -> str:
    if not case.cls.unbalanced:
        return ""
    data = case.data.copy()
    data.iloc[:2, 0] = data.iloc[-1:, 1] = data.iloc[len(data) // 3, 2] = np.nan
    table = case.model(data).fit(reps=19, rng=0).statistics
    return "" if np.isfinite(table[["statistic", "pvalue"]]).all(axis=None) else "not finite"


def _power(case: _Case) -> str:
    data, own = example_of(case.cls, case.trend, False, 2)
    results = case.cls(data, **(own | case.given | {"trend": case.trend})).fit(reps=99, rng=0)
    problem = f"p = {results.pvalue:.2f} far from the null; are null and tail right?"
    return "" if results.pvalue <= 0.1 else problem


def _white_noise(case: _Case) -> str:
    return _sees(case, 0.0, "white noise") if case.cls.null == "unit root" else ""


def _random_walks(case: _Case) -> str:
    return _sees(case, 1.0, "random walks") if case.cls.null == "stationarity" else ""


def _sees(case: _Case, root: float, name: str) -> str:
    nperiods, nentity = case.data.shape
    values = simulate_panel(nentity, nperiods, root=root, scale=(0.5, 2), trend=case.trend, rng=3)
    data = pd.DataFrame(values.to_numpy(), case.data.index, case.data.columns)
    results = case.model(data).fit(reps=99, rng=0)
    if results.pvalue <= 0.1:
        return ""
    reason = job_of(case.model(data)).text.blind
    if reason and any(reason in note for note in outcome_of(results).report.notes):
        return ""
    return f"p = {results.pvalue:.2f} on {name}; mend that, or give the reason in Text(blind=...)"


_CHECKS: dict[str, Callable[[_Case], str]] = {
    "input": _input,
    "unit order": _unit_order,
    "scale": _scale,
    "deterministic terms": _terms,
    "batch": _batch,
    "seed": _seed,
    "unbalanced": _unbalanced,
    "power": _power,
    "white noise": _white_noise,
    "random walks": _random_walks,
}
