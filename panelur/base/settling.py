"""Watch a fit's draws for the moment when all that a table shows of it is settled."""

from dataclasses import dataclass

from panelur.base.computed import Computed
from panelur.base.declarations import Resampling
from panelur.inference.stopping import is_clear, stars_are_settled


@dataclass
class Watch:
    """Says whether the draws so far are enough for the statistics whose ``tails`` it is given."""

    resampling: Resampling
    observed: Computed
    tails: dict[str, str]
    #: The number of draws that were enough, once some have been.
    stopped_at: int = 0

    def __call__(self, draws: Computed) -> bool:
        count = len(next(iter(draws.statistics.values())))
        for name, tail in self.tails.items():
            if not stars_are_settled(
                float(self.observed.statistics[name]), draws.statistics[name], tail
            ):
                return False
        if self.resampling.decisions:
            pvalues, level = self.resampling.decisions(self.observed, draws)
            if not is_clear(pvalues, count, level).all():
                return False
        self.stopped_at = count
        return True
