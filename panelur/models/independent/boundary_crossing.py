"""Tests that count boundary crossings."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from panelur import extend as ext
from panelur._typing import Array
from panelur.errors import SpecificationError
from panelur.kernels.arrays import cumulate, dot, time_first
from panelur.kernels.walks import Walk
from panelur.models.independent._pooled import prewhitened
from panelur.results.markup import format_pvalue


class BoundaryCrossing(ext.PanelModel):
    r"""A count of boundary crossings, after Farkas and Matyas.

    The null is that every unit has a unit root; the alternative, that some are stationary. A
    driftless random walk with symmetric shocks is as likely to move away from its start as towards
    it, however heavy the tails. The default count is an own construction on that idea;
    ``convention="farkas"`` gives the authors'.

    The series are prewhitened with their lags.

    Parameters
    ----------
    counting : {"moves", "boundaries"}
        Count each move past a boundary once, or as the authors do, once for every boundary that
        it passes.
    width : float or "auto"
        The distance to the boundaries: in mean absolute differences of the unit for "moves", and
        in their standard deviations for "boundaries". "auto" is the authors' rule for the latter:
        :math:`1 + \max(T - 100, 0) / (225 N)`, with T differences.

    Notes
    -----
    Measure each level from the first. Whenever a series has moved by the width from its reference
    point, count a crossing and move the reference point there. Of the n crossings that start away
    from zero, let K head towards it. K is Binomial(n, 1/2); the statistic is
    :math:`(2K - n) / \sqrt{n}`, and large values reject.

    With "boundaries" a move of k whole widths is k crossings, and a series' position is its upward
    less its downward crossings so far. The summary then also has the authors' p-value,
    :math:`P(\text{Binomial}(n + 1, 1/2) \ge K)`. It and the textbook p-value take the k crossings
    of one move for independent; the default p-value does not.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 50, root=0.7, df=3, rng=1)
    >>> pur.BoundaryCrossing(y).fit(reps=99).pvalue
    0.01
    """

    references = (
        "Farkas, P. and Matyas, L. (2015). Testing for unit roots in panel data with boundary "
        "crossing counts. Working paper, Central European University.",
    )
    text = ext.Text(title="Boundary-crossing")
    evidence = "peer"
    trends = ("c",)
    statistics = {
        "Z": ext.Statistic("standardised excess of inward crossings", "right", ext.Normal())
    }

    width: ext.Option[Any] = ext.Option(2.0, ext.Number(0, strict=True), "auto")
    counting = ext.Option("moves", "moves", "boundaries")

    def needs(self, request: ext.Request) -> ext.Needs:
        if self.width == "auto" and self.counting == "moves":
            raise SpecificationError('width="auto" is the rule for counting="boundaries".')
        return super().needs(request)

    def _widths(self, walk: Walk) -> Array:
        """(R, N) the distance to the boundaries, in the data's units."""
        if self.counting == "moves":
            return self.width * np.abs(walk.shocks).sum(axis=1) / walk.count
        centred, width = walk.demeaned().shocks, self.width
        if width == "auto":
            width = 1 + np.maximum(walk.count - 100, 0) / (225 * centred.shape[2])
        squares = dot(centred, centred)
        return width * np.sqrt(np.where(squares > walk.noise, squares, np.nan) / (walk.count - 1))

    def compute(self, batch: ext.Batch) -> ext.Computed:
        walk, lags = prewhitened(batch.sample, batch.y)
        # Just inside the nominal width, so that rounding does not decide ties in discrete data.
        width = (1 - 1e-10) * self._widths(walk)
        reference, position, inward, crossings = np.zeros((4, *width.shape))
        for level in time_first(cumulate(walk.shocks)):
            move = level - reference
            if self.counting == "moves":
                passed = np.sign(move) * (np.abs(move) >= width)
                side = np.sign(reference) * (np.abs(reference) > 1e-9 * width)
            else:
                passed, side = np.trunc(move / width), np.sign(position)
                position += passed
            inward -= passed * side
            crossings += np.abs(passed * side)
            np.copyto(reference, level, where=passed != 0)
        return ext.Computed(
            {"Z": inward.sum(axis=1) / np.sqrt(np.maximum(crossings.sum(axis=1), 1))},
            units={
                "statistic": inward / np.sqrt(np.maximum(crossings, 1)),
                "crossings": np.nan_to_num(crossings).astype(int),
                "lags": lags,
            },
            extras={"excess": inward.sum(axis=1)},
        )

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        return replace(super().resampling(sample), unit_tail="right")

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        if self.counting == "moves":
            report.notes.append(
                'This count is an own construction; convention="farkas" gives the published one.'
            )
            return
        total = int(observed.units["crossings"].sum())
        inward = int(total + observed.extras["excess"]) // 2
        binomial = format_pvalue(special.bdtrc(inward - 1, total + 1, 0.5))
        report.details["Crossings"] = f"{inward:,} of {total:,} inward (binomial p {binomial})"
