"""Size and power of ImPesaranShin under each scheme and subsampling, at N = 20, T = 50.

Usage: ``python benchmarks/size_schemes.py [EXPERIMENTS]``. Subsampling gets a third as many.
"""

import sys

import numpy as np
from harness import ERRORS

import panelur as pur
from panelur.inference.schemes import SCHEMES

CASES = ERRORS | {"root 0.9": {"root": 0.9}}


def main(experiments: int) -> None:
    models = {
        case: [pur.ImPesaranShin(pur.simulate_panel(rng=s, **how)) for s in range(experiments)]
        for case, how in CASES.items()
    }
    print("Scheme", *CASES, sep="\t")
    ways = {name: {"bootstrap": name, "reps": 19} for name in SCHEMES}
    for name, way in (ways | {"subsampling": {"method": "subsampling"}}).items():
        count = experiments if name in ways else experiments // 3
        rates = [
            np.mean([m.fit(rng=[s, 1], **way).pvalue <= 0.05 for s, m in enumerate(each[:count])])
            for each in models.values()
        ]
        print(name, *(f"{100 * rate:.1f}" for rate in rates), sep="\t", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
