"""Size, power and cost of the cointegration tests' default p-values.

    python benchmarks/cointegration.py basic       # size and power on simple designs
    python benchmarks/cointegration.py further     # on designs with one more difficulty
    python benchmarks/cointegration.py real        # size on nulls with the shocks of real panels
    python benchmarks/cointegration.py speed       # floors at N = 25, T = 100

Rates are per cent of panels rejected at 5%, with one regressor and 19 resamples, at which that
level is exact. The real panels are read from ../shared/real.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import panelur as pur
from panelur import extend as ext
from panelur.base.model import job_of
from panelur.inference.schemes import DEFAULT_SCHEME

TESTS = (pur.Pedroni, pur.Kao, pur.WesterlundRatio, pur.WesterlundECM, pur.BanerjeeCarrion)
N, T, BURN_IN, BLOCK = 20, 40, 30, 10
FOLDER = Path(__file__).parents[2] / "shared" / "real"
Design = Callable[[np.random.Generator], tuple[np.ndarray, np.ndarray]]


def noise(rng, ar=0.0, ma=0.0, units=N):
    return lfilter([1, ma], [1, -ar], rng.standard_normal((BURN_IN + T, units)), axis=0)[BURN_IN:]


def walk(rng, **how):
    return noise(rng, **how).cumsum(axis=0)


def factor(rng, ar=0.0):
    shared = walk(rng, ar=ar, units=1)
    return tuple(walk(rng) + shared * rng.normal(1, 1, N) for _ in "yx")


def related(rng, errors, slope=1.0, **how):
    x = walk(rng, **how)
    return slope * x + errors(rng), x


def delayed(rng, lag):
    """y takes each change in x a period late, or early."""
    x = noise(rng)
    return np.roll(x, lag, axis=0).cumsum(axis=0) + walk(rng), x.cumsum(axis=0)


def drifting(rng):
    return tuple(walk(rng) + np.arange(T)[:, None] * rng.uniform(0.5, 1.5, N) for _ in "yx")


def endogenous(rng):
    shocks = noise(rng)
    x = shocks.cumsum(axis=0)
    return x + lfilter([1], [1, -0.5], 0.5 * shocks + 0.87 * noise(rng), axis=0), x


BASIC: dict[str, Design] = {
    "walks": lambda rng: (walk(rng), walk(rng)),
    "factor": factor,
    "MA": lambda rng: (walk(rng, ma=-0.4), walk(rng)),
    "power: AR(0.5)": partial(related, errors=partial(noise, ar=0.5)),
}
FURTHER: dict[str, Design] = {
    "MA behind a large slope": partial(related, errors=partial(walk, ma=-0.4), slope=3),
    "persistent factor": partial(factor, ar=0.7),
    "persistent changes in x": partial(related, errors=walk, ar=0.6),
    "y follows x": partial(delayed, lag=1),
    "y leads x": partial(delayed, lag=-1),
    "drifts": drifting,
    "power: AR(0.5), endogenous": endogenous,
    "power: AR(0.8)": partial(related, errors=partial(noise, ar=0.8)),
}
PAIRS = (
    ("pwt_oecd_lcons", "pwt_oecd_lgdppc"),
    ("pwt_oecd_lgdppc", "pwt_oecd_lemp"),
    ("pwt_oecd_lemp", "pwt_oecd_ltfp"),
    ("pwt_oecd_ltfp", "pwt_oecd_lgdppc"),
    ("pwt_world_lgdppc", "pwt_world_lgdppc"),
    ("parity_lfx", "parity_lcpi"),
    ("parity_lcpi", "parity_lfx"),
    ("french_lprice", "french_lprice"),
)


@cache
def shocks(name: str) -> pd.DataFrame:
    """A panel's differences, for its complete units, less each unit's mean."""
    table = pd.read_csv(FOLDER / f"{name}.csv", keep_default_na=False, na_values=[""])
    steps = table.pivot(index="time", columns="entity", values="value").diff().iloc[1:]
    return (steps - steps.mean()).dropna(axis=1)


@cache
def pair(names: tuple[str, str]) -> list[np.ndarray]:
    return [each.to_numpy()[:, :N] for each in shocks(names[0]).align(shocks(names[1]), "inner")]


def blocks(rng: np.random.Generator, length: int) -> np.ndarray:
    """Rows by the circular stationary bootstrap."""
    t = np.arange(T)
    opened = np.maximum.accumulate(np.where(rng.random(T) < 1 / BLOCK, t, 0))
    return (rng.integers(length, size=T)[opened] + t - opened) % length


def real(rng, names, together):
    """Cumulated blocks of whole cross-sections: each variable's own, or the same for both."""
    y, x = pair(names)
    rows = blocks(rng, len(y))
    return y[rows].cumsum(axis=0), x[rows if together else blocks(rng, len(x))].cumsum(axis=0)


def rejections(models: list[tuple], y, x, rng) -> list[bool]:
    """What ``fit(reps=19)`` decides on (y, x), for models of other data of that shape.

    It skips the checks and the report, and lets tests with the same resampler share their draws.
    """
    drawn, found = {}, []
    for model, procedure in models:
        pooled = isinstance(model, pur.Kao | pur.BanerjeeCarrion)
        if pooled not in drawn:
            null = model.resampling(replace(procedure.sample, y=y, x=x[..., None])).null
            draw = null(ext.Scheme(DEFAULT_SCHEME)).draw(rng, 19)
            both = np.concatenate([[y], draw.y]), np.concatenate([[x[..., None]], draw.x])
            drawn[pooled] = ext.Draw(*both)
        values = procedure(procedure.batch(drawn[pooled])).statistics[model.variant]
        found.append((values[1:] > values[0]).all())
    return found


def rates(designs: dict[str, Design], panels: int, trend: str, seed: int) -> None:
    tests = [cls for cls in TESTS if trend in cls.trends]
    print("design", *(cls.__name__ for cls in tests), sep=" | ")
    for number, (name, design) in enumerate(designs.items()):
        rng = np.random.default_rng([seed, number])
        y, x = design(rng)
        built = (cls(y, covariates=x, trend=trend) for cls in tests)
        models = [(each, job_of(each).procedure) for each in built]
        shares = np.mean([rejections(models, *design(rng), rng) for _ in range(panels)], axis=0)
        print(name, *(f"{100 * each:.1f}" for each in shares), sep=" | ", flush=True)


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def speed() -> None:
    draw = partial(np.random.default_rng(0).standard_normal, (1999, 100, 25))
    floor = min(seconds(draw) for _ in range(5))
    y, x = (pur.simulate_panel(25, 100, rng=seed) for seed in (1, 2))
    print(f"floor {floor:.3f} s\ntest | floors on walks | with MA(-0.4) changes in y")
    for cls in TESTS:
        costs = (
            seconds(lambda: cls(each, covariates=x).fit())  # noqa: B023
            for each in (y, y - 0.4 * y.shift(fill_value=0))
        )
        print(cls.__name__, *(f"{cost / floor:.0f}" for cost in costs), sep=" | ", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("what", choices=["basic", "further", "real", "speed"])
    parser.add_argument("--panels", type=int, default=400)
    parser.add_argument("--trend", default="c")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--together", action="store_true", help="the same blocks for y and x")
    given = parser.parse_args()
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    if given.what == "speed":
        speed()
    else:
        nulls = {
            " ~ ".join(names): partial(real, names=names, together=given.together)
            for names in PAIRS
            if not given.together or len(set(names)) == 2
        }
        designs = {"basic": BASIC, "further": FURTHER, "real": nulls}[given.what]
        rates(designs, given.panels, given.trend, given.seed)
