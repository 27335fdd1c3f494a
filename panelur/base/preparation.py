"""Prepare the sample that a test runs on: covariates, screening, balancing and time effects."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.base.declarations import Needs, Request
from panelur.base.lagplan import LagPlan, adf_rows, fixed_orders, highest_orders, plan_search
from panelur.base.sample import Sample
from panelur.base.terms import RemovedTerms, removed_terms
from panelur.data.balance import BALANCE, rectangle
from panelur.data.covariates import align_covariates
from panelur.data.gaps import explain_gaps
from panelur.data.panel import Panel, calendar_of, wrap_values
from panelur.data.screening import (
    HARDLY_VARIES,
    LEFT_OUT,
    TOO_SHORT,
    degenerate_units,
    describe_dropped,
    idle_units,
    predictable_units,
)
from panelur.errors import PanelDataError, SpecificationError, listing, warn
from panelur.kernels.pattern import Pattern
from panelur.results.notes import REMARK, Note


@dataclass(frozen=True)
class Demands:
    """What a test and the user's options demand of a sample."""

    name: str
    needs: Needs
    #: The shared options, by name.
    options: dict[str, Any]
    unbalanced: bool
    #: Whether the series have unit roots under the null.
    integrated: bool
    too_short: str
    #: Names the tests that take an unbalanced panel.
    other_tests: Callable[[], str]

    @property
    def trend(self) -> str:
        return self.options["trend"]

    def rows(self, lags: Any) -> Any:
        rows = self.needs.rows
        return adf_rows(self.trend, lags, self.needs.df) if rows is None else rows(lags)

    @property
    def periods(self) -> int:
        return self.needs.periods or int(self.rows(0)) + 1

    def keeping(self, reason: str) -> "Demands":
        """The same demands, but that this reason costs no unit its place."""
        return replace(self, needs=replace(self.needs, keep=(*self.needs.keep, reason)))


@dataclass
class _Cut:
    """The part of a panel that is still in use, with a record of what was left out."""

    whole: Panel
    values: Array
    x: Array | None
    orders: Array | None
    units: Array
    reasons: Array
    start: int = 0

    @property
    def panel(self) -> Panel:
        """The remaining units and periods."""
        entities, calendar = self.whole.entities, calendar_of(self.whole)
        if self.values is self.whole.values:
            return self.whole
        rows = slice(self.start, self.start + len(self.values))
        return wrap_values(self.values, entities[self.units], calendar[rows], self.whole.name)

    @property
    def dropped(self) -> pd.Series | None:
        """The reason for each unit left out."""
        if self.units.size == self.reasons.size:
            return None
        out = self.reasons != ""
        return pd.Series(self.reasons[out], self.whole.entities[out], object, "reason")

    def drop(self, reasons: Array) -> bool:
        """Leave out the units that have a reason, and then empty periods at either end."""
        keep = reasons == ""
        if not keep.all():
            self.reasons[self.units] = reasons
            self.units, self.values = self.units[keep], np.ascontiguousarray(self.values[:, keep])
            self.x = None if self.x is None else self.x[:, keep]
            self.orders = None if self.orders is None else self.orders[keep]
        filled = np.flatnonzero(~np.isnan(self.values).all(axis=1))
        if filled.size and filled[-1] - filled[0] + 1 < len(self.values):
            self.cut(slice(filled[0], filled[-1] + 1))
        return not keep.all()

    def cut(self, rows: slice) -> None:
        """Keep consecutive periods."""
        self.start, self.values = self.start + rows.start, self.values[rows]
        self.x = None if self.x is None else self.x[rows]


def read_covariates(covariates: Any, panel: Panel) -> tuple[tuple[str, ...], Array | None]:
    """The names and (T, N, K) values of a panel's covariates, once all magnitudes are checked."""
    _check_magnitude(panel.values, panel, "The units")
    if covariates is None:
        return (), None
    if isinstance(covariates, str):
        raise SpecificationError(
            f"covariates takes data, not the name {covariates!r}.",
            advice='To name a column, put it on the right side in from_formula, as in "y ~ 1 + x".',
        )
    names, x = align_covariates(covariates, panel)
    for k, name in enumerate(names):
        _check_magnitude(x[:, :, k], panel, f"In the covariate {name}, the units")
    return tuple(names), x


def prepare_sample(
    request: Request, x: Array | None, demands: Demands, window: bool, left_out: pd.Series | None
) -> Sample:
    """Cut a panel down to what a test can use. ``left_out`` has units known to be unusable."""
    request = replace(request, notes=list(request.notes))
    if isinstance(rule := demands.options["lags"], str) and rule in demands.needs.rules:
        demands = replace(demands, options=demands.options | {"lags": "pooled"})
    options, usual = demands.options, demands
    if options["keep_units"] and demands.needs.pooled:
        demands = demands.keeping("constant").keeping("exactly linear")
    if options["keep_units"] or window:
        # A unit that varies enough in the whole sample may be idle within a window.
        demands = demands.keeping(HARDLY_VARIES)
    cut = _select(request, x, demands, left_out)
    terms, y = _without_terms(demands, cut)
    _check_shape(demands, cut)
    panel = cut.panel
    if options["keep_units"] and (kept := _degenerate(usual, panel.values) != "").any():
        request.notes.append(
            f"keep_units=True kept {kept.sum():,} unit(s) with little or no random variation, "
            f"which can distort the test: {listing(panel.entities[kept])}."
        )
    pattern = Pattern.of(panel.values)
    if cut.orders is not None:
        lags = LagPlan(None, cut.orders)
    elif demands.needs.lags:
        try:
            lags = plan_search(options["lags"], options["max_lags"], pattern, demands.rows)
        except SpecificationError as error:
            raise SpecificationError(
                error.cause, advice=error.advice + explain_gaps(panel)
            ) from None
        lags = replace(lags, rescale=options["rescale_lags"])
    else:
        lags = LagPlan(None, np.zeros(panel.nentity, np.int64), used=False)
    order = int(lags.orders.max()) if lags.rule is None or options["max_lags"] is not None else 0
    return Sample(
        panel=panel,
        y=y,
        x=None if cut.x is None else terms.remove_from_covariates(cut.x),
        covariates=request.covariates,
        pattern=pattern,
        trend=demands.trend,
        time_effects=terms.time_effects,
        seasons=terms.seasons,
        nseasons=terms.nseasons,
        lags=lags,
        dropped=cut.dropped,
        given=request.given,
        notes=request.notes,
        window=window,
        shortest=max(demands.periods, int(demands.rows(order)) + order + 1 if order else 0),
    )


def announce(sample: Sample, whole: Panel) -> None:
    """Warn of the units that were left out, unless ``balance`` asked for just that."""
    dropped = sample.dropped
    if dropped is not None and not dropped.isin([_incomplete(how) for how in BALANCE]).all():
        count = f"{len(dropped):,} of {whole.nentity:,}"
        gaps = explain_gaps(whole, whole.entities.isin(dropped.index[dropped == TOO_SHORT]))
        left_out = f"Left out {count} units; {describe_dropped(dropped)}."
        warn(Note(REMARK, left_out, gaps.strip(), gist=LEFT_OUT))


def _incomplete(balance: str) -> str:
    return f'incomplete (balance="{balance}")'


def _select(
    request: Request, x: Array | None, demands: Demands, left_out: pd.Series | None
) -> _Cut:
    panel, values, balance = request.panel, request.panel.values, demands.options["balance"]
    if x is not None:
        lost = np.isnan(x).any(axis=2) & ~np.isnan(values)
        if lost.any():
            values = np.where(lost, np.nan, values)
            request.notes.append(
                f"Left out {lost.sum():,} observation(s) with a missing covariate."
            )
        x = np.where(np.isnan(values)[..., None], np.nan, x)
    orders = fixed_orders(demands.options["lags"], panel.entities) if demands.needs.lags else None
    everyone = np.arange(panel.nentity)
    sample = _Cut(panel, values, x, orders, everyone, np.full(panel.nentity, "", object))
    if left_out is not None:
        sample.drop(left_out.reindex(panel.entities, fill_value="").to_numpy(object))
        _check_count(demands, sample)
    _screen(demands, sample)
    if balance is not None and not Pattern.of(sample.values).balanced:
        before = np.count_nonzero(~np.isnan(sample.values))
        rows, keep = rectangle(Pattern.of(sample.values).observed, balance)
        sample.cut(rows)
        sample.drop(np.where(keep, "", _incomplete(balance)).astype(object))
        request.notes.append(
            f'balance="{balance}" kept {sample.values.size:,} of {before:,} observations.'
        )
        _screen(demands, sample)
    return sample


def _without_terms(demands: Demands, sample: _Cut) -> tuple[RemovedTerms, Array]:
    """The terms, and the (T, N) values without them. Units of which nothing is left drop out."""
    while True:
        panel = sample.panel
        terms = removed_terms(panel, demands.options, demands.needs, demands.integrated)
        y = terms.remove(panel.values)
        if not terms.names:
            return terms, y
        reasons = _degenerate(demands, y / terms.magnitude(panel.values), 1.0, terms.nseasons)
        reasons[reasons != ""] += f" once {' and '.join(terms.names)} are removed"
        if not sample.drop(reasons):
            return terms, y
        _check_count(demands, sample)


def _check_magnitude(values: Array, panel: Panel, subject: str) -> None:
    """Eighth powers, which some statistics hold, must neither overflow nor vanish."""
    size = np.fmax(np.fmax.reduce(values), -np.fmin.reduce(values))
    extreme = (size > 1e30) | ((size < 1e-30) & (size > 0))
    if extreme.any():
        raise PanelDataError(
            f"{subject} {listing(panel.entities[extreme])} hold values beyond 1e30, or only "
            "values below 1e-30.",
            advice="Rescale them, or check for a code that stands for missing.",
        )


def _degenerate(demands: Demands, y: Array, magnitude: Any = None, seasons: int = 1) -> Array:
    reasons = degenerate_units(y, demands.trend, magnitude)
    # A test that keeps even straight lines needs nothing random in a single unit.
    if "exactly linear" not in demands.needs.keep:
        reasons = np.where(reasons == "", predictable_units(y, magnitude), reasons)
        if HARDLY_VARIES not in demands.needs.keep:
            reasons[(reasons == "") & idle_units(y, magnitude, seasons)] = HARDLY_VARIES
    for kept in demands.needs.keep:
        reasons[reasons == kept] = ""
    return reasons


def _screen(demands: Demands, sample: _Cut) -> None:
    pattern, name = Pattern.of(sample.values), demands.name
    reasons = _degenerate(demands, sample.values)
    if demands.options["keep_units"] and demands.options["time_effects"]:
        reasons[pattern.counts > 0] = ""  # they are judged once the time effects are removed
    needed, pairs = demands.periods, pattern.rows()
    short = pairs + 1 < needed
    if short.all():
        scattered = "" if pattern.balanced else " in consecutive periods (no lag crosses a gap)"
        raise PanelDataError(
            f'{name} with trend="{demands.trend}" needs at least T = {needed} periods, and no '
            f"unit has more than {pairs.max() + 1}{scattered}.",
            advice=_shortness_advice(demands, pattern),
        )
    if sample.orders is not None:
        short |= pattern.rows(sample.orders) < demands.rows(sample.orders)
        if short.all():
            most = highest_orders(pattern, demands.rows, int(sample.orders.max())).max()
            raise SpecificationError(
                f"lags={sample.orders.max()} is more lags than the data allow: the longest unit "
                f"supports {most}.",
                advice=f"Lower lags or leave it out.{explain_gaps(sample.whole)}",
            )
    reasons[short & (pattern.counts > 0) & (reasons != "constant")] = TOO_SHORT
    screen = demands.needs.screen
    own = None if screen is None else screen(sample.values, sample.orders)
    sample.drop(reasons if own is None else np.where(reasons == "", own, reasons))
    _check_count(demands, sample)


def _shortness_advice(demands: Demands, pattern: Pattern) -> str:
    if pattern.counts.max() > pattern.rows().max() + 1:
        return "If the values are scattered, keep periods that are evenly spaced."
    return demands.too_short


def _gaps(sample: _Cut) -> str:
    """What gaps have to do with the units that were too short."""
    return explain_gaps(sample.whole, sample.reasons == TOO_SHORT)


def _check_count(demands: Demands, sample: _Cut) -> None:
    count, needed = sample.units.size, demands.needs.units
    if count < needed:
        left = "" if sample.dropped is None else f" Left out: {describe_dropped(sample.dropped)}."
        single = "For one series use statsmodels' adfuller or kpss." if count == 1 else ""
        raise PanelDataError(
            f"{demands.name} needs at least {needed} units, and the panel has {count} "
            f"that it can use.{left}",
            advice=_gaps(sample) or single,
        )


def _check_shape(demands: Demands, sample: _Cut) -> None:
    pattern, name = Pattern.of(sample.values), demands.name
    if not (demands.unbalanced or pattern.balanced):
        incomplete = sample.whole.entities[sample.units[pattern.counts < pattern.nperiods]]
        if demands.options["set_aside"] is not None and not pattern.observed.any(axis=1).all():
            raise SpecificationError(
                f"{name} needs a balanced panel, so it can set periods aside only at either end.",
                advice="Its default p-value keeps a sudden episode whole without that. "
                f"{demands.other_tests()}",
            )
        raise PanelDataError(
            f"{name} needs a balanced panel, and these units are incomplete: "
            f"{listing(incomplete)}.",
            advice='Set balance="units", "periods" or "largest", or use a test that takes '
            f"unbalanced panels. {demands.other_tests()}",
        )
