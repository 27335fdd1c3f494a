"""What PANIC and PANICCA do once the factors are estimated."""

from typing import Any

import numpy as np
from scipy import special

from panelur import extend as ext
from panelur._typing import Array
from panelur.inference.combine import combine_probits
from panelur.inference.laws import Empirical, pvalue
from panelur.inference.tables import table
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import dot, zero_filled
from panelur.kernels.factors import principal_components
from panelur.models.components.bounds import is_bound
from panelur.models.components.factor_model import Decomposition, FactorModel
from panelur.models.components.factor_null import walk_law
from panelur.models.components.factor_results import (
    TestedFactorResults,
    factor_test,
    tabulate_factor_tests,
)
from panelur.models.factor._common_trends import mq_corrected, mq_filtered
from panelur.models.factor._long_run import LongRunOptions
from panelur.results.markup import pvalue_phrase

_LEVEL = 0.05
STATISTICS = {
    "Pe": ext.Statistic(
        "standardised Fisher sum of the idiosyncratic ADF p-values", "right", ext.Normal()
    ),
    "Ze": ext.Statistic("standardised mean of those t-ratios", "left", ext.Normal()),
    "Ze+": ext.Statistic("Ze, bias-corrected", "left", ext.Normal()),
    "Pa": ext.Statistic("bias-corrected pooled root", "left", ext.Normal()),
    "Pb": ext.Statistic("its t-ratio", "left", ext.Normal()),
    "PMSB": ext.Statistic("pooled modified Sargan-Bhargava", "left", ext.Normal()),
}
_PLACES = {
    (True, True): "both",
    (True, False): "common",
    (False, True): "idiosyncratic",
    (False, False): "neither",
}
_VERDICTS = {
    "both": "the nonstationarity lies in both the common and the idiosyncratic components",
    "common": "the nonstationarity is common",
    "idiosyncratic": "the nonstationarity is idiosyncratic",
    "neither": "neither the common nor the idiosyncratic components appear nonstationary",
}


class PANICResults(TestedFactorResults):
    """The results of PANIC or PANICCA."""

    __slots__ = ()

    @property
    def common_trends(self) -> int:
        """The number of stochastic trends among the factors, by tests at the 5% level."""
        return int(self._outcome.report.extras["common_trends"])

    @property
    def nonstationarity(self) -> str:
        """Where unit roots are not rejected: "common", "idiosyncratic", "both" or "neither"."""
        return str(self._outcome.report.extras["nonstationarity"])


def _pooled_statistics(
    score: Array, information: Array, levels: Array, variances: Array, long_runs: Array, trend: str
) -> dict[str, Array]:
    """Pa, Pb and PMSB of Bai and Ng (2010).

    The first three are (R,) means over the units: of the sum of e(-1) times its change over T, of
    the squared e(-1) over T^2, and of the squared e over T^2. The variances are (R, N).
    """
    variance, long_run = variances.mean(axis=1), long_runs.mean(axis=1)
    fourth, root_n = (long_runs**2).mean(axis=1), np.sqrt(variances.shape[1])
    if trend == "c":
        root = (score - (long_run - variance) / 2) / information
        # The long-run variance is squared: unsquared, Pa would change with the data's scale.
        spread_a, spread_b = 2 * fourth / long_run**2, fourth / long_run
        mean, spread = 1 / 2, 1 / 3
    else:
        root = score / information + 3 * variance / long_run
        spread_b = 6 / 5 * fourth * variance**2 / long_run**3
        spread_a, mean, spread = 6 * spread_b / long_run, 1 / 6, 1 / 45
    return {
        "Pa": root_n * root / np.sqrt(spread_a),
        "Pb": root_n * root * np.sqrt(information / spread_b),
        "PMSB": root_n * (levels - mean * long_run) / np.sqrt(spread * fourth),
    }


class PANICAnalysis(LongRunOptions, FactorModel, results=PANICResults):
    """Pooled tests on the idiosyncratic components, and tests on the factors.

    Parameters
    ----------
    df_correction : bool
        Divide the ADF variances by the degrees of freedom, and use finite-sample distributions.
        False divides by the number of rows, and uses the limit distributions.
    end_points : bool
        False leaves each unit's first value out of PMSB and its last residual out of the
        autocovariances, as the R package PANICr does.
    """

    text = ext.Text(assumption="")

    df_correction = ext.Option(True)
    end_points = ext.Option(True)

    def _without_origin(self, parts: Decomposition) -> Array:
        """(R, T - 1, N) the idiosyncratic components without their first value, which is zero."""
        e = parts.idiosyncratic
        if not self._sample.pattern.balanced:
            e = np.where(np.arange(e.shape[1])[:, None] > self._sample.pattern.first, e, np.nan)
        return e[:, 1:]

    def _unit_tests(self, e: Array) -> ext.Computed:
        """The ADF tests of the idiosyncratic components, and their combinations Pe and Ze."""
        fit = self._sample.lags.adf(e, "n")
        t = fit.tvalue(self.df_correction)
        # With a trend the parts are tied to zero at both ends, and Dickey-Fuller's law fails.
        law = table("adf_n" if self.trend == "c" else "adf_bridge")
        where = (fit.df, fit.lags) if self.df_correction else (np.inf, 0)
        probits = law.probit(t, *where)
        mean, variance = (np.broadcast_to(m, t.shape).sum(axis=1) for m in law.moments(*where))
        return ext.Computed(
            {
                "Pe": combine_probits(probits)["Pm"],
                "Ze": (t.sum(axis=1) - mean) / np.sqrt(variance),
            },
            units={"statistic": t, "asymptotic_pvalue": special.ndtr(probits), "lags": fit.lags},
        )

    def _pooled_tests(self, e: Array, lost: int = 1) -> ext.Computed:
        """Pa, Pb and PMSB. Each unit's sums are scaled by its own periods, less ``lost``."""
        steps, periods = np.diff(e, axis=1), self._sample.pattern.counts - lost
        end_points = self.end_points
        lagged = zero_filled(e[:, :-1] if self._sample.pattern.balanced else e[:, :-1] + 0 * steps)
        squares, products = dot(lagged, lagged), dot(lagged, zero_filled(steps))
        slope = products.sum(axis=1) / squares.sum(axis=1)
        variances, long_runs = self._variances(steps - slope[:, None, None] * lagged, end_points)
        levels = zero_filled(e if end_points else e[:, 1:] + 0 * steps)
        sums = (products / periods, squares / periods**2, dot(levels, levels) / periods**2)
        score, information, second_moment = (each.mean(axis=1) for each in sums)
        return ext.Computed(
            _pooled_statistics(score, information, second_moment, variances, long_runs, self.trend)
        )

    def _test_factors(self) -> tuple[list[dict[str, Any]], dict[str, int]]:
        """The tests on the factors, and the number of common trends by each; the first decides."""
        count = int(self._parts.counts[0])
        if count == 0:
            return [], {}
        # Orthonormal differences make the tests free of each factor's scale.
        factors = principal_components(np.diff(self._parts.factors, axis=1), count)[0].cumsum(1)
        nperiods, data, plan = factors.shape[1], ADF(factors, self.trend), self._sample.lags
        lags = int(plan.for_series(count).choose(data).max())
        rows, trends = [], {}
        if count == 1:
            fit = data.fit(lags)
            law = table(f"adf_{self.trend}").law(
                fit.df[0, 0] if self.df_correction else np.inf, lags
            )
            t = fit.tvalue(self.df_correction)[0, 0]
            rows.append(factor_test("ADF", "1 common trend", t, law, "left"))
            trends["ADF"] = int(rows[0]["pvalue"] > _LEVEL)
        bandwidth = 4 * int(np.ceil((min(self.panel.nentity, nperiods) / 100) ** 0.25))
        order = min(lags, (nperiods - 2) // (3 * count))
        for name, mq, setting in (("MQc", mq_corrected, bandwidth), ("MQf", mq_filtered, order)):
            trends[name] = 0
            for m in range(count, 0, -1):
                arguments = (self.trend, m, setting)
                null = f"{m} common trend{'s' * (m > 1)}"
                simulated = walk_law(mq, nperiods, m, *arguments)
                rows.append(factor_test(name, null, mq(factors, *arguments)[0], simulated, "left"))
                if rows[-1]["pvalue"] > _LEVEL:
                    trends[name] = m
                    break
        return rows, trends

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        report.details["Variance"] = self._describe_variances()
        rows, trends = self._test_factors()
        report.extras["factor_tests"], tables = tabulate_factor_tests(rows)
        report.tables += tables
        law = ext.Normal() if draws is None else Empirical(draws.statistics[self.variant])
        p = pvalue(law, observed.statistics[self.variant], self.tail)
        test, count = next(iter(trends.items()), ("", 0))
        place = _PLACES[count > 0, bool(p > _LEVEL)]
        report.extras |= {"common_trends": count, "nonstationarity": place}

        common = "There is no common factor"
        if trends:
            found = f"{count or 'no'} stochastic trend{'s' * (count > 1)}"
            common = f"{test} finds {found} in the {self._parts.counts[0]} factor(s)"
        own = "not rejected" if p > _LEVEL else "rejected, so at least some are stationary"
        report.conclusion = (
            f"at the 5% level, {_VERDICTS[place]}. {common}. A unit root in all idiosyncratic "
            f"parts is {own} ({self.variant}, {pvalue_phrase(p, is_bound(p, draws))}). A unit root "
            "that is not rejected is not thereby proved."
        )
        if len(set(trends.values())) > 1:
            each = ", ".join(f"{name} {number}" for name, number in trends.items())
            report.notes.append(f"The tests disagree on the number of common trends: {each}.")
        if place == "both":
            report.notes.append(
                "An estimated factor includes an average of the idiosyncratic components. When "
                "those have unit roots and N is small, a stationary factor can look integrated."
            )
