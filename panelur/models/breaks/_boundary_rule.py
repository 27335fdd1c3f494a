"""Sul, Phillips and Choi's (2005) prewhitened long-run variance, for stationarity tests."""

from collections.abc import Callable

import numpy as np

from panelur._typing import Array
from panelur.base.lagplan import highest_orders
from panelur.kernels.adf import ADF
from panelur.kernels.lags import choose_lags, pooled_cap

_ROWS_PER_COEFFICIENT = 5


def bounded_variance(e: Array, kernel_variance: Callable[[Array], Array]) -> Array:
    """(R, N) long-run variances of residuals (R, T, N), from an autoregression chosen by BIC.

    ``kernel_variance`` is applied to its errors, and recoloured by 1 / (1 - the sum of the
    coefficients)^2, but by at most T: without that bound a unit root would hide in the variance.
    The order is between 1 and ceil(4 (T / 100)^(1/4)), with five rows for each coefficient.
    """
    data = ADF(e, "n")
    pattern = data.pattern
    # An ADF regression with p lags is an autoregression of order p + 1.
    limits = pooled_cap(pattern.counts) - 1
    room = highest_orders(pattern, lambda lags: _ROWS_PER_COEFFICIENT * (lags + 1), limits.max())
    fit = data.fit(choose_lags(data, "bic", np.minimum(limits, room)))
    # Series with different orders lose different rows, which zeros stand in for.
    errors = fit.residuals()
    np.copyto(errors, 0.0, where=np.isnan(errors) & pattern.observed)
    variance = kernel_variance(errors) * pattern.counts / fit.nobs
    return variance / np.maximum(-fit.coefficient, pattern.counts**-0.5) ** 2
