"""Run seeded pieces of work in order, on any number of workers, with a progress bar."""

import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from panelur.errors import SpecificationError

T = TypeVar("T")
_DEFAULT_SEED = 20020108
_BATCHES_PER_WORKER = 8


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
) -> Iterator[T]:
    """Yield ``work(generator, size)`` for consecutive chunks that add up to ``total``.

    Every chunk has its own spawned seed, so the results do not depend on ``n_jobs`` or on the
    joblib backend. ``progress=None`` shows a bar on long work in a terminal or notebook.
    """
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, int | np.integer) or n_jobs == 0:
        raise SpecificationError(f"n_jobs must be a positive integer or -1, not {n_jobs!r}.")
    sizes = [min(chunk, total - start) for start in range(0, total, chunk)]
    chunks = list(zip(seed_sequence(rng).spawn(len(sizes)), sizes, strict=True))
    results = _serial(work, chunks) if n_jobs == 1 else _parallel(work, chunks, int(n_jobs))
    if not (_interactive() if progress is None else progress):
        yield from results
        return
    from tqdm.auto import tqdm

    with tqdm(total=total, desc=label, delay=0 if progress else 1, leave=False) as bar:
        for size, result in zip(sizes, results, strict=True):
            bar.update(size)
            yield result


def _serial(work: Callable[..., T], chunks: Sequence[tuple[Any, int]]) -> Iterator[T]:
    # Freeing one large block raises glibc's thresholds, so that the chunks' temporaries are
    # reused and not returned to the system and faulted in again each time.
    np.empty(30_000_000, np.uint8)
    for seed, size in chunks:
        yield work(np.random.default_rng(seed), size)


def _batch(work: Callable[..., T], chunks: Sequence[tuple[Any, int]]) -> list[T]:
    return list(_serial(work, chunks))


def _parallel(work: Callable[..., T], chunks: list[tuple[Any, int]], n_jobs: int) -> Iterator[T]:
    from joblib import Parallel, delayed, effective_n_jobs
    from joblib.parallel import get_active_backend

    step = min(-(-len(chunks) // (_BATCHES_PER_WORKER * effective_n_jobs(n_jobs))), 64)
    batches = (delayed(_batch)(work, chunks[i : i + step]) for i in range(0, len(chunks), step))
    streams = getattr(get_active_backend()[0], "supports_return_generator", False)
    for batch in Parallel(n_jobs, return_as="generator" if streams else "list")(batches):
        yield from batch


def _interactive() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
