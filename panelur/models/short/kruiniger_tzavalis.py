"""Kruiniger and Tzavalis's within-group test for short panels with serial correlation."""

from panelur import extend as ext
from panelur.models.short._moving_average import CorrectedNumerator


class KruinigerTzavalis(CorrectedNumerator):
    r"""Kruiniger and Tzavalis's test: the within estimator with a nonparametric bias correction.

    The null is that every unit has a unit root; the alternative, that they are stationary. The
    errors may be a moving average whose coefficients and variances differ between units and
    periods. It is usually the weaker choice: with a constant prefer
    :class:`DeWachterHarrisTzavalis`, and with trends :class:`FixedTBreitung`.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed.
    ma_order : int
        The highest lag at which the errors may be correlated under the null; 1 by default, which
        covers measurement error. Use 0 for more power if they are uncorrelated: with 1 or more,
        a root near zero cannot be told from an over-differenced random walk.
    invariant : bool
        With trends, make the statistic exactly independent of their slopes (the default, and an
        own construction). False removes only their effect on its mean: that takes shorter
        panels, but steep trends then cost most of the power.
    **options
        The shared options of :class:`PanelModel`, except those for lags.

    Notes
    -----
    The numerator of the within slope is :math:`d_i' L'Q d_i`, where :math:`d_i` holds the
    differences, L cumulates them into lagged levels and Q is the within projection. Its mean comes
    from the entries of :math:`L'Q` at most ``ma_order`` from the diagonal, so these are set to
    zero; with trends, the nearest such matrix that ignores a drift is taken. For that matrix A and
    :math:`q_i = d_i' A d_i`, :math:`Z = \sum_i q_i / (\sum_i q_i^2)^{1/2}`. Small values reject.
    Only observed differences enter.

    References
    ----------
    Kruiniger, H. and Tzavalis, E. (2002). Testing for unit roots in short dynamic panels with
    serially correlated and heteroscedastic disturbance terms. Working paper 459, Queen Mary,
    University of London.

    Examples
    --------
    >>> import panelur as pur
    >>> walks = pur.simulate_panel(500, 8, ma=-0.4, rng=1)
    >>> pur.KruinigerTzavalis(walks, ma_order=1).fit().pvalue > 0.05
    True
    """

    text = ext.Text(title="Kruiniger-Tzavalis")
    trends = ("c", "ct")
