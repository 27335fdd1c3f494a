"""The panels and calls whose numbers a release records.

The stored files name a panel by its shape, so what a shape gives never changes.
"""

import inspect
import warnings
from itertools import product

import numpy as np
import pandas as pd

import panelur as pur
from tests.release.subclasses import SUBCLASSES

#: Calls with further options, beside those that every class gets.
OPTIONS = {
    "ImPesaranShin": [{"variant": "WS"}, {"lags": "maic"}, {"lags": "t-stat"}],
    "LevinLinChu": [{"lags": "bic"}, {"variant": "parametric"}, {"search_intercept": True}],
    "Fisher": [{"unit_test": "dfgls"}, {"keep_units": True}],
    "BecheriDrostAkker": [{"variant": "union"}],
    "BreitungDas": [{"variant": "factor-GLS"}, {"variant": "factor-GLS", "covariance_factors": 2}],
    "CommonTrendsRank": [{"variant": "reciprocal"}],
    "PooledCovariate": [
        {"variant": "intercepts"},
        {"variant": "zero-mean"},
        {"variant": "exogenous", "covariates": 1, "trend": "ct"},
    ],
    "DeWachterHarrisTzavalis": [
        {"variant": "levels", "ma_order": 0},
        {"variant": "differences", "ma_order": 0},
        {"variant": "differences-GMM", "ma_order": 0},
        {"variant": "ARMA", "ar_lags": 1},
    ],
    "Hadri": [{"bandwidth": "newey-west"}],
    "RecursiveDetrending": [{"heteroskedastic": False}, {"terms": [0] * 20 + [1] * 20}],
    "CIPS": [{"covariates": 1}, {"truncated": True}, {"lags": "bic"}],
    "PANIC": [{"factors": 2}, {"prewhiten": False}],
    "PANICCA": [{"covariates": 1}],
    "CovariateADF": [{"covariates": 1}, {"prewhiten": True}],
    "BootstrapUnion": [
        {"convention": "bootur", "lags": "maic"},
        {"residuals": "unrestricted"},
        {"trend": "n", "unit_test": "adf"},
    ],
    "MultipleTesting": [{"unit_test": "adf"}, {"unit_test": "dfgls"}],
    "NgFraction": [{"hac_lags": 0, "variant": "Ng"}],
    "PanelHEGY": [{"augmented": True}, {"seasonal_dummies": False}, {"lags": "aic"}],
    "HadriKurozumi": [{"variant": "LA"}, {"variant": "kernel"}, {"fourier": 1}],
    "ImLeeTieslau": [
        {"breaks": 1995},
        {"n_breaks": 2},
        {"shift": "both"},
        {"shift": "both", "breaks": 1995},
        {"search": "min-t"},
        {"search": "min-t", "shift": "both"},
    ],
    "InnovationalBreak": [{"breaks": 1995}],
    "BaiCarrion": [{"breaks": 1995}, {"n_breaks": 1, "trend": "ct", "shift": "both"}],
    "CarrionBarrioLopez": [{"min_regime": 8}, {"trend": "ct", "shift": "both"}],
    "HadriRao": [{"breaks": 1995}, {"trend": "ct", "shift": "both"}],
    "HarrisTzavalis": [{"bias": "pooled"}],
    "KaraviasTzavalis": [{"breaks": 1980}, {"trend": "ct", "shift": "both"}],
    "PanelGSADF": [{"min_window": 15, "min_duration": 2}],
    "JointTest": [{"tests": ["LevinLinChu", "CIPS"]}, {"tests": ["Hadri", "HadriKurozumi"]}],
    "Pedroni": [{"covariates": 2}, {"lags": "aic"}],
    "Kao": [{"covariates": 2}, {"correct_adf": True}],
    "WesterlundRatio": [{"covariates": 2}],
    "WesterlundECM": [{"covariates": 2}, {"leads": 1}],
    "BanerjeeCarrion": [{"covariates": 2, "factors": 2}],
}
CONVENTIONS = {
    "stata": "LevinLinChu ImPesaranShin Fisher Breitung Hadri CIPS HarrisTzavalis "
    "Pedroni Kao WesterlundRatio WesterlundECM",
    "eviews": "LevinLinChu ImPesaranShin Fisher Hadri",
    "plm": "LevinLinChu ImPesaranShin Fisher Hadri CIPS",
    "gretl": "LevinLinChu ImPesaranShin Fisher Hadri",
    "bootur": "BootstrapUnion MultipleTesting SequentialQuantile",
    "becheri": "BecheriDrostAkker PointOptimal",
    "farkas": "BoundaryCrossing",
    "carrion": "CarrionBarrioLopez MoonPerron",
    "tspdlib": "CarrionBarrioLopez",
    "xtpedroni": "Pedroni",
    "westerlund": "WesterlundECM",
    "panicr": "PANIC",
    "xturcoint": "PANICCA",
    "pdr": "ChangIV",
    "xtpurt": "HerwartzSiedenburg DemetrescuHanck",
    "punitroots": "CovariateADF",
    "xtmunitroot": "HarrisTzavalis",
    "xtbunitroot": "KaraviasTzavalis",
    "xtcips": "CIPS",
}
FACTOR_WILD = {"bootstrap": "factor-wild", "reps": 19, "rng": 6}
SIEVE_WILD = {"bootstrap": "sieve-wild", "reps": 19, "rng": 1}
TEXTBOOK = {"method": "asymptotic"}
SIMULATION = {"method": "simulation", "reps": 19, "rng": 2}
OTHER_SCHEMES = (
    *("sieve", "wild", "block", "stationary"),
    *("block-wild", "dependent-wild", "autoregressive-wild"),
)
RESAMPLED = {"method": "bootstrap", "reps": 39, "rng": 3}
#: The options of the classes that are no unit root tests.
ESTIMATORS = {
    "Persistence": [{"lags": 1}, {"lags": 0, "trend": "ct"}, {"lags": "predictive"}],
    "MeanGroup": [{}, {"trend": "ct", "time_effects": True}, {"order": (1, 1)}],
    "CCE": [{}, {"pooled": True}, {"average_lags": 1}],
    "PooledMeanGroup": [{"order": (1, 1)}, {"order": (2, 1)}],
    "DynamicOLS": [{"lags": 1, "leads": 1}],
    "FullyModifiedOLS": [{}, {"bandwidth": 2}],
    "SlopeHomogeneity": [{}, {"hac": True}],
    "DumitrescuHurlin": [{"lags": 1}, {"lags": "bic"}],
}


def panel(shape="long"):
    """Walks with a common factor and serial correlation, from a generator that never changes.

    ``shape`` holds a size ("long", "short" or "seasonal") and any of these words:

    - "ragged": a late start, an early end and a gap.
    - "uneven": most units start late, and one very late.
    - "brief": only the first 24 periods.
    - "noisy": noise all but hides the walks.
    - "plain": the changes are serially uncorrelated.
    - "ma": the changes are a negative moving average.
    - "stationary": the levels revert quickly.
    - "dip": a persistent factor in the changes, a dip in all units, and two outliers.
    - "seasons": seasonal means.
    - "yearly": the walks are those of each quarter from year to year.
    """
    words = shape.split()
    nperiods, nentity = {"short": (12, 60), "seasonal": (48, 6)}.get(words[0], (40, 8))
    random = np.random.RandomState(7)
    shocks = random.standard_normal((nperiods + 1, nentity))
    shocks += random.standard_normal((nperiods + 1, 1)) * random.uniform(0.2, 1, nentity)
    scales = random.uniform(0.5, 2, nentity)
    if "stationary" in words:
        values = shocks[1:] + 0.3 * shocks[:-1]
    elif "noisy" in words:
        values = (shocks[1:] - 0.85 * shocks[:-1]).cumsum(axis=0)
    elif "ma" in words:
        values = (shocks[1:] - 0.6 * shocks[:-1]).cumsum(axis=0)
    elif "plain" in words:
        values = shocks[1:].cumsum(axis=0)
    else:
        values = (shocks[1:] + 0.3 * shocks[:-1]).cumsum(axis=0)
    if "yearly" in words:
        changes = np.diff(values, axis=0, prepend=0)
        values = changes.reshape(-1, 4, nentity).cumsum(axis=0).reshape(values.shape)
    if "dip" in words:
        factor = np.convolve(random.standard_normal(nperiods), 0.8 ** np.arange(nperiods))
        values += factor[:nperiods, None].cumsum(axis=0) * random.uniform(0.5, 1.5, nentity)
        values[2 * nperiods // 3] -= random.uniform(15, 25, nentity)
        values[nperiods // 4, 3] += 30
        values[nperiods // 2 :, 4] -= 25
    if "seasons" in words:
        values += random.uniform(-4, 4, (4, nentity))[np.arange(nperiods) % 4]
    if "ragged" in words:
        gap = 5 if "short" in words else 17
        values[:3, 0] = values[-2:, 1] = values[gap, 2] = np.nan
    if "uneven" in words:
        values[:-15, :4] = values[:-10, 4] = np.nan
    if "brief" in words:
        values, nperiods = values[:24], 24
    periods = pd.RangeIndex(1975, 1975 + nperiods)
    if "seasonal" in words:
        periods = pd.period_range("2000Q1", periods=nperiods, freq="Q")
    return pd.DataFrame(values * scales, periods, [f"u{i}" for i in range(nentity)])


def covariates(y, count):
    """Walks of their own, observed where y is."""
    walks = np.random.RandomState(8).standard_normal((count, *y.shape)).cumsum(axis=1)
    return {f"x{k}": 0 * y + walk for k, walk in enumerate(walks)}


def model(name, shape, options):
    """A whole number for ``covariates`` asks for that many."""
    cls, y = SUBCLASSES.get(name) or getattr(pur, name), panel(shape)
    given = options.get("covariates", 1 if cls.family == "cointegration" else None)
    if isinstance(given, int):
        options = options | {"covariates": covariates(y, given)}
    return cls(y, **options)


def run(name, shape, options, fit):
    with warnings.catch_warnings(action="ignore", category=pur.PanelDataWarning):
        return model(name, shape, options).fit(**fit)


def estimate(name, shape, options, fit):
    y = panel(shape)
    given = {} if name == "Persistence" else {"covariates": covariates(y, 1)}
    with warnings.catch_warnings(action="ignore", category=pur.PanelDataWarning):
        return getattr(pur, name)(y, **given, **options).fit(**fit)


def estimations():
    """(name, shape, options, arguments of fit) for the ``ESTIMATORS``."""
    for name, choices in ESTIMATORS.items():
        fits = [FACTOR_WILD] if name == "Persistence" else [TEXTBOOK, RESAMPLED]
        yield from product([name], ("long", "long ragged dip"), choices, fits)


def usual_shape(cls):
    return cls.family if cls.family in ("short", "seasonal") else "long"


def takes(cls, option):
    return option in inspect.signature(cls).parameters


def calls(name, cls):
    """(shape, options, arguments of fit) that state their lags, scheme, reps and seed."""
    found = [*_stated_lags(name, cls), *_further_options(name, cls)]
    if takes(cls, "lags"):
        found += _searched_lags(name, cls, "pooled")
        found += _searched_lags(name, cls, "predictive")
    if name == "MultipleTesting":
        found += _searched_lags(name, cls, "adaptive")
    if name == "FirstDifferenceML":
        # A dip leaves a short panel so few free signs that a resample can equal the data. This
        # statistic is then accurate to only 1e-8, so rounding decides the tie, and the p-value.
        found = [call for call in found if "dip" not in call[0]]
    return found


def _shapes(cls, *kinds):
    """The class's usual panel, and those of the other kinds that it takes."""
    usual = usual_shape(cls)
    kinds = [kind for kind in kinds if cls.unbalanced or "ragged" not in kind]
    return [usual, *(f"{usual} {kind}" for kind in kinds)]


def _stated_lags(name, cls):
    usual, lags = usual_shape(cls), {"lags": 1} if takes(cls, "lags") else {}
    shapes = _shapes(cls, "ragged", "dip", "ragged dip")
    if not lags:
        # Such a test searches for the order of its sieve.
        shapes += _shapes(cls, "ma", "stationary")[1:]
    for trend in cls.trends:
        options = lags | {"trend": trend}
        yield from ((usual, options, fit) for fit in (TEXTBOOK, SIMULATION, SIEVE_WILD))
        yield from ((shape, options, FACTOR_WILD) for shape in shapes)
    yield from ((shape, lags, SIEVE_WILD) for shape in shapes[1:])
    if lags:
        yield from ((f"{usual} dip", {"lags": order}, FACTOR_WILD) for order in (0, 3))
    schemes = OTHER_SCHEMES if name in ("ImPesaranShin", "Hadri", "Pedroni") else ("block", "wild")
    if cls.family == "short":
        schemes = (*schemes, "units")
    if name == "Permuted":
        schemes = (*schemes, "permutation")
    yield from ((usual, lags, {"bootstrap": each, "reps": 19, "rng": 5}) for each in schemes)
    # Above 20 resamples, those of a short panel are built in another way.
    yield f"{usual} dip", lags, FACTOR_WILD | {"reps": 39}
    if name in ("ImPesaranShin", "Hadri"):
        yield usual, lags, {"method": "subsampling"}


def _further_options(name, cls):
    usual, lags = usual_shape(cls), {"lags": 1} if takes(cls, "lags") else {}
    conventions = [key for key, names in CONVENTIONS.items() if name in names.split()]
    for options in [*OPTIONS.get(name, []), *({"convention": key} for key in conventions)]:
        yield from ((usual, lags | options, fit) for fit in (FACTOR_WILD, SIEVE_WILD))
    if name == "Fisher":
        yield usual, {"unit_test": "pp"}, FACTOR_WILD
    if takes(cls, "time_effects") and cls.family != "seasonal":
        yield usual, lags | {"time_effects": True}, FACTOR_WILD
    if usual == "long":
        yield "seasonal seasons", lags, FACTOR_WILD
        yield "seasonal seasons", lags | {"seasonal_dummies": True}, FACTOR_WILD
        yield "long seasons", lags | {"seasonal_dummies": 4}, SIEVE_WILD
        yield "long ragged", lags | {"balance": "units"}, FACTOR_WILD
    if cls.unbalanced:
        dip = {"long": 2001, "short": 1983, "seasonal": "2008Q1"}[usual]
        yield f"{usual} dip", lags | {"set_aside": dip}, FACTOR_WILD


def _searched_lags(name, cls, rule):
    """Between them, these panels take every branch of the searches."""
    usual, lags = usual_shape(cls), {"lags": rule}
    kinds = ["plain", "dip", "noisy", "brief"]
    if cls.unbalanced and usual == "long":
        kinds.append("uneven ma")
    if usual == "seasonal":
        kinds += ["yearly", "yearly ma", "yearly plain"]
    for trend in cls.trends:
        options = lags | {"trend": trend}
        for shape in _shapes(cls, "ragged", "ma", "stationary"):
            yield from ((shape, options, fit) for fit in (FACTOR_WILD, SIEVE_WILD))
        yield from ((f"{usual} {kind}", options, FACTOR_WILD) for kind in kinds)
    for shape in _shapes(cls, "ma", "ragged ma"):
        yield from ((shape, lags | {"max_lags": most}, FACTOR_WILD) for most in (1, 5))
        if takes(cls, "rescale_lags"):
            yield shape, lags | {"rescale_lags": True}, FACTOR_WILD
    for options in OPTIONS.get(name, []):
        if "lags" not in options:
            shapes = _shapes(cls, "ragged", "ma", "stationary")
            yield from ((shape, lags | options, FACTOR_WILD) for shape in shapes)
