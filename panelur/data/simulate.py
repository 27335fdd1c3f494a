"""Simulate panels with known properties."""

from typing import Any

import numpy as np
import pandas as pd

from panelur._typing import Array
from panelur.errors import SpecificationError

BURN_IN = 50


def simulate_panel(
    nentity: int = 20,
    nperiods: int = 50,
    *,
    root: Any = 1.0,
    stationary_share: float = 1.0,
    initial: str = "stationary",
    ar: Any = 0.0,
    ma: Any = 0.0,
    scale: Any = 1.0,
    df: float | None = None,
    spatial: float = 0.0,
    factors: int = 0,
    factor_root: float | None = None,
    loadings: Any = (0.0, 2.0),
    volatility_shift: float = 1.0,
    trend: str = "c",
    missing: float = 0.0,
    ragged: float = 0.0,
    rng: Any = None,
) -> pd.DataFrame:
    """Simulate a panel: deterministic terms plus an autoregression with ARMA errors.

    ``root``, ``ar``, ``ma``, ``scale`` and ``loadings`` each take a number, a ``(low, high)``
    tuple from which every unit draws uniformly, or a list or array with a value per unit.

    Parameters
    ----------
    nentity, nperiods : int
        N and T.
    root : float, tuple or array
        The autoregressive root.
    stationary_share : float
        The share of units, the first ones, that have ``root``. The others have a unit root.
    initial : {"stationary", "mean"}
        A unit with a root below one starts from its stationary distribution, or at its mean.
    ar, ma : float, tuple or array
        Coefficients of the ARMA(1, 1) errors.
    scale : float, tuple or array
        Standard deviation of the shocks.
    df : float, optional
        Degrees of freedom (above 2) of Student t shocks. The default is Gaussian.
    spatial : float
        Correlation between the shocks of neighbouring units, decaying geometrically.
    factors : int
        Number of common factors.
    factor_root : float, optional
        The factors' own root: 1 gives common stochastic trends. By default the factors are
        part of the shocks, so that each unit's ``root`` applies to them too.
    loadings : float, tuple or array
        The factor loadings; an array may be (factors, N).
    volatility_shift : float
        Multiplies every shock in the second half of the sample.
    trend : {"n", "c", "ct", "ctt"}
        Deterministic terms, with coefficients drawn for each unit.
    missing : float
        Probability that a cell is blank.
    ragged : float
        Each unit loses up to this share of the periods, divided between its two ends.
    rng : int or Generator, optional
        The seed. None gives a fixed one.

    Returns
    -------
    DataFrame
        Wide: a row per period, a column per unit.

    Examples
    --------
    >>> import panelur as pur
    >>> pur.simulate_panel(10, 40, root=0.9, stationary_share=0.5, factors=1, rng=1).shape
    (40, 10)
    """
    _require(_is_count(nentity, 1) and _is_count(nperiods, 1), "nentity and nperiods", "positive")
    _require(_is_count(factors, 0), "factors", "a whole number, 0 or more")
    _require(0 <= stationary_share <= 1, "stationary_share", "between 0 and 1")
    _require(0 <= missing < 1 and 0 <= ragged < 1, "missing and ragged", "in [0, 1)")
    _require(abs(spatial) < 1, "spatial", "between -1 and 1")
    _require(df is None or df > 2, "df", "above 2")
    _require(volatility_shift > 0, "volatility_shift", "positive")
    _require(trend in ("n", "c", "ct", "ctt"), "trend", '"n", "c", "ct" or "ctt"')
    _require(initial in ("stationary", "mean"), "initial", '"stationary" or "mean"')
    rng = np.random.default_rng(0 if rng is None else rng)
    length, units = nperiods + BURN_IN, (nentity,)

    roots = _draw("root", root, units, rng)
    roots[round(stationary_share * nentity) :] = 1.0
    ar = _draw("ar", ar, units, rng)
    _require(bool((np.abs(ar) < 1).all()), "ar", "between -1 and 1")
    volatility = np.where(np.arange(length) < BURN_IN + nperiods // 2, 1.0, volatility_shift)
    shocks = _shocks((length, nentity), df, spatial, rng) * _draw("scale", scale, units, rng)
    shocks *= volatility[:, None]
    common = rng.standard_normal((length, factors)) * volatility[:, None]
    weights = _draw("loadings", loadings, (factors, nentity), rng)
    if factors and factor_root is None:
        shocks += common @ weights
    shocks[1:] += _draw("ma", ma, units, rng) * shocks[:-1]
    y = autoregress(_recurse(shocks, ar), roots, rng, initial)
    if factors and factor_root is not None:
        y += autoregress(common, np.full(factors, float(factor_root)), rng) @ weights

    t = np.arange(nperiods)[:, None]
    for power in range(0 if trend == "n" else len(trend)):
        y += (5.0, 0.5, 0.01)[power] * rng.standard_normal(nentity) * t**power
    if missing:
        y[rng.random(y.shape) < missing] = np.nan
    if ragged:
        late, early = rng.integers(0, int(ragged * nperiods / 2) + 1, (2, nentity))
        y[(t < late) | (t >= nperiods - early)] = np.nan
    return pd.DataFrame(
        y, pd.RangeIndex(nperiods, name="time"), pd.RangeIndex(nentity, name="entity")
    )


def _is_count(value: Any, least: int) -> bool:
    return isinstance(value, int | np.integer) and bool(value >= least)


def _require(holds: bool, name: str, rule: str) -> None:
    if not holds:
        raise SpecificationError(f"{name} must be {rule}.")


def _draw(name: str, value: Any, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    try:
        if isinstance(value, tuple):
            low, high = value
            return rng.uniform(low, high, shape)
        return np.broadcast_to(np.asarray(value, float), shape).copy()
    except (TypeError, ValueError):
        raise SpecificationError(
            f"{name} must be a number, a (low, high) tuple, or a list of {shape[-1]} values."
        ) from None


def _shocks(
    shape: tuple[int, int], df: float | None, spatial: float, rng: np.random.Generator
) -> Array:
    if df is None:
        shocks = rng.standard_normal(shape)
    else:
        shocks = rng.standard_t(df, shape) * np.sqrt((df - 2) / df)
    if spatial:
        shocks[:, 1:] *= np.sqrt(1 - spatial**2)
        _recurse(shocks.T, np.array(spatial))
    return shocks


def _recurse(x: Array, coefficient: Array) -> Array:
    if coefficient.any():
        for t in range(1, len(x)):
            x[t] += coefficient * x[t - 1]
    return x


def autoregress(
    errors: Array, roots: Array, rng: np.random.Generator, initial: str = "stationary"
) -> Array:
    """Stationary series run through the burn-in; the others start from zero after it."""
    stationary = (np.abs(roots) < 1) & (initial == "stationary")
    errors[:BURN_IN, ~stationary] = 0
    # The burn-in alone is too short for a root such as 0.99.
    spread = errors[:BURN_IN].std(axis=0) / np.sqrt(np.where(stationary, 1 - roots**2, 1))
    errors[0] = spread * rng.standard_normal(roots.size)
    return _recurse(errors, roots)[BURN_IN:]
