"""What a test declares: its words, what it needs of a sample, and how it is resampled."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from panelur._typing import Array
from panelur.base.computed import Computed
from panelur.data.panel import Panel
from panelur.inference.nulls import Sampler
from panelur.inference.schemes import SCHEMES, Scheme


@dataclass(frozen=True)
class Text:
    """A test's own words. What is left out is inherited.

    Parameters
    ----------
    title : str
        The name in the summary; by default the class's.
    null, alternative : str
        The hypotheses, as sentences without a full stop.
    assumption : str
        A note for every summary, on what even the default p-value needs.
    no_law : str
        Why a statistic has no textbook p-value.
    too_short : str
        Advice for a panel with too few periods.
    trends : mapping
        Why the test refuses a deterministic case, by case.
    subject : str
        What the standard hypotheses speak of, in place of "units".
    blind : str
        Why the test may miss the plainest alternative: white noise, or for a stationarity test,
        random walks. Its caution on such data gives this reason.
    instead : str
        The class that this caution advises.
    terms, lag_rule : str
        The summary's words for the terms in ``trend`` and for the lag rule, if not the usual ones.
    """

    title: str | None = None
    null: str | None = None
    alternative: str | None = None
    assumption: str | None = None
    no_law: str | None = None
    too_short: str | None = None
    trends: Mapping[str, str] | None = None
    subject: str | None = None
    blind: str | None = None
    instead: str | None = None
    terms: str | None = None
    lag_rule: str | None = None

    def __or__(self, other: "Text") -> "Text":
        given = {each.name: getattr(other, each.name) for each in fields(other)}
        return replace(self, **{name: value for name, value in given.items() if value is not None})


@dataclass(frozen=True)
class Request:
    """What the user asked for, before any unit is left out.

    Attributes
    ----------
    panel : Panel
        The data.
    covariates : tuple of str
        The names of the covariates.
    given : frozenset of str
        The options that the user set, as opposed to defaults and conventions.
    notes : list of str
        Sentences for the summary; a test may add its own.
    """

    panel: Panel
    covariates: tuple[str, ...]
    given: frozenset[str]
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Needs:
    """What a test needs of its sample. The base leaves out and names the units that fall short.

    Parameters
    ----------
    units : int
        The fewest units.
    periods : int, optional
        The fewest periods in a unit; by default one more than ``rows(0)``.
    rows : callable, optional
        The regression rows that a unit needs at a lag order, or an array of orders. By default,
        those of an ADF regression with ``df`` residual degrees of freedom.
    df : int
        See ``rows``.
    screen : callable, optional
        Maps y (T, N) and the fixed lag orders (N,), or None, to (N,) reasons to leave units out,
        with "" for those that stay.
    keep : tuple of str
        Standard reasons that do not cost a unit its place: "hardly varies", "exactly linear"
        (which keeps those too), "constant".
    lags : bool
        False if the test uses no lags with the options chosen.
    rules : tuple of str
        Names of lag rules that the test applies itself. The sample is planned as for "pooled".
    time_effects : callable, optional
        Removes the time effects from a batch, in place of the standard way. It must be picklable.
    terms : callable, optional
        Maps the sample's panel to further terms (T, k) that every unit has, such as breaks at known
        dates, or to None. Time effects are estimated beside them.
    pooled : bool
        True if no statistic divides by a single unit's variance. ``keep_units=True`` then keeps
        even constants and straight lines.
    """

    units: int = 2
    periods: int | None = None
    rows: Callable[[Any], Any] | None = None
    df: int = 3
    screen: Callable[[Array, Array | None], Array] | None = None
    keep: tuple[str, ...] = ()
    lags: bool = True
    time_effects: Callable[[Array], Array] | None = None
    rules: tuple[str, ...] = ()
    terms: Callable[[Panel], Array | None] | None = None
    pooled: bool = False


@dataclass(frozen=True)
class Resampling:
    """How a test's p-values are resampled. Start from ``super().resampling(sample)``.

    Parameters
    ----------
    null : callable
        Maps a :class:`Scheme` to a resampler: a picklable object whose ``draw(rng, size)`` gives
        panels (R, T, N) on which the null holds, or a :class:`Draw`. Simulation is the scheme
        "gaussian".
    default : str
        What ``method="auto"`` means: "asymptotic", "simulation" or a scheme.
    schemes : tuple of str
        The schemes that ``bootstrap=`` may name. The first serves ``method="bootstrap"`` where the
        default is no scheme.
    least_reps : int
        The fewest resamples that the default may draw.
    unit_tail : {"left", "right"}
        Where the units' "statistic" rejects.
    keep : tuple of str
        The columns of ``units`` and the ``extras`` whose draws ``report`` needs.
    calibrate : callable, optional
        Changes ``(observed, draws)`` in place, for statistics that depend on the resamples.
    chunk_cells : int
        The size of a chunk of resamples. Changing it changes the seeded p-values.
    decisions : callable, optional
        Maps ``(observed, draws)`` to the p-values that ``report`` gets from the draws in ``keep``,
        and the level that it compares them with. A table may then stop drawing once these too are
        settled; without it, a test that keeps draws always gets all of them.
    """

    null: Callable[[Scheme], Sampler]
    default: str
    schemes: tuple[str, ...] = SCHEMES
    least_reps: int = 0
    unit_tail: str = "left"
    keep: tuple[str, ...] = ()
    calibrate: Callable[[Computed, Computed], None] | None = None
    chunk_cells: int = 250_000
    decisions: Callable[[Computed, Computed], tuple[Array, float]] | None = None

    def draws(self, method: str = "auto", bootstrap: str | None = None) -> bool:
        """Whether a fit with these arguments, and no ``reps``, draws random resamples."""
        chosen = (bootstrap or self.default) if method == "auto" else method
        return chosen not in ("asymptotic", "subsampling")
