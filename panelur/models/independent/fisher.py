"""Fisher-type tests: combinations of the units' p-values."""

import numpy as np
from scipy import special

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.errors import SpecificationError, listing
from panelur.inference.combine import combine_probits
from panelur.inference.tables import table
from panelur.kernels.adf import ADF, ADFFit
from panelur.kernels.detrend import gls_detrend
from panelur.kernels.variance import schwert_bandwidth, variance_parts
from panelur.models.components.combined import combined_statistics
from panelur.models.components.long_run import NeweyWestModel, describe_kernel

_UNIT_TESTS = {"adf": "ADF", "pp": "Phillips-Perron", "dfgls": "DF-GLS"}
_LEAST_STATA_PVALUE = 2.0**-52
#: A finite probit whose p-value rounds to 1.
_PROBIT_OF_ONE = 9.0


class Fisher(NeweyWestModel):
    r"""Maddala and Wu's and Choi's combinations of the units' p-values.

    The null is that every unit has a unit root; the alternative, that some are stationary. The
    units may differ freely in length. "P" and "Pm" respond most to a few strongly stationary
    units, "Z" to many mildly stationary ones.

    Parameters
    ----------
    variant : {"P", "Z", "L*", "Pm"}
        The headline; all four are reported.
    unit_test : {"adf", "pp", "dfgls"}
        Each unit's test: augmented Dickey-Fuller, Phillips-Perron, or Elliott, Rothenberg and
        Stock's DF-GLS (``trend`` "c" or "ct"), whose lags are chosen on OLS-detrended data.
    unit_pvalues : str
        "finite-sample" (the default) depends on each unit's length and lag order. "asymptotic" is
        the limit distribution, whose small errors add up across many units. "mackinnon-1994" is the
        approximation to it in Stata and statsmodels. "gretl" is finite-sample at ``lags=0``, and
        else asymptotic. "student" is Stata's ``drift``, valid only if
        every unit has a strong drift and ``trend="c"``.
    df_correction : bool
        Divide a unit's residual sum of squares by its degrees of freedom, or by its rows.
    kernel : {"bartlett", "parzen", "quadratic-spectral"}
        The kernel of the Phillips-Perron correction.
    bandwidth : float, "auto" or "newey-west"
        Its bandwidth, Stata's ``lags()``. "auto" is floor(4 (T / 100)^(1/4)), and "newey-west" is
        chosen from each unit's residuals.
    arithmetic : {"standard", "stata"}
        "stata" follows ``xtunitroot fisher``: no unit's p-value is below 2^-52, and a unit whose
        p-value is 1 is omitted from Z and L*.

    Notes
    -----
    :math:`P = -2 \sum_i \ln p_i` is :math:`\chi^2(2N)`, and :math:`P_m = (P - 2N) / \sqrt{4N}`
    normal; large values reject. :math:`Z = \sum_i \Phi^{-1}(p_i) / \sqrt{N}` is normal, and
    :math:`L^* = \sqrt{3 (5N + 4) / (\pi^2 N (5N + 2))} \sum_i \ln(p_i / (1 - p_i))` is
    :math:`t(5N + 4)`; small values reject. ``units["asymptotic_pvalue"]`` holds the :math:`p_i`.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 50, root=0.7, rng=1)
    >>> list(pur.Fisher(y, unit_test="pp").fit("asymptotic").statistics.index)
    ['P', 'Z', 'L*', 'Pm']
    """

    references = (
        "Maddala, G. S. and Wu, S. (1999). A comparative study of unit root tests with panel data "
        "and a new simple test. Oxford Bulletin of Economics and Statistics 61, 631-652.",
        "Choi, I. (2001). Unit root tests for panel data. Journal of International Money and "
        "Finance 20, 249-272.",
    )
    text = ext.Text(title="Fisher-type")
    evidence = "peer"
    trends = ("n", "c", "ct", "ctt")
    statistics = combined_statistics()

    unit_test = ext.Option("adf", *_UNIT_TESTS)
    unit_pvalues = ext.Option(
        "finite-sample", "finite-sample", "asymptotic", "mackinnon-1994", "gretl", "student"
    )
    df_correction = ext.Option(True)
    arithmetic = ext.Option("standard", "standard", "stata")

    def needs(self, request: ext.Request) -> ext.Needs:
        uses_lags = self.unit_test != "pp"
        unused = {"kernel", "bandwidth"} if uses_lags else set(ext.LAGS)
        if given := sorted(unused & request.given):
            raise SpecificationError(
                f'{given[0]} does not apply to unit_test="{self.unit_test}": "pp" takes kernel and '
                "bandwidth (Stata's lags), and the others take lags."
            )
        if self.unit_test == "dfgls" and self.trend not in ("c", "ct"):
            raise SpecificationError('unit_test="dfgls" needs trend="c" or "ct".')
        if self.unit_test == "dfgls" and self.unit_pvalues in ("mackinnon-1994", "student"):
            raise SpecificationError(
                f'unit_pvalues="{self.unit_pvalues}" does not cover DF-GLS.',
                advice='Use "finite-sample".',
            )
        if self.unit_pvalues == "student" and self.trend != "c":
            raise SpecificationError('unit_pvalues="student" needs trend="c".')
        return ext.Needs(df=1, lags=uses_lags)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        if self.unit_test == "dfgls":
            fit = ADF(gls_detrend(batch.y, self.trend), "n").fit(self.select_lags(batch.y))
        else:
            fit = batch.adf()
        t = fit.tvalue(self.df_correction)
        if self.unit_test == "pp":
            t = self._phillips_perron(fit, t)
        probits = self._probits(t, fit, batch.sample)
        if self.arithmetic == "stata":
            probits = np.maximum(probits, special.ndtri(_LEAST_STATA_PVALUE))
            combined = _combine_as_stata(probits)
        else:
            combined = combine_probits(probits)
        units = {"statistic": t, "asymptotic_pvalue": special.ndtr(probits), "lags": fit.lags}
        return ext.Computed(combined, units)

    def _phillips_perron(self, fit: ADFFit, t: Array) -> Array:
        residuals = fit.residuals()
        bandwidth = self._bandwidth(lambda: schwert_bandwidth(fit.nobs[0]), residuals)
        variance, one_sided = variance_parts(residuals, self.kernel, bandwidth)
        long_run = variance + 2 * one_sided
        return t * np.sqrt(variance / long_run) - one_sided * fit.nobs / np.sqrt(long_run * fit.sxx)

    def _probits(self, t: Array, fit: ADFFit, sample: ext.Sample) -> Array:
        source, gls = self.unit_pvalues, self.unit_test == "dfgls"
        if source == "mackinnon-1994":
            return _mackinnon(t, self.trend, reaches_one=self.arithmetic == "stata")
        if source == "student":
            return -np.sign(t) * special.ndtri(special.stdtr(fit.df, -np.abs(t)))
        if source == "gretl":
            lagless = sample.lags.rule is None and not sample.lags.orders.any()
            source = "finite-sample" if lagless else "asymptotic"
        if source == "asymptotic" and gls and self.trend == "c":
            return table("adf_n").probit(t)
        law = table(f"{'dfgls' if gls else 'adf'}_{self.trend}")
        return law.probit(t) if source == "asymptotic" else law.probit(t, fit.df, fit.lags)

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        statistics = combined_statistics(self.panel.nentity)
        if self.arithmetic == "stata":
            below_one = np.count_nonzero(observed.units["asymptotic_pvalue"] < 1)
            statistics |= combined_statistics(int(below_one), "L*")
        return statistics

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        test = _UNIT_TESTS[self.unit_test]
        if self.unit_test == "pp":
            test += f" ({describe_kernel(self.kernel)}, bandwidth {self.bandwidth})"
        report.details["Unit tests"] = f"{test}; {self.unit_pvalues} p-values"
        omitted = self.panel.entities[observed.units["asymptotic_pvalue"] == 1]
        if self.arithmetic == "stata" and len(omitted):
            report.notes.append(
                f"As in Stata, Z and L* omit the units whose p-value is 1: {listing(omitted)}."
            )


def _combine_as_stata(probits: Array) -> Values:
    """P and Pm from all the (R, N) probits; Z and L* from those of p-values below 1."""
    combined, certain = combine_probits(probits), special.ndtr(probits) == 1
    for panel in np.flatnonzero(certain.any(axis=1) & ~certain.all(axis=1)):
        others = combine_probits(probits[panel, ~certain[panel]])
        for name in ("Z", "L*"):
            combined[name][panel] = others[name]
    return combined


def _mackinnon(t: Array, trend: str, reaches_one: bool) -> Array:
    """MacKinnon's (1994) polynomials for the probit, with statsmodels' coefficients.

    Above their range the p-value stays at its last value, or else ``reaches_one``.
    """
    from statsmodels.tsa import adfvalues

    case = "nc" if trend == "n" else trend
    low, switch, high = (getattr(adfvalues, f"tau_{k}_{case}")[0] for k in ("min", "star", "max"))
    beyond, t = t > high, np.clip(t, low, high)
    small, large = (getattr(adfvalues, f"tau_{case}_{k}p")[0][::-1] for k in ("small", "large"))
    probits = np.where(t <= switch, np.polyval(small, t), np.polyval(large, t))
    return np.where(beyond, _PROBIT_OF_ONE, probits) if reaches_one else probits
