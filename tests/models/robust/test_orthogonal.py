import numpy as np
import pytest
from scipy import stats

import panelur as pur
from tests.laws import assert_law, assert_textbook_laws
from tests.models.robust import loops
from tests.models.robust.loops import LAGS, sample, statistics

TRENDS = ["n", "c", "ct"]


def huber(x, bound):
    return np.sign(x) if bound == 0 else np.clip(x / bound, -1, 1)


def unit_ratios(y, lags, trend, clip=0, residual_clip=None, shrink=False):
    x, e = loops.recursive_pair(y, lags, trend)
    x, e = (a[np.isfinite(e).all(axis=1)] for a in (x, e))
    sd = np.sqrt((e**2).mean(axis=0))
    if shrink:
        e = e / sd
    omega = e.T @ e / len(e)
    if shrink:
        identity = np.eye(len(omega))
        noise = sum(((np.outer(row, row) - omega) ** 2).sum() for row in e) / len(e) ** 2
        weight = min(noise / ((omega - identity) ** 2).sum(), 1)
        omega = weight * identity + (1 - weight) * omega
    gamma = np.linalg.cholesky(np.linalg.inv(omega))
    star, h = np.array([gamma.T @ row for row in e]), huber(x / sd, clip)
    if residual_clip is None:
        return (h * star).sum(axis=0) / np.sqrt((h**2).sum(axis=0))
    scores = h * huber(star, residual_clip)
    return scores.sum(axis=0) / np.sqrt((scores**2).sum(axis=0))


@pytest.mark.parametrize(("clip", "residual_clip"), [(0, None), (2, None), (1, 1.5), (0, 0)])
@pytest.mark.parametrize("trend", TRENDS)
def test_shin_kang_against_a_loop(trend, clip, residual_clip):
    y = sample(trend)
    t = unit_ratios(y, LAGS, trend, clip, residual_clip)
    model = pur.ShinKang(
        y, trend=trend, lags=LAGS, instrument_clip=clip, residual_clip=residual_clip
    )
    expected = [t.sum() / np.sqrt(5), -2 * stats.norm.logcdf(t).sum(), t @ t]
    np.testing.assert_allclose(statistics(model), expected)


@pytest.mark.parametrize("ragged", [False, True])
@pytest.mark.parametrize("trend", TRENDS)
def test_demetrescu_hanck_against_a_loop(trend, ragged):
    y = sample(trend, ragged)
    x, e = loops.recursive_pair(y, LAGS, trend)
    h = np.sign(x)
    t = np.nansum(h * e, axis=0) / np.sqrt(np.nanmean(e**2, axis=0) * np.nansum(h**2, axis=0))
    rho = max(1 - t.var(ddof=1), -1 / 4)
    expected = {
        "White": loops.white(h, e),
        "Hartung": t.sum() / np.sqrt(5 + 20 * (rho + 0.2 * np.sqrt(1 / 3) * (1 - rho))),
    }
    if not ragged:
        expected["orthogonal"] = unit_ratios(y, LAGS, trend).sum() / np.sqrt(5)
    model = pur.DemetrescuHanck(y, trend=trend, lags=LAGS)
    assert dict(statistics(model)) == pytest.approx(expected)
    assert model.variant == ("White" if ragged else "orthogonal")


def test_shrinkage_lets_units_outnumber_periods():
    y = pur.simulate_panel(25, 20, factors=1, scale=(0.01, 5)).to_numpy()
    expected = unit_ratios(y, [1] * 25, "c", shrink=True).sum() / 5
    assert statistics(pur.DemetrescuHanck(y, lags=1))["orthogonal"] == pytest.approx(expected)
    with pytest.raises(pur.PanelDataError, match="T > N.*shrinkage=True"):
        pur.DemetrescuHanck(y, shrinkage=False)
    with pytest.raises(pur.PanelDataError, match="T > N.*DemetrescuHanck"):
        pur.ShinKang(y)


def test_a_note_warns_when_only_the_windows_are_shrunk():
    model = pur.DemetrescuHanck(sample("c"), lags=0)
    for options, warned in (({"method": "subsampling"}, True), ({"reps": 19}, False)):
        text = " ".join(model.fit(**options).summary().as_text().split())
        assert ("more shrinkage than the data" in text) == warned


def test_time_effects_switch_shrinkage_on():
    results = pur.DemetrescuHanck(sample("c"), time_effects=True).fit(reps=19)
    assert "on the identity" in results.summary().as_text()


@pytest.mark.parametrize("options", [{"variant": "orthogonal"}, {"shrinkage": True}])
def test_orthogonalising_an_unbalanced_panel_is_refused(options):
    with pytest.raises(pur.PanelDataError, match="balanced panel"):
        pur.DemetrescuHanck(sample("c", ragged=True), **options)


def test_only_orthogonalising_depends_on_the_order_of_the_units():
    y = sample("c")
    change = (
        statistics(pur.DemetrescuHanck(y)) - statistics(pur.DemetrescuHanck(y[:, ::-1]))
    ).abs()
    assert change["orthogonal"] > 1e-3 and change[["White", "Hartung"]].max() < 1e-10


@pytest.mark.parametrize("residual_clip", [None, 1])
@pytest.mark.parametrize("trend", TRENDS)
def test_shin_kang_limit_laws(trend, residual_clip):
    y = pur.simulate_panel(4, 400)
    assert_textbook_laws(pur.ShinKang(y, trend=trend, lags=0, residual_clip=residual_clip))


@pytest.mark.parametrize("trend", TRENDS)
def test_sign_tests_are_normal_under_a_common_factor(trend):
    shocks = np.random.default_rng(0).standard_normal((300, 200, 7))
    if trend != "ct":
        shocks[:, 100:] *= 3
    y = (shocks[:, :, 1:] + 1.5 * shocks[:, :, :1]).cumsum(axis=1)
    draws = loops.computed(pur.DemetrescuHanck(y[0], trend=trend, lags=0), y).statistics
    for name in ("orthogonal", "White", "Hartung"):
        assert_law(draws[name], stats.norm(), slack=0.03)


@pytest.mark.parametrize("cls", [pur.ShinKang, pur.DemetrescuHanck])
def test_power_under_a_common_factor(cls):
    table = cls(pur.simulate_panel(8, 150, root=0.8, factors=1, rng=3)).fit(reps=99).statistics
    assert (table[["pvalue", "asymptotic_pvalue"]] <= 0.05).all(axis=None)


def test_clipping_the_residuals_gains_power_under_heavy_tails():
    y = np.array([pur.simulate_panel(4, 100, root=0.9, df=2.1, rng=seed) for seed in range(40)])
    plain, clipped = (
        loops.computed(pur.ShinKang(y[0], lags=0, residual_clip=clip), y).statistics["mean"]
        for clip in (None, 0.5)
    )
    assert clipped.mean() < plain.mean() - 0.3


@pytest.mark.parametrize(
    ("cls", "options"), [(pur.DemetrescuHanck, {}), (pur.ShinKang, {"instrument_clip": 0})]
)
def test_a_pegged_stretch_has_no_sign(cls, options):
    y = sample("ct").copy()
    y[:25, 0] = y[25, 0]
    first, *others = (statistics(cls(k * y, trend="ct", lags=0, **options)) for k in (1, 3, 0.7))
    np.testing.assert_allclose(others, [first, first])
    y[:-1, 0] = 0
    with pytest.warns(pur.PanelDataWarning, match="hardly varies: 0"):
        statistics(cls(y, trend="ct", lags=0, **options))
