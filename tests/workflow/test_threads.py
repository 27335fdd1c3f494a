"""A table takes its own notes, and leaves the process's warnings alone."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import panelur as pur


def with_constant_unit(number):
    data = pur.simulate_panel(5, 30, rng=number).rename(columns=str)
    return data.assign(**{f"flat{number}": 1.0})


def test_tables_in_threads_keep_their_own_notes():
    meeting = threading.Barrier(3, timeout=30)

    class Meeting(pur.PanelModel, register=False):
        """No table leaves its test before every one has warned."""

        def __init__(self, data, **options):
            meeting.wait()
            super().__init__(data, **options)
            meeting.wait()

        def statistic(self, y):
            return y[-1].mean()

    def table(number):
        return pur.compare(with_constant_unit(number), Meeting, differences=False, reps=3).as_text()

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with ThreadPoolExecutor(3) as pool:
            texts = list(pool.map(table, range(3)))
        pur.Hadri(with_constant_unit(7))
    for number, text in enumerate(texts):
        assert [other for other in range(3) if f"flat{other}" in text] == [number]
    assert ["flat7" in str(each.message) for each in caught] == [True]


def test_a_warning_that_is_not_ours_reaches_the_user_even_if_the_test_fails():
    class Noisy(pur.PanelModel, register=False):
        def statistic(self, y):
            warnings.warn("my own", RuntimeWarning, stacklevel=1)
            raise pur.PanelDataError("No statistic.")

    with pytest.warns(RuntimeWarning, match="my own"):
        table = pur.compare(with_constant_unit(0), Noisy, reps=3)
    assert "my own" not in table.as_text()
