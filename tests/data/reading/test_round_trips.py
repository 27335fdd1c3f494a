"""A table saved in any format reads back as the panel that it is in memory."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import panelur as pur
from panelur.data.panel import calendar_of
from tests.data.reading.writers import R_START, ods, r_frame, r_object

need = pytest.importorskip
NAMES = ["NA", "Côte d'Or", "b, c", "007", "Ñu", "May", "Lake 2", "中部", 'the "Cape"', "null"]
FISCAL = ["Jul", "Aug", "Sep", "Oct", "Nov", "Dec", "Jan", "Feb", "Mar", "Apr", "May", "Jun"]
SPANISH = ["ene", "feb", "mar", "abr", "may", "jun", "jul", "ago", "sep", "oct", "nov", "dic"]
MONTHS = pd.period_range("1998-09", periods=12, freq="M")
#: Twelve periods of each kind.
PLAIN = {
    "years": pd.Index(range(1995, 2007)),
    "five-yearly": pd.Index(range(1950, 2010, 5)),
    "quarters": pd.period_range("1999Q3", periods=12, freq="Q").astype(str),
    "months": MONTHS.astype(str),
    "Spanish months": pd.Index([f"{SPANISH[own.month - 1]} {own.year}" for own in MONTHS]),
    "short years": MONTHS.strftime("%b-%y"),
    "mid-month": MONTHS.to_timestamp() + pd.Timedelta(days=14),
    "month ends": pd.date_range("2003-11-30", periods=12, freq="ME"),
}
ORDERED = {
    "fiscal": pd.CategoricalIndex(FISCAL, FISCAL, ordered=True),
    "lags": pd.CategoricalIndex(*[[f"lag {12 - i}" for i in range(12)]] * 2, ordered=True),
}


def plain(cell):
    if isinstance(cell, pd.Timestamp):
        return f"{cell:%Y-%m-%d}"
    return "" if pd.isna(cell) else cell


def rows(table):
    return [list(map(plain, row)) for row in [list(table), *table.astype(object).to_numpy()]]


def to_xls(table, path):
    sheet = (book := need("xlwt").Workbook()).add_sheet("S")
    for i, row in enumerate(rows(table)):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(path)


def to_xlsx(table, path):
    with need("openpyxl") and open(path, "wb") as file:
        table.to_excel(file, index=False, engine="openpyxl")


def to_spss(table, path):
    labels = {}
    if isinstance(table["period"].dtype, pd.CategoricalDtype):
        labels = {"period": dict(enumerate(table["period"].cat.categories))}
        table = table.assign(period=table["period"].cat.codes)
    need("pyreadstat").write_sav(table, path, variable_value_labels=labels)


def r_column(column):
    if column.dtype.kind == "M":
        days = (column - pd.Timestamp("1970")).dt.days.astype(float)
        return r_object(days.tolist(), **{"class": ["Date"]})
    if isinstance(column.dtype, pd.CategoricalDtype):
        about = {"levels": list(column.cat.categories), "class": ["ordered", "factor"]}
        return r_object((column.cat.codes + 1).tolist(), **about)
    return r_object(column.tolist())


def to_r(table, path):
    need("rdata")
    columns = {name: r_column(column) for name, column in table.items()}
    path.write_bytes(R_START + r_frame(len(table), **columns))


WRITERS = {
    "csv": lambda table, path: table.to_csv(path, index=False),
    "semicolons": lambda table, path: table.to_csv(path, index=False, sep=";", decimal=","),
    "tabs": lambda table, path: table.to_csv(path, sep="\t", encoding="utf-16", index=False),
    "xlsx": to_xlsx,
    "xls": to_xls,
    "ods": lambda table, path: path.write_bytes(ods(rows(table))),
    "stata": lambda table, path: table.to_stata(path, write_index=False, version=118),
    "parquet": lambda table, path: need("pyarrow") and table.to_parquet(path),
    "spss": to_spss,
    "sas": lambda table, path: need("pyreadstat").write_xport(table, path),
    "r": to_r,
}
ORDERS = {"parquet": list(ORDERED), "r": list(ORDERED), "stata": ["fiscal"], "spss": ["fiscal"]}
ANY_NAMES = ("csv", "semicolons", "tabs", "xlsx", "xls", "ods", "parquet", "r")


@st.composite
def tables(draw, kinds):
    """A long table with gaps, missing values and shuffled rows."""
    periods = (PLAIN | ORDERED)[draw(st.sampled_from(kinds))]
    periods = periods.delete(draw(st.lists(st.integers(3, 9), max_size=2, unique=True)))
    labels = draw(st.sampled_from([st.sampled_from(NAMES), st.integers(1, 1400)]))
    units = draw(st.lists(labels, min_size=2, max_size=4, unique=True))
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    table = pd.MultiIndex.from_product([units, periods], names=["id", "period"]).to_frame(False)
    # Sixteenths are exact in every format, and have too many digits to pass for thousands.
    table["y"] = rng.integers(-900, 900, len(table)) + 1 / 16
    table.loc[rng.integers(len(periods), len(table), 2), "y"] = np.nan
    return table.sample(frac=1, random_state=rng).reset_index(drop=True)


def assert_same_panel(path, table):
    with warnings.catch_warnings(action="error", category=pur.PanelDataWarning):
        saved = pur.Panel(pur.read_panel(path))
    held = pur.Panel(table, entity="id", time="period")
    assert saved.entities.tolist() == held.entities.tolist()
    assert saved.periods.tolist() == held.periods.tolist()
    assert calendar_of(saved).seasons == calendar_of(held).seasons
    np.testing.assert_array_equal(saved.values, held.values)


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize("writer", WRITERS)
@seeded(6)
@given(data=st.data())
def test_a_long_table(folder, writer, data):
    table = data.draw(tables(list(PLAIN)))
    WRITERS[writer](table, folder / "table")
    assert_same_panel(folder / "table", table)


@pytest.mark.parametrize("writer", ORDERS)
@seeded(4)
@given(data=st.data())
def test_a_declared_order(folder, writer, data):
    table = data.draw(tables(ORDERS[writer]))
    WRITERS[writer](table, folder / "table")
    assert_same_panel(folder / "table", table)


@pytest.mark.parametrize("writer", ANY_NAMES)
@seeded(6)
@given(table=tables(list(PLAIN)), across=st.sampled_from(["id", "period"]))
def test_a_wide_table(folder, writer, table, across):
    down = "period" if across == "id" else "id"
    wide = table.pivot(index=down, columns=across, values="y").rename(columns=str).reset_index()
    WRITERS[writer](wide, folder / "table")
    assert_same_panel(folder / "table", table)
