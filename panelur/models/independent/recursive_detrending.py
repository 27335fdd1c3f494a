"""Westerlund's t-REC test."""

from dataclasses import replace

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import SpecificationError
from panelur.inference.nulls import Sampler
from panelur.kernels.arrays import cumulate, dot
from panelur.kernels.detrend import TERMS, detrend
from panelur.kernels.regression import back_substitute, eliminate
from panelur.kernels.walks import Walk
from panelur.models.independent._pooled import HOMOGENEOUS, prewhitened


class RecursiveDetrending(ext.PanelModel):
    r"""Westerlund's pooled t-test on recursively detrended differences.

    The null is that every unit has a unit root; the alternative, that all are stationary with one
    common root. It needs no bias correction whatever the degree of the trend, so use it when the
    trends are not linear. Each further degree costs power. With a constant alone it is Breitung and
    Meyer's test.

    The series are prewhitened with their lags.

    Parameters
    ----------
    degree : int, optional
        The degree of the polynomial trend, up to 6, in place of ``trend``.
    heteroskedastic : bool
        Scale each unit by its own variance (the default). False pools the variance, which is the
        t-REC of Stata's ``xtrec``; the most volatile units then dominate.

    Notes
    -----
    Let :math:`r_{it}` be :math:`\Delta y_{it}` less its fit from a regression of the differences up
    to t on the differenced trend terms, :math:`R_{it}` its cumulated sum, and :math:`s_i^2` its
    mean square, or that of all the units. Then

    .. math:: t = \frac{\sum_i \sum_t R_{i,t-1} r_{it} / s_i^2}
                       {\sqrt{\sum_i \sum_t R_{i,t-1}^2 / s_i^2}},

    and small values reject.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 80, root=0.5, trend="ctt", rng=1)
    >>> pur.RecursiveDetrending(y, degree=3, lags=0).fit(reps=99).pvalue
    0.01
    """

    references = (
        "Westerlund, J. (2015). The effect of recursive detrending on panel unit root tests. "
        "Journal of Econometrics 185, 453-467.",
    )
    text = ext.Text(title="Westerlund recursive-detrending", alternative=HOMOGENEOUS)
    evidence = "formula"
    trends = ("c", "ct", "ctt")
    statistics = {"t-REC": ext.Statistic("pooled t-ratio", "left", ext.Normal())}

    degree: ext.Option[int | None] = ext.Option(None, ext.Whole(0, 6))
    heteroskedastic = ext.Option(True)

    def needs(self, request: ext.Request) -> ext.Needs:
        self._degree = TERMS[self.trend] - 1 if self.degree is None else self.degree
        implied = self.trends[min(self._degree, 2)]
        if "trend" in request.given and self.trend not in (implied, "c"):
            raise SpecificationError(f'degree={self.degree} and trend="{self.trend}" disagree.')
        self.trend = implied
        return ext.Needs(rows=lambda lags: ext.adf_rows("c", lags) + self._degree)

    def _flattened(self, y: Array) -> Array:
        """Without the powers that the shared lag choice and prewhitening do not know of."""
        return detrend(y, _powers(y.shape[1], self._degree + 1)) if self._degree > 2 else y

    def compute(self, batch: ext.Batch) -> ext.Computed:
        walk, lags = prewhitened(batch.sample, self._flattened(batch.y))
        walk = _recursive_residuals(walk, self._degree).standardised(self.heteroskedastic)
        sxx, sxy = dot(walk.lagged, walk.lagged), dot(walk.lagged, walk.shocks)
        return ext.Computed(
            {"t-REC": sxy.sum(axis=1) / np.sqrt(sxx.sum(axis=1))},
            units={"statistic": sxy / np.sqrt(np.where(sxx == 0, np.inf, sxx)), "lags": lags},
        )

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        def null(scheme: ext.Scheme) -> Sampler:
            lags = ext.sieve_lags(self, self._flattened(sample.y[None])[0])
            drifts = _powers(len(sample.y), self._degree) if self._degree > 2 else None
            return ext.UnitRootNull(sample.y, scheme, lags, self.trend, drifts)

        return replace(super().resampling(sample), null=null)

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        if not self.heteroskedastic:
            report.details["Variance"] = "pooled"

    def words(self) -> ext.Text:
        higher = f"unit intercepts and trends of degree {self._degree}"
        return ext.Text(terms=higher if self._degree > 2 else None)


def _powers(nperiods: int, count: int) -> Array:
    return np.polynomial.legendre.legvander(np.linspace(-1, 1, nperiods), count - 1)


def _recursive_residuals(walk: Walk, count: int) -> Walk:
    """Each shock less its fit on ``count`` powers of time, from the shocks up to itself."""
    if count == 0:
        return walk
    # Time runs from each series' first usable row, which keeps the early fits well conditioned.
    clock = np.arange(walk.usable.shape[1])[:, None] - walk.usable.argmax(axis=1)[:, None]
    design = np.stack([walk.usable * (clock / clock.shape[1]) ** k for k in range(count)])
    products = np.zeros((count + 1, count + 1, *walk.usable.shape))
    products[:count, :count] = (design[:, None] * design).cumsum(axis=3)
    products[count, :count] = design
    factor = eliminate(products, count)
    weights = back_substitute(factor, factor[count, :count])
    fitted = sum(w * cumulate(x * walk.shocks) for w, x in zip(weights, design, strict=True))
    usable = walk.usable * (walk.rank > count)
    return Walk((walk.shocks - fitted) * usable, usable, walk.noise)
