"""Breitung's test with trends, for a fixed number of periods."""

from panelur import extend as ext
from panelur._typing import Array
from panelur.models.short._moving_average import CorrectedNumerator
from panelur.models.short._quadratic import breitung_numerator


class FixedTBreitung(CorrectedNumerator):
    r"""Karavias and Tzavalis's fixed-T version of Breitung's test, for units with linear trends.

    The null is that every unit is a random walk with its own drift; the alternative, that they are
    stationary around their own trends. The errors may be a moving average with any variances. It
    is the first choice for a short panel with trends and serial correlation, but no fixed-T test
    with trends has much power near a unit root. It takes at most 500 periods.

    Notes
    -----
    Breitung's numerator multiplies the forward-orthogonalised differences by the lagged level,
    detrended by the line through its ends. It is a quadratic form in the differences, which is
    corrected for serial correlation and standardised as in :class:`KruinigerTzavalis`. Small
    values reject.

    Examples
    --------
    >>> import panelur as pur
    >>> firms = pur.simulate_panel(500, 12, root=0.5, trend="ct", rng=1)
    >>> pur.FixedTBreitung(firms).fit().pvalue
    0.0005
    """

    references = (
        "Karavias, Y. and Tzavalis, E. (2014). A fixed-T version of Breitung's panel data unit "
        "root test. Economics Letters 124, 83-87.",
    )
    text = ext.Text(title="Fixed-T Breitung")
    trends = ("ct",)

    def _numerator(self, used: Array, dates: Array) -> Array:
        return breitung_numerator(used)
