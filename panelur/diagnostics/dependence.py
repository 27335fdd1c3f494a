"""Tests for dependence between the units of a panel."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from panelur import extend as ext
from panelur._typing import Array
from panelur.base.docstrings import with_references
from panelur.base.model import sample_of
from panelur.errors import PanelDataError, SpecificationError, listing, warn
from panelur.inference.laws import ChiSquared, Normal, pvalue
from panelur.inference.runner import seed_sequence
from panelur.kernels.arrays import difference
from panelur.kernels.correlation import (
    MIN_OVERLAP,
    cd_statistic,
    check_pairs,
    correlation_sums,
    mean_absolute_correlation,
    overlap_counts,
)
from panelur.kernels.detrend import DIFFERENCED, TERMS, detrend
from panelur.kernels.pattern import Pattern
from panelur.models.longrun.relation import one_of, whole
from panelur.models.longrun.residual_cd import Residuals, corrected_cd, weighted_cd
from panelur.models.longrun.results import LongRunResults, residuals_of

BIAS_CORRECTED = "bias-corrected scaled LM"
STATISTICS = ("CD", "CDw", "CDw+", "CD*", "LM", "scaled LM", BIAS_CORRECTED)
_MOST_UNITS = 5000
_MOST_PAIRED = 50_000
_FEWER_PAIRS = "Test a sample of the units, or balance the panel."
_CORRELATED = {"differences": "differences", "levels": "levels", "residuals": "ADF residuals"}

#: The sources of the CD, the LM and the bias-corrected LM test.
REFERENCES = (
    "Pesaran, M. H. (2021). General diagnostic tests for cross-sectional dependence in panels. "
    "Empirical Economics 60, 13-50.",
    "Breusch, T. S. and Pagan, A. R. (1980). The Lagrange multiplier test and its applications to "
    "model specification in econometrics. Review of Economic Studies 47, 239-253.",
    "Baltagi, B. H., Feng, Q. and Kao, C. (2012). A Lagrange multiplier test for cross-sectional "
    "dependence in a fixed effects panel data model. Journal of Econometrics 170, 164-177.",
)


def cross_section_dependence(
    data: Any,
    *,
    on: str = "differences",
    trend: str = "c",
    lags: Any = None,
    keep_units: bool = False,
    statistics: Any = None,
    factors: int | None = None,
    standardize: bool | None = None,
    rng: Any = None,
) -> pd.DataFrame:
    r"""Test whether the units of a panel are uncorrelated with each other.

    If they are not, the textbook p-values of tests for independent units are wrong: use a
    bootstrap p-value, or a test that allows for common factors.

    Parameters
    ----------
    data : Series, DataFrame, array, Panel or LongRunResults
        The panel, or fitted results whose residuals are tested. Unbalanced panels and gaps are
        allowed, but with over 1,000 patterns of missing values, at most 50,000 units.
    on : {"differences", "levels", "residuals"}
        What is correlated: the first differences, the levels, or the residuals of each unit's ADF
        regression. The p-values assume series without serial correlation, so "residuals" is the
        most accurate. Independent random walks have large correlations in "levels". For the
        residuals of your own regression use "levels", which takes them as they are.
        The residuals of fitted results are taken so, except that CDw and CDw+ first remove each
        unit's autoregression.
    trend : {"n", "c", "ct", "ctt"}
        The deterministic terms of the levels. A correlation removes the mean in any case.
    lags : int, sequence, mapping or str, optional
        The lags of the ADF regressions, as in :class:`PanelModel`; by default its own. Only with
        ``on="residuals"``.
    keep_units : bool
        Keep the units that hardly vary, as other packages do.
    statistics : "all" or list of str, optional
        Among "CD", "CDw", "CDw+", "CD*", "LM", "scaled LM" and "bias-corrected scaled LM". By
        default CD, LM and scaled LM, and all for fitted results.
    factors : int, optional
        The principal components that CD* removes; by default one.
    standardize : bool, optional
        Scale each unit to unit variance before CD*, as Stata's ``xtcd2`` does. That makes it reject
        too often in small panels, so it is off by default.
    rng : int or Generator, optional
        The seed of the random signs of CDw and CDw+; by default a fixed one.

    Returns
    -------
    DataFrame
        A row for each statistic. Columns ``statistic`` and ``pvalue``, and the same in
        every row, ``mean_correlation`` and ``mean_abs_correlation`` over the pairs of units. Above
        5,000 units the last is taken over 5,000 evenly spaced ones. The table's corner, and
        ``attrs["on"]``, say what was correlated.

    Notes
    -----
    With :math:`r_{ij}` the correlation of two units over the :math:`T_{ij}` periods that they
    share, and sums over the M pairs that share at least three,

    .. math::

        CD = \sum \sqrt{T_{ij}} r_{ij} / \sqrt{M}, \qquad LM = \sum T_{ij} r_{ij}^2, \qquad
        \text{scaled } LM = (LM - M) / \sqrt{2M}.

    CD is standard normal (two-sided) even for small T, but misses correlations of mixed sign that
    cancel. LM is :math:`\chi^2_M` and scaled LM standard normal (upper tails). These two see
    correlations of either sign, but reject too often unless T is well above N.
    ``compare(data, "dependence")`` tabulates several variables, and adds the bias-corrected scaled
    LM, which holds its size with many units; see :ref:`dependence-table`.

    CD rejects too often on residuals from which time effects or factors were removed. CDw, which
    gives each unit a random sign, does not; CDw+ adds the large correlations to it for power. CD*
    tests for dependence beyond ``factors`` principal components, and needs series that still hold
    their factors, which fitted results supply. See :doc:`/longrun`.

    Examples
    --------
    >>> import panelur as pur
    >>> table = pur.cross_section_dependence(pur.simulate_panel(20, 50, factors=1, rng=1))
    >>> bool(table.loc["CD", "pvalue"] < 0.001)
    True
    """
    usual: tuple[str, ...] = ("CD", "LM", "scaled LM")
    fitted = residuals_of(data) if isinstance(data, LongRunResults) else None
    if fitted is not None:
        if on not in ("differences", "levels") or trend != "c":
            raise SpecificationError("Residuals are tested as they are: leave out on= and trend=.")
        data, on, usual = fitted.panel("residuals"), "levels", STATISTICS
        keep_units = True
    choice = Choice.of(statistics, usual, factors, standardize, rng)
    model = CD(data, on=on, trend=trend, lags=lags, keep_units=keep_units)
    table = dependence_tests(model, choice, fitted)
    table.attrs["on"] = model.on
    return table.rename_axis(columns=f"on {'residuals' if fitted else _CORRELATED[model.on]}")


@dataclass(frozen=True)
class Choice:
    """The statistics to compute, and their options."""

    statistics: tuple[str, ...]
    factors: int
    standardize: bool
    rng: Any

    @classmethod
    def of(
        cls, statistics: Any, usual: tuple[str, ...], factors: Any, standardize: Any, rng: Any
    ) -> "Choice":
        """Check a user's options, which are None where they were not given."""
        if statistics is None:
            statistics = usual
        elif isinstance(statistics, str):
            statistics = STATISTICS if statistics == "all" else statistics.split(",")
        if not (pd.api.types.is_list_like(statistics) and len(statistics)):
            raise SpecificationError(
                f'statistics takes "all", or some of {listing(STATISTICS, 9)}.'
            )
        names = tuple(dict.fromkeys(one_of("A statistic", x, *STATISTICS) for x in statistics))
        if "CD*" not in names and (factors is not None or standardize is not None):
            raise SpecificationError('factors and standardize apply to CD*: give statistics="all".')
        if rng is not None and not {"CDw", "CDw+"} & set(names):
            raise SpecificationError('rng applies to CDw and CDw+: give statistics="all".')
        count = 1 if factors is None else whole("factors", factors, 1)
        scaled = bool(one_of("standardize", standardize, None, False, True))
        # One seed, so that CDw and CDw+ get the same signs from a generator too.
        return cls(names, count, scaled, seed_sequence(rng))


def _residual_form(name: str, series: Array, choice: Choice, fitted: Residuals | None) -> float:
    """CDw, CDw+ or CD*; NaN if the panel cannot give it."""
    try:
        if name == "CD*":
            errors = fitted.with_factors() if fitted else series
            return corrected_cd(errors, choice.factors, choice.standardize)
        if not fitted:
            return weighted_cd(series, choice.rng, screened=name == "CDw+")
        if np.isnan(statistic := fitted.statistic(name, choice.rng)):
            raise PanelDataError("the units are too short for an autoregression")
        return statistic
    except PanelDataError as error:
        warn(f"There is no {name}, as {error}.")
        return np.nan


def dependence_tests(
    model: "CD", choice: Choice, fitted: Residuals | None = None, longest_overlap: bool = False
) -> pd.DataFrame:
    """The table of ``cross_section_dependence``.

    The bias-corrected scaled LM subtracts N / (2 (T - 1)). Where pairs of units share different
    numbers of periods, each has its own bias, so the mean of 1 / (T - 1) over the pairs serves; plm
    takes the ``longest_overlap``, which removes too little.
    """
    sample = sample_of(model)
    series, nentity = model.series(ext.Batch(sample, sample.y[None])), model.panel.nentity
    check_pairs("A test of dependence", Pattern.of(series), _MOST_PAIRED, _FEWER_PAIRS)
    pairs, plain, weighted, squared = (float(each[0]) for each in correlation_sums(series))
    reason = f"share fewer than {MIN_OVERLAP} periods of {model.on}, or one does not vary over them"
    if pairs == 0:
        raise PanelDataError(f"No correlation can be computed: any two units {reason}.")
    if lost := nentity * (nentity - 1) // 2 - round(pairs):
        warn(f"Left out {lost:,} of {lost + pairs:,.0f} pairs of units, which {reason}.")
    cd, scaled = weighted / np.sqrt(pairs), (squared - pairs) / np.sqrt(2 * pairs)
    some = np.linspace(0, nentity - 1, min(nentity, _MOST_UNITS)).round().astype(int)
    counts = overlap_counts(Pattern.of(series[:, :, some]))
    overlaps = MIN_OVERLAP + np.flatnonzero(counts[MIN_OVERLAP:])
    shares = 1 / (overlaps - 1)
    share = shares.min() if longest_overlap else np.average(shares, weights=counts[overlaps])
    corrected = scaled - nentity / 2 * share
    forms = [name for name in ("CDw", "CDw+", "CD*") if name in choice.statistics]
    two_sided = {"CD": cd} | {name: _residual_form(name, series, choice, fitted) for name in forms}
    tests = {name: (x, pvalue(Normal(), x, "both")) for name, x in two_sided.items()} | {
        "LM": (squared, pvalue(ChiSquared(pairs), squared, "right")),
        "scaled LM": (scaled, pvalue(Normal(), scaled, "right")),
        BIAS_CORRECTED: (corrected, pvalue(Normal(), corrected, "right")),
    }
    return pd.DataFrame(
        {
            "statistic": [tests[name][0] for name in choice.statistics],
            "pvalue": [tests[name][1] for name in choice.statistics],
            "mean_correlation": plain / pairs,
            "mean_abs_correlation": mean_absolute_correlation(series[:, :, some])[0],
        },
        pd.Index(list(choice.statistics), name="test"),
    )


class CD(ext.PanelModel):
    """The series to correlate, with the screening and lag rules that every test has."""

    statistics = {"CD": ext.Statistic(tail="both")}
    on = ext.Option("differences", "differences", "levels", "residuals")

    def needs(self, request: ext.Request) -> ext.Needs:
        if self.on == "residuals":
            return ext.Needs()
        if "lags" in request.given:
            raise SpecificationError(f'lags applies to on="residuals", not on="{self.on}".')
        rows = max(TERMS[self.trend], 2) + (self.on == "differences")
        return ext.Needs(rows=lambda lags: rows, lags=False)

    def series(self, batch: ext.Batch) -> Array:
        """The levels, differences or residuals of a batch, free of deterministic terms."""
        if self.on == "residuals":
            return batch.adf().residuals()[:, 1:]
        if self.on == "levels":
            return self.detrend(batch.y)
        return detrend(difference(batch.y)[:, 1:], DIFFERENCED[self.trend])

    def compute(self, batch: ext.Batch) -> ext.Computed:
        return ext.Computed({"CD": cd_statistic(self.series(batch))})


cross_section_dependence.__doc__ = with_references(cross_section_dependence.__doc__, REFERENCES)
