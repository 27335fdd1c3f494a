"""The values that a test computes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from panelur._typing import Array, Values


@dataclass(frozen=True)
class Computed:
    """Everything that a test computes from a batch of R panels, by name.

    Every array starts with the batch axis. What ``describe`` and ``report`` get as ``observed`` is
    that of the data, without this axis.

    Parameters
    ----------
    statistics : dict
        (R,) for each variant. One that is left out is not reported.
    units : dict
        (R, N) for each column of ``results.units``. "statistic" also gets resampled p-values, and
        "lags" is reported as the lag orders.
    extras : dict
        Anything else that the test's own later steps need.
    """

    statistics: Values
    units: Values = field(default_factory=dict)
    extras: Values = field(default_factory=dict)

    def __iter__(self) -> Iterator[Values]:
        return iter((self.statistics, self.units, self.extras))

    def __or__(self, other: "Computed") -> "Computed":
        return Computed(*(mine | theirs for mine, theirs in zip(self, other, strict=True)))


def mapped(function: Callable[[Array], Array], values: Computed) -> Computed:
    """Apply a function to every array."""
    return Computed(*({name: function(each) for name, each in part.items()} for part in values))


def kept(values: Computed, names: Sequence[str]) -> Computed:
    """The statistics, and only the named columns and extras."""
    rest = ({k: v for k, v in part.items() if k in names} for part in (values.units, values.extras))
    return Computed(values.statistics, *rest)


def joined(join: Callable[[list[Array]], Array], pieces: list[Computed]) -> Computed:
    """Join like-named arrays of several pieces."""
    return Computed(
        *(
            {name: join([part[name] for part in parts]) for name in parts[0]}
            for parts in zip(*pieces, strict=True)
        )
    )
