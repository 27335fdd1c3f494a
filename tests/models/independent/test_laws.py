"""Each statistic's textbook law under the null, and its power."""

import numpy as np
import pytest

import panelur as pur
from panelur.base.traits import accepts
from tests.laws import assert_textbook_laws

CASES = [
    *((pur.LevinLinChu, {"variant": name}) for name in ("LM", "parametric")),
    *((pur.ImPesaranShin, {"variant": name}) for name in ("LM", "max", "min-LM", "WS")),
    *((pur.Fisher, {"unit_test": name}) for name in ("adf", "dfgls")),
    (pur.Fisher, {"unit_test": "pp", "bandwidth": 1}),
    (pur.Breitung, {}),
    (pur.Breitung, {"variant": "robust", "lag_correction": "partial"}),
    (pur.Breitung, {"variant": "GMM"}),
    (pur.BiasCorrectedPooled, {}),
    (pur.PointOptimal, {"bandwidth": 0}),
    (pur.BecheriDrostAkker, {}),
    (pur.RecursiveDetrending, {}),
    (pur.QuasiGLS, {"bandwidth": 1}),
    (pur.RandomCoefficient, {}),
    (pur.OhSo, {}),
    (pur.BoundaryCrossing, {}),
]


def every_case():
    for cls, options in CASES:
        trends = cls.trends
        if options.get("variant") in ("max", "min-LM", "WS") or "dfgls" in options.values():
            trends = ("c", "ct")
        for trend in ("ct",) if "GMM" in options.values() else trends:
            lags = {"lags": 0} if accepts(cls, "lags") and "pp" not in options.values() else {}
            label = "-".join([cls.__name__, *map(str, options.values()), trend])
            yield pytest.param(cls, options | lags | {"trend": trend}, id=label)


EVERY_CASE = list(every_case())


@pytest.mark.parametrize(("cls", "options"), EVERY_CASE)
def test_null_law(cls, options):
    # Levin, Lin and Chu's limit needs N / T -> 0, and the skewed dispersion statistic a large N.
    shape = {pur.LevinLinChu: (10, 1000), pur.BecheriDrostAkker: (300, 150)}.get(cls, (40, 150))
    assert_textbook_laws(cls(pur.simulate_panel(*shape), **options))


@pytest.mark.parametrize(("cls", "options"), EVERY_CASE)
def test_power(cls, options):
    y = pur.simulate_panel(60, 100, root=0.2 if "GMM" in options.values() else 0.6, trend="n")
    table = cls(y, **options).fit("asymptotic").statistics
    # These two look for roots that vary, which a common root does not give.
    assert (table.drop(["dispersion", "variance"], errors="ignore")["pvalue"] < 0.01).all()


@pytest.mark.parametrize(
    ("cls", "variant"), [(pur.BecheriDrostAkker, "dispersion"), (pur.RandomCoefficient, "variance")]
)
def test_power_against_scattered_roots(cls, variant):
    y = pur.simulate_panel(300, 100, root=(0.97, 1.03), trend="n")
    assert cls(y, lags=0, variant=variant).fit("asymptotic").pvalue < 0.01


@pytest.mark.parametrize("cls", [pur.LevinLinChu, pur.ImPesaranShin, pur.Fisher, pur.Breitung])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_null_law_with_ragged_ends_and_lags(cls, trend):
    assert_textbook_laws(cls(pur.simulate_panel(20, 150, ragged=0.5), trend=trend, lags=1))


@pytest.mark.parametrize("cls", [pur.LevinLinChu, pur.ImPesaranShin, pur.Fisher])
def test_null_law_below_the_published_tables(cls):
    assert_textbook_laws(cls(pur.simulate_panel(100, 10), lags=0))


def test_random_effects_law_and_power():
    assert_textbook_laws(pur.RandomEffectsLR(pur.simulate_panel(100, 50, trend="ct")))
    rng = np.random.default_rng(0)
    y, effects = np.zeros((50, 100)), rng.standard_normal(100)
    for t in range(1, 50):
        y[t] = 0.98 * y[t - 1] + effects + rng.standard_normal(100)
    assert pur.RandomEffectsLR(y).fit("asymptotic").pvalue < 0.001


def test_random_effects_refuses_units_without_shocks_of_their_own():
    common = pur.simulate_panel(1, 12).to_numpy()
    for own in (np.arange(6.0), np.arange(6.0) * 0.8 ** np.arange(12)[:, None]):
        with pytest.raises(pur.PanelDataError, match="too regular"):
            pur.RandomEffectsLR(common + own).fit("asymptotic")


@pytest.mark.parametrize(
    ("cls", "options", "message"),
    [
        (pur.Fisher, {"unit_test": "pp", "lags": 2}, "takes kernel and bandwidth"),
        (pur.Fisher, {"bandwidth": 2}, "does not apply"),
        (pur.Fisher, {"unit_test": "dfgls", "trend": "n"}, "needs trend"),
        (pur.ImPesaranShin, {"variant": "Z-tilde"}, "lags=0"),
        (pur.ImPesaranShin, {"variant": "WS", "trend": "n"}, "needs trend"),
        (pur.Breitung, {"variant": "GMM"}, "lags=0"),
        (pur.RecursiveDetrending, {"degree": 3, "trend": "ct"}, "disagree"),
    ],
)
def test_options_that_do_not_go_together(cls, options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        cls(pur.simulate_panel(), **options)
