"""The members of a joint test, and the resamples that they share."""

from collections.abc import Callable, Hashable
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from panelur import extend as ext
from panelur.base.model import job_of
from panelur.base.traits import traits_of
from panelur.inference.nulls import Sampler


class Member:
    """A test on the joint sample. Members with equal keys share resamples, or a whole batch."""

    def __init__(self, label: str, model: ext.PanelModel) -> None:
        self.label, self.model, self.procedure = label, model, job_of(model).procedure
        sample, traits = self.procedure.sample, traits_of(type(model))
        standard = traits.owners["resampling"] is ext.PanelModel and sample.x is None
        terms = sample.trend, model.time_effects, model.time_means, model.seasonal_dummies
        self.null_key: Hashable = terms if standard else label
        lags = sample.lags.rule, sample.lags.orders.tobytes(), sample.lags.rescale, sample.lags.used
        self.batch_key: Hashable = (terms, lags) if standard and not traits.short_way else label


@dataclass(frozen=True, eq=False)
class JointBatch(ext.Batch):
    """Resamples, as each member takes them."""

    parts: tuple[ext.Batch, ...] = ()


def batches(members: list[Member], make: Callable[[Member], ext.Batch]) -> tuple[ext.Batch, ...]:
    """A batch for each member. Those that get the same one share its ADF regressions."""
    made = {key: make(each) for key, each in {m.batch_key: m for m in members}.items()}
    return tuple(made[each.batch_key] for each in members)


class JointNull:
    """Draws once for all members that resample in the standard way, with their longest sieve.

    A member with a null model of its own (factors, breaks, covariates) keeps it, and gets the same
    random numbers: the same signs in a wild scheme, and the same periods in the others.
    """

    def __init__(self, sample: ext.Sample, members: list[Member], scheme: ext.Scheme) -> None:
        self.sample, self.members = sample, members
        self.samplers: dict[Hashable, Sampler] = {}
        for key in dict.fromkeys(each.null_key for each in members):
            group = [each for each in members if each.null_key == key]
            leader = max(group, key=_sieve_length) if len(group) > 1 else group[0]
            self.samplers[key] = job_of(leader.model).resampling.null(scheme)

    def draw(self, rng: np.random.Generator, size: int) -> Any:
        drawn = {key: each.draw(deepcopy(rng), size) for key, each in self.samplers.items()}
        parts = batches(self.members, lambda each: each.procedure.batch(drawn[each.null_key]))
        return JointBatch(self.sample, parts[0].y, None, parts[0].weights, parts)


def _sieve_length(member: Member) -> int:
    return int(ext.sieve_lags(member.model, member.procedure.sample.y).sum())
