"""The survey's checkable claims, measured: ``survey_claims.py [PART ...]``.

Each line gives the survey's section, its claim and what is found. A slope is a statistic's mean
shift per unit of c at the root 1 - c / (sqrt(N) T), or with trends per unit of c^2 at the rate
N^(1/4) T. It uses the same shocks on both sides of one. Rates are percentages of textbook p-values
below 5%, unless they are "adjusted" by a simulated critical value. The quick claims, and the exact
ones on fixed T, are in ``tests/test_survey_claims.py``.
"""

import sys
import warnings

import harness  # noqa: F401
import numpy as np
from scipy.signal import lfilter

import panelur as pur
from panelur.base.traits import accepts

EXPERIMENTS = 100
SLOPE_EXPERIMENTS = 20


def build(name, y, **options):
    """The test "Class" or "Class variant", without any correction for serial correlation."""
    cls, _, variant = name.partition(" ")
    cls = getattr(pur, cls)
    if accepts(cls, "lags"):
        options = {"lags": 0} | options
    elif accepts(cls, "bandwidth"):
        options = {"bandwidth": 0} | options
    return cls(y, variant=variant or None, **options)


def panels(shape, count=EXPERIMENTS, **panel):
    return np.array([pur.simulate_panel(*shape, rng=seed, **panel) for seed in range(count)])


def slopes(names, order=1, panel=None, **options):
    """Each test's slope in c to the power ``order``, with its standard error."""
    nentity, steps, c = 100, 200 * order, 0.3
    gap = c / (nentity ** (0.5 / order) * steps)
    settings = {"initial": "mean", "trend": "n"} | (panel or {})
    shape = (nentity, steps + 1)
    batches = [panels(shape, SLOPE_EXPERIMENTS, root=1 + k * gap, **settings) for k in (-1, 0, 1)]
    found = []
    for name in names:
        model = build(name, batches[1][0], **options)
        below, null, above = (model.statistic(y) for y in batches)
        shifts = (above - below) / (2 * c) if order == 1 else (null - (above + below) / 2) / c**2
        error = shifts.std(ddof=1) / np.sqrt(len(shifts))
        found.append(f"{name} {shifts.mean():.3f} ({error:.3f})")
    return ", ".join(found)


def rates(names, y, null=None, **options):
    """Each test's rejections of the panels y; adjusted, if ``null`` panels are given."""
    found = []
    for name in names:
        model = build(name, y[0], **options)
        sign = 1 if model.tail == "left" else -1
        if null is None:
            point = sign * model.limit_law.ppf(0.05 if sign == 1 else 0.95)
        else:
            point = np.quantile(sign * model.statistic(null), 0.05)
        found.append(f"{name} {100 * (sign * model.statistic(y) < point).mean():.0f}")
    return ", ".join(found)


def local_power():
    yield "2.3", "without terms the pooled t has 0.707", slopes(["LevinLinChu"], trend="n")
    optimal = ["Breitung", "RecursiveDetrending", "PointOptimal"]
    yield "2.3", "these reach the envelope, 0.707", slopes(optimal)
    like_t_plus = ["BiasCorrectedPooled t+", "LevinLinChu", "BiasCorrectedPooled SB"]
    yield "2.3", "these have 0.470", slopes(like_t_plus)
    yield "2.3", "these have none", slopes(["LevinLinChu parametric", "BiasCorrectedPooled t#"])
    yield "2.3", "GLS demeaning has 0.612", slopes(["QuasiGLS"])
    yield "2.5", "LLC beats IPS", slopes(["LevinLinChu", "ImPesaranShin"])
    yield "4.5", "the sign IV test beats IPS", slopes(["DemetrescuHanck White", "ImPesaranShin"])
    trending = ["PointOptimal", "Breitung", "BiasCorrectedPooled SB", "BiasCorrectedPooled t+"]
    trending += ["RecursiveDetrending"]
    yield "2.3", "trends: none at the faster rate", slopes(trending, trend="ct")
    yield "2.3", "trends: 0.075, 0.068, 0.057, 0.053, 0.052", slopes(trending, 2, trend="ct")
    yield "2.3", "a quadratic trend has less", slopes(["RecursiveDetrending"], 2, trend="ctt")


def factor_power():
    one = {"factors": 1}
    yield "4.1", "Pb has 0.707, PMSB less", slopes(["PANIC Pb", "PANIC PMSB"], panel=one, **one)
    yield "4.1", "and Pb the same without a factor", slopes(["PANIC Pb"], **one)
    yield "4.1", "trends: MoonPerron has none", slopes(["MoonPerron"], panel=one, trend="ct", **one)
    found = slopes(["PANIC Pb", "PANIC PMSB"], 2, panel=one, trend="ct", **one)
    yield "4.1", "trends: Pb has 0.075, PMSB less", found
    unequal = one | {"scale": (0.5, 2)}
    found = slopes(["FactorUMP", "PANIC Pb"], panel=unequal, **one)
    yield "4.1", "the UMP test wins with unequal variances", found
    null, y = (panels((20, 20), root=root, **one) for root in (1, 0.85))
    yield "4.2", "CSB beats CIPS at small T (adjusted)", rates(["CSB", "CIPS"], y, null)
    for label, root in (("equal", 0.95), ("spread", (0.9, 1.0))):
        for loadings in ((0, 1), (0, 10)):
            null, y = (panels((20, 50), root=r, loadings=loadings, **one) for r in (1, root))
            claim = f"CIPS gains from loadings {loadings} only if roots differ: {label} (adjusted)"
            yield "4.2", claim, rates(["CIPS"], y, null)


def initial_values():
    names = ["LevinLinChu", "ImPesaranShin", "BiasCorrectedPooled t+", "Breitung"]
    null, y = (panels((25, 100), root=root, initial="mean") for root in (1, 0.98))
    starts = np.random.default_rng(0).standard_normal((EXPERIMENTS, 1, 25)) / np.sqrt(1 - 0.98**2)
    for sd in (0, 1, 4):
        started = y + sd * starts * 0.98 ** np.arange(100)[:, None]
        yield "2.1", f"the start matters: {sd} sd (adjusted)", rates(names, started, null)
    null, y = (panels((20, 100), root=root, stationary_share=0.05) for root in (1, 0.3))
    found = rates(["ChangSong min", "ChangSong mean"], y, null)
    yield "2.1", "the minimum wins with one stationary unit (adjusted)", found


def dependence():
    both = ["BreitungDas GLS", "BreitungDas robust"]
    yield "4.4", "both parts integrated: GLS is valid", rates(both, panels((10, 400), factors=1))
    y = panels((10, 400), factors=1, factor_root=0.5)
    yield "4.4", "stationary factor: GLS is valid, robust nearly so", rates(both, y)
    y = panels((10, 400), root=0.5, factors=1, factor_root=1)
    yield "4.4", "only the factor integrated: both fail", rates(both, y)
    y = panels((5, 100), factors=1, loadings=(1, 3))
    yield "4.5", "Chang's test is oversized with a factor", rates(["ChangIV"], y)
    y = panels((20, 100), factors=1)
    yield "4.2", "these have a size of 5", rates(["FactorIV", "ModifiedCIPS"], y)
    yield "4.9", "Ze+ rejects less than Ze", rates(["PANIC Ze+", "PANIC Ze"], y, factors=1)
    yield "4.9", "Sul's test keeps its size", rates(["Sul"], y)
    for loadings in (1, (0, 2), (-1, 3)):
        found = rates(["Choi2006"], panels((20, 100), factors=1, loadings=loadings))
        yield "4.9", f"Choi (2006) is oversized: loadings {loadings}", found
    for count in (1, 2):
        y = panels((20, 100), factors=count, loadings=(-1, 3))
        yield "4.9", f"Phillips-Sul needs one factor: {count}", rates(["PhillipsSul"], y)
    null, y = panels((5, 200)), panels((5, 200), ma=-0.5)
    found = rates(["CommonTrendsRank"], y, null)
    yield "4.7", "the rank test ignores MA errors (Gaussian critical value)", found


def stationarity():
    y = panels((20, 200), root=0)
    hadri, parametric = (build(name, y[0]).statistic(y) for name in ("Hadri", "ShinSnell"))
    yield (
        "3",
        "Shin-Snell is Hadri's test",
        f"correlation {np.corrcoef(hadri, parametric)[0, 1]:.2f}",
    )
    null = panels((20, 200), root=0, factors=1, factor_root=0.9, loadings=(1, 3))
    y = panels((20, 200), root=0, stationary_share=0.5, factors=1, factor_root=0.9, loadings=(1, 3))
    for count in (0, 1):
        found = rates(["HarrisLeybourneMcCabe"], y, null, factors=count)
        yield "5", f"defactoring raises power: {count} removed (adjusted)", found


def random_effects():
    rng = np.random.default_rng(0)
    for ratio in (1, 4):
        roots = []
        for _ in range(4 * EXPERIMENTS):
            drifts = np.sqrt(ratio) * rng.standard_normal(100)
            steps = rng.standard_normal((50, 100)) + rng.standard_normal((50, 1)) + drifts
            y = np.pad(steps.cumsum(axis=0), ((1, 0), (0, 0)))
            roots.append(pur.RandomEffectsLR(y).fit("asymptotic").root)
        claim = f"the scaled estimate's sd is sqrt(12) / r, at r = {ratio}"
        yield "2.5", claim, f"{np.sqrt(100 * 50**3) * np.std(roots):.2f}"


def trending_iv(y):
    """The IV test with trends as the survey describes it, for uncorrelated errors."""
    d = np.diff(y, axis=1)
    scores = ((d[:, 1:-2] - d[:, :1]) * (d[:, 3:] - d[:, 2:-1])).sum(axis=1)
    return scores.sum(axis=1) / np.sqrt((scores**2).sum(axis=1))


def short_trends():
    """Slopes at the root 1 - c / sqrt(N), with T = 10 and a start at the mean."""
    gap = 0.3 / np.sqrt(2000)

    def slope(statistic, ma=0.0):
        noise = np.random.default_rng(0).standard_normal((EXPERIMENTS, 11, 2000))
        errors = lfilter([1, ma], [1], noise, axis=1)
        errors[:, 0] = 0
        below, above = (lfilter([1], [1, -1 - k * gap], errors, axis=1) for k in (-1, 1))
        shifts = (statistic(above) - statistic(below)) / 0.6
        return f"{shifts.mean():.3f} ({shifts.std(ddof=1) / np.sqrt(len(shifts)):.3f})"

    y = pur.simulate_panel(2000, 11, rng=0)
    for invariant in (True, False):
        within = pur.KruinigerTzavalis(y, trend="ct", invariant=invariant).statistic
        claim = f"the within test has local power at MA -0.5: invariant={invariant}"
        yield "7.1", claim, slope(within, ma=-0.5)
    yield "7.1", "the IV test has local power", slope(trending_iv)
    far = trending_iv(panels((500, 11), root=0.5))
    yield "7.1", "and so a negative mean at the root 0.5 (N = 500)", f"{far.mean():.1f}"


def rows_that_reuse_a_class():
    y = panels((200, 6)) + 0.5 * np.arange(6)[:, None]
    found = [build("FirstDifferenceML", each, time_effects=True).fit("asymptotic") for each in y]
    size = 100 * np.mean([each.pvalue <= 0.05 for each in found])
    yield "7.1", "first-difference ML is valid with a common drift", f"{size:.0f}"
    for label, root in (("none", 1), ("it alone", [0.9] + [1] * 8), ("all", 0.9)):
        y = panels((9, 100), root=root, factors=1, loadings=(1, 3))
        units = [
            build("CovariateADF", each, covariates="component").fit("asymptotic").units
            for each in y
        ]
        share = 100 * np.mean([each["asymptotic_pvalue"].iloc[0] <= 0.05 for each in units])
        yield "4.8", f"a unit's test with the others as covariate, {label} at 0.9", f"{share:.0f}"
    rng = np.random.default_rng(0)
    for root in (1, 0.9):
        rejections = 0
        for seed in range(EXPERIMENTS):
            shapes = [(50, 8, 8), (50, 8, 1), (50, 1, 8)]
            own, rows, columns = (rng.standard_normal(shape) for shape in shapes)
            y = lfilter([1], [1, -root], (own + rows + columns).reshape(50, 64), axis=0)
            rejections += pur.ImPesaranShin(y).fit(reps=19, rng=seed).pvalue <= 0.05
        share = 100 * rejections / EXPERIMENTS
        yield "2.1", f"8 x 8 pairs as units, default p-value, root {root}", f"{share:.0f}"


PARTS = [local_power, factor_power, initial_values, dependence, stationarity]
PARTS += [random_effects, short_trends, rows_that_reuse_a_class]

if __name__ == "__main__":
    warnings.simplefilter("ignore", pur.PanelDataWarning)
    for part in PARTS:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            for row in part():
                print(*row, sep=" | ", flush=True)
