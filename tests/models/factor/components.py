"""Literal factor estimates and long-run variances, and panels for the tests that use them."""

import numpy as np

import panelur as pur
from tests.literal import bartlett


def factor_panel(nentity=10, nperiods=40, trend="c", root=1.0, rng=1, **design):
    design = {"factors": 1, "factor_root": 1, "loadings": (1, 3), "scale": (0.5, 2)} | design
    return pur.simulate_panel(nentity, nperiods, root=root, trend=trend, rng=rng, **design)


def differences(y, trend):
    d = np.diff(np.asarray(y), axis=0)
    return d - d.mean(axis=0) if trend == "ct" else d


def directions(x, count):
    """(N, count) orthonormal loadings."""
    return np.linalg.svd(x, full_matrices=False)[2][:count].T


def split(y, trend, count):
    """The factors and the idiosyncratic parts, cumulated from the second period on."""
    d = differences(y, trend)
    basis = directions(d, count)
    return (d @ basis).cumsum(axis=0), (d - d @ basis @ basis.T).cumsum(axis=0)


def first_order(e):
    return np.clip(e[1:] @ e[:-1] / (e[:-1] @ e[:-1]), -0.97, 0.97)


def andrews(e):
    root = first_order(e)
    alpha = 4 * root**2 / ((1 - root) ** 2 * (1 + root) ** 2)
    return int(np.ceil(1.1447 * (alpha * len(e)) ** (1 / 3)))


def long_run(e):
    """The prewhitened Bartlett estimate with Andrews' bandwidth."""
    root = first_order(e)
    white = e[1:] - root * e[:-1]
    return bartlett(white, andrews(white)) / (1 - root) ** 2


def nuisance(residuals):
    """The mean variance, long-run variance and squared long-run variance."""
    long_runs = np.array([long_run(e) for e in residuals.T])
    return (residuals**2).mean(), long_runs.mean(), (long_runs**2).mean()


def statistics(model):
    return model.fit("asymptotic").statistics["statistic"]
