"""A likelihood ratio test with random unit and time effects."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.data.simulate import simulate_panel
from panelur.inference.nulls import Sampler
from panelur.kernels.detrend import anchor
from panelur.models.components.root_results import RootResults
from panelur.results.markup import format_number

# Under the null the likelihood's peak is as narrow as T^(-3/2), so the grid thickens around zero.
_GRID = np.r_[-np.geomspace(2, 1e-7, 120), 0, np.geomspace(1e-7, 1, 115)]


class RandomEffectsLR(
    ext.PanelModel,
    without=(*ext.LAGS, *ext.TIME_EFFECTS),
    results=RootResults,
    exempt={"deterministic terms": "the unit effects are random, and are not removed"},
):
    r"""A likelihood ratio test with random effects, after Larsson, Lyhagen and Westerlund.

    The model is :math:`y_{it} = \rho y_{i,t-1} + \gamma + \mu_i + \lambda_t + \varepsilon_{it}`.
    Under the null, :math:`\rho = 1`, the :math:`\mu_i` are drifts, and the spreading of the units
    gives the test its power even when N is far above T. The drifts must differ between units, and
    be unrelated to the first observations: the statistic changes if a constant is added to one
    unit. It rejects for a root on either side of one, so read the estimated root too.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        A balanced panel, all units on one scale.

    Notes
    -----
    Let :math:`Q_1, Q_2, Q_3` be the interaction, unit and period sums of squares of
    :math:`\Delta y - \phi y_{-1}`. Then :math:`-2 \ell(\phi) = (N - 1)(T - 1) \ln Q_1 +
    (N - 1) \ln Q_2 + (T - 1) \ln Q_3`, with no variance component allowed below zero, and
    :math:`LR = 2 (\max \ell - \ell(0))` is :math:`\chi^2(1)`. This likelihood is an own derivation.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(50, 20, trend="ct", rng=1)
    >>> pur.RandomEffectsLR(y).fit("asymptotic").pvalue > 0.05
    True
    """

    references = (
        "Larsson, R., Lyhagen, J. and Westerlund, J. (2014). Likelihood ratio tests for a unit "
        "root in panels with random effects. Working paper.",
    )
    text = ext.Text(
        title="Random-effects likelihood ratio",
        alternative="The units' common root is not one",
        assumption=(
            "This test needs drifts that differ between units and are unrelated to the first "
            "observations, and errors without serial correlation."
        ),
    )
    evidence = "reconstruction"
    trends = ("c",)
    statistics = {"LR": ext.Statistic("likelihood ratio", "right", ext.ChiSquared(1))}
    unbalanced = False

    def needs(self, request: ext.Request) -> ext.Needs:
        return ext.Needs(units=3, pooled=True)

    def compute(self, batch: ext.Batch) -> ext.Computed:
        y = batch.y - batch.y[:, :1].mean(axis=2, keepdims=True)
        steps, units = y.shape[1] - 1, y.shape[2]
        df = np.array([(units - 1) * (steps - 1), units - 1, steps - 1])[:, None, None]
        level, d = _two_way(y[:, :-1]), _two_way(y[:, 1:] - y[:, :-1])
        sxx, sxy, syy = (
            np.array([(p * q).mean(axis=(1, 2)) for p, q in zip(a, b, strict=True)])[..., None]
            for a, b in ((level, level), (level, d), (d, d))
        )
        # Units that move in step, or fit exactly, leave only rounding noise to estimate from.
        noise = syy[0] <= 1e-20 * syy.sum(axis=0)
        noise |= sxx[0] * syy[0] - sxy[0] ** 2 <= 1e-12 * sxx[0] * syy[0]
        syy = np.where(noise, np.nan, syy)

        def deviance(slope: Array) -> Array:
            squares = (syy - 2 * slope * sxy + slope**2 * sxx) / df
            variance = np.maximum(squares, squares[0])
            return (df * (np.log(variance) + squares / variance)).sum(axis=0)

        grid = np.broadcast_to(_GRID, (len(y), _GRID.size))
        for _ in range(8):
            best = deviance(grid).argmin(axis=1)[:, None] + np.array([-1, 1])
            low, high = np.take_along_axis(grid, best.clip(0, grid.shape[1] - 1), axis=1).T
            grid = np.linspace(low, high, 21, axis=1)
        slope = grid[:, 10:11]
        ratio = np.maximum(deviance(0 * slope) - deviance(slope), 0)
        return ext.Computed({"LR": ratio[:, 0]}, extras={"root": 1 + slope[:, 0]})

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        def null(scheme: ext.Scheme) -> Sampler:
            sampler = ext.UnitRootNull(sample.y, scheme, ext.sieve_lags(self, sample.y), "ct")
            if scheme.gaussian:
                walks = anchor(sample.y[None], "ct")[0]
                sampler.baseline = (sample.y - walks) / np.diff(walks, axis=0).std()
            return sampler

        return replace(super().resampling(sample), null=null)

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report.details["Terms"] = "random unit and time effects"
        report.extras["root"] = float(observed.extras["root"])
        report.details["Estimated root"] = format_number(report.extras["root"])

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        root, terms = (1.0, "ct") if null else (0.3, "n")
        return simulate_panel(8, 60, root=root, trend=terms, rng=rng), {}


def _two_way(x: Array) -> tuple[Array, Array, Array]:
    """The interaction, unit and period components of a batch."""
    grand = x.mean(axis=(1, 2), keepdims=True)
    units, periods = x.mean(axis=1, keepdims=True) - grand, x.mean(axis=2, keepdims=True) - grand
    return x - grand - units - periods, units, periods
