"""The variants of DeWachterHarrisTzavalis that are pooled regressions."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.signal import lfilter

import panelur as pur
from panelur.testing import check_model
from tests.laws import assert_law

MODEL = pur.DeWachterHarrisTzavalis
VARIANTS = ["levels", "differences", "differences-GMM", "ARMA"]


def panel(holes=False):
    y = pur.simulate_panel(60, 8, ar=0.3, scale=(0.5, 2), rng=1)
    if holes:
        y.iloc[:2, :5] = y.iloc[-1, 3:9] = y.iloc[5, 10:20] = np.nan
    return y


def stacked(**columns):
    """The complete rows, by (period, unit)."""
    return pd.DataFrame({name: each.stack() for name, each in columns.items()}).dropna()


def centred(rows):
    return rows - rows.groupby(level=0).transform("mean")


@pytest.mark.parametrize("holes", [False, True])
@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize("variant", ["levels", "differences"])
def test_the_t_ratio_is_that_of_a_clustered_regression(variant, order, holes):
    y = panel(holes)
    x = y if variant == "levels" else y.diff()
    rows = centred(stacked(d=y.diff(), x=x.shift(order + 1)))
    clusters = {"groups": rows.index.codes[1], "use_correction": False}
    expected = sm.OLS(rows["d"], rows["x"]).fit(cov_type="cluster", cov_kwds=clusters)
    found = MODEL(y, variant=variant, ma_order=order).fit("asymptotic")
    assert found.statistic == pytest.approx(expected.tvalues["x"])
    assert "De Wachter" not in str(found.summary()).splitlines()[0]


def test_gmm_against_its_formula():
    y = panel()
    rows = centred(stacked(d=y.diff(), z=y.diff().shift(), x=y.shift()))
    g, a = ((rows["z"] * rows[name]).unstack().to_numpy() for name in ("d", "x"))
    a, weight = a.mean(axis=1), np.linalg.inv(g @ g.T / 60)
    expected = np.sqrt(60) * a @ weight @ g.mean(axis=1) / np.sqrt(a @ weight @ a)
    found = MODEL(y, variant="differences-GMM", ma_order=0).fit("asymptotic")
    assert found.statistic == pytest.approx(expected)


@pytest.mark.parametrize("holes", [False, True])
def test_arma_against_two_stage_least_squares(holes):
    y = panel(holes)
    z, d = y - y.bfill().iloc[0], y.diff()
    rows = stacked(d=d, x0=z.shift(), x1=d.shift(), z0=z.shift(2), z1=d.shift(2))
    x, instruments = rows[["x0", "x1"]].to_numpy(), rows[["z0", "z1"]]
    inverse = np.linalg.inv(instruments.to_numpy().T @ x)
    b = inverse @ instruments.to_numpy().T @ rows["d"].to_numpy()
    scores = instruments.mul(rows["d"] - x @ b, axis=0).groupby(level=1).sum().to_numpy()
    found = MODEL(y, variant="ARMA", ar_lags=1).fit("asymptotic")
    assert found.statistic == pytest.approx(b[0] / np.linalg.norm(scores @ inverse[0]))
    assert "instruments are weak" in " ".join(str(found.summary()).split())


def test_arma_without_an_autoregression_has_the_estimate_of_the_iv_test():
    arma, plain = (MODEL(panel(), variant=name).fit("asymptotic") for name in ("ARMA", "IV"))
    assert arma.root == pytest.approx(plain.root)


@pytest.mark.parametrize("variant", VARIANTS)
def test_limit_law_and_resampled_units(variant):
    ar = 0.5 * (variant == "ARMA")
    shocks = np.random.default_rng(0).laplace(size=(200, 14, 300)) * np.linspace(1, 2, 300)
    errors = lfilter([1, 0.4], [1, -ar], shocks, axis=1)
    options = {"variant": variant, "ar_lags": int(ar > 0)}
    y = errors.cumsum(axis=1)[:, 6:]
    assert_law(MODEL(y[0], **options).statistic(y), stats.norm(), slack=0.02)
    stationary = pur.simulate_panel(2000, 10, root=0.6, ar=ar, ma=0.4, rng=1)
    results = MODEL(stationary, **options).fit(bootstrap="units", reps=199)
    assert results.statistic < -4
    assert_law(results.null_distribution, stats.norm(), slack=0.02)


@pytest.mark.parametrize("variant", VARIANTS)
def test_common_checks(variant):
    # The levels of the units are an instrument or a regressor of these two.
    skip = ["deterministic terms"] if variant in ("levels", "differences-GMM") else []
    check_model(MODEL, variant=variant, ma_order=0, skip=skip)


@pytest.mark.parametrize("nentity", [50, 500])
def test_arma_keeps_its_size_when_its_instruments_are_weak(nentity):
    panels = np.random.default_rng(0).standard_normal((100, 8, nentity)).cumsum(axis=1)
    pvalues = [MODEL(y, variant="ARMA", ar_lags=1).fit().pvalue for y in panels]
    assert np.mean(np.array(pvalues) <= 0.05) <= 0.05


def words(results):
    return " ".join(str(results.summary()).split())


def test_arma_keeps_its_size_and_has_power_if_the_units_share_shocks():
    def rejections(root):
        design = {"root": root, "ar": 0.5, "ma": 0.4, "factors": 1}
        panels = (pur.simulate_panel(100, 15, rng=seed, **design) for seed in range(50))
        fits = [MODEL(y, variant="ARMA", ar_lags=1).fit(reps=19) for y in panels]
        return np.mean([(x.pvalue <= 0.05, x.asymptotic_pvalue <= 0.05) for x in fits], axis=0)

    size, textbook = rejections(1)
    assert size <= 0.12 and textbook >= 0.25
    assert rejections(0.6)[0] >= 0.5


@pytest.mark.parametrize(("shape", "cautioned"), [((200, 8), False), ((20, 40), True)])
def test_a_rejection_in_levels_gets_a_caution_in_a_long_panel(shape, cautioned):
    y = pur.simulate_panel(*shape, root=0.5, rng=1)
    results = MODEL(y, variant="levels", ma_order=0).fit(reps=39, rng=1)
    assert results.pvalue <= 0.05
    assert ("made for many units" in words(results)) == cautioned


def test_options_that_cannot_work_are_refused():
    with pytest.raises(pur.SpecificationError, match='needs variant="ARMA"'):
        MODEL(panel(), ar_lags=1)
    with pytest.raises(pur.SpecificationError, match="uncorrelated errors"):
        MODEL(panel(), variant="ARMA", ar_lags=1).fit("simulation")
    with pytest.raises(pur.PanelDataError, match="at least T = 9"):
        MODEL(panel(), variant="ARMA", ar_lags=5)
