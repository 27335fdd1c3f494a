"""Translate a formula into a panel and a test's options."""

import ast
from collections.abc import Mapping
from contextlib import suppress
from numbers import Integral
from typing import Any

import pandas as pd
from patsy import EvalEnvironment, ModelDesc, PatsyError
from patsy.builtins import C
from patsy.parse_formula import parse_formula

from panelur.data.expression import categorical_column, expression_panel
from panelur.data.layout import Layouts, column, long_index
from panelur.data.panel import Panel
from panelur.data.tables import as_pandas
from panelur.errors import PanelDataError, SpecificationError

_POLYNOMIAL = {
    (False, False, False): "n",
    (True, False, False): "c",
    (True, True, False): "ct",
    (True, True, True): "ctt",
}
_SPECIAL = ("level_shift", "trend_shift", "fourier", "set_aside")


def environment(eval_env: Any) -> EvalEnvironment:
    """Where a formula finds other names, as in statsmodels. Depth 0 is our caller's caller."""
    if isinstance(eval_env, EvalEnvironment):
        return eval_env
    if isinstance(eval_env, Mapping):
        return EvalEnvironment([eval_env])
    depth = 0 if eval_env is None else eval_env
    if not isinstance(depth, Integral) or int(depth) < -1:
        raise SpecificationError(
            f"eval_env must be a depth from -1, a mapping or an EvalEnvironment; not {depth!r}."
        )
    if depth == -1:
        return EvalEnvironment([{}])
    try:
        return EvalEnvironment.capture(int(depth), reference=2)
    except ValueError:
        raise SpecificationError(f"eval_env={depth} is deeper than the calls go.") from None


def read_formula(
    formula: str,
    data: Any,
    entity: Any,
    time: Any,
    env: EvalEnvironment,
    trend: Any = None,
    subset: Any = None,
    missing: Any = None,
) -> tuple[Panel, dict[str, Any]]:
    """The left side's panel, and the options that the right side stands for.

    ``trend`` is the deterministic case of a right side that writes none of 0, 1 and trend.
    """
    if missing not in (None, "drop", "none", "raise"):
        raise SpecificationError(f'missing must be "drop", "raise" or "none", not {missing!r}.')
    data = as_pandas(data, named=time is not None, asked=[str(entity), str(time)])
    if isinstance(data, pd.Series):
        data = data.to_frame()
    if not isinstance(formula, str) or not isinstance(data, pd.DataFrame):
        raise SpecificationError("from_formula takes a formula as text, then a long DataFrame.")
    if subset is not None:
        data = _rows_of(data, subset)
    index = long_index(data, entity, time)
    layouts = Layouts(index)

    def variable(code: str) -> Panel:
        found = expression_panel(code, data, layouts, env)
        if missing == "raise" and found.nobs < len(data):
            raise PanelDataError(
                f"{found.name} is missing in {len(data) - found.nobs:,} of {len(data):,} rows. "
                'missing="drop" treats them as gaps.'
            )
        return found

    left, right = _split(formula, data.columns)
    panel = variable(left)
    if right is None:
        return panel, {}

    codes, intercept, writes_intercept = _terms(right)
    options: dict[str, Any] = {}
    special: dict[str, list[Any]] = {name: [] for name in _SPECIAL}
    covariates, linear, quadratic = {}, False, False
    for written in codes:
        code = _effects_of(written, data, index, env) if _is_categorical(written, env) else written
        if code == "trend":
            linear = True
        elif code == "I(trend ** 2)":
            quadratic = True
        elif code == "TimeEffects":
            options["time_effects"] = True
        elif code == "SeasonalDummies" and code not in data.columns:
            options["seasonal_dummies"] = True
        elif code == "EntityEffects":
            intercept = True
        elif (name := code.partition("(")[0]) in _SPECIAL:
            special[name].append(_argument(code, name, env))
        elif _mentions_trend(code):
            raise SpecificationError(f"{code} is not a term. Write trend or I(trend**2).")
        else:
            covariates[code] = variable(code)
    if (intercept, linear, quadratic) not in _POLYNOMIAL:
        raise SpecificationError(
            "A trend needs the intercept, and I(trend**2) needs trend: write 0, 1, 1 + trend or "
            "1 + trend + I(trend**2)."
        )
    options["trend"] = _POLYNOMIAL[intercept, linear, quadratic]
    if isinstance(trend, str) and not linear and not writes_intercept:
        options["trend"] = trend
    if covariates:
        options["covariates"] = covariates
    if aside := special["set_aside"]:
        listed = (each if pd.api.types.is_list_like(each) else [each] for each in aside)
        options["set_aside"] = [date for dates in listed for date in dates]
    if frequencies := special["fourier"]:
        options["fourier"] = frequencies[0] if len(frequencies) == 1 else tuple(frequencies)
    return panel, options | _break_options(special["level_shift"], special["trend_shift"])


def _rows_of(data: pd.DataFrame, subset: Any) -> pd.DataFrame:
    meaning = "subset must hold a boolean for each row, or labels of the data's index"
    if not pd.api.types.is_list_like(subset):
        raise SpecificationError(f"{meaning}; not {subset!r}.")
    try:
        rows = data.loc[list(subset) if isinstance(subset, tuple | set) else subset]
    except (LookupError, TypeError, ValueError, pd.errors.IndexingError) as error:
        raise SpecificationError(f"{meaning}: {error}") from None
    if rows.empty:
        raise PanelDataError("subset leaves no rows.")
    return rows


def _split(formula: str, columns: pd.Index) -> tuple[str, str | None]:
    """The left side is a plain expression: patsy would read its minus as "leave this term out"."""
    if formula in columns or "~" not in formula:
        return formula if formula in columns else formula.strip(), None
    quote, depth = "", 0
    tildes = [i for i, character in enumerate(formula) if character == "~"]
    for i in tildes:
        if formula[:i].strip() in columns:
            return formula[:i].strip(), formula[i + 1 :]
    for i, character in enumerate(formula):
        if quote or character in "'\"":
            quote = "" if character == quote else quote or character
        elif character in "([{)]}":
            depth += 1 if character in "([{" else -1
        elif character == "~" and depth == 0 and formula[:i].strip():
            return formula[:i].strip(), formula[i + 1 :]
    raise SpecificationError(f'The formula {formula!r} has no left side. Write it like "y ~ 1".')


def term_codes(right: str) -> list[str]:
    """The terms of a sum such as "a + log(b)"."""
    return _terms(right)[0]


def _terms(right: str) -> tuple[list[str], bool, bool]:
    """The terms' codes, whether there is an intercept, and whether 0 or 1 is written."""
    try:
        tree = parse_formula(right)
        description = ModelDesc.from_formula(tree)
    except PatsyError as error:
        raise SpecificationError(f"Cannot read the formula's right side: {error}") from None
    terms = description.rhs_termlist
    if description.lhs_termlist or any(len(term.factors) > 1 for term in terms):
        raise SpecificationError(
            "A formula takes one ~ and no interactions. Write a product of columns as I(a * b)."
        )
    if operator := _idle_operator(tree):
        raise SpecificationError(
            f"On the right side of a formula, {operator} acts on the list of terms and is not "
            "arithmetic. Put arithmetic inside I(), as in I(trend**2) or I(a - b)."
        )
    codes = [term.factors[0].code for term in terms if term.factors]
    return codes, len(codes) < len(terms), _writes_intercept(tree)


def _idle_operator(node: Any) -> str:
    """An operator that patsy would quietly drop: it reads trend**2 as trend, and a - b as a."""
    if node.type in ("**", "*", ":", "/"):
        return str(node.type)
    if node.type == "-" and node.args[-1].type not in ("ZERO", "ONE"):
        return "-"
    return next(filter(None, map(_idle_operator, node.args)), "")


def _writes_intercept(node: Any) -> bool:
    return node.type in ("ZERO", "ONE") or any(map(_writes_intercept, node.args))


def _is_categorical(code: str, env: EvalEnvironment) -> bool:
    """Whether a term is patsy's C(), and no function of the user's."""
    own = env.namespace.get("C", C)
    return code.startswith("C(") and (own is C or not callable(own))


def _effects_of(code: str, data: pd.DataFrame, index: pd.MultiIndex, env: EvalEnvironment) -> str:
    """The term that has the dummies of C(year) or C(firm)."""
    if (name := categorical_column(code, env)) is not None:
        groups = pd.factorize(column(data, name))[0]
        for term, codes in zip(("EntityEffects", "TimeEffects"), index.codes, strict=True):
            pairs = pd.DataFrame({"group": groups, "label": codes}).drop_duplicates()
            if pairs["group"].is_unique and pairs["label"].is_unique:
                return term
    raise SpecificationError(
        f"Cannot use the dummies {code}: C() takes the column of periods or of units. Write "
        "TimeEffects for an effect of each period, SeasonalDummies for each unit's seasonal means, "
        "or level_shift(date) for a change of regime."
    )


def _mentions_trend(code: str) -> bool:
    try:
        return any(getattr(node, "id", "") == "trend" for node in ast.walk(ast.parse(code)))
    except SyntaxError:
        return False


def _argument(code: str, name: str, env: EvalEnvironment) -> Any:
    with suppress(Exception):
        read = (
            (lambda *dates: dates if dates[1:] else dates[0])
            if name == "set_aside"
            else (lambda value: value)
        )
        if (value := env.eval(code, inner_namespace={name: read})) is not None:
            return value
    example = "fourier(1)" if name == "fourier" else f'{name}(2008) or {name}("2008Q3")'
    raise SpecificationError(f"Cannot read {code}. It takes one value, as in {example}.")


def _break_options(level: list[Any], trend: list[Any]) -> dict[str, Any]:
    if level and trend and sorted(map(str, level)) != sorted(map(str, trend)):
        raise SpecificationError("level_shift and trend_shift must name the same dates.")
    dates = level or trend
    if not dates:
        return {}
    shift = "both" if level and trend else "level" if level else "trend"
    return {"breaks": dates[0] if len(dates) == 1 else dates, "shift": shift}
