"""Null laws, and the p-values and critical values that they give.

These few laws stand in for ``scipy.stats``, which takes longer to import than most tests to run.
Any frozen SciPy distribution is a ``Law`` too.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import special

from panelur._typing import Array

LEVELS = {"1%": 0.01, "5%": 0.05, "10%": 0.10}
TAILS = ("left", "right", "both")


class Law(Protocol):
    """P(X <= x), P(X >= x), and the quantile function."""

    def cdf(self, x: Any, /) -> Any: ...
    def sf(self, x: Any, /) -> Any: ...
    def ppf(self, q: Any, /) -> Any: ...


@dataclass(frozen=True)
class Normal:
    """The normal distribution."""

    mean: float = 0.0
    sd: float = 1.0

    def cdf(self, x: Any) -> Any:
        return special.ndtr((x - self.mean) / self.sd)

    def sf(self, x: Any) -> Any:
        return special.ndtr((self.mean - x) / self.sd)

    def ppf(self, q: Any) -> Any:
        return self.mean + self.sd * special.ndtri(q)


@dataclass(frozen=True)
class ChiSquared:
    """The chi-squared distribution."""

    df: float

    def cdf(self, x: Any) -> Any:
        return special.chdtr(self.df, np.maximum(x, 0))

    def sf(self, x: Any) -> Any:
        return special.chdtrc(self.df, np.maximum(x, 0))

    def ppf(self, q: Any) -> Any:
        return special.chdtri(self.df, 1 - q)


@dataclass(frozen=True)
class StudentT:
    """Student's t distribution."""

    df: float

    def cdf(self, x: Any) -> Any:
        return special.stdtr(self.df, x)

    def sf(self, x: Any) -> Any:
        return special.stdtr(self.df, -x)

    def ppf(self, q: Any) -> Any:
        return special.stdtrit(self.df, q)


class Empirical:
    """The law of resampled statistics. A tail holds (1 + as extreme) / (1 + draws)."""

    def __init__(self, draws: Array) -> None:
        self.draws = np.sort(draws)

    def cdf(self, x: Any) -> Any:
        count = np.searchsorted(self.draws, x + tie_margin(x), side="right")
        return (1 + count) / (1 + self.draws.size)

    def sf(self, x: Any) -> Any:
        count = self.draws.size - np.searchsorted(self.draws, x - tie_margin(x))
        return (1 + count) / (1 + self.draws.size)

    def ppf(self, q: Any) -> Any:
        """The draw beyond which a tail holds at most min(q, 1 - q); infinite if none does."""
        rank = np.floor(np.minimum(q, 1 - q) * (self.draws.size + 1) + 1e-9).astype(int)
        padded = np.concatenate([[-np.inf], self.draws, [np.inf]])
        return padded[np.where(q <= 0.5, rank, -1 - rank)]


def tie_margin(x: Any) -> Any:
    """Statistics this close count as equal, so that rounding does not break ties."""
    return 1e-10 * np.abs(x)


def pvalue(law: Law, statistic: Any, tail: str) -> Any:
    """The p-value, which never underflows to zero; for ``"both"``, twice the smaller tail."""
    if tail == "both":
        beyond = 2 * np.minimum(law.cdf(statistic), law.sf(statistic))
    else:
        beyond = law.cdf(statistic) if tail == "left" else law.sf(statistic)
    return np.clip(beyond, np.finfo(float).tiny, 1.0)


def critical_values(law: Law, tail: str) -> dict[str, Any]:
    """The 1%, 5% and 10% points; for ``"both"``, (lower, upper) pairs."""
    if tail == "both":
        return {k: (float(law.ppf(a / 2)), float(law.ppf(1 - a / 2))) for k, a in LEVELS.items()}
    return {k: float(law.ppf(a if tail == "left" else 1 - a)) for k, a in LEVELS.items()}
