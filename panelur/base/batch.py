"""Panels whose statistics are computed at once."""

from dataclasses import dataclass, field

from panelur._typing import Array
from panelur.base.sample import Sample
from panelur.kernels.adf import ADFFit
from panelur.kernels.pattern import Pattern


@dataclass(frozen=True, eq=False)
class Batch:
    """R panels that share one pattern of missing values: the data, or resamples of them.

    Attributes
    ----------
    sample : Sample
        The data that the test runs on.
    y : ndarray
        (R, T, N), NaN where unobserved, with time effects removed. Do not change it in place.
    x : ndarray or None
        The covariates, (R, T, N, K).
    weights : ndarray or None
        When units are resampled, how often each was drawn, (R, N). ``y`` is then the data alone.
    """

    sample: Sample
    y: Array
    x: Array | None = None
    weights: Array | None = None
    _fits: dict[str, ADFFit] = field(default_factory=dict, init=False, repr=False)

    @property
    def pattern(self) -> Pattern:
        """The missing pattern of ``y``."""
        return Pattern.of(self.y)

    def adf(self, trend: str | None = None) -> ADFFit:
        """Every series' ADF regression, with the user's lag rule and by default their terms."""
        trend = trend or self.sample.trend
        if trend not in self._fits:
            self._fits[trend] = self.sample.lags.adf(self.y, trend)
        return self._fits[trend]
