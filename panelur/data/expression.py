"""Evaluate a formula's expression on a long table. Column names are looked up, never run."""

import ast
from typing import Any

import numpy as np
import pandas as pd
from patsy import EvalEnvironment

from panelur._typing import Array
from panelur.data.layout import Layouts, column, describe_row
from panelur.data.outside import Outside
from panelur.data.panel import Panel, wrap_values
from panelur.data.scope import Decisions, Scope, crosses_units, undecided_rows
from panelur.data.values import as_floats
from panelur.errors import PanelDataError, SpecificationError, listing

# An expression that mentions one of these makes missing values on purpose.
_BLANKING = {"nan", "where", "select"}
# NumPy's functions that run down the rows, through one unit and into the next.
_RUNNING = {"cumsum", "cumprod", "nancumsum", "nancumprod", "accumulate", "roll", "gradient"}
_NUMPY_RUNNING = {"diff", "ediff1d", "convolve"}


def expression_panel(
    code: str, data: pd.DataFrame, layouts: Layouts, env: EvalEnvironment
) -> Panel:
    """The panel of a column, named as it is or in Q(), or of an expression in columns."""
    index = layouts.index
    known = [*data.columns.tolist(), *(name for name in data.index.names if name is not None)]
    env = env.with_outer_namespace({"np": np, "log": np.log, "exp": np.exp, "sqrt": np.sqrt})
    tree = ast.Name(code) if code in known else _parse(code).body
    nodes = list(ast.walk(tree))
    quoted = [_quoted(node, env) for node in nodes if _is_quote(node)]
    if (isinstance(tree, ast.Name) and code in known) or _is_quote(tree):
        name = quoted[0] if quoted else code
        values = as_floats(column(data, name), str(name), lambda i: describe_row(index, i))
        layout = layouts.of(~np.isnan(values))
        return wrap_values(layout.spread(values), layout.entities, layout.calendar, str(name))

    if running := next(filter(None, map(_running, nodes)), None):
        raise _crossing(code, running)
    called = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
    names = {n.id for n in nodes if isinstance(n, ast.Name) and id(n) not in called} & set(known)
    columns = {name: _values(data, name, index) for name in (*quoted, *names)}
    outside = Outside(env, {*names, "Q", "I", "lag", "diff"}, data.index, index)
    with np.errstate(all="ignore"):
        decisions = Decisions()
        source = ast.unparse(decisions.visit(outside.replace(tree)))
    measured = [pd.isna(values) for name, values in columns.items() if name not in index.names]
    present = ~np.all(measured, axis=0) if measured else np.ones(len(index), bool)
    checked = not any(getattr(n, "attr", getattr(n, "id", "")) in _BLANKING for n in nodes)
    layout, variables = layouts.of(present), [*names, *outside.columns]
    every = columns | outside.columns
    scope = Scope(code, source, env, index, layout, every, variables, outside.labels, checked)
    try:
        result = scope.evaluate()
    except (PanelDataError, SpecificationError):
        raise
    except Exception as error:
        for name, values in columns.items():
            if isinstance(error, TypeError):
                as_floats(values, str(name), scope.where)
        raise SpecificationError(
            f"Cannot evaluate {code!r}: {error}. The columns are {listing(map(repr, known), 12)}; "
            "use diff(x) and lag(x) for differences and lags."
        ) from None
    if np.asarray(result).dtype == object:
        for name, values in columns.items():
            as_floats(values, str(name), scope.where)
    values = scope.checked_values(result)
    if crosses_units(scope, values):
        raise _crossing(code, "the calculation")
    values = np.where(undecided_rows(scope, values, decisions.count), np.nan, values)
    return wrap_values(layout.spread(values), layout.entities, layout.calendar, code)


def categorical_column(code: str, env: EvalEnvironment) -> Any:
    """The column's name in C(name) or C(Q("name")), whatever the contrasts; else None."""
    match _parse(code).body:
        case ast.Call(func=ast.Name(id="C"), args=[ast.Name(id=name), *_]):
            return name
        case ast.Call(func=ast.Name(id="C"), args=[quote, *_]) if _is_quote(quote):
            return _quoted(quote, env)
    return None


def _running(node: ast.AST) -> str | None:
    match node:
        case ast.Attribute(attr=name) if name in _RUNNING:
            return name
        case ast.Attribute(value=ast.Name(id="np" | "numpy"), attr=name) if name in _NUMPY_RUNNING:
            return f"np.{name}"
    return None


def _crossing(code: str, what: str) -> SpecificationError:
    return SpecificationError(
        f"In {code!r}, {what} would run across units. Use diff(x) and lag(x), or make the column "
        "first, with groupby."
    )


def _parse(code: str) -> ast.Expression:
    try:
        return ast.parse(code, mode="eval")
    except (SyntaxError, ValueError):
        raise SpecificationError(
            f"{code!r} is neither a column nor a valid expression. Inside an expression, write a "
            'name that has spaces or is a Python keyword as Q("GDP per capita").'
        ) from None


def _is_quote(node: ast.AST) -> bool:
    match node:
        case ast.Call(func=ast.Name(id="Q"), args=[_]):
            return True
    return False


def _quoted(node: Any, env: EvalEnvironment) -> Any:
    """The name in Q("name") or Q(variable), which then stands in the call as a constant."""
    try:
        name = env.eval(ast.unparse(node.args[0]))
        name = name.item() if isinstance(name, np.generic) else name
        node.args[0] = ast.parse(repr(name), mode="eval").body
        hash(ast.literal_eval(node.args[0]))
    except Exception:
        raise SpecificationError(
            'Q takes the name of a column, as in Q("GDP per capita"), or a variable that holds one.'
        ) from None
    return name


def _values(data: pd.DataFrame, name: Any, index: pd.MultiIndex) -> Array:
    """A column as an array, without pandas' own diff and shift, which would cross units."""
    values = column(data, name)
    try:
        return as_floats(values, str(name), lambda i: describe_row(index, i)).copy()
    except PanelDataError:
        if pd.api.types.is_float_dtype(values):
            raise
        return values.to_numpy(object, copy=True)
