"""Size and power by simulation."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.base.cautions import without_cautions
from panelur.base.lineup import Entry, Lineup, resolve
from panelur.base.model import PanelModel, job_of
from panelur.base.options import Number, Whole, require
from panelur.base.registry import is_built_in
from panelur.base.traits import accepts, traits_of
from panelur.data.panel import Panel
from panelur.data.simulate import simulate_panel
from panelur.errors import (
    PanelDataError,
    SpecificationError,
    listing,
    quietly,
    warn,
)
from panelur.inference.runner import run_chunks
from panelur.kernels.detrend import TERMS
from panelur.kernels.memo import sharing
from panelur.workflow.cells import draws, fit_in_company
from panelur.workflow.simulation.curves import PowerCurves
from panelur.workflow.simulation.local_power import check_roots
from panelur.workflow.simulation.lookalike import Lookalike

_CHUNK = 5
_FIT_ARGUMENTS = set(inspect.signature(PanelModel.fit).parameters)
_PROCESS = set(inspect.signature(simulate_panel).parameters) - {"root"}
_HINTS = {"root": "Use roots=."} | dict.fromkeys(
    ("entity", "time", "variable"), "Give long data as Panel(df, entity=, time=, variable=)."
)


def power(
    tests: Any,
    data: Any = None,
    *,
    nentity: int | None = None,
    nperiods: int | None = None,
    roots: Any = (1.0, 0.98, 0.95, 0.9, 0.8),
    trend: str = "c",
    stationary_share: float = 1.0,
    initial: str = "stationary",
    experiments: int = 200,
    reps: int | None = None,
    level: float = 0.05,
    rng: Any = None,
    n_jobs: int = 1,
    progress: bool | None = None,
    **process: Any,
) -> PowerCurves:
    """Simulate how often tests reject at each root: could this panel have detected a root of 0.95?

    For a unit root test the rate at root 1 is its size, and the others are its power; for a
    stationarity test it is the other way round. All tests and roots see the same shocks.

    Parameters
    ----------
    tests : class, name, or a sequence or mapping of them
        As in :func:`compare`: your own subclasses too, and ``(test, options)`` pairs.
    data : Series, DataFrame, array or Panel, optional
        Simulate panels like this one: with its missing pattern, and the serial correlation,
        dependence and volatility of its differences. That suits a panel that may have a unit root;
        in a plainly stationary one the differences overstate the negative serial correlation.
        Breaks, seasons and the effect of covariates are not simulated.
    nentity, nperiods : int, optional
        N and T, in place of ``data``.
    roots : sequence of float
        The autoregressive roots to try.
    trend : {"n", "c", "ct", "ctt"}
        The deterministic terms, in the data and in every test that has no ``trend`` of its own.
    stationary_share : float
        The share of the units that have the root. The others have a unit root.
    initial : {"stationary", "mean"}
        Stationary units start from their stationary distribution, or at their mean.
    experiments : int
        Panels per root.
    reps : int, optional
        Resamples behind each p-value: 99, or about 5 / ``level`` if that is more. Fewer than
        ``fit`` uses understate power a little.
    level : float
        The significance level.
    rng, n_jobs, progress
        As in :meth:`PanelModel.fit`.
    **process
        Without ``data``, the error process: arguments of :func:`simulate_panel` such as ``ar``,
        ``ma`` and ``factors``.

    Returns
    -------
    DataFrame
        A row per ``test``, ``method`` and ``root``, with the ``rejection_rate``, its Monte Carlo
        standard error ``mc_error``, and the number of ``experiments`` in which the test ran. The
        method is "default" for ``results.pvalue`` and "textbook" for ``asymptotic_pvalue``; a test
        given ``method="asymptotic"`` has only the latter. ``plot()`` draws the curves and returns
        the axes. A test that cannot run on these panels is left out with a warning.

    Examples
    --------
    >>> import panelur as pur
    >>> curves = pur.power("Breitung", nentity=20, nperiods=50, roots=[0.7], experiments=10)
    >>> curves
           test    method  root  rejection_rate  mc_error  experiments
    0  Breitung   default   0.7             1.0       0.0           10
    1  Breitung  textbook   0.7             1.0       0.0           10
    """
    require("trend", trend, *TERMS)
    require("stationary_share", stationary_share, Number(0, 1))
    require("initial", initial, "stationary", "mean")
    require("experiments", experiments, Whole(1))
    require("level", level, Number(0, 1, strict=True))
    least = int(np.ceil(1 / level - 1e-9))
    reps = max(5 * least, 100) - 1 if reps is None else reps
    require("reps", reps, Whole(least - 1))
    lineup = _lineup(tests)
    source = _source(data, nentity, nperiods, trend, process)
    units = source(rng=np.random.default_rng(0), root=1.0, stationary_share=1.0, initial=initial)
    example = Panel(units)
    count = example.nentity
    if not round(stationary_share * count):
        raise SpecificationError(
            f"stationary_share={stationary_share:g} of {count} units is no unit at all."
        )
    source = partial(source, stationary_share=stationary_share, initial=initial)
    work = _Experiments(source, lineup, check_roots(roots, 1.1), trend, reps)
    how: dict[str, Any] = {
        "rng": rng,
        "n_jobs": n_jobs,
        "progress": progress,
        "label": "Simulating",
        "cells": count * example.nperiods * reps * len(work.roots) * len(lineup),
    }
    parts, errors = [], dict[str, str]()
    for part, found in run_chunks(work, experiments, _CHUNK, **how):
        parts.append(part)
        errors = found | errors
        if np.isnan(parts[0]).all() and errors:
            label, message = next(iter(errors.items()))
            raise SpecificationError(f"{label} cannot run on these panels. {message}")
    curves = _tabulate(np.concatenate(parts), work, level)
    for label, message in errors.items():
        if (curves["test"] == label).any():
            warn(f"{label} could not run in some experiments, which are not counted. {message}")
        else:
            warn(f"{label} cannot run on these panels, and is left out. {message}")
    return curves


def _lineup(tests: Any) -> Lineup:
    if isinstance(tests, PanelModel | Panel | pd.Series):
        raise SpecificationError(
            "power takes the tests first and the data second, as in "
            'power((CIPS, {"lags": 1}), data).'
        )
    lineup = resolve(tests)
    if not lineup:
        raise SpecificationError("tests is empty. See available_tests().")
    for label, entry in lineup.items():
        # A slip in an option's name should not cost a whole simulation.
        for name in set(entry.options) - _FIT_ARGUMENTS:
            if is_built_in(entry.test) and not accepts(entry.test, name):
                known = listing(traits_of(entry.test).options, 30)
                raise SpecificationError(f"{label} has no option {name!r}. Its options: {known}.")
    return lineup


def _source(
    data: Any, nentity: int | None, nperiods: int | None, trend: str, process: dict[str, Any]
) -> Callable[..., pd.DataFrame | Panel]:
    if unknown := sorted(set(process) - _PROCESS):
        hint = _HINTS.get(unknown[0], "Give a test's own options as (test, options).")
        raise SpecificationError(f"power has no option {unknown[0]!r}. {hint}")
    if data is None:
        if nentity is None or nperiods is None:
            raise SpecificationError("Give a panel as data, or nentity and nperiods.")
        return partial(simulate_panel, nentity, nperiods, trend=trend, **process)
    if process or nentity is not None or nperiods is not None:
        raise SpecificationError("With data, the size and the error process come from the data.")
    lookalike = Lookalike(Panel(data), trend)
    if len(lookalike.left_out):
        warn(
            f"Left out units that are constant, linear or too short: {listing(lookalike.left_out)}."
        )
    return lookalike


@dataclass(frozen=True)
class _Experiments:
    """A chunk of experiments, as a picklable callable."""

    source: Callable[..., pd.DataFrame | Panel]
    lineup: Lineup
    roots: Array
    trend: str
    reps: int

    def __call__(self, rng: np.random.Generator, size: int) -> tuple[Array, dict[str, str]]:
        """The p-values (size, tests, roots, 2), NaN where a test failed, and why each did."""
        pvalues = np.full((size, len(self.lineup), len(self.roots), 2), np.nan)
        errors: dict[str, str] = {}
        for i, (panel_seed, test_seed) in enumerate(rng.integers(2**63, size=(size, 2)).tolist()):
            for k, root in enumerate(self.roots):
                panel = Panel(self.source(rng=np.random.default_rng(panel_seed), root=root))
                with sharing(), without_cautions():
                    for j, (label, entry) in enumerate(self.lineup.items()):
                        try:
                            pvalues[i, j, k] = self._pvalues(entry, panel, test_seed)
                        except (PanelDataError, SpecificationError) as error:
                            errors.setdefault(label, str(error))
        return pvalues, errors

    def _pvalues(self, entry: Entry, panel: Panel, seed: int) -> tuple[float, float]:
        fit = {k: v for k, v in entry.options.items() if k in _FIT_ARGUMENTS}
        options = {k: v for k, v in entry.options.items() if k not in fit}
        with quietly():
            model = entry.test(panel, **({"trend": self.trend} | options))
            if model.family == "seasonal" and model.variant != "0":
                raise SpecificationError(
                    "The simulated panels have no seasonal roots, so its null never holds in them."
                )
            if draws(model, fit):
                fit.setdefault("reps", max(self.reps, job_of(model).resampling.least_reps))
            fit = {"rng": seed, "progress": False} | fit
            results = fit_in_company(model, fit)
        textbook_only = fit.get("method") == "asymptotic"
        return np.nan if textbook_only else results.pvalue, results.asymptotic_pvalue


def _tabulate(pvalues: Array, work: _Experiments, level: float) -> PowerCurves:
    rows = []
    for j, label in enumerate(work.lineup):
        for m, method in enumerate(("default", "textbook")):
            for root, column in zip(work.roots, pvalues[:, j, :, m].T, strict=True):
                if count := int(np.isfinite(column).sum()):
                    rate = np.sum(column <= level) / count
                    rows.append(
                        (label, method, root, rate, np.sqrt(rate * (1 - rate) / count), count)
                    )
    columns = ["test", "method", "root", "rejection_rate", "mc_error", "experiments"]
    curves = PowerCurves(rows, columns=columns)
    curves.attrs["level"] = level
    return curves
