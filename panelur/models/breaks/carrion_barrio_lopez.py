"""Carrion-i-Silvestre, del Barrio-Castro and Lopez-Bazo's test of stationarity with breaks."""

from dataclasses import replace
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import SpecificationError, listing
from panelur.models.breaks._broken_kpss import BrokenKPSS
from panelur.models.breaks._carrion_variances import kurozumi_variance, spc_variance
from panelur.models.breaks._segments import CRITERIA, Partitions, Segments, best_count
from panelur.models.components.long_run import describe_kernel

_MAX_BREAKS = 5


class CarrionBarrioLopez(BrokenKPSS):
    r"""The average of KPSS statistics around several breaks in each unit.

    The null is that every unit is stationary around a mean or trend that may break several
    times, at its own dates; the alternative, that some have a unit root. A few fitted breaks
    mimic a random walk well, so give the dates if you know them.

    ``convention="carrion"`` gives the example of that program, and "tspdlib" the default of that
    library.

    Parameters
    ----------
    n_breaks : int, "lwz" or "bic"
        The number of dates to estimate in each unit, or the criterion that chooses it for each:
        Liu, Wu and Zidek's or Schwarz's. A search for several dates takes at most 5,000 periods.
    max_breaks : int, optional
        The most breaks that a criterion considers: by default 5, or as many as ``trim`` allows.
    shift : {"level", "both"}, optional
        What changes: the level with ``trend="c"``, the level and the slope with ``trend="ct"``.
    min_regime : int, optional
        The fewest observations in a regime, whatever ``trim`` is: 3, or 4 with a trend.
    bandwidth : float, "auto" or "newey-west"
        As in :class:`Hadri`. 0 assumes serially uncorrelated errors.
    variance_rule : {"own", "spc", "kurozumi"}
        "own" takes the three options above. The others are the rules of Carrion-i-Silvestre's
        program, and set their own bandwidth: "spc" prewhitens with the boundary rule, and
        "kurozumi" is the Bartlett kernel with a capped bandwidth.
    max_order : int
        The longest autoregression that "spc" tries; the program's ``maxlags``.

    Notes
    -----
    With :math:`\eta_i` the KPSS statistic of the residuals from the broken terms,
    :math:`Z = \sum_i (\eta_i - E_i) / \sqrt{\sum_i V_i}`. Large values reject. If the regimes
    hold the shares :math:`w_k` of a unit's sample, :math:`E_i = A \sum_k w_k^2` and
    :math:`V_i = B \sum_k w_k^4`, where (A, B) is (1/6, 1/45), or (1/15, 11/6300) with a trend.

    Dynamic programming finds the dates with the least residual sum of squares for each number m
    of breaks. With q coefficients per regime and :math:`k = (m + 1) q + m`, "lwz" minimises
    :math:`\ln(RSS / (T - k)) + 0.299\, k (\ln T)^{2.1} / T` and "bic"
    :math:`\ln(RSS / T) + k \ln T / T`.

    "spc" chooses its order by a BIC that compares fits with different rows but the same divisor,
    which favours long ones. ``prewhiten=True`` compares them on the same rows, and can give half
    the Z. Use "spc" to reproduce published work.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(10, 60, root=0.0, rng=1)
    >>> y.loc[20:39] += 8
    >>> pur.CarrionBarrioLopez(y).fit(reps=199).breaks.loc[0].tolist()
    [20, 40]
    """

    references = (
        "Carrion-i-Silvestre, J. L., del Barrio-Castro, T. and Lopez-Bazo, E. (2005). Breaking "
        "the panels: an application to the GDP per capita. Econometrics Journal 8, 159-175.",
    )
    text = ext.Text(title="Carrion-Barrio-Lopez")
    evidence = "formula"
    _cases = (("c", "level"), ("ct", "both"))

    n_breaks: ext.Option[Any] = ext.Option("lwz", *CRITERIA, ext.Whole(1))
    max_breaks: ext.Option[int | None] = ext.Option(None, ext.Whole(1))
    min_regime: ext.Option[int | None] = ext.Option(None, ext.Whole(3))
    variance_rule = ext.Option("own", "own", "spc", "kurozumi")
    max_order = ext.Option(5, ext.Whole(1))

    def needs(self, request: ext.Request) -> ext.Needs:
        if self.breaks is None and self.max_breaks and self.n_breaks not in CRITERIA:
            raise SpecificationError("max_breaks applies to a criterion, and n_breaks is fixed.")
        self._check_variance_rule(request.given)
        return super().needs(request)

    def _check_variance_rule(self, given: frozenset[str]) -> None:
        rule = self.variance_rule
        if "max_order" in given and rule != "spc":
            raise SpecificationError(
                'max_order applies to variance_rule="spc".', advice="Leave it out."
            )
        if rule == "own":
            return
        if own := sorted(given & {"bandwidth", "prewhiten"}):
            raise SpecificationError(
                f'variance_rule="{rule}" sets {own[0]} itself.',
                advice='Leave that out, or set variance_rule="own".',
            )
        kernels = ("bartlett", "quadratic-spectral") if rule == "spc" else ("bartlett",)
        if "kernel" in given and self.kernel not in kernels:
            raise SpecificationError(
                f'variance_rule="{rule}" takes kernel={" or ".join(map(repr, kernels))}.'
            )

    def _min_regime(self) -> int:
        return self.min_regime or super()._min_regime()

    def _long_run_variance(self, residuals: Array) -> Array:
        if self.variance_rule == "spc":
            return spc_variance(residuals, self.kernel, self.max_order)
        if self.variance_rule == "kurozumi":
            return kurozumi_variance(residuals)
        return super()._long_run_variance(residuals)

    def _describe_variance(self) -> list[str]:
        if self.variance_rule == "spc":
            order = f"AR of order at most {self.max_order}"
            return [
                f"prewhitened by an {order}, with the boundary rule",
                describe_kernel(self.kernel),
            ]
        if self.variance_rule == "kurozumi":
            return ["Bartlett kernel, Kurozumi's bandwidth"]
        return super()._describe_variance()

    def prepare(self, sample: ext.Sample) -> None:
        super().prepare(sample)
        short = sample.pattern.rows(self.max_order - 1) < self.max_order + 3
        if self.variance_rule == "spc" and short.any():
            raise SpecificationError(
                f"max_order={self.max_order} is more than the units "
                f"{listing(self.panel.entities[short])} have the periods for.",
                advice="Lower it.",
            )
        room = int((sample.pattern.counts // self._shortest).max()) - 1
        if self.max_breaks and self.max_breaks > room:
            raise SpecificationError(
                f"max_breaks={self.max_breaks} is more than fit: with trim={self.trim:g} and "
                f"regimes of at least {self._min_regime()} observations, no unit has room for "
                f"more than {room}.",
                advice="Lower max_breaks or trim.",
            )
        self._most = self.max_breaks or min(_MAX_BREAKS, room)
        self._check_search(self._breaks_sought() or self._most)

    def _search(self, detrended: Array, fewest: int = 0) -> Array:
        if self.n_breaks not in CRITERIA:
            return super()._search(detrended)
        partitions = Partitions(Segments(detrended, self.trend), self._most, self._shortest)
        counts = best_count(partitions, detrended, self.trend, self.n_breaks)
        return partitions.dates(np.maximum(counts, fewest))

    def _candidates(self, detrended: Array) -> Array:
        # A break too small for the criterion still raises the statistic, so the null needs it.
        return self._search(detrended, fewest=1)[0]

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        return replace(super().resampling(sample), chunk_cells=60_000)

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report.units["n_breaks"] = (observed.extras["breaks"] < self.panel.nperiods).sum(axis=0)
        super().report(report, observed, draws)
        if self.breaks is None and self.n_breaks in CRITERIA:
            rule = f"{self.n_breaks.upper()}, at most {self._most}"
            report.details["Breaks"] = f"{report.details['Breaks'][:-1]}; number by {rule})"
