"""The base class of every test."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain
from typing import Any, ClassVar, Self

import numpy as np

from panelur._typing import Array
from panelur.base import fitting, registry
from panelur.base.batch import Batch
from panelur.base.cautions import cautions
from panelur.base.computed import Computed
from panelur.base.declarations import Needs, Request, Resampling, Text
from panelur.base.docstrings import completed
from panelur.base.evaluation import Procedure
from panelur.base.features.comovement import needs_shared_signs
from panelur.base.lagplan import usual_orders
from panelur.base.options import Option, Whole
from panelur.base.plan import plan_fit
from panelur.base.preparation import Demands, announce, prepare_sample, read_covariates
from panelur.base.sample import Sample
from panelur.base.short_way import ShortWay, batch_of, in_short_way
from panelur.base.steps import warn_of_namesakes
from panelur.base.traits import accepts, read_class, set_options, signature_of, traits_of
from panelur.base.undefined import persist
from panelur.data.aside import set_periods_aside
from panelur.data.balance import BALANCE
from panelur.data.covariates import GivenRows, label_covariates, panel_and_rows
from panelur.data.formula import environment, read_formula
from panelur.data.panel import Panel, subpanel
from panelur.data.simulate import simulate_panel
from panelur.errors import SpecificationError, quietly
from panelur.inference.laws import Law
from panelur.inference.nulls import Sampler, StationaryNull, shared_null
from panelur.inference.progress import showing
from panelur.inference.schemes import DEFAULT_SCHEME, Scheme
from panelur.kernels.adf import ADF
from panelur.kernels.detrend import TERMS, detrend
from panelur.kernels.lags import DEFAULT_RULE
from panelur.results.outcome import Terms
from panelur.results.report import Report, Statistic
from panelur.results.results import PanelUnitRootResults, with_model

_STATE = "_panelur_state"


@dataclass
class _State:
    """What the base keeps of a model, apart from any name that a subclass might use."""

    #: The constructor's arguments, but for the data.
    args: tuple[Any, ...]
    kwargs: dict[str, Any]
    #: Options that override those, in a window of a subsample.
    window: dict[str, Any] | None = None
    #: The reason for each unit that a fit has found unusable.
    left_out: Any = None
    #: What the base was given, and the options that a subclass had set by then.
    data: Any = None
    options: dict[str, Any] = field(default_factory=dict)
    preset: frozenset[str] = frozenset()
    built: bool = False
    #: The statistics whose stars are all that a fit without ``reps`` has to settle.
    settle: tuple[str, ...] = ()
    #: How the user laid out the data.
    rows: Any = None
    sample: Sample = field(init=False)


class _OfHeadline:
    """The tail or the law of the headline statistic, on a class or on a model."""

    def __init__(self, part: str) -> None:
        self.part = part

    def __get__(self, model: Any, cls: Any) -> Any:
        traits = traits_of(cls)
        declared = traits.statistics.get(cls.variants[0] if model is None else model.variant)
        if self.part == "tail":
            return (declared or Statistic()).tail
        if traits.short_way and traits.computes:
            return None  # the parent's law says nothing of another statistic
        if model is not None and traits.computes and _state(model).built:
            declared = _if_possible(model, "describe")(observe(model))[model.variant]
        return (declared or Statistic()).law


class PanelModel:
    """The base of every test: data, deterministic terms, lags, p-values and printing.

    A subclass sets ``null`` and ``tail`` and defines :meth:`statistic`, or declares ``statistics``
    and defines :meth:`compute`; see :doc:`/extending`. Every test takes the options below; passing
    None means the default.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        A Series or one-column DataFrame with an (entity, time) MultiIndex, or a wide DataFrame or
        2-D array whose rows are periods. For a long DataFrame use :meth:`from_formula`.
    trend : {"n", "c", "ct", "ctt"}
        Each unit's deterministic terms: "n" is none, "c" a constant, "ct" also a linear trend, and
        "ctt" also a quadratic one.
    time_effects : bool
        Remove an effect common to all units in each period (Stata's ``demean``).
    time_means : {"differences", "levels"}
        How time effects are estimated in an unbalanced panel: by least squares beside the units'
        own terms, on the differences or, under a null of stationarity, on the series themselves;
        or as the plain mean of the units present, which jumps when a unit enters or leaves.
        Least squares takes at most 2,000 periods that follow a gap in every unit.
    lags : int, sequence, mapping or str
        Lagged differences: a number; one per unit, by label or in the order of
        ``Panel.entities``; a rule applied to each unit ("aic", "bic", "hqic", "maic", "mbic",
        "t-stat"); or a rule that gives the whole panel one order: "predictive" (the default), or
        "pooled". See :ref:`lags`.
    max_lags : int
        The highest order that a rule considers.
    rescale_lags : bool
        Apply the rule to data rescaled by their local volatility.
    seasonal_dummies : bool or int
        Remove each unit's seasonal means: True for a quarterly or monthly calendar, or else the
        number of periods in a year.
    set_aside : date or list of dates
        Treat these periods as missing in every unit. A year stands for all of its periods.
    balance : {"units", "periods", "largest"}
        Cut the panel to a rectangle first; see :meth:`Panel.balance`.
    keep_units : bool
        Keep units that hardly vary, as other packages do, and constant ones too if the test pools
        all variances. With time effects, judge the units only once those are removed.
    variant : str
        Which of the test's statistics is the headline.
    convention : str
        Use the defaults of another package, such as "stata". Options that you give override them.

    Attributes
    ----------
    null : str
        "unit root", "stationarity" or "no cointegration".
    tail : str
        Where the statistic rejects: "left", "right" or "both".
    vectorized : bool
        Whether :meth:`statistic` takes a batch of panels.
    limit_law : distribution or None
        The textbook null distribution, such as ``scipy.stats.norm()``.
    trends : tuple of str
        The deterministic cases that the test takes, and is unchanged by.
    unbalanced : bool
        Whether it takes an unbalanced panel.
    dependence : str
        What the textbook p-value allows between units: "none", "factor" or "any".
    variants : tuple of str
        The names of its statistics. The first is the default headline.
    references : tuple of str
        The works to cite, as "Author, A. (2003). Title. Journal 1, 2-3." The first is its source.
    panel : Panel
        The sample that is tested.
    """

    null: ClassVar[str] = "unit root"
    tail: ClassVar[str] = _OfHeadline("tail")  # type: ignore[assignment]
    vectorized: ClassVar[bool] = False
    limit_law: ClassVar[Law | None] = _OfHeadline("law")  # type: ignore[assignment]
    trends: ClassVar[tuple[str, ...]] = tuple(TERMS)
    unbalanced: ClassVar[bool] = True
    dependence: ClassVar[str] = "none"
    variants: ClassVar[tuple[str, ...]] = ("statistic",)
    family: ClassVar[str] = "custom"
    evidence: ClassVar[str] = "user"
    references: ClassVar[tuple[str, ...]] = ()
    text: ClassVar[Text]
    statistics: ClassVar[dict[str, Statistic]]

    trend = Option("c", *TERMS)
    time_effects = Option(False)
    time_means = Option("differences", "differences", "levels")
    lags: Option[Any] = Option(DEFAULT_RULE, any_case=True)
    max_lags: Option[int | None] = Option(None, Whole())
    rescale_lags = Option(False)
    seasonal_dummies: Option[Any] = Option(False, Whole(2))
    set_aside: Option[Any] = Option(None)
    balance: Option[str | None] = Option(None, *BALANCE)
    keep_units = Option(False)
    variant = Option("")
    convention: Option[str | None] = Option(None)

    panel: Panel

    def __init_subclass__(
        cls,
        *,
        without: tuple[str, ...] = (),
        results: type[PanelUnitRootResults] | None = None,
        exempt: Mapping[str, str] | None = None,
        register: bool = True,
        **kwargs: Any,
    ) -> None:
        super().__init_subclass__(**kwargs)
        own, traits = vars(cls), read_class(cls, without=without, results=results, exempt=exempt)
        if own.get("statistics") is traits.statistics:
            cls.variants = tuple(traits.statistics)
        Statistic(tail=cls.tail)  # refuses an unknown tail
        warn_of_namesakes(cls)
        if registry.is_built_in(cls):
            cls.family, cls.vectorized = cls.__module__.split(".")[-2], True
            if "references" in own:
                cls.__doc__ = completed(cls)
        else:
            cls.family, cls.evidence = own.get("family", "custom"), own.get("evidence", "user")
        plain = "__init__" not in own and "__signature__" not in own
        cls.__signature__ = signature_of(cls) if plain else None  # type: ignore[attr-defined]
        if register and cls.__name__[0] != "_" and (traits.short_way or traits.computes):
            registry.register(cls)

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        if args[1:] and cls.__init__ is PanelModel.__init__ and accepts(cls, "covariates"):
            raise SpecificationError(
                f"{cls.__name__} takes only the data by position. Give the other variables by "
                f"name, as in {cls.__name__}(y, covariates=X)."
            )
        model = super().__new__(cls)
        vars(model)[_STATE] = _State(args[1:], {k: v for k, v in kwargs.items() if k != "data"})
        return model

    def __init__(self, data: Any, **options: Any) -> None:
        cls, state, traits = type(self), _state(self), traits_of(type(self))
        if not (traits.short_way or traits.computes):
            raise TypeError(
                f"{cls.__name__} does not define statistic(self, y), nor statistics and compute."
            )
        options = options if state.left_out is None else state.options
        options = {k: v for k, v in (options | (state.window or {})).items() if v is not None}
        state.built, state.preset = False, frozenset(vars(self))
        set_options(self, options)
        if state.left_out is None and (state.data is None or data is not state.data):
            panel, state.rows = panel_and_rows(data)
        else:
            panel = state.data
        whole, notes = panel, []
        if "set_aside" in options and state.window is None:
            panel, note = set_periods_aside(panel, options["set_aside"])
            notes.append(note)
        covariates = getattr(self, "covariates", None) if "covariates" in traits.options else None
        # A class that can build its own covariate names one by default, and checks the name.
        if isinstance(covariates, str) and isinstance(traits.options["covariates"].default, str):
            covariates = None
        names, x = read_covariates(label_covariates(covariates, state.rows), panel)
        request = Request(panel, names, frozenset(options), notes)
        needs = _step(self, "needs")(request)
        shared = {name: getattr(self, name) for name in traits_of(PanelModel).options}
        # A seasonal test has an option of this name that it serves itself.
        if (
            cls.seasonal_dummies is not PanelModel.seasonal_dummies
            or "seasonal_dummies" not in options
        ):
            shared["seasonal_dummies"] = False
        demands = Demands(
            cls.__name__,
            replace(needs, lags=needs.lags and "lags" in traits.options),
            shared,
            self.unbalanced,
            self.null != "stationarity",
            str(traits.text.too_short),
            lambda: registry.tests_that(lambda t: t.unbalanced and t.null == cls.null, cls.family),
        )

        def prepare(left_out: Any) -> None:
            state.sample = prepare_sample(request, x, demands, state.window is not None, left_out)
            lags = state.sample.lags.fitted_to(state.sample.y, self.trend)
            state.sample = replace(state.sample, lags=lags)
            self.panel = state.sample.panel
            state.sample = _step(self, "prepare")(state.sample) or state.sample

        persist(prepare, state.left_out)
        if state.left_out is None:
            announce(state.sample, panel)
        state.data, state.options, state.built = whole, options, True

    def __setattr__(self, name: str, value: Any) -> None:
        if name in traits_of(type(self)).options and _state(self).built:
            vars(self).update(_with_option(self, name, value))
        else:
            super().__setattr__(name, value)

    def __repr__(self) -> str:
        if not _state(self).built:
            return super().__repr__()
        panel, options = sample_of(self).panel, {"trend": self.trend} | _state(self).options
        parts = [str(panel.name), f"N = {panel.nentity:,}", f"T = {panel.nperiods:,}"]
        for name, value in options.items():
            parts.append(f"{name}={value!r}" if np.isscalar(value) else f"{name}=...")
        return f"<{type(self).__name__}: {', '.join(parts)}>"

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Any,
        *,
        entity: Any = None,
        time: Any = None,
        subset: Any = None,
        eval_env: Any = None,
        missing: str | None = None,
        **options: Any,
    ) -> Self:
        """Build the test from a formula and a long DataFrame.

        Parameters
        ----------
        formula : str
            Such as ``"np.log(gdp) ~ 1 + trend"``. The left side is a column or any expression,
            with ``diff(x)``, ``lag(x)`` and ``Q("odd name")``. The right side holds ``0``, ``1``,
            ``trend``, ``I(trend**2)``, ``TimeEffects``, ``SeasonalDummies``, ``set_aside(date)``
            and, where the test takes them, covariates,
            ``level_shift(date)``, ``trend_shift(date)`` and ``fourier(k)``.
        data : DataFrame
            Long, with an (entity, time) MultiIndex unless ``entity`` and ``time`` are given.
        entity, time : str, optional
            The columns that hold the unit and the period.
        subset : array_like, optional
            The rows to use: a boolean for each, or labels of the index.
        eval_env : int, mapping or patsy.EvalEnvironment, optional
            Where to find the names that are no columns. By default, in the caller; a number goes
            so many callers further up, and -1 looks nowhere.
        missing : {"drop", "raise", "none"}, optional
            "raise" refuses a row in which a variable is missing. Otherwise it is a gap in its unit.
        **options
            The test's other options.

        Returns
        -------
        PanelModel
            The test, ready for :meth:`fit`.
        """
        reading = {"subset": subset, "eval_env": eval_env, "missing": missing}
        # A subclass's own option of one of these names keeps its meaning.
        for name in [name for name in reading if accepts(cls, name) and reading[name] is not None]:
            options[name] = reading.pop(name)
        env = environment(reading.pop("eval_env", None))
        trend = options.get("trend")
        panel, terms = read_formula(formula, data, entity, time, env, trend, **reading)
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
        panels, sample = np.asarray(y, float), sample_of(self)
        if in_short_way(sample) and _step(self, "resampling")(sample).calibrate:
            raise SpecificationError(
                f"{type(self).__name__} cannot use super().statistic(y): that statistic is scaled "
                "by the resamples themselves. Define compute in its place."
            )
        batch = batch_of(sample, panels if panels.ndim == 3 else panels[None])
        values = _step(self, "compute")(batch).statistics[self.variant]
        return values if panels.ndim == 3 else values[0]

    def select_lags(self, y: Array) -> Array:
        """Each unit's lag order by ``lags`` and ``max_lags``: (N,), or (R, N) for a batch."""
        if y.ndim == 2:
            return self.select_lags(y[None])[0]
        lags = sample_of(self).lags
        if lags.rule is None:
            return np.broadcast_to(lags.orders, (len(y), y.shape[2]))
        return lags.choose(ADF(y, self.trend))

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
            "asymptotic" is the textbook distribution. "simulation" draws independent Gaussian
            panels with your N, T and missing pattern. "bootstrap" resamples your own panel under
            the null. "subsampling" recomputes the statistic on windows of it. "auto" is the test's
            own choice, for most the factor-wild bootstrap.
        bootstrap : str, optional
            The scheme: "factor-wild", "sieve-wild", "sieve", "wild", "block", "stationary",
            "block-wild", "dependent-wild" or "autoregressive-wild". Short-panel tests also take
            "units".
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

        Returns
        -------
        PanelUnitRootResults
            The statistic, p-values, critical values and ``summary()``.
        """

        def attempt(left_out: Any) -> PanelUnitRootResults:
            model = self if left_out is None else _clone(self, left_out=left_out)
            job, traits = job_of(model), traits_of(type(self))
            shape, settle = job.procedure.sample.y.shape, _state(self).settle
            plan = plan_fit(job.resampling, shape, method, bootstrap, block_length, reps, settle)
            outcome = fitting.fit(job, plan, rng=rng, n_jobs=n_jobs, progress=progress)
            if left_out is not None:
                announce(job.procedure.sample, _state(model).data)
            results = PanelUnitRootResults if traits.short_way else traits.results
            return with_model(results(outcome), self)

        with showing(progress):
            return persist(attempt)

    def needs(self, request: Request) -> Needs:
        """Check combinations of options, and say what the test needs of a sample."""
        return Needs()

    def prepare(self, sample: Sample) -> Sample | None:
        """Check the sample, and compute once what all resamples share.

        Return a copy from ``dataclasses.replace`` to change its ``lags`` or ``x``.
        """
        return None

    def compute(self, batch: Batch) -> Computed:
        """Every statistic of a batch, repeating every choice that is made from the data."""
        raise NotImplementedError

    def resampling(self, sample: Sample) -> Resampling:
        """How p-values are resampled."""

        def null(scheme: Scheme) -> Sampler:
            if registry.relates(self):
                raise SpecificationError(
                    f"{type(self).__name__} must define resampling, to draw y with its regressors."
                )
            if self.null == "stationarity":
                return StationaryNull(sample.y, scheme, self.trend)
            return shared_null(sample.y, scheme, sieve_lags(self, sample.y), self.trend)

        # Signs shared by all units give few distinct resamples of a very short panel.
        if len(sample.y) >= 10:
            return Resampling(null, DEFAULT_SCHEME)
        return Resampling(null, "wild" if needs_shared_signs(sample) else "simulation")

    def describe(self, observed: Computed) -> dict[str, Statistic]:
        """The statistics to report. Override it where a distribution depends on the sample."""
        declared = traits_of(type(self)).statistics
        return {name: each for name, each in declared.items() if name in observed.statistics}

    def words(self) -> Text:
        """Those parts of ``text`` that depend on the options."""
        return Text()

    def report(self, report: Report, observed: Computed, draws: Computed | None) -> None:
        """Add the test's own columns, rows, notes or conclusion. ``draws`` are the resamples'."""

    @classmethod
    def example(cls, trend: str, null: bool, rng: int) -> tuple[Any, dict[str, Any]]:
        """For ``check_model``: wide data under the null or far from it, and options to go along."""
        root = 1.0 if null == (cls.null == "unit root") else 0.3
        nperiods = 90 if trend == "ctt" else 60  # a quadratic trend takes much of the power
        return simulate_panel(8, nperiods, root=root, scale=(0.5, 2), trend=trend, rng=rng), {}


read_class(PanelModel, results=PanelUnitRootResults)


def observe(model: PanelModel) -> Computed:
    """What ``compute`` gives for a model's own data, without the batch axis."""
    return Procedure(type(model).__name__, _step(model, "compute"), sample_of(model)).observe()


def sieve_lags(model: PanelModel, y: Array) -> Array:
    """(N,) orders for resampling y (T, N).

    They are the test's own, which the default rule lengthens. A test without lags gets those of
    ``lags="pooled"``.
    """
    plan = sample_of(model).lags
    if not plan.used:
        return usual_orders(y, model.trend, "pooled")
    return plan.for_sieve(model.select_lags(y), y)


def sample_of(model: PanelModel) -> Sample:
    """The sample that a model runs on."""
    return _state(model).sample


def given_rows(model: PanelModel) -> GivenRows:
    """How a model's data were laid out."""
    return _state(model).rows


def stop_when_settled(model: PanelModel, variants: tuple[str, ...]) -> None:
    """Let a model's fits without ``reps`` stop drawing once these statistics' stars are settled."""
    _state(model).settle = variants


def job_of(model: PanelModel) -> fitting.Job:
    """All that fitting needs of a model."""
    sample, traits = sample_of(model), traits_of(type(model))
    describe, report = _step(model, "describe"), _step(model, "report")
    resampling = _step(model, "resampling")(sample)
    if traits.short_way:
        headline = {model.variant: Statistic("", model.tail, model.limit_law)}
        describe, report = (lambda _: headline), (lambda *_: None)
        resampling = replace(resampling, calibrate=None, keep=())
    elif not registry.is_built_in(traits.owners["compute"]):
        describe, report = _if_possible(model, "describe"), _if_possible(model, "report")
        if resampling.keep and not {*resampling.keep} <= {*chain(*observe(model))}:
            resampling = replace(resampling, calibrate=None, keep=(), decisions=None)
    details = {"Convention": model.convention} if model.convention else {}
    details |= {
        name: str(getattr(model, name))
        for name, option in traits.options.items()
        if not registry.is_built_in(option.owner) and np.isscalar(getattr(model, name))
    }
    text = traits.text | _step(model, "words")()
    # A joint test leaves the seasonal means to its members.
    is_joint = "joint" in registry.families_of(type(model))
    seasons = bool(sample.seasons or (is_joint and model.seasonal_dummies))
    return fitting.Job(
        procedure=_procedure(model),
        resampling=resampling,
        text=text,
        null=model.null,
        variant=model.variant,
        terms=Terms(sample.trend, bool(sample.time_effects), seasons, model.time_means),
        dependence=model.dependence,
        evidence=model.evidence,
        details=details,
        select_lags=model.select_lags,
        describe=describe,
        report=report,
        on_window=partial(_on_window, model),
        cautions=partial(cautions, model, sample, text),
    )


def _state(model: PanelModel) -> _State:
    return vars(model)[_STATE]


def _step(model: PanelModel, name: str) -> Callable[..., Any]:
    """A step, passing over any method or attribute that only happens to have its name."""
    return partial(getattr(traits_of(type(model)).owners[name], name), model)


def _if_possible(model: PanelModel, name: str) -> Callable[..., Any]:
    """A step, or the base's if it is a built-in parent's and misses what only that one computes."""

    def run(*arguments: Any) -> Any:
        try:
            return _step(model, name)(*arguments)
        except KeyError:
            if not registry.is_built_in(traits_of(type(model)).owners[name]):
                raise
            return getattr(PanelModel, name)(model, *arguments)

    return run


def _procedure(model: PanelModel) -> Procedure:
    name, compute = type(model).__name__, _step(model, "compute")
    if traits_of(type(model)).short_way:
        compute = ShortWay(name, model.variant, model.statistic, model.vectorized)
    return Procedure(name, compute, sample_of(model))


def _clone(model: PanelModel, data: Panel | None = None, **changes: Any) -> PanelModel:
    """The same test built anew: on other data, or with ``changes`` to what the base keeps of it."""
    state, cls = replace(_state(model), built=False, **changes), type(model)
    twin = object.__new__(cls)
    vars(twin)[_STATE] = state
    cls.__init__(twin, state.data if data is None else data, *state.args, **state.kwargs)
    return twin


def _on_window(model: PanelModel, rows: slice) -> Procedure:
    """The same test on some of the sample's periods."""
    sample = sample_of(model)
    options = _state(model).options | {"variant": model.variant}
    if sample.lags.used and sample.lags.rule is None:
        options["lags"] = sample.lags.orders
    if sample.x is not None:
        columns = np.moveaxis(sample.x[rows], 2, 0)
        options["covariates"] = dict(zip(sample.covariates, columns, strict=True))
    with quietly():
        part = _clone(model, subpanel(sample.panel, rows), window=options, left_out=None)
    return _procedure(part)


def _with_option(model: PanelModel, name: str, value: Any) -> dict[str, Any]:
    """The attributes of a model once an option is set. It is left as it was if that fails.

    This is no clone, since the subclass's own ``__init__`` may be what sets the option.
    """
    state, twin = _state(model), object.__new__(type(model))
    options = traits_of(type(model)).options
    cached = [n for n in vars(model) if isinstance(getattr(type(model), n, None), cached_property)]
    stale = {*cached, *options} - state.preset
    vars(twin).update({n: x for n, x in vars(model).items() if n not in stale})
    vars(twin)[_STATE] = replace(state, built=False)
    PanelModel.__init__(twin, state.data, **state.options | {name: value})
    _state(twin).preset = state.preset
    for each in stale:
        vars(model).pop(each, None)
    return vars(twin)
