"""Panels with one awkward feature each. A function gives (T, N) levels with the root given."""

import numpy as np
from scipy.signal import lfilter

BURN_IN = 50


def _ar(shocks, coefficient):
    return lfilter([1], [1, -coefficient], shocks, axis=0)


def _levels(errors, root):
    """Walks start from zero; stationary series run through the burn-in."""
    return _ar(errors[BURN_IN:], 1) if root == 1 else _ar(errors, root)[BURN_IN:]


def _normal(rng, nperiods, nentity):
    return rng.standard_normal((nperiods + BURN_IN, nentity))


def plain(rng, root, nentity=25, nperiods=40):
    return _levels(_normal(rng, nperiods, nentity), root)


def persistent_factor(rng, root, nentity=25, nperiods=40, persistence=(0.7,)):
    errors = _normal(rng, nperiods, nentity)
    for k, each in enumerate(persistence):
        loadings = rng.uniform(0.2, 0.85, nentity) * (rng.choice([-1, 1], nentity) if k else 1)
        errors += _ar(_normal(rng, nperiods, 1), each) * loadings
    return _levels(errors, root)


def white_factor(rng, root, nentity=25, nperiods=40):
    common = _normal(rng, nperiods, 1) * rng.uniform(0.5, 1.5, nentity)
    return _levels(_normal(rng, nperiods, nentity) + common, root)


def leads_and_lags(rng, root, nentity=25, nperiods=40, most=2):
    factor, late = _normal(rng, nperiods + most, 1)[:, 0], rng.integers(0, most + 1, nentity)
    common = factor[most + np.arange(nperiods + BURN_IN)[:, None] - late]
    return _levels(common + 0.7 * _normal(rng, nperiods, nentity), root)


def dip(rng, root, at=(-3,), base=plain):
    y = base(rng, root)
    for t in at:
        y[t] -= rng.uniform(3, 8, y.shape[1])
        y[t + 1] -= rng.uniform(0, 3, y.shape[1])
    return y


def seasons(rng, root, means=(2, -1, 1, -2), nperiods=40, base=plain):
    y = base(rng, root, nperiods=nperiods)
    return y + np.resize(means, nperiods)[:, None] * rng.uniform(0.3, 1.2, y.shape[1])


def outliers(rng, root, share=0.02, size=8, base=plain):
    y = base(rng, root)
    return y + size * (rng.random(y.shape) < share) * rng.choice([-1, 1], y.shape)


def ragged(rng, root, base=persistent_factor):
    y = base(rng, root)
    t, (late, early) = np.arange(len(y))[:, None], rng.integers(0, len(y) // 4, (2, y.shape[1]))
    y[(t < late) | (t >= len(y) - early // 2) | (rng.random(y.shape) < 0.02)] = np.nan
    return y


def noisy_units(rng, root):
    y = plain(rng, root)
    y[:, :5] += 2 * rng.standard_normal((len(y), 5))
    return y


def moving_average(rng, root, nentity=20, nperiods=50, coefficient=-0.7):
    return _levels(lfilter([1, coefficient], [1], _normal(rng, nperiods, nentity), axis=0), root)


def shared_trend(rng, root):
    return plain(rng, root, 1) * rng.uniform(0.5, 1.5, 25) + plain(rng, 0.6)


def slowdown(rng, root):
    drift = np.where(np.arange(40) < 20, 1.5, 0.4).cumsum()[:, None]
    return plain(rng, root) + drift * rng.uniform(0.5, 1.5, 25)


def moving_averages(rng, root, nentity=24, nperiods=32, factor=False):
    shocks = _normal(rng, nperiods + 1, nentity)
    if factor:
        shocks += _normal(rng, nperiods + 1, 1) * rng.uniform(0.5, 1.5, nentity)
    return _levels(shocks[1:] + rng.uniform(-0.5, -0.2, nentity) * shocks[:-1], root)


def jumps(rng, root, sizes=(100, 250), nentity=10, nperiods=78):
    y, t = plain(rng, root, nentity, nperiods), np.arange(nperiods)[:, None]
    for size in sizes:
        y += size * (t >= rng.integers(1, nperiods, nentity))
    return y


def partly_undone(rng, root):
    """A third of each shock is undone over the following years: a variance ratio of 0.6 at 10."""
    return _levels(lfilter([1, -0.87], [1, -0.8], _normal(rng, 40, 25), axis=0), root)
