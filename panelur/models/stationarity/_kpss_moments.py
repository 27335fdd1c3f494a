"""The moments of the KPSS statistic around any deterministic terms."""

from panelur._typing import Array
from panelur.kernels.detrend import unit_bases


def kpss_moments(design: Array, observed: Array) -> tuple[Array, Array]:
    """(N,) means and variances for Gaussian noise of known variance, around a (T, k) design.

    They are tr H and 2 tr H^2 for H = M C'C M / n^2, where M removes the terms and C cumulates a
    unit's n observations, which ``observed`` (T, N) marks.
    """
    n, bases = observed.sum(axis=0).astype(float), unit_bases(design, observed)
    sums = bases.cumsum(axis=1) * observed
    later = sums[:, ::-1].cumsum(axis=1)[:, ::-1] * observed
    small = (sums[:, None] * sums).sum(axis=2)
    first = n * (n + 1) / 2 - (sums**2).sum(axis=(0, 1))
    second = n * (n + 1) * (n**2 + n + 1) / 6 - 2 * (later**2).sum(axis=(0, 1))
    return first / n**2, 2 * (second + (small**2).sum(axis=(0, 1))) / n**4
