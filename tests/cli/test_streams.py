"""A closed stream, a failed file or Ctrl-C costs no other output, and prints no traceback."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import panelur as pur
from panelur.cli import main
from panelur.workflow.comparison.compare import Comparison

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs pipes and signals")
# The name CADF brings a warning before any work is done.
WORDS = ["d.csv", "--test", "CADF", "--table", "--method", "asymptotic", "-o", "r.txt"]
COMMAND = [sys.executable, "-m", "panelur.cli", *WORDS]


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pur.simulate_panel(4, 30, rng=0).unstack().rename("y").to_csv("d.csv")


def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    return open(writer, "w")


@pytest.mark.parametrize("stream", ["stdout", "stderr"])
@pytest.mark.parametrize("absent", [False, True])
def test_a_closed_stream_costs_no_file(monkeypatch, capsys, stream, absent):
    with closed_pipe() as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, stream, None if absent else pipe)
        assert [main(words) for words in (WORDS, ["--list"], ["--help"], ["no.csv"])] == [
            0,
            0,
            0,
            2,
        ]
    assert "pCADF" in Path("r.txt").read_text()
    assert "panelur: warning" not in capsys.readouterr().out


@pytest.mark.slow
def test_the_process_ends_well_when_its_reader_has_left():
    with closed_pipe() as pipe:
        assert subprocess.run(COMMAND, stdout=pipe, stderr=pipe).returncode == 0
    assert "pCADF" in Path("r.txt").read_text()


@pytest.mark.slow
def test_workers_start_without_any_stream():
    words = "d.csv --test IPS --table --reps 1999 --jobs 2 -o r.txt"
    script = f'"$0" -m panelur.cli {words} <&- >&- 2>&-'
    assert subprocess.run(["sh", "-c", script, sys.executable]).returncode == 0
    assert "1,999 replications" in " ".join(Path("r.txt").read_text().split())


def test_a_file_that_fails_costs_no_other(monkeypatch, capsys):
    def fail(self):
        raise OSError(28, "No space left on device", "r.md")

    monkeypatch.setattr(Comparison, "as_markdown", fail)
    assert main([*WORDS, "-o", "r.md", "-o", "r.tex"]) == 2
    out, err = capsys.readouterr()
    assert "pCADF" in out and "Wrote r.txt, r.tex." in err and "r.md: No space" in err


@pytest.mark.parametrize("module", ["argparse", "numpy"])
def test_ctrl_c_during_the_import(module):
    script = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
class Interrupting:
    def find_spec(self, name, *_):
        if name == {module!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                pass  # as a library's optional import might
sys.meta_path.insert(0, Interrupting())
from panelur.cli import main
sys.exit(main())
"""
    done = subprocess.run([sys.executable, "-c", script, *WORDS], capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")


def test_ctrl_c_that_a_later_import_disguises(monkeypatch, capsys):
    def interrupted(self):
        try:
            raise KeyboardInterrupt
        except KeyboardInterrupt as error:
            raise ImportError("initialization failed") from error

    monkeypatch.setattr(Comparison, "as_text", interrupted)
    assert main(WORDS) == 130 and "error" not in capsys.readouterr().err
