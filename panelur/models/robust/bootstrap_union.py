"""The bootstrap union of rejections of Smeekes and Taylor, averaged over a panel."""

from typing import Any

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.models.components.unitwise import UnitwiseModel


class BootstrapUnion(
    UnitwiseModel,
    exempt={"deterministic terms": "two of the four tests leave a trend in, by design"},
):
    r"""The mean of unit union tests, as in R's ``bootUR``.

    The null is that every unit has a unit root; the alternative, that some are stationary. Each
    unit is tested after OLS and after GLS detrending, with and without a trend, and the strongest
    evidence counts. Use it when you do not know whether the series trend, or whether they start
    far from their means. Any dependence between units is allowed, and N may exceed T. If the
    terms are known, a test that uses them alone has more power.

    ``convention="bootur"`` gives that package's defaults, and makes the autoregressive wild
    bootstrap the default scheme.

    Parameters
    ----------
    trend : {"ct", "c", "n"}
        The most that the series may have. "ct", the default, unites four tests, and "c" the two
        without a trend. "n" needs ``unit_test="dfols"`` or ``"adf"``.
    unit_test : {"union", "dfols", "dfgls", "adf"}
        The union, or a single test per unit: detrended first by OLS or by GLS, or with the terms
        inside the ADF regression.

    Notes
    -----
    With :math:`t_{ik}` the k-th t-ratio of unit i and :math:`c_{ik}` its bootstrap 5% point,
    :math:`U_i = \min_k (-t_{ik} / c_{ik})`, and the statistic is the mean of the :math:`U_i`. It
    therefore varies a little with the seed; :meth:`statistic` uses the limit distributions' 5%
    points. GLS detrending is at the root 1 - 7/T, or 1 - 13.5/T with a trend, and takes the OLS
    test's lags. ``units`` holds :math:`U_i`, its p-value, and the t-ratios ``ols_c``, ``gls_c``,
    ``ols_ct`` and ``gls_ct``.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(10, 60, root=0.7, factors=1, rng=1)
    >>> pur.BootstrapUnion(y).fit(reps=199).pvalue
    0.005
    """

    references = (
        "Smeekes, S. and Taylor, A. M. R. (2012). Bootstrap union tests for unit roots in the "
        "presence of nonstationary volatility. Econometric Theory 28, 422-456.",
        "Smeekes, S. and Wilms, I. (2023). bootUR: an R package for bootstrap unit root tests. "
        "Journal of Statistical Software 106(12).",
    )
    text = ext.Text(
        title="Bootstrap union", no_law="its distribution depends on how the units are correlated"
    )
    evidence = "peer"
    trends = ("ct", "c", "n")
    statistics = {"mean": ext.Statistic("mean of the unit statistics")}

    trend = ext.Option("ct", "n", "c", "ct", "ctt")
    unit_test = ext.Option("union", "union", "dfols", "dfgls", "adf")

    def _combine(self, t: Array) -> Values:
        return {"mean": t.mean(axis=1)}

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        data, options = super().example(trend, null, rng)
        return data, options | ({"unit_test": "dfols"} if trend == "n" else {})
