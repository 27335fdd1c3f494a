"""Simes' intersection test on the units' ADF p-values."""

from typing import Any

import numpy as np

from panelur import extend as ext
from panelur.data.simulate import simulate_panel
from panelur.models.robust._combination import unit_adf


class _Uniform:
    """The uniform distribution on [0, 1]."""

    def cdf(self, x: Any) -> Any:
        return np.clip(x, 0, 1)

    def sf(self, x: Any) -> Any:
        return 1 - self.cdf(x)

    def ppf(self, q: Any) -> Any:
        return q


class Simes(ext.PanelModel):
    r"""Simes' test that all of the units' ADF null hypotheses hold.

    The null is that every unit has a unit root; the alternative, that some are stationary. One
    clearly stationary unit is enough to reject, so use it when few may be. When all units revert
    slowly to their means, a pooled test has far more power. To learn which units are stationary,
    use :class:`MultipleTesting`.

    Notes
    -----
    With the ADF p-values in rising order, the statistic is :math:`\min_j N p_{(j)} / j`. It is its
    own textbook p-value: exact for independent units, and conservative for positively dependent
    ones.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(10, 60, root=0.2, stationary_share=0.1, rng=1)
    >>> pur.Simes(y).fit(reps=199).pvalue < 0.05
    True
    """

    references = (
        "Simes, R. J. (1986). An improved Bonferroni procedure for multiple tests of "
        "significance. Biometrika 73, 751-754.",
        "Hanck, C. (2013). An intersection test for panel unit roots. Econometric Reviews 32, "
        "183-203.",
    )
    text = ext.Text(title="Simes")
    evidence = "formula"
    dependence = "any"
    trends = ("n", "c", "ct", "ctt")
    statistics = {"p": ext.Statistic("smallest rank-adjusted unit p-value", "left", _Uniform())}

    def compute(self, batch: ext.Batch) -> ext.Computed:
        _, units = unit_adf(batch)
        ordered, n = np.sort(units["asymptotic_pvalue"], axis=1), batch.y.shape[2]
        return ext.Computed({"p": (ordered * n / np.arange(1, n + 1)).min(axis=1)}, units)

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        # It pools no evidence, so each unit needs more periods.
        root = 1.0 if null else 0.3
        return simulate_panel(8, 150, root=root, scale=(0.5, 2), trend=trend, rng=rng), {}
