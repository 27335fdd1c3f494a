"""Faults that the search in test_properties.py found, and bad values for every option."""

import warnings

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.base.registry import built_in_tests
from panelur.base.traits import accepts, defaults_of, traits_of
from panelur.data.screening import predictable_units
from panelur.testing import example_of
from tests.odd_cases import OURS, Case, outcome
from tests.odd_panels import UNITS, odd_panel

ASYMPTOTIC = {"method": "asymptotic"}
EVERY = 1000


def case(name, nentity, nperiods, options=None, fit=None, **panel):
    panel = {"nentity": nentity, "nperiods": nperiods, **panel}
    return Case(name, panel, options or {}, fit or {"reps": 19})


FOUND = {
    "p-value underflows": case("BaiNgStationarity", 120, 6, {"variant": "P"}, ASYMPTOTIC),
    "overflow in PANICCA": case("PANICCA", 24, 12, {"trend": "ct"}, scale="huge", seed=99),
    "overflow in cubes": case("UcarOmay", 2, 16, scale="huge", seed=34),
    "pooled lags of nothing": case("BreitungDas", 3, 12, unit="first jump", count=EVERY),
    "pooled lags of a peg": case("PersistenceChange", 4, 40, unit="pegged late", count=EVERY),
    "negative GMM variance": case(
        "FactorGMM", 120, 8, unit="duplicate", count=EVERY, scale="demeaned", seed=13
    ),
    "no shared period": case(
        "DemetrescuHasslerTarcolea", 2, 40, unit="last jump", holes="no overlap", seed=46
    ),
    "prewhitened parabola": case("Breitung", 4, 61, unit="quadratic", seed=96),
    "prewhitened cycle": case("ImLeeTieslau", 4, 40, unit="seasonal", seed=26),
    "constant growth": case("FactorUMP", 6, 61, process="stationary", unit="geometric", seed=8),
    "sign of a peg": case("DemetrescuHanck", 2, 12, {"trend": "ct"}, unit="jump", seed=22),
    "dominant factor": case("PhillipsSul", 4, 12, {"lags": 0}, scale="common factor", seed=62),
    "tied components": case(
        "CovariateADF", 12, 61, {"covariates": "component"}, holes="every third", seed=75
    ),
    "copied units": case("RandomEffectsLR", 6, 12, unit="multiple", count=EVERY, seed=85),
    "no variance across units": case("DeBlanderDhaene", 120, 6, unit="multiple", count=EVERY),
    "no run to take a bandwidth from": case(
        "PANICCA", 60, 24, {"trend": "ct", "bandwidth": "newey-west"}, holes="every third", seed=14
    ),
    "flat in the regression's rows": case(
        "PooledCovariate", 6, 24, {"trend": "ct", "lags": 5}, unit="first jump", seed=64
    ),
    "a fraction of copies": case(
        "NgFraction", 6, 16, unit="multiple", count=EVERY, holes="empty period", seed=12
    ),
    "collinear cross-sections": case(
        "ChoiShortPanel", 24, 25, unit="multiple", count=EVERY, scale="mixed", seed=33
    ),
    "tied dates": case(
        "ImLeeTieslau", 2, 25, {"lags": "maic"}, process="stationary", unit="binary", seed=6
    ),
    "equal jumps": case(
        "HarrisTzavalis", 6, 40, {"trend": "ct"}, unit="last jump", count=EVERY, seed=88
    ),
    "a unit that moves only before its first row": Case(
        "RecursiveDetrending",
        {"nentity": 6, "nperiods": 61, "unit": "first jump", "count": 2, "seed": 25},
        {"trend": "ctt", "lags": 5},
    ),
    "one unit dwarfs the others": case("PhillipsSul", 4, 16, scale="mixed", seed=26),
    "one unit dwarfs two": case("PhillipsSul", 3, 16, scale="mixed", seed=42),
    "a correlation above one": case(
        "PANIC", 5, 130, fit={"method": "subsampling"}, unit="outlier", seed=38
    ),
}


@pytest.mark.parametrize("fault", FOUND)
def test_a_refusal_or_a_statistic_that_is_not_rounding_noise(fault):
    """Tripling the data changes their rounding errors, and nothing else."""
    results, tripled = outcome(FOUND[fault]), outcome(FOUND[fault], factor=3)
    assert type(results) is type(tripled)
    if not isinstance(results, OURS):
        assert tripled.statistic == pytest.approx(results.statistic, rel=1e-3, abs=1e-3)


def test_a_root_that_the_instruments_cannot_identify():
    y = odd_panel(2, 5, "alternating", unit="binary", count=EVERY, seed=23)
    results = pur.DeWachterHarrisTzavalis(y).fit("asymptotic")
    assert np.isnan(results.root)
    assert "not identified" in results.summary().as_text()


@pytest.mark.parametrize("cls", [pur.CIPS, pur.HadriKurozumi, pur.DeBlanderDhaene])
def test_a_refusal_names_the_unit_that_dwarfs_the_others(cls):
    y = odd_panel(30, 30)
    y[1] *= 1e10
    with pytest.raises(pur.PanelDataError, match="The units 1 vary over 10,000 times"):
        cls(y).fit(reps=19)


PREDICTABLE = {
    "quadratic": "an exact trend",
    "geometric": "an exact trend",
    "sawtooth": "an exact seasonal pattern",
    "seasonal": "an exact seasonal pattern",
}


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("holes", [None, "few", "ragged"])
def test_only_predictable_units_are_called_so(unit, holes):
    y = odd_panel(30, 48, unit=unit, count=20, holes=holes).to_numpy()
    assert list(predictable_units(y)) == [PREDICTABLE.get(unit, "")] * 20 + [""] * 10


@pytest.mark.parametrize("nperiods", range(3, 28))
def test_a_single_jump_is_no_cycle(nperiods):
    assert not any(predictable_units(np.tri(nperiods)))


@pytest.mark.parametrize("cycle", range(2, 13))
def test_a_predictable_unit_is_left_out(cycle):
    y = odd_panel(6, 40)
    y[0], y[1] = 100 * 1.02 ** np.arange(40), 0.3 * np.arange(40) + np.resize(y[1][:cycle], 40)
    with pytest.warns(pur.PanelDataWarning, match="exact trend: 0; an exact seasonal pattern: 1"):
        results = pur.Breitung(y).fit("asymptotic")
    assert results.statistic == pur.Breitung(y.iloc[:, 2:]).fit("asymptotic").statistic


@pytest.mark.parametrize("factor", [1e-35, 1e35])
def test_extreme_magnitudes_are_refused_in_covariates_too(factor):
    y, x = odd_panel(6, 40), odd_panel(6, 40, seed=1)
    with pytest.raises(pur.PanelDataError, match="^The units 0, 1.*Rescale"):
        pur.CIPS(y * factor, covariates=x)
    with pytest.raises(pur.PanelDataError, match="In the covariate x1, the units 0, 1.*Rescale"):
        pur.CIPS(y, covariates=x * factor)


def test_a_covariate_given_by_name_is_not_ignored():
    for cls in built_in_tests().values():
        if accepts(cls, "covariates"):
            with pytest.raises(pur.SpecificationError, match="covariates"):
                cls(odd_panel(6, 40), covariates="x")


JUNK = [-1, 1.5, 10**30, 1e300, 1e-300, np.nan, np.inf, True, "", "x", 2j, pd.NA, object()]
JUNK += [[], [[1, 2], [3]], ["x"], [1.5, None], {}, {0: 1}, np.array([1, 2]), np.array(2)]


def test_any_value_of_any_option_gives_a_result_or_our_error():
    options = {
        option: cls
        for cls in built_in_tests().values()
        for option in traits_of(cls).options.values()
    }
    for option, cls in options.items():
        data, own = example_of(cls, defaults_of(cls)["trend"], True, 1)
        panel = pur.Panel(data.iloc[:60, :100])
        for value in JUNK:
            try:
                with warnings.catch_warnings(action="ignore", category=pur.PanelDataWarning):
                    results = cls(panel, **(own | {option.name: value})).fit(reps=3)
            except OURS:
                continue
            assert np.isfinite(results.statistic), (cls, option.name, value)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ 1 + trend + trend**2", r"\*\* acts on the list of terms"),
        ("y ~ x**2", r"\*\* acts on the list of terms"),
        ("y ~ trend * trend", r"\* acts on the list of terms"),
        ("y ~ 1 + x - z", "- acts on the list of terms"),
        ("y ~ fourier(None)", "Cannot read fourier"),
        ("y ~ level_shift(None)", "Cannot read level_shift"),
        ("np.cumsum(y) ~ 1", "cumsum would run across units"),
        ("y ~ np.roll(x, 1)", "roll would run across units"),
    ],
)
def test_a_formula_is_not_quietly_misread(formula, message):
    data = pd.DataFrame({name: odd_panel(6, 40, seed=i).unstack() for i, name in enumerate("yxz")})
    with pytest.raises(pur.SpecificationError, match=message):
        pur.FourierCIPS.from_formula(formula, data)
