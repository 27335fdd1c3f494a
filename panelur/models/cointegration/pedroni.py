"""Pedroni's seven residual tests of no cointegration."""

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.kernels.adf import ADF, ADFFit
from panelur.kernels.arrays import difference
from panelur.kernels.detrend import DIFFERENCED, detrend
from panelur.kernels.variance import long_run_variance, variance_parts
from panelur.models.cointegration._long_run import conditional, covariances
from panelur.models.cointegration._model import ResidualModel, regressors_of
from panelur.models.cointegration._moments import PEDRONI
from panelur.models.cointegration._regression import regress


class Pedroni(ResidualModel):
    r"""Pedroni's tests on the residuals of each unit's own cointegrating regression.

    The null is that no unit is cointegrated. The group statistics average the units' own, and
    have power when some are; the panel statistics pool them, and assume one root. The slopes may
    differ between units. The textbook p-values of the PP statistics reject a quarter of true nulls
    at N = 20, T = 40, so rely on the default ones.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The left side. Unbalanced panels and gaps are allowed.
    covariates : Series, DataFrame, array, Panel, or a list or dict of them
        One to seven regressors; in ``from_formula``, the right side.
    kernel : {"bartlett", "parzen", "quadratic-spectral"}
        The kernel of the long-run variances.
    bandwidth : float, "auto" or "newey-west"
        Lag j has weight k(j / (bandwidth + 1)). "auto" is 4 (T / 100)^(2/9), rounded.
    arithmetic : {"standard", "xtpedroni", "stata"}
        "stata" follows ``xtcointtest``: its ADF statistics do not partial out the lags, every unit
        is scaled by the longest one's T, variances are centred, and a criterion picks one lag order
        for the panel. "xtpedroni" differs from "standard" only with a trend: it leaves the drifts
        in :math:`L_i^2`.
    **options
        The shared options of :class:`PanelModel`. Time effects are removed from the regressors too.
        The conventions are "stata" and "xtpedroni".

    Notes
    -----
    With residuals :math:`e_{it}`, let :math:`B_i = \sum e_{i,t-1}^2` and
    :math:`A_i = \sum e_{i,t-1} \Delta e_{it} - T_i \lambda_i`, where :math:`\lambda_i` is the
    one-sided long-run variance of the Dickey-Fuller residuals and :math:`\sigma_i^2` the two-sided
    one. The group statistics sum :math:`T_i A_i / B_i` (rho), :math:`A_i / (\sigma_i \sqrt{B_i})`
    (PP) and the ADF t-ratios. The panel statistics sum numerators and denominators apart, weighted
    by :math:`1 / L_i^2`, the inverse long-run variance of :math:`\Delta y` given :math:`\Delta x`;
    v is the inverse of the weighted sum of :math:`B_i / T_i^2`. All seven are standardised.

    References
    ----------
    Pedroni, P. (1999). Critical values for cointegration tests in heterogeneous panels with
    multiple regressors. Oxford Bulletin of Economics and Statistics 61, 653-670.

    Pedroni, P. (2004). Panel cointegration: asymptotic and finite sample properties of pooled time
    series tests with an application to the PPP hypothesis. Econometric Theory 20, 597-625.

    Examples
    --------
    >>> import panelur as pur
    >>> x = pur.simulate_panel(20, 40, rng=1)
    >>> y = 2 * x + pur.simulate_panel(20, 40, root=0.5, rng=2)
    >>> pur.Pedroni(y, covariates=x).fit(reps=199).pvalue
    0.005
    """

    text = ext.Text(title="Pedroni")
    statistics = {
        "group_adf": ext.Statistic("mean ADF t-ratio", "left", ext.Normal()),
        "group_pp": ext.Statistic("mean Phillips-Perron t-ratio", "left", ext.Normal()),
        "group_rho": ext.Statistic("mean Phillips-Perron coefficient", "left", ext.Normal()),
        "panel_adf": ext.Statistic("pooled ADF t-ratio", "left", ext.Normal()),
        "panel_pp": ext.Statistic("pooled Phillips-Perron t-ratio", "left", ext.Normal()),
        "panel_rho": ext.Statistic("pooled Phillips-Perron coefficient", "left", ext.Normal()),
        "panel_v": ext.Statistic("pooled variance ratio", "right", ext.Normal()),
    }
    _most_regressors = 7

    arithmetic = ext.Option("standard", "standard", "xtpedroni", "stata")

    def words(self) -> ext.Text:
        pooled = self.variant.startswith("panel")
        return super().words() | ext.Text(
            alternative="The units are cointegrated" if pooled else None
        )

    def compute(self, batch: ext.Batch) -> ext.Computed:
        sample, x = batch.sample, regressors_of(batch.sample, batch.x)
        stata, pattern, n = self.arithmetic == "stata", batch.pattern, batch.y.shape[2]
        residuals = regress(batch.y, x, self.trend)[0]
        data = ADF(residuals, "n")
        plain, augmented = data.fit(0), data.fit(self._residual_lags(residuals, sample))

        shocks = detrend(plain.residuals(), "c" if stata else "n")
        bandwidth = self._bandwidth([shocks], sample)
        variance, one_sided = variance_parts(shocks, self.kernel, bandwidth)
        long_run = variance + 2 * one_sided
        rows = pattern.rows() + (not stata)
        length = rows.max() if stata else rows
        cross, squares = plain.sxy - rows * one_sided, plain.sxx
        adf_cross, adf_squares, adf_variance = _adf_parts(augmented, stata)
        weight = 1 / self._conditional_variance(batch.y, x, sample)

        def pooled(values: Array) -> Array:
            return (weight * values).sum(axis=1)

        ratios = adf_cross / np.sqrt(adf_variance * adf_squares)
        v, rho, t, group_rho, group_t = PEDRONI[self.trend][len(x) - 1]
        raw = {
            "group_adf": (ratios.sum(axis=1) / np.sqrt(n), group_t),
            "group_pp": ((cross / np.sqrt(long_run * squares)).sum(axis=1) / np.sqrt(n), group_t),
            "group_rho": ((length * cross / squares).sum(axis=1) / np.sqrt(n), group_rho),
            "panel_adf": (
                pooled(adf_cross) / np.sqrt(pooled(adf_variance) / n * pooled(adf_squares)),
                t,
            ),
            "panel_pp": (pooled(cross) / np.sqrt(pooled(long_run) / n * pooled(squares)), t),
            "panel_rho": (np.sqrt(n) * pooled(length * cross) / pooled(squares), rho),
            "panel_v": (n**1.5 / pooled(squares / length**2), v),
        }
        return ext.Computed(
            {k: (z - mean * np.sqrt(n)) / np.sqrt(var) for k, (z, (mean, var)) in raw.items()},
            units={"statistic": ratios, "lags": augmented.lags},
            extras={"bandwidth": np.broadcast_to(bandwidth, ratios.shape)},
        )

    def _conditional_variance(self, y: Array, x: list[Array], sample: ext.Sample) -> Array:
        """(R, N) the long-run variance of the changes in y, given those in x."""
        changes = [difference(each) for each in (*x, y)]
        if self.arithmetic == "stata":
            changes = [detrend(each, "c") for each in changes]
            return conditional(
                covariances(changes, self.kernel, self._bandwidth(changes, sample))[1]
            )
        terms = "n" if self.arithmetic == "xtpedroni" else DIFFERENCED[self.trend]
        left = regress(changes[-1], changes[:-1], terms)[0]
        return long_run_variance(left, self.kernel, self._bandwidth([left], sample))


def _adf_parts(fit: ADFFit, stata: bool) -> tuple[Array, Array, Array]:
    """The cross product, the sum of squares and the residual variance in the ADF t-ratio."""
    if not stata:
        return fit.sxy, fit.sxx, fit.variance()
    products = fit.data.gram(fit.lags)
    mean = np.nansum(fit.residuals(), axis=1) / fit.nobs
    return products[-1, -2], products[-2, -2], fit.variance(df_correction=False) - mean**2
