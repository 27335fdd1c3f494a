"""Unit-by-unit versions of the steps that the robust tests share, and their sample panels."""

import numpy as np

import panelur as pur
from panelur.base.model import sample_of
from panelur.extend import Batch, Scheme
from tests.literal import TERMS

LAGS = [0, 2, 1, 1, 3]


def sample(trend, ragged=False):
    y = pur.simulate_panel(5, 45, ar=0.3, factors=1, scale=(0.5, 2), trend=trend, rng=4).to_numpy()
    y = y.copy()
    if ragged:
        y[:4, 0] = y[-3:, 1] = y[20, 2] = np.nan
    return y


def rows_of(series, lags):
    periods = range(lags + 1, len(series))
    return np.array([t for t in periods if np.isfinite(series[t - lags - 1 : t + 1]).all()])


def lag_matrix(d, rows, lags):
    return np.array([[d[t - j] for j in range(1, lags + 1)] for t in rows]).reshape(len(rows), lags)


def project_off(values, design):
    if design.shape[1] == 0:
        return values
    return values - design @ np.linalg.lstsq(design, values, rcond=None)[0]


def prewhitened(series, lags, trend):
    """The usable rows, and the filtered lagged level and difference in them."""
    rows, d = rows_of(series, lags), np.diff(series, prepend=np.nan)
    design = np.column_stack([lag_matrix(d, rows, lags), np.ones((len(rows), int(trend == "ct")))])
    g = np.linalg.lstsq(design, d[rows], rcond=None)[0][:lags] if lags else np.zeros(0)
    level = series[rows - 1] - lag_matrix(series, rows - 1, lags) @ g
    return rows, level, d[rows] - lag_matrix(d, rows, lags) @ g


def recursive(values, trend, times=None):
    """Each value's residual from a regression on the terms, over the values so far."""
    times = np.arange(len(values)) if times is None else times
    design = times[:, None] ** np.arange(TERMS[trend]) * 1.0
    return np.array(
        [
            project_off(values[: n + 1], design[: n + 1])[-1] if n >= TERMS[trend] else 0.0
            for n in range(len(values))
        ]
    )


def walk(shocks):
    """The sum of the earlier shocks."""
    return np.cumsum(shocks) - shocks


def stack(y, lags, one_unit):
    """(T, N) levels and shocks, NaN in unusable rows, from each unit's (rows, level, shock)."""
    x, d = np.full((2, *y.shape), np.nan)
    for i, order in enumerate(lags):
        rows, x_i, d_i = one_unit(y[:, i], order)
        x[rows, i], d[rows, i] = x_i, d_i
    return x, d


def recursive_pair(y, lags, trend):
    def one_unit(series, order):
        rows, level, d = prewhitened(series, order, trend)
        if trend == "ct":
            return rows, recursive(walk(d), trend), d - d.mean()
        return rows, recursive(level, trend), d

    return stack(y, lags, one_unit)


def white(x, d):
    scores = np.nansum(x * d, axis=1)
    return scores.sum() / np.sqrt(scores @ scores)


def statistics(model):
    return model.fit("asymptotic").statistics["statistic"]


def computed(model, y, x=None):
    """What a model computes from a batch of other panels."""
    return model.compute(Batch(sample_of(model), y, x))


def resamples(model, scheme, size):
    null = model.resampling(sample_of(model)).null
    return null(Scheme(scheme)).draw(np.random.default_rng(0), size)
