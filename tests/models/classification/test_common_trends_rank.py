import numpy as np
import pytest
from scipy import linalg

import panelur as pur
from panelur.base.model import sample_of
from panelur.extend import Batch
from tests import literal


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_matches_the_generalised_eigenvalues(trend):
    y = pur.simulate_panel(4, 200, root=0.1, factors=1, factor_root=1, trend=trend, rng=1)
    u = np.transpose([literal.detrended(x, trend) for x in y.to_numpy().T])
    sums = u.cumsum(axis=0)
    expected = 200**2 * linalg.eigvalsh(u.T @ u, sums.T @ sums).cumsum()[::-1]
    results = pur.CommonTrendsRank(y, trend=trend).fit("simulation", reps=99)
    assert results.common_trends == 1 and results.steps["trends"].tolist() == [4, 3, 2, 1]
    np.testing.assert_allclose(results.steps["statistic"], expected)
    assert results.statistic == pytest.approx(expected[0])
    assert results.pvalue == results.steps["pvalue"].iloc[0]


@pytest.mark.parametrize(("trend", "points"), [("c", [98, 326, 734]), ("ct", [286, 694, 1331])])
def test_five_percent_points_of_the_limit_law(trend, points):
    walks = np.random.default_rng(0).standard_normal((1500, 500, 3)).cumsum(axis=1)
    model = pur.CommonTrendsRank(walks[0], trend=trend)
    nested = model.compute(Batch(sample_of(model), walks)).extras["nested"]
    np.testing.assert_allclose((nested > points).mean(axis=0), 0.05, atol=0.02)


@pytest.mark.parametrize(("root", "rank"), [(1.0, 3), (0.3, 0)])
def test_the_extreme_ranks(root, rank):
    results = pur.CommonTrendsRank(pur.simulate_panel(3, 300, root=root, rng=2)).fit(reps=99)
    assert results.common_trends == rank
    assert f"{rank} among 3 units" in str(results.summary())


def test_unusable_panels_are_refused_with_the_reason():
    y = pur.simulate_panel(4, 50).to_numpy()
    with pytest.raises(pur.PanelDataError, match="exact combinations"):
        pur.CommonTrendsRank(y - y.mean(axis=1, keepdims=True))
    with pytest.raises(pur.PanelDataError, match="more periods than units.*PANIC"):
        pur.CommonTrendsRank(pur.simulate_panel(20, 20))


@pytest.mark.parametrize(("nperiods", "cautioned"), [(29, True), (150, False)])
def test_a_rank_found_with_few_periods_per_unit_gets_a_caution(nperiods, cautioned):
    noise = np.diff(pur.simulate_panel(10, nperiods + 1, root=0, rng=1), axis=0)
    results = pur.CommonTrendsRank(noise, trend="c").fit("simulation", reps=39)
    assert results.pvalue <= 0.05
    assert ("periods per unit" in " ".join(str(results.summary()).split())) == cautioned


def test_that_caution_follows_the_reciprocal_ratio_too():
    y = pur.simulate_panel(20, 50, root=0.8, rng=1)
    results = pur.CommonTrendsRank(y, variant="reciprocal").fit(reps=39, rng=1)
    assert results.pvalue <= 0.05 and results.common_trends == 20
    assert "periods per unit" in " ".join(str(results.summary()).split())


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_the_reciprocal_ratio_is_a_trace_that_no_mixing_of_the_units_changes(trend):
    y = pur.simulate_panel(20, 50, root=0.7, trend=trend, rng=1).to_numpy()
    u = np.transpose([literal.detrended(x, trend) for x in y.T])
    sums = u.cumsum(axis=0)
    expected = np.trace(np.linalg.solve(u.T @ u, sums.T @ sums)) / 50**2
    for data in (y, y @ np.random.default_rng(0).standard_normal((20, 20))):
        results = pur.CommonTrendsRank(data, trend=trend, variant="reciprocal").fit(reps=39)
        assert results.statistic == pytest.approx(expected)
        assert results.pvalue <= 0.05
        assert "are not rejected" not in " ".join(str(results.summary()).split())
