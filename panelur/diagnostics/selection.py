"""Choose the number of common factors."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from panelur import extend as ext
from panelur.errors import SpecificationError
from panelur.kernels.detrend import DIFFERENCED, TERMS
from panelur.kernels.factors import CRITERIA, best_count, criterion_values
from panelur.models.components.factor_count import CountsFactors, differences


@dataclass(frozen=True, repr=False, eq=False)
class FactorSelection:
    """The number of factors, and what every criterion says. ``int()`` gives the number."""

    n_factors: int
    criterion: str
    counts: pd.Series
    criteria: pd.DataFrame
    explained: pd.Series

    def __int__(self) -> int:
        return self.n_factors

    def __repr__(self) -> str:
        return (
            f'{self.n_factors} factor(s) by "{self.criterion}", of at most '
            f"{self.criteria.index[-1]}; they explain {self.explained[self.n_factors]:.0%} of the "
            f"variance.\n{self.counts.rename_axis(None).to_frame().T.to_string(index=False)}"
        )


def select_factors(
    data: Any,
    *,
    criterion: str = "auto",
    max_factors: int | None = None,
    on: str = "differences",
    trend: str = "c",
    standardize: bool = True,
) -> FactorSelection:
    r"""Estimate the number of common factors in a panel.

    A ``PanelDataWarning`` says when the criterion chooses its maximum, which usually means that it
    has broken down. The IC and PC criteria often do so with fewer than 20 units.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed.
    criterion : str
        Bai and Ng's "ic1", "ic2", "ic3", "pc1", "pc2", "pc3", "aic3" or "bic3"; Ahn and
        Horenstein's eigenvalue ratio "er" or growth ratio "gr"; or "auto", this package's own rule
        for small panels: the larger of the counts by "bic3" and "gr".
    max_factors : int, optional
        The most to consider: by default 6, or a third of min(N, T - 1) if that is less.
    on : {"differences", "levels"}
        The criteria need stationary series, so use "levels" only for those.
    trend : {"c", "ct", "n", "ctt"}
        The deterministic terms of the levels, which are removed.
    standardize : bool
        Scale each unit to unit variance first, so that a volatile one does not pass for a factor.

    Returns
    -------
    FactorSelection
        With ``n_factors``; ``counts``, the choice of every criterion; ``criteria``, their values
        for 0 to ``max_factors`` factors; and ``explained``, the share of the variance that so many
        factors explain.

    Notes
    -----
    With :math:`V_k` the mean squared residual of k principal components, K the maximum,
    :math:`g = (N + T) / (NT)` and :math:`C = \min(N, T)`, the penalties are
    :math:`p_1 = -g \ln g`, :math:`p_2 = g \ln C` and :math:`p_3 = \ln C / C`. These are minimised:

    .. math::

        IC_j = \ln V_k + k p_j, \qquad PC_j = V_k + k V_K p_j, \qquad
        BIC_3 = V_k + k V_K \frac{N + T - k}{NT} \ln(NT),

    and :math:`AIC_3`, which has 2 for :math:`\ln(NT)`. ER maximises
    :math:`(V_{k-1} - V_k) / (V_k - V_{k+1})`, and GR the same ratio of the logarithms, with
    :math:`V_{-1} = V_0 (1 + 1 / \ln C)`. With missing cells :math:`V_k` comes from alternating
    least squares on the observed ones, in the periods with at least K + 2 units, and N and T are
    the mean numbers of units per period and of periods per unit.

    References
    ----------
    Bai, J. and Ng, S. (2002). Determining the number of factors in approximate factor models.
    Econometrica 70, 191-221.

    Ahn, S. C. and Horenstein, A. R. (2013). Eigenvalue ratio test for the number of factors.
    Econometrica 81, 1203-1227.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(30, 80, factors=2, loadings=(-2, 2), scale=(0.5, 2), rng=1)
    >>> pur.select_factors(y).n_factors
    2
    """
    names = ("auto", *CRITERIA)
    if not isinstance(criterion, str) or criterion.lower() not in names:
        raise SpecificationError(f"criterion must be one of {names}, not {criterion!r}.")
    model = FactorCount(
        data,
        factors=criterion,
        max_factors=max_factors,
        on=on,
        trend=trend,
        standardize=standardize,
    )
    return model.selection


class FactorCount(CountsFactors, without=ext.LAGS, register=False):
    """The count alone, with the screening and the limits that every factor test has."""

    trends = tuple(TERMS)

    on = ext.Option("differences", "differences", "levels")
    standardize = ext.Option(True)

    def _standardises(self) -> bool:
        return self.standardize

    def needs(self, request: ext.Request) -> ext.Needs:
        return replace(super().needs(request), units=3, periods=TERMS[DIFFERENCED[self.trend]] + 4)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        x = self.detrend(batch.y) if self.on == "levels" else differences(batch.y, self.trend)
        variances, shape = self._residual_variances(x), self._shape(x)
        counts = {name: best_count(variances, *shape, name) for name in ("auto", *CRITERIA)}
        values = {name: criterion_values(variances, *shape, name) for name in CRITERIA}
        explained = 1 - variances[:, :-1] / variances[:, :1]
        return ext.Computed(counts, extras=values | {"explained": explained})

    def prepare(self, sample: ext.Sample) -> None:
        self._check_room(sample)
        found, index = ext.observe(self), pd.Index(np.arange(self._most + 1), name="factors")
        counts = {name: int(count) for name, count in found.statistics.items()}
        self._check_count(sample, counts[self.factors])
        self.selection = FactorSelection(
            counts[self.factors],
            self.factors,
            pd.Series(counts, name="factors").rename_axis("criterion"),
            pd.DataFrame({name: found.extras[name] for name in CRITERIA}, index),
            pd.Series(found.extras["explained"], index, name="explained"),
        )
