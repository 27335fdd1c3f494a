"""The combinations of the CADF p-values."""

import numpy as np
import pytest
from scipy import stats

import panelur as pur
from panelur.testing import check_model


def test_they_combine_the_units_own_pvalues():
    y = pur.simulate_panel(12, 40, factors=1, ragged=0.2)
    pvalues = pur.CIPS(y, lags=1).fit("asymptotic").units["pvalue"]
    table = pur.CIPS(y, lags=1, variant="CP").fit(reps=19).statistics["statistic"]
    assert table["CP"] == pytest.approx(-2 * np.log(pvalues).sum())
    assert table["CZ"] == pytest.approx(stats.norm.ppf(pvalues).sum() / np.sqrt(12))


@pytest.mark.parametrize("variant", ["CP", "CZ"])
def test_common_checks(variant):
    check_model(pur.CIPS, variant=variant, trend="c")
