"""The survey's variants on the designs that they are made for: ``survey_variants.py [PART ...]``.

Rates are percentages at the 5% level. A null row is the statistic's mean, its standard deviation
and the textbook p-value's size. "Adjusted" power uses the simulated 5% point. "Default" rates are
those of ``fit`` with 19 resamples, which understates power. ``survey_size.py`` has the designs
that all tests share.
"""

import sys

import harness
import numpy as np
from scipy.signal import lfilter

import panelur as pur
from panelur.base.model import job_of

CRITICAL = -1.645
RNG = np.random.default_rng(0)


def statistics(model, y, x=None):
    """(R,) the headline statistic of panels (R, T, N), with covariates of the same shape."""
    procedure, values = job_of(model).procedure, []
    for start in range(0, len(y), 50):
        rows = slice(start, start + 50)
        drawn = pur.extend.Draw(y[rows], None if x is None else x[rows, :, :, None])
        values.append(procedure(procedure.batch(drawn)).statistics[model.variant])
    return np.concatenate(values)


def series(shocks, root=1.0):
    """Panels that start at zero, from (R, T, N) shocks of which the first is not used."""
    shocks = shocks.copy()
    shocks[:, 0] = 0
    return lfilter([1], [1, -root], shocks, axis=1)


def null_row(t):
    return f"{t.mean():.2f}, {t.std():.2f}, {100 * (t < CRITICAL).mean():.1f} of {len(t)}"


def rate(t, point=CRITICAL):
    return f"{100 * (t < point).mean():.0f}"


def default_rates(label, model, experiments=200):
    default, textbook = harness.rejection_rates(model, experiments, reps=19)
    print(f"  {label}: default {100 * default:.1f}, textbook {100 * textbook:.1f} of {experiments}")


def sizes(cls, shape, options, errors=("independent", "AR", "MA", "factor"), **panel):
    for name in errors:
        settings = harness.ERRORS[name] | panel

        def model(seed, settings=settings):
            return cls(pur.simulate_panel(*shape, rng=seed, **settings), **options)

        default_rates(f"{options.get('variant', '')} {shape} {panel or 'size'}, {name}", model)


def reciprocal():
    options = {"variant": "reciprocal"}
    sizes(pur.CommonTrendsRank, (20, 50), options)
    sizes(pur.CommonTrendsRank, (20, 50), options, ["independent", "factor"], root=0.85)


def maximum():
    for nentity in (5, 10):
        for label, last in (("one unit root", 1.0), ("all stationary", 0.5)):
            roots = [0.5] * (nentity - 1) + [last]
            default_rates(
                f"N = {nentity}, {label}",
                lambda seed, n=nentity, roots=roots: pur.ChangSong(
                    pur.simulate_panel(n, 200, root=roots, rng=seed), variant="max", lags=0
                ),
                300 if last == 1 else 100,
            )


def short_regressions():
    shocks = RNG.standard_t(6, (2000, 6, 200)) * RNG.uniform(0.5, 1.5, 200) / np.sqrt(1.5)
    start, means = shocks[:, :1], RNG.standard_normal((2000, 1, 200))
    at_mean = series(shocks, 0.95)
    stationary = at_mean + start * 0.95 ** np.arange(6)[:, None] / np.sqrt(1 - 0.95**2)
    null = series(shocks) + start + means
    alternatives = [stationary + means, stationary + 10 * means, at_mean + means]
    models = {
        variant: pur.DeWachterHarrisTzavalis(null[0], variant=variant, ma_order=0)
        for variant in ("levels", "differences", "differences-GMM")
    }
    models |= {cls.__name__: cls(null[0]) for cls in (pur.HarrisTzavalis, pur.FirstDifferenceML)}
    print("  null | power at 0.95 of 500: stationary start, that with means of sd 10, mean start")
    for name, model in models.items():
        powers = [rate(statistics(model, y[:500])) for y in alternatives]
        print(f"  {name}: {null_row(statistics(model, null))} | {', '.join(powers)}")


def arma():
    shocks = RNG.standard_normal((500, 30, 500))
    cases = [([0.5], [], 1, 0), ([0.4, 0.2], [], 2, 0), ([0.5], [0.4], 1, 1), ([], [], 1, 1)]
    for ar, ma, p, q in cases:
        errors = lfilter([1, *ma], [1, *(-a for a in ar)], shocks, axis=1)[:, 20:]
        null = series(errors)
        model = pur.DeWachterHarrisTzavalis(null[0], variant="ARMA", ar_lags=p, ma_order=q)
        power = rate(statistics(model, series(errors, 0.9)))
        print(f"  AR {ar}, MA {ma}; ({p}, {q}): {null_row(statistics(model, null))} | {power}")
    options = {"variant": "ARMA", "ar_lags": 1, "ma_order": 1}
    for nentity in (100, 500):
        sizes(pur.DeWachterHarrisTzavalis, (nentity, 10), options, ["independent"], ar=0.5, ma=0.4)


def covariates():
    x, e = RNG.standard_normal((2, 500, 101, 25))
    shocks, step = x + e, 0.3 / (5 * 100)
    for variant, trend in (
        ("zero-mean", "c"),
        ("intercepts", "c"),
        ("exogenous", "ct"),
        ("t", "ct"),
    ):
        options = {"variant": variant, "trend": trend}
        model = pur.PooledCovariate(series(shocks)[0], covariates=x[0], lags=0, **options)
        null, below, above, far = (
            statistics(model, series(shocks, root), x) for root in (1, 1 - step, 1 + step, 0.99)
        )
        slope, power = (above - below).mean() / 0.6, rate(far, np.quantile(null, 0.05))
        print(f"  {variant}: {null_row(null)} | slope {slope:.3f} | adjusted at 0.99 {power}")


def factor_gls():
    for nentity, steps in ((20, 100), (50, 60), (100, 40)):
        shocks = RNG.standard_normal((500, steps + 1, nentity))
        shocks += RNG.standard_normal((500, steps + 1, 1)) * RNG.uniform(0, 2, nentity)
        null, local = series(shocks), series(shocks, 1 - 2 / (np.sqrt(nentity) * steps))
        for variant in ("factor-GLS", "robust"):
            model = pur.BreitungDas(null[0], variant=variant, lags=0)
            t = statistics(model, null)
            power = rate(statistics(model, local), np.quantile(t, 0.05))
            print(f"  {variant} ({nentity}, {steps}): {null_row(t)} | adjusted {power}")


def stationary_factor():
    for variant in ("robust", "GLS"):
        options = {"variant": variant}
        sizes(pur.BreitungDas, (10, 100), options, ["factor"], factor_root=0.5)


def recursive_terms():
    time = np.arange(100.0)
    terms = np.column_stack(
        [time >= 40, np.maximum(time - 39, 0), 1 / (1 + np.exp(-(time - 70) / 5))]
    )
    shocks = RNG.standard_normal((500, 100, 50))
    model = pur.RecursiveDetrending(series(shocks)[0], trend="ct", terms=terms, lags=0)
    powers = [rate(statistics(model, series(shocks[:200], root))) for root in (0.9, 0.8)]
    print(f"  {null_row(statistics(model, series(shocks)))} | of 200 at 0.9, 0.8: {powers}")


def finite_power():
    print("  formula / adjusted of 4,000, at c = 1, 2, 4, 6, 8")
    for nentity, steps in ((2, 100), (5, 100), (20, 100), (5, 20), (20, 10), (100, 5)):
        shocks = RNG.standard_normal((4000, steps + 1, nentity))
        model = pur.Breitung(series(shocks)[0], lags=0)
        point = np.quantile(statistics(model, series(shocks)), 0.05)
        roots = 1 - np.array([1, 2, 4, 6, 8]) / (np.sqrt(nentity) * steps)
        curve = pur.local_power(nentity=nentity, nperiods=steps + 1, roots=roots, finite=True)
        pairs = [
            f"{100 * formula:.0f} / {rate(statistics(model, series(shocks, root)), point)}"
            for root, formula in zip(roots, curve["rejection_rate"], strict=False)
        ]
        print(f"  N = {nentity}, T = {steps}: {', '.join(pairs)}")


def union():
    shocks = RNG.standard_normal((1000, 101, 25))
    scattered = np.dstack([series(shocks[..., :13], 0.99), series(shocks[..., 13:], 1.01)])
    model = pur.BecheriDrostAkker(series(shocks)[0], variant="union", lags=0)
    panels = {"size": series(shocks), "1 +- 1/T": scattered, "1 - 0.6/T": series(shocks, 0.994)}
    for name, y in panels.items():
        print(f"  {name}: {100 * (statistics(model, y) > 1.96).mean():.1f} of 1000")


PARTS = [reciprocal, maximum, short_regressions, arma, covariates, factor_gls, stationary_factor]
PARTS += [recursive_terms, finite_power, union]

if __name__ == "__main__":
    for part in PARTS:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            print(part.__name__, flush=True)
            RNG = np.random.default_rng(0)
            part()
