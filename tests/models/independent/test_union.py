import pytest
from scipy import stats

import panelur as pur


@pytest.mark.parametrize("root", [0.9, [0.99, 1.015] * 12])
def test_the_union_doubles_the_smaller_pvalue(root):
    y = pur.simulate_panel(24, 100, root=root, initial="mean", rng=1)
    results = pur.BecheriDrostAkker(y, variant="union", lags=0).fit(reps=39)
    textbook = results.statistics["asymptotic_pvalue"]
    assert textbook["union"] == pytest.approx(
        2 * textbook[["UMP", "dispersion"]].min(), rel=1e-9, abs=0
    )
    assert results.pvalue <= 0.05
    critical = pur.BecheriDrostAkker(y, variant="union").limit_law.ppf(0.95)
    assert critical == pytest.approx(stats.norm.ppf(0.975))
