"""Default fits of the tests that are robust to dependence, at N = 25 and T = 100."""

from harness import cpu_seconds, floor

import panelur as pur

TESTS = (
    "Hartung",
    "TruncatedProduct",
    "Simes",
    "BreitungDas",
    "HerwartzSiedenburg",
    "ChangIV",
    "ChangSong",
    "ShinKang",
    "DemetrescuHanck",
    "CovariateADF",
    "PooledCovariate",
)

if __name__ == "__main__":
    y, drawing = pur.simulate_panel(25, 100, ar=(0.2, 0.6), factors=1, rng=1), floor()
    print(f"{'drawing the normals':20} {drawing:5.2f} s")
    for name in TESTS:
        seconds = cpu_seconds(getattr(pur, name)(y).fit, repeats=1)
        print(f"{name:20} {seconds:5.2f} s {seconds / drawing:4.0f} x", flush=True)
