"""Bai and Ng's panel analysis of nonstationarity in idiosyncratic and common components."""

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import SpecificationError
from panelur.kernels.arrays import dot, zero_filled
from panelur.models.components.factor_model import ComponentModel
from panelur.models.factor._panic_base import STATISTICS, PANICAnalysis

# Westerlund and Larsson's (2009) bias of Ze per factor: a constant, and the polynomial in j / T
# that weights the j-th autocorrelation.
_BIAS, _BIAS_VARIANCE = -1.669, 0.929
_BIAS_WEIGHT = (1.04605, -5.54336, 19.4018, -52.384, 131.95, -317.697)


class PANIC(PANICAnalysis, ComponentModel):
    r"""Bai and Ng's PANIC: test the common factors and the idiosyncratic components separately.

    Each series is split into common factors and a part of its own, and either may have a unit
    root. The p-value is for the null that every idiosyncratic component has one, whatever the
    factors do, against the alternative that some are stationary. The factors get tests of their
    own, and the summary says where the nonstationarity lies. Use it when units share strong shocks
    or trends. With fewer than about ten units the factors are poorly estimated; prefer a test that
    is robust to any dependence, such as :class:`PalmSmeekesUrbain`.

    Notes
    -----
    The factors :math:`f_t` and loadings :math:`\lambda_i` are principal components of the
    differences (demeaned, with a trend), and :math:`e_{it} = \sum_{s \le t} (\Delta y_{is} -
    \lambda_i' f_s)`. With :math:`t_i` and :math:`p_i` from ADF regressions of :math:`e_{it}`
    without deterministic terms, :math:`P_e = -\sum_i (\ln p_i + 1) / \sqrt{N}`, and Ze is the
    standardised mean of the :math:`t_i`. With a trend their distribution is that of a Brownian
    bridge, not Dickey and Fuller's. Ze+ adds Westerlund and Larsson's bias correction, which
    is known only without a trend.

    Let :math:`\rho` be the pooled root of e, :math:`\sigma^2` and :math:`\omega^2` the mean
    variance and long-run variance of its residuals, :math:`\phi^4` the mean squared long-run
    variance, and :math:`S = \sum e_{i,t-1}^2 / (NT^2)`. With a constant,
    :math:`c = T(\rho - 1) - (\omega^2 - \sigma^2) / (2S)` and

    .. math::

        P_a = \frac{\sqrt{N} c}{\sqrt{2 \phi^4 / \omega^4}}, \qquad
        P_b = \sqrt{N} c \sqrt{S \omega^2 / \phi^4}, \qquad
        PMSB = \frac{\sqrt{N} (\sum e_{it}^2 / (NT^2) - \omega^2 / 2)}{\sqrt{\phi^4 / 3}}.

    With a trend, :math:`c = T(\rho - 1) + 3 \sigma^2 / \omega^2`, :math:`\phi^4` is multiplied by
    :math:`18 \sigma^4 / (5 \omega^4)` in Pa and :math:`6 \sigma^4 / (5 \omega^4)` in Pb, and PMSB
    has 6 and 45 for 2 and 3. All are standard normal in the limit.

    With missing cells the components are fitted to the observed differences by alternating least
    squares, and each unit's sums are scaled by its own length. That is this package's extension.

    One factor is tested by ADF. MQc and MQf test for m = r, r - 1, ... stochastic trends among r
    factors until one is not rejected, and with several factors MQc decides. Their p-values come
    from random walks of the sample's length, whatever ``method`` is.

    The results also have ``n_factors``, ``factors``, ``loadings``, ``idiosyncratic``,
    ``factor_tests``, ``common_trends``, ``nonstationarity`` ("common", "idiosyncratic", "both" or
    "neither"), ``units["common_share"]`` and ``plot("factors")``.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 60, root=0.5, factors=1, factor_root=1, rng=1)
    >>> results = pur.PANIC(y).fit(reps=99)
    >>> results.n_factors, results.common_trends, results.nonstationarity
    (1, 1, 'common')
    """

    references = (
        "Bai, J. and Ng, S. (2004). A PANIC attack on unit roots and cointegration. Econometrica "
        "72, 1127-1177.",
        "Bai, J. and Ng, S. (2010). Panel unit root tests with cross-section dependence: a "
        "further investigation. Econometric Theory 26, 1088-1114.",
        "Westerlund, J. and Larsson, R. (2009). A note on the pooling of individual PANIC unit "
        "root tests. Econometric Theory 25, 1851-1868.",
    )
    evidence = "peer"
    statistics = STATISTICS

    def defactor(self, y: Array) -> Array:
        """The idiosyncratic components of a panel (T, N) or a batch, with the factors refitted.

        For a subclass whose ``statistic`` applies another test to them.
        """
        y = np.asarray(y, float)
        return self.defactor(y[None])[0] if y.ndim == 2 else self._decompose(y).idiosyncratic

    def needs(self, request: ext.Request) -> ext.Needs:
        needs = super().needs(request)
        if self.variant == "Ze+" and self.trend != "c":
            raise SpecificationError(
                'The correction in Ze+ is known only for trend="c".', advice='Use "Ze".'
            )
        return needs

    def compute(self, batch: ext.Batch) -> ext.Computed:
        parts = self._decompose(batch.y)
        e = self._without_origin(parts)
        if self.standardize is True:
            e = e / self._scale(self._differences(batch.y))
        values = self._unit_tests(e) | self._pooled_tests(e)
        if self.trend == "c":
            values.statistics["Ze+"] = values.statistics["Ze"] - _bias(parts.counts, e)
        return values


def _bias(counts: Array, e: Array) -> Array:
    """(R,) the bias of Ze that comes from estimating the factors."""
    steps = zero_filled(np.diff(e, axis=1))
    current, previous = steps[:, 1:], steps[:, :-1]
    slope = dot(current, previous).sum(axis=1) / dot(previous, previous).sum(axis=1)
    correlation = np.clip(slope, -1, 1)  # an outlier in the last period can push it beyond
    lags = np.arange(1, 101)
    weights = np.polynomial.polynomial.polyval(lags / (e.shape[1] + 1), _BIAS_WEIGHT)
    bias = _BIAS + correlation[:, None] ** lags @ weights
    return counts * bias / np.sqrt(_BIAS_VARIANCE * e.shape[2])
