"""Awkward panels, each built from a short recipe that a failing test can print."""

import numpy as np
import pandas as pd

ROOTS = {"walk": 1.0, "noise": 0.0, "stationary": 0.6, "alternating": -0.95, "explosive": 1.15}

#: A degenerate unit, from the periods t, the unit's ordinary series y and the last unit's.
UNITS = {
    "constant": lambda t, y, other: np.full(t.size, 0.1),
    "zero": lambda t, y, other: np.zeros(t.size),
    "linear": lambda t, y, other: y[0] + 0.3 * t,
    "quadratic": lambda t, y, other: y[0] + 0.1 * t**2,
    "geometric": lambda t, y, other: y[0] * 0.8**t,
    "duplicate": lambda t, y, other: other,
    "multiple": lambda t, y, other: 1 - 2 * other,
    "binary": lambda t, y, other: 1.0 * (y > np.median(y)),
    "rounded": lambda t, y, other: np.round(y / 2),
    "jump": lambda t, y, other: 1.0 * (t > np.argmax(y)),
    "first jump": lambda t, y, other: 1.0 * (t > 0),
    "last jump": lambda t, y, other: 1.0 * (t == t[-1]),
    "spike": lambda t, y, other: 1.0 * (t == np.argmax(y)),
    "sawtooth": lambda t, y, other: t % 2.0,
    "seasonal": lambda t, y, other: y[t % min(4, t.size)],
    "interpolated": lambda t, y, other: np.interp(t, t[::5], y[::5]),
    "pegged early": lambda t, y, other: y[np.maximum(t, t.size // 2)],
    "pegged late": lambda t, y, other: y[np.minimum(t, t.size // 2)],
    "outlier": lambda t, y, other: y + 1e6 * (t == t.size // 2),
}

#: The missing cells, from the periods t (T, 1), the units i (N,) and uniform draws u (T, N).
HOLES = {
    "one cell": lambda t, i, u: u == u.max(),
    "few": lambda t, i, u: u < 0.05,
    "many": lambda t, i, u: u < 0.3,
    "most": lambda t, i, u: u < 0.7,
    "ragged": lambda t, i, u: (t < u[0] * t.size / 3) | (t[::-1] < u[-1] * t.size / 3),
    "empty period": lambda t, i, u: (t == t.size // 2) & (i >= 0),
    "empty years": lambda t, i, u: (abs(t - t.size // 2) < 3) & (i >= 0),
    "empty unit": lambda t, i, u: (t >= 0) & (i == i[-1]),
    "short unit": lambda t, i, u: (t > 12 * u[0]) & (i == i[-1]),
    "lone unit": lambda t, i, u: (t < t.size // 2) & (i > 0),
    "no overlap": lambda t, i, u: (t < t.size // 2) == (i % 2 == 0),
    "rotating": lambda t, i, u: abs(t - t.size * (i + 0.5) / i.size) > t.size / 4,
    "every third": lambda t, i, u: (t + i) % 3 == 0,
}

#: Units of measurement and origins.
SCALES = {
    "tiny": lambda y: y * 1e-28,
    "huge": lambda y: y * 1e22,
    "far from zero": lambda y: y + 1e11,
    "mixed": lambda y: y * 1e6 ** (np.arange(y.shape[1]) % 3 - 1),
    "demeaned": lambda y: y - y.mean(axis=1, keepdims=True),
    "from zero": lambda y: y - y[0],
    "common factor": lambda y: y + 1e3 * y[:, :1],
}


def odd_panel(
    nentity, nperiods, process="walk", *, unit=None, count=1, holes=None, scale=None, seed=0
):
    """A wide quarterly panel from 1990Q1, whose first ``count`` units are of the kind ``unit``."""
    rng, t = np.random.default_rng(seed), np.arange(nperiods)
    y = rng.standard_normal((nperiods, nentity))
    for row in range(1, nperiods):
        y[row] += ROOTS[process] * y[row - 1]
    for i in range(min(count, nentity) if unit else 0):
        y[:, i] = UNITS[unit](t, y[:, i], y[:, -1])
    if scale:
        y = SCALES[scale](y)
    if holes:
        y[HOLES[holes](t[:, None], np.arange(nentity), rng.random(y.shape))] = np.nan
    return pd.DataFrame(y, pd.period_range("1990Q1", periods=nperiods, freq="Q"))
