"""One p-value from several tests with the same null."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from panelur import extend as ext
from panelur.base.lineup import Entry, resolve
from panelur.base.model import given_rows, job_of
from panelur.base.short_way import batch_of
from panelur.base.traits import HYPOTHESES, accepts
from panelur.base.undefined import UnusableUnits
from panelur.data.covariates import label_covariates
from panelur.errors import SpecificationError, listing, quietly
from panelur.kernels.time_effects import remove_time_effects
from panelur.models.components.bounds import format_resampled
from panelur.models.joint._least import least_pvalue
from panelur.models.joint._members import JointBatch, JointNull, Member, batches
from panelur.results.markup import TextTable, format_number
from panelur.results.results import PanelUnitRootResults

_LEAST = "min-p"
#: The default members. Each serves in the deterministic cases listed.
_DEFAULT: dict[str, tuple[Any, tuple[str, ...]]] = {
    "IPS": ("ImPesaranShin", ("n", "c", "ct", "ctt")),
    "IPS-WS": (("ImPesaranShin", {"variant": "WS"}), ("c", "ct")),
    "Breitung": ("Breitung", ("n", "c", "ct")),
}


class JointResults(PanelUnitRootResults):
    """The results of a joint test."""

    __slots__ = ()

    @property
    def members(self) -> pd.DataFrame:
        """A row per member: its ``statistic``, its own ``pvalue`` and its ``adjusted_pvalue``.

        The last allows for having run all the members. The least of them is ``pvalue``.
        """
        return self._outcome.report.extras["members"].copy()


class JointTest(ext.PanelModel, results=JointResults):
    """One p-value from several tests with the same null: the least of theirs, calibrated.

    Running several tests and believing whichever rejects is wrong too often. This runs them on the
    same resamples, and asks how often the least p-value is as small by chance. It has nearly the
    power of the member that suits the data best. ``results.members`` shows which ones reject.

    The shared options pass to each member that does not set its own; the lag options, only to
    members with lags.

    Parameters
    ----------
    data : Series, DataFrame, array or Panel
        The panel. It may be unbalanced if all the members allow that.
    tests : sequence or mapping, optional
        The members: classes (your own too), names, or ``(test, options)`` pairs, as in
        :func:`compare`; a mapping gives them labels. All must have the same ``null``. The
        default is :class:`ImPesaranShin`, its "WS" variant and
        :class:`Breitung`, as far as they take the ``trend``.

    Notes
    -----
    Each member's statistic is ranked among those of the data and all the resamples, which gives a
    p-value for every one of them. The statistic "min-p" is the least over the members. A member's
    adjusted p-value is the share of resamples whose least p-value is below the member's own. Ties
    go to the statistic that lies more standard deviations out.

    A unit that any member cannot use is left out of all.

    Examples
    --------
    >>> import panelur as pur
    >>> y = pur.simulate_panel(20, 50, root=0.7, rng=1)
    >>> results = pur.JointTest(y, tests=["IPS", "Breitung", "LLC"]).fit(reps=199)
    >>> results.pvalue, list(results.members.index)
    (0.005, ['ImPesaranShin', 'Breitung', 'LevinLinChu'])
    """

    references = (
        "Westfall, P. H. and Young, S. S. (1993). Resampling-Based Multiple Testing. Wiley.",
    )
    text = ext.Text(title="Joint", no_law="only resamples show how its members move together")
    evidence = "formula"
    dependence = "any"
    trends = ("n", "c", "ct", "ctt")
    statistics = {_LEAST: ext.Statistic("the least of the members' p-values")}

    tests: ext.Option[Any] = ext.Option(None)
    # Declared anew, so that the base leaves the seasons to the members.
    seasonal_dummies: ext.Option[Any] = ext.Option(False, ext.Whole(2))

    def needs(self, request: ext.Request) -> ext.Needs:
        usual = {name: test for name, (test, trends) in _DEFAULT.items() if self.trend in trends}
        self._lineup = resolve(usual if self.tests is None else self.tests)
        self._entities = request.panel.entities
        if not self._lineup or _LEAST in self._lineup:
            raise SpecificationError(f'tests must hold a test, and none labelled "{_LEAST}".')
        if nested := [k for k, entry in self._lineup.items() if issubclass(entry.test, JointTest)]:
            raise SpecificationError(
                f"A joint test ({listing(nested)}) cannot be a member of another: its statistic "
                "exists only once all resamples are in.",
                advice="List its members in tests= instead.",
            )
        # The members screen the units, and remove the time effects, each in its own way.
        keep = ("constant", "exactly linear") if self.balance is None else ()
        return ext.Needs(periods=2, keep=keep, lags=False, time_effects=np.asarray)

    def prepare(self, sample: ext.Sample) -> ext.Sample:
        self._members = [self._member(*item, sample) for item in self._lineup.items()]
        models = {each.label: each.model for each in self._members}
        if len({model.null for model in models.values()}) > 1:
            nulls = "; ".join(f"{label}: {model.null}" for label, model in models.items())
            raise SpecificationError(
                f"The members of a JointTest need the same null, and these have not ({nulls}).",
                advice="Run a JointTest for each null.",
            )
        samples = [each.procedure.sample for each in self._members]
        if not any(each.lags.used for each in samples) and sample.given & {*ext.LAGS}:
            raise SpecificationError(f"None of the tests ({listing(models)}) takes lags.")
        allowed = {model.dependence for model in models.values()}
        vars(self)["null"] = self._members[0].model.null
        vars(self)["dependence"] = "none" if "none" in allowed else "any"
        sample.notes.extend(dict.fromkeys(note for each in samples for note in each.notes))
        self._lagged = next(
            (each for each in self._members if each.procedure.sample.lags.used), None
        )
        lags = (self._lagged.procedure.sample if self._lagged else sample).lags
        y = sample.y
        if all(each.time_effects for each in samples):
            # No member can tell, and the cautions then see what the members see.
            y = remove_time_effects(y[None], self.trend, self.time_means)[0]
        return replace(sample, y=y, lags=lags, shortest=max(each.shortest for each in samples))

    def _member(self, label: str, entry: Entry, sample: ext.Sample) -> Member:
        if "balance" in entry.options:
            raise SpecificationError(
                "The members share one sample.", advice="Give balance= to JointTest."
            )
        shared = sample.given & {*ext.TIME_EFFECTS, "seasonal_dummies", "keep_units"} | {"trend"}
        if isinstance(entry.options.get("lags", ""), str):
            shared |= {name for name in sample.given & {*ext.LAGS} if accepts(entry.test, name)}
        options = {name: getattr(self, name) for name in sorted(shared)} | entry.options
        lags = options.get("lags")
        listed = isinstance(lags, list | tuple) or (isinstance(lags, np.ndarray) and lags.ndim)
        if listed and len(options["lags"]) == len(self._entities):
            options["lags"] = dict(zip(self._entities, options["lags"], strict=True))
        if "covariates" in options:
            options["covariates"] = label_covariates(options["covariates"], given_rows(self))
        with quietly():
            member = Member(label, entry.test(sample.panel, **options))
        own = member.procedure.sample
        if own.dropped is not None:
            raise UnusableUnits(f"{label} cannot use {listing(own.dropped.index)}.", own.dropped)
        if not np.array_equal(own.pattern.observed, sample.pattern.observed):
            raise SpecificationError(
                f"The members share one sample, and {label} uses only a part of it.",
                advice="Remove the observations whose covariates are missing from the data.",
            )
        return member

    def compute(self, batch: ext.Batch) -> ext.Computed:
        def own(member: Member) -> ext.Batch:
            sample = member.procedure.sample
            return batch_of(sample, sample.transform(batch.y))

        parts = batch.parts if isinstance(batch, JointBatch) else batches(self._members, own)
        joint = ext.Computed({})
        for member, part in zip(self._members, parts, strict=True):
            values = member.procedure(part)
            joint.statistics[member.label] = values.statistics[member.model.variant]
            if "statistic" in values.units:
                joint.units[f"{member.label} statistic"] = values.units["statistic"]
            if member is self._lagged and "lags" in values.units:
                joint.units["lags"] = values.units["lags"]
            for k, named in enumerate(values):
                joint.extras.update({_key(member, k, name): x for name, x in named.items()})
        # The p-values come once all resamples are in.
        joint.statistics[_LEAST] = np.ones(len(joint.statistics[member.label]))
        return joint

    def resampling(self, sample: ext.Sample) -> ext.Resampling:
        plans = [job_of(each.model).resampling for each in self._members]
        defaults = {plan.default for plan in plans} - {"asymptotic"}
        keep = [
            _key(member, k, name)
            for member, plan in zip(self._members, plans, strict=True)
            if plan.calibrate
            for k in range(3)
            for name in (plan.keep if k else member.model.variants)
        ]
        return ext.Resampling(
            null=partial(JointNull, sample, self._members),
            default=defaults.pop() if len(defaults) == 1 else super().resampling(sample).default,
            schemes=tuple(s for s in plans[0].schemes if all(s in each.schemes for each in plans)),
            keep=tuple(keep),
            calibrate=partial(self._calibrate, plans),
            chunk_cells=min(plan.chunk_cells for plan in plans),
        )

    def _calibrate(
        self, plans: list[ext.Resampling], observed: ext.Computed, draws: ext.Computed
    ) -> None:
        for member, plan in zip(self._members, plans, strict=True):
            if plan.calibrate:
                own = _values_of(member, observed), _values_of(member, draws)
                plan.calibrate(*own)
                for joint, values in zip((observed, draws), own, strict=True):
                    joint.statistics[member.label] = values.statistics[member.model.variant]
        labels = [each.label for each in self._members]
        rows = np.column_stack([np.r_[observed.statistics[k], draws.statistics[k]] for k in labels])
        tails = [_statistic_of(each, observed).tail for each in self._members]
        least, observed.extras["pvalue"], observed.extras["adjusted_pvalue"] = least_pvalue(
            rows, tails
        )
        observed.statistics[_LEAST], draws.statistics[_LEAST] = least[0], least[1:]

    def words(self) -> ext.Text:
        texts = [job_of(each.model).text for each in self._members]
        nulls, alternatives = {t.null for t in texts}, {t.alternative for t in texts}
        null, alternative = (each.format("units") for each in HYPOTHESES[self.null])
        return ext.Text(
            null=nulls.pop() if len(nulls) == 1 else null,
            alternative=alternatives.pop() if len(alternatives) == 1 else alternative,
        )

    def report(
        self, report: ext.Report, observed: ext.Computed, draws: ext.Computed | None
    ) -> None:
        columns = {"statistic": [observed.statistics[each.label] for each in self._members]}
        columns |= {name: list(observed.extras[name]) for name in ("pvalue", "adjusted_pvalue")}
        table = pd.DataFrame(columns, pd.Index(list(self._lineup), name="test"))
        report.extras["members"] = table
        report.details["Members"] = ", ".join(map(_in_words, self._lineup.items()))
        samples = [each.procedure.sample for each in self._members]
        if len({(s.lags.rule, s.lags.orders.max()) for s in samples if s.lags.used}) > 1:
            report.details["Lags"] += f" in {self._lagged and self._lagged.label}"
        rows = [
            [label, format_number(statistic), *(format_resampled(p, draws) for p in pvalues)]
            for label, statistic, *pvalues in table.itertuples()
        ]
        report.tables.append(TextTable(rows, ["member", "statistic", "own p-value", "adjusted p"]))
        report.notes += self._remarks()

    def _remarks(self) -> list[str]:
        """What the members assume, and where their nulls differ."""
        notes = []
        defactored = [each.label for each in self._members if each.model.family == "factor"]
        if 0 < len(defactored) < len(self._members):
            notes.append(
                f"Some members ({listing(defactored)}) remove common factors. They also reject if "
                "all units have a unit root that they share, so see which members reject."
            )
        texts = {each.label: job_of(each.model).text for each in self._members}
        mixed = len({text.null for text in texts.values()}) > 1
        for label, text in texts.items():
            if mixed and text.null != HYPOTHESES[self.null][0].format("units"):
                notes.append(
                    f"{label} has a null of its own, which the joint null includes. {text.null}."
                )
            if text.assumption:
                notes.append(f"{label}: {text.assumption}")
        return notes


def _in_words(item: tuple[str, Entry]) -> str:
    label, entry = item
    shown = {k: v if isinstance(v, str | int | float) else "..." for k, v in entry.options.items()}
    options = ", ".join(f"{name}={value}" for name, value in shown.items())
    return f"{label} ({options})" if options else label


def _key(member: Member, part: int, name: str) -> str:
    """The name of a member's value among the joint extras. ``part`` counts those of a Computed."""
    return f"{member.label}\0{part}\0{name}"


def _values_of(member: Member, joint: ext.Computed) -> ext.Computed:
    starts = [_key(member, part, "") for part in range(3)]
    return ext.Computed(
        *(
            {k.removeprefix(start): x for k, x in joint.extras.items() if k.startswith(start)}
            for start in starts
        )
    )


def _statistic_of(member: Member, observed: ext.Computed) -> ext.Statistic:
    return job_of(member.model).describe(_values_of(member, observed))[member.model.variant]
