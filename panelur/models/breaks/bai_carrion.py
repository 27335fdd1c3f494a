"""Bai and Carrion-i-Silvestre's test with common factors and several breaks."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import SpecificationError
from panelur.kernels.adf import ADF
from panelur.kernels.arrays import cumulate, dot, time_first
from panelur.kernels.factors import common_part
from panelur.kernels.prewhitened import first_order_root
from panelur.models.breaks._bridge_sums import msb_cdf
from panelur.models.breaks._dating import BreakModel
from panelur.models.breaks._level_shifts import EXACT_FIT
from panelur.models.breaks._nulls import chance_part
from panelur.models.breaks._segments import CRITERIA, Partitions, Segments, best_count
from panelur.models.components.break_results import BreakResults
from panelur.models.components.factor_model import ComponentModel, Decomposition
from panelur.models.components.factor_results import FactorResults
from panelur.results.notes import REMARK, Note

_MAX_BREAKS = 3
_MOST_PASSES = 10
_TOLERANCE = 0.001
#: The Wald statistic that AR(0.5) growth gives a false break, as set by simulation.
_BY_CHANCE = 60


class FactorBreakResults(BreakResults, FactorResults):
    """Results with both break dates and factors, and the plots of each."""

    __slots__ = ()

    def _plots(self) -> dict[str, Any]:
        return FactorResults._plots(self) | super()._plots()

    def _panels(self) -> dict[str, Any]:
        return FactorResults._panels(self) | super()._panels()


class BaiCarrion(ComponentModel, BreakModel, results=FactorBreakResults):
    r"""Bai and Carrion-i-Silvestre's pooled MSB tests, with common factors and several breaks.

    The null is that every idiosyncratic component has a unit root; the alternative, that some are
    stationary. Breaks are allowed under both, at each unit's own dates. With ``trend="ct"`` the
    level and the slope change, and unknown dates are estimated. With ``trend="c"`` the level
    shifts, which leaves the limit distribution as it is, so shifts are removed only at dates that
    you give.

    Lags are those of the long-run variance, and are chosen on the idiosyncratic components.

    Parameters
    ----------
    n_breaks : int, "lwz" or "bic"
        With a trend: the number of dates to estimate in each unit, or the criterion that chooses
        it for each, as in :class:`CarrionBarrioLopez`. A search for several dates takes at most
        5,000 periods.
    max_breaks : int, optional
        The most breaks that a criterion considers: by default 3, or as many as ``trim`` allows.
    shift : {"level", "both"}, optional
        What changes: the level with ``trend="c"``, the level and the slope with ``trend="ct"``.
    trim : float
        The shortest regime in a search, as a share of the periods.

    Notes
    -----
    1. Date each unit's changes of slope as shifts in the mean of its differences, less their
       common part (at first zero), by least squares.
    2. Fit an impulse per break, and with a trend a mean per regime, to the same series. Take
       principal components of the differences less that fit. Alternate between the two until the
       residual sum of squares changes by less than 0.1%.
    3. Repeat until the dates settle. Either loop stops after ten passes. Remove the common part
       and those terms from the differences, and cumulate them to :math:`e_{it}`.

    Then :math:`MSB_i = T^{-2} \sum_t e_{i,t-1}^2 / s_i^2`, where :math:`s_i^2` is the
    autoregressive long-run variance from an ADF regression of :math:`e_i` without terms, or without
    lags the mean squared difference. "Z" is :math:`\sum_i (MSB_i - E_i) / \sqrt{\sum_i V_i}`, and
    small values reject. (E, V) is (1/2, 1/3) without a trend, and otherwise
    :math:`(\sum_k w_k^2 / 6, \sum_k w_k^4 / 45)` for regimes with the shares :math:`w_k`.

    "P" is :math:`-2 \sum_i \ln p_i` and "Pm" is :math:`(P - 2N) / \sqrt{4N}`; large values
    reject. The :math:`p_i` come from the limit distributions. The simplified statistics "Z*", "P*"
    and "Pm*" divide each regime's sum by its own squared length, so that every :math:`w_k` is 1.

    Examples
    --------
    >>> import numpy as np
    >>> import panelur as pur
    >>> y = pur.simulate_panel(12, 80, root=0.5, trend="ct", factors=1, factor_root=1, rng=1)
    >>> y.iloc[40:, :3] += 3 * np.arange(1, 41)[:, None]
    >>> results = pur.BaiCarrion(y, trend="ct").fit(reps=199)
    >>> results.pvalue < 0.05, results.n_factors, results.units["n_breaks"].tolist()
    (True, 1, [1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0])
    """

    references = (
        "Bai, J. and Carrion-i-Silvestre, J. L. (2009). Structural changes, common stochastic "
        "trends, and unit roots in panel data. Review of Economic Studies 76, 471-501.",
    )
    text = ext.Text(
        title="Bai-Carrion",
        null="All idiosyncratic components have a unit root, with or without breaks",
        alternative="Some idiosyncratic components are stationary, apart from any breaks",
    )
    evidence = "formula"
    unbalanced = False
    statistics = {
        "Z": ext.Statistic("standardised mean of the MSB statistics", "left", ext.Normal()),
        "P": ext.Statistic("Fisher's combination of their p-values", "right"),
        "Pm": ext.Statistic("P, standardised", "right", ext.Normal()),
        "Z*": ext.Statistic("Z of the simplified MSB statistics", "left", ext.Normal()),
        "P*": ext.Statistic("their P", "right"),
        "Pm*": ext.Statistic("their Pm", "right", ext.Normal()),
    }
    _cases = (("c", "level"), ("ct", "both"))
    _min_df = 4

    n_breaks: ext.Option[Any] = ext.Option("lwz", *CRITERIA, ext.Whole(0))
    max_breaks: ext.Option[int | None] = ext.Option(None, ext.Whole(1))

    def needs(self, request: ext.Request) -> ext.Needs:
        if self.breaks is None and self.trend == "c":
            if (
                self.max_breaks
                or "trim" in request.given
                or "n_breaks" in request.given
                and self.n_breaks
            ):
                raise SpecificationError(
                    'BaiCarrion searches for changes of slope, which need trend="ct". Without a '
                    "trend it removes level shifts only at the dates in breaks=."
                )
            request = replace(request, given=request.given - {"shift"})
            self.n_breaks = 0
        if self.breaks is None and self.max_breaks and self.n_breaks not in CRITERIA:
            raise SpecificationError("max_breaks applies to a criterion, and n_breaks is fixed.")
        needs = super().needs(request)
        return replace(needs, periods=(needs.periods or 0) + 1, df=needs.df + 1)

    def prepare(self, sample: ext.Sample) -> None:
        BreakModel.prepare(self, sample)
        room = (len(sample.y) - 1) // self._shortest[0] - 1
        asked = self.max_breaks or self._breaks_sought()
        if asked > room:
            raise SpecificationError(
                f"{asked} breaks are more than fit: regimes of at least {self._shortest[0]} "
                f"differences leave room for {room}.",
                advice="Seek fewer breaks, or lower trim.",
            )
        self._most_breaks = asked or min(_MAX_BREAKS, room)
        if self.n_breaks != 0:
            self._check_search(self._most_breaks)
        super().prepare(sample)
        parts = self._parts
        common = np.diff(common_part(parts.factors, parts.loadings), axis=1)
        own = np.diff(parts.idiosyncratic, axis=1)
        self._common_share = 1 - (dot(own, own) / (dot(own, own) + dot(common, common)))[0]

    def _date(self, d: Array) -> Array:
        """(R, m, N) the positions in the levels of the breaks in the differences (R, T - 1, N)."""
        if self._known is not None:
            return np.tile(self._known, (len(d), 1, 1))
        if self.n_breaks == 0:
            return np.empty((len(d), 0, d.shape[2]), np.int64)
        d = d - d.mean(axis=1, keepdims=True)
        partitions = Partitions(Segments(d, "c"), self._most_breaks, self._shortest)
        if self.n_breaks in CRITERIA:
            return 1 + partitions.dates(best_count(partitions, d, "c", self.n_breaks))
        return 1 + partitions.dates(np.full((len(d), d.shape[2]), self.n_breaks))

    def _split(self, y: Array) -> tuple[Decomposition, Array]:
        """The factors and the idiosyncratic components, and the dates."""
        d = np.ascontiguousarray(self._differences(y))
        size, rows, count = d.shape
        steps, loadings = np.zeros((size, rows, self._most)), np.zeros((size, count, self._most))
        counts, common, rest = np.zeros(size, np.int64), np.zeros_like(d), np.empty_like(d)

        def alternate(moving: Array) -> None:
            """Fit the factors and the broken terms of some panels in turn, at the present dates."""
            left = _without_terms(d[moving] - common[moving], dates[moving], self.trend)
            for _ in range(_MOST_PASSES):
                found, weights, counts[moving] = self._fit_factors(left + common[moving])
                steps[moving], loadings[moving], width = 0.0, 0.0, found.shape[2]
                steps[moving, :, :width], loadings[moving, :, :width] = found, weights
                before, common[moving] = dot(left, left).sum(axis=1), common_part(found, weights)
                left = _without_terms(d[moving] - common[moving], dates[moving], self.trend)
                going = np.abs(dot(left, left).sum(axis=1) - before) > _TOLERANCE * before
                rest[moving], left, moving = left, left[going], moving[going]
                if not moving.size or not dates.size:
                    return

        dates, moving = self._date(d), np.arange(size)
        alternate(moving)
        for _ in range(_MOST_PASSES - 1):
            found = self._date(d[moving] - common[moving])
            changed = (found != dates[moving]).any(axis=(1, 2))
            dates[moving], moving = found, moving[changed]
            if not moving.size:
                break
            alternate(moving)
        rest *= (dot(rest, rest) > EXACT_FIT * dot(d, d))[:, None]
        start, width = ((0, 0), (1, 0), (0, 0)), counts.max()
        factors, walks = (np.pad(x.cumsum(axis=1), start) for x in (steps[..., :width], rest))
        return Decomposition(factors, loadings[..., :width], walks, counts), dates

    def _decompose(self, y: Array, x: Array | None = None) -> Decomposition:
        return self._split(y)[0]

    def compute(self, batch: ext.Batch) -> ext.Computed:
        parts, dates = self._split(batch.y)
        nperiods, lags = batch.y.shape[1], self.select_lags(parts.idiosyncratic)
        data = ADF(parts.idiosyncratic[:, 1:], "n")
        sums = cumulate(parts.idiosyncratic[:, :-1] ** 2) / _long_run_variance(data, lags)[:, None]
        msb = sums[:, -1] / nperiods**2
        if self.trend == "c":
            plain, pvalues = _pool(msb, None)
            simplified = plain
        else:
            shares = time_first(np.diff(dates, axis=1, prepend=0, append=nperiods)) / nperiods
            plain, pvalues = _pool(msb, shares)
            ends = np.pad(dates, ((0, 0), (1, 1), (0, 0)), constant_values=(0, nperiods))
            ends = np.minimum(ends, nperiods - 2)
            within = np.diff(np.take_along_axis(sums, ends, axis=1), axis=1)
            own = (within / np.maximum(np.diff(ends, axis=1), 1) ** 2).sum(axis=1)
            simplified = _pool(np.where(shares[0] < 1, own, msb), np.sign(shares))[0]
        return ext.Computed(
            plain | {f"{name}*": value for name, value in simplified.items()},
            units={"statistic": msb, "asymptotic_pvalue": pvalues, "lags": lags},
            extras={"breaks": dates},
        )

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        described, law = super().describe(observed), ext.ChiSquared(2 * self.panel.nentity)
        return described | {name: replace(described[name], law=law) for name in ("P", "P*")}

    def _to_resample(self, scheme: ext.Scheme) -> tuple[Array, Array]:
        """Resamples keep the fitted breaks as well as the common part."""
        y, (common, rest) = self._sample.y, super()._to_resample(scheme)
        if scheme.factors and self._known is None and self.n_breaks:
            broken, errors = self._differences(np.stack([y - rest[0] - common, rest[0]]))
            # The criterion allows for white noise, but persistent growth passes for breaks.
            root = float(np.clip(np.median(first_order_root(errors[None])), 0, 0.9))
            dates = self._split(y[None])[1][0] - 1
            chance = chance_part(broken, errors, dates, _BY_CHANCE * root / (1 - root))
            rest = rest + np.pad(chance.cumsum(axis=0), ((1, 0), (0, 0)))
        return y - rest[0], rest

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report.units["n_breaks"] = (observed.extras["breaks"] < self.panel.nperiods).sum(axis=0)
        super().report(report, observed, draws)
        BreakModel.report(self, report, observed, draws)
        if self.breaks is None and self.n_breaks in CRITERIA:
            rule = f"{self.n_breaks.upper()}, at most {self._most_breaks}"
            report.details["Breaks"] = f"{report.details['Breaks'][:-1]}; number by {rule})"
        elif self.breaks is None and self.trend == "c":
            advice = (
                'Give the dates of level shifts in breaks=, or set trend="ct" to search for '
                "changes of slope."
            )
            report.notes.append(Note(REMARK, "No break was sought.", advice))


def _without_terms(d: Array, dates: Array, trend: str) -> Array:
    """Take an impulse per date, and for "ct" each regime's mean, off the differences in place."""
    if trend == "ct":
        d -= d.mean(axis=1, keepdims=True)
    panels, units = np.nonzero((dates <= d.shape[1]).any(axis=1))
    own, rows = dates[panels, :, units, None] - 1, np.arange(d.shape[1])
    jumps, regime = (rows == own).any(axis=1), (rows >= own).sum(axis=1)
    rest = np.where(jumps, 0.0, d[panels, :, units])
    if trend == "ct":
        regime += np.arange(len(own))[:, None] * (own.shape[1] + 1)
        sums, sizes = (np.bincount(regime.ravel(), x.ravel()) for x in (rest, ~jumps))
        rest -= (sums / np.maximum(sizes, 1))[regime] * ~jumps
    d[panels, :, units] = rest
    return d


def _long_run_variance(data: ADF, lags: Array) -> Array:
    """(R, N) from the T - 1 cumulated differences, with the divisors of the authors' code."""
    nperiods, fit = len(data.levels) + 1, data.fit(lags)
    persistence = fit.lag_coefficients().sum(axis=0)
    spectral = fit.rss / (nperiods - lags - 1) / (1 - persistence) ** 2
    return np.where(lags > 0, spectral, fit.syy / nperiods)


def _pool(msb: Array, shares: Array | None) -> tuple[dict[str, Array], Array]:
    """Z, P and Pm of (R, N) statistics, and the units' p-values. ``shares`` is (m + 1, R, N)."""
    count, pvalues = msb.shape[1], msb_cdf(msb, shares)
    if shares is None:
        mean, variance = count / 2, count / 3
    else:
        mean, variance = (shares**2).sum(axis=(0, 2)) / 6, (shares**4).sum(axis=(0, 2)) / 45
    z, fisher = (msb.sum(axis=1) - mean) / np.sqrt(variance), -2 * np.log(pvalues).sum(axis=1)
    return {"Z": z, "P": fisher, "Pm": (fisher - 2 * count) / np.sqrt(4 * count)}, pvalues
