"""Keep stored objects readable wherever their classes move.

A pickle names the module of each class in it. ``HOMES`` says where those classes live today: it
serves plain pickles from earlier releases, whose modules are gone, and the files that ``save``
writes, which name this module and no other of ours. A class that gains a field gives it a default,
or a ``__setstate__``. This module never moves.

Where pyarrow is installed, pandas keeps labels in its arrays. No file may need it for that.
"""

import io
import pickle
from importlib import import_module
from typing import Any

from panelur.errors import SpecificationError

VERSION = 2

_CLASSES = {
    "base.lineup": "Entry",
    "models.breaks.bai_carrion": "FactorBreakResults",
    "models.classification._results": "ClassificationResults SequentialResults",
    "models.classification.common_trends_rank": "RankResults",
    "models.classification.multiple_testing": "_Bonferroni",
    "models.classification.ng_fraction": "FractionResults",
    "models.cointegration._results": "CointegrationResults",
    "models.components.averaged": "SimulatedMean",
    "models.components.break_results": "BreakResults",
    "models.components.factor_results": "FactorResults TestedFactorResults",
    "models.components.root_results": "FactorRootResults RootResults",
    "data.calendar": "Calendar",
    "data.panel": "Panel",
    "diagnostics.relation_test": "RelationTestResults",
    "diagnostics.selection": "FactorSelection",
    "models.explosive._episodes": "EpisodeResults",
    "models.factor._panic_base": "PANICResults",
    "models.factor._tables.cadf": "Rescaled",
    "inference.laws": "ChiSquared Empirical Normal StudentT",
    "inference.tables": "Table TabulatedLaw",
    "models.joint.joint_test": "JointResults",
    "models.persistence._inversion": "Inversion",
    "models.persistence.results": "Estimates PersistenceResults",
    "models.longrun.results": "Diagnostic Estimate LongRunResults",
    "models.longrun.residual_cd": "Residuals",
    "results.grid": "Grid Item Row",
    "results.markup": "TextTable",
    "_note": "Note",
    "results.outcome": "Outcome Terms",
    "results.report": "Report Statistic Variant",
    "results.results": "PanelUnitRootResults",
    "models.robust.chang_song": "_NormalMaximum _NormalMinimum",
    "models.robust.simes": "_Uniform",
    "models.robust.truncated_product": "TruncatedProductLaw",
    "models.short._minimum": "MinimumOfNormals",
    "models.short._results": "RootBreakResults",
    "models.stationarity._kpss_sum": "KPSSSum",
    "workflow.analysis.analyze": "Analysis",
    "workflow.analysis.report": "Chapter VariableReport",
    "workflow.analysis.dependence": "Dependence",
    "workflow.analysis.regression": "Advice",
    "compat.analyses": "Evidence Finding Pages Plan",
    "workflow.cells": "Cell",
    "workflow.comparison.compare": "Comparison",
    "workflow.simulation.curves": "PowerCurves",
}
HOMES = {name: module for module, names in _CLASSES.items() for name in names.split()}
#: Classes that are stored under a name that they no longer have.
_RENAMED = {"Chapter": "VariableReport", "Variant": "Statistic"}


def find(name: str) -> Any:
    """The class that is stored under a name."""
    if name not in HOMES:
        raise AttributeError(name)
    return getattr(import_module(f"panelur.{HOMES[name]}"), _RENAMED.get(name, name))


def _is_arrow_array(obj: Any) -> bool:
    import pandas as pd

    return isinstance(obj, pd.arrays.ArrowExtensionArray)


def labels(values: list[Any], dtype: str) -> Any:
    """A stored array of pandas: of its own type, or where that needs pyarrow, of the nearest."""
    import pandas as pd

    try:
        return pd.Series(values, dtype=dtype).array
    except (ImportError, NameError, NotImplementedError, TypeError):
        return pd.Series(values, dtype=object).convert_dtypes().array


class _ByName(pickle.Pickler):
    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, type) and obj.__module__ == f"panelur.{HOMES.get(obj.__name__)}":
            return find, (obj.__name__,)
        if _is_arrow_array(obj):
            return labels, (obj.to_numpy(object, na_value=None).tolist(), str(obj.dtype))
        return NotImplemented


class Saved:
    """Pickles as its object, in a form that says its version and names no movable module."""

    def __init__(self, obj: Any) -> None:
        self.obj = obj

    def __reduce__(self) -> tuple[Any, tuple[int, bytes]]:
        buffer = io.BytesIO()
        _ByName(buffer, 5).dump(self.obj)
        return restore, (VERSION, buffer.getvalue())


class NewerFormat(pickle.UnpicklingError, SpecificationError):
    """The file comes from a later release."""


def restore(version: int, payload: bytes) -> Any:
    """The object of a ``Saved``."""
    if version > VERSION:
        raise NewerFormat(
            f"These results were saved in format {version}, and this panelur reads formats up to "
            f"{VERSION}. Upgrade it."
        )
    return loads(payload)


def loads(content: bytes) -> Any:
    """``pickle.loads``, which needs no pyarrow for the text that was pickled in its arrays."""
    try:
        return pickle.loads(content)
    except ImportError as error:
        if not (error.name or "").startswith("pyarrow"):
            raise
    return _WithoutArrow(io.BytesIO(content)).load()


class _WithoutArrow(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        import pandas as pd

        if module.startswith("pandas") and name == "ArrowStringArray":
            return _python_string_array()
        if module.startswith("pandas") and name == "StringDtype":
            return lambda storage=None, *missing: pd.StringDtype("python", *missing)
        stand_ins = {"_restore_array": _arrow_text, "type_for_alias": str, "py_buffer": bytes}
        if module == "pyarrow.lib" and name in stand_ins:
            return stand_ins[name]
        return super().find_class(module, name)


def _python_string_array() -> type:
    """A class that takes the state of pandas' Arrow array of text, and becomes its plain one."""
    import pandas as pd

    plain: Any = pd.arrays.StringArray

    class Converted(plain):
        def __setstate__(self, state: dict[str, Any]) -> None:
            array = pd.array(state["_pa_array"], state["_dtype"])
            self.__class__ = plain
            plain.__setstate__(self, array.__reduce__()[2])

    return Converted


def _arrow_text(parts: tuple[Any, ...]) -> list[str | None]:
    """Arrow lays text out as a bit for each value that is present, offsets, and UTF-8."""
    import numpy as np

    kind, length, _, first, buffers, *_ = parts
    if kind not in ("string", "large_string"):
        raise ImportError(f"Labels of Arrow's type {kind} need pyarrow: pip install pyarrow")
    present, offsets, text = buffers
    ends = np.frombuffer(offsets, np.int32 if kind == "string" else np.int64)
    values: list[str | None] = []
    for i in range(first, first + length):
        if present is None or present[i // 8] >> (i % 8) & 1:
            values.append((text or b"")[ends[i] : ends[i + 1]].decode())
        else:
            values.append(None)
    return values
