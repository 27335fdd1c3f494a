"""Each case of the rule, on outcomes that are stated rather than computed."""

from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from panelur.workflow.analysis.rule import CASES, decide
from panelur.workflow.cells import DIFFERENCES, LEVELS, SECOND_DIFFERENCES

UNITS = pd.RangeIndex(16)
REJECTS, WEAKLY, STANDS = 0.001, 0.03, 0.5


def cell(pvalue, named=0):
    if pvalue is None:
        return SimpleNamespace(results=None, rejects=None)
    units = pd.DataFrame({"stationary": named > UNITS})
    results = SimpleNamespace(pvalue=pvalue, null_distribution=np.zeros(1999), units=units)
    return SimpleNamespace(results=results, rejects=pvalue <= 0.05)


def ratios(kind, persistent=0):
    """The last units are the persistent ones, and the first are those that get named."""
    marks = len(UNITS) - persistent <= UNITS
    return SimpleNamespace(
        like_walks=kind == "walks", reverts_fast=kind == "fast", persistent_units=marks
    )


@dataclass
class Stated:
    """By default, a long panel of random walks."""

    levels: float = STANDS
    with_trends: float = STANDS
    changes: float | None = REJECTS
    second_changes: float = REJECTS
    kpss: float | None = REJECTS
    again_p: float | None = None
    common_p: float | None = None
    common_share: float = 0.5
    named: int = 0
    jumps: int = 0
    short: bool = False
    of_levels: SimpleNamespace = field(default_factory=lambda: ratios("walks", 12))
    of_changes: SimpleNamespace = field(default_factory=lambda: ratios("fast"))

    def __post_init__(self):
        self._cells = {
            ("c", LEVELS): cell(self.levels),
            ("ct", LEVELS): cell(self.with_trends),
            ("c", DIFFERENCES): cell(self.changes),
            ("c", SECOND_DIFFERENCES): cell(self.second_changes),
        }
        self.plan = SimpleNamespace(
            trend="c",
            other_trend="ct",
            given_trend=None,
            short=self.short,
            panel=self.tested("c"),
            has_common_part=self.common_p is not None,
            second_opinion=lambda _: None if self.short else self.again_p,
            von_neumann=lambda _, form=LEVELS: {LEVELS: self.of_levels}.get(form, self.of_changes),
        )

    def tested(self, trend):
        return SimpleNamespace(entities=UNITS)

    def unit_root(self, trend, form=LEVELS):
        return self._cells[trend, form]

    def stationarity(self, trend, form=LEVELS):
        return cell(self.kpss)

    def again(self, trend, entry):
        return cell(self.again_p)

    def classified(self, trend):
        return None if self.short else cell(REJECTS, self.named)

    def jumping_units(self, trend):
        return UNITS[: self.jumps]

    def common(self, trend):
        return cell(self.common_p)

    def common_part(self, trend):
        return SimpleNamespace(share=self.common_share)


STATIONARY = {"levels": REJECTS, "kpss": STANDS, "of_levels": ratios("fast")}
BOTH_REJECT = {"levels": REJECTS, "of_levels": ratios("neither", 2)}
EXAMPLES = [
    ("order one", {}),
    ("order one", {"kpss": STANDS}),
    ("order one", {"of_levels": ratios("neither")}),
    ("weak", {"of_levels": ratios("neither"), "kpss": STANDS}),
    ("weak", {"of_levels": ratios("fast")}),
    ("order two", {"changes": STANDS, "of_changes": ratios("walks"), "levels": REJECTS}),
    ("smooth", {"of_changes": ratios("walks", 9), "levels": REJECTS}),
    ("order one", {"of_changes": ratios("walks", 8)}),
    ("order unknown", {"changes": STANDS}),
    ("differences", {"changes": STANDS, "second_changes": STANDS}),
    ("differences", {"changes": None}),
    ("stationary", STATIONARY),
    ("stationary", STATIONARY | {"levels": WEAKLY}),
    ("stationary", STATIONARY | {"levels": STANDS, "with_trends": REJECTS}),
    ("other terms", STATIONARY | {"levels": STANDS, "with_trends": WEAKLY}),
    ("other terms", {"short": True, "again_p": WEAKLY}),
    ("stationary", STATIONARY | {"levels": STANDS, "again_p": REJECTS}),
    ("weak", STATIONARY | {"levels": STANDS, "again_p": WEAKLY}),
    ("jumps", STATIONARY | {"jumps": 2}),
    ("common trend", STATIONARY | {"common_p": STANDS}),
    ("stationary", STATIONARY | {"common_p": STANDS, "common_share": 0.2}),
    ("stationary", STATIONARY | {"common_p": WEAKLY}),
    ("common trend", STATIONARY | {"levels": STANDS, "with_trends": REJECTS, "common_p": WEAKLY}),
    ("mixed", BOTH_REJECT | {"named": 3}),
    ("slow", BOTH_REJECT),
    ("slow", BOTH_REJECT | {"short": True}),
    ("moving mean", BOTH_REJECT | {"of_levels": ratios("neither", 1), "named": 3}),
    ("pooled", STATIONARY | {"kpss": REJECTS, "short": True}),
    ("pooled", STATIONARY | {"kpss": None}),
]


@pytest.mark.parametrize(("case", "outcomes"), EXAMPLES)
def test_stated_outcomes_lead_to_their_case(case, outcomes):
    assert decide(Stated(**outcomes)).case == case


def test_every_case_has_an_example():
    assert {case for case, _ in EXAMPLES} == set(CASES)
