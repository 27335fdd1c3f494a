"""Unit root tests of every unit, corrected for their number."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.errors import Limit, SpecificationError, listing, warn
from panelur.inference.tables import table
from panelur.kernels.adf import ADF
from panelur.kernels.detrend import TERMS
from panelur.kernels.lags import DEFAULT_RULE
from panelur.models.classification._classifier import Classifier
from panelur.models.classification._fraction import unit_root_fraction
from panelur.models.classification._stepdown import (
    fdr_critical_values,
    left_critical_values,
    romano_wolf,
)
from panelur.models.components.unitwise import UNIT_TESTS
from panelur.results.notes import REMARK, Note

_FAMILY_WISE, _FALSE_DISCOVERY = "family-wise error rate", "false discovery rate"
_PROCEDURES = {
    "romano-wolf": ("Romano-Wolf", _FAMILY_WISE),
    "holm": ("Holm", _FAMILY_WISE),
    "benjamini-hochberg": ("Benjamini-Hochberg", _FALSE_DISCOVERY),
    "storey": ("Storey", _FALSE_DISCOVERY),
    "moon-perron": ("Moon-Perron", _FALSE_DISCOVERY),
    "bootstrap-fdr": ("Romano-Shaikh-Wolf", _FALSE_DISCOVERY),
}
_FDR_LIMIT = Limit(
    5000,
    "units",
    "each step orders the resamples of all the remaining ones",
    'Use procedure="benjamini-hochberg" or "storey".',
)
_JOINT = ("romano-wolf", "bootstrap-fdr")
#: A unit whose 5% point is this many times the median one dominates the least statistic.
_ERRATIC = 1.5
_LEAST = ext.Statistic("the least unit statistic")


class MultipleTesting(Classifier):
    """Which units are stationary: a test of each, corrected for their number.

    Each unit's null is a unit root. ``units["stationary"]`` marks those that reject, and
    ``units["adjusted_pvalue"]`` is the lowest level at which each would. Use it after a panel test
    rejects. It needs evidence from each unit alone, so in short panels it finds few; there
    :class:`SequentialQuantile` or :class:`NgFraction` say more.

    ``convention="bootur"`` mirrors ``boot_fdr``.

    Parameters
    ----------
    procedure : str
        Two limit the chance of any false discovery: "romano-wolf" (the default), which uses the
        dependence between units, and "holm". The others limit the expected share of false
        discoveries, and find more: "benjamini-hochberg"; "storey" and "moon-perron", which
        estimate how many units have a unit root; and "bootstrap-fdr", which uses the dependence,
        and gives ``units["critical_value"]`` in place of adjusted p-values. The last takes at
        most 5,000 units.
    level : float
        The error rate to hold.
    threshold : float, optional
        For "storey": p-values above it count towards the number of unit roots. The default is
        ``level``. Storey's own 0.5 finds a little more, but exceeds the rate when the units are
        strongly correlated.
    unit_test : {"auto", "adf", "max", "dfols", "dfgls", "union"}
        The unit test: the ADF regression with its terms; the larger of its t-ratios forwards and
        backwards in time (Leybourne 1995), which finds more units unless they start far from
        their means; or one of :class:`BootstrapUnion`'s. "auto" is "max" for the two procedures
        that use the dependence, with the default lags and ``trend`` "c" or "ct"; otherwise "adf".

    Notes
    -----
    The headline statistic is the least unit statistic, and tests that all units have a unit root.
    Romano-Wolf compares each unit, from the strongest on, with the least resampled statistic among
    the units not yet rejected. Storey's procedure replaces N in Benjamini-Hochberg's by one plus
    the number of p-values above ``threshold``, over 1 - ``threshold``; Moon and Perron's, by N
    times :class:`NgFraction`'s estimate.

    ``method="asymptotic"`` takes the unit p-values from Dickey-Fuller tables, and bounds
    the headline's by Bonferroni's inequality; it suits neither "max", the union nor the two
    procedures that use the dependence.

    The default lag rule here ignores lags that are too slight to harm one unit's test. Two other
    rules give all units one order, from their mean information criteria. ``lags="pooled"`` is
    cautious: the higher of the orders by AIC (plus one if the first lag is negative) and by MAIC,
    and two more in the sieve. ``lags="adaptive"`` is that cautious only where the data allow for a
    negative moving average, and otherwise takes the order by HQIC for the tests and the sieve.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(6, 100, root=0.5, stationary_share=0.5, rng=1)
    >>> pur.MultipleTesting(y).fit(reps=199).units["stationary"].tolist()
    [True, True, True, False, False, False]
    """

    references = (
        "Romano, J. P. and Wolf, M. (2005). Stepwise multiple testing as formalized data "
        "snooping. Econometrica 73, 1237-1282.",
        "Romano, J. P., Shaikh, A. M. and Wolf, M. (2008). Control of the false discovery rate "
        "under dependence using the bootstrap and subsampling. Test 17, 417-442.",
        "Moon, H. R. and Perron, B. (2012). Beyond panel unit root tests: using multiple testing "
        "to determine the nonstationarity properties of individual series in a panel. Journal of "
        "Econometrics 169, 29-33.",
    )
    text = ext.Text(
        title="Multiple-testing",
        no_law="only resamples show the joint distribution that "
        '"romano-wolf", "bootstrap-fdr", "max" and unions use',
    )
    evidence = "peer"
    trends = ("c", "ct", "n", "ctt")
    statistics = {"min": _LEAST}

    unit_test = ext.Option("auto", "auto", *UNIT_TESTS)
    procedure = ext.Option("romano-wolf", *_PROCEDURES)
    threshold: ext.Option[float | None] = ext.Option(None, ext.Number(0, 1, strict=True))

    def prepare(self, sample: ext.Sample) -> ext.Sample:
        if self.procedure == "bootstrap-fdr":
            _FDR_LIMIT.check('MultipleTesting with procedure="bootstrap-fdr"', self.panel.nentity)
        return super().prepare(replace(sample, lags=replace(sample.lags, singly=True)))

    def _combine(self, t: Array) -> Values:
        return {"min": t.min(axis=1)}

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        tabulated = self.procedure not in _JOINT and self.unit_test not in ("max", "union")
        law = self._bonferroni(observed.units["lags"]) if tabulated else None
        return super().describe(observed) | {"min": replace(_LEAST, law=law)}

    def _bonferroni(self, lags: Array) -> "_Bonferroni":
        gls, rows = self.unit_test == "dfgls", self._sample.pattern.rows(lags)
        df = rows - lags - 1 - (0 if gls else TERMS[self.trend])
        # The tables are of t-ratios whose variance is corrected for all that was estimated.
        own = rows - lags - 1 - (TERMS[self.trend] if self.unit_test == "adf" else 0)
        scale = np.sqrt(df / (own if self.df_correction else rows))
        return _Bonferroni(f"{'dfgls' if gls else 'adf'}_{self.trend}", df, np.array(lags), scale)

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        # Holm's procedure needs enough resamples for a single unit's p-value to pass level / N.
        needed = int(np.ceil(self.panel.nentity / self.level))
        least = min(2 * needed - 1, 19_999) if self.procedure == "holm" else 0
        decisions = self._decisions if self.procedure == "romano-wolf" else None
        return replace(super().resampling(sample), least_reps=least, decisions=decisions)

    def _decisions(self, observed: ext.Computed, draws: ext.Computed) -> tuple[Array, float]:
        t = observed.units["statistic"]
        order = np.argsort(t, kind="stable")
        return romano_wolf(t[order], draws.units["statistic"][:, order]), self.level

    def _classify(self, report: ext.Report, t: Array, draws: Array | None) -> str:
        units, (name, rate) = report.units, _PROCEDURES[self.procedure]
        report.details["Procedure"] = f"{name}, {rate} {self.level:g}"
        if draws is None:
            units["pvalue"] = self._bonferroni(units["lags"]).unit_pvalues(t)
        order = np.argsort(t, kind="stable")
        back = np.argsort(order)
        if draws is not None and self.procedure == "bootstrap-fdr":
            critical = fdr_critical_values(draws[:, order], self.level)
            units["critical_value"] = critical[back]
            report.extras["critical"] = "critical value of its step", critical[back]
            units["stationary"] = np.logical_and.accumulate(t[order] < critical)[back]
        else:
            if draws is not None and self.procedure == "romano-wolf":
                units["adjusted_pvalue"] = romano_wolf(t[order], draws[:, order])[back]
            else:
                units["adjusted_pvalue"] = self._adjust(report, units["pvalue"])
            units["stationary"] = units["adjusted_pvalue"] <= self.level * (1 + 1e-12)
        if draws is not None and self.procedure == "romano-wolf":
            # The last step's critical value parts the units that are named from the others.
            remaining = order[min(units["stationary"].sum(), len(t) - 1) :]
            last = left_critical_values(draws[:, remaining].min(axis=1), self.level)
            name = f"family-wise {100 * self.level:g}% critical value"
            report.extras["critical"] = name, np.full(len(t), last)
        if draws is not None and self.procedure not in _JOINT:
            self._check_resolution(report, len(draws))
        elif draws is not None:
            self._check_balance(report, draws)
        return f"{rate} {self.level:g}"

    def _adjust(self, report: ext.Report, pvalues: Array) -> Array:
        if self.procedure == "holm":
            return _holm(pvalues)
        from statsmodels.stats.multitest import multipletests

        adjusted = multipletests(pvalues, method="fdr_bh")[1]
        count, threshold = len(pvalues), 0.5
        if self.procedure == "storey":
            threshold = self.threshold or self.level
            nulls = (1 + (pvalues > threshold).sum()) / (1 - threshold)
        elif self.procedure == "moon-perron":
            data = ADF(self._sample.y[None], self.trend)
            with np.errstate(divide="ignore", invalid="ignore"):
                share = unit_root_fraction(data, report.units["lags"])[0]
            nulls = np.fmax(np.fmin(count * share, count), 1)
        else:
            return adjusted
        report.details["Unit roots"] = f"{nulls:.1f} estimated"
        adjusted = np.minimum(adjusted * nulls / count, 1.0)
        # A unit that counts as a null is never a discovery, however few nulls there seem.
        return np.where(pvalues > threshold, np.maximum(adjusted, pvalues), adjusted)

    def _check_balance(self, report: ext.Report, draws: Array) -> None:
        points = np.quantile(draws, 0.05, axis=0)
        erratic = points < _ERRATIC * np.median(points)
        if erratic.any() and len(draws) >= 199 and not report.units["stationary"].all():
            report.notes.append(
                f"The resampled statistics of {listing(self.panel.entities[erratic])} are much "
                "wider than the others' (outliers?), which raises the bar for every unit. "
                'procedure="holm" or "benjamini-hochberg", or unit_test="union", puts each unit '
                "on its own scale."
            )

    def _check_resolution(self, report: ext.Report, reps: int) -> None:
        units = report.units
        stuck = (units["pvalue"] < 1.5 / (reps + 1)) & ~units["stationary"]
        if stuck.any():
            needed = int(np.ceil(len(stuck) / self.level))
            message = Note(
                REMARK,
                f"{stuck.sum():,} unit(s) lie beyond all {reps:,} resamples, too few to give the "
                f'small p-values that "{self.procedure}" needs.',
                f'Use reps={needed:,} or more, or procedure="romano-wolf" or "bootstrap-fdr".',
            )
            report.notes.append(message)
            warn(message)

    def needs(self, request: ext.Request) -> ext.Needs:
        if self.unit_test == "auto":
            # Only "adf" has tables, which the other procedures must be able to use.
            sparing = self._adaptive or (isinstance(self.lags, str) and self.lags == DEFAULT_RULE)
            stronger = sparing and self.procedure in _JOINT and self.trend in ("c", "ct")
            self.unit_test = "max" if stronger else "adf"
        needs = super().needs(request)
        if self.threshold is not None and self.procedure != "storey":
            raise SpecificationError('threshold applies only to procedure="storey".')
        if self.trend == "ctt" and (self.unit_test != "adf" or self.procedure == "moon-perron"):
            raise SpecificationError(
                'trend="ctt" needs unit_test="adf", and a procedure other than "moon-perron".'
            )
        return needs


def _holm(pvalues: Array) -> Array:
    # statsmodels' version runs the garbage collector, which can take longer than the whole fit.
    order = np.argsort(pvalues, kind="stable")
    adjusted = np.maximum.accumulate(pvalues[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)[np.argsort(order)]


@dataclass(frozen=True)
class _Bonferroni:
    """The bound on the law of the least t-ratio. The arrays have an entry per unit."""

    name: str
    df: Array
    lags: Array
    scale: Array

    def unit_pvalues(self, t: Array) -> Array:
        return special.ndtr(table(self.name).probit(t * self.scale, self.df, self.lags))

    def cdf(self, x: Any) -> Any:
        return np.minimum(self.unit_pvalues(np.asarray(x)[..., None]).sum(axis=-1), 1.0)

    def sf(self, x: Any) -> Any:
        return 1 - self.cdf(x)

    def ppf(self, q: Any) -> Any:
        each = table(self.name).quantiles(self.df, self.lags)[:, 0] / self.scale
        grid = np.linspace(2 * each.min(), 0, 400)
        return np.interp(np.log(q), np.log(np.maximum(self.cdf(grid), 1e-300)), grid)
