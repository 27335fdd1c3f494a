"""Small panels with breaks, and a shortcut to a model's statistics on many simulated series."""

import numpy as np

import panelur as pur


def shifted(nentity=4, nperiods=40, root=1.0, size=4.0, date=17, ragged=False, **settings):
    y = pur.simulate_panel(nentity, nperiods, root=root, **({"rng": 5} | settings))
    y.iloc[date:] += size
    if ragged:
        y.iloc[:3, 0] = y.iloc[-4:, 1] = y.iloc[27, 2] = y.iloc[9:11, 3] = np.nan
    return y


def unit_statistics(cls, series, **options):
    """The unit statistics of the columns of an array."""
    return cls(series, **options).fit("asymptotic").units["statistic"].to_numpy()


def walks(count, nperiods, seed=0):
    return np.random.default_rng(seed).standard_normal((nperiods, count)).cumsum(axis=0)


def assert_moments(draws, mean, variance, rounding=0.005):
    """Within 3.5 standard errors of figures that were themselves simulated and rounded."""
    squares = (draws - draws.mean()) ** 2
    assert abs(draws.mean() - mean) < 3.5 * draws.std() / np.sqrt(draws.size) + rounding
    assert abs(squares.mean() - variance) < 3.5 * squares.std() / np.sqrt(draws.size) + rounding


def assert_point(draws, level, point):
    """The share of draws below a critical value, within 3.5 standard errors."""
    assert abs((draws < point).mean() - level) < 3.5 * np.sqrt(level * (1 - level) / draws.size)
