"""A test that counts boundary crossings."""

from dataclasses import replace

import numpy as np

from panelur import extend as ext
from panelur.independent._pooled import prewhitened
from panelur.kernels.arrays import cumulate, time_first


class BoundaryCrossing(ext.PanelModel):
    r"""A count of boundary crossings: an own construction on Farkas and Matyas' idea.

    The null is that every unit has a unit root; the alternative, that some are stationary. A
    driftless random walk with symmetric shocks is as likely to move away from its start as towards
    it, however heavy the tails. The published statistic was not available, and may differ.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels and gaps are allowed.
    width : float
        The distance to the boundaries, in mean absolute differences of the unit.
    **options
        The shared options of :class:`PanelModel`. The series are prewhitened with their lags.

    Notes
    -----
    Measure each level from the first. Whenever a series has moved by the width from its reference
    point, count a crossing and move the reference point there. Of the n crossings that start away
    from zero, let K head towards it. K is Binomial(n, 1/2); the statistic is
    :math:`(2K - n) / \sqrt{n}`, and large values reject.

    References
    ----------
    Farkas, P. and Matyas, L. (2015). Testing for unit roots in panel data with boundary crossing
    counts. Working paper, Central European University.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 50, root=0.7, df=3, rng=1)
    >>> pur.BoundaryCrossing(y).fit(reps=99).pvalue
    0.01
    """

    text = ext.Text(title="Boundary-crossing")
    evidence = "reconstruction"
    trends = ("c",)
    statistics = {
        "Z": ext.Statistic("standardised excess of inward crossings", "right", ext.Normal())
    }

    width = ext.Option(2.0, ext.Number(0, strict=True))

    def compute(self, batch: ext.Batch) -> ext.Computed:
        walk, lags = prewhitened(batch.sample, batch.y)
        # Just inside the nominal width, so that rounding does not decide ties in discrete data.
        width = self.width * (1 - 1e-10) * np.abs(walk.shocks).sum(axis=1) / walk.count
        reference, inward, crossings = np.zeros((3, *width.shape))
        for level in time_first(cumulate(walk.shocks)):
            move = level - reference
            crossed = np.abs(move) >= width
            direction = np.sign(move * reference) * (crossed & (np.abs(reference) > 1e-9 * width))
            inward -= direction
            crossings += direction**2
            np.copyto(reference, level, where=crossed)
        return ext.Computed(
            {"Z": inward.sum(axis=1) / np.sqrt(np.maximum(crossings.sum(axis=1), 1))},
            units={
                "statistic": inward / np.sqrt(np.maximum(crossings, 1)),
                "crossings": crossings.astype(int),
                "lags": lags,
            },
        )

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        return replace(super().resampling(sample), unit_tail="right")
