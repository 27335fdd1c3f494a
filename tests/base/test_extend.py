"""Tests of one's own: through panelur.extend, and as subclasses of the built-in ones."""

import pickle
import warnings
from dataclasses import dataclass, replace

import joblib
import numpy as np
import pytest

import panelur as pur
from panelur import extend as ext
from panelur._catalogue import TESTS
from panelur.base.traits import accepts, defaults_of
from panelur.results.results import outcome_of
from panelur.results.unit_laws import unit_laws
from panelur.testing import check_model, example_of

Y = pur.simulate_panel(8, 50, ar=0.3, rng=1)
pytestmark = pytest.mark.filterwarnings("ignore::panelur.PanelDataWarning")


def passing_on(cls):
    class Same(cls, register=False):
        def statistic(self, y):
            return super().statistic(y)

    return Same


def example(cls):
    data, options = example_of(cls, defaults_of(cls)["trend"], True, 1)
    return data.iloc[:, :40], options


@pytest.mark.parametrize("name", TESTS)
def test_a_subclass_that_changes_nothing_has_its_parents_pvalue(name):
    cls = getattr(pur, name)
    data, options = example(cls)
    cases = [options, options | {"variant": cls.variants[-1]}]
    if accepts(cls, "covariates"):
        cases.append(options | {"covariates": pur.simulate_panel(*data.shape[::-1], rng=5).diff()})
    compared = 0
    for each in cases:
        try:
            parent = cls(data, **each).fit(reps=19, rng=1)
        except (pur.SpecificationError, pur.PanelDataError):
            continue
        compared += 1
        try:
            child = passing_on(cls)(data, **each).fit(reps=19, rng=1)
        except pur.SpecificationError as error:
            other_null = name == "ChangSong" and each.get("variant") == "max"
            assert name in ("BootstrapUnion", "JointTest") or other_null
            assert "scaled by the resamples" in str(error)
            continue
        assert child.pvalue == parent.pvalue
        assert child.null_hypothesis == parent.null_hypothesis
        np.testing.assert_allclose(child.null_distribution, parent.null_distribution, rtol=1e-9)
    assert compared


def test_resampled_units_are_refused_to_the_short_way():
    model = passing_on(pur.HarrisTzavalis)(pur.simulate_panel(400, 6, rng=1))
    with pytest.raises(pur.SpecificationError, match="cannot weigh resampled units"):
        model.fit(bootstrap="units")


def test_another_statistic_does_not_get_its_parents_law():
    assert np.isnan(passing_on(pur.Hadri)(Y).fit(reps=19).asymptotic_pvalue)


@pytest.mark.parametrize("name", TESTS)
def test_variants_tail_and_law_are_true(name):
    cls = getattr(pur, name)
    data, options = example(cls)
    model = cls(data, **options)
    results = model.fit(reps=19)
    table = results.statistics
    assert set(table.index) <= set(cls.variants)
    assert [cls.statistics[each].tail for each in table.index] == table["tail"].tolist()
    assert model.tail == table.loc[results.variant, "tail"]
    assert cls.tail == cls.statistics[cls.variants[0]].tail
    if model.limit_law is None:
        assert np.isnan(results.asymptotic_pvalue)
    elif model.tail != "both":
        beyond = model.limit_law.cdf if model.tail == "left" else model.limit_law.sf
        assert beyond(results.statistic) == pytest.approx(results.asymptotic_pvalue)


def test_setting_an_option_builds_the_model_anew():
    model = pur.ImPesaranShin(Y, lags=1)
    model.time_effects = True
    fresh = pur.ImPesaranShin(Y, lags=1, time_effects=True)
    assert str(model.fit(reps=19).summary()) == str(fresh.fit(reps=19).summary())
    with pytest.raises(pur.SpecificationError, match="more lags than the data allow"):
        model.lags = 40
    assert model.lags == 1 and model.fit(reps=19).statistic == fresh.fit(reps=19).statistic
    again = pickle.loads(pickle.dumps(model))
    again.time_effects = None
    assert again.statistic(Y.to_numpy()) == pur.ImPesaranShin(Y, lags=1).statistic(Y.to_numpy())


class Lagged(pur.PanelModel, register=False):
    trends = ("c",)

    def __init__(self, data, bandwidth=1, **options):
        self.bandwidth = bandwidth
        super().__init__(data, **options)

    def statistic(self, y):
        return np.var(y) / np.var(y[self.bandwidth :] - y[: -self.bandwidth])


def test_compare_passes_on_the_keywords_of_an_init():
    table = pur.compare(Y, [Lagged, "Hadri"], bandwidth=10, differences=False, reps=19)
    assert table.statistics["Lagged"].item() == Lagged(Y, 10).fit(reps=19).statistic
    assert table.statistics["Hadri"].item() == pur.Hadri(Y, bandwidth=10).fit(reps=19).statistic


def test_windows_get_positional_arguments():
    draws = Lagged(Y, 3).fit("subsampling", block_length=12).null_distribution
    assert draws[0] == Lagged(Y[:12], 3).fit(reps=19).statistic


def test_the_way_in_and_out_of_the_default_table():
    def joined():
        return "Joiner" in pur.compare(Y, differences=False, method="asymptotic").pvalues

    class Joiner(Lagged):
        family = "independent"

    assert joined()
    ext.unregister(Joiner)
    assert not joined() and "Joiner" not in pur.available_tests().index
    ext.register(Joiner)
    assert joined()
    ext.unregister("Joiner")
    with pytest.raises(pur.SpecificationError, match="not among the registered"):
        ext.unregister(pur.Hadri)


def test_power_on_threads_leaves_the_warning_filters_alone():
    with warnings.catch_warnings():
        warnings.resetwarnings()
        pur.power("Breitung", nentity=3, nperiods=20, roots=[1], experiments=2, n_jobs=1)
        before = list(warnings.filters)
        with joblib.parallel_config("threading"):
            pur.power("Breitung", nentity=3, nperiods=20, roots=[1], experiments=60, n_jobs=2)
        assert warnings.filters == before


NAMES = ("needs", "prepare", "compute", "resampling", "describe", "words", "report", "example")


@pytest.mark.parametrize("parent", ["Hadri", "PANIC", "ImLeeTieslau", "HarrisTzavalis", None])
def test_a_class_may_have_its_own_things_under_the_names_of_hooks(parent):
    def never(self, mine, also, and_more, last):
        raise AssertionError("called as a hook")

    parent = getattr(pur, parent) if parent else Lagged
    body = dict.fromkeys(NAMES, never) | {"text": "mine", "statistics": {"a": 1}, "sample": 3}
    with pytest.warns(UserWarning, match="is not used as the step"):
        mine = type("_Mine", (parent,), body)
    model = mine(Y)
    model.compute = model.text = None
    assert model.fit(reps=19).pvalue == parent(Y).fit(reps=19).pvalue
    assert mine.variants == parent.variants


@pytest.mark.parametrize("name", ["ImPesaranShin", "LevinLinChu", "Hadri", "CIPS", "PANIC"])
def test_an_override_overrides(name):
    class Mine(getattr(pur, name), register=False):
        def needs(self, request):
            return ext.Needs(units=5)

        def compute(self, batch):
            return ext.Computed({self.variant: np.full(len(batch.y), 42.0)})

    class Noted(Mine, register=False):
        def report(self, report, observed, draws):
            report.notes.append("A note of mine.")

    assert Mine(Y).fit(reps=19).statistic == 42
    assert "A note of mine." in str(Noted(Y).fit(reps=19).summary())
    with pytest.raises(pur.PanelDataError, match="at least 5 units"):
        Mine(Y.iloc[:, :4])


def test_a_step_with_other_names_that_calls_its_parents_still_counts():
    class Noted(pur.Hadri, register=False):
        def report(self, page, data, resamples):
            super().report(page, data, resamples)
            page.notes.append("A note of mine.")

    assert "A note of mine." in str(Noted(Y).fit(reps=19).summary())


def test_check_model_tries_every_case_that_a_class_claims():
    class Careless(pur.PanelModel, register=False):
        def statistic(self, y):
            return np.median(np.nanvar(y, axis=0) / np.nanvar(np.diff(y, axis=0), axis=0))

    with pytest.raises(AssertionError, match='deterministic terms .trend="ct"'):
        pur.testing.check_model(Careless)
    pur.testing.check_model(Careless, trend="c")


def test_a_hook_that_calls_its_parents_counts_without_a_declaration():
    class Noted(pur.Hadri, register=False):
        def report(self, report, observed, draws):
            super().report(report, observed, draws)
            report.notes.append("A note of mine.")

    assert "A note of mine." in str(Noted(Y).fit(reps=19).summary())


class Hartung(ext.PanelModel, register=False):
    text = ext.Text(title="My Hartung")
    statistics = {"Z": ext.Statistic("corrected inverse normal", "left", ext.Normal())}
    kappa = ext.Option(0.2, ext.Number(0, strict=True))

    def compute(self, batch):
        fit, n = batch.adf(), batch.y.shape[2]
        probits = ext.adf_probits(fit, self.trend)
        rho = np.maximum(1 - probits.var(axis=1, ddof=1), -1 / (n - 1))
        inflated = rho + self.kappa * np.sqrt(2 / (n + 1)) * (1 - rho)
        z = probits.sum(axis=1) / np.sqrt(n + n * (n - 1) * inflated)
        return ext.Computed({"Z": z}, units={"statistic": fit.tvalue(), "lags": fit.lags})


def test_a_test_written_outside_equals_the_built_in_one():
    mine, theirs = (cls(Y, kappa=0.3, trend="ct").fit(reps=39) for cls in (Hartung, pur.Hartung))
    np.testing.assert_allclose(mine.null_distribution, theirs.null_distribution)
    assert mine.asymptotic_pvalue == pytest.approx(theirs.asymptotic_pvalue)
    assert mine.units["pvalue"].equals(theirs.units["pvalue"])
    text = " ".join(str(mine.summary()).split())
    assert "My Hartung panel unit root test" in text and "kappa: 0.3" in text
    check_model(Hartung)


@dataclass
class Constant:
    y: np.ndarray

    def draw(self, rng, size):
        return np.repeat(self.y[None], size, axis=0)


def test_own_needs_and_resampler():
    class Own(Hartung, register=False):
        def needs(self, request):
            first = np.arange(request.panel.nentity) == 0
            return replace(
                super().needs(request), screen=lambda y, lags: np.where(first, "unwanted", "")
            )

        def resampling(self, sample):
            return replace(super().resampling(sample), null=lambda scheme: Constant(sample.y))

    results = Own(Y).fit(reps=19)
    assert results.dropped.tolist() == ["unwanted"] and results.pvalue == 1


@pytest.mark.parametrize(
    ("computed", "message"),
    [
        (lambda y: {"Z": y[:, 0, 0]}, "must return a Computed"),
        (lambda y: ext.Computed({"Z": y[:, 0]}), r'"Z" the shape \(R,\)'),
        (lambda y: ext.Computed({"Z": y[:, 0, 0]}, {"lags": y[0, 0]}), r"the shape \(R, N\)"),
        (lambda y: ext.Computed({"W": y[:, 0, 0]}), 'no statistic "Z"'),
    ],
)
def test_a_wrong_compute_is_named(computed, message):
    class Wrong(Hartung, register=False):
        text = ext.Text()

        def compute(self, batch):
            return computed(batch.y)

    with pytest.raises(pur.SpecificationError, match=message):
        Wrong(Y).fit(reps=19)


def test_a_renamed_subclass_keeps_its_units_textbook_pvalues():
    class MyHadri(pur.Hadri, register=False):
        pass

    mine, parents = (unit_laws(outcome_of(cls(Y).fit(reps=19))) for cls in (MyHadri, pur.Hadri))
    np.testing.assert_array_equal(mine.pvalues, parents.pvalues)


def test_a_subclass_that_rewords_its_terms_keeps_its_regressions():
    class Reworded(pur.ImPesaranShin, register=False):
        def report(self, report, observed, draws):
            super().report(report, observed, draws)
            report.details["Terms"] = "Konstante und Trend"

    mine, parents = (
        cls(Y, trend="ct", lags=1).fit(method="asymptotic") for cls in (Reworded, pur.ImPesaranShin)
    )
    assert "Konstante und Trend" in str(mine.summary())
    assert mine.regressions().equals(parents.regressions())
