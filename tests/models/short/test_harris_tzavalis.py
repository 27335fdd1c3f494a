import numpy as np
import pytest

import panelur as pur
from panelur.models.short.harris_tzavalis import constants
from tests import reference


@pytest.mark.parametrize("case", reference.cases("stata", "ht"))
def test_stata(case):
    words = case["command"].replace(",", " ").split()
    results = pur.HarrisTzavalis(
        reference.load(case),
        convention="stata",
        trend="ct" if "trend" in words else "n" if "noconstant" in words else "c",
        time_effects="demean" in words,
        altt="altt" in words or None,
    ).fit("asymptotic")
    assert results.statistic == pytest.approx(case["statistic"], abs=case["tolerance"])
    assert results.pvalue == pytest.approx(case["pvalue"], rel=1e-6, abs=1e-40)
    assert results.root == pytest.approx(case["rho"], abs=case["tolerance"])


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("nperiods", [4, 11, 3900])
def test_the_traces_give_the_papers_constants(trend, nperiods):
    data = pur.simulate_panel(5, nperiods, trend=trend, rng=1)
    results = pur.HarrisTzavalis(data, trend=trend, heteroskedastic=False).fit("asymptotic")
    bias, variance = constants(nperiods - 1, trend)
    assert results.statistic == pytest.approx((results.root - 1 - bias) * np.sqrt(5 / variance))


def test_three_periods_with_a_trend_are_refused():
    with pytest.raises(pur.PanelDataError, match="at least T = 4"):
        pur.HarrisTzavalis(pur.simulate_panel(50, 3), trend="ct")


def test_statas_constants_need_its_assumptions():
    with pytest.raises(pur.SpecificationError, match="altt=True"):
        pur.HarrisTzavalis(pur.simulate_panel(), convention="stata", heteroskedastic=True)
    with pytest.raises(pur.PanelDataError, match="balanced"):
        pur.HarrisTzavalis(pur.simulate_panel(missing=0.1), convention="stata")


def test_the_default_pvalue_undoes_the_shift_in_statas_statistic():
    data = pur.simulate_panel(2000, 6, rng=1)
    stata = pur.HarrisTzavalis(data, convention="stata").fit(reps=499)
    assert stata.asymptotic_pvalue < 1e-4
    assert stata.pvalue == pytest.approx(pur.HarrisTzavalis(data).fit(reps=499).pvalue, abs=0.05)
