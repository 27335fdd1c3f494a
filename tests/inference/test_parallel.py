"""Parallel work gives the serial numbers, survives a lost worker, and can be stopped."""

import os
import pickle
import select
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import panelur as pur
from panelur.base.registry import built_in_tests
from panelur.base.traits import defaults_of
from panelur.inference.runner import run_chunks
from panelur.testing import example_of

SCRIPT = Path(__file__).with_name("user_script.py")
POWER = {"nentity": 5, "nperiods": 20, "roots": [1, 0.5], "experiments": 12, "reps": 19}
#: Seconds after which a test gives up, so that a fault fails and does not hang.
PATIENCE = 300


def uniforms(rng, size):
    return rng.random(size)


@pytest.mark.parametrize("rng", [3, [3, 1], np.random.SeedSequence(3).spawn(2)[1]])
@pytest.mark.parametrize("n_jobs", [1, 3, -1])
def test_chunks_have_spawned_seeds_and_come_in_order(rng, n_jobs):
    root = np.random.SeedSequence(
        getattr(rng, "entropy", rng), spawn_key=getattr(rng, "spawn_key", ())
    )
    expected = np.concatenate([np.random.default_rng(seed).random(4) for seed in root.spawn(51)])
    with joblib.parallel_config("threading"):
        drawn = list(run_chunks(uniforms, 201, 4, rng=rng, n_jobs=n_jobs))
    assert_array_equal(np.concatenate(drawn), expected[:201])


def test_a_backend_that_cannot_stream():
    class Collecting(joblib.parallel.ThreadingBackend):
        supports_return_generator = False

    with joblib.parallel_config(Collecting(nesting_level=0)):
        assert_array_equal(
            list(run_chunks(uniforms, 40, 2, n_jobs=2)), list(run_chunks(uniforms, 40, 2))
        )


@pytest.mark.parametrize("n_jobs", [0, -2, 1.5, True, None, "2"])
def test_bad_numbers_of_jobs(n_jobs):
    with pytest.raises(pur.SpecificationError, match="n_jobs must be a positive integer or -1"):
        next(run_chunks(uniforms, 4, 2, n_jobs=n_jobs))


class Shipping(joblib.parallel.ThreadingBackend):
    """Runs each task as a worker process receives it: pickled, with read-only arrays."""

    shipped = 0

    def submit(self, task, callback=None):
        buffers = []
        stream = pickle.dumps(task.items, protocol=5, buffer_callback=buffers.append)
        task.items = pickle.loads(stream, buffers=[bytes(buffer.raw()) for buffer in buffers])
        self.shipped += 1
        base = joblib.parallel.ThreadingBackend
        return getattr(base, "submit", base.apply_async)(self, task, callback)

    apply_async = submit  # its name in older versions of joblib


@pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")
@pytest.mark.parametrize("cls", built_in_tests().values())
def test_every_class_gives_the_same_bits_in_a_worker(cls):
    data, options = example_of(cls, defaults_of(cls)["trend"], True, 1)
    model, backend = cls(data, **options), Shipping(nesting_level=0)
    with joblib.parallel_config(backend):
        draws = model.fit(reps=5, n_jobs=2).null_distribution
    assert backend.shipped
    assert_array_equal(draws, model.fit(reps=5).null_distribution)


def alive(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


@pytest.fixture(scope="module")
def interpreter(tmp_path_factory):
    """A user's interpreter, in a process group of its own, that outlives its interrupts."""
    folder = tmp_path_factory.mktemp("workers")
    # Given as text, the classes have no file behind them, as in a notebook.
    command = [sys.executable, "-u", "-c", SCRIPT.read_text(), str(folder)]
    root = Path(pur.__file__).parents[1]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen(command, cwd=root, start_new_session=True, **pipes) as process:
        yield process, folder
        process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            process.wait(30)
        if process.returncode is None:
            os.killpg(process.pid, signal.SIGKILL)


def answer(process):
    assert select.select([process.stdout], [], [], PATIENCE)[0], "The interpreter does not answer."
    return process.stdout.readline().strip()


def ask(process, request):
    print(request, file=process.stdin)


posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


@posix
@pytest.mark.parametrize("request_", ["fit", "power"])
@pytest.mark.slow
def test_a_class_defined_in_main(interpreter, request_):
    ask(interpreter[0], request_)
    assert answer(interpreter[0]) == "same numbers"


@pytest.mark.slow
@posix
@pytest.mark.parametrize("request_", ["endless fit", "endless power"])
def test_ctrl_c_stops_the_run_and_its_workers(interpreter, request_):
    """The workers' tasks never end, so the answer can come only if they are cut short."""
    process, folder = interpreter
    ask(process, request_)
    deadline = time.monotonic() + PATIENCE
    while len(marks := list(folder.iterdir())) < 2:
        assert process.poll() is None and time.monotonic() < deadline, "No two workers started."
        time.sleep(0.02)
    workers = [int(mark.name) for mark in marks]
    for mark in marks:
        mark.unlink()
    assert all(map(alive, workers))
    # A notebook signals the interpreter alone, and a terminal its whole group.
    (os.kill if request_ == "endless fit" else os.killpg)(process.pid, signal.SIGINT)
    assert answer(process) == "KeyboardInterrupt"
    assert not any(map(alive, workers))


def test_an_interrupt_in_the_progress_bar_stops_the_workers(monkeypatch):
    from tqdm.auto import tqdm

    def interrupt(self, count):
        raise KeyboardInterrupt

    aborted = []

    class Watched(joblib.parallel.ThreadingBackend):
        def abort_everything(self, ensure_ready=True):
            aborted.append(True)
            super().abort_everything(ensure_ready)

    monkeypatch.setattr(tqdm, "update", interrupt)
    with joblib.parallel_config(Watched(nesting_level=0)), pytest.raises(KeyboardInterrupt) as kept:
        list(run_chunks(uniforms, 10**9, 1, n_jobs=2, progress=True))
    assert kept.traceback and aborted


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    # Even with no dashboard, schedulers and workers serve HTTP: in older Dask, on every interface.
    private = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs=private,
        local_directory=str(tmp_path_factory.mktemp("dask")),
    ) as cluster:
        cluster.new_spec["options"] |= private
        cluster.scale(2)
        with distributed.Client(cluster) as client:
            client.wait_for_workers(2, PATIENCE)
            yield client


def on_dask(client, call):
    """The result of a call on the cluster, which must have done work."""
    scheduler = client.cluster.scheduler
    before = scheduler.n_tasks
    with joblib.parallel_config("dask"):
        result = call(n_jobs=-1)
    assert scheduler.n_tasks > before + 1
    return result


@pytest.mark.parametrize("name", ["ImPesaranShin", "PANIC"])
@pytest.mark.slow
def test_fit_on_dask(client, name):
    model = getattr(pur, name)(pur.simulate_panel(20, 60, factors=1))
    local, remote = model.fit(reps=499), on_dask(client, lambda **how: model.fit(reps=499, **how))
    assert_array_equal(remote.null_distribution, local.null_distribution)
    assert remote.statistics.equals(local.statistics) and remote.units.equals(local.units)


@pytest.mark.slow
def test_power_on_dask(client):
    remote = on_dask(client, lambda **how: pur.power("Breitung", **POWER, **how))
    assert remote.equals(pur.power("Breitung", **POWER))


@pytest.mark.parametrize("call", ["fit", "power"])
@pytest.mark.slow
def test_a_dask_worker_dies(client, tmp_path, call):
    client.wait_for_workers(2, PATIENCE)
    workers, mark = set(client.run(os.getpid).values()), str(tmp_path / "died")

    class _Fatal(pur.PanelModel):
        """The first worker to meet this statistic ends itself, in the middle of its task."""

        vectorized = True
        _chunk_cells = 5_000

        def statistic(self, y):
            if os.getpid() in workers:
                with suppress(FileExistsError):
                    os.mkdir(mark)
                    os._exit(1)
            return (y.var(axis=1) / np.diff(y, axis=1).var(axis=1)).mean(axis=1)

    def run(**how):
        if call == "power":
            return pur.power(_Fatal, **POWER, **how)["rejection_rate"]
        return _Fatal(pur.simulate_panel(10, 30)).fit(reps=499, **how).null_distribution

    assert_array_equal(on_dask(client, run), run())
    assert os.path.exists(mark)
