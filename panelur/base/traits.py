"""Read a test's class, once, when it is defined."""

import inspect
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from panelur.base.conventions import preset
from panelur.base.declarations import Text
from panelur.base.options import Option, declared_options
from panelur.base.registry import NO_COINTEGRATION, is_built_in, relates, tests_that
from panelur.base.steps import STEPS, are_statistics, defines_step
from panelur.errors import SpecificationError
from panelur.results.notes import as_note
from panelur.results.report import Statistic

#: The options that a test without lags, or without time effects, leaves out.
LAGS = ("lags", "max_lags", "rescale_lags")
TIME_EFFECTS = ("time_effects", "time_means")

_GENERAL = Text(
    no_law="its limit is unknown or has nuisance parameters",
    too_short=(
        "Use fewer deterministic terms or a test for short panels; or is the panel transposed?"
    ),
)
HYPOTHESES = {
    "unit root": ("All {} have a unit root", "Some {} are stationary"),
    "stationarity": ("All {} are stationary", "Some {} have a unit root"),
    NO_COINTEGRATION: ("No unit is cointegrated", "Some {} are cointegrated"),
}
_TERMS_IN_WORDS = {
    "covariates": "covariates",
    "breaks": "breaks (level_shift, trend_shift)",
    "fourier": "Fourier terms",
    "time_effects": "time effects",
    "seasonal_dummies": "seasonal dummies",
}
_TRAITS, _KEYWORDS = "__panelur_traits__", "__panelur_keywords__"


@dataclass(frozen=True)
class Traits:
    """What a class and its ancestors declare."""

    text: Text
    statistics: dict[str, Statistic]
    #: The options that it takes.
    options: dict[str, Option[Any]]
    #: For each step, the class whose method serves.
    owners: dict[str, Any]
    #: Whether its statistic comes from ``statistic``, and whether ``compute`` could give one.
    short_way: bool
    computes: bool
    results: Any
    exempt: dict[str, str]


def traits_of(cls: type) -> Traits:
    """The traits of a test's class."""
    return getattr(cls, _TRAITS)


def read_class(cls: Any, **keywords: Any) -> Traits:
    """Gather and keep a class's traits. ``keywords`` are those of its ``class`` statement."""
    setattr(cls, _KEYWORDS, {name: value for name, value in keywords.items() if value})
    if cls.null not in HYPOTHESES:
        raise SpecificationError(
            f'{cls.__name__}.null must be "unit root" or "stationarity", or "{NO_COINTEGRATION}".'
        )
    owners = {name: next(b for b in cls.__mro__ if defines_step(b, name)) for name in STEPS}
    text = _GENERAL
    statistics: dict[str, Statistic] = {}
    options: dict[str, Option[Any]] = {}
    inherited: dict[str, Any] = {}
    for base in reversed(cls.__mro__):
        own, stated = vars(base), vars(base).get(_KEYWORDS, {})
        text |= own["text"] if isinstance(own.get("text"), Text) else Text()
        statistics = own["statistics"] if are_statistics(own.get("statistics")) else statistics
        options |= {name: each for name, each in own.items() if isinstance(each, Option)}
        options = {k: v for k, v in options.items() if k not in stated.get("without", ())}
        inherited |= stated
    null, alternative = (each.format(text.subject or "units") for each in HYPOTHESES[cls.null])
    text = Text(null=null, alternative=alternative) | text
    if not (is_built_in(cls) and text.title):
        own_text = vars(cls).get("text")
        title = own_text.title if isinstance(own_text, Text) else None
        text |= Text(title=title or cls.__name__)
    root = next(base for base in reversed(cls.__mro__) if is_built_in(base) and "fit" in vars(base))
    declared = declared_options(cls)
    source = next(b for b in cls.__mro__ if "statistic" in vars(b) or b is owners["compute"])
    traits = Traits(
        text,
        statistics,
        {name: declared[name] for name in declared if name in options},
        owners,
        short_way=source is not root and "statistic" in vars(source),
        computes=owners["compute"] is not root,
        results=inherited["results"],
        exempt=inherited.get("exempt", {}),
    )
    setattr(cls, _TRAITS, traits)
    return traits


def accepts(cls: type, name: str) -> bool:
    """Whether a test takes an option: a declared one, or a keyword of its own ``__init__``."""
    own = (vars(b)["__init__"] for b in cls.__mro__[:-1] if "__init__" in vars(b))
    keywords = (p for init in own for p in list(inspect.signature(init).parameters.values())[2:])
    return name in traits_of(cls).options or any(
        p.name == name and p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD) for p in keywords
    )


def defaults_of(cls: Any) -> dict[str, Any]:
    """The default of each option of a test."""
    defaults = {name: option.default for name, option in traits_of(cls).options.items()}
    trend = defaults["trend"] if defaults.get("trend") in cls.trends else cls.trends[0]
    return defaults | {"trend": trend, "variant": cls.variants[0]}


def signature_of(cls: type) -> inspect.Signature:
    """The signature that a test's options amount to."""
    kind = inspect.Parameter
    options = [kind(k, kind.KEYWORD_ONLY, default=v) for k, v in defaults_of(cls).items()]
    return inspect.Signature([kind("data", kind.POSITIONAL_OR_KEYWORD), *options])


def set_options(model: Any, options: dict[str, Any]) -> None:
    """Give a model its convention's options and then the user's, refusing what it cannot use."""
    cls, defaults = type(model), defaults_of(type(model))
    for name, value in options.items():
        if name not in defaults and not (name in _TERMS_IN_WORDS and value is False):
            raise _refusal(cls, name, defaults)
    chosen = {"trend": defaults["trend"], "variant": defaults["variant"]}
    for name, value in (chosen | preset(cls, options.get("convention")) | options).items():
        setattr(model, name, value)
    if model.trend not in cls.trends:
        refused = f'{cls.__name__} cannot use trend="{model.trend}"'
        if reason := (traits_of(cls).text.trends or {}).get(model.trend):
            note = as_note(reason)
            raise SpecificationError(f"{refused}: {note.text}", advice=note.advice)
        raise SpecificationError(
            f"{refused}; it takes {', '.join(map(repr, cls.trends))}.",
            advice=tests_that(lambda t: model.trend in t.trends and t.null == cls.null, cls.family),
        )
    if not isinstance(model.variant, str) or model.variant not in cls.variants:
        raise SpecificationError(f"variant must be one of {cls.variants}, not {model.variant!r}.")
    if not isinstance(model.lags, str):
        for name in LAGS[1:]:
            if options.get(name, False) is not False:
                raise SpecificationError(f"{name} applies to a lag rule, and lags is fixed.")


def _refusal(cls: type, name: str, known: Iterable[str]) -> SpecificationError:
    if name in _TERMS_IN_WORDS:
        others = tests_that(lambda other: accepts(other, name) and relates(other) == relates(cls))
        return SpecificationError(
            f"{cls.__name__} cannot use {_TERMS_IN_WORDS[name]}.", advice=others
        )
    if name in ("entity", "time", "variable"):
        return SpecificationError(
            f"{name}= belongs to from_formula or to Panel, which take a long DataFrame."
        )
    return SpecificationError(
        f"{cls.__name__} has no option {name!r}.", advice=f"Its options: {', '.join(known)}."
    )
