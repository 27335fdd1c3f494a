"""Karavias and Tzavalis's test for short panels with common breaks."""

from dataclasses import replace

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import SpecificationError
from panelur.kernels.detrend import TERMS
from panelur.models.short._common_breaks import SearchedBreaks
from panelur.models.short._corrected_within import WHITE_NOISE, CorrectedWithin
from panelur.models.short._results import RootBreakResults
from panelur.models.short._within import within_sums


class KaraviasTzavalis(SearchedBreaks, CorrectedWithin, results=RootBreakResults):
    r"""Karavias and Tzavalis's test: Harris-Tzavalis with breaks at dates that all units share.

    The null is that every unit has a unit root; the alternative, that they are stationary around
    intercepts (and trends) that shift, by each unit's own amount. Under the null the level does
    not jump, and the drift may change only at a date that you give. The errors must be serially
    uncorrelated. For serial correlation, or random walks that jump, use :class:`GeneralizedFixedT`.

    ``convention="xtbunitroot"`` gives the authors' Stata command with its option ``normal``. With
    heavy tails that figure can be many times the default one, and is then not valid.

    Parameters
    ----------
    n_breaks : {1, 2}
        The number of dates to estimate, if ``breaks`` is not given. A search takes at most 2,000
        periods for one date, and 200 for two.
    shift : {"level", "both"}
        What a break moves: the intercept with ``trend="c"``, and intercept and trend with
        ``trend="ct"``. These are the paper's two models, and the default.
    heteroskedastic : bool
        Estimate the variance from the units' scores (the default), which allows unequal variances
        and non-normal errors. False computes it for equal variances and normal errors.

    Notes
    -----
    At given dates this is :class:`HarrisTzavalis` with Q removing each regime's own terms. With
    L the matrix that cumulates differences into lagged levels, the bias is
    :math:`B = \mathrm{tr}(L'Q) / \mathrm{tr}(L'QL)`. Unknown dates minimise Z. Its limit is then
    the least of correlated normal variables, simulated from the correlations of the units'
    scores. The first regime has at least three periods and the others two; with a constant the
    last may have one. Small values reject.

    ``results.breaks`` holds the least-squares dates of the within regression. The dates that
    minimise Z, which the summary also shows, often miss even a large break.

    Examples
    --------
    >>> import panelur as pur
    >>> firms = pur.simulate_panel(300, 10, root=0.3, rng=1)
    >>> firms.loc[6:] += 3
    >>> results = pur.KaraviasTzavalis(firms).fit(reps=199)
    >>> results.pvalue, int(results.breaks.iloc[0, 0])
    (0.005, 6)
    """

    references = (
        "Karavias, Y. and Tzavalis, E. (2014). Testing for unit roots in short panels allowing "
        "for a structural break. Computational Statistics and Data Analysis 76, 391-407.",
    )
    text = ext.Text(
        title="Karavias-Tzavalis",
        alternative="The units are stationary, with breaks",
        assumption=WHITE_NOISE.format("GeneralizedFixedT") + " The null allows no jump in level.",
    )
    evidence = "formula"
    trends = ("c", "ct")
    statistics = {"Z": replace(CorrectedWithin.statistics["Z"], law=None)}
    _longest_search = {1: 2000, 2: 200}

    n_breaks = ext.Option(1, ext.Whole(1, 2))

    def needs(self, request: ext.Request) -> ext.Needs:
        needs = super().needs(request)
        if self.trend == "ct" and self.shift != "both":
            raise SpecificationError(
                "With a trend, KaraviasTzavalis shifts both level and trend: write level_shift "
                'and trend_shift, or shift="both".',
                advice="GeneralizedFixedT can shift one alone.",
            )
        return needs

    def _within_products(self, columns: Array, used: Array) -> Array:
        """Each regime is a regression of its own here, so running sums serve all dates."""
        x, d = columns[:1], columns[1:]
        xd, xx = within_sums(x, d, used, TERMS[self.trend], self._spans)
        dd, _ = within_sums(d, d, used, TERMS[self.trend], self._spans)
        return np.vstack([xx, xd, dd]).sum(axis=2)[:, self._regimes].sum(axis=1)
