"""Run seeded pieces of work in order, on any number of workers, with a progress bar."""

import warnings
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Generic, TypeVar

import numpy as np

from panelur.errors import SpecificationError
from panelur.inference.progress import counter
from panelur.kernels.engine import compiling, repays

T = TypeVar("T")
_DEFAULT_SEED = 20020108
_BATCHES_PER_WORKER = 8
_LARGEST_BATCH = 64


def seed_sequence(rng: Any) -> np.random.SeedSequence:
    """The root seed. None is a fixed one; a Generator is advanced."""
    if isinstance(rng, np.random.Generator):
        return np.random.SeedSequence(rng.integers(2**63, size=2).tolist())
    if isinstance(rng, np.random.SeedSequence):
        return np.random.SeedSequence(rng.entropy, spawn_key=rng.spawn_key)
    try:
        return np.random.SeedSequence(_DEFAULT_SEED if rng is None else rng)
    except (TypeError, ValueError):
        raise SpecificationError(
            f"rng must be a non-negative integer, a numpy Generator or None, not {rng!r}."
        ) from None


def run_chunks(
    work: Callable[[np.random.Generator, int], T],
    total: int,
    chunk: int,
    *,
    rng: Any = None,
    n_jobs: int = 1,
    progress: bool | None = None,
    label: str = "Resampling",
    pauses: Sequence[int] = (),
    cells: int = 0,
) -> Generator[T, None, None]:
    """Yield ``work(generator, size)`` for consecutive chunks that add up to ``total``.

    Every chunk has its own spawned seed, so the results do not depend on ``n_jobs`` or on the
    joblib backend. ``progress=None`` shows a bar on long work in a terminal or notebook.
    ``pauses`` are the counts after which the caller may stop. No worker is busy then, since to
    interrupt one is to lose it, and to start another takes longer than most fits. ``cells`` are
    those that one of the ``total`` resamples, which decide whether compiled kernels repay loading.
    """
    whole = isinstance(n_jobs, int | np.integer) and not isinstance(n_jobs, bool)
    if not (whole and (n_jobs > 0 or n_jobs == -1)):
        raise SpecificationError(f"n_jobs must be a positive integer or -1, not {n_jobs!r}.")
    chunks = _Chunks(work, total, chunk, seed_sequence(rng), repays(total * cells))
    numbers = range(-(-total // chunk))
    ends = [-(-count // chunk) for count in (*pauses, total)]
    results = chunks.run(numbers) if n_jobs == 1 else _in_rounds(chunks, ends, int(n_jobs))
    # A notebook keeps the last traceback, and with it this frame: only closing stops the workers.
    with closing(results), counter(label, total, progress) as count:
        for number, result in enumerate(results):
            count(chunks.size(number))
            yield result


@dataclass(frozen=True)
class _Chunks(Generic[T]):
    """All the work. A task needs only this and its chunks' numbers, so a lost one can be rerun."""

    work: Callable[[np.random.Generator, int], T]
    total: int
    chunk: int
    root: np.random.SeedSequence
    compiled: bool

    def size(self, number: int) -> int:
        return min(self.chunk, self.total - number * self.chunk)

    def run(self, numbers: range) -> Generator[T, None, None]:
        # Freeing one large block raises glibc's thresholds, so that the chunks' temporaries are
        # reused and not returned to the system and faulted in again each time.
        np.empty(30_000_000, np.uint8)
        for number in numbers:
            # The child that root.spawn would give, made where and when it is needed.
            key = (*self.root.spawn_key, number)
            seed = np.random.SeedSequence(self.root.entropy, spawn_key=key)
            with compiling(self.compiled):
                result = self.work(np.random.default_rng(seed), self.size(number))
            yield result

    def batch(self, numbers: range) -> list[T]:
        return list(self.run(numbers))


def _in_rounds(chunks: _Chunks[T], ends: list[int], n_jobs: int) -> Generator[T, None, None]:
    """Run up to each of the ``ends`` in turn. Only the last round yields before it is over."""
    for start, end in pairwise(sorted({0, *(min(end, ends[-1]) for end in ends)})):
        numbers = range(start, end)
        if end == ends[-1]:
            yield from _parallel(chunks, numbers, n_jobs)
        else:
            yield from list(
                _parallel(chunks, numbers, n_jobs) if numbers[1:] else chunks.run(numbers)
            )


def _parallel(chunks: _Chunks[T], numbers: range, n_jobs: int) -> Generator[T, None, None]:
    from joblib import Parallel, delayed, effective_n_jobs
    from joblib.parallel import get_active_backend

    step = min(-(-len(numbers) // (_BATCHES_PER_WORKER * effective_n_jobs(n_jobs))), _LARGEST_BATCH)
    tasks = (delayed(chunks.batch)(numbers[i : i + step]) for i in range(0, len(numbers), step))
    if not getattr(get_active_backend()[0], "supports_return_generator", False):
        for batch in Parallel(n_jobs)(tasks):
            yield from batch
        return
    batches = Parallel(n_jobs, return_as="generator")(tasks)
    try:
        for batch in batches:
            yield from batch
    finally:
        # On an early end joblib advises on its unused tasks, which are none of the user's making.
        # The filter is narrow, since another thread may keep it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"\d+ tasks ", UserWarning)
            batches.close()
