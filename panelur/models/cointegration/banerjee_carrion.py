"""Banerjee and Carrion-i-Silvestre's test of no cointegration under common factors."""

from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import PanelDataError, SpecificationError
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import zero_filled
from panelur.kernels.cadf import CADF, NIL_AVERAGE, cross_section_average
from panelur.kernels.detrend import TERMS, anchor, detrend
from panelur.kernels.pattern import Pattern
from panelur.kernels.regression import eliminate, gram, remainder
from panelur.models.cointegration._model import CointegrationModel, regressors_of
from panelur.models.cointegration._regression import less, slopes


# Removing time effects would leave averages of zero.
class BanerjeeCarrion(CointegrationModel, without=(*ext.TIME_EFFECTS, "rescale_lags")):
    r"""A CIPS test on the residuals of the pooled common correlated effects (CCE) regression.

    The null is that no unit is cointegrated, even given the common factors; the alternative, that
    some are, with the same slopes. Use it when the units share stochastic trends. A rejection is
    about the idiosyncratic components: the residuals may keep a common factor with a unit root.

    Parameters
    ----------
    covariates : Series, DataFrame, array, Panel, or a list or dict of them
        The regressors; in ``from_formula``, the right side. They must differ between units.
    factors : int
        The number of common factors, from 1 to one more than the regressors. The unit root
        regressions hold the averages of the residuals and of the first ``factors - 1`` regressors.
        With 1 this is the test of Holly, Pesaran and Yamagata.
    arithmetic : {"standard", "gauss"}
        "gauss" divides the sums of squares by T less the regressors, not by the rows less the
        regressors, as the authors' program does. Use it to read their tables.

    Notes
    -----
    The slopes :math:`\beta` are pooled over units, once each unit's deterministic terms and the
    cross-section averages of y and x are partialled out. CADF_P is the mean t-ratio of
    :math:`e_{i,t-1}` in cross-sectionally augmented ADF regressions of
    :math:`e_{it} = y_{it} - \beta' x_{it}`, from which the averages are *not* removed. The authors
    tabulate its distribution from independent random walks, as ``fit("simulation")`` does.

    Examples
    --------
    >>> import panelur as pur
    >>> x = pur.simulate_panel(20, 40, rng=1)
    >>> y = 2 * x + pur.simulate_panel(20, 40, root=0.5, rng=2)
    >>> pur.BanerjeeCarrion(y, covariates=x).fit(reps=199).pvalue
    0.005
    """

    references = (
        "Banerjee, A. and Carrion-i-Silvestre, J. L. (2017). Testing for panel cointegration "
        "using common correlated effects estimators. Journal of Time Series Analysis 38, 610-636.",
        "Holly, S., Pesaran, M. H. and Yamagata, T. (2010). A spatio-temporal model of house "
        "prices in the USA. Journal of Econometrics 158, 160-173.",
    )
    text = ext.Text(
        title="Banerjee-Carrion-i-Silvestre",
        null="No unit is cointegrated, even given the common factors",
        alternative="Some units are cointegrated, given the common factors",
        assumption=(
            "The test takes the slopes to be the same in all units. A rejection allows the "
            "residuals to keep a common factor with a unit root."
        ),
        no_law="its distribution depends on N, T and the lags, and has to be simulated",
    )
    dependence = "factor"
    trends = ("c", "ct")
    statistics = {"CADF_P": ext.Statistic("mean CADF t-ratio of the residuals", "left")}
    _pooled = True

    factors = ext.Option(1, ext.Whole(1))
    arithmetic = ext.Option("standard", "standard", "gauss")

    def needs(self, request: ext.Request) -> ext.Needs:
        needs = super().needs(request)
        if self.factors > self._nregressors + 1:
            raise SpecificationError(
                f"factors={self.factors} is too many: the averages of y and {self._nregressors} "
                f"regressor(s) stand in for at most {self._nregressors + 1}."
            )
        return replace(needs, units=3)

    def _rows(self, lags: Any) -> Any:
        own = np.maximum(1 + lags + self.factors * (lags + 2), 2 * self._nregressors - lags)
        return TERMS[self.trend] + own + 3

    def prepare(self, sample: ext.Sample) -> None:
        super().prepare(sample)
        assert sample.x is not None
        variables = [sample.y, *np.moveaxis(sample.x, 2, 0)]
        for name, values in zip((self.panel.name, *sample.covariates), variables, strict=True):
            steps = np.diff(anchor(values[None], self.trend)[0], axis=0)
            shared = np.diff(cross_section_average(values[None], self.trend)[0])
            size = np.sqrt(np.nanmean(steps**2))
            if shared.std() <= NIL_AVERAGE * size / np.sqrt(self.panel.nentity):
                raise PanelDataError(
                    f"BanerjeeCarrion needs the cross-section average of {name} to move, and it "
                    "is constant or deterministic.",
                    advice="Were period means removed, or are these shares? Test the original "
                    "data, or use Pedroni.",
                )
        products = _defactored(sample.y[None], [each[None] for each in variables[1:]], self.trend)
        left = np.einsum("iir->i", eliminate(products, len(products))) ** 2
        for name, values, own in zip(sample.covariates, variables[1:], left, strict=False):
            if own <= 1e-10 * np.nansum(detrend(values[None], self.trend) ** 2):
                raise PanelDataError(
                    f"The regressor {name} is collinear with the cross-section averages and the "
                    "other regressors: is it the same in all units?",
                    advice="Leave it out, or use Pedroni.",
                )

    def compute(self, batch: ext.Batch) -> ext.Computed:
        x, plan = regressors_of(batch.sample, batch.x), batch.sample.lags
        coefficients = slopes(_defactored(batch.y, x, self.trend))
        residuals = less(batch.y, x, coefficients[..., None])
        others = [cross_section_average(each, self.trend) for each in x[: self.factors - 1]]
        data = CADF(residuals, self.trend, np.stack(others, axis=2) if others else None)
        if plan.rule is None:
            lags = plan.orders
        elif plan.for_panel:
            # Pooled over units, a factor's chance autocorrelations would pass for significant.
            lags = plan.choose(ADF(data.idiosyncratic_walks(), self.trend))
        else:
            lags = data.choose_lags(plan.rule, plan.orders)
        fit = data.fit(lags)
        ratios = fit.tvalue()
        if self.arithmetic == "gauss":
            ratios = ratios * np.sqrt(1 + (batch.pattern.counts - fit.nobs) / fit.df)
        return ext.Computed(
            {"CADF_P": ratios.mean(axis=1)},
            units={"statistic": ratios, "lags": np.broadcast_to(lags, ratios.shape)},
            extras={"pooled": coefficients.T},
        )

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        super().report(report, observed, draws)
        report.details["Factors"] = str(self.factors)


def _defactored(y: Array, x: list[Array], trend: str) -> Array:
    """(K + 1, K + 1, R) pooled cross products of x and y, given the terms and all the averages."""
    variables, pattern = [*x, y], Pattern.of(y)
    seen = np.zeros((len(pattern.observed), 1)) if pattern.balanced else 0 * y[0]
    averages = [cross_section_average(each, trend)[..., None] + seen for each in variables]
    count = len(variables)
    columns = [zero_filled(detrend(each, trend)) for each in (*averages, *variables)]
    factor = eliminate(gram(columns), count)
    products = np.zeros((count, count, len(y)))
    for j, i in combinations_with_replacement(range(count), 2):
        products[i, j] = remainder(factor, count, count + i, count + j).sum(axis=1)
    return products
