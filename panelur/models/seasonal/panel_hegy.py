"""Otero, Smith and Giulietti's averages of HEGY statistics."""

from dataclasses import replace
from typing import Any

from panelur import extend as ext
from panelur._typing import Array, Values
from panelur.base.short_way import in_short_way
from panelur.errors import SpecificationError
from panelur.inference.laws import Empirical, pvalue
from panelur.kernels.time_effects import remove_time_effects
from panelur.models.seasonal._hegy import cross_section_mean, frequencies
from panelur.models.seasonal._model import SeasonalModel
from panelur.models.seasonal._moments import average_laws
from panelur.results.markup import TextTable, format_number

_JOINT = {"seasonal": "every seasonal frequency", "all": "the zero and every seasonal frequency"}


def _tails(seasons: int) -> dict[str, str]:
    """Each statistic's tail: right for an F, left for a t-ratio."""
    return dict.fromkeys(_JOINT, "right") | {
        name: "right" if pair else "left" for name, (_, *pair) in frequencies(seasons).items()
    }


class PanelHEGY(SeasonalModel):
    r"""Averages of HEGY statistics, which test for a unit root at each frequency.

    The null of a frequency is that every unit has a unit root there; the alternative, that some
    do not. Use it on quarterly or monthly data that are not seasonally adjusted, to choose between
    seasonal differences and seasonal dummies. Dummies suffice only if every seasonal frequency
    rejects, so read the whole table. Adjusted series and year-on-year rates have no seasonal roots
    to find.

    ``lags`` counts lagged seasonal differences, and is chosen without the cross-section means.
    "maic", "mbic" and ``rescale_lags`` are not taken.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. Unbalanced panels are allowed; a gap costs a year of rows.
    seasons : {2, 3, 4, 6, 12}, optional
        The periods in a year, S. By default it is taken from the calendar.
    seasonal_dummies : bool
        Give each season its own intercept (the default, unless ``trend="n"``). Without them the
        statistics depend on the first year's seasonal pattern.
    augmented : bool
        Add the cross-section means of the seasonal difference and of every stochastic regressor,
        which absorb one common factor. There is then no textbook p-value.
    variant : str
        The headline: "seasonal" (all seasonal frequencies jointly), "all" (the zero frequency
        too), or a frequency: "0", "pi/2" and "pi" for quarters; also "pi/6", "pi/3", "2pi/3" and
        "5pi/6" for months.

    Notes
    -----
    Each unit's :math:`y_t - y_{t-S}` is regressed on the deterministic terms, its own lags, and

    .. math:: \sum_{j=1}^S \cos(j \omega) y_{t-j}, \qquad -\sum_{j=1}^S \sin(j \omega) y_{t-j},
              \qquad \omega = 2 \pi k / S, \quad 0 \le k \le S / 2.

    At 0 and :math:`\pi` the sine vanishes and the statistic is the t-ratio, of which small values
    reject. Elsewhere, and for the joint tests, it is an F statistic. The panel's statistic is the
    mean over units. The textbook p-value standardises it as Im, Pesaran and Shin do, with null
    moments that are simulated for the panel's own lags and missing pattern. Those moments, like
    ``method="simulation"``, take the roots at all other frequencies to be present. The bootstrap
    leaves out the ones that the data plainly lack.

    Examples
    --------
    Plain random walks have a unit root at the zero frequency only.

    >>> import panelur as pur
    >>> walks = pur.simulate_panel(10, 60, rng=1)
    >>> results = pur.PanelHEGY(walks, seasons=4).fit(reps=99)
    >>> (results.statistics["pvalue"] <= 0.05).to_dict()
    {'seasonal': True, 'all': True, '0': False, 'pi/2': True, 'pi': True}
    """

    references = (
        "Hylleberg, S., Engle, R. F., Granger, C. W. J. and Yoo, B. S. (1990). Seasonal "
        "integration and cointegration. Journal of Econometrics 44, 215-238.",
        "Otero, J., Smith, J. and Giulietti, M. (2005). Testing for seasonal unit roots in "
        "heterogeneous panels. Economics Letters 86, 229-235.",
        "Otero, J., Smith, J. and Giulietti, M. (2007). Testing for seasonal unit roots in "
        "heterogeneous panels in the presence of cross section dependence. Economics Letters 97, "
        "179-184.",
    )
    text = ext.Text(
        title="HEGY seasonal", no_law="the cross-section means make the units' statistics dependent"
    )
    # An F statistic has a variance only from 5 degrees of freedom.
    _df = 5
    evidence = "peer"
    trends = ("n", "c", "ct", "ctt")
    statistics = {name: ext.Statistic(tail=tail) for name, tail in _tails(12).items()}

    seasonal_dummies = ext.Option(True)
    augmented = ext.Option(False)

    def needs(self, request: ext.Request) -> ext.Needs:
        needs = super().needs(request)
        if 12 % self._period:
            raise SpecificationError(
                f"PanelHEGY takes 2, 3, 4, 6 or 12 seasons, not {self._period}.",
                advice="SeasonalIV takes any number.",
            )
        if self.trend == "n" and self.seasonal_dummies and "seasonal_dummies" in request.given:
            raise SpecificationError(
                "Seasonal dummies include a constant.", advice='Use trend="c" or "ct".'
            )
        if self.augmented and self.time_effects:
            raise SpecificationError(
                "Time effects leave cross-section means of zero.",
                advice="Use them or augmented=True.",
            )
        self._tails = _tails(self._period)
        if self.variant not in self._tails:
            raise SpecificationError(
                f"With {self._period} seasons, variant must be one of {tuple(self._tails)}, not "
                f"{self.variant!r}."
            )
        if self.time_means == "differences" and self.trend != "n":
            return replace(needs, time_effects=self._demean)
        return needs

    def _dummies(self) -> bool:
        return self.seasonal_dummies and self.trend != "n"

    def _regressors(self, lags: Any) -> Any:
        return super()._regressors(lags) + self.augmented * (self._period + lags + 1)

    def _demean(self, y: Array) -> Array:
        seasons = self._period if self._dummies() else 1
        return remove_time_effects(y, self.trend, root=self._period, seasons=seasons)

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        return replace(super().resampling(sample), unit_tail=self._tails[self.variant])

    def _draws_pairs(self) -> bool:
        return bool(self._absent and self._in_doubt())

    def _in_doubt(self) -> list[str]:
        """The statistics whose null is compatible with the absent roots."""
        names = [name for name in frequencies(self._period) if name not in self._absent]
        return [*names, "seasonal"] if self._absent == ["0"] else names

    def compute(self, batch: ext.Batch) -> ext.Computed:
        units, lags = self._unit_statistics(batch.y)
        # x holds resamples that lack the absent roots, as the data do. They cannot stand in for a
        # y that a subclass's ``statistic`` may have changed.
        if batch.x is not None and not in_short_way(batch.sample):
            closer, _ = self._unit_statistics(batch.sample.transform(batch.x[..., 0]))
            units |= {name: closer[name] for name in self._in_doubt()}
        return ext.Computed(
            {name: values.mean(axis=1) for name, values in units.items()},
            units={"statistic": units[self.variant], **units, "lags": lags},
        )

    def _unit_statistics(self, y: Array) -> tuple[Values, Array]:
        data, lags = self._regressions(y)
        mean = cross_section_mean(data.y, self._period, self.trend) if self.augmented else None
        return data.statistics(lags, mean), lags

    def _laws(self, observed: ext.Computed) -> dict[str, ext.Normal]:
        if self.augmented:
            return {}
        cells, lags = self._sample.pattern.observed, observed.units["lags"]
        return average_laws(cells, lags, self._period, self.trend, self._dummies())

    def describe(self, observed: ext.Computed) -> dict[str, ext.Statistic]:
        laws = self._laws(observed)
        return {
            name: ext.Statistic(
                f"mean {'t' if tail == 'left' else 'F'} at {self._where(name)}",
                tail,
                laws.get(name),
            )
            for name, tail in self._tails.items()
        }

    def _where(self, name: str) -> str:
        if name in _JOINT or name == "0":
            return _JOINT.get(name, "the zero frequency")
        cycles = (frequencies(self._period)[name][0] + 1) // 2
        return f"{cycles} cycle{'s' * (cycles > 1)} a year"

    def words(self) -> ext.Text:
        lack = "lack at least one of these roots" if self.variant in _JOINT else "lack that root"
        null = f"All units have a unit root at {self._where(self.variant)}"
        return ext.Text(null=null, alternative=f"Some units {lack}")

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        report.details["Seasons"] = self._describe_seasons()
        if self.augmented:
            report.details["Augmented"] = "with the cross-section means of all variables"
        laws = self._laws(observed)
        if laws:
            rows = []
            for name, normal in laws.items():
                score = float(observed.statistics[name] - normal.mean) / normal.sd
                rows.append([name, *map(format_number, (normal.mean, normal.sd, score))])
            header = ["", "null mean", "null sd", "standardised"]
            report.tables.append(TextTable(rows, header, "Behind the textbook p-values"))
        verdicts: dict[bool, list[str]] = {True: [], False: []}
        for name in frequencies(self._period):
            law = laws[name] if draws is None else Empirical(draws.statistics[name])
            found = pvalue(law, observed.statistics[name], self._tails[name])
            verdicts[bool(found <= 0.05)].append(name)
        rejected, kept = (", ".join(verdicts[key]) or "none" for key in (True, False))
        report.notes.insert(
            0, f"Frequencies whose unit root is rejected at 5%: {rejected}. Not rejected: {kept}."
        )
