"""Karavias and Tzavalis's generalized test: breaks, curved trends and serial correlation."""

from dataclasses import replace

from panelur import extend as ext
from panelur.models.short._common_breaks import SearchedBreaks
from panelur.models.short._moving_average import CorrectedNumerator


class GeneralizedFixedT(SearchedBreaks, CorrectedNumerator):
    r"""Karavias and Tzavalis's generalized fixed-T test, with breaks and moving-average errors.

    The null is that every unit has a unit root; the alternative, that they are stationary around
    their own deterministic terms, which may be quadratic and may shift at common dates. At a date
    that you give, the null allows a jump and a change of drift. If the errors are serially
    uncorrelated :class:`KaraviasTzavalis` has more power.

    Without breaks it is the same statistic as :class:`KruinigerTzavalis`, so the two are one piece
    of evidence.

    Parameters
    ----------
    n_breaks : {0, 1, 2}
        The number of dates to estimate, if ``breaks`` is not given. By default there is no break.
        The test takes at most 500 periods, or in a search 160 for one date and 56 for two.

    Notes
    -----
    This is the statistic of :class:`KruinigerTzavalis`, with Q removing all the deterministic
    terms and the form ignoring those that the null leaves in the differences. Unknown dates
    minimise Z, whose limit is then the least of normal variables with the correlations of the
    units' scores; ``results.breaks`` holds the least-squares dates. Small values reject. The
    version for spatially dependent units is not included. The form with a constant follows a Stata
    port; those with trends are rebuilt from a description, and may differ from the paper's.

    Examples
    --------
    >>> import panelur as pur
    >>> firms = pur.simulate_panel(500, 12, root=0.5, ma=0.3, rng=1)
    >>> firms.loc[6:] += 2
    >>> pur.GeneralizedFixedT(firms, breaks=6).fit().pvalue
    0.0005
    """

    references = (
        "Karavias, Y. and Tzavalis, E. (2019). Generalized fixed-T panel unit root tests. "
        "Scandinavian Journal of Statistics 46, 1227-1251.",
    )
    text = ext.Text(title="Generalized fixed-T")
    evidence = "formula"
    trends = ("c", "ct", "ctt")
    statistics = {"Z": replace(CorrectedNumerator.statistics["Z"], law=None)}
    # Each choice of dates has a T x T matrix, and together these hold about 4 million cells.
    _longest_search = {1: 160, 2: 56}

    n_breaks = ext.Option(0, ext.Whole(0, 2))
