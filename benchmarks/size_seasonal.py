"""Size and power of the seasonal tests: ``size_seasonal.py [EXPERIMENTS] [DESIGN ...]``.

Power and the monthly design take two fifths of the experiments.
"""

import sys
from typing import Any

import harness
import numpy as np
from scipy.signal import lfilter

import panelur as pur

#: Autoregressive polynomials of quarterly data, and a monthly one.
ROOTS = {
    "all": [1, 0, 0, 0, -1],
    "0": [1, -1],
    "pi": [1, 1],
    "pi/2": [1, 0, 1],
    "0.8": [1, 0, 0, 0, -0.8],
    "monthly": [1, *[0] * 11, -1],
}
EVERY = tuple(harness.ERRORS)
HEGY = ("seasonal", "0", "pi/2", "pi")
#: The test, its options, the roots, T, the errors, and the statistics to show.
DESIGNS: dict[str, tuple[Any, ...]] = {
    "hegy": (pur.PanelHEGY, {}, "all", 50, EVERY, HEGY),
    "augmented": (pur.PanelHEGY, {"augmented": True}, "all", 50, ("factor",), HEGY),
    "iv": (pur.SeasonalIV, {}, "all", 50, EVERY, ("mean",)),
    "only-0": (pur.PanelHEGY, {}, "0", 50, ("independent", "MA"), ("0",)),
    "only-pi": (pur.PanelHEGY, {}, "pi", 50, ("independent",), ("pi",)),
    "only-pi/2": (pur.PanelHEGY, {}, "pi/2", 50, ("independent",), ("pi/2",)),
    "monthly": (pur.PanelHEGY, {"seasons": 12}, "monthly", 120, ("MA",), HEGY),
    "power-hegy": (pur.PanelHEGY, {}, "0.8", 50, ("independent", "factor"), HEGY),
    "power-augmented": (pur.PanelHEGY, {"augmented": True}, "0.8", 50, ("factor",), HEGY),
    "power-iv": (pur.SeasonalIV, {}, "0.8", 50, ("independent", "factor"), ("mean",)),
}


def panel(roots: str, nperiods: int, errors: str, seed: int) -> np.ndarray:
    """Twenty units whose shocks follow one of the error processes."""
    walks = pur.simulate_panel(20, nperiods, trend="n", rng=seed, **harness.ERRORS[errors])
    return lfilter([1], ROOTS[roots], np.diff(walks, axis=0, prepend=0), axis=0)


def main(experiments: int, designs: list[str]) -> None:
    """Print the rejections at 5%: by the default p-value, and in brackets by the textbook one."""
    for design in designs:
        test, options, roots, nperiods, processes, shown = DESIGNS[design]
        for errors in processes:
            pvalues = []
            for seed in range(experiments * 2 // 5 if roots in ("0.8", "monthly") else experiments):
                model = test(panel(roots, nperiods, errors, seed), **{"seasons": 4} | options)
                table = model.fit(reps=19, rng=[seed, 1]).statistics.loc[list(shown)]
                pvalues.append([table["pvalue"], table["asymptotic_pvalue"]])
            rates = np.where(np.isnan(pvalues), np.nan, np.less_equal(pvalues, 0.05)).mean(axis=0)
            cells = [
                f"{name}: {default:5.1%}" + ("" if np.isnan(textbook) else f" ({textbook:.0%})")
                for name, default, textbook in zip(shown, *rates, strict=True)
            ]
            print(f"{design:16}{errors:12}", *(f"{cell:24}" for cell in cells), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 500, sys.argv[2:] or list(DESIGNS))
