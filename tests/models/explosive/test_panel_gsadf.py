"""PanelGSADF against exuber's values and against a regression in every window."""

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.extend import observe
from panelur.models.explosive._episodes import find_runs


def backward_sup(series, lags, shortest):
    path, d = np.full(len(series), np.nan), np.diff(series, prepend=np.nan)
    for end in range(lags + shortest, len(series)):
        for start in range(lags + 1, end - shortest + 2):
            rows = np.arange(start, end + 1)
            x = np.column_stack([series[rows - 1], *(d[rows - j - 1] for j in range(lags))])
            q, r = np.linalg.qr(np.roll(x - x.mean(axis=0), -1, axis=1))
            response = d[rows] - d[rows].mean()
            errors = response - q @ (q.T @ response)
            t = np.sign(r[-1, -1]) * q[:, -1] @ response
            path[end] = np.fmax(path[end], t / np.sqrt(errors @ errors / (len(rows) - lags - 2)))
    return path


def with_bubbles(*starts, nperiods=80):
    y = pur.simulate_panel(10, nperiods, rng=3)
    for start in starts:
        y.iloc[start : start + 12] += 3 * 1.25 ** np.arange(12)[:, None] - 3
    return y


#: exuber 1.1.0, by lag order: the panel statistic, the path's first value, the units' statistics.
EXUBER = {
    0: [1.742343099050, -0.479909659836, 1.633590934563, 3.910160093044, 1.279036414102],
    1: [1.394457850809, 0.512338344042, 1.753096680531, 2.759852293339, 1.429220301621],
    2: [1.594495711740, -0.440755254210, 1.811146572109, 3.110767213891, 2.175643562740],
}


@pytest.mark.parametrize("lags", EXUBER)
def test_exuber(lags):
    t, i = np.arange(40)[:, None], np.arange(1, 4)
    y = np.sin((t + 1) ** 2 * i).cumsum(axis=0) + np.maximum(t - 25, 0) ** 2 / 20 * (i < 3)
    results = pur.PanelGSADF(y, lags=lags).fit(reps=19)
    path = results.path["statistic"].dropna()
    assert len(path) == 29 - lags
    found = [results.statistic, path.iloc[0], *results.units["statistic"]]
    np.testing.assert_allclose(found, EXUBER[lags], rtol=1e-9)


def test_every_window_even_beside_an_explosion():
    y, lags = pur.simulate_panel(3, 36, ar=0.3, rng=1).to_numpy().copy(), [0, 2, 1]
    y[28:, 0] += np.random.default_rng(0).uniform(5, 15, 8).cumprod()
    results = pur.PanelGSADF(y, lags=lags, min_window=9).fit(reps=19)
    paths = np.column_stack([backward_sup(y[:, i], lags[i], 9) for i in range(3)])
    np.testing.assert_allclose(results.unit_paths, paths, rtol=1e-8)
    np.testing.assert_allclose(results.path["statistic"], paths.mean(axis=1), rtol=1e-8)
    assert results.units["peak"].tolist() == np.nanargmax(paths, axis=0).tolist()


def test_a_window_without_movement_counts_as_zero():
    y = pur.simulate_panel(3, 50, rng=1)
    y.iloc[:25, 0] = y.iloc[25, 0]
    y.iloc[:25, 1] = y.iloc[25, 1] - 0.1 * np.arange(25, 0, -1)
    paths = pur.PanelGSADF(y, lags=1).fit(reps=19).unit_paths
    assert np.abs(paths.iloc[15:25, :2]).max(axis=None) < 1e-6


def test_the_units_null_distribution_is_the_published_one():
    """exuber's 10% and 5% points of one series' statistic at T = 100, also from 2,000 walks."""
    y = np.random.default_rng(0).standard_normal((100, 2000)).cumsum(axis=0)
    statistics = observe(pur.PanelGSADF(y, lags=0)).units["statistic"]
    for point, level in [(1.709904, 0.1), (1.974097, 0.05)]:
        assert abs((statistics > point).mean() - level) < 3.3 * np.sqrt(2 * level / 2000)


def test_episodes_are_dated_in_the_datas_labels():
    y = with_bubbles(30, 68).set_axis(pd.period_range("2000Q1", periods=80, freq="Q"))
    y.iloc[42:] += y.iloc[41] - y.iloc[42]
    results = pur.PanelGSADF(y, lags=0, min_duration=3).fit(reps=199)
    episodes, path = results.episodes, results.path
    assert results.pvalue <= 0.05 and episodes["ongoing"].tolist() == [False, True]
    assert episodes["peak"].tolist() == [y.index[41], y.index[79]]
    assert y.index[30] < episodes.loc[0, "start"] <= y.index[41]
    for start, end, duration in episodes[["start", "end", "duration"]].to_numpy():
        above = (path["statistic"] > path["5%"]).loc[start - 1 : end]
        assert above.tolist() == [False] + [True] * duration
    assert "2010Q2" in results.summary().as_text()


def test_runs():
    runs = find_runs(np.array([np.nan, 2, 3, 0, 5, 0, 4, 2.0]), 1.0)
    assert runs.tolist() == [[1, 2, 2], [4, 4, 4], [6, 6, 7]]


def test_brief_runs_are_mentioned_and_nothing_is_dated_without_a_rejection():
    results = pur.PanelGSADF(with_bubbles(30), lags=0, min_duration=40).fit(reps=99)
    assert results.episodes.empty and "too brief" in " ".join(results.summary().as_text().split())
    calm = pur.PanelGSADF(pur.simulate_panel(10, 60, root=0.5, rng=1)).fit(reps=99)
    assert calm.pvalue > 0.5 and calm.episodes.empty


def test_drifts_are_not_taken_for_explosions():
    y = pur.simulate_panel(20, 50, rng=1) + 0.7 * np.arange(50)[:, None]
    model = pur.PanelGSADF(y, lags=0)
    assert model.fit("simulation", reps=99).pvalue <= 0.05 < model.fit(reps=99).pvalue


def test_no_output_speaks_of_stationarity():
    y = with_bubbles(30)
    table = pur.compare(y, ["PanelGSADF"], reps=19)
    for text in (
        pur.PanelGSADF(y).fit(reps=19).summary().as_text(),
        table.as_text(),
        table.as_csv(),
    ):
        assert "stationar" not in text.lower()
    mixed = pur.compare(y, ["Fisher", "PanelGSADF"], reps=19).as_text()
    assert "(PanelGSADF): some units are explosive" in " ".join(mixed.split())


def test_it_does_not_dissent_from_a_verdict_on_stationarity():
    y = pur.simulate_panel(10, 50, root=0.3, rng=1)
    assert "disagree" not in pur.analyze(y, checks=["PanelGSADF"], reps=39).as_text()


def test_the_plot_shades_the_episodes():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    results = pur.PanelGSADF(with_bubbles(30), lags=0, min_duration=2).fit(reps=99)
    figure = results.plot()
    assert [len(axes.patches) for axes in figure.axes] == [len(results.episodes)] * 2 != [0, 0]
    np.testing.assert_array_equal(figure.axes[1].lines[0].get_ydata(), results.path["statistic"])
    pyplot.close(figure)


@pytest.mark.parametrize(
    ("options", "fit", "message"),
    [
        ({"lags": 3, "min_window": 7}, {}, "allow at most 2 lag"),
        ({"trend": "ct"}, {}, "allows a drift"),
        ({}, {"method": "subsampling"}, "all T periods"),
    ],
)
def test_refusals(options, fit, message):
    with pytest.raises(pur.SpecificationError, match=message):
        pur.PanelGSADF(with_bubbles(), **options).fit(**fit)
