"""Assertions on simulated statistics, with tolerances that follow from the number of draws."""

import numpy as np
from scipy import stats


def assert_law(draws, law, slack=0.0):
    """Kolmogorov-Smirnov at the 0.1% level. ``slack`` allows for a finite N and T."""
    distance = stats.kstest(draws, law.cdf).statistic
    assert distance < 1.95 / np.sqrt(len(draws)) + slack, (distance, draws.mean(), draws.std())


def assert_textbook_laws(model, reps=300, slack=0.03):
    """Under the Gaussian null, every statistic that claims a textbook law follows it."""
    outcome = model.fit("simulation", reps=reps, rng=0)._outcome
    claimed = {name: each.law for name, each in outcome.variants.items() if each.law is not None}
    assert claimed
    for name, law in claimed.items():
        assert_law(outcome.draws[name], law, slack)
