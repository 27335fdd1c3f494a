"""Adding anything that a test's terms remove changes none of its statistics.

Each class gets random unbalanced panels under every combination of the options for terms. To search
further, raise the number of panels per combination, and change the seed::

    PANELUR_PANELS=10 PANELUR_SEED=1 pytest tests/test_invariance.py
"""

import itertools
import os
import zlib

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.base.model import job_of
from panelur.base.registry import built_in_tests, relates
from panelur.base.traits import accepts, traits_of
from panelur.kernels.detrend import TERMS
from panelur.testing import example_of

PANELS = int(os.environ.get("PANELUR_PANELS", 1))
SEED = os.environ.get("PANELUR_SEED", "0")
SEASONS = 4

pytestmark = pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")


def combinations(cls):
    """Every deterministic case, with and without each further kind of term."""
    choices = {"trend": cls.trends}
    if accepts(cls, "time_effects"):
        choices["time_effects"] = (False, True)
    if accepts(cls, "seasonal_dummies"):
        choices["seasonal_dummies"] = (False, True)
    for values in itertools.product(*choices.values()):
        options = dict(zip(choices, values, strict=True))
        if not (options["trend"] == "n" and options.get("seasonal_dummies")):
            yield options


def holes(shape, rng):
    """Ragged ends, scattered gaps, or both; sometimes with periods that no unit links."""
    nperiods, nentity = shape
    t = np.arange(nperiods)[:, None]
    late, early = rng.integers(0, nperiods // 5 + 1, (2, nentity))
    late[0] = early[0] = 0
    ragged = (t < late) | (t >= nperiods - early)
    gaps = (rng.random(shape) < 0.03) & (t > 0) & (t < nperiods - 1)
    missing = [ragged, gaps, ragged | gaps][rng.integers(3)]
    if rng.random() < 0.3:
        middle = nperiods // 2
        missing[middle, ::2] = missing[middle + 1, 1::2] = True
    return missing


def removable(cls, options, shape, rng):
    """A random (T, N) sum of all that the test claims to remove under these options."""
    nperiods, nentity = shape
    count = TERMS[options["trend"]]
    if "deterministic terms" in traits_of(cls).exempt:
        # The union's members without a trend still remove an intercept.
        count = min(count, 1) if cls is pur.BootstrapUnion else 0
    powers = np.linspace(1, 2, nperiods)[:, None] ** np.arange(count)
    added = powers @ rng.normal(0, 30, (count, nentity))
    if options.get("time_effects") or cls is pur.Choi2006:
        added += 50 + rng.normal(1, 5, (nperiods, 1)).cumsum(axis=0)
    if options.get("seasonal_dummies") or (cls is pur.SeasonalIV and count):
        means = rng.normal(0, 10, (SEASONS, nentity))
        added += (means - means.mean(axis=0))[np.arange(nperiods) % SEASONS]
    return added


def statistics(cls, data, options):
    model = cls(data, **options)
    found = job_of(model).procedure.observe().statistics
    return pd.Series({"units": model.panel.nentity, **found}, dtype=float)


def changes(cls, terms, rng):
    """The statistics of a random panel, and of the same with removable terms added."""
    data, options = example_of(cls, terms["trend"], True, int(rng.integers(1000)))
    quarters = pd.period_range("1950Q1", periods=len(data), freq="Q")
    data, options = data.set_axis(quarters), options | terms
    if cls.unbalanced:
        data = data.mask(holes(data.shape, rng))
        if len(data) > 30 and rng.random() < 0.4:
            options["set_aside"] = [
                str(quarters[len(data) // 3]),
                str(quarters[len(data) // 3 + 1]),
            ]
    moved = dict(options)
    if relates(cls):
        x = options["covariates"]["x"].set_axis(quarters)
        options["covariates"] = {"x": x}
        moved["covariates"] = {"x": x + removable(cls, terms, x.shape, rng)}
    added = removable(cls, terms, data.shape, rng)
    return statistics(cls, data, options), statistics(cls, data + added, moved)


@pytest.mark.parametrize("name", built_in_tests())
def test_removable_terms_change_no_statistic(name):
    cls, rng = getattr(pur, name), np.random.default_rng(zlib.crc32(f"{name} {SEED}".encode()))
    for terms in [*combinations(cls)] * PANELS:
        before, after = changes(cls, terms, rng)
        np.testing.assert_allclose(after, before, rtol=1e-6, atol=1e-7, err_msg=str(terms))


@pytest.mark.parametrize(
    ("name", "trend", "shift"),
    [
        ("HadriRao", "c", "level"),
        ("HadriRao", "ct", "trend"),
        ("CarrionBarrioLopez", "ct", "both"),
        ("ImLeeTieslau", "ct", "level"),
        ("ImLeeTieslau", "ct", "both"),
        ("HadriLarsson", "ct", "both"),
    ],
)
def test_shifts_at_a_known_date_change_no_statistic_beside_time_effects(name, trend, shift):
    cls, rng = getattr(pur, name), np.random.default_rng(5)
    data = pur.simulate_panel(30, 30, ragged=0.3, missing=0.02, rng=rng)
    options = {"trend": trend, "shift": shift, "breaks": data.index[14], "time_effects": True}
    since = np.maximum(np.arange(30)[:, None] - 13, 0)
    added = removable(cls, options, data.shape, rng)
    if shift != "trend":
        added += (since > 0) * rng.normal(0, 20, 30)
    if shift != "level":
        added += since * rng.normal(0, 3, 30)
    before, after = statistics(cls, data, options), statistics(cls, data + added, options)
    np.testing.assert_allclose(after, before, rtol=1e-6, atol=1e-7)
