"""Limit laws, and the size and power of the default p-values."""

import numpy as np
import pytest
from scipy.signal import lfilter

import panelur as pur
from panelur import extend as ext
from panelur.base.model import job_of
from panelur.inference.schemes import DEFAULT_SCHEME
from tests.models.cointegration.panels import CLASSES, related


@pytest.mark.parametrize(
    ("cls", "trend", "k"),
    [
        (pur.Pedroni, "c", 1),
        (pur.Pedroni, "ct", 2),
        (pur.Kao, "c", 2),
        (pur.WesterlundRatio, "c", 1),
        (pur.WesterlundRatio, "ct", 3),
        (pur.WesterlundECM, "n", 1),
        (pur.WesterlundECM, "ct", 2),
    ],
)
def test_limit_law(cls, trend, k):
    """On independent walks. The bounds are 3.5 standard errors, and the bias that N = 20 leaves."""
    y, x = related(20, 300, k)
    lags = {} if cls is pur.WesterlundRatio else {"lags": 0, "bandwidth": 0}
    model = cls(y, covariates=x, trend=trend, **lags)
    job, laws = job_of(model), model.describe(ext.observe(model))
    drawn = job.resampling.null(ext.Scheme("gaussian")).draw(np.random.default_rng(1), 150)
    for name, draws in job.procedure(job.procedure.batch(drawn)).statistics.items():
        z = (draws - laws[name].law.mean) / laws[name].law.sd
        assert abs(z.mean()) < 0.55 and 0.75 < z.std() < 1.3, name


@pytest.mark.parametrize(("trend", "factors", "point"), [("c", 1, -2.28), ("ct", 2, -2.96)])
def test_the_published_five_per_cent_points_of_cadf_p(trend, factors, point):
    y, x = related(20, 50, 1)
    model = pur.BanerjeeCarrion(
        y, covariates=x, trend=trend, factors=factors, lags=1, arithmetic="gauss"
    )
    assert model.fit("simulation", reps=999).critical_values["5%"] == pytest.approx(point, abs=0.06)


@pytest.mark.parametrize("cls", CLASSES)
def test_power(cls):
    panels = (related(20, 40, 1, root=0.5, seed=seed) for seed in range(10))
    assert sum(cls(y, covariates=x).fit(reps=19).pvalue <= 0.05 for y, x in panels) >= 8


@pytest.mark.slow
def test_size_under_a_moving_average_that_a_large_slope_hides():
    rng, rejected = np.random.default_rng(0), 0
    for _ in range(400):
        x, e = rng.standard_normal((2, 40, 20)).cumsum(axis=1)
        model = pur.Pedroni(3 * x + lfilter([1, -0.4], [1], e, axis=0), covariates=x)
        table = model.fit(reps=19, rng=rng).statistics
        rejected += (table.loc["group_pp", ["pvalue", "asymptotic_pvalue"]] <= 0.05).to_numpy(int)
    assert rejected[0] <= 0.1 * 400 and rejected[1] >= 0.9 * 400


def resamples(y, x, scheme=DEFAULT_SCHEME, **options):
    job = job_of(pur.Pedroni(y, covariates=x, **options))
    return job.resampling.null(ext.Scheme(scheme)).draw(np.random.default_rng(0), 40)


@pytest.mark.parametrize("scheme", [DEFAULT_SCHEME, "sieve", "block"])
def test_resamples_keep_endogeneity_delays_persistence_and_dependence(scheme):
    rng = np.random.default_rng(0)
    dx = lfilter([1], [1, -0.4], rng.standard_normal((200, 10)), axis=0)
    dy = dx + 0.7 * np.roll(dx, 1, axis=0) + rng.standard_normal((200, 10))
    dy += rng.standard_normal((200, 1))

    def moments(dy, dx):
        pairs = [
            (dy, dx),
            (dy[:, 1:], dx[:, :-1]),
            (dy[:, :-1], dx[:, 1:]),
            (dx[:, 1:], dx[:, :-1]),
            (dy[..., 1:], dy[..., :-1]),
        ]
        return [np.corrcoef(a.ravel(), b.ravel())[0, 1] for a, b in pairs]

    y, x, _ = resamples(dy.cumsum(axis=0), dx.cumsum(axis=0), scheme)
    found = moments(np.diff(y, axis=1), np.diff(x[..., 0], axis=1))
    assert found == pytest.approx(moments(dy[None], dx[None]), abs=0.06)


def test_resamples_keep_drifts_and_holes():
    y, x = related(8, 40, 1, ragged=True)
    clock = 2.0 * np.arange(40)[:, None]
    drawn = resamples(y + clock, x[0] + clock)
    for values, data in ((drawn.y, y), (drawn.x[..., 0], x[0])):
        assert (np.isnan(values) == np.isnan(data)).all()
        assert np.nanmean(np.diff(values, axis=1)) == pytest.approx(2, abs=0.3)


@pytest.mark.parametrize("cls", [pur.Pedroni, pur.WesterlundRatio, pur.Kao, pur.BanerjeeCarrion])
def test_the_pvalue_is_free_of_the_slope_and_the_units_of_x(cls):
    y, (x,) = related(8, 40, 1)
    first = cls(y, covariates=x).fit(reps=39).null_distribution
    second = cls(y - 5 * x, covariates=1e4 * x + 7).fit(reps=39).null_distribution
    np.testing.assert_allclose(second, first, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("root", [1.0, 0.5])
def test_the_bias_of_residuals_does_not_pass_for_serial_correlation(root):
    y, x = related(100, 25, 2, root=root)
    assert not ext.observe(pur.Pedroni(y, covariates=x)).units["lags"].any()
    # Filtered alike, the variables leave residuals whose changes are truly autocorrelated.
    y, *x = (lfilter([1], [1, -0.6], each - each[0], axis=0) for each in (y, *x))
    assert ext.observe(pur.Pedroni(y, covariates=x)).units["lags"].all()
