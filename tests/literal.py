"""Slow, literal versions of shared computations, to check the batched ones against."""

import numpy as np

TERMS = {"n": 0, "c": 1, "ct": 2, "ctt": 3}


def adf_design(series, lags, trend, sample_lags=None):
    """The response and the regressors [y(t-1), lagged differences, terms] of one series."""
    span = lags if sample_lags is None else sample_lags
    rows = [
        t for t in range(span + 1, len(series)) if np.isfinite(series[t - span - 1 : t + 1]).all()
    ]
    d = np.r_[np.nan, np.diff(series)]
    design = [
        [
            series[t - 1],
            *(d[t - j] for j in range(1, lags + 1)),
            *(t**k for k in range(TERMS[trend])),
        ]
        for t in rows
    ]
    return d[rows], np.array(design, float)


def ols(response, design):
    """Coefficients, t-ratios and residuals."""
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ response
    residuals = response - design @ coefficients
    variance = residuals @ residuals / (len(response) - design.shape[1])
    return coefficients, coefficients / np.sqrt(variance * (inverse**2).sum(axis=1)), residuals


def adf_t(series, lags, trend):
    return ols(*adf_design(series, lags, trend))[1][0]


def residuals_on(series, design):
    """OLS residuals on the observed rows, NaN elsewhere."""
    seen = np.isfinite(series)
    return series - design @ np.linalg.lstsq(design[seen], series[seen], rcond=None)[0]


def detrended(series, trend):
    return residuals_on(series, np.arange(len(series))[:, None] ** np.arange(TERMS[trend]) * 1.0)


def bartlett(e, bandwidth):
    """The Bartlett long-run variance, skipping missing products."""
    total = np.nansum(e**2)
    for j in range(1, bandwidth + 1):
        total += 2 * (1 - j / (bandwidth + 1)) * np.nansum(e[j:] * e[:-j])
    return total / np.isfinite(e).sum()
