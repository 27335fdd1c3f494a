"""Bai and Ng's stationarity tests on common and idiosyncratic components."""

from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from scipy import special

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import listing, warn
from panelur.inference.combine import combine_probits
from panelur.inference.factor_var import count_factors
from panelur.inference.tables import table
from panelur.kernels.adf import ADF
from panelur.kernels.detrend import TERMS
from panelur.kernels.kpss import partial_sum_squares
from panelur.kernels.pattern import Pattern
from panelur.kernels.prewhitened import andrews_bandwidth, whiten
from panelur.kernels.variance import (
    long_run_variance,
    schwert_bandwidth,
)
from panelur.models.components.combined import combined_statistics
from panelur.models.components.factor_model import (
    ComponentModel,
    describe_variance,
)
from panelur.models.components.factor_results import (
    TestedFactorResults,
    factor_test,
    tabulate_factor_tests,
)
from panelur.models.components.long_run import NeweyWestModel
from panelur.results.notes import REMARK, Note


class BaiNgStationarity(
    NeweyWestModel, ComponentModel, without=ext.LAGS, results=TestedFactorResults
):
    r"""Bai and Ng's KPSS tests on the idiosyncratic components and on the common factors.

    The null is that every idiosyncratic component is stationary; the alternative, that some have a
    unit root. Pooling is valid only when the factors are stationary too: an integrated factor leaks
    into every estimated idiosyncratic component. So each factor is tested first, and a
    ``PanelDataWarning`` says when one appears integrated; use :class:`PANIC` then.

    Parameters
    ----------
    bandwidth : float, "auto" or "newey-west"
        As in :class:`Hadri`, except that after prewhitening "auto" is Andrews' AR(1) rule.
    prewhiten : bool
        Filter by an AR(1), its root capped at 1 - 1 / sqrt(T), before the kernel is applied (Sul,
        Phillips and Choi). Without it the textbook p-value rejects far too often.

    Notes
    -----
    The factors and idiosyncratic components are those of :class:`PANIC`. Each is demeaned or
    detrended, and its KPSS statistic gets an upper-tail p-value :math:`p_i` from the distribution
    for white noise of that length. :math:`P = -2 \sum \ln p_i` is chi-squared with 2N degrees of
    freedom, and :math:`P_m = (P - 2N) / \sqrt{4N}` standard normal. Large values reject.

    ``factor_tests`` in the results holds each factor's KPSS test and, since that often misses a
    unit root in a short series, its ADF test. Their p-values are the tabulated ones, whatever
    ``method`` is. The warning is given when either points to a unit root at the 5% level.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 60, root=0.3, factors=1, factor_root=0.3, rng=1)
    >>> bool(pur.BaiNgStationarity(y).fit(reps=99).pvalue > 0.05)
    True
    """

    references = (
        "Bai, J. and Ng, S. (2005). A new look at panel testing of stationarity and the PPP "
        "hypothesis. In Identification and Inference for Econometric Models, Cambridge University "
        "Press, 426-450.",
    )
    text = ext.Text(
        title="Bai-Ng",
        assumption="",
        blind="The long-run variance absorbs most of a short walk.",
        instead="PANIC",
    )
    null = "stationarity"
    evidence = "formula"
    statistics = combined_statistics(0, "Pm", "P")

    prewhiten = ext.Option(True)

    def _kpss(self, x: Array) -> Array:
        residuals, counts = self.detrend(x), Pattern.of(x).counts
        white, colour = residuals, np.ones(1)
        if self.prewhiten:
            # Without the cap, the variance of a random walk would grow with the numerator.
            white, colour = whiten(residuals, 1 - 1 / np.sqrt(counts))

        def automatic() -> Any:
            if self.prewhiten:
                return np.maximum(andrews_bandwidth(whiten(residuals)[0], self.kernel), 0)
            return schwert_bandwidth(counts)

        bandwidth = self._bandwidth(automatic, white)
        variance = long_run_variance(white, self.kernel, bandwidth, truncate=True) * colour
        variance = np.where(variance > 0, variance, np.nan) * counts / (counts - TERMS[self.trend])
        return partial_sum_squares(residuals) / variance

    def compute(self, batch: ext.Batch) -> ext.Computed:
        kpss = self._kpss(self._decompose(batch.y).idiosyncratic)
        probits = -table(f"kpss_{self.trend}").probit(kpss, batch.sample.pattern.counts)
        combined = combine_probits(probits)
        return ext.Computed(
            {"Pm": combined["Pm"], "P": combined["P"]},
            units={"statistic": kpss, "asymptotic_pvalue": special.ndtr(probits)},
        )

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        return replace(super().resampling(sample), unit_tail="right")

    def _to_resample(self, scheme: ext.Scheme) -> tuple[Array, Array]:
        # A few volatile periods pass for factors in the test's count, but not in the scheme's.
        y = self._sample.y
        if scheme.factors and not count_factors(np.diff(y, axis=0, prepend=np.nan)):
            return np.zeros_like(y), y[None]
        return super()._to_resample(scheme)

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        return combined_statistics(self.panel.nentity, "Pm", "P")

    def _test_factors(self) -> list[tuple[dict[str, Any], dict[str, Any]]]:
        """Each factor's KPSS test and ADF test."""
        factors, names = self._parts.factors, self._factor_names()
        if not names:
            return []
        law = table(f"kpss_{self.trend}").law(self.panel.nperiods)
        fit = ADF(factors, self.trend).fit(ext.sieve_lags(self, factors[0]))
        kpss, t, adf = self._kpss(factors)[0], fit.tvalue()[0], table(f"adf_{self.trend}")
        return [
            (
                factor_test(f"KPSS {name}", "stationary", kpss[k], law, "right"),
                factor_test(
                    f"ADF {name}",
                    "a unit root",
                    t[k],
                    adf.law(fit.df[0, k], fit.lags[0, k]),
                    "left",
                ),
            )
            for k, name in enumerate(names)
        ]

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        automatic = "Andrews' bandwidth" if self.prewhiten else "Schwert's bandwidth"
        report.details["Variance"] = describe_variance(
            self.kernel, self.bandwidth, automatic, self.prewhiten
        )
        tests = self._test_factors()
        report.extras["factor_tests"], tables = tabulate_factor_tests([*chain(*tests)])
        report.tables += tables
        signs = {
            name: (kpss["pvalue"] <= 0.05) + (not adf["pvalue"] <= 0.05)
            for name, (kpss, adf) in zip(self._factor_names(), tests, strict=True)
        }
        if not any(signs.values()):
            return
        doubtful = listing(name for name, count in signs.items() if count)
        message = Note(
            REMARK,
            f"The common factor(s) {doubtful} may have a unit root: at the 5% level KPSS rejects "
            "stationarity, or ADF does not reject a unit root. If so, the series are not "
            "stationary, and the pooled test of their idiosyncratic components is not valid.",
            "Use PANIC, which allows integrated factors.",
        )
        warn(message)
        if max(signs.values()) == 2:
            report.conclusion = message[0].lower() + message[1:]
        else:
            report.notes.append(message)
