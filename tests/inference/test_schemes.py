"""The bootstrap schemes, volatility rescaling, and subsampling."""

import numpy as np
import pytest

import panelur as pur
from panelur.base.model import job_of
from panelur.inference.schemes import SCHEMES, WILD, Scheme, default_block_length
from panelur.kernels.volatility import rescale
from tests import literal

MOVING = [name for name in SCHEMES if name not in WILD]
DRAWS = 20_000


def multipliers(name, length=None, nperiods=24):
    shuffle = Scheme(name, length).shuffle(np.random.default_rng(0), nperiods, DRAWS)
    return shuffle(np.ones((nperiods, 1)))[..., 0]


def rows(name, length=None, nperiods=24):
    shuffle = Scheme(name, length).shuffle(np.random.default_rng(0), nperiods, DRAWS)
    centred = shuffle(np.arange(nperiods, dtype=float)[:, None])[..., 0]
    return np.round(centred + (nperiods - 1) / 2).astype(int)


def assert_covariance(weights, expected):
    assert np.abs(weights.mean(axis=1)).max() < 4.5 / np.sqrt(DRAWS)
    assert np.abs(weights @ weights.T / DRAWS - expected).max() < 4.5 * np.sqrt(2 / DRAWS)


def assert_uniform(values, count):
    frequencies = np.bincount(values.ravel())
    assert len(frequencies) == count
    expected = values.size / count
    assert np.abs(frequencies - expected).max() < 4.5 * np.sqrt(expected)


DISTANCE = np.abs(np.arange(24)[:, None] - np.arange(24))


@pytest.mark.parametrize("name", ["wild", "sieve-wild"])
def test_wild_multipliers_are_independent_signs(name):
    weights = multipliers(name)
    assert set(np.unique(weights)) == {-1, 1}
    assert_covariance(weights, np.eye(24))


def test_block_wild_has_one_normal_per_block():
    weights, block = multipliers("block-wild", 5), np.arange(24) // 5
    assert np.array_equal(weights, weights[block * 5])
    assert_covariance(weights, block[:, None] == block)
    assert (weights**4).mean() == pytest.approx(3, abs=0.15)


def test_autoregressive_wild_forgets_all_but_a_hundredth_over_a_block():
    assert_covariance(multipliers("autoregressive-wild", 6), 0.01 ** (DISTANCE / 6))


def test_dependent_wild_follows_the_convolved_trapezoid():
    from scipy.integrate import quad

    def window(x):
        return max(min(x / 0.43, 1, (1 - x) / 0.43), 0)

    def overlap(shift):
        return quad(lambda x: window(x) * window(x + shift), 0, 1, epsabs=1e-6, limit=200)[0]

    kernel = np.array([overlap(lag / 8) for lag in range(24)])
    assert_covariance(multipliers("dependent-wild", 8), kernel[DISTANCE] / kernel[0])


def test_sieve_draws_periods_independently():
    drawn = rows("sieve")
    assert_uniform(drawn, 24)
    assert (np.diff(drawn, axis=0) == 1).mean() == pytest.approx(23 / 24**2, abs=0.002)


def test_moving_blocks_are_consecutive_and_start_anywhere():
    drawn = rows("block", 5)
    assert (np.diff(drawn, axis=0)[np.arange(1, 24) % 5 > 0] == 1).all()
    assert_uniform(drawn[::5], 20)


def test_stationary_blocks_wrap_around_and_have_geometric_lengths():
    drawn = rows("stationary", 6)
    assert_uniform(drawn[0], 24)
    assert_uniform(drawn[-1], 24)
    restarts, chance = np.diff(drawn, axis=0) % 24 != 1, 1 / 6 * 23 / 24
    assert np.abs(restarts.mean(axis=1) - chance).max() < 0.012
    assert restarts[1:][restarts[:-1]].mean() == pytest.approx(chance, abs=0.006)


@pytest.mark.parametrize("name", SCHEMES)
def test_a_shuffle_treats_all_units_and_arrays_alike(name):
    e = np.random.default_rng(0).standard_normal((30, 2))
    shuffle = Scheme(name).shuffle(np.random.default_rng(1), 30, 5)
    drawn = shuffle(e)
    assert drawn.shape == (30, 5, 2)
    np.testing.assert_allclose(shuffle(e @ [[2.0], [-3.0]]), drawn @ [[2.0], [-3.0]], atol=1e-12)


@pytest.mark.parametrize("name", SCHEMES)
def test_resamples_keep_the_correlation_between_units(name):
    y = pur.simulate_panel(2, 300, spatial=0.8, rng=1)
    drawn = (
        job_of(pur.ImPesaranShin(y))
        .resampling.null(Scheme(name))
        .draw(np.random.default_rng(0), 100)
    )
    steps = np.diff(drawn, axis=1).reshape(-1, 2)
    assert np.corrcoef(steps.T)[0, 1] == pytest.approx(y.diff().corr().iloc[0, 1], abs=0.02)


@pytest.mark.parametrize("name", SCHEMES)
def test_serial_correlation_survives_all_but_the_plain_wild_scheme(name):
    y = pur.simulate_panel(4, 400, ar=0.6, rng=1)
    drawn = (
        job_of(pur.ImPesaranShin(y))
        .resampling.null(Scheme(name))
        .draw(np.random.default_rng(0), 50)
    )
    steps = np.diff(drawn, axis=1)
    correlation = (steps[:, 1:] * steps[:, :-1]).sum() / (steps**2).sum()
    assert abs(correlation) < 0.02 if name == "wild" else 0.35 < correlation < 0.7


@pytest.mark.parametrize("name", SCHEMES)
def test_only_wild_schemes_keep_a_volatility_shift(name):
    y = pur.simulate_panel(4, 200, volatility_shift=0.25, rng=1)
    drawn = (
        job_of(pur.ImPesaranShin(y))
        .resampling.null(Scheme(name))
        .draw(np.random.default_rng(0), 100)
    )
    steps = np.diff(drawn, axis=1)
    ratio = steps[:, 110:].std() / steps[:, :90].std()
    assert ratio == pytest.approx(0.25 if name in WILD else 1, rel=0.2)


def test_default_block_length_is_reported():
    assert [default_block_length(t) for t in (25, 100, 1000)] == [5, 8, 17]
    results = pur.ImPesaranShin(pur.simulate_panel(3, 100)).fit(bootstrap="block", reps=19)
    assert "block bootstrap, block length 8" in " ".join(str(results.summary()).split())


UNBALANCED = pur.simulate_panel(5, 60, ragged=0.3, missing=0.03, rng=2)


@pytest.mark.parametrize("name", WILD)
def test_wild_schemes_keep_the_missing_pattern(name):
    model = pur.ImPesaranShin(UNBALANCED)
    drawn = job_of(model).resampling.null(Scheme(name)).draw(np.random.default_rng(0), 3)
    assert (np.isnan(drawn) == np.isnan(model.panel.values)).all()


@pytest.mark.parametrize("name", MOVING)
@pytest.mark.parametrize(
    "build",
    [
        pur.ImPesaranShin,
        pur.Hadri,
        pur.PalmSmeekesUrbain,
        lambda y: pur.BootstrapUnion(y, convention="bootur"),
    ],
)
def test_moving_schemes_refuse_unbalanced_panels_and_name_the_others(name, build):
    with pytest.raises(pur.SpecificationError, match="missing pattern") as caught:
        build(UNBALANCED).fit(bootstrap=name)
    assert all(other in str(caught.value) for other in WILD)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("data", [UNBALANCED, pur.simulate_panel(3, 50, volatility_shift=0.1)])
def test_rescaling_matches_a_literal_loop(data, trend):
    y = data.to_numpy()
    ours = rescale(y[None], trend)[0]
    for series, rescaled in zip(y.T, ours.T, strict=True):
        x, seen = literal.detrended(series, trend), np.flatnonzero(np.isfinite(series))
        d = np.diff(x, prepend=np.nan)
        t = np.flatnonzero(np.isfinite(d))
        residuals = literal.ols(d[t], x[t - 1, None])[2]
        weights = np.exp(-0.5 * ((t[:, None] - t) / (0.1 * (np.ptp(seen) + 1))) ** 2)
        steps = np.zeros(len(x))
        steps[t] = d[t] / np.sqrt(weights @ residuals**2 / weights.sum(axis=1))
        expected = np.where(np.isfinite(series), steps.cumsum(), np.nan)
        np.testing.assert_allclose(rescaled, expected, rtol=1e-7, atol=1e-8)


def test_rescaling_stops_a_volatility_shift_from_passing_for_lags():
    y = pur.simulate_panel(300, 100, volatility_shift=5.0, rng=3)
    plain, rescaled = (
        pur.ImPesaranShin(y, lags="aic", rescale_lags=flag).fit("asymptotic")
        for flag in (False, True)
    )
    assert rescaled.lags.mean() < 0.5 * plain.lags.mean()
    # Only the choice of lags sees the rescaled data.
    assert rescaled.statistic == pytest.approx(
        pur.ImPesaranShin(y, lags=rescaled.lags).fit("asymptotic").statistic
    )


def test_rescaling_is_refused_with_fixed_lags():
    with pytest.raises(pur.SpecificationError, match="lag rule"):
        pur.ImPesaranShin(UNBALANCED, lags=1, rescale_lags=True)


def test_subsampling_recomputes_the_statistic_on_every_window():
    y = pur.simulate_panel(4, 45, root=0.95, rng=1)
    results = pur.ImPesaranShin(y, lags=1).fit("subsampling", block_length=15)
    windows = [
        pur.ImPesaranShin(y.iloc[s : s + 15], lags=1).fit("asymptotic").statistic for s in range(31)
    ]
    np.testing.assert_allclose(results.null_distribution, windows)
    assert results.pvalue == (1 + (np.array(windows) <= results.statistic).sum()) / 32


def test_subsampling_has_power_and_a_default_window():
    y = pur.simulate_panel(5, 170, root=0.7, factors=1, rng=1)
    results = pur.ImPesaranShin(y, lags=0).fit("subsampling")
    assert results.pvalue < 0.01
    assert results.null_distribution.size == 170 - 14 + 1


def test_subsampling_refuses_what_it_cannot_do():
    with pytest.raises(pur.SpecificationError, match="wild scheme"):
        pur.ImPesaranShin(UNBALANCED).fit("subsampling")
    with pytest.raises(pur.SpecificationError, match="19 windows"):
        pur.ImPesaranShin(pur.simulate_panel(4, 20)).fit("subsampling")
