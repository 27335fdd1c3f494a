"""Draw a panel, options and arguments of ``fit`` for any class, from what the class declares."""

import warnings
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

import panelur as pur
from panelur.base.conventions import conventions_of
from panelur.base.options import Number, Whole
from panelur.base.traits import traits_of
from panelur.inference.schemes import BLOCKED, SCHEMES
from panelur.kernels.lags import RULES
from tests.odd_panels import HOLES, ROOTS, SCALES, UNITS, odd_panel

OURS = (pur.PanelDataError, pur.SpecificationError)

#: (N, T).
ORDINARY = [(n, t) for n in (2, 3, 4, 6, 12, 24) for t in (12, 16, 24, 25, 40, 61)]
SHORT = [(n, t) for n in (2, 3, 5, 30, 120) for t in (3, 4, 5, 6, 7, 8, 10)]
EXTREME = [(1, 1), (1, 30), (9, 1), (9, 2), (2, 130), (5, 130), (60, 12), (60, 24), (300, 9)]

_ODDITIES = {
    "process": ROOTS,
    "unit": UNITS,
    "count": [1, 2, 1000],
    "holes": HOLES,
    "scale": SCALES,
    "seed": range(100),
}

#: How often an oddity or an option is drawn, if not in one case out of five.
_SHARES = {"process": 0.4, "unit": 0.6, "count": 0.5, "scale": 0.3, "seed": 1} | {
    "trend": 0.6,
    "variant": 0.4,
    "lags": 0.5,
    "max_lags": 0.1,
    "rescale_lags": 0.1,
    "breaks": 0.4,
    "set_aside": 0.05,
    "seasonal_dummies": 0.05,
    "covariates": 0.4,
}

#: Values that depend on the panel y. A case names them, so that it stays short in print.
DERIVED = {
    "<a lag each>": lambda y: [i % 3 for i in range(y.shape[1])],
    "<middle>": lambda y: y.index[len(y) // 2],
    "<early>": lambda y: y.index[min(2, len(y) - 1)],
    "<late>": lambda y: y.index[-min(2, len(y))],
    "<thirds>": lambda y: [y.index[len(y) // 3], y.index[2 * len(y) // 3]],
    "<a date each>": lambda y: {i: y.index[(len(y) // 2 + i % 2) % len(y)] for i in y},
    "<some dates>": lambda y: {i: [y.index[len(y) // 2]] * (i % 2) for i in y},
    "<walks>": lambda y: odd_panel(*y.shape[::-1], seed=101),
    "<noise>": lambda y: odd_panel(*y.shape[::-1], "noise", seed=102),
    "<gappy>": lambda y: odd_panel(*y.shape[::-1], "noise", holes="few", seed=103),
    "<common>": lambda y: odd_panel(1, len(y), seed=104)[0],
    "<two>": lambda y: [odd_panel(*y.shape[::-1], seed=seed) for seed in (105, 106)],
    "<twice>": lambda y: [odd_panel(1, len(y), seed=107)[0]] * 2,
    "<dummy>": lambda y: pd.Series(1.0 * (np.arange(len(y)) > len(y) // 2), y.index),
    "<ones>": lambda y: pd.Series(1.0, y.index),
    "<itself>": lambda y: y,
    "<loadings>": lambda y: pd.Series(np.linspace(1, 2, y.shape[1]), y.columns),
    "<zeros>": lambda y: pd.Series(0.0, y.columns),
}

_COVARIATES = ["walks", "noise", "gappy", "common", "two", "twice", "dummy", "ones", "itself"]

#: The options whose values a class checks itself.
_UNDECLARED = {
    "terms": ["<dummy>", "<ones>", "<common>", "<walks>"],
    "lags": [0, 1, 2, 5, "<a lag each>", *RULES],
    "breaks": ["<middle>", "<early>", "<late>", "<thirds>", "<a date each>", "<some dates>"],
    "covariates": [*(f"<{name}>" for name in _COVARIATES), "mean", "component", "level-component"],
    "set_aside": ["<middle>", "<early>", "<thirds>"],
    "fourier": [1, 0.1, 2.5, 6, (1, 2), (1, 1)],
    "instruments": ["components", "constant", "<loadings>", "<zeros>"],
    "tests": [("IPS", "CIPS"), ("Hadri", "YinWu"), ("HarrisTzavalis", "BootstrapUnion"), "LLC"],
    "quantiles": [1, 2, 1000, "units", (0.5,), (0.01, 0.99)],
}


@dataclass(frozen=True)
class Case:
    """One call: a class's name, the arguments of ``odd_panel``, options, and those of ``fit``."""

    name: str
    panel: dict
    options: dict = field(default_factory=dict)
    fit: dict = field(default_factory=lambda: {"reps": 19})

    def model(self, factor=1):
        y = factor * odd_panel(**self.panel)
        derived = {k: DERIVED[v](y) for k, v in self.options.items() if v in DERIVED}
        return getattr(pur, self.name)(y, **(self.options | derived))

    def run(self, factor=1):
        return self.model(factor).fit(**self.fit)


def outcome(case, factor=1):
    """The case's checked results, or our error. ``factor`` multiplies the data."""
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        warnings.simplefilter("ignore", pur.PanelDataWarning)
        try:
            results = case.run(factor)
        except OURS as error:
            return error
        table, text = results.statistics, results.summary().as_text()
        assert np.isfinite(table["statistic"]).all(), "a statistic is not finite"
        assert 0 < results.pvalue <= 1, f"the p-value is {results.pvalue}"
        pvalues = table[["pvalue", "asymptotic_pvalue"]].to_numpy(float)
        assert not ((pvalues <= 0) | (pvalues > 1)).any(), "a p-value is outside (0, 1]"
        critical = list(results.critical_values.values())
        assert not np.isnan(critical).any(), "a critical value is NaN"
        assert "nan" not in text.lower().split(), "the summary prints nan"
        assert len(results.units) + len(results.dropped) == case.panel["nentity"], "units are lost"
    return results


@cache
def option_values(cls):
    """Values to try for each option of a class: every choice, and both ends of every range."""
    own = {"trend": cls.trends, "variant": cls.variants, "convention": conventions_of(cls)}
    values = {}
    for name, option in traits_of(cls).options.items():
        declared = [value for rule in option.allowed for value in _values(rule)]
        values[name] = list(own[name] if name in own else declared or _UNDECLARED[name])
    return {name: each for name, each in values.items() if each}


def _values(rule):
    if isinstance(rule, Whole):
        tried = [rule.low, rule.low + 1, rule.low + 2, 6, min(rule.high, 40)]
    elif isinstance(rule, Number):
        high = min(rule.high, 500.0)
        tried = [rule.low, rule.low + 1e-3, 0.3, 2.5, high - 1e-3, high]
    else:
        return [rule]
    return [value for value in dict.fromkeys(tried) if rule.allows(value)]


def _fits(cls):
    """Every method and scheme. Resamples are few: a fault shows in the first ones."""
    names = ("units", *SCHEMES) if cls.family == "short" else SCHEMES
    schemes = [{"bootstrap": name, "reps": 19} for name in names]
    blocks = [
        {"bootstrap": name, "reps": 19, "block_length": length}
        for name in names
        for length in (1, 11)
        if name in BLOCKED
    ]
    return [
        *[{"reps": 19}, {"method": "asymptotic"}] * 10,
        *[{"method": "simulation", "reps": 19}] * 4,
        *schemes,
        *blocks,
        {"reps": 1},
        {"method": "subsampling"},
    ]


def draw_case(name, random):
    """A case for a class. Most are odd in only one or two ways, so that many get to a result."""
    cls = getattr(pur, name)

    def some(choices, shares):
        drawn = [key for key in choices if random.random() < shares.get(key, 0.2)]
        return {key: random.choice(list(choices[key])) for key in drawn}

    short = 0.6 if cls.family == "short" else 0.2
    shapes = random.choices([EXTREME, SHORT, ORDINARY], [0.1, short, 0.9 - short])[0]
    panel = dict(zip(("nentity", "nperiods"), random.choice(shapes), strict=True))
    panel |= some(_ODDITIES, _SHARES | {"holes": 0.4 if cls.unbalanced else 0.1})
    required = {"covariates": "<walks>"} if cls.family == "cointegration" else {}
    options = required | some(option_values(cls), _SHARES)
    return Case(name, panel, options, random.choice(_fits(cls)))
