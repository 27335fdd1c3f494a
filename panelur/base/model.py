"""The base class of every test."""

import inspect
from typing import Any, ClassVar, Self

import numpy as np
from patsy import EvalEnvironment

from panelur._typing import Array, Values
from panelur.base import fitting
from panelur.base.conventions import preset
from panelur.base.lagplan import LagPlan, plan_search
from panelur.base.options import Option, Whole, declared_options
from panelur.base.registry import is_built_in, register, tests_that
from panelur.base.sample import prepare_sample
from panelur.data.balance import BALANCE
from panelur.data.formula import read_formula
from panelur.data.panel import Panel
from panelur.data.simulate import simulate_panel
from panelur.errors import SpecificationError
from panelur.inference.laws import TAILS, Law
from panelur.inference.nulls import Sampler, StationaryNull, UnitRootNull
from panelur.inference.schemes import SCHEMES, Scheme
from panelur.kernels.adf import ADF, ADFFit
from panelur.kernels.detrend import TERMS, detrend, remove_time_effects
from panelur.kernels.lags import choose_lags, pooled_order
from panelur.kernels.pattern import Pattern
from panelur.kernels.volatility import rescale
from panelur.results.report import Report, Variant
from panelur.results.results import PanelUnitRootResults

_LAG_OPTIONS = ("lags", "max_lags", "rescale_lags")
_TERMS_IN_WORDS = {
    "covariates": "covariates",
    "breaks": "breaks (level_shift, trend_shift)",
    "fourier": "Fourier terms",
    "time_effects": "time effects",
}


class PanelModel:
    """The base of every test: data, deterministic terms, lags, p-values and printing.

    A subclass sets ``null`` and ``tail`` and defines :meth:`statistic`. Every test takes the
    options below; passing None means the default.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        A Series or one-column DataFrame with an (entity, time) MultiIndex, or a wide DataFrame or
        2-D array whose rows are periods. For a long DataFrame use :meth:`from_formula`.
    trend : {"n", "c", "ct", "ctt"}
        Each unit's deterministic terms: none, a constant (the default), also a linear trend, also
        a quadratic one.
    time_effects : bool
        Remove an effect common to all units in each period (Stata's ``demean``).
    time_means : {"differences", "levels"}
        How time effects are estimated in an unbalanced panel: from cumulated mean differences,
        or as the plain mean of the units present, which jumps when a unit enters or leaves.
    lags : int, sequence, mapping or str
        Lagged differences: a number; one per unit, by label or in the order of
        ``Panel.entities``; a rule applied to each unit ("aic", "bic", "hqic", "maic", "mbic",
        "t-stat"); or "pooled" (the default), one order for the whole panel.
    max_lags : int
        The highest order that a rule considers.
    rescale_lags : bool
        Apply the rule to data rescaled by their local volatility.
    balance : {"units", "periods", "largest"}
        Cut the panel to a rectangle first; see :meth:`Panel.balance`.
    variant : str
        Which of the test's statistics is the headline.
    convention : str
        Use another package's defaults, such as "stata", "eviews", "plm" or "gretl". Options that
        you give override them.

    Attributes
    ----------
    null : str
        "unit root" or "stationarity".
    tail : str
        Where the statistic rejects: "left", "right" or "both".
    vectorized : bool
        Whether :meth:`statistic` takes a batch of panels.
    limit_law : distribution or None
        The textbook null law, such as ``scipy.stats.norm()``.
    trends : tuple of str
        The deterministic cases that the test takes, and is unchanged by.
    unbalanced : bool
        Whether it takes an unbalanced panel.
    dependence : str
        What the textbook p-value allows between units: "none", "factor" or "any".
    variants : tuple of str
        The names of its statistics. The first is the default headline.
    panel : Panel
        The sample that is tested.
    """

    null: ClassVar[str] = "unit root"
    tail: ClassVar[str] = "left"
    vectorized: ClassVar[bool] = False
    limit_law: ClassVar[Law | None] = None
    trends: ClassVar[tuple[str, ...]] = tuple(TERMS)
    unbalanced: ClassVar[bool] = True
    dependence: ClassVar[str] = "none"
    variants: ClassVar[tuple[str, ...]] = ("statistic",)
    family: ClassVar[str] = "custom"
    evidence: ClassVar[str] = "user"

    # The rest of what a built-in test declares; the architecture page explains each.
    _title: ClassVar[str] = ""
    _alternative: ClassVar[str] = ""
    _assumption: ClassVar[str] = ""
    _no_law: ClassVar[str] = "its limit law is unknown or has nuisance parameters"
    _if_too_short: ClassVar[str] = (
        "Use fewer deterministic terms or a test for short panels; or is the panel transposed?"
    )
    _uses_lags: bool = True
    _takes_time_effects: ClassVar[bool] = True
    _min_df: ClassVar[int] = 3
    _unit_tail: str = "left"
    _kept_draws: ClassVar[tuple[str, ...]] = ()
    _schemes: ClassVar[tuple[str, ...]] = SCHEMES
    _chunk_cells: ClassVar[int] = 250_000
    _exempt: ClassVar[dict[str, str]] = {}
    _results: ClassVar[type[PanelUnitRootResults]] = PanelUnitRootResults
    _single: ClassVar[bool] = True

    trend = Option("c", *TERMS)
    time_effects = Option(False)
    time_means = Option("differences", "differences", "levels")
    lags: Option[Any] = Option("pooled")
    max_lags: Option[int | None] = Option(None, Whole())
    rescale_lags = Option(False)
    balance: Option[str | None] = Option(None, *BALANCE)
    variant = Option("")
    convention: Option[str | None] = Option(None)

    _declared: ClassVar[dict[str, Option[Any]]]
    _given: dict[str, Any]
    _covariate_names: list[str]

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        own, cls._declared = vars(cls), declared_options(cls)
        if cls.null not in ("unit root", "stationarity") or cls.tail not in TAILS:
            raise SpecificationError(
                f'{cls.__name__}.null must be "unit root" or "stationarity", and its tail one of '
                f"{TAILS}."
            )
        if "statistic" in own or "_statistics" in own:
            cls._single = "_statistics" not in own
        if is_built_in(cls):
            cls.family, cls.vectorized = cls.__module__.split(".")[1], True
        else:
            cls.family, cls.evidence = own.get("family", "custom"), own.get("evidence", "user")
            cls._title = own.get("_title", "")
        if "__init__" not in own and "__signature__" not in own:
            cls.__signature__ = cls._signature()  # type: ignore[attr-defined]
        else:
            cls.__signature__ = None  # type: ignore[attr-defined]
        register(cls)

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        model = super().__new__(cls)
        model._given = {k: v for k, v in kwargs.items() if k != "data" and v is not None}
        return model

    def __init__(self, data: Any, **options: Any) -> None:
        if not self._defines_statistic():
            raise TypeError(f"{type(self).__name__} does not define statistic(self, y).")
        self._notes: list[str] = []
        self._set_options({name: value for name, value in options.items() if value is not None})
        self._configure()
        sample = prepare_sample(self, Panel(data))
        self.panel, self._dropped, self._x = sample.panel, sample.dropped, sample.x
        self._pattern = Pattern.of(self.panel.values)
        self._y = self._transform(self.panel.values[None])[0]
        if sample.orders is not None:
            self._lag_plan = LagPlan(None, sample.orders)
        elif self._uses_lags:
            self._lag_plan = plan_search(self.lags, self.max_lags, self._pattern, self._rows_needed)
        else:
            self._lag_plan = LagPlan(None, np.zeros(self.panel.nentity, np.int64))
        self._prepare()

    @classmethod
    def from_formula(
        cls, formula: str, data: Any, *, entity: Any = None, time: Any = None, **options: Any
    ) -> Self:
        """Build the test from a formula and a long DataFrame.

        Parameters
        ----------
        formula : str
            Such as ``"np.log(gdp) ~ 1 + trend"``. The left side is a column or any expression,
            with ``diff(x)``, ``lag(x)`` and ``Q("odd name")``. The right side holds ``0``, ``1``,
            ``trend``, ``I(trend**2)``, ``TimeEffects`` and, where the test takes them,
            covariates, ``level_shift(date)``, ``trend_shift(date)`` and ``fourier(k)``.
        data : DataFrame
            Long, with an (entity, time) MultiIndex unless ``entity`` and ``time`` are given.
        entity, time : str, optional
            The columns that hold the unit and the period.
        **options
            The test's other options.
        """
        panel, terms = read_formula(formula, data, entity, time, EvalEnvironment.capture(1))
        for name, value in terms.items():
            given = options.get(name)
            if given is not None and not (isinstance(given, str | bool) and given == value):
                raise SpecificationError(
                    f"The formula and the option {name}= disagree. Give it in one place only."
                )
        return cls(panel, **(options | terms))

    def statistic(self, y: Array) -> Any:
        """The test statistic. A subclass defines this.

        Parameters
        ----------
        y : ndarray
            (T, N), NaN where unobserved; with ``vectorized = True``, a batch (R, T, N) whose
            panels share one missing pattern. Time effects are already removed.

        Returns
        -------
        float or ndarray
            One number, or (R,).
        """
        batch = np.asarray(y, float)
        batch = batch if batch.ndim == 3 else batch[None]
        x = [] if self._x is None else [np.broadcast_to(self._x, (len(batch), *self._x.shape))]
        values = self._statistics(batch, *x)[self.variant]
        return values if np.ndim(y) == 3 else values[0]

    def select_lags(self, y: Array) -> Array:
        """Each unit's lag order by ``lags`` and ``max_lags``: (N,), or (R, N) for a batch."""
        if y.ndim == 2:
            return self.select_lags(y[None])[0]
        if self._lag_plan.rule is None:
            return np.broadcast_to(self._lag_plan.orders, (len(y), y.shape[2]))
        return self._choose_lags(ADF(y, self.trend))

    def detrend(self, y: Array) -> Array:
        """Each unit's OLS residuals on the terms in ``trend``, for a panel or a batch."""
        return detrend(y[None], self.trend)[0] if y.ndim == 2 else detrend(y, self.trend)

    def fit(
        self,
        method: str = "auto",
        *,
        bootstrap: str | None = None,
        block_length: int | None = None,
        reps: int | None = None,
        rng: Any = None,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> PanelUnitRootResults:
        """Compute the statistic and its p-value.

        Parameters
        ----------
        method : {"auto", "asymptotic", "simulation", "bootstrap", "subsampling"}
            "asymptotic" is the textbook law. "simulation" draws independent Gaussian panels with
            your N, T and missing pattern. "bootstrap" resamples your own panel under the null.
            "subsampling" recomputes the statistic on windows of it. "auto" is the test's own
            choice, for most the sieve-wild bootstrap.
        bootstrap : str, optional
            The scheme: "sieve-wild", "sieve", "wild", "block", "stationary", "block-wild",
            "dependent-wild" or "autoregressive-wild". Short-panel tests also take "units".
        block_length : int, optional
            The length of a block, by default 1.75 T^(1/3), or of a subsampling window.
        reps : int, optional
            The number of resamples: 1,999, falling to no fewer than 199 on huge panels.
        rng : int or Generator, optional
            The seed. None is a fixed one, so that the same call prints the same table.
        n_jobs : int
            joblib workers; -1 for every core. The result does not depend on it.
        progress : bool, optional
            Show a progress bar. By default, on long work in a terminal or notebook.
        """
        plan = fitting.plan_fit(self, method, bootstrap, block_length, reps)
        return fitting.fit(self, plan, rng, n_jobs, progress)

    # Steps that a built-in test may replace.

    def _configure(self) -> None:
        """Check combinations of options, before the data are looked at."""

    def _prepare(self) -> None:
        """Check the sample, and compute once whatever all resamples share."""

    def _kept_reasons(self) -> tuple[str, ...]:
        """Reasons of ``degenerate_units`` that do not cost a unit its place."""
        return ()

    def _unusable(self, y: Array, orders: Array | None) -> Array | None:
        """(N,) the test's own reasons to leave out units of y (T, N), or ""."""
        return None

    def _min_units(self) -> int:
        return 2

    def _rows_needed(self, lags: Any) -> Any:
        """The usable rows that a unit needs at a lag order (a number or an array)."""
        return TERMS[self.trend] + 1 + lags + self._min_df

    def _min_periods(self) -> int:
        """The fewest periods that a unit needs."""
        return int(self._rows_needed(0)) + 1

    def _statistics(self, y: Array) -> Values:
        """Every statistic of a batch, by name: (R,) per variant, (R, N) for "unit_..." keys."""
        raise NotImplementedError

    def _variants(self, observed: Values) -> dict[str, Variant]:
        """The statistics to report. ``observed`` is ``_statistics`` of the data, without R."""
        return {name: Variant("", self.tail, self.limit_law) for name in self.variants}

    def _auto(self) -> str:
        """What ``method="auto"`` means: "asymptotic", "simulation" or a bootstrap scheme."""
        # Signs shared by all units give too few distinct resamples of a very short panel.
        return "sieve-wild" if self.panel.nperiods >= 10 else "simulation"

    def _least_reps(self) -> int:
        """The fewest resamples that the default may draw."""
        return 0

    def _sampler(self, scheme: Scheme) -> Sampler:
        """Panels with the null imposed."""
        if self.null == "stationarity":
            return StationaryNull(self._y, scheme, self.trend)
        return UnitRootNull(self._y, scheme, self._sieve_lags(self._y), self.trend)

    def _calibrate(self, observed: Values, draws: Values) -> None:
        """Add, in place, statistics that depend on the resamples themselves."""

    def _report(self, report: Report, observed: Values, draws: Values | None) -> None:
        """Add the test's own part of the results to ``report``."""

    def _hypotheses(self) -> tuple[str, str]:
        if self.null == "stationarity":
            return "All units are stationary", self._alternative or "Some units have a unit root"
        return "All units have a unit root", self._alternative or "Some units are stationary"

    @classmethod
    def _example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        """Wide data that suit the test, under its null or far from it, and options to go along."""
        root = 1.0 if null == (cls.null == "unit root") else 0.3
        nperiods = 90 if trend == "ctt" else 60  # a quadratic trend takes much of the power
        return simulate_panel(8, nperiods, root=root, scale=(0.5, 2), trend=trend, rng=rng), {}

    # Services for subclasses.

    def _choose_lags(self, data: ADF) -> Array:
        rule, orders = self._lag_plan.rule, self._lag_plan.orders
        if rule is None:
            return orders
        if self.rescale_lags:
            data = ADF(rescale(data.y, data.trend), data.trend)
        return choose_lags(data, rule, orders)

    def _adf(self, y: Array, trend: str | None = None) -> ADFFit:
        """Choose the lags and fit every series' ADF regression."""
        data = ADF(y, trend or self.trend)
        return data.fit(self._choose_lags(data))

    def _sieve_lags(self, y: Array) -> Array:
        """(N,) sieve orders for y (T, N): the test's own, or the pooled order if it has none."""
        if self._uses_lags:
            return self.select_lags(y)
        needed = TERMS[self.trend] + 4
        caps = plan_search("pooled", None, Pattern.of(y), lambda lags: needed + lags).orders
        return np.minimum(pooled_order(ADF(y[None], self.trend), int(caps.max()))[0], caps)

    def _transform(self, y: Array) -> Array:
        return remove_time_effects(y, self.trend, self.time_means) if self.time_effects else y

    def _on(self, data: Any, **changes: Any) -> Self:
        """The same test on other data, or with other options."""
        return type(self)(data, **(self._given | changes))

    @classmethod
    def _defines_statistic(cls) -> bool:
        return (
            cls.statistic is not PanelModel.statistic
            or cls._statistics is not PanelModel._statistics
        )

    @classmethod
    def _options(cls) -> dict[str, Option[Any]]:
        """The options that the class takes."""
        refused: tuple[str, ...] = () if cls._uses_lags else _LAG_OPTIONS
        refused += () if cls._takes_time_effects else ("time_effects", "time_means")
        return {k: v for k, v in cls._declared.items() if k not in refused}

    @classmethod
    def _accepts(cls, option: str) -> bool:
        return option in cls._options()

    @classmethod
    def _defaults(cls) -> dict[str, Any]:
        trend = cls.trend.default if cls.trend.default in cls.trends else cls.trends[0]
        defaults = {name: option.default for name, option in cls._options().items()}
        return defaults | {"trend": trend, "variant": cls.variants[0]}

    @classmethod
    def _signature(cls) -> inspect.Signature:
        parameter = inspect.Parameter
        options = [
            parameter(k, parameter.KEYWORD_ONLY, default=v) for k, v in cls._defaults().items()
        ]
        return inspect.Signature([parameter("data", parameter.POSITIONAL_OR_KEYWORD), *options])

    def _set_options(self, options: dict[str, Any]) -> None:
        cls, defaults = type(self), self._defaults()
        for name, value in options.items():
            if name not in defaults and not (name == "time_effects" and value is False):
                raise SpecificationError(_refusal(cls, name))
        chosen = {"trend": defaults["trend"], "variant": defaults["variant"]}
        for name, value in (chosen | preset(cls, options.get("convention")) | options).items():
            setattr(self, name, value)
        if self.trend not in cls.trends:
            raise SpecificationError(
                f'{cls.__name__} cannot use trend="{self.trend}"; it takes '
                f"{', '.join(map(repr, cls.trends))}. "
                + tests_that(
                    lambda other: self.trend in other.trends and other.null == cls.null, cls.family
                )
            )
        if not isinstance(self.variant, str) or self.variant not in cls.variants:
            raise SpecificationError(
                f"variant must be one of {cls.variants}, not {self.variant!r}."
            )
        if not isinstance(self.lags, str):
            for name in _LAG_OPTIONS[1:]:
                if options.get(name, False) is not False:
                    raise SpecificationError(f"{name} applies to a lag rule, and lags is fixed.")


PanelModel._declared = declared_options(PanelModel)


def _refusal(cls: type[PanelModel], name: str) -> str:
    others = tests_that(lambda other: other._accepts(name))
    if name in _TERMS_IN_WORDS:
        return f"{cls.__name__} cannot use {_TERMS_IN_WORDS[name]}. {others}"
    if name in ("entity", "time", "variable"):
        return f"{name}= belongs to from_formula or to Panel, which take a long DataFrame."
    return f"{cls.__name__} has no option {name!r}. Its options: {', '.join(cls._options())}."
