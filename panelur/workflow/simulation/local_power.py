"""Asymptotic local power functions, and the power envelope."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from panelur.base.lineup import resolve
from panelur.base.options import Number, Whole, require
from panelur.errors import SpecificationError
from panelur.workflow.simulation.curves import ENVELOPE, PowerCurves

_OPTIMAL, _OPTIMAL_WITH_TRENDS = 1 / np.sqrt(2), 1 / (6 * np.sqrt(5))
#: How far each statistic moves per unit of E c, or with trends of E c^2. Keys are a class and,
#: where it is not the default, a variant. Those of ImPesaranShin are simulated.
SLOPES: dict[str, dict[str, float]] = {
    "n": dict.fromkeys(("LevinLinChu", "Breitung", "PointOptimal"), _OPTIMAL),
    "c": {
        **dict.fromkeys(
            ("PointOptimal", "Breitung", "RecursiveDetrending", "BecheriDrostAkker", "QuasiGLS"),
            _OPTIMAL,
        ),
        "BiasCorrectedPooled SB": np.sqrt(45) / 12,
        "ImPesaranShin WS": 0.545,
        "BiasCorrectedPooled": 1.5 * np.sqrt(5 / 51),
        "ImPesaranShin max": 0.425,
        "OhSo": 2 / (np.pi * np.sqrt(3)),
        "ImPesaranShin min-LM": 0.295,
        "ImPesaranShin": 0.28,
        "ImPesaranShin LM": 0.20,
        "BiasCorrectedPooled t#": 0.0,
    },
    "ct": {
        "PointOptimal": _OPTIMAL_WITH_TRENDS,
        "Breitung": 1 / (6 * np.sqrt(6)),
        "BiasCorrectedPooled SB": 0.057,
        "BiasCorrectedPooled": 0.053,
        "RecursiveDetrending": 0.052,
        "BiasCorrectedPooled t#": 0.0,
    },
    "ctt": {"RecursiveDetrending": 0.009},
}
# Options that leave a variant's local power as it is.
_SAME_LIMIT = {
    *("variant", "lags", "max_lags", "kernel", "bandwidth", "local_constant", "df_correction"),
    *("method", "bootstrap", "reps"),
}


def local_power(
    tests: Any = None,
    *,
    nentity: int,
    nperiods: int,
    roots: Any = None,
    trend: str = "c",
    stationary_share: float = 1.0,
    level: float = 0.05,
    finite: bool = False,
) -> PowerCurves:
    r"""Give the asymptotic local power of the tests for independent panels, and its envelope.

    The functions hold for independent units with serially uncorrelated errors that start at their
    deterministic level, and for roots close to one. They overstate the power of a panel whose
    units start far from their means; :func:`power` simulates any panel.

    Parameters
    ----------
    tests : class, name, or a sequence or mapping of them, optional
        As in :func:`power`; a variant is given as ``(ImPesaranShin, {"variant": "WS"})``. By
        default, all whose local power is known. An empty list gives the envelope alone.
    nentity, nperiods : int
        N and T.
    roots : sequence of float, optional
        The roots of the stationary units; by default a grid over the rising part of the curves.
    trend : {"n", "c", "ct", "ctt"}
        The deterministic terms. No envelope is known for "ctt".
    stationary_share : float
        The share of the units that have the root. The others have a unit root.
    level : float
        The significance level.
    finite : bool
        Allow for the panel's own N and T, where the limit overstates power. That is known only
        for :class:`Breitung` with ``trend="c"`` and a ``stationary_share`` of one. The envelope
        remains the limit's.

    Returns
    -------
    DataFrame
        Columns ``test``, ``method`` ("local"), ``root`` and ``rejection_rate``. ``plot(ax)`` draws
        it on the axes of a :func:`power` plot.

    Notes
    -----
    Write the roots as :math:`1 - c_i / (N^\eta T)`. Without trends :math:`\eta = 1/2`, a test's
    power is :math:`\Phi(s E c - z_\alpha)` for its slope s, and the envelope is
    :math:`\Phi(\sqrt{E c^2 / 2} - z_\alpha)`. With trends :math:`\eta = 1/4`, the power is
    :math:`\Phi(s E c^2 - z_\alpha)`, and the envelope :math:`\Phi(\sqrt{E c^4 / 180} - z_\alpha)`
    (Moon, Perron and Phillips 2007).

    With ``finite``, the t-ratio is taken as normal, with its mean and variance at the panel's own
    N, T and root, and is compared with its own quantile under the null. It is our own
    approximation.

    Examples
    --------
    >>> import panelur as pur
    >>> pur.local_power("ImPesaranShin", nentity=20, nperiods=50, roots=[0.98]).round(2)
                 test method  root  rejection_rate
    0   ImPesaranShin  local  0.98            0.35
    1  power envelope  local  0.98            0.94
    """
    require("trend", trend, *SLOPES)
    require("nentity", nentity, Whole(1))
    require("nperiods", nperiods, Whole(2))
    require("stationary_share", stationary_share, Number(0, 1))
    require("level", level, Number(0, 1, strict=True))
    require("finite", finite, True, False)
    trending = trend in ("ct", "ctt")
    rate = nentity ** (0.25 if trending else 0.5) * nperiods
    grid = np.linspace(1, max(1 - 12 / rate, 0), 41) if roots is None else check_roots(roots, 1)
    moment = ((1 - grid) * rate) ** (1 + trending)
    point = special.ndtri(level)
    powers = {
        name: special.ndtr(slope * stationary_share * moment + point)
        for name, slope in _slopes(tests, trend).items()
    }
    if finite:
        labels = _finite_labels(tests, trend, stationary_share)
        powers = dict.fromkeys(labels, _finite_power(grid, nentity, nperiods, level))
    if trend != "ctt":
        best = _OPTIMAL_WITH_TRENDS if trending else _OPTIMAL
        powers[ENVELOPE] = special.ndtr(best * np.sqrt(stationary_share) * moment + point)
    rows = [
        (name, "local", root, power)
        for name, curve in powers.items()
        for root, power in zip(grid, curve, strict=True)
    ]
    curves = PowerCurves(rows, columns=["test", "method", "root", "rejection_rate"])
    curves.attrs["level"] = level
    return curves


def check_roots(roots: Any, highest: float) -> np.ndarray:
    """One or more roots as an array, without repeats."""
    values = list(roots) if pd.api.types.is_list_like(roots) else [roots]
    for value in values or [None]:
        require("each of roots", value, Number(-0.99, highest))
    return pd.unique(np.array(values, float))


def _finite_power(roots: np.ndarray, nentity: int, nperiods: int, level: float) -> np.ndarray:
    """The power of Breitung and Meyer's t-ratio at its own null quantile."""
    if nperiods < 3:
        raise SpecificationError("finite=True needs nperiods of 3 or more, as the test does.")
    mean, sd = _t_ratio_moments(np.append(1.0, roots), nentity, nperiods - 1)
    # Dividing each unit by its own estimated variance costs that much in few periods.
    shift = (mean[0] - mean[1:]) * np.sqrt((nperiods - 1) / (nperiods + 1))
    return special.ndtr((shift + special.ndtri(level)) / sd[1:])


def _t_ratio_moments(roots: np.ndarray, nentity: int, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean and standard deviation of M / sqrt(Q) - (1 - root) sqrt(Q), by the delta method.

    Q is the sum of the squared lagged levels, and M that of their products with normal shocks.
    """
    gap, root = 1 - roots, roots[:, None]
    variances = np.pad((root ** (2 * np.arange(steps - 1))).cumsum(axis=1), ((0, 0), (1, 0)))
    remaining = variances[:, ::-1]
    q = nentity * variances.sum(axis=1)
    q_variance = 2 * nentity * (variances**2 * (1 + 2 * root**2 * remaining)).sum(axis=1)
    covariance = 2 * nentity * (root * variances * remaining).sum(axis=1)
    mean = -gap * np.sqrt(q) * (1 - q_variance / (8 * q**2)) - covariance / (2 * q**1.5)
    return mean, np.sqrt(1 + (gap**2 * q_variance / 4 - gap * covariance) / q)


def _finite_labels(tests: Any, trend: str, stationary_share: float) -> list[str]:
    entries = resolve("Breitung" if tests is None else tests)
    others = any(entry.test.__name__ != "Breitung" for entry in entries.values())
    if others or trend != "c" or stationary_share != 1:
        raise SpecificationError(
            'finite=True is known only for Breitung, with trend="c" and stationary_share=1. '
            "Simulate any other case with power()."
        )
    return list(entries)


def _slopes(tests: Any, trend: str) -> dict[str, float]:
    known = SLOPES[trend]
    if tests is None:
        return known
    slopes = {}
    for label, entry in resolve(tests).items():
        name, variant = entry.test.__name__, entry.options.get("variant")
        key = name if variant in (None, entry.test.variants[0]) else f"{name} {variant}"
        changed = [k for k, v in entry.options.items() if k not in _SAME_LIMIT and v != trend]
        if key not in known or changed:
            given = f"{changed[0]}={entry.options[changed[0]]!r}" if changed else f'trend="{trend}"'
            raise SpecificationError(
                f"No local power function is known for {key} with {given}; simulate it with "
                f"power(). Known: {', '.join(known)}."
            )
        slopes[label] = known[key]
    if not slopes and trend == "ctt":
        raise SpecificationError('No power envelope is known for trend="ctt".')
    return slopes
