from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special
from scipy.signal import lfilter

import panelur as pur
from panelur.base.traits import accepts
from panelur.workflow.simulation.local_power import SLOPES
from panelur.workflow.simulation.lookalike import Lookalike

SMALL = {"nentity": 10, "nperiods": 30, "experiments": 10, "reps": 19}


@cache
def same_shocks(root):
    options = {"root": root, "initial": "mean", "trend": "n"}
    return np.stack([pur.simulate_panel(200, 61, rng=i, **options) for i in range(40)])


def test_size_power_and_monte_carlo_error():
    curves = pur.power(
        ("ImPesaranShin", {"lags": 0}),
        **SMALL | {"experiments": 100},
        roots=[1, 0.5],
        volatility_shift=0.25,
    )
    assert isinstance(curves, pd.DataFrame)
    rates = curves.set_index(["method", "root"])["rejection_rate"]
    assert rates["default", 1] < 0.13 < 0.5 < rates["textbook", 1] and rates["default", 0.5] > 0.5
    assert_allclose(curves["mc_error"], np.sqrt(rates * (1 - rates) / 100))


def test_subclasses_workers_and_progress(capsys):
    class _Range(pur.PanelModel):
        def statistic(self, y):
            return np.mean(np.ptp(y, axis=0) / np.diff(y, axis=0).std(axis=0))

    tests = {"mine": _Range, "KPSS": pur.Hadri}
    curves = pur.power(tests, **SMALL, roots=[1, 0.3], progress=True)
    assert "Simulating" in capsys.readouterr().err
    assert set(curves.query("test == 'mine'")["method"]) == {"default"}
    assert curves.equals(pur.power(tests, **SMALL, roots=[1, 0.3], n_jobs=2))


def test_a_lookalike_keeps_the_pattern_dynamics_and_dependence():
    own = pur.simulate_panel(20, 300, ar=0.5, factors=1, ragged=0.2, missing=0.01)
    make = Lookalike(pur.Panel(own), "c")
    like, stationary = (
        make(
            np.random.default_rng(0), root=root, stationary_share=1, initial="stationary"
        ).to_frame()
        for root in (1.0, 0.0)
    )
    assert_array_equal(like.isna(), own.dropna(how="all").isna())
    for errors in (like.diff(), stationary):
        assert_allclose(errors.apply(pd.Series.autocorr).mean(), 0.5, atol=0.1)
        assert_allclose(errors.corr().mean(axis=None), own.diff().corr().mean(axis=None), atol=0.08)
    assert pur.power("Fisher", own, roots=0.7, experiments=3, reps=19)["rejection_rate"].min() == 1


def test_without_deterministic_terms_a_stationary_lookalike_reverts_to_zero():
    make = Lookalike(pur.Panel(100 + pur.simulate_panel(10, 50)), "n")
    y = make(np.random.default_rng(0), root=0.5, stationary_share=0.5, initial="mean").values
    assert (np.abs(y.mean(axis=0)) < 2).sum() == 5 == (y.mean(axis=0) > 50).sum()


def test_a_test_that_cannot_run_is_left_out_with_a_warning():
    tests = ["OhSo", ("Breitung", {"method": "asymptotic"})]
    with pytest.warns(pur.PanelDataWarning, match="OhSo cannot run.*left out"):
        curves = pur.power(tests, **SMALL, trend="ct", roots=[0.9, 0.9])
    assert curves[["test", "method"]].to_numpy().tolist() == [["Breitung", "textbook"]]


def test_a_low_level_gets_enough_resamples():
    options = SMALL | {"reps": None, "experiments": 2, "level": 0.005, "roots": 0.2}
    assert (pur.power(("IPS", {"lags": 0}), **options)["rejection_rate"] == 1).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"nentity": None}, "Give a panel"),
        ({"data": np.ones((9, 9))}, "come from the data"),
        ({"lags": 1}, r"\(test, options\)"),
        ({"root": 0.9}, "Use roots="),
        ({"entity": "firm"}, "long data"),
        ({"stationary_share": 0.01}, "no unit at all"),
        ({"tests": []}, "tests is empty"),
        ({"tests": pur.Panel(pur.simulate_panel())}, "tests first"),
        ({"tests": ["Breitung", ("Fisher", {"lag": 1})]}, "no option 'lag'"),
        ({"tests": ("PanelHEGY", {"seasons": 2})}, "no seasonal roots"),
        ({"roots": [2]}, "roots must be"),
        ({"reps": 5}, "reps must be"),
        ({"missing": 0.1}, "cannot run.*balanced"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.power(**{"tests": "PointOptimal"} | SMALL | arguments)


@pytest.mark.parametrize(
    ("trend", "name"), [(k, name) for k in ("n", "c", "ct") for name in SLOPES[k]]
)
def test_statistics_move_by_their_local_power_slopes(trend, name):
    cls, _, variant = name.partition(" ")
    cls, c = getattr(pur, cls), 2.0 if trend == "ct" else 1.0
    root = 1 - c / (200 ** (0.25 if trend == "ct" else 0.5) * 60)
    options = {"lags": 0} if accepts(cls, "lags") else {"bandwidth": 0}
    model = cls(same_shocks(1)[0], trend=trend, variant=variant or None, **options)
    shifts = model.statistic(same_shocks(1)) - model.statistic(same_shocks(root))
    test = (cls, {"variant": variant or None})
    predicted = pur.local_power(test, nentity=200, nperiods=60, roots=root, trend=trend)
    expected = special.ndtri(predicted["rejection_rate"][0]) - special.ndtri(0.05)
    if (trend, variant) == ("c", "t#"):
        # Its slope is zero, so the next terms are all there is. At the root 1 - d, each unit's
        # numerator has the mean -3 d T / 4 and the sd T / sqrt(12); the other term is second order.
        expected += 1.5 * np.sqrt(3) * c / 60 - c**2 / (4 * np.sqrt(3 * 200))
    towards_rejection = -shifts.mean() if name.endswith("LM") else shifts.mean()
    # Three standard errors, and a tenth for the distance from the limit.
    assert_allclose(towards_rejection, expected, rtol=0.1, atol=3 * shifts.std() / np.sqrt(40))


def test_local_power_takes_tests_as_power_does():
    size = {"nentity": 20, "nperiods": 50, "roots": 0.99}
    every = pur.local_power(**size).set_index("test")["rejection_rate"]
    tests = {"mine": ("IPS", {"variant": "WS", "lags": 0}), "W": ("IPS", {"variant": "W"})}
    named = pur.local_power(tests, **size).set_index("test")["rejection_rate"]
    assert_array_equal(named[["mine", "W"]], every[["ImPesaranShin WS", "ImPesaranShin"]])
    with pytest.raises(pur.SpecificationError, match="degree=3"):
        pur.local_power(("RecursiveDetrending", {"degree": 3}), **size)


def test_the_envelope_bounds_every_test_and_rises_with_heterogeneity():
    table = pur.local_power(nentity=20, nperiods=50, stationary_share=0.5)
    curves = table.pivot(index="root", columns="test", values="rejection_rate")
    assert_allclose(curves.loc[1.0], 0.05)
    assert (curves.pop("power envelope").iloc[:-1] > curves.max(axis=1).iloc[:-1]).all()
    with pytest.raises(pur.SpecificationError, match="No local power"):
        pur.local_power("CIPS", nentity=20, nperiods=50)


def test_simulated_and_local_curves_share_axes_and_colours():
    axes = pur.power("Breitung", **SMALL, roots=[1, 0.9]).plot()
    assert pur.local_power("Breitung", nentity=10, nperiods=30).plot(axes) is axes
    colours = {line.get_label(): line.get_color() for line in axes.lines}
    assert colours["Breitung"] == colours["Breitung, local"] != colours["power envelope"]
    pyplot.close("all")


def test_selected_rows_still_draw_curves():
    curves = pur.local_power(nentity=10, nperiods=30, level=0.1)
    level, curve = curves.query("test == 'OhSo'").round(3).plot().lines
    assert level.get_ydata()[0] == 0.1 and curve.get_label() == "OhSo, local"
    assert type(curves.pivot(index="root", columns="test", values="rejection_rate")) is pd.DataFrame
    pyplot.close("all")


@pytest.mark.parametrize(
    ("nentity", "steps"), [(20, 10), pytest.param(5, 100, marks=pytest.mark.slow)]
)
def test_local_power_for_a_finite_panel(nentity, steps):
    roots = 1 - np.array([0, 2, 4, 6]) / (np.sqrt(nentity) * steps)
    shocks = np.random.default_rng(0).standard_normal((3000, steps + 1, nentity))
    shocks[:, 0] = 0
    model = pur.Breitung(shocks[0].cumsum(axis=0), lags=0)
    t = np.array([model.statistic(lfilter([1], [1, -root], shocks, axis=1)) for root in roots])
    curves = pur.local_power(nentity=nentity, nperiods=steps + 1, roots=roots, finite=True)
    found = curves.loc[curves["test"] != "power envelope", "rejection_rate"]
    assert_allclose(found, (t < np.quantile(t[0], 0.05)).mean(axis=1), atol=0.04)
    assert found[0] == pytest.approx(0.05)


def test_finite_local_power_is_refused_where_it_is_not_known():
    with pytest.raises(pur.SpecificationError, match="3 or more"):
        pur.local_power(nentity=5, nperiods=2, finite=True)
    with pytest.raises(pur.SpecificationError, match="only for Breitung"):
        pur.local_power("ImPesaranShin", nentity=5, nperiods=101, finite=True)


def test_tests_that_share_their_work_reject_as_they_do_alone():
    names = ["ImPesaranShin", "LevinLinChu", "CIPS"]
    design = {"nentity": 6, "nperiods": 30, "roots": [0.85], "experiments": 10, "ar": 0.4}
    together = pur.power(names, level=0.2, reps=19, **design)
    for name in names:
        alone = pur.power(name, level=0.2, reps=19, **design)
        assert list(together[together.test == name].rejection_rate) == list(alone.rejection_rate)
