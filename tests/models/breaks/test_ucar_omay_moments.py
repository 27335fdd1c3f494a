"""Ucar and Omay's Z is standardised at each unit's own lag order."""

import numpy as np
import pytest

import panelur as pur


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("lags", [[4] * 100, [0, 3] * 50], ids=["common", "by unit"])
def test_z_is_standard_on_random_walks(trend, lags):
    """A hundred units multiply an error in the moments by ten."""
    y, reps = np.random.default_rng(0).normal(size=(30, 100)).cumsum(axis=0), 199
    z = pur.UcarOmay(y, trend=trend, lags=lags).fit("simulation", reps=reps, rng=1)
    assert abs(z.null_distribution.mean()) < 4 / np.sqrt(reps)
    assert abs(z.null_distribution.std() - 1) < 4 / np.sqrt(2 * reps)
