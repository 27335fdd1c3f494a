"""The choice of the sample in analyze, compare and the command."""

import json

import numpy as np
import pandas as pd
import pytest

import panelur as pur
from panelur.cli import main

UNITS = ["Chad", "Mali", "Peru", "Togo", "Fiji", "World"]
WIDE = pd.DataFrame(
    50 + np.random.default_rng(1).normal(size=(40, 6)).cumsum(0), range(1971, 2011), UNITS
)
LONG = WIDE.unstack().rename_axis(["country", "year"]).rename("y")
CHOICE = {"drop": "Mali", "start": 1975, "end": 2005, "drop_aggregates": True}
RIGHT = pur.ImPesaranShin(WIDE.loc[1975:2005].drop(columns=["Mali", "World"]), lags=1)
NOTES = ["as asked: Mali.", "aggregate: World.", "before 1975 and after 2005."]


def said(report):
    return " ".join(str(report).split())


@pytest.mark.parametrize(
    "data, labels",
    [
        (WIDE, {}),
        (LONG, {}),
        (pur.Panel(WIDE), {}),
        ({"a": WIDE, "b": LONG.drop("Mali")}, {}),
        (LONG.reset_index(), {"entity": "country", "time": "year"}),
    ],
)
def test_compare(data, labels):
    table = pur.compare(data, "ImPesaranShin", lags=1, method="asymptotic", **labels, **CHOICE)
    assert table.statistics.iloc[0, 0] == pytest.approx(RIGHT.fit("asymptotic").statistic)
    assert all(note in said(table) for note in NOTES)


def test_analyze():
    report = pur.analyze(LONG, reps=19, checks=[], **CHOICE)
    assert (report.primary.nentity, report.primary.nperiods) == (4, 31)
    for part in (report, report["y"], report.table, report.as_json(), report._repr_html_()):
        assert all(note in said(part) for note in NOTES)
    assert "World looks like an aggregate" in said(pur.analyze(LONG, reps=19, checks=[]))


def test_the_cut_comes_before_logarithms():
    data = LONG.mask(LONG.index.get_level_values(0) == "Mali", 0).to_frame()
    assert pur.compare(data, "Hadri", method="asymptotic", log=True, drop="Mali").results


def test_command(tmp_path, capsys):
    path, out = str(tmp_path / "in.csv"), tmp_path / "out.json"
    LONG.to_csv(path)
    flags = "--test IPS --lags 1 --method asymptotic --start 1975 --end 2005 --drop-aggregates"
    assert main([path, *flags.split(), "--drop", "Mali", "-o", str(out)]) == 0
    found = json.loads(out.read_text())["tests"][0]["statistic"]
    assert found == pytest.approx(RIGHT.fit("asymptotic").statistic)
    assert NOTES[0] in capsys.readouterr().err
    assert main([path, "--keep", "Chda"]) == 2
    assert "which --keep names. Did you mean 'Chad'?" in capsys.readouterr().err
