"""A test is found by what it is, and by the names that people know."""

import pydoc

import pytest

import panelur as pur
from panelur._catalogue import TESTS
from panelur.base.lineup import heading_of, resolve
from panelur.base.names import known_as
from panelur.cli import main


def test_the_list_keeps_its_columns_and_describes_every_test():
    tests = pur.available_tests().loc[list(TESTS)]
    assert list(tests)[:6] == ["family", "null", "dependence", "unbalanced", "trends", "evidence"]
    assert tests["description"].str.fullmatch(r".{15,99}[.?]").all()
    assert tests["authors"].str.fullmatch(r"\D+ \(\d{4}\)").all()
    assert tests.loc["LevinLinChu", "authors":].tolist() == [
        "Levin, Lin and Chu (2002)",
        "xtunitroot llc",
        'plm::purtest(test="levinlin")',
        "Levin, Lin & Chu",
        True,
    ]


def test_reconstructions_come_last():
    rebuilt = pur.available_tests()["evidence"] == "reconstruction"
    assert rebuilt.any() and rebuilt.is_monotonic_increasing


def test_the_help_opens_with_the_dozen_on_one_screen():
    dozen, opening = pur.available_tests().query("start").index, pydoc.getdoc(pur)
    assert len(dozen) == 12 and all(name in opening for name in dozen)
    assert len(opening.splitlines()) <= 24 and "available_tests()" in opening


def test_no_two_tests_share_a_heading():
    assert len({heading_of(name).lower() for name in TESTS}) == len(TESTS)


def test_every_alias_leads_to_its_own_test():
    assert set(known_as()) <= set(TESTS)
    for test, entry in known_as().items():
        for name in [*entry.get("aliases", ()), *entry.get("presets", ())]:
            (found,) = resolve(name.lower()).values()
            assert found.test.__name__ == test, name


def test_familiar_names_run_the_tests_that_they_mean():
    y = pur.simulate_panel(6, 30, rng=1)
    table = pur.compare(y, ["PP", "ADF", "xtunitroot hadri"], method="asymptotic")
    own = [pur.Fisher(y, unit_test="pp"), pur.Fisher(y), pur.Hadri(y)]
    assert list(table.statistics) == ["Fisher PP", "Fisher", "Hadri"]
    assert table.statistics.iloc[0].tolist() == [m.fit("asymptotic").statistic for m in own]


def test_the_command_takes_them_and_lists_the_dozen_first(capsys):
    main(["--example", "--variable", "value", "--test", "PP", "--method", "asymptotic"])
    assert "Phillips-Perron" in capsys.readouterr().out
    main(["--list"])
    assert "xtwest" in capsys.readouterr().out.partition("\n\n")[0]


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("IPS", "ImPesaranShin"),
        ("hadri", "Hadri"),
        ("LevinLinChoo", "LevinLinChu"),
        ("analyse", "analyze"),
        ("Westerlund", "WesterlundRatio, WesterlundECM"),
        ("PP", 'Fisher with unit_test="pp"'),
    ],
)
def test_a_near_miss_says_what_is_meant(name, meant):
    with pytest.raises(AttributeError, match=f"Did you mean {meant}"):
        getattr(pur, name)
