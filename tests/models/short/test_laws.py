"""Limit laws under each test's own null, power, and the resampling of units."""

import numpy as np
import pytest

import panelur as pur
from panelur import extend as ext
from panelur.base.model import job_of, sample_of
from panelur.inference.laws import Normal
from panelur.results.results import outcome_of
from tests.laws import assert_law

pytestmark = pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")
TREND, EQUAL = {"trend": "ct"}, {"heteroskedastic": False}
# The class, its options, and what its null allows besides t errors of unequal variance.
CASES = [
    ("HarrisTzavalis", {"trend": "n"}, "gaps"),
    ("HarrisTzavalis", {}, "gaps"),
    ("HarrisTzavalis", TREND, "gaps drift"),
    ("HarrisTzavalis", EQUAL, "gaps normal"),
    ("HarrisTzavalisLM", {}, "gaps drift"),
    ("HarrisTzavalisLM", EQUAL, "equal drift"),
    ("DeBlanderDhaene", {}, "ar"),
    ("DeBlanderDhaene", TREND, "ar drift longer"),
    ("DeWachterHarrisTzavalis", {}, "gaps ma"),
    ("KruinigerTzavalis", {}, "gaps ma"),
    ("KruinigerTzavalis", TREND, "ma drift longer"),
    ("FixedTBreitung", {}, "ma drift longer"),
    ("FixedTBreitung", {"invariant": False, "ma_order": 0}, "gaps drift"),
    ("FirstDifferenceML", {}, "gaps"),
    ("FirstDifferenceML", EQUAL, "equal"),
    ("FactorGMM", {"ma_order": 0}, "gaps drift"),
    ("ChoiShortPanel", {}, "gaps"),
    ("KaraviasTzavalis", {}, "gaps"),
    ("KaraviasTzavalis", {**TREND, "breaks": 4}, "drift kink"),
    ("GeneralizedFixedT", {"n_breaks": 1}, "ma"),
    ("GeneralizedFixedT", {**TREND, "breaks": 6, "ma_order": 0}, "drift kink jump longer"),
    ("GeneralizedFixedT", {"trend": "ctt", "ma_order": 0}, "drift longer"),
    ("HadriLarsson", {}, "gaps"),
    ("HadriLarsson", {**TREND, "breaks": 4}, "drift kink jump"),
    ("HadriLarsson", {"variant": "Z"}, "gaps normal"),
]
every_case = pytest.mark.parametrize("name, options, allowed", CASES)


def evaluate(model, y, weights=None):
    return job_of(model).procedure(ext.Batch(sample_of(model), y, weights=weights)).statistics


def panels(size, nentity, root, options, allowed):
    """(R, T, N). Where there are gaps, they fall on the most volatile units."""
    rng, allowed = np.random.default_rng(0), allowed.split()
    nperiods = 14 if "longer" in allowed else 7
    shape, t = (nperiods + 8, size, nentity), np.arange(nperiods)[:, None]
    e = rng.standard_normal(shape) if "normal" in allowed else rng.laplace(size=shape)
    if not {"equal", "normal"} & set(allowed):
        e *= np.linspace(2, 1, nentity)
    e[1:] += (-0.4 if root == 1 else 0.4) * e[:-1] * ("ma" in allowed)
    for s in range(1, len(e)):
        e[s] += 0.3 * e[s - 1] * ("ar" in allowed)
    for s in range(1, len(e)):
        e[s] += root * e[s - 1]
    y, since = e[8:].swapaxes(0, 1), t - options.get("breaks", 0) + 1
    for word, term in {"drift": t, "kink": np.maximum(since, 0), "jump": since > 0}.items():
        y = y + term * rng.normal(0, 3, nentity) * (word in allowed)
    if "gaps" in allowed:
        y[:, 0, : nentity // 10] = y[:, 4, nentity // 20 : nentity // 4] = np.nan
    return y


@every_case
def test_limit_law(name, options, allowed):
    y = panels(200, 500, float(name != "HadriLarsson"), options, allowed)
    model = getattr(pur, name)(y[0], **options)
    draws = evaluate(model, y)
    for variant, each in model.fit("asymptotic")._outcome.variants.items():
        if (name, variant) == ("HadriLarsson", "Z") and "normal" not in allowed:
            continue  # the paper's moments are those of normal errors
        assert_law(draws[variant], each.law, slack=0.02)
        if each.law == Normal():
            assert draws[variant].std() == pytest.approx(1, abs=0.17)


@every_case
def test_power_and_the_null_that_resampled_units_impose(name, options, allowed):
    allowed = allowed.replace("drift", "") if name == "FactorGMM" else allowed
    allowed = allowed.replace("drift", "") if options.get("invariant") is False else allowed
    y = panels(1, 3000, 0.4, options, allowed.replace("kink", "").replace("jump", ""))[0]
    results = getattr(pur, name)(y, **options).fit(reps=199)
    assert outcome_of(results).scheme == "units"
    assert results.pvalue == 0.005 and results.asymptotic_pvalue < 0.001
    # The resamples keep the statistic's small-sample bias, so only roughly the limit's centre.
    law = outcome_of(results).variants[results.variant].law
    assert 0.25 < law.cdf(np.median(results.null_distribution)) < 0.75


def test_resampled_counts_equal_a_resampled_panel():
    y = pur.simulate_panel(40, 9, missing=0.03, rng=1).to_numpy()
    model, drawn = pur.KaraviasTzavalis(y, breaks=4), np.random.default_rng(0).integers(0, 40, 40)
    scores = model._scores(y[None], slice(None))[0, 0]
    centred = scores[drawn] - scores.mean()
    weights = np.bincount(drawn, minlength=40)[None] * 1.0
    found = evaluate(model, y[None], weights)["Z"]
    assert found == pytest.approx(centred.sum() / np.linalg.norm(centred))


def test_the_score_statistic_survives_an_unidentified_root_and_the_t_ratio_does_not():
    y = panels(200, 500, 1.0, {}, "normal")
    draws = evaluate(pur.FactorGMM(y[0], ma_order=0), y)
    assert_law(draws["score"], Normal())
    assert (draws["t"] < -1.645).mean() > 0.5


def test_the_local_power_of_first_difference_ml():
    rng, root = np.random.default_rng(0), 1 - 0.5 / np.sqrt(2000)
    y = rng.standard_normal((100, 7, 2000))
    y[:, 0] /= np.sqrt(1 - root**2)
    for t in range(1, 7):
        y[:, t] += root * y[:, t - 1]
    draws = evaluate(pur.FirstDifferenceML(y[0], heteroskedastic=False), y)["Z"]
    assert draws.mean() == pytest.approx(-0.5 * np.sqrt(6 * 5 / 8), abs=0.3)
