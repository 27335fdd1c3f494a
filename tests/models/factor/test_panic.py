import pickle
import warnings

import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.adfvalues import mackinnonp

import panelur as pur
from panelur import extend as ext
from panelur.base.model import sample_of
from panelur.inference.schemes import SCHEMES, Scheme
from panelur.inference.tables import table
from panelur.kernels.prewhitened import andrews_bandwidth
from panelur.models.components.factor_null import walk_law
from panelur.models.factor._common_trends import mq_corrected, mq_filtered
from tests.laws import assert_law
from tests.literal import adf_t, detrended, ols
from tests.models.factor.components import differences, factor_panel, nuisance, split, statistics
from tests.reference import cases, load

TRENDS = pytest.mark.parametrize("trend", ["c", "ct"])


def literal_pooled(e, trend):
    t, n = e.shape
    lagged, current = e[:-1], e[1:]
    bottom, top = (lagged**2).sum(), (lagged * current).sum()
    s2, w2, phi4 = nuisance(current - top / bottom * lagged)
    scale, moment = np.sqrt(n) * t, (e**2).sum() / (n * t**2)
    if trend == "c":
        root = (top - n * t * (w2 - s2) / 2) / bottom
        a, b, mean, spread = 2 * phi4 / w2**2, w2 / phi4, 1 / 2, 1 / 3
    else:
        root = top / bottom + 3 / t * s2 / w2
        a, b = 36 / 5 * phi4 * s2**2 / w2**4, 5 / 6 * w2**3 / (phi4 * s2**2)
        mean, spread = 1 / 6, 1 / 45
    return {
        "Pa": scale * (root - 1) / np.sqrt(a),
        "Pb": scale * (root - 1) * np.sqrt(bottom / scale**2 * b),
        "PMSB": np.sqrt(n) * (moment - mean * w2) / np.sqrt(spread * phi4),
    }


def literal_combined(e, trend, lags):
    t, n = np.array([adf_t(series, lags, "n") for series in e.T]), e.shape[1]
    law, df = table("adf_n" if trend == "c" else "adf_bridge"), len(e) - 2 * lags - 2
    mean, variance = law.moments(df, lags)
    return {
        "Pe": (-2 * np.log(law.law(df, lags).cdf(t)).sum() - 2 * n) / np.sqrt(4 * n),
        "Ze": np.sqrt(n) * (t.mean() - mean) / np.sqrt(variance),
    }


@pytest.mark.parametrize("case", cases("panicr", "panic10"))
def test_pooled_statistics_match_panicr(case):
    trend = "ct" if case["options"]["demean"] else "c"
    model = pur.PANIC(load(case), trend=trend, factors=case["n_factors"], convention="panicr")
    found = ext.observe(model).statistics
    for name in ("Pa", "Pb", "PMSB"):
        assert found[name] == pytest.approx(case[name], rel=1e-6)


@pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")
@pytest.mark.parametrize("case", cases("panicr", "panic04", suspect=True))
def test_unit_statistics_match_panicr(case):
    options = case["options"]
    count = {"factors": options["criteria"], "max_factors": options["nfac"]}
    if options["criteria"] == "BIC3":  # PANICr's is not Bai and Ng's
        count = {"factors": case["n_factors"]}
    results = pur.PANIC(load(case), lags=2, convention="panicr", **count).fit("asymptotic")
    assert results.n_factors == case["n_factors"]
    np.testing.assert_allclose(results.units["statistic"], case["unit_t"], atol=1e-6)
    # PANICr takes each p-value from the nearest row of a coarse table.
    assert results.statistic == pytest.approx(case["statistic"], rel=0.03, abs=0.05)
    if case["n_factors"] == 1:
        assert results.factor_tests.loc["ADF", "statistic"] == pytest.approx(case["factor_t"][0])


@TRENDS
@pytest.mark.parametrize("standardize", [False, True])
def test_panic_follows_its_formulas(trend, standardize):
    y = factor_panel(trend=trend, ar=0.4, factors=2)
    found = statistics(pur.PANIC(y, trend=trend, factors=2, lags=1, standardize=standardize))
    scale = np.sqrt((differences(y, trend) ** 2).mean(axis=0)) if standardize else 1
    e = split(y / scale, trend, 2)[1]
    expected = literal_pooled(e, trend) | literal_combined(e, trend, 1)
    if trend == "c":
        d, bias = np.diff(e, axis=0), -1.669
        for j in range(1, 101):
            x = j / len(y)
            weight = 1.04605 - 5.54336 * x + 19.4018 * x**2 - 52.384 * x**3 + 131.95 * x**4
            bias += ((d[1:] * d[:-1]).sum() / (d[:-1] ** 2).sum()) ** j * (weight - 317.697 * x**5)
        expected["Ze+"] = expected["Ze"] - 2 * bias / np.sqrt(0.929 * 10)
    assert found.to_dict() == pytest.approx(expected)


@TRENDS
def test_panicca_follows_its_formulas(trend):
    y, x = factor_panel(trend=trend, ar=0.4), factor_panel(trend=trend, rng=2)
    d = differences(y, trend)
    averages = np.column_stack([d.mean(axis=1), differences(x, trend).mean(axis=1)])
    e = (d - averages @ np.linalg.lstsq(averages, d, rcond=None)[0]).cumsum(axis=0)
    results = pur.PANICCA(y, trend=trend, covariates={"x": x}, lags=1).fit(reps=19)
    expected = literal_pooled(e, trend) | literal_combined(e, trend, 1)
    assert results.statistics["statistic"].to_dict() == pytest.approx(expected)
    np.testing.assert_allclose(results.factors[["y", "x"]][1:], averages.cumsum(axis=0), atol=1e-9)


def test_unit_laws():
    # Bai and Ng's bridge law has mean -1.53, variance 0.34 and 5% point -2.62.
    assert table("adf_bridge").moments() == pytest.approx((-1.532, 0.343), abs=0.015)
    assert table("adf_bridge").law().ppf(0.05) == pytest.approx(-2.62, abs=0.02)
    units = pur.PANIC(factor_panel(10, 200), lags=0, factors=1).fit("asymptotic").units
    expected = [mackinnonp(t, "n") for t in units["statistic"]]
    np.testing.assert_allclose(units["asymptotic_pvalue"], expected, atol=0.015)


def test_andrews_bandwidth_for_the_quadratic_spectral_kernel():
    e = np.diff(factor_panel(3, 200, ar=0.5, factors=0), axis=0)
    root = (e[1:] * e[:-1]).sum(axis=0) / (e[:-1] ** 2).sum(axis=0)
    expected = 1.3221 * (4 * root**2 / (1 - root) ** 4 * len(e)) ** 0.2
    np.testing.assert_allclose(andrews_bandwidth(e[None], "quadratic-spectral")[0] + 1, expected)


def literal_mq(factors, trend, count, bandwidth=0, lags=0):
    y = np.column_stack([detrended(series, trend) for series in factors.T])
    y = y @ np.linalg.eigh(y.T @ y)[1][:, -count:]
    if lags:
        d, rows = np.diff(y, axis=0, prepend=np.nan), range(lags + 1, len(y))
        past = np.array([np.concatenate([d[t - j] for j in range(1, lags + 1)]) for t in rows])
        slopes = np.split(np.linalg.lstsq(past, d[lags + 1 :], rcond=None)[0], lags)
        y = np.array(
            [
                y[t] - sum(y[t - j] @ slope for j, slope in enumerate(slopes, 1))
                for t in range(lags, len(y))
            ]
        )
    x = y[1:] - y[:-1] @ np.linalg.lstsq(y[:-1], y[1:], rcond=None)[0]
    k = np.zeros((count, count))
    for j in range(1, bandwidth + 1):
        k += (1 - j / (bandwidth + 1)) * sum(np.outer(x[t - j], x[t]) for t in range(j, len(x)))
    cross = y[1:].T @ y[:-1]
    phi = 0.5 * (cross + cross.T - k - k.T) @ np.linalg.inv(y[:-1].T @ y[:-1])
    return len(x) * (np.linalg.eigvals(phi).real.min() - 1)


@TRENDS
def test_mq_follows_its_formula_and_counts_down(trend):
    design = {"root": 0.0, "loadings": (-4, 4)}
    y = factor_panel(20, 120, trend, **design) + factor_panel(
        20, 120, factor_root=0, rng=3, **design
    )
    results = pur.PANIC(y, trend=trend, factors=2, lags=2).fit("asymptotic")
    factors = split(y, trend, 2)[0]
    factors /= np.sqrt((np.diff(factors, axis=0, prepend=0) ** 2).mean(axis=0))
    for name, setting in (("MQc", {"bandwidth": 4}), ("MQf", {"lags": 2})):
        expected = [literal_mq(factors, trend, m, **setting) for m in (2, 1)]
        np.testing.assert_allclose(results.factor_tests.loc[name, "statistic"], expected)
    assert results.common_trends == 1


@TRENDS
def test_the_tests_on_one_factor_have_their_value_law_and_power(trend):
    def factor_tests(y):
        return pur.PANIC(y, trend=trend, factors=1, lags=1)._test_factors()[0]

    y = factor_panel(20, 100, trend, root=0.0, factor_root=0.3)
    rows = factor_tests(y)
    assert rows[0]["statistic"] == pytest.approx(adf_t(split(y, trend, 1)[0][:, 0], 1, trend))
    assert [row["test"] for row in rows if row["pvalue"] < 0.01] == ["ADF", "MQc", "MQf"]
    rng = np.random.default_rng(0)
    walks = rng.standard_normal((60, 100, 1)).cumsum(axis=1) * np.linspace(2, 4, 20)
    fits = [factor_tests(y) for y in walks + rng.standard_normal(walks.shape)]
    for pvalues in np.transpose([[row["pvalue"] for row in rows] for rows in fits]):
        assert_law(pvalues, stats.uniform())


@pytest.mark.parametrize(
    ("trend", "count", "published"),
    [
        ("c", 1, (-20.151, -13.730, -11.022)),
        ("c", 2, (-31.621, -23.535, -19.923)),
        ("c", 3, (-41.064, -32.296, -28.399)),
        ("c", 4, (-48.501, -40.442, -36.592)),
        ("c", 5, (-58.383, -48.617, -44.111)),
        ("c", 6, (-66.978, -57.040, -52.312)),
        ("ct", 1, (-29.246, -21.313, -17.829)),
        ("ct", 2, (-38.619, -31.356, -27.435)),
        ("ct", 3, (-50.019, -40.180, -35.685)),
        ("ct", 4, (-58.140, -48.421, -44.079)),
        ("ct", 6, (-74.251, -64.393, -59.555)),  # the row for five trends is misprinted
    ],
)
def test_mq_critical_values_match_bai_and_ng(trend, count, published):
    law = walk_law(mq_filtered, 500, count, trend, count, 0)
    for level, value in zip((0.01, 0.05, 0.1), published, strict=True):
        # Both are simulations: allow three standard errors of ours, and as much for theirs.
        assert law.cdf(value) == pytest.approx(level, abs=3 * np.sqrt(2 * level / 1999))


@TRENDS
def test_both_mq_corrections_remove_serial_correlation(trend):
    walks = pur.simulate_panel(400, 600, ar=0.3, rng=1).to_numpy().reshape(600, 200, 2)
    law = walk_law(mq_filtered, 500, 2, trend, 2, 0)
    assert_law(mq_filtered(walks.swapaxes(0, 1), trend, 2, 1), law, 0.03)
    assert_law(mq_corrected(walks.swapaxes(0, 1), trend, 2, 12), law, 0.06)
    assert stats.kstest(mq_filtered(walks.swapaxes(0, 1), trend, 2, 0), law.cdf).statistic > 0.3


@pytest.mark.parametrize("cls", [pur.PANIC, pur.PANICCA])
@pytest.mark.parametrize(
    ("root", "factor_root", "place"),
    [(1, 1, "both"), (0.5, 1, "common"), (1, 0, "idiosyncratic"), (0.5, 0, "neither")],
)
def test_the_summary_says_where_the_nonstationarity_lies(cls, root, factor_root, place):
    results = cls(factor_panel(30, 100, root=root, factor_root=factor_root)).fit(reps=39)
    assert results.nonstationarity == place
    assert place in results.summary().extra_txt.split(".")[0]


def test_the_parts_add_up_and_the_results_are_immutable():
    y = factor_panel(15, 50)
    results = pickle.loads(pickle.dumps(pur.PANIC(y).fit(reps=19)))
    common = results.factors @ results.loadings.T
    np.testing.assert_allclose(common + results.idiosyncratic, y - y.iloc[0], atol=1e-9)
    share = (common.diff() ** 2).sum() / (y.diff() ** 2).sum()
    np.testing.assert_allclose(results.units["common_share"], share)
    loadings = results.loadings
    loadings.iloc[:] = 0
    assert results.loadings.all(axis=None)


def test_without_factors_only_the_idiosyncratic_parts_are_tested():
    results = pur.PANIC(factor_panel(20, 60, factors=0)).fit(reps=19)
    assert (results.n_factors, results.nonstationarity) == (0, "idiosyncratic")
    assert results.factor_tests.empty and "no common factor" in results.summary().extra_txt


def test_resamples_keep_a_stationary_factor_and_integrate_the_rest():
    model = pur.PANIC(factor_panel(30, 200, root=0.3, factor_root=0), lags=0)
    null = model.resampling(sample_of(model)).null(Scheme("sieve-wild"))
    drawn = null.draw(np.random.default_rng(0), 5)
    parts = model._decompose(drawn)
    assert np.median([adf_t(e, 0, "n") for e in parts.idiosyncratic[0].T]) > -1.5
    assert all(adf_t(factor[:, 0], 0, "c") < -6 for factor in parts.factors)
    assert not np.allclose(parts.loadings[0], parts.loadings[1])


@pytest.mark.parametrize("cls", [pur.PANIC, pur.PANICCA])
@TRENDS
def test_missing_cells(cls, trend):
    y = factor_panel(30, 100, trend, root=0.7)
    y.iloc[:8, :5] = y.iloc[40, 7] = y.iloc[-1, 1:] = np.nan
    results = cls(y, trend=trend, lags=1).fit("asymptotic")
    assert "period(s) 99, too few" in results.summary().extra_txt
    steps, factor = y.diff()[1:], results.factors.iloc[:, 0]
    steps = steps - steps.mean() if trend == "ct" else steps
    for unit in (0, 7, 20):
        seen = steps[unit].dropna().drop(99, errors="ignore")
        slope = ols(seen.to_numpy(), factor.diff()[seen.index].to_numpy()[:, None])[0][0]
        assert results.loadings.iloc[unit, 0] == pytest.approx(slope, rel=1e-3)
        e = (y[unit] - results.loadings.iloc[unit, 0] * factor).dropna()
        e -= e.iloc[0]
        e -= (trend == "ct") * e.iloc[-1] * (e.index - e.index[0]) / (e.index[-1] - e.index[0])
        np.testing.assert_allclose(results.idiosyncratic[unit].dropna(), e, atol=1e-8)
        t = adf_t(e[1:].reindex(y.index).to_numpy(), 1, "n")
        assert results.units.loc[unit, "statistic"] == pytest.approx(t)


@TRENDS
def test_limit_laws_hold_with_ragged_ends(trend):
    model = pur.PANICCA(factor_panel(30, 150, trend, ragged=0.5), trend=trend, lags=0)
    sample = sample_of(model)
    rng, shape = np.random.default_rng(0), (200, *sample.y.shape)
    # The factor is drawn afresh too: given one path of it, the laws are shifted by O(1 / T).
    shocks = rng.standard_normal(shape) + rng.standard_normal((*shape[:2], 1)) * np.linspace(
        1, 3, 30
    )
    drawn = model.compute(ext.Batch(sample, shocks.cumsum(axis=1) + 0 * sample.y)).statistics
    for name in model.variants:
        assert_law(drawn[name], stats.norm(), 0.04)


def test_every_method_finds_stationary_parts():
    model = pur.PANIC(factor_panel(15, 80, root=0.2), factors=1, lags=0)
    fits = [model.fit(bootstrap=scheme, reps=19) for scheme in SCHEMES]
    fits += [model.fit("simulation", reps=19), model.fit("subsampling", block_length=20)]
    assert max(results.pvalue for results in fits) <= 0.05


def test_a_unit_that_is_a_factor_of_its_own_is_named():
    y = factor_panel(15, 60)
    y[4] *= 100
    assert "one unit (4)" in pur.PANIC(y).fit("asymptotic").summary().extra_txt
    scaled, plain = (statistics(pur.PANIC(x, standardize=True)) for x in (y, factor_panel(15, 60)))
    np.testing.assert_allclose(scaled, plain)


@pytest.mark.parametrize(("nentity", "count"), [(5, 1), (200, 2), (10, 0)])
def test_plot_of_the_factors(nentity, count):
    from matplotlib import pyplot

    results = pur.PANIC(factor_panel(nentity, 30), factors=count).fit("asymptotic")
    figure = results.plot("factors")
    drawn = [line.get_ydata() for line in figure.axes[0].lines]
    pyplot.close(figure)
    np.testing.assert_array_equal(np.reshape(drawn, (count, 30)).T, results.factors)


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((6, 40), {"factors": 5}, "factors=5 is more .* 6 units, enough for 4"),
        ((30, 8), {"max_factors": 6}, "max_factors=6 is more .* 7 differences"),
        ((10, 40), {"factors": 1, "max_factors": 3}, "factors is fixed"),
        ((10, 40), {"factors": "many"}, "factors must be"),
        ((10, 40), {"trend": "ct", "variant": "Ze+"}, 'only for trend="c"'),
        ((10, 40), {"time_effects": True}, "cannot use time effects"),
    ],
)
def test_panic_refusals(shape, options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.PANIC(factor_panel(*shape), **options)


def test_degenerate_factors_are_named():
    y = factor_panel()
    with pytest.raises(pur.PanelDataError, match="average of twice is collinear"):
        pur.PANICCA(y, covariates={"twice": 2 * y})
    with pytest.raises(pur.PanelDataError, match="average of y does not vary"):
        pur.PANICCA(y.sub(y.mean(axis=1), axis=0))
    with pytest.raises(pur.PanelDataError, match="Too few units to average"):
        pur.PANICCA(y.iloc[:, :3], covariates=factor_panel(rng=2))
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises(pur.PanelDataError, match="exactly"),
    ):
        pur.PANIC(np.outer(y[0], [1, 2, 3, 4]), factors=1)


def test_no_consecutive_differences_give_an_error_of_our_own():
    y = factor_panel(30, 30).mask(np.add.outer(np.arange(30), np.arange(30)) % 3 == 0)
    with pytest.raises(pur.PanelDataError, match="too incomplete"):
        pur.PANICCA(y, bandwidth="newey-west").fit("asymptotic")


def test_a_subclass_that_turns_the_null_round_still_speaks_of_idiosyncratic_parts():
    class Reversed(pur.PANIC, register=False):
        null, tail = "stationarity", "right"

        def statistic(self, y):
            return self.defactor(y).var(axis=(1, 2))

    results = Reversed(factor_panel(10, 40), factors=1).fit(reps=19)
    assert results.null_hypothesis.startswith("All idiosyncratic components are stationary")


def test_factors_with_no_shocks_of_their_own_are_refused_with_the_cause():
    factors = np.random.default_rng(0).normal(size=(1, 40, 2)).cumsum(axis=1) * [1, 0]
    with pytest.raises(pur.PanelDataError, match="follow exactly from each other"):
        mq_filtered(factors, "c", 2, 0)
