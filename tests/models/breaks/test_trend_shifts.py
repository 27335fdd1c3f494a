"""ImLeeTieslau with changes of slope, and with the search for the lowest t-ratio."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

import panelur as pur
from panelur.inference.tables import table
from panelur.kernels.adf import ADF
from panelur.models.breaks._level_shifts import lm_t, without_level_shifts
from panelur.models.breaks._lowest_dates import lowest_dates, lowest_level_shift
from panelur.testing import check_model
from tests.laws import assert_textbook_laws
from tests.literal import ols
from tests.models.breaks.panels import assert_moments, shifted, unit_statistics, walks


def terms(t, dates, shift):
    slopes = [np.maximum(t - date + 1, 0) for date in dates if shift == "both"]
    return np.column_stack([t, *(t >= date for date in dates), *slopes]).astype(float)


def first_stage(series, dates, shift):
    """Weighted regression of the steps between observations on the differenced terms."""
    t = np.flatnonzero(np.isfinite(series))
    weight = np.diff(t) ** -0.5
    return ols(
        np.diff(series[t]) * weight, np.diff(terms(t, dates, shift), axis=0) * weight[:, None]
    )


def literal_t(series, dates, lags, shift="both"):
    t, seen = np.arange(len(series)), np.isfinite(series)
    z = terms(t, dates, shift)
    s = series - z @ first_stage(series, dates, shift)[0]
    s -= s[seen][0]
    if shift == "both":
        regime = np.searchsorted(dates, t, side="right")
        s *= seen.sum() / np.bincount(regime[seen])[regime]
    rows = np.array([r for r in t[lags + 1 :] if seen[r - lags - 1 : r + 1].all()])
    own = [s[rows - 1], *(s[rows - j] - s[rows - j - 1] for j in range(1, lags + 1))]
    dummies = z[rows] - z[rows - 1]
    design = np.column_stack([*own, dummies[:, dummies.any(axis=0)]])
    return ols(series[rows] - series[rows - 1], design)[1][0]


def admissible(series, count, trim):
    seen = np.flatnonzero(np.isfinite(series))
    shortest = int(trim * len(seen))
    for ranks in combinations(range(shortest, len(seen) - shortest + 1), count):
        if (np.diff(ranks) >= shortest).all():
            yield list(seen[list(ranks)])


def kinked(nentity, nperiods, root, rng):
    y = pur.simulate_panel(nentity, nperiods, root=root, trend="ct", rng=rng)
    return y + np.maximum(np.arange(nperiods) - nperiods // 2 + 1, 0)[:, None] * 3.0


@pytest.mark.parametrize("ragged", [False, True])
@pytest.mark.parametrize("dates", [[17], [14, 28]])
def test_known_dates_against_a_loop(dates, ragged):
    y, lags = shifted(ragged=ragged), [0, 1, 2, 1]
    found = unit_statistics(pur.ImLeeTieslau, y, breaks=dates, shift="both", lags=lags)
    pairs = zip(y.to_numpy().T, lags, strict=True)
    assert_allclose(found, [literal_t(series, dates, p) for series, p in pairs])


def test_each_unit_takes_the_moments_for_its_own_number_of_breaks():
    y, dates = shifted(3), {0: [], 1: [17], 2: [14, 28]}
    results = pur.ImLeeTieslau(y, breaks=dates, shift="both", lags=0).fit("asymptotic")
    t = [literal_t(y[i].to_numpy(), own, 0) for i, own in dates.items()]
    laws = [("lm_t", 37), ("lm_trend_1", 35), ("lm_trend_2", 33)]
    mean, variance = np.sum([table(name).moments(df, 0) for name, df in laws], axis=0)
    assert results.statistic == pytest.approx((sum(t) - mean) / np.sqrt(variance))


@pytest.mark.parametrize("ragged", [False, True])
@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize(
    ("shift", "search"), [("both", "least-squares"), ("both", "min-t"), ("level", "min-t")]
)
def test_searches_against_trying_every_date(shift, search, count, ragged):
    y = shifted(size=1.0, ragged=ragged)
    options = {"shift": shift, "search": search, "n_breaks": count, "trim": 0.25, "lags": 1}
    results = pur.ImLeeTieslau(y, **options).fit(reps=1)

    def loss(series, dates):
        if search == "min-t":
            return literal_t(series, dates, 1, shift)
        return (first_stage(series, dates, shift)[2] ** 2).sum()

    for i, series in enumerate(y.to_numpy().T):
        _, best = min((loss(series, dates), dates) for dates in admissible(series, count, 0.25))
        assert results.breaks.iloc[i].tolist() == best
        expected = literal_t(series, best, 1, shift)
        assert results.units["statistic"].iloc[i] == pytest.approx(expected)


def test_the_short_cut_for_one_level_shift_finds_the_same_dates():
    y = np.stack([shifted(30, 45, size=size, ragged=True, ar=0.4, rng=size) for size in (0, 9)])
    lags, shortest = np.arange(60).reshape(2, 30) % 4, np.full(30, 4)

    def ratios(panels, dates, orders):
        return lm_t(ADF(without_level_shifts(panels, dates, "ct"), "c"), dates, orders)[0]

    expected = lowest_dates(ratios, y, lags, 1, shortest)
    assert (lowest_level_shift(y, lags, shortest) == expected).all()


@pytest.mark.parametrize(
    ("dates", "lags", "mean", "variance"),
    [([50], 0, -2.65, 0.34), ([50], 4, -2.63, 0.32), ([33, 66], 0, -3.19, 0.34)],
)
def test_the_moments_are_those_in_tspdlib(dates, lags, mean, variance):
    t = unit_statistics(pur.ImLeeTieslau, walks(4000, 100), breaks=dates, shift="both", lags=lags)
    assert_moments(t, mean, variance)


@pytest.mark.parametrize("dates", [[40], [35, 80]])
def test_limit_law(dates):
    assert_textbook_laws(pur.ImLeeTieslau(walks(20, 120), breaks=dates, shift="both", lags=1))


@pytest.mark.parametrize("options", [{"breaks": 30}, {}, {"search": "min-t"}])
def test_power_around_a_broken_trend(options):
    y = kinked(10, 60, 0.3, 1)
    assert pur.ImLeeTieslau(y, shift="both", lags=0, **options).fit(reps=19).pvalue == 0.05
    assert pur.ImLeeTieslau(y, lags=0).fit("asymptotic").pvalue > 0.5


def test_the_resamples_repeat_the_search_for_the_lowest_ratio():
    results = pur.ImLeeTieslau(walks(20, 50), search="min-t", lags=0).fit(reps=39)
    assert results.null_distribution.mean() < -1.645


@pytest.mark.parametrize("options", [{"shift": "both"}, {"search": "min-t", "trim": 0.4}])
def test_common_checks_and_no_textbook_pvalue(options):
    # Far from the null the pooled rule takes many lags, which eight units cannot afford.
    check_model(pur.ImLeeTieslau, lags="bic", **options)
    with pytest.raises(pur.SpecificationError, match="those for known dates"):
        pur.ImLeeTieslau(shifted(), **options).fit("asymptotic")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"breaks": 17, "search": "min-t"}, "dates that are estimated"),
        ({"n_breaks": 0, "search": "min-t"}, "dates that are estimated"),
        ({"breaks": [10, 20, 30], "shift": "both"}, "at most two breaks"),
        ({"shift": "trend"}, "a change of slope with a jump"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.ImLeeTieslau(shifted(), **options)
