"""UcarOmay and PersistenceChange."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import panelur as pur
from panelur.inference.tables import table
from panelur.models.breaks import _recursive_adf as recursive_adf
from tests.laws import assert_textbook_laws
from tests.literal import adf_design, adf_t, detrended, ols
from tests.models.breaks.panels import assert_moments, assert_point, shifted, unit_statistics, walks

LAGS = [0, 2, 1, 2]


@pytest.mark.parametrize("ragged", [False, True])
@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_cubic_t_ratios_equal_the_regression(trend, ragged):
    y, expected = shifted(size=0.0, ragged=ragged, trend=trend), []
    for i in y:
        series = y[i].to_numpy() if trend == "n" else detrended(y[i].to_numpy(), trend)
        response, design = adf_design(series, LAGS[i], "n")
        design[:, 0] **= 3
        expected.append(ols(response, design)[1][0])
    results = pur.UcarOmay(y, trend=trend, lags=LAGS, variant="t-bar").fit(reps=9)
    assert_allclose(results.units["statistic"], expected)
    assert_allclose(results.statistic, np.mean(expected))


@pytest.mark.parametrize(
    ("nperiods", "demeaned", "detrended"),
    [
        (25, (-1.605, 0.732), (-2.170, 0.584)),
        (50, (-1.635, 0.719), (-2.158, 0.573)),
        (100, (-1.654, 0.722), (-2.166, 0.596)),
        (500, (-1.671, 0.736), (-2.182, 0.618)),
    ],
)
def test_cubic_moments(nperiods, demeaned, detrended):
    assert_allclose(table("cubic_c").moments(nperiods - 2), demeaned, atol=0.015)
    assert_allclose(table("cubic_ct").moments(nperiods - 2), detrended, atol=0.015)


@pytest.mark.parametrize(("trend", "point"), [("n", -2.22), ("c", -2.93), ("ct", -3.40)])
def test_kapetanios_shin_snell_critical_values(trend, point):
    assert abs(table(f"cubic_{trend}").law().ppf(0.05) - point) < 0.03


def test_one_extreme_unit_is_truncated():
    y = shifted(2, 300, root=[1.0, -0.9], size=0.0)
    results = pur.UcarOmay(y, lags=0).fit("asymptotic")
    mean, variance = table("cubic_c").moments(298)
    z = (results.units["statistic"] - mean) / np.sqrt(variance)
    assert z[1] < -10
    assert_allclose(results.statistic, (z[0] - 4.89) / np.sqrt(2))


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_ucar_omay_limit_law(trend):
    assert_textbook_laws(pur.UcarOmay(walks(15, 50), trend=trend, lags=1))


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_smooth_transition_rejects(trend):
    y = np.random.default_rng(0).standard_normal((100, 15))
    for t in range(1, 100):
        y[t] += y[t - 1] * np.exp(-0.02 * y[t - 1] ** 2)
    assert pur.UcarOmay(y, trend=trend).fit(reps=39).pvalue <= 0.05


def windows(series, lags, trend, direction):
    """(t-ratio, date, regime) of every window that ends in a row and is long enough."""
    total, seen = len(series), np.isfinite(series).sum()
    least = max(int(0.3 * seen) - 1 - lags, len(trend) + lags + 1 + 5)
    series = series[::-1] if direction == "reversed" else series
    rows = adf_design(series, lags, "ct")[1][:, -1].astype(int)
    for count in range(least, len(rows) + 1):
        if direction == "backward":
            date = rows[-count] - lags - 1
            t = adf_t(series[date:], lags, trend)
        else:
            end = rows[count - 1] + 1
            t, date = (
                adf_t(series[:end], lags, trend),
                end if direction == "forward" else total - end,
            )
        regime = "first" if direction == "forward" else "last"
        yield (t, None, "whole") if count == len(rows) else (t, date, regime)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("direction", recursive_adf.DIRECTIONS)
def test_lowest_t_ratio_equals_a_regression_per_window(direction, trend, monkeypatch):
    monkeypatch.setattr(recursive_adf, "_PRODUCT_CELLS", 500)  # several passes, as on long series
    y = shifted(5, 36, root=[1, 1, 0.8, 0.5, 0], size=0.0, ragged=True, trend=trend)
    lags = [*LAGS, 0]
    options = {"trend": trend, "lags": lags, "direction": direction, "trim": 0.3}
    results = pur.PersistenceChange(y, **options).fit("asymptotic")
    for i in y:
        found = [
            w for way in direction.split("-") for w in windows(y[i].to_numpy(), lags[i], trend, way)
        ]
        t, date, regime = min(found, key=lambda window: window[0])
        assert_allclose(results.units["statistic"][i], t)
        assert results.breaks.loc[i].dropna().tolist() == ([] if date is None else [date])
        assert results.units["stationary_regime"][i] == regime


@pytest.mark.parametrize(
    ("direction", "mean", "variance", "point"),
    [
        ("forward", -2.52, 0.46, -3.75),
        ("reversed", -2.52, 0.45, -3.74),
        ("backward", -2.92, 0.72, -4.28),
        ("forward-reversed", -2.85, 0.43, -4.03),
        ("forward-backward", -3.18, 0.47, -4.39),
    ],
)
def test_laws_of_the_minima(direction, mean, variance, point):
    t = unit_statistics(pur.PersistenceChange, walks(2000, 100), lags=0, direction=direction)
    assert_moments(t, mean, variance)
    assert_point(t, 0.05, point)
    stored = table(f"lowest_{'forward' if direction == 'reversed' else direction}_c")
    assert abs(stored.law(100, 0.2).ppf(0.05) - point) < 0.05


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_persistence_change_limit_law(trend):
    assert_textbook_laws(pur.PersistenceChange(walks(6, 50), trend=trend, lags=0, trim=0.25))


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("regime", ["first", "last"])
def test_a_change_in_persistence_is_found(regime, trend):
    y = np.random.default_rng(0).standard_normal((100, 12))
    y[50:] = y[50:].cumsum(axis=0)
    results = pur.PersistenceChange(y if regime == "first" else y[::-1], trend=trend).fit(reps=39)
    assert results.pvalue <= 0.05
    assert (results.units["stationary_regime"] == regime).mean() > 0.8
    assert abs(results.breaks["break_1"].median() - 50) <= 5
