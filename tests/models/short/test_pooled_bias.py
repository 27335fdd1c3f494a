"""One bias for all the units of a panel with missing values."""

import numpy as np
import pytest

import panelur as pur
from tests.models.short.forms import cumulation, terms, within


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("date", [None, 6])
def test_against_whole_matrices(trend, date):
    y = pur.simulate_panel(30, 12, missing=0.05, trend=trend, rng=1).to_numpy()
    design, lag = terms(11, trend, [date - 1] if date else []), cumulation(11)
    masks = np.isfinite(np.diff(y, axis=0)).T
    projections = [within(design, used) for used in masks]
    x, d = np.nan_to_num(y[:-1]).T, np.nan_to_num(np.diff(y, axis=0)).T
    cross, square = (np.einsum("ns,nst,nt->", x, projections, each) for each in (d, x))
    expected_square = sum(np.trace(lag.T @ q @ lag) for q in projections)
    bias = sum(np.trace(lag.T @ q) for q in projections) / expected_square
    forms = [(lag.T @ q + q @ lag) / 2 - bias * lag.T @ q @ lag for q in projections]
    expected = (cross / square - bias) * expected_square / np.sqrt(2 * np.square(forms).sum())
    if date:
        model = pur.KaraviasTzavalis(y, trend=trend, breaks=date, convention="xtbunitroot")
    else:
        model = pur.HarrisTzavalis(y, trend=trend, convention="xtmunitroot")
    assert model.fit("asymptotic").statistic == pytest.approx(expected)
