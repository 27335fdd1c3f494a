"""What ``analyze`` settles about a variable before any unit root test: its terms and its tests."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from panelur._typing import Array
from panelur.base.features.drift import drifts
from panelur.base.features.persistence import VonNeumann, looks_white
from panelur.base.features.seasons import Seasons
from panelur.base.lineup import Entry
from panelur.data.panel import Panel, with_values
from panelur.data.screening import degenerate_units
from panelur.kernels.time_effects import remove_time_effects
from panelur.models.independent.im_pesaran_shin import ImPesaranShin
from panelur.models.short.de_wachter_harris_tzavalis import DeWachterHarrisTzavalis
from panelur.models.short.fixed_t_breitung import FixedTBreitung
from panelur.models.short.hadri_larsson import HadriLarsson
from panelur.models.short.harris_tzavalis import HarrisTzavalis
from panelur.models.stationarity.hadri import Hadri
from panelur.workflow.analysis.dependence import Dependence, measure_dependence
from panelur.workflow.analysis.single import ADF, KPSS
from panelur.workflow.cells import FORMS, LEVELS
from panelur.workflow.lineup import is_short, typical_length

#: The fewest periods in which a short panel's test allows for MA(1) errors.
LEAST_PERIODS = {"c": 5, "ct": 7}
_FIXED_T = {"c": DeWachterHarrisTzavalis, "ct": FixedTBreitung}
#: Up to this many periods a test that holds T fixed can have more power than one with lags.
_NEARLY_SHORT = 25
#: At most this share of the units is left out for their seasons.
_FEW = 1 / 4


@dataclass
class Plan:
    """A variable with what the user asked for, and what follows from its shape and features.

    ``single`` says that the panel is one series, which every unit of the data repeats.
    """

    panel: Panel
    given_trend: str | None
    given_time_effects: bool | None
    given_lags: bool
    single: bool = False
    _ratios: dict[tuple[str, str], VonNeumann] = field(default_factory=dict, init=False)
    _white: dict[str, bool] = field(default_factory=dict, init=False)
    _net: dict[str, Panel] = field(default_factory=dict, init=False)

    @cached_property
    def length(self) -> int:
        return typical_length(self.panel)

    @cached_property
    def short(self) -> bool:
        return is_short(self.panel) and not self.single

    @cached_property
    def time_effects(self) -> bool:
        asked = self.short if self.given_time_effects is None else self.given_time_effects
        return asked and not self.single

    @cached_property
    def seasons(self) -> Seasons | None:
        """The seasons that the tests would see: time effects remove those that units share."""
        return Seasons.of(self._without_time_effects("ct"))

    @cached_property
    def unadjustable(self) -> Array:
        """(N,) marks for the odd units out whose seasons change, and would pass for stationarity.

        Stated lags keep their meaning, on the data as they are.
        """
        if self.seasons and not self.given_lags and not self.seasons.units.all():
            changing = self.seasons.changing(self._without_time_effects("ct"))
            if changing.mean() <= _FEW:
                return changing
        return np.zeros(self.panel.nentity, bool)

    def _without_time_effects(self, trend: str, seasons: int = 1) -> Panel:
        if not self.time_effects:
            return self.panel
        return _without_time_effects(self.panel, trend, seasons)

    @cached_property
    def _deseasonalised(self) -> Panel:
        """The panel without seasonal means, which would make a walk look like noise."""
        if self.seasons is None:
            return self.panel
        means = self.seasons.means(self._without_time_effects("ct", self.seasons.length))
        return with_values(self.panel, self.panel.values - means)

    @property
    def subject(self) -> Panel:
        """The panel that is tested. Stated lags keep their meaning, on the data as they are."""
        return self.panel if self.given_lags else self._deseasonalised

    def net(self, trend: str) -> Panel:
        """What the tests with these terms see: the panel less seasonal means and time effects."""
        if not self.time_effects:
            return self._deseasonalised
        if trend not in self._net:
            self._net[trend] = _without_time_effects(self._deseasonalised, trend)
        return self._net[trend]

    @cached_property
    def adjusted(self) -> Panel:
        """The panel with its time effects, in which the common part is sought, less all seasons."""
        if not self.time_effects:
            return self._deseasonalised
        if (seasons := Seasons.of(self.panel)) is None:
            return self.panel
        return with_values(self.panel, self.panel.values - seasons.means(self.panel))

    def examined(self, trend: str) -> Panel:
        """The panel in which trends and breaks are sought.

        A user who asks for time effects asks about the deviations from them. Those that a short
        panel gets unasked only serve its tests, and a common drift there hints at unit trends.
        """
        return self.net(trend) if self.given_time_effects else self.adjusted

    @cached_property
    def drifts(self) -> bool:
        """Where trends would leave no test for MA errors, only the units' own drifts count."""
        return drifts(self.examined("c") if self.length >= LEAST_PERIODS["ct"] else self.net("c"))

    @cached_property
    def trend(self) -> str:
        """The terms to try first."""
        return self.given_trend or ("ct" if self.drifts else "c")

    @cached_property
    def other_trend(self) -> str | None:
        """The terms to try second: trends, or none if time effects remove those that there are."""
        if self.given_trend:
            return None
        if self.trend == "ct":
            return "c" if self.time_effects and not drifts(self.net("c")) else None
        return None if self.short and self.length < LEAST_PERIODS["ct"] else "ct"

    @cached_property
    def dependence(self) -> Dependence:
        if self.single:
            return Dependence(None, None)
        panel = self.panel if self.given_lags else self.adjusted
        return measure_dependence(panel, self.common_trend(self.trend), self.short)

    @property
    def has_common_part(self) -> bool:
        return self.dependence.found and not self.single

    def common_trend(self, trend: str) -> str:
        """The common part's terms. Time effects allow for a common trend even with intercepts."""
        return "ct" if self.time_effects and self._drifts_as_given else trend

    @cached_property
    def _drifts_as_given(self) -> bool:
        return drifts(self.adjusted)

    def von_neumann(self, trend: str, form: str = LEVELS) -> VonNeumann:
        """The units' ratios in one form of the variable. ``trend`` is that of the levels."""
        if (form, trend) not in self._ratios:
            y = np.diff(self.net(trend).values, FORMS.index(form), axis=0)
            self._ratios[form, trend] = VonNeumann.of(y, trend if form == LEVELS else "c")
        return self._ratios[form, trend]

    def is_white(self, trend: str) -> bool:
        """Whether the series are close to white noise."""
        if trend not in self._white:
            y = self.net(trend).values
            usable = degenerate_units(y, trend) == ""
            self._white[trend] = bool(usable.any()) and looks_white(y[:, usable], trend)
        return self._white[trend]

    def unit_root_test(self, trend: str, form: str = LEVELS) -> Entry:
        """The test of a unit root in one form of the variable."""
        if not self.short:
            return Entry(ADF if self.single else ImPesaranShin)
        # With MA(1) errors allowed, white noise is a limit of the null: no power is left.
        if form != LEVELS or self.length < LEAST_PERIODS[trend] or self.is_white(trend):
            return Entry(HarrisTzavalis)
        return Entry(_FIXED_T[trend])

    def second_opinion(self, trend: str) -> Entry | None:
        """The short panels' test, for a nearly short panel whose units plainly revert."""
        if self.short or self.single or self.given_lags or self.length > _NEARLY_SHORT:
            return None
        return Entry(_FIXED_T[trend]) if self.von_neumann(trend).reverts_fast else None

    @property
    def stationarity_test(self) -> Entry:
        if self.single:
            return Entry(KPSS)
        return Entry(HadriLarsson if self.short else Hadri)


def _without_time_effects(panel: Panel, trend: str, seasons: int = 1) -> Panel:
    """The panel less time effects, as a unit root test finds them: without its constant units."""
    usable = degenerate_units(panel.values, trend) == ""
    if usable.sum() < 2:
        return panel
    values = panel.values.copy()
    values[:, usable] = remove_time_effects(values[None][:, :, usable], trend, seasons=seasons)[0]
    return with_values(panel, values)
