"""Kruiniger and Tzavalis's within-group test for short panels with serial correlation."""

from panelur import extend as ext
from panelur.models.short._moving_average import CorrectedNumerator


class KruinigerTzavalis(CorrectedNumerator):
    r"""Kruiniger and Tzavalis's test: the within estimator with a nonparametric bias correction.

    The null is that every unit has a unit root; the alternative, that they are stationary. The
    errors may be a moving average whose coefficients and variances differ between units and
    periods. It is usually the weaker choice: with a constant prefer
    :class:`DeWachterHarrisTzavalis`, and with trends :class:`FixedTBreitung`. It takes at most
    500 periods.

    :class:`GeneralizedFixedT` without breaks is the same statistic, so the two are one piece of
    evidence.

    Notes
    -----
    The numerator of the within slope is :math:`d_i' L'Q d_i`, where :math:`d_i` holds the
    differences, L cumulates them into lagged levels and Q is the within projection. Its mean comes
    from the entries of :math:`L'Q` at most ``ma_order`` from the diagonal, so these are set to
    zero; with trends, the nearest such matrix that ignores a drift is taken. For that matrix A and
    :math:`q_i = d_i' A d_i`, :math:`Z = \sum_i q_i / (\sum_i q_i^2)^{1/2}`. Small values reject.
    Only observed differences enter. The form with a constant follows a Stata port; that with trends
    is rebuilt from a description, and may differ from the paper's.

    Examples
    --------
    >>> import panelur as pur
    >>> walks = pur.simulate_panel(500, 8, ma=-0.4, rng=1)
    >>> pur.KruinigerTzavalis(walks, ma_order=1).fit().pvalue > 0.05
    True
    """

    references = (
        "Kruiniger, H. and Tzavalis, E. (2002). Testing for unit roots in short dynamic panels "
        "with serially correlated and heteroscedastic disturbance terms. Working paper 459, Queen "
        "Mary, University of London.",
    )
    text = ext.Text(title="Kruiniger-Tzavalis")
    evidence = "formula"
    trends = ("c", "ct")
