import numpy as np
import pytest

import panelur as pur
from panelur.extend import observe
from tests import literal
from tests.models.robust import loops


@pytest.mark.parametrize("trend", pur.PalmSmeekesUrbain.trends)
@pytest.mark.parametrize("missing", [0, 0.05])
def test_matches_a_literal_loop(trend, missing):
    y = pur.simulate_panel(5, 40, scale=(0.5, 3), missing=missing, trend=trend, rng=1)
    sums = []
    for series in y.to_numpy().T:
        d, x = literal.adf_design(literal.detrended(series, trend), 0, "n")
        sums.append([x[:, 0] @ d, x[:, 0] @ x[:, 0], np.isfinite(series).sum()])
    sxy, sxx, count = np.transpose(sums)
    ours = pur.PalmSmeekesUrbain(y, trend=trend).fit(reps=19).statistics["statistic"]
    assert ours["group-mean"] == pytest.approx((count * sxy / sxx).mean())
    assert ours["pooled"] == pytest.approx(count.mean() * sxy.sum() / sxx.sum())


@pytest.mark.parametrize(("trend", "limit"), [("n", 0), ("c", -3), ("ct", -7.5)])
def test_the_pooled_coefficient_tends_to_its_known_bias(trend, limit):
    y = pur.simulate_panel(2000, 250, trend=trend, rng=2)
    model = pur.PalmSmeekesUrbain(y, trend=trend, variant="pooled")
    assert model.statistic(y.to_numpy()) == pytest.approx(limit, abs=0.35)


# The means of the Dickey-Fuller coefficient's limit laws.
@pytest.mark.parametrize(("trend", "limit"), [("n", -1.781), ("c", -5.379), ("ct", -10.246)])
def test_the_group_mean_tends_to_the_dickey_fuller_mean(trend, limit):
    y = np.random.default_rng(0).standard_normal((400, 1000)).cumsum(axis=0)
    units = observe(pur.PalmSmeekesUrbain(y, trend=trend)).units["statistic"]
    assert units.mean() == pytest.approx(limit, abs=3 * units.std() / np.sqrt(1000))


def test_blocks_are_cut_from_the_centred_residuals():
    y = pur.simulate_panel(2, 30, root=0.5, rng=3)
    residuals = literal.ols(
        *literal.adf_design(literal.detrended(y.to_numpy()[:, 0], "c"), 0, "n")
    )[2]
    drawn = loops.resamples(pur.PalmSmeekesUrbain(y), "block", 5)
    steps = np.diff(drawn[..., 0]).reshape(-1, 1)
    assert np.abs(steps - (residuals - residuals.mean())).min(axis=1).max() < 1e-10


@pytest.mark.parametrize("scheme", ["sieve-wild", "block"])
def test_power_with_more_units_than_periods(scheme):
    y = pur.simulate_panel(60, 50, root=0.7, factors=1, rng=4)
    results = pur.PalmSmeekesUrbain(y).fit(bootstrap=scheme, reps=99)
    assert (results.statistics["pvalue"] <= 0.05).all()
