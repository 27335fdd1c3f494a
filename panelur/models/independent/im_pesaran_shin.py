"""The Im-Pesaran-Shin test."""

from dataclasses import replace

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import SpecificationError
from panelur.inference.tables.ranges import check_range
from panelur.kernels.pattern import Pattern
from panelur.models.independent._ips_moments import published, simulated
from panelur.models.independent._lookup import read_table
from panelur.models.independent._reversed import lagrange_multiplier, two_way_statistic

_STATISTICS = {
    name: ext.Statistic(description, tail, None if name == "t-bar" else ext.Normal())
    for name, description, tail in [
        ("W", "t-bar standardised with moments for each unit's lags", "left"),
        ("t-bar", "mean ADF t-ratio", "left"),
        ("Z", "t-bar standardised with the moments for no lags", "left"),
        ("Z-tilde", "as Z, with the variance estimated under the null", "left"),
        ("LM", "standardised mean of the LM statistics", "right"),
        ("max", "standardised mean of the larger of the forward and reverse t-ratios", "left"),
        ("min-LM", "standardised mean of the smaller of the forward and reverse LM", "right"),
        ("WS", "standardised mean of the weighted symmetric t-ratios", "left"),
    ]
}
_TWO_WAY = ("max", "min-LM", "WS")


def _standardised_mean(statistics: Array, means: Array, variances: Array) -> Array:
    """The paper's W, (R,), from the units' statistics and their null moments, each (R, N)."""
    return np.asarray((statistics.sum(axis=1) - means.sum(axis=1)) / np.sqrt(variances.sum(axis=1)))


class ImPesaranShin(ext.PanelModel):
    r"""Im, Pesaran and Shin's average of the units' ADF t-ratios.

    The null is that every unit has a unit root; the alternative, that some units are stationary,
    each with its own root. It is the usual first test for a macro panel. Its textbook p-value
    needs independent units and a constant variance; the default p-value needs neither.

    Parameters
    ----------
    variant : str
        "W" (the default), "t-bar" and "Z" are always reported, and with ``lags=0`` also "Z-tilde",
        Stata's default. These are added on request: "LM", the mean LM statistic; and, with
        ``trend`` "c" or "ct", the more powerful "max", "min-LM" and "WS" of Smith, Leybourne, Kim
        and Newbold (2004), which are rebuilt from a description in prose.
    df_correction : bool
        Divide a unit's residual sum of squares by its degrees of freedom, or by its rows.
    table_size : {"rows", "periods"}
        Enter the paper's tables at a unit's regression rows, or at its number of periods.
    interpolate : bool
        Interpolate between the tables' sizes, or take the next one up.
    extend_table : bool
        Beyond the tables' sizes, use simulated moments, or else the nearest entry. Simulated ones
        always serve where the paper has no table.

    Notes
    -----
    With :math:`t_i` the t-ratio of :math:`y_{i,t-1}` in unit i's ADF regression, and
    :math:`E_i, V_i` its null mean and variance for that unit's length and lag order,
    :math:`W = \sum_i (t_i - E_i) / \sqrt{\sum_i V_i}`. Small values reject. "WS" handles serial
    correlation by prewhitening.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 50, root=0.7, rng=1)
    >>> pur.ImPesaranShin(y).fit(reps=199).pvalue
    0.005
    """

    references = (
        "Im, K. S., Pesaran, M. H. and Shin, Y. (2003). Testing for unit roots in heterogeneous "
        "panels. Journal of Econometrics 115, 53-74.",
    )
    text = ext.Text(title="Im-Pesaran-Shin")
    evidence = "peer"
    trends = ("n", "c", "ct", "ctt")
    statistics = _STATISTICS

    df_correction = ext.Option(True)
    table_size = ext.Option("rows", "rows", "periods")
    interpolate = ext.Option(True)
    extend_table = ext.Option(True)

    def needs(self, request: ext.Request) -> ext.Needs:
        if self.variant in _TWO_WAY and self.trend not in ("c", "ct"):
            raise SpecificationError(f'variant="{self.variant}" needs trend="c" or "ct".')
        # A t-ratio has a variance only from three degrees of freedom on.
        return ext.Needs(df=3 if self.extend_table else 1)

    def prepare(self, sample: ext.Sample) -> None:
        plan = sample.lags
        lagless = plan.rule is None and not plan.orders.any()
        if self.variant == "Z-tilde" and not lagless:
            raise SpecificationError('variant="Z-tilde" is defined for lags=0 only.')
        wanted = {"W", "Z", self.variant, "Z-tilde" if lagless else "W"} - {"t-bar"}
        self._pattern, orders = sample.pattern, range(plan.orders.max() + 1)
        self._moments = {
            kind: np.stack([self._null_moments(kind, sample.pattern, p) for p in orders], axis=1)
            for kind in _STATISTICS
            if kind in wanted
        }

    def _null_moments(
        self, kind: str, pattern: Pattern, lags: int, units: Array | slice = slice(None)
    ) -> Array:
        """The mean and variance (2, N) of each unit's statistic at one lag order."""
        rows = pattern.rows(lags)[units]
        size = rows if self.table_size == "rows" else pattern.counts[units]
        lags = 0 if kind == "Z" else lags
        entries = published(kind, self.trend, lags)
        if entries is None:
            return simulated(kind, self.trend, rows, lags)
        moments = read_table(entries, size, self.interpolate)
        outside = (size < entries[0, 0]) | (size > entries[0, -1])
        if not self.extend_table:
            check_range("a sample size", size, entries[0, 0], entries[0, -1])
        elif outside.any():
            moments[:, outside] = simulated(kind, self.trend, rows[outside], lags)
        return moments

    def compute(self, batch: ext.Batch) -> ext.Computed:
        fit = batch.adf()
        t = fit.tvalue(self.df_correction)
        statistics, units = {"t-bar": t.mean(axis=1)}, {"statistic": t, "lags": fit.lags}
        for kind, moments in self._moments.items():
            if kind in ("W", "Z"):
                unit = t
            elif kind == "Z-tilde":
                unit = fit.sxy / np.sqrt(fit.sxx * fit.syy / (fit.df + 1))
            elif kind == "LM":
                unit = units["LM"] = lagrange_multiplier(fit)
            else:
                unit = units[kind] = two_way_statistic(kind, batch.y, fit)
            statistics[kind] = _standardised_mean(
                unit, *moments[:, fit.lags, np.arange(t.shape[1])]
            )
        return ext.Computed(statistics, units)

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        n, lags = self.panel.nentity, observed.units["lags"]
        # Of all the entries that were prepared, only those in use may count as out of range.
        for p in np.unique(lags):
            self._null_moments(self.variant.replace("t-bar", "W"), self._pattern, p, lags == p)
        mean, variance = self._moments["W"][:, lags, np.arange(n)].mean(axis=1)
        law = ext.Normal(mean, np.sqrt(variance / n))
        return super().describe(observed) | {"t-bar": replace(_STATISTICS["t-bar"], law=law)}
