"""Evaluate an expression on a table's rows, and probe it for results not to be trusted."""

import ast
import copy
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from patsy import EvalEnvironment

from panelur._typing import Array
from panelur.data.layout import Layout, describe_row
from panelur.data.values import as_floats, rows
from panelur.errors import PanelDataError, SpecificationError
from panelur.kernels.arrays import shift

# NumPy's functions that, like a comparison, give a definite answer for a missing value.
_DECIDING = {"greater", "greater_equal", "less", "less_equal", "equal", "not_equal", "isclose"}
_DECIDING_ON_FIRST = {"isin", "digitize"}


@dataclass
class Scope:
    """One evaluation: the panel-aware functions, and the rows that have a reason to be missing.

    ``assumed`` are the comparisons taken as true where an operand is missing; None leaves them be.
    """

    code: str
    source: str
    env: EvalEnvironment
    index: pd.MultiIndex
    layout: Layout
    columns: dict[Any, Array]
    variables: list[str]
    labels: dict[str, pd.Index]
    checked: bool
    assumed: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        self.unknown = np.zeros(len(self.index), bool)
        self.excused = np.any([self.unknown, *map(pd.isna, self.columns.values())], axis=0)

    def evaluate(self) -> Any:
        # A function of the user's may change its argument in place.
        columns = {name: values.copy() for name, values in self.columns.items()}
        columns |= {name: pd.Series(columns[name], own) for name, own in self.labels.items()}
        names: dict[str, Any] = {
            "Q": columns.__getitem__,
            "I": lambda x: x,
            "lag": self.lag,
            "diff": self.diff,
        }
        names |= {"_decide": self.decide} | {name: columns[name] for name in self.variables}
        with np.errstate(all="ignore"):
            return self.env.eval(self.source, inner_namespace=names)

    def differs(self, values: Array) -> Array:
        """The rows in which this evaluation departs from ``values``; none if it fails."""
        self.checked = False
        try:
            own = np.asarray(self.evaluate(), float)
            size = np.nanmax(np.abs(values), initial=0)
            return ~np.isclose(own, values, rtol=0, atol=1e-9 * size, equal_nan=True)
        except Exception:
            return np.zeros(values.size, bool)

    def where(self, row: int) -> str:
        return describe_row(self.index, row)

    def checked_values(self, x: Any) -> Array:
        if np.shape(x) != (len(self.index),):
            raise SpecificationError(f"{self.code!r} does not give one value for each row.")
        values = as_floats(x, self.code, self.where)
        undefined = np.flatnonzero(np.isnan(values) & ~self.excused)
        if undefined.size and self.checked:
            raise PanelDataError(
                f"{self.code} is undefined (the log of a negative number?) at "
                f"{rows(undefined, self.where)}. Correct these values or set them to missing."
            )
        return values

    def decide(self, number: int, answer: Any, *operands: Any) -> Any:
        shape = self.unknown.shape
        missing = [np.asarray(pd.isna(x)) for x in operands if np.shape(x) == shape]
        if np.shape(answer) != shape or not np.any(missing):
            return answer
        unknown = np.any(missing, axis=0)
        self.unknown = self.unknown | unknown
        return answer if self.assumed is None else np.where(unknown, number in self.assumed, answer)

    def lag(self, x: Any, periods: int = 1) -> Array:
        lagged = self._shifted(self.checked_values(x), periods)
        self.excused = self.excused | np.isnan(lagged)
        if self.unknown.any():
            self.unknown = self.unknown | (self._shifted(self.unknown, periods) == 1)
        return lagged

    def diff(self, x: Any, periods: int = 1) -> Array:
        return -self.lag(x, periods) + x

    def _shifted(self, values: Array, periods: int) -> Array:
        return self.layout.gather(shift(self.layout.spread(values)[None], periods)[0])


def crosses_units(scope: Scope, values: Array) -> bool:
    """Whether a unit's result depends on other units' data, and on which unit comes next.

    A mean over all rows has the first property only, and groupby within units has neither.
    """
    unit, count = scope.layout.unit, len(scope.layout.entities)
    odd = np.flatnonzero(unit % 2 == 1)
    changed = {name: x.copy() for name, x in scope.columns.items()}
    for name, x in changed.items():
        if name not in scope.index.names and x.dtype.kind == "f":
            x[odd] = np.roll(x[odd], 1)
    even = unit % 2 == 0
    if not replace(scope, columns=changed).differs(values)[even].any():
        return False
    order = np.argsort((unit - unit[0] - 1) % count, kind="stable")
    moved = replace(
        scope,
        index=scope.index[order],
        layout=replace(scope.layout, unit=unit[order], period=scope.layout.period[order]),
        columns={name: x[order] for name, x in scope.columns.items()},
        labels={name: own[order] for name, own in scope.labels.items()},
    )
    # An expression that draws random numbers differs from itself.
    return bool(moved.differs(values[order]).any() and not replace(scope).differs(values).any())


def undecided_rows(scope: Scope, values: Array, count: int) -> Array:
    """The rows whose result turns on how a comparison with a missing value is answered."""
    undecided = np.zeros(values.size, bool)
    if scope.unknown.any():
        singles = [(), *((i,) for i in range(count)), tuple(range(count))]
        subsets = (each for k in range(count + 1) for each in combinations(range(count), k))
        for true in subsets if count <= 4 else singles:
            undecided |= replace(scope, assumed=true).differs(values)
    return undecided & scope.unknown


class Decisions(ast.NodeTransformer):
    """Wraps every comparison in ``_decide(number, answer, *operands)``."""

    count = 0

    def visit(self, node: ast.AST) -> Any:
        if isinstance(node, ast.Lambda | ast.ListComp | ast.GeneratorExp | ast.DictComp):
            return node
        operands: list[ast.expr] = []
        match copy.deepcopy(node):
            # x == x asks whether x is missing.
            case ast.Compare(left=a, comparators=[b]) if ast.dump(a) != ast.dump(b):
                operands = [a, b]
            case ast.Call(func=ast.Attribute(attr=name), args=args) if name in _DECIDING:
                operands = args[:2]
            case ast.Call(func=ast.Attribute(attr=name), args=args) if name in _DECIDING_ON_FIRST:
                operands = args[:1]
        node = self.generic_visit(node)
        match node:
            case ast.Call(func=ast.Attribute(attr="where"), args=[ast.Name() as flag, _, _]):
                node.args[0] = self._wrapped(flag, [flag])
        return self._wrapped(node, operands) if operands else node

    def _wrapped(self, answer: Any, operands: list[ast.expr]) -> ast.expr:
        self.count += 1
        return ast.Call(ast.Name("_decide"), [ast.Constant(self.count - 1), answer, *operands], [])
