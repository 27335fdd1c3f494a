"""The parts of a formula's expression that come from the user's program, not from the table."""

import ast
from collections.abc import Collection
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
from patsy import EvalEnvironment

from panelur.data.layout import long_index
from panelur.data.tables import as_pandas
from panelur.errors import SpecificationError

_OWN_SCOPE = ast.Lambda | ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


class Outside:
    """Replaces each part that has a value for every row by a name in ``columns``.

    ``inside`` are the names that the table supplies, ``own`` is the table's index and ``index``
    the (entity, time) of its rows.
    """

    def __init__(
        self, env: EvalEnvironment, inside: Collection[Any], own: pd.Index, index: pd.MultiIndex
    ) -> None:
        self.env, self.inside, self.own, self.index = env, inside, own, index
        self.columns: dict[str, Any] = {}
        #: The index of each column that was a Series, and is to be one in the expression.
        self.labels: dict[str, pd.Index] = {}

    def replace(self, node: ast.expr) -> ast.expr:
        """The expression with those parts replaced. It may be changed in place."""
        if isinstance(node, _OWN_SCOPE | ast.Constant):
            return node
        if not any(isinstance(n, ast.Name) and n.id in self.inside for n in ast.walk(node)):
            value, name = self._evaluate(node), f"_outside_{len(self.columns)}"
            # An array has lost the index of what went into it, and a comparison what was missing.
            compares = any(isinstance(n, ast.Compare) for n in ast.walk(node))
            lossy = isinstance(value, np.ndarray) or (isinstance(value, pd.Series) and compares)
            if lossy and value.ndim == 1 and self._computes(node):
                return self._descend(node)
            if labelled := isinstance(value, pd.Series):
                value = self._align(value, ast.unparse(node))
            if not (isinstance(value, np.ndarray) and value.shape == (len(self.index),)):
                return node
            self.columns[name] = value
            if labelled:
                self.labels[name] = self.own
            return ast.Name(name)
        return self._descend(node)

    def _descend(self, node: ast.expr) -> ast.expr:
        for field, child in ast.iter_fields(node):
            # What is called, indexed or asked for an attribute may be a table to look things up in.
            held = field in ("func", "value") and not isinstance(node, ast.keyword)
            if isinstance(child, ast.expr):
                setattr(node, field, self._descend(child) if held else self.replace(child))
            elif isinstance(child, list) and not isinstance(node, _OWN_SCOPE):
                for i, item in enumerate(child):
                    if isinstance(item, ast.keyword):
                        item.value = self.replace(item.value)
                    elif isinstance(item, ast.expr):
                        child[i] = self.replace(item)
        return node

    def _evaluate(self, node: ast.expr) -> Any:
        try:
            value = self.env.eval(ast.unparse(node))
        except Exception:
            return None  # The whole expression will fail, and say why.
        if hasattr(value, "__arrow_c_stream__") and not hasattr(value, "columns"):
            return as_pandas(value)
        return value

    def _computes(self, node: ast.expr) -> bool:
        """Whether the node is an operation, or a call of a library's function."""
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            return isinstance(self._evaluate(node.func.value), ModuleType)
        return isinstance(node, ast.BinOp | ast.UnaryOp | ast.Compare)

    def _align(self, series: pd.Series, code: str) -> Any:
        given = series.index
        if given.equals(self.own):
            return _array(series)
        if given.is_unique and given.nlevels == self.own.nlevels == 1:
            if self.own.is_unique and self.own.isin(given).all():
                return _array(series.reindex(self.own))
        elif given.is_unique and given.nlevels > 1:
            labelled = series.set_axis(long_index(series, None, None))
            if self.index.isin(labelled.index).any():
                return _array(labelled.reindex(self.index))
        if len(series) != len(self.index):
            return series
        raise SpecificationError(
            f"The Series {code} cannot be matched to the table's rows by its index. Give it the "
            "table's index, or make it a column."
        )


def _array(series: pd.Series) -> Any:
    if pd.api.types.is_numeric_dtype(series) and not isinstance(series.dtype, np.dtype):
        return series.to_numpy(float, na_value=np.nan)
    return series.to_numpy(copy=True)
