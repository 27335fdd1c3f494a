"""Options, refusals, warnings and dates, as a user meets them."""

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur._catalogue import TESTS
from panelur.base.model import job_of, sample_of
from panelur.base.traits import accepts
from panelur.models.short import _fixed_t as fixed_t
from panelur.models.short import _moving_average as moving_average

NAMES = [name for name, module in TESTS.items() if module.startswith("short.")]


def walks(nentity=100, nperiods=10, **design):
    return pur.simulate_panel(nentity, nperiods, rng=1, **design)


@pytest.mark.parametrize(
    "name, nperiods, options, message",
    [
        ("DeWachterHarrisTzavalis", 10, {"trend": "ct"}, "no power"),
        ("DeWachterHarrisTzavalis", 20, {"variant": "GMM"}, "153 moments"),
        ("DeBlanderDhaene", 11, {"trend": "ct"}, "not monotone.*T = 12"),
        ("KruinigerTzavalis", 5, {"ma_order": 3}, "at least T = 6.*Lower ma_order"),
        ("KruinigerTzavalis", 10, {"invariant": False}, "there are none"),
        ("KruinigerTzavalis", 501, {}, "transposed"),
        ("GeneralizedFixedT", 9, {"trend": "ct", "breaks": 4}, "nothing to test"),
        ("GeneralizedFixedT", 10, {"shift": "level"}, "no break"),
        ("GeneralizedFixedT", 200, {"n_breaks": 1}, "too many dates"),
        ("KaraviasTzavalis", 10, {"breaks": 2}, "too near the start"),
        ("KaraviasTzavalis", 10, {"trend": "ct", "breaks": 9}, "too near the end"),
        ("KaraviasTzavalis", 10, {"breaks": [5, 6]}, "break at 6 is too near"),
        ("KaraviasTzavalis", 10, {"breaks": 30}, "30"),
        ("KaraviasTzavalis", 10, {"breaks": 5, "n_breaks": 1}, "or their number"),
        ("KaraviasTzavalis", 10, {"shift": "both"}, "needs a trend"),
        ("KaraviasTzavalis", 10, {"trend": "ct", "shift": "level"}, "GeneralizedFixedT"),
        ("KaraviasTzavalis", 5, {"n_breaks": 2}, "at least T = 6"),
        ("KaraviasTzavalis", 5, {"trend": "ct"}, "3 differences in one regime"),
        ("HadriLarsson", 4, {"breaks": 2}, "nothing to test"),
        ("FactorGMM", 10, {"covariates": np.arange(1000.0).reshape(10, 100)}, "one value"),
    ],
)
def test_refusals(name, nperiods, options, message):
    with pytest.raises((pur.PanelDataError, pur.SpecificationError), match=message):
        getattr(pur, name)(walks(nperiods=nperiods), **options).fit(reps=19)


@pytest.mark.filterwarnings("ignore:The root is weakly", "ignore:The coefficient of the lagged")
@pytest.mark.parametrize("name", [n for n in NAMES if n != "KaraviasTzavalis"])
def test_the_stated_minimum_of_periods_is_enough(name):
    cls = getattr(pur, name)
    for trend in cls.trends[:1] if name == "DeBlanderDhaene" else cls.trends:
        for options in [{"ma_order": p} for p in (0, 1)] if accepts(cls, "ma_order") else [{}]:
            least = sample_of(cls(walks(nperiods=14), trend=trend, **options)).shortest
            results = cls(walks(nperiods=least), trend=trend, **options).fit("asymptotic")
            assert np.isfinite(results.statistic)


@pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")
@pytest.mark.parametrize("name", NAMES)
def test_blocks_of_units_do_not_change_the_result(name, monkeypatch):
    cls = getattr(pur, name)
    data = walks(60, missing=0.03 * cls.unbalanced)
    whole = cls(data).fit(reps=19).statistics
    monkeypatch.setattr(fixed_t, "BLOCK_CELLS", 300)
    monkeypatch.setattr(moving_average, "_MOST_CELLS_KEPT", 0)
    pd.testing.assert_frame_equal(cls(data).fit(reps=19).statistics, whole)


@pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")
@pytest.mark.parametrize("name", NAMES)
def test_periods_can_be_resampled_too(name):
    model = getattr(pur, name)(walks(80, 10), time_effects=True)
    for scheme in ("sieve-wild", "block"):
        assert model.fit(bootstrap=scheme, reps=19).null_distribution.std() > 0


@pytest.mark.filterwarnings("ignore:Left out")
def test_counts_that_rise_by_equal_steps_stay_in_the_sample():
    counts = np.random.default_rng(0).integers(-1, 2, (3, 20_000)).cumsum(axis=0)
    results = pur.HarrisTzavalis(counts).fit()
    assert set(results.dropped) == {"constant"} and abs(results.statistic) < 3
    assert pur.ChoiShortPanel(counts[:2]).fit().nentity == 20_000


def test_warnings_name_what_is_unreliable():
    with pytest.warns(pur.PanelDataWarning, match="weakly identified"):
        assert "weakly" in pur.FactorGMM(walks(500, 6)).fit(reps=19).summary().as_text()
    with pytest.warns(pur.PanelDataWarning, match="cannot be inverted"):
        pur.DeBlanderDhaene(walks(2000, 12, ar=0.9), trend="ct").fit("asymptotic")
    data = walks(nperiods=12)
    data.iloc[[4, 5], 7] = np.nan
    data.iloc[10:, 7] = np.nan
    with pytest.warns(pur.PanelDataWarning, match=r"1 unit\(s\) have too few.*: 7"):
        pur.GeneralizedFixedT(data, trend="ct", breaks=6, ma_order=0, invariant=True)


@pytest.mark.parametrize("name", ["DeBlanderDhaene", "ChoiShortPanel"])
def test_a_variance_that_is_only_rounding_is_refused(name):
    copies = np.outer(walks()[0], np.linspace(1, 2, 50))
    with pytest.raises(pur.PanelDataError, match="too regular"):
        getattr(pur, name)(copies).fit("asymptotic")


def test_de_blander_dhaene_refuses_straight_lines():
    with pytest.raises(pur.PanelDataError, match="too regular"):
        pur.DeBlanderDhaene(np.linspace(1, 2, 50) + 0.3 * np.arange(8)[:, None]).fit("asymptotic")


def test_choi_refuses_equal_changes():
    with pytest.raises(pur.PanelDataError, match="by the same amount"):
        pur.ChoiShortPanel(np.linspace(1, 2, 50) + [[0], [0.3]])


def test_an_index_with_a_base_period_is_refused_by_choi():
    data = walks()
    with pytest.raises(pur.PanelDataError, match="all alike"):
        pur.ChoiShortPanel(data - data.iloc[0] + 100)


@pytest.mark.parametrize("name", ["KaraviasTzavalis", "GeneralizedFixedT"])
def test_a_large_break_is_found_and_named_by_its_label(name):
    data = walks(1000, 12, root=0.4).set_axis(pd.RangeIndex(2001, 2013, name="year"))
    data.loc[2008:] += np.random.default_rng(0).normal(0, 4, 1000)
    found = getattr(pur, name)(data, n_breaks=1).fit(reps=99)
    assert found.pvalue == 0.01 and (found.breaks["break_1"] == 2008).all()
    long = data.stack().rename("y").reset_index()
    given = getattr(pur, name).from_formula(
        "y ~ 1 + level_shift(2008)", long, entity="entity", time="year"
    )
    assert given.fit("asymptotic").breaks.equals(found.breaks)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_the_date_of_a_gradual_shift_is_found(trend):
    shift = 1 - 0.8 ** np.maximum(np.arange(12) - 6, 0)
    data = walks(500, 12, root=0.8, trend=trend)
    data += np.outer(shift, np.random.default_rng(0).normal(0, 4, 500))
    assert pur.KaraviasTzavalis(data, trend=trend).fit("asymptotic").breaks.iloc[0, 0] == 7


@pytest.mark.parametrize("name", ["KaraviasTzavalis", "GeneralizedFixedT", "HadriLarsson"])
def test_dates_by_unit_are_taken_only_if_they_agree(name):
    cls, data = getattr(pur, name), walks()
    common = cls(data, breaks=5).fit("asymptotic")
    assert cls(data, breaks=common.breaks).fit("asymptotic").statistic == common.statistic
    own = common.breaks
    own.iloc[-1] = 6
    for dates in (own, own["break_1"], own["break_1"].to_dict()):
        with pytest.raises(pur.SpecificationError, match="all units share"):
            cls(data, breaks=dates)


def test_units_need_not_be_seen_on_both_sides_of_a_break():
    data = walks()
    data.iloc[:6, 0] = np.nan
    assert pur.KaraviasTzavalis(data, breaks=4).fit("asymptotic").nentity == 100


@pytest.mark.parametrize(
    "nentity, nperiods, method",
    [(20, 50, "factor-wild"), (20, 6, "simulation"), (500, 8, "units"), (5000, 10, "asymptotic")],
)
def test_the_default_method_follows_the_shape(nentity, nperiods, method):
    assert job_of(pur.HarrisTzavalis(walks(nentity, nperiods))).resampling.default == method


@pytest.mark.parametrize("name", ["HarrisTzavalis", "FixedTBreitung", "HadriLarsson"])
def test_the_default_holds_under_a_common_factor(name):
    cls = getattr(pur, name)
    root = float(cls.null == "unit root")
    models = [cls(pur.simulate_panel(300, 9, root=root, factors=1, rng=i)) for i in range(60)]
    fits = [model.fit(reps=19, rng=i) for i, model in enumerate(models)]
    assert np.mean([each.pvalue <= 0.05 for each in fits]) <= 0.12
    assert np.mean([each.asymptotic_pvalue <= 0.05 for each in fits]) > 0.2


def test_too_few_periods_for_random_signs_are_pointed_out():
    results = pur.HarrisTzavalis(pur.simulate_panel(300, 5, root=0.2, factors=1, rng=1)).fit()
    assert results.pvalue > 0.05 and "too few distinct resamples" in " ".join(
        str(results.summary()).split()
    )
