"""The options that give the numbers of xtpurt and punitroots."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import panelur as pur
from tests import literal


def panel():
    """From a generator that never changes, since punitroots was run on it."""
    random = np.random.RandomState(3)
    shocks = random.standard_normal((51, 4))
    shocks += random.standard_normal((51, 1))
    return (shocks[1:] + 0.4 * shocks[:-1]).cumsum(axis=0) + 0.2 * np.arange(50)[:, None]


def on_common_rows(series, order, start, trend):
    """The lagged level and the shock of one unit."""
    d, design = literal.adf_design(series, order, "c" if trend == "ct" else "n")
    weights = np.r_[1, -np.linalg.lstsq(design[:, 1:], d, rcond=None)[0][:order]]
    filtered = np.convolve(series, weights)[: len(series)]
    level, shock = filtered[start:], np.diff(filtered)[start - 1 :]
    if trend == "c":
        level = level - level[0]
    if trend == "ct":
        later = [literal.detrended(level[:t], "ct")[-1] for t in range(3, len(level) + 1)]
        level, shock = np.r_[0, 0, later], shock - shock.mean()
    return level[:-1], shock[1:]


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_xtpurt_against_a_loop(trend):
    y, lags = panel(), [0, 2, 1, 1]
    pairs = [on_common_rows(series, p, 3, trend) for series, p in zip(y.T, lags, strict=True)]
    levels, shocks = np.swapaxes(pairs, 0, 1)
    for cls, instrument in (pur.HerwartzSiedenburg, levels), (pur.DemetrescuHanck, np.sign(levels)):
        scores = (instrument * shocks).sum(axis=0)
        results = cls(y, trend=trend, lags=lags, convention="xtpurt").fit("asymptotic")
        assert results.statistic == pytest.approx(scores.sum() / np.sqrt(scores @ scores))


@pytest.mark.parametrize(
    ("covariates", "trend", "statistic", "rho2"),
    [
        ("mean", "c", 0.7359, [0.3642574, 0.3118107, 0.3340912, 0.4312133]),
        ("mean", "ct", -1.1343, [0.2916153, 0.2416096, 0.3347461, 0.4029363]),
        ("level-component", "c", -0.1077, [0.1500097, 0.2061746, 0.1740383, 0.2591699]),
        ("level-component", "ct", -1.5583, [0.0756617, 0.1356157, 0.1785536, 0.2239172]),
    ],
)
def test_a_run_of_punitroots(covariates, trend, statistic, rho2):
    options = {"covariates": covariates, "trend": trend, "variant": "Hartung"}
    results = pur.CovariateADF(panel(), convention="punitroots", **options).fit("asymptotic")
    assert_allclose(results.units["rho2"], rho2, atol=1e-6)
    # The units' p-values come from two simulations of Hansen's distribution.
    assert results.statistic == pytest.approx(statistic, abs=0.05)


@pytest.mark.parametrize(
    ("cls", "options"),
    [
        (pur.HerwartzSiedenburg, {"convention": "xtpurt"}),
        (pur.DemetrescuHanck, {"common_start": True}),
        (pur.CovariateADF, {"covariates": "level-component"}),
    ],
)
def test_options_that_need_a_balanced_panel(cls, options):
    y = panel()
    y[0, 0] = np.nan
    with pytest.raises(pur.PanelDataError, match="needs a balanced panel"):
        cls(y, **options)
