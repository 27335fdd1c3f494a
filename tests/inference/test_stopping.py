import numpy as np
import pytest

from panelur.inference.runner import run_chunks
from panelur.inference.stopping import LOOKS, is_clear, stars_are_settled

LEVELS = np.array([0.01, 0.05, 0.10])


def exact_size(chunk, sides=1, reps=1999):
    """Under the null the data are one more draw, so the count of extreme ones is Polya's urn."""
    looks = {-(-count // chunk) * chunk for count in LOOKS}
    going, size, drawn = np.ones(1), np.zeros(3), 0.0
    for n in range(1, reps + 1):
        extreme = going * np.arange(1, n + 1) / (n + 1)
        going = np.r_[going - extreme, 0] + np.r_[0, extreme]
        if n in looks or n == reps:
            tail = np.arange(1, n + 2) / (n + 1)
            p = tail if sides == 1 else np.minimum(2 * np.minimum(tail, tail[::-1]), 1)
            stop = np.all([is_clear(p, n, level, sides) for level in LEVELS], axis=0) | (n == reps)
            size += (p <= LEVELS[:, None] + 1e-12) @ (going * stop)
            drawn += n * going[stop].sum()
            going[stop] = 0
    return size, drawn


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize("chunk", [1, 7, 23, 100, 101, 250, 833])
def test_stopping_keeps_the_size(chunk, sides):
    size, drawn = exact_size(chunk, sides)
    np.testing.assert_allclose(size, LEVELS, atol=0.0002)
    assert drawn < chunk + 1999 / 5


@pytest.mark.parametrize(
    ("statistic", "tail", "draws", "settled"),
    [
        (0.5, "left", 99, True),
        (0.11, "left", 999, False),
        (0.03, "left", 999, True),
        (0.03, "left", 199, False),
        (-1.0, "left", 199, False),
        (-1.0, "left", 299, True),
        (2.0, "right", 299, True),
        (2.0, "both", 299, False),
        (2.0, "both", 699, True),
        (0.05, "both", 999, False),
    ],
)
def test_stars_are_settled_only_away_from_every_level(statistic, tail, draws, settled):
    assert stars_are_settled(statistic, np.linspace(0, 1, draws), tail) == settled


def test_pauses_change_no_chunk():
    from joblib import parallel_config

    def work(rng, size):
        return rng.random(size).tolist()

    with parallel_config(backend="threading"):
        paused = list(run_chunks(work, 50, 7, n_jobs=2, pauses=(3, 5, 30, 99)))
    assert paused == list(run_chunks(work, 50, 7))
