"""No output replaces its input, and a file is written whole or not at all."""

import os
from pathlib import Path

import pytest

import panelur as pur
from panelur.cli import main
from panelur.results import files

PANEL = pur.Panel(pur.simulate_panel(4, 30, rng=0))
posix = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and limits")


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    PANEL.to_frame().unstack().rename_axis(["id", "time"]).rename("y").to_csv("in.csv")
    Path("folder").mkdir()
    Path("soft.csv").symlink_to("in.csv")
    Path("hard.txt").hardlink_to("in.csv")
    return tmp_path / "in.csv"


@posix
@pytest.mark.parametrize("given", ["in.csv", "~/in.csv", "soft.csv"])
def test_the_data_are_never_overwritten(source, given, capsys):
    before = source.read_bytes()
    analysis = pur.analyze(given, reps=19, checks=[])
    reports = [pur.compare(given, "Hadri", reps=19), analysis, analysis.table, analysis["y"]]
    reports.append(pur.compare(pur.read_panel(given)["y"], "Hadri", reps=19))
    for path in ("in.csv", "~/in.csv", "soft.csv", "hard.txt", "folder/../in.csv", source):
        assert main([given, "-o", str(path)]) == 2
        assert "overwrite the data" in capsys.readouterr().err
        for report in reports:
            with pytest.raises(pur.SpecificationError, match="overwrite the data"):
                report.save(path)
    os.chdir("folder")
    with pytest.raises(pur.SpecificationError, match="overwrite the data"):
        analysis.save("../in.csv")
    analysis.save("in.csv")
    assert source.read_bytes() == before


@posix
@pytest.mark.parametrize("name", ["out.tex", "out.xlsx", "out.pickle"])
def test_a_failed_write_leaves_the_earlier_file(tmp_path, name):
    import resource

    pytest.importorskip("openpyxl")
    table, path = pur.compare(PANEL, "Hadri", reps=19), tmp_path / name
    report = next(iter(table.results.values())) if "pickle" in name else table
    path.write_text("earlier")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4000 if "xlsx" in name else 100, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            report.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]


@posix
def test_a_link_and_a_mode_survive(tmp_path):
    real, link = tmp_path / "real.txt", tmp_path / "link.txt"
    real.touch(0o600)
    link.symlink_to(real)
    files.write_bytes(link, b"new")
    assert link.is_symlink() and real.read_text() == "new" and real.stat().st_mode & 0o777 == 0o600


def test_an_error_names_the_path_given(tmp_path):
    with pytest.raises(FileNotFoundError, match="out.txt"):
        files.write_bytes(tmp_path / "absent" / "out.txt", b"")
