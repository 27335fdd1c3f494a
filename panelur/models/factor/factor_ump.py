"""The asymptotically optimal test for panels with common factors."""

from dataclasses import replace

import numpy as np

from panelur import extend as ext
from panelur.kernels.arrays import dot
from panelur.kernels.factors import factor_precision
from panelur.models.components.factor_model import ComponentModel
from panelur.models.factor._long_run import LongRunOptions


class FactorUMP(LongRunOptions, ComponentModel, without=ext.LAGS):
    r"""The asymptotically most powerful test on a panel with common factors.

    The null is that every idiosyncratic component has a unit root; the alternative, that their
    roots are on average below one. Each unit is weighted by its long-run precision, so it gains
    most over :class:`PANIC` and :class:`MoonPerron` when the units' variances differ. It takes no
    trend. It is rebuilt from a description of Wichert, Becheri, Drost and van den Akker's test.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. It must be balanced, since each period's whole cross-section is projected.

    Notes
    -----
    Let :math:`z_t = y_t - y_1`, L the principal-component loadings of the T differences, and W the
    diagonal matrix of the idiosyncratic long-run variances :math:`\omega_i^2`. With
    :math:`\Psi = W^{-1} - W^{-1} L (L' W^{-1} L)^{-1} L' W^{-1}`,

    .. math::

        \Delta = \frac{\sum_t z_{t-1}' \Psi \Delta z_t}{\sqrt{N} T}
        - \frac{1}{\sqrt{N}} \sum_i \frac{\omega_i^2 - \sigma_i^2}{2 \omega_i^2}, \qquad
        J = \frac{\sum_t z_{t-1}' \Psi z_{t-1}}{N T^2}.

    "t" is :math:`\sqrt{2} \Delta` and "t-emp" is :math:`\Delta / \sqrt{J}`; both tend to the
    standard normal. "Q" is :math:`z_T' \Psi z_T / T`, chi-squared with N - r degrees of freedom.
    It is this package's own score test for the hypothesis of Solberger's likelihood test, and not
    that statistic. Small values of all three reject.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 60, root=0.8, factors=1, scale=(0.5, 2), rng=1)
    >>> pur.FactorUMP(y).fit(reps=99).pvalue
    0.01
    """

    references = (
        "Wichert, O., Becheri, I. G., Drost, F. C. and van den Akker, R. (2019). Local asymptotic "
        "equivalence of the Bai and Ng (2004) and Moon and Perron (2004) frameworks for panel "
        "unit root testing. arXiv:1905.11184.",
    )
    text = ext.Text(title="Optimal (UMP) factor")
    evidence = "reconstruction"
    trends = ("c",)
    unbalanced = False
    statistics = {
        "t-emp": ext.Statistic("the score over its observed standard error", "left", ext.Normal()),
        "t": ext.Statistic("the score over its limiting standard error", "left", ext.Normal()),
        "Q": ext.Statistic("weighted square of the whole sample's change", "left"),
    }

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y = batch.y
        parts, (nperiods, nentity) = self._decompose(y), (y.shape[1] - 1, y.shape[2])
        # The projection removes the common part anyway, and without it fewer digits cancel.
        z = parts.idiosyncratic
        steps = np.diff(z, axis=1)
        variances, long_runs = self._variances(steps)
        weighted = factor_precision(z, parts.loadings, long_runs)
        bias = ((1 - variances / long_runs) / 2).sum(axis=1)
        score = (dot(weighted[:, :-1], steps).sum(axis=1) / nperiods - bias) / np.sqrt(nentity)
        information = dot(weighted[:, :-1], z[:, :-1]).mean(axis=1) / nperiods**2
        return ext.Computed(
            {
                "t-emp": score / np.sqrt(information),
                "t": np.sqrt(2) * score,
                "Q": (weighted[:, -1] * z[:, -1]).sum(axis=1) / nperiods,
            }
        )

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        law = ext.ChiSquared(self.panel.nentity - int(self._parts.counts[0]))
        described = super().describe(observed)
        return {k: replace(v, law=law) if k == "Q" else v for k, v in described.items()}

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        report.details["Variance"] = self._describe_variances()
