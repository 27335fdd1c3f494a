"""Time the default fit of the tests with breaks or nonlinear adjustment, at N = 25 and T = 100."""

import harness

import panelur as pur

CASES = [
    ("ImLeeTieslau", {}),
    ("ImLeeTieslau", {"n_breaks": 2}),
    ("InnovationalBreak", {}),
    ("HadriRao", {}),
    ("HadriRao", {"trend": "ct", "shift": "both"}),
    ("CarrionBarrioLopez", {"n_breaks": 1}),
    ("CarrionBarrioLopez", {}),
    ("CarrionBarrioLopez", {"trend": "ct"}),
    ("UcarOmay", {}),
    ("PersistenceChange", {}),
]

if __name__ == "__main__":
    floor = harness.floor()
    print(f"Drawing 1,999 x 25 x 100 normals takes {floor:.3f} s")
    for name, options in CASES:
        cls = getattr(pur, name)
        root = 0.0 if cls.null == "stationarity" else 1.0
        y = pur.simulate_panel(25, 100, root=root, ar=(0.2, 0.6), factors=1, rng=1)
        y.iloc[50:] += 8
        seconds = harness.cpu_seconds(lambda: cls(y, **options).fit(), repeats=2)  # noqa: B023
        print(f"{name:20} {options!s:36} {seconds:5.2f} s {seconds / floor:5.0f} x", flush=True)
