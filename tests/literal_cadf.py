"""A slow, literal CADF regression."""

import numpy as np

from tests.literal import TERMS, ols


def level_averages(y, *covariates):
    """(T, 1 + K) means over the units that are present."""
    return np.column_stack([frame.where(y.notna()).mean(axis=1) for frame in (y, *covariates)])


def cadf_parts(series, averages, lags, trend, sample_lags=None, frequencies=()):
    """The response, y(t-1), the terms, the lagged averages, and all the differences."""
    span, length = lags if sample_lags is None else sample_lags, len(series)
    rows = []
    for t in range(span + 1, length):
        if np.isfinite(series[t - span - 1 : t + 1]).all():
            own = [series[t - j] - series[t - j - 1] for j in range(lags + 1)]
            common = [averages[t - j] - averages[t - j - 1] for j in range(lags + 1)]
            terms = [t**k for k in range(TERMS[trend])]
            terms += [f(2 * np.pi * k * t / length) for k in frequencies for f in (np.sin, np.cos)]
            rows.append(
                (own[0], [series[t - 1]], terms, averages[t - 1], np.hstack(own[1:] + common))
            )
    return [np.array(block, float) for block in zip(*rows, strict=True)]


def cadf_t(series, averages, lags, trend, frequencies=()):
    response, *blocks = cadf_parts(series, averages, lags, trend, frequencies=frequencies)
    return ols(response, np.hstack(blocks))[1][0]
