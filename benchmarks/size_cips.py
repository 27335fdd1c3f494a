"""Size and power of the CIPS family, and of the stationarity tests for dependent units.

    python benchmarks/size_cips.py [unit-root | fourier | stationarity]

Each cell is the percentage of rejections at the 5% level by the default p-value, and in brackets
by the textbook one.
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import harness
import numpy as np

import panelur as pur

AR = (0.2, 0.6)
Build = Callable[..., pur.PanelModel]


def plain(cls: type, nperiods: int = 50, **options: Any) -> Build:
    """A test on simulated panels of 20 units. A panel that the test refuses is drawn again."""

    def build(seed: int, trend: str, **design: Any) -> pur.PanelModel:
        data = pur.simulate_panel(20, **{"nperiods": nperiods} | design, trend=trend, rng=seed)
        try:
            return cls(data, trend=trend, **options)
        except pur.PanelDataError:
            return build(seed + 10**6, trend, **design)

    return build


def with_covariate(
    seed: int, trend: str, factors: int, root: float = 1, **_: Any
) -> pur.PanelModel:
    """CIPS with a second variable, whose loadings on the second factor have the other sign."""
    rng = np.random.default_rng(seed)
    common = rng.standard_normal((100, factors))
    signs = np.array([[1, 1], [1, -1]])[:, :factors, None]
    errors = common @ (signs * rng.uniform(0, 2, (2, factors, 20)))
    errors += rng.standard_normal(errors.shape)
    ar, roots = rng.uniform(*AR, (2, 20)), np.array([[root], [1]])
    levels = np.zeros_like(errors)
    for t in range(1, 100):
        errors[:, t] += ar * errors[:, t - 1]
        levels[:, t] = roots * levels[:, t - 1] + errors[:, t]
    return pur.CIPS(levels[0, 50:], trend=trend, covariates=levels[1, 50:])


def smoothly_broken(cls: type) -> Build:
    """A test on panels whose means swing through one cycle, with amplitudes of either sign."""

    def build(seed: int, trend: str, amplitude: float = 10, **design: Any) -> pur.PanelModel:
        angle = 2 * np.pi * np.arange(60) / 60
        weights = np.random.default_rng([seed, 2]).normal(0, amplitude, (2, 20))
        cycles = np.column_stack([np.sin(angle), np.cos(angle)]) @ weights
        return cls(
            pur.simulate_panel(20, 60, trend=trend, rng=seed, **design) + cycles, trend=trend
        )

    return build


TABLES: dict[str, tuple[dict[str, Build], dict[str, tuple[int, dict[str, Any]]]]] = {
    "unit-root": (
        {
            "CIPS": plain(pur.CIPS),
            "CIPS, one covariate": with_covariate,
            "CSB": plain(pur.CSB),
            "ModifiedCIPS": plain(pur.ModifiedCIPS),
        },
        {
            "one factor": (500, {"factors": 1, "ar": AR}),
            "two factors": (400, {"factors": 2, "ar": AR}),
            "root 0.8": (100, {"factors": 1, "ar": AR, "root": 0.8}),
        },
    ),
    "fourier": (
        {"FourierCIPS": smoothly_broken(pur.FourierCIPS)},
        {
            "no break": (400, {"factors": 1, "ar": AR, "amplitude": 0}),
            "break": (500, {"factors": 1, "ar": AR}),
            "break, root 0.6": (100, {"factors": 1, "ar": AR, "root": 0.6}),
        },
    ),
    "fourier-rivals": (
        {"CIPS": smoothly_broken(pur.CIPS), "ImPesaranShin": smoothly_broken(pur.ImPesaranShin)},
        {"break, root 0.6": (100, {"factors": 1, "ar": AR, "root": 0.6})},
    ),
    "stationarity": (
        {
            "HadriKurozumi": plain(pur.HadriKurozumi),
            "HadriKurozumi, LA": plain(pur.HadriKurozumi, variant="LA"),
            "DemetrescuHasslerTarcolea": plain(pur.DemetrescuHasslerTarcolea),
            "Choi-Ahn": plain(pur.DemetrescuHasslerTarcolea, variant="Choi-Ahn"),
            "HarrisLeybourneMcCabe": plain(pur.HarrisLeybourneMcCabe),
            "HarrisLeybourneMcCabe, factors": plain(pur.HarrisLeybourneMcCabe, factors="auto"),
        },
        {
            "one factor": (500, {"factors": 1, "root": AR}),
            "two factors": (400, {"factors": 2, "root": AR}),
            "unit roots": (100, {"factors": 1, "ar": AR}),
            "the same, T = 150": (50, {"factors": 1, "ar": AR, "nperiods": 150}),
        },
    ),
}


def main(names: list[str]) -> None:
    for name, (tests, designs) in TABLES.items():
        if names and not name.startswith(tuple(names)):
            continue
        print(f"\n{name:32}trend" + "".join(f"{label:>19}" for label in designs))
        for label, build in tests.items():
            for trend in ("c", "ct"):
                cells = ""
                for experiments, design in designs.values():
                    model = partial(build, trend=trend, **design)
                    default, textbook = harness.rejection_rates(model, experiments, reps=19)
                    cells += f"{100 * default:.1f} ({100 * textbook:.1f})".rjust(19)
                print(f"{label:32}{trend:5}{cells}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
