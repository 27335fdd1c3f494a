"""The maximum likelihood test on first differences, for short panels."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.kernels.arrays import cumulate, dot, zero_filled
from panelur.models.components.root_results import RootResults
from panelur.models.short._corrected_within import WHITE_NOISE, describe_variance
from panelur.models.short._fixed_t import FixedTModel, Tally
from panelur.models.short._results import report_root

_GRID_POINTS = 61
_NEWTON_STEPS = 8


class FirstDifferenceML(FixedTModel, results=RootResults):
    r"""The t-test of the root, estimated by maximum likelihood from first differences.

    The null is that every unit has a unit root and no drift; the alternative, that they share a
    stationary root. The errors must be serially uncorrelated. Unlike the other short-panel tests
    it also gives a consistent estimate of a root below one, as ``results.root``, if the units have
    reached their stationary state. Near a unit root it has more power than :class:`HarrisTzavalis`.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed. Each run of consecutive periods
        enters the likelihood on its own.
    heteroskedastic : bool
        Use the sandwich variance (the default), which allows unequal variances. False gives
        :math:`Z = \sqrt{N T (T - 1) / 8} (\hat\rho - 1)` for T differences.

    Notes
    -----
    With :math:`z_{it} = y_{it} - y_{i0}`, :math:`u_{it} = z_{it} - \rho z_{i,t-1}` and
    :math:`J = 1 + \rho + T (1 - \rho)`, the estimate minimises

    .. math:: T \ln \sum_i \Big[\sum_t u_{it}^2 - \frac{1 - \rho}{J} \big(\sum_t u_{it}\big)^2\Big]
              + \ln \frac{J}{1 + \rho}

    over :math:`-1 < \rho < 1 + 2 / (T - 1)`, by a grid and then Newton's method. Small values
    reject. With ``time_effects=True`` the units may share a drift, which is the setting of Binder,
    Hsiao and Pesaran (2005) for one variable; their own statistic may differ.

    Examples
    --------
    >>> import panelur as pur
    >>> firms = pur.simulate_panel(2000, 6, root=0.6, rng=1)
    >>> round(pur.FirstDifferenceML(firms).fit("asymptotic").root, 1)
    0.6
    """

    references = (
        "Kruiniger, H. (2008). Maximum likelihood estimation and inference methods for the "
        "covariance stationary panel AR(1)/unit root model. Journal of Econometrics 144, 447-464.",
    )
    text = ext.Text(
        title="First-difference ML",
        alternative="The units are stationary",
        assumption=WHITE_NOISE.format("DeWachterHarrisTzavalis"),
        too_short="ChoiShortPanel needs only two; or is the panel transposed?",
    )
    evidence = "reconstruction"
    trends = ("c",)
    statistics = {
        "Z": ext.Statistic(
            "t-ratio of the maximum likelihood estimate of the root", "left", ext.Normal()
        )
    }

    heteroskedastic = ext.Option(True)

    def needs(self, request: ext.Request) -> ext.Needs:
        return replace(super().needs(request), periods=3)

    def prepare(self, sample: ext.Sample) -> None:
        super().prepare(sample)
        first, last = sample.pattern.runs
        runs = np.bincount((last - first).ravel())
        self._lengths = np.flatnonzero(runs[1:]) + 1

    def _width(self, size: int) -> int:
        runs = len(self._sample.pattern.runs[0])
        return size * max(self.panel.nperiods, self._lengths.size * runs)

    def _sums(self, y: Array, tally: Tally) -> Values:
        pattern = self._sample.pattern
        first, last = (ends[None, :, tally.units] for ends in pattern.runs)
        d = zero_filled(y[:, 1:] - y[:, :-1])
        walk = cumulate(np.concatenate([np.zeros_like(y[:, :1]), d], axis=1))
        start = np.arange(y.shape[1])[:, None] - pattern.age[:, tally.units]
        z = walk - np.take_along_axis(walk, start[None], axis=1)
        lagged = z[:, :-1] * pattern.paired[1:, tally.units]
        running = cumulate(np.concatenate([np.zeros_like(y[:, :1]), lagged], axis=1))
        end = np.take_along_axis(z, last, axis=1)
        area = np.take_along_axis(running, last, 1) - np.take_along_axis(running, first, 1)
        kinds = (last - first == self._lengths[:, None, None]) * 1.0
        by_length = {"runs": np.ones_like(end), "ee": end**2, "ea": end * area, "aa": area**2}
        sums = {k: tally.sum(np.einsum("rmn,lmn->rln", v, kinds)) for k, v in by_length.items()}
        overall = {"dd": dot(d, d), "xd": dot(lagged, d), "xx": dot(lagged, lagged)}
        overall["score_square"] = (dot(end, end) - overall["dd"]) ** 2
        return sums | {name: tally.sum(value[:, None]) for name, value in overall.items()}

    def _objective(self, sums: Values, gap: Array) -> Array:
        """(R, G) minus twice the concentrated log likelihood, at (R, G) values of 1 - root."""
        g = gap[..., None]
        j = 2 + (self._lengths - 1) * g
        runs, ee, ea, aa = (sums[name][:, None] for name in ("runs", "ee", "ea", "aa"))
        squares = sums["dd"] + gap * (2 * sums["xd"] + gap * sums["xx"])
        squares = squares - (g / j * (ee + g * (2 * ea + g * aa))).sum(axis=2)
        rows = (sums["runs"] @ self._lengths)[:, None]
        return rows * np.log(squares / sums["dd"]) + (runs * np.log(j / (2 - g))).sum(axis=2)

    def _maximise(self, sums: Values) -> tuple[Array, Array]:
        """(R,) the estimate of 1 - root, and the objective's second derivative there."""
        # The likelihood is steep near the upper end of the range, so the grid is dense there.
        pole = -2 / (self._lengths[-1] - 1)
        grid = pole + np.geomspace(-pole / 100, 2 - pole - 1e-4, _GRID_POINTS)
        values = self._objective(sums, np.broadcast_to(grid, (len(sums["dd"]), grid.size)))
        best = np.nan_to_num(values, nan=np.inf).argmin(axis=1)
        gap, low, high = (grid[np.clip(best + k, 0, grid.size - 1)] for k in (0, -1, 1))
        for _ in range(_NEWTON_STEPS):
            step = 5e-4 * np.minimum(gap - pole, 2 - gap)
            left, middle, right = self._objective(sums, (gap + step * [[-1], [0], [1]]).T).T
            slope, curvature = (right - left) / (2 * step), (left - 2 * middle + right) / step**2
            gap = np.clip(gap - slope / np.abs(curvature), low, high)
        return gap, curvature

    def _pool(self, sums: Values, origin: Any) -> ext.Computed:
        gap, curvature = self._maximise(sums)
        if self.heteroskedastic:
            variance = sums["dd"][:, 0] / (sums["runs"] @ self._lengths)
            error = np.sqrt(sums["score_square"][:, 0]) / (2 * variance * np.abs(curvature))
        else:
            error = np.sqrt(8 / (sums["runs"] @ (self._lengths * (self._lengths - 1))))
        return ext.Computed({"Z": (-gap - origin) / error}, extras={"departure": -gap})

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report_root(report, 1 + observed.extras["departure"], observed.extras["departure"])
        report.details["Variance"] = describe_variance(self.heteroskedastic, "identical errors")
