"""Phillips and Sul's tests on orthogonalised series."""

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.inference.combine import combine_probits
from panelur.inference.tables import table
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import dot
from panelur.kernels.detrend import anchor
from panelur.kernels.factors import common_part, principal_components
from panelur.models.components.combined import combined_statistics
from panelur.models.components.factor_model import FactorModel

_ITERATIONS = 60
# The least share of a unit's variance that is left to its own part.
_FLOOR = 0.01


class PhillipsSul(FactorModel):
    r"""Phillips and Sul's combination of ADF tests, after one common factor is rotated away.

    The null is that every idiosyncratic component has a unit root; the alternative, that some are
    stationary. The loadings are estimated by moments, which works for a fixed, small N where
    principal components do not. It allows exactly one factor; for more use :class:`PANIC`. It is
    rebuilt from a description.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. It must be balanced, since each period's whole cross-section is rotated.

    Notes
    -----
    M is the covariance matrix of the residuals of each :math:`\Delta y_i` on a constant and its
    own lags. :math:`M \approx l l' + S`, with S diagonal, is fitted by least squares. For an
    N x (N - 1) matrix B orthogonal to l, the series :math:`(B'SB)^{-1/2} B' y_t` are uncorrelated
    with each other. Their N - 1 ADF p-values give :math:`Z = \sum \Phi^{-1}(p_j) / \sqrt{N - 1}`,
    standard normal, and :math:`P = -2 \sum \ln p_j`, chi-squared with 2(N - 1) degrees of freedom.

    The statistics depend on B, which the method leaves open. Here the units are divided by their
    idiosyncratic standard deviations, and a Householder reflection turns the loadings onto the unit
    that loads most, which is then left out. So every other series stays close to its own unit, and
    the order of the units does not matter.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(8, 60, root=0.6, factors=1, rng=1)
    >>> pur.PhillipsSul(y).fit(reps=99).pvalue
    0.01
    """

    references = (
        "Phillips, P. C. B. and Sul, D. (2003). Dynamic panel estimation and homogeneity testing "
        "under cross section dependence. Econometrics Journal 6, 217-259.",
    )
    text = ext.Text(title="Phillips-Sul")
    evidence = "reconstruction"
    unbalanced = False
    statistics = combined_statistics(0, "Z", "P")

    def _moments(self, y: Array) -> tuple[Array, Array]:
        """(R, N) the loadings and the idiosyncratic variances."""
        data = ADF(y, self.trend)
        fit = data.fit(self._sample.lags.choose(data), terms=1)
        residuals = np.nan_to_num(fit.residuals(level=False), copy=False)
        return _one_factor(residuals / np.sqrt(fit.nobs)[:, None])

    def _fit_factors(self, d: Array, x: Array | None = None) -> tuple[Array, Array, Array]:
        loadings, variances = self._moments(np.pad(d, ((0, 0), (1, 0), (0, 0))).cumsum(axis=1))
        weights = loadings / variances
        factor = d @ (weights / (weights * loadings).sum(axis=1, keepdims=True))[..., None]
        return factor, loadings[..., None], np.ones(len(d), np.int64)

    def _describe_factors(self) -> str:
        return "by the method of moments"

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y = batch.y
        loadings, variances = self._moments(y)
        scaled = anchor(y, self.trend) / np.sqrt(variances)[:, None]
        direction = loadings / np.sqrt(variances)
        direction /= np.linalg.norm(direction, axis=1, keepdims=True)
        pivot = np.arange(y.shape[2]) == _loads_most(scaled, direction)[:, None]
        mirror = direction + np.sign(direction) * pivot
        mirror /= np.linalg.norm(mirror, axis=1, keepdims=True)
        scaled -= 2 * common_part(scaled @ mirror[..., None], mirror[..., None])
        fit = batch.sample.lags.adf(scaled, self.trend)
        probits = table(f"adf_{self.trend}").probit(fit.tvalue(), fit.df, fit.lags)
        combined = combine_probits(probits[~pivot].reshape(len(y), -1))
        return ext.Computed({"Z": combined["Z"], "P": combined["P"]}, units={"lags": fit.lags})

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        return combined_statistics(self.panel.nentity - 1, "Z", "P")


def _loads_most(y: Array, direction: Array) -> Array:
    """(R,) the unit with the largest loading. Those at the bound tie, and correlation decides."""
    steps = np.diff(y, axis=1)
    factor = steps @ direction[..., None]
    fit = np.abs(factor.swapaxes(1, 2) @ steps)[:, 0] / np.sqrt(dot(steps, steps))
    size = np.abs(direction)
    return np.where(size > (1 - 1e-9) * size.max(axis=1, keepdims=True), fit, -1).argmax(axis=1)


def _one_factor(u: Array) -> tuple[Array, Array]:
    """Fit l l' + diag(S) to u'u by least squares; u is (R, T, N), and l and S are (R, N)."""
    total, transposed = dot(u, u), u.swapaxes(1, 2)
    moments = transposed @ u if u.shape[2] <= u.shape[1] else None
    bound = np.sqrt((1 - _FLOOR) * total)
    loadings = principal_components(u, 1)[1][..., 0] * np.sqrt(u.shape[1])
    # The largest unit is summed apart: taking it out of a sum that it dominates would leave noise.
    largest = np.arange(len(u)), total.argmax(axis=1)
    smaller = np.ones_like(total)
    smaller[largest] = 0
    with_largest = (transposed @ transposed[largest][..., None])[..., 0] * smaller
    for _ in range(_ITERATIONS):
        lead, rest = loadings[largest][:, None], loadings * smaller
        column, squares = rest[..., None], rest**2
        products = (transposed @ (u @ column) if moments is None else moments @ column)[..., 0]
        others = squares.sum(axis=1, keepdims=True) - squares + lead**2 * smaller
        best = (products - total * rest + lead * with_largest) / np.where(
            others > 0, others, np.inf
        )
        # A full step would flip for ever between too large a scale and too small a one.
        loadings = np.clip((loadings + best) / 2, -bound, bound)
    loadings *= np.where(loadings.sum(axis=1, keepdims=True) < 0, -1, 1)
    return loadings, total - loadings**2
