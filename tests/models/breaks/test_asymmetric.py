"""The asymmetric form of UcarOmay."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import panelur as pur
from panelur.testing import check_model
from tests.laws import assert_textbook_laws
from tests.literal import adf_design, detrended, ols
from tests.models.breaks.panels import shifted, walks

trends = pytest.mark.parametrize("trend", ["n", "c", "ct"])


def literal_f(series, lags, trend):
    d, design = adf_design(detrended(series, trend), lags, "n")
    full = np.column_stack([design[:, :1] ** [3, 4], design[:, 1:]])
    free, restricted = ((ols(d, x)[2] ** 2).sum() for x in (full, design[:, 1:]))
    return (restricted - free) / 2 / (free / (len(d) - lags - 2))


@trends
@pytest.mark.parametrize("ragged", [False, True])
def test_against_a_loop(trend, ragged):
    y, lags = shifted(ragged=ragged), [1, 3, 2, 1]
    results = pur.UcarOmay(y, trend=trend, lags=lags, variant="F-bar").fit(reps=1)
    expected = [literal_f(each, p, trend) for each, p in zip(y.to_numpy().T, lags, strict=True)]
    assert_allclose(results.units["statistic"], expected)
    assert results.statistic == pytest.approx(np.mean(expected))


@trends
def test_limit_law(trend):
    y = walks(15, 70)
    assert_textbook_laws(pur.UcarOmay(y - y[0], trend=trend, lags=1, variant="Z-F"))


def test_power_against_a_pull_that_is_stronger_from_below():
    y = np.random.default_rng(1).standard_normal((100, 10))
    for t in range(1, 100):
        pull = np.where(y[t - 1] < 0, 0.9, 0.1) * (1 - np.exp(-0.1 * y[t - 1] ** 2))
        y[t] += y[t - 1] * (1 - pull)
    results = pur.UcarOmay(y, variant="F-bar").fit(reps=99)
    assert (results.statistics["pvalue"] == 0.01).all()
    assert results.units["pvalue"].median() < 0.2


def test_common_checks():
    check_model(pur.UcarOmay, variant="F-bar")
