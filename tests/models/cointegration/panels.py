"""Small panels for the cointegration tests."""

import numpy as np
from scipy.signal import lfilter

import panelur as pur

CLASSES = [pur.Pedroni, pur.Kao, pur.WesterlundRatio, pur.WesterlundECM, pur.BanerjeeCarrion]


def related(n=5, t=30, k=2, root=1.0, seed=0, ragged=False):
    """y (T, N) and a list of K regressors; the errors have this root, and share x's shocks."""
    shocks = np.random.default_rng(seed).standard_normal((k + 1, t, n))
    x = list(shocks[1:].cumsum(axis=1) + 3)
    y = sum(x) + lfilter([1], [1, -root], shocks[0] + 0.4 * shocks[1], axis=0)
    if ragged:
        y[:4, 0] = y[-3:, 1] = y[t // 2, 2] = np.nan
        x = [each + 0 * y for each in x]
    return y, x
