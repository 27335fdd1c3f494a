"""The variance ratio test of the number of common stochastic trends."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from panelur import extend as ext
from panelur._typing import Array
from panelur.data.screening import identical_units
from panelur.data.simulate import simulate_panel
from panelur.errors import PanelDataError, listing
from panelur.inference.laws import Empirical
from panelur.kernels.arrays import cumulate, dot
from panelur.kernels.detrend import TERMS
from panelur.models.components.bounds import format_resampled
from panelur.models.components.unitwise import ROWS_SHOWN, left_pvalues
from panelur.results.markup import TextTable, format_number
from panelur.results.notes import CAUTION, Note
from panelur.results.results import PanelUnitRootResults

_PERIODS_PER_UNIT = 3


class RankResults(PanelUnitRootResults):
    """Results with the estimated number of common trends."""

    __slots__ = ()

    @property
    def common_trends(self) -> int:
        """The number of common stochastic trends: the first that is not rejected."""
        return self._outcome.report.extras["rank"]

    @property
    def steps(self) -> pd.DataFrame:
        """A row per test carried out, up to the first that does not reject."""
        return self._outcome.report.extras["steps"].copy()


class CommonTrendsRank(ext.PanelModel, without=(*ext.LAGS, *ext.TIME_EFFECTS), results=RankResults):
    r"""How many independent stochastic trends drive the units.

    The null is N trends: every unit has a unit root, and no combination of them is stationary.
    After a rejection it tests N - 1, and so on; ``results.common_trends`` is the first number not
    rejected, and ``results.steps`` lists the tests. Use it to see whether a few units share their
    trends, as in studies of convergence. It counts trends and names no units: fewer than N may mean
    stationary units or cointegrated ones. It needs a balanced panel with T several times N.
    Otherwise it has little power, and on real data also rejects far too often.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        A balanced panel with more periods than units.
    variant : {"ratio", "reciprocal"}
        "ratio" finds a few stationary units or relations. "reciprocal" tests the same null, and
        has far more power when most units are stationary; it is reported only as the headline.
        The trends are always counted with "ratio".
    level : float
        The significance level of each step.

    Notes
    -----
    With :math:`u_t` the vector of detrended series and :math:`S_t` its partial sums, solve
    :math:`\det(\sum u_t u_t' - \lambda \sum S_t S_t') = 0`. The statistic for c trends is
    :math:`T^2` times the sum of the c smallest roots, and large values reject. Its draws are those
    of the c units whose own variance ratios look most like a random walk's.

    "reciprocal" sums the reciprocals of all the roots,
    :math:`\operatorname{tr}[(\sum u_t u_t')^{-1} \sum S_t S_t'] / T^2`, and small values reject.
    Simulated p-values of either statistic fail under moving-average errors: keep the bootstrap.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(5, 200, root=0.2, factors=2, factor_root=1, rng=1)
    >>> pur.CommonTrendsRank(y).fit(reps=199).common_trends
    2
    """

    references = (
        "Pedroni, P., Vogelsang, T. J., Wagner, M. and Westerlund, J. (2015). Nonparametric rank "
        "tests for non-stationary panels. Journal of Econometrics 185, 378-391.",
    )
    text = ext.Text(
        title="Common trends rank",
        null="Every unit has a stochastic trend of its own",
        alternative="Some units are stationary or share their trends",
        no_law="its distribution is simulated for your N and T",
        blind="This test needs many periods for each unit.",
        instead="ImPesaranShin",
    )
    evidence = "reconstruction"
    dependence = "any"
    unbalanced = False
    trends = ("c", "ct")
    statistics = {
        "ratio": ext.Statistic("variance ratio for N trends", "right"),
        "reciprocal": ext.Statistic("reciprocal variance ratio for N trends", "left"),
    }

    level = ext.Option(0.05, ext.Number(0, 0.5, strict=True))

    def prepare(self, sample: ext.Sample) -> None:
        count, nperiods = self.panel.nentity, self.panel.nperiods
        spare = TERMS[self.trend] + 1
        if nperiods <= count + spare:
            raise PanelDataError(
                f"CommonTrendsRank needs more periods than units (T > N + {spare}), and the panel "
                f"has N = {count}, T = {nperiods}.",
                advice="Use fewer units, or PANIC, which counts common trends when N is large.",
            )
        u = self.detrend(sample.y[None])
        u /= np.sqrt(dot(u, u))
        if np.linalg.svd(u[0], compute_uv=False)[-1] < 1e-7:
            twins = identical_units(self.panel)
            raise PanelDataError(
                "CommonTrendsRank cannot use units that are exact combinations of others, such as "
                "a total beside its parts, or deviations from the mean.",
                advice="Remove one of them."
                + (f" These units are identical: {listing(twins)}." if twins else ""),
            )
        self._sample, sums = sample, cumulate(u)
        self._order = np.argsort(-dot(sums, sums)[0], kind="stable")

    def _whitened(self, y: Array) -> Array:
        """(R, N, T) T times the detrended series, in a basis where their sums are orthonormal.

        The change of basis is triangular, so the first c rows belong to the first c units.
        """
        u = self.detrend(y)[:, :, self._order]
        u /= np.sqrt(dot(u, u))[:, None]
        basis = np.linalg.qr(cumulate(u))[0]
        return y.shape[1] * np.diff(basis, axis=1, prepend=0).swapaxes(1, 2)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        nested = (self._whitened(batch.y) ** 2).sum(axis=2).cumsum(axis=1)
        values = {"ratio": nested[:, -1]}
        if self.variant == "reciprocal":
            u = self.detrend(batch.y)
            sums = cumulate(np.linalg.qr(u / np.sqrt(dot(u, u))[:, None])[0])
            values["reciprocal"] = dot(sums, sums).sum(axis=1) / u.shape[1] ** 2
        return ext.Computed(values, extras={"nested": nested})

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        return replace(super().resampling(sample), keep=("nested",))

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        assert draws is not None
        count = self.panel.nentity
        roots = np.linalg.svd(self._whitened(self._sample.y[None])[0], compute_uv=False)[::-1] ** 2
        statistics = roots.cumsum()[::-1]
        pvalues = left_pvalues(-statistics, -draws.extras["nested"][:, ::-1])
        rejected = int((np.maximum.accumulate(pvalues) <= self.level).sum())
        steps = pd.DataFrame(
            {"trends": np.arange(count, 0, -1), "statistic": statistics, "pvalue": pvalues},
            pd.RangeIndex(1, count + 1, name="step"),
        ).iloc[: rejected + 1]
        rank = count - rejected
        report.extras |= {"rank": rank, "steps": steps}
        report.details["Trends"] = f"{rank} among {count} units"
        rows = [
            [str(trends), format_number(statistic), format_resampled(p, draws)]
            for trends, statistic, p in steps.tail(ROWS_SHOWN).itertuples(index=False)
        ]
        report.tables.append(TextTable(rows, ["trends", "statistic", "p-value"]))
        rejects = rejected > 0
        if self.variant == "reciprocal":
            law = Empirical(draws.statistics["reciprocal"])
            rejects |= law.cdf(observed.statistics["reciprocal"]) <= self.level
        if rejects and self.panel.nperiods < _PERIODS_PER_UNIT * count:
            report.notes.append(
                Note(
                    CAUTION,
                    f"the panel has fewer than {_PERIODS_PER_UNIT} periods per unit. On real data "
                    "the test then often finds too few trends.",
                    "Use fewer units, or PANIC.",
                )
            )
        at = f"at level {self.level:g}"
        if self.variant == "reciprocal":
            report.notes.append(
                'The trends are counted with "ratio", which may reject less often than the '
                "headline when most units are stationary."
            )
        elif rank == count:
            report.conclusion = f"{count} separate stochastic trends are not rejected {at}."
        elif rank == 0:
            report.conclusion = f"even one trend is rejected {at}: all units are stationary."
        else:
            report.conclusion = (
                f"the tests {at} leave {rank} stochastic trend(s) among {count} units: some are "
                "stationary, or share their trends."
            )

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        # The test has power only when T is many times N.
        root = 1.0 if null else 0.3
        return simulate_panel(3, 150, root=root, scale=(0.5, 2), trend=trend, rng=rng), {}
