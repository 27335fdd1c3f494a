"""A table or an analysis shows one bar, and no long step goes without one."""

import io

import pandas as pd
import pytest
import tqdm.auto

import panelur as pur
from panelur.cli import main
from panelur.inference import progress
from panelur.models.seasonal import _moments

PANELS = {name: pur.simulate_panel(6, 30, rng=seed) for seed, name in enumerate("xyz")}


@pytest.fixture
def bars(monkeypatch):
    """The bars that are opened in a terminal, each with the positions that it has taken."""
    opened = []

    class Recorded(tqdm.auto.tqdm):
        def __init__(self, **style):
            super().__init__(file=io.StringIO(), **style)
            self.positions = []
            opened.append(self)

        def update(self, count):
            super().update(count)
            self.positions.append(self.n / self.total)

    monkeypatch.setattr(tqdm.auto, "tqdm", Recorded)
    monkeypatch.setattr(progress, "_interactive", lambda: True)
    return opened


WORK = {
    "tests": lambda **how: pur.compare(PANELS, ["IPS", "Hadri"], reps=19, **how),
    "analysis": lambda **how: pur.analyze(PANELS, reps=19, checks=[], **how),
    "dependence": lambda **how: pur.compare(PANELS, "dependence", **how),
    "persistence": lambda **how: pur.compare(PANELS, "persistence", reps=39, **how),
    "cointegration": lambda **how: pur.compare(
        PANELS, "Kao", formula=["y ~ x", "y ~ z"], reps=19, **how
    ),
    "estimates": lambda **how: pur.compare(PANELS, ["mg", "ccep"], formula="y ~ x", **how),
    "causality": lambda **how: pur.compare(PANELS, "DumitrescuHurlin", reps=19, **how),
}


@pytest.mark.parametrize("kind", WORK)
def test_one_bar_for_the_whole(bars, kind):
    WORK[kind]()
    (bar,) = bars
    assert bar.positions == sorted(bar.positions) and bar.positions[0] <= 0.5
    assert bar.positions[-1] == pytest.approx(1)
    WORK[kind](progress=False)
    assert bars == [bar]


def test_the_command_shows_it_in_a_terminal_only(bars, monkeypatch, tmp_path):
    path = tmp_path / "panel.csv"
    long = pd.DataFrame({name: wide.unstack() for name, wide in PANELS.items()})
    long.rename_axis(["firm", "year"]).to_csv(path)
    for interactive in (True, False):
        monkeypatch.setattr(progress, "_interactive", lambda answer=interactive: answer)
        assert main([str(path), "--test", "IPS", "--reps", "19"]) == 0
        assert len(bars) == 1


def test_a_fit_after_a_failed_table_has_its_own_bar(bars):
    with pytest.raises(pur.SpecificationError):
        pur.analyze(PANELS, reps=5)
    pur.Hadri(PANELS["x"]).fit(reps=19)
    assert [bar.desc for bar in bars] == ["Analysing", "Resampling"]


@pytest.mark.parametrize("wanted", [None, False])
def test_steps_beside_resampling_have_bars(bars, monkeypatch, wanted):
    monkeypatch.setattr(_moments, "_SERIES", 1)
    monkeypatch.setattr(_moments, "_simulate", _moments._simulate.__wrapped__)
    y = pur.simulate_panel(4, 40, rng=1)
    pur.PanelHEGY(y, seasons=4, lags=0).fit("asymptotic", progress=wanted)
    pur.ImPesaranShin(y, lags=0).fit("subsampling", progress=wanted)
    pur.MultipleTesting(y, procedure="bootstrap-fdr").fit(reps=19, progress=wanted)
    expected = {"Simulating moments", "Subsampling", "Resampling", "Stepping down"}
    assert {bar.desc for bar in bars} == (expected if wanted is None else set())
