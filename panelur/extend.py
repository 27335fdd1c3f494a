"""The interface for writing a test. The built-in tests are written against it too.

See "Write your own test" in the manual.
"""

from panelur.base.batch import Batch
from panelur.base.computed import Computed
from panelur.base.declarations import Needs, Request, Resampling, Text
from panelur.base.lagplan import adf_rows
from panelur.base.model import PanelModel, observe, sieve_lags
from panelur.base.options import Number, Option, Whole
from panelur.base.registry import register, unregister
from panelur.base.sample import Sample
from panelur.base.traits import LAGS, TIME_EFFECTS
from panelur.inference.laws import ChiSquared, Normal, StudentT
from panelur.inference.nulls import Draw, StationaryNull, UnitRootNull
from panelur.inference.schemes import Scheme
from panelur.inference.tables.dickey_fuller import adf_probits
from panelur.results.report import Report, Statistic

__all__ = [
    "LAGS",
    "TIME_EFFECTS",
    "Batch",
    "ChiSquared",
    "Computed",
    "Draw",
    "Needs",
    "Normal",
    "Number",
    "Option",
    "PanelModel",
    "Report",
    "Request",
    "Resampling",
    "Sample",
    "Scheme",
    "StationaryNull",
    "Statistic",
    "StudentT",
    "Text",
    "UnitRootNull",
    "Whole",
    "adf_probits",
    "adf_rows",
    "observe",
    "register",
    "sieve_lags",
    "unregister",
]
