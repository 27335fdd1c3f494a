"""No test misses the plainest alternative, or rejects for a plain false reason, in silence."""

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur import extend as ext
from panelur.base import cautions
from panelur.base.features.persistence import looks_like_walks, looks_white
from panelur.base.model import job_of
from panelur.results.results import outcome_of
from panelur.testing import check_model

sim = pur.simulate_panel
usual_failure = cautions._failure


def caution(results):
    return " ".join(n for n in outcome_of(results).report.notes if n.startswith("Caution:"))


def rate(results):
    return np.mean([each.pvalue <= 0.05 for each in results])


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("shape", [(150, 8), (20, 30), (5, 200)])
def test_white_noise_and_walks_are_told_apart(trend, shape):
    white, between, walks = (
        sim(*shape, root=root, trend=trend, rng=1).to_numpy() for root in (0, 0.5, 1)
    )
    assert [looks_white(y, trend) for y in (white, between, walks)] == [True, False, False]
    assert looks_like_walks(walks, trend) and not looks_like_walks(white, trend)


def test_seasonal_walks_are_not_white_and_shifts_are_no_walks():
    noise = sim(20, 60, root=0, rng=1).to_numpy()
    seasonal = noise.reshape(15, 80).cumsum(axis=0).reshape(60, 20)
    assert looks_white(noise, "c", 4) and not looks_white(seasonal, "c", 4)
    shifted = noise + 30 * (np.arange(60)[:, None] > np.arange(20, 40))
    assert not looks_like_walks(shifted, "c")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ImLeeTieslau", {}),
        ("ImLeeTieslau", {"shift": "both"}),
        *((name, {}) for name in ("PANIC", "PointOptimal", "UcarOmay", "PersistenceChange")),
        ("SequentialQuantile", {}),
    ],
)
def test_white_noise_around_trends_is_rejected(name, options):
    ys = (sim(24, 32, root=0, trend="ct", rng=seed) for seed in range(8))
    assert rate(getattr(pur, name)(y, trend="ct", **options).fit(reps=19) for y in ys) >= 7 / 8


@pytest.mark.parametrize(
    "name", ["DeWachterHarrisTzavalis", "KruinigerTzavalis", "GeneralizedFixedT", "FixedTBreitung"]
)
def test_a_null_that_covers_white_noise_says_so(name):
    test, white = getattr(pur, name), sim(150, 11, root=0, rng=1)
    assert "moving average of -1" in caution(test(white).fit(reps=99))
    assert test(white, ma_order=0).fit(reps=99).pvalue <= 0.05
    assert not caution(test(sim(150, 11, rng=1)).fit(reps=99))


def test_a_stationarity_test_that_misses_walks_says_so():
    assert "lags absorb a walk" in caution(pur.ShinSnell(sim(20, 50, rng=1)).fit(reps=99))
    assert not caution(pur.ShinSnell(sim(20, 50, root=0.3, rng=1)).fit(reps=99))


def test_the_default_table_of_a_short_panel_finds_walks_of_order_one():
    walks = sim(150, 11, rng=1)
    table = pur.compare(walks, reps=99)
    changes = table.to_frame().xs("differences", level="form").query("null == 'unit root'")
    assert len(changes) == 3 and (changes["pvalue"] <= 0.05).all()
    assert "taken to be uncorrelated" in " ".join(table.as_text().split())
    named = pur.compare(walks, "KruinigerTzavalis", reps=99).to_frame()
    assert "look like white noise" in named["note"].iloc[-1]


class Overshoot(pur.PanelModel, register=False):
    """Sees a root of 0.3 in the changes' second autocorrelation, which white noise lacks."""

    trends, unbalanced, tail = ("c",), False, "left"

    def statistic(self, y):
        d = np.diff(y, axis=0)
        return ((d[2:] * d[:-2]).sum(axis=0) / (d**2).sum(axis=0)).mean()

    @classmethod
    def example(cls, trend, null, rng):
        return super().example(trend, null, rng)[0] if null else sim(60, 60, root=0.4), {}


def test_check_model_finds_a_blind_test_unless_it_says_so():
    with pytest.raises(AssertionError, match="white noise") as failure:
        check_model(Overshoot)
    assert str(failure.value).count("\n- ") == 1

    class Honest(Overshoot, register=False):
        text = ext.Text(blind="The changes of white noise have no second autocorrelation.")

    check_model(Honest)


def test_check_model_finds_a_stationarity_test_that_misses_walks():
    class Silent(pur.ShinSnell, register=False):
        text = ext.Text(blind="")

    with pytest.raises(AssertionError, match="random walks"):
        check_model(Silent)


def with_jumps(seed, sizes):
    y, rng = sim(10, 78, rng=seed), np.random.default_rng(seed)
    for size in sizes:
        y += size * (np.arange(78)[:, None] >= rng.integers(5, 73, 10))
    return y


def test_jumps_that_cause_a_rejection_are_named():
    fits = [pur.Breitung(with_jumps(seed, (100, -250))).fit(reps=19) for seed in range(6)]
    assert rate(fits) > 0.5
    assert all("lasting jumps" in caution(each) for each in fits if each.pvalue <= 0.05)


def test_outliers_are_no_lasting_jumps():
    y = sim(10, 78, root=0.3, rng=1)
    y += 40 * (np.random.default_rng(0).random(y.shape) < 0.04)
    results = pur.ImPesaranShin(y).fit(reps=19)
    assert results.pvalue <= 0.05 and "jumps" not in caution(results)


def test_analyze_does_not_call_walks_with_jumps_stationary():
    found = [pur.analyze(with_jumps(seed, (15, -15)), checks=[], reps=39) for seed in range(8)]
    assert {each.verdict for each in found} == {"unit root", "inconclusive"}
    assert any("lasting jumps dominate" in " ".join(each.as_text().split()) for each in found)


def short_factor(seed, nperiods, loadings):
    rng = np.random.default_rng(seed)
    common = rng.standard_normal((nperiods, 1)) * rng.uniform(*loadings, 300)
    return (common + rng.standard_normal((nperiods, 300))).cumsum(axis=0)


def test_time_effects_do_not_hide_unequal_responses_to_common_shocks():
    def scheme(y):
        return job_of(pur.KruinigerTzavalis(y, time_effects=True)).resampling.default

    assert {scheme(short_factor(seed, 12, (0, 2))) for seed in range(10)} == {"wild"}
    equal = [scheme(short_factor(seed, 12, (1, 1))) for seed in range(20)]
    assert equal.count("wild") <= 2


def test_a_panel_too_short_for_shared_signs_gets_a_caution():
    ys = (short_factor(seed, 6, (0, 2)) for seed in range(20))
    fits = [pur.HarrisTzavalis(y, time_effects=True).fit(reps=19) for y in ys]
    false = [each for each in fits if each.pvalue <= 0.05]
    assert len(false) > 2
    assert sum("respond unequally" not in caution(each) for each in false) <= 1


def pedroni(seed, count, **errors):
    x = {f"x{k}": sim(21, 30, rng=[seed, k]) for k in range(count)}
    return pur.Pedroni(sum(x.values()) + sim(21, 30, rng=[seed, 9], **errors), covariates=x)


def test_many_slopes_in_few_periods_get_a_caution():
    for seed in range(6):
        assert "4 slopes to 30 periods" in caution(pedroni(seed, 4, ma=-0.35).fit(reps=19))
    assert not caution(pedroni(0, 1, ma=-0.35).fit(reps=19))
    plain = [pedroni(seed, 4, root=0).fit(reps=19) for seed in range(6)]
    assert sum(each.pvalue <= 0.05 and not caution(each) for each in plain) >= 5


def test_a_check_that_fails_costs_no_fit(monkeypatch):
    monkeypatch.setattr(cautions, "_failure", usual_failure)
    monkeypatch.setattr(cautions, "looks_white", lambda *_: 1 / 0)
    results = pur.ImPesaranShin(sim(8, 45, rng=1)).fit(reps=19)
    assert "ZeroDivisionError" in results.summary().as_text()


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("pause", [0, 5])
def test_units_that_never_overlap_can_share_a_trend(trend, pause):
    y = sim(12, 80, root=0.3, factors=1, factor_root=1, rng=1)
    y.iloc[:40, :6] = y.iloc[40 - pause :, 6:] = np.nan
    results = pur.ImPesaranShin(pd.DataFrame(y), trend=trend).fit(reps=19)
    assert np.isfinite(results.statistic)


@pytest.mark.parametrize("name", ["Pedroni", "Kao"])
@pytest.mark.parametrize("what", ["level", "slope"])
def test_a_shift_that_hides_cointegration_gets_a_caution(name, what):
    x, later = sim(20, 50, rng=1) + 20, np.arange(50)[:, None] >= np.arange(15, 35)
    y = x + sim(20, 50, root=0.5, rng=2) + later * (12 if what == "level" else 0.6 * x)
    results = getattr(pur, name)(y, covariates=x).fit(reps=19)
    assert results.pvalue > 0.05 and "relation seems to shift" in caution(results)
    unrelated = [getattr(pur, name)(sim(20, 50, rng=s), covariates=x) for s in range(3, 9)]
    assert not any(caution(each.fit(reps=19)) for each in unrelated)
