"""Evaluate a formula's expression on a long table. Column names are looked up, never run."""

import ast
from typing import Any

import numpy as np
import pandas as pd
from patsy import EvalEnvironment

from panelur._typing import Array
from panelur.data.layout import Layout, column, describe_row
from panelur.data.panel import Panel, wrap_values
from panelur.data.values import as_floats, rows
from panelur.errors import PanelDataError, SpecificationError, listing
from panelur.kernels.arrays import shift

# An expression that mentions one of these makes missing values on purpose.
_BLANKING = {"nan", "where", "select"}
# NumPy's functions that run down the rows, through one unit and into the next.
_RUNNING = {"cumsum", "cumprod", "nancumsum", "nancumprod", "accumulate", "roll", "gradient"}


def expression_panel(
    code: str, data: pd.DataFrame, index: pd.MultiIndex, env: EvalEnvironment
) -> Panel:
    """The panel of a column, named as it is or in Q(), or of an expression in columns."""
    known = [*data.columns, *(name for name in data.index.names if name is not None)]
    tree = ast.Expression(ast.Name(code)) if code in known else _parse(code)
    nodes = list(ast.walk(tree))
    called = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
    names = [n.id for n in nodes if isinstance(n, ast.Name) and id(n) not in called]
    quoted = [name for node in nodes if (name := _quoted(node)) is not None]
    plain = isinstance(tree.body, ast.Name) and code in known or _quoted(tree.body) is not None
    if plain:
        name = quoted[0] if quoted else code
        return Panel(pd.Series(column(data, name).array, index, name=name))

    if running := _RUNNING & {node.attr for node in nodes if isinstance(node, ast.Attribute)}:
        raise SpecificationError(
            f"In {code!r}, {min(running)} would run across units. Use diff(x) and lag(x), or "
            "make the column first, with groupby."
        )
    columns = {name: _values(data, name, index) for name in (*quoted, *set(names) & set(known))}
    missing = [pd.isna(values) for values in columns.values()]
    measured = [m for name, m in zip(columns, missing, strict=True) if name not in index.names]
    present = ~np.all(measured, axis=0) if measured else np.ones(len(index), bool)
    scope = _Scope(code, index, Layout.of(index, present), np.any([~present, *missing], axis=0))
    scope.checked = not any(getattr(n, "attr", getattr(n, "id", "")) in _BLANKING for n in nodes)
    functions = {"Q": columns.__getitem__, "I": lambda x: x, "lag": scope.lag, "diff": scope.diff}
    variables = {name: columns[name] for name in names if name in columns}
    env = env.with_outer_namespace({"np": np, "log": np.log, "exp": np.exp, "sqrt": np.sqrt})
    try:
        with np.errstate(all="ignore"):
            result = env.eval(code, inner_namespace=functions | variables)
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
    layout = scope.layout
    return wrap_values(scope.grid(result), layout.entities, layout.calendar, code)


def _parse(code: str) -> ast.Expression:
    try:
        return ast.parse(code, mode="eval")
    except (SyntaxError, ValueError):
        raise SpecificationError(
            f"{code!r} is neither a column nor a valid expression. Inside an expression, write a "
            'name that has spaces or is a Python keyword as Q("GDP per capita").'
        ) from None


def _quoted(node: ast.AST) -> Any:
    """The name in Q("name"), if the node is that."""
    match node:
        case ast.Call(func=ast.Name(id="Q"), args=[ast.Constant(value=name)]):
            return name
    return None


def _values(data: pd.DataFrame, name: Any, index: pd.MultiIndex) -> Array:
    """A column as an array, without pandas' own diff and shift, which would cross units."""
    values = column(data, name)
    try:
        return as_floats(values, str(name), lambda i: describe_row(index, i)).copy()
    except PanelDataError:
        if pd.api.types.is_float_dtype(values):
            raise
        return values.to_numpy(object, copy=True)


class _Scope:
    """The panel-aware functions, and a record of the rows that have a reason to be missing."""

    checked = True

    def __init__(self, code: str, index: pd.MultiIndex, layout: Layout, excused: Array) -> None:
        self.code, self.index, self.layout, self.excused = code, index, layout, excused

    def where(self, row: int) -> str:
        return describe_row(self.index, row)

    def grid(self, x: Any) -> Array:
        if np.shape(x) != (len(self.index),):
            raise SpecificationError(f"{self.code!r} does not give one value for each row.")
        values = as_floats(x, self.code, self.where)
        undefined = np.flatnonzero(np.isnan(values) & ~self.excused)
        if undefined.size and self.checked:
            raise PanelDataError(
                f"{self.code} is undefined (the log of a negative number?) at "
                f"{rows(undefined, self.where)}. Correct these values or set them to missing."
            )
        return self.layout.spread(values)

    def lag(self, x: Any, periods: int = 1) -> Array:
        grid = self.grid(x)
        lagged = self.layout.gather(shift(grid[None], periods)[0])
        self.excused = self.excused | np.isnan(lagged)
        return lagged

    def diff(self, x: Any, periods: int = 1) -> Array:
        return -self.lag(x, periods) + x
