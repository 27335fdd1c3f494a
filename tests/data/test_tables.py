"""Tables keep their labels, whichever library they come from and whichever way they lie."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import panelur as pur

Y = pur.simulate_panel(6, 30, rng=1).set_axis(range(1990, 2020)).rename_axis("year")
Y = Y.set_axis(pd.Index(range(11, 17), name="id"), axis=1)
X = Y.iloc[::-1].diff().fillna(0).set_axis(Y.index)
INDEXED = pd.DataFrame({"y": Y.unstack(), "x": X.unstack()})
LONG = INDEXED.reset_index().sample(frac=1, random_state=0).reset_index(drop=True)
LABELS = {"entity": "id", "time": "year"}
need = pytest.importorskip


def polars(frame):
    return need("polars").DataFrame(frame.to_dict("list"))


def arrow(frame):
    return need("pyarrow").Table.from_pandas(frame)


FRAMES = {
    "polars": polars,
    "lazy": lambda frame: polars(frame).lazy(),
    "arrow": arrow,
    "batch": lambda frame: arrow(frame).to_batches()[0],
    "dask": lambda frame: need("dask.dataframe").from_pandas(frame, npartitions=3),
    "records": lambda frame: frame.to_records(index=False),
}
INDEXES = {
    "xarray": lambda frame: need("xarray").Dataset.from_dataframe(frame),
    "xarray by time": lambda frame: need("xarray").Dataset.from_dataframe(frame.swaplevel()),
    "linearmodels": lambda frame: need("linearmodels.panel.data").PanelData(frame),
    "swapped": lambda frame: frame.swaplevel(),
}


def statistic(model):
    return pytest.approx(model.fit("asymptotic").statistic)


@pytest.mark.parametrize("kind", [*FRAMES, *INDEXES])
def test_long_tables(kind):
    data, labels = (FRAMES[kind](LONG), LABELS) if kind in FRAMES else (INDEXES[kind](INDEXED), {})
    panel = pur.Panel(data, variable="y", **labels)
    pd.testing.assert_frame_equal(panel.to_frame(), Y, check_index_type=False)
    right = statistic(pur.CovariateADF(Y, covariates={"x": X}, lags=1))
    assert right == statistic(pur.CovariateADF.from_formula("y ~ x", data, lags=1, **labels))
    x = FRAMES[kind](LONG.drop(columns="y")) if labels else INDEXES[kind](INDEXED[["x"]])
    for covariates in (x, [x], {"x": x}):
        assert right == statistic(pur.CovariateADF(Y, covariates=covariates, lags=1))
    options = {"tests": "Hadri", "method": "asymptotic", "differences": False, "end": 2015}
    found = pur.compare(data, **options, **labels).statistics
    assert_array_equal(found, pur.compare(INDEXED, **options).statistics)


@pytest.mark.parametrize("kind", [*FRAMES, "filtered"])
@pytest.mark.parametrize("names", [["id", "year", "y", "x"], ["a", "b", "c", "d"]])
def test_a_long_table_is_never_taken_for_wide(kind, names):
    frame = LONG.set_axis(names, axis=1)
    data = FRAMES[kind](frame) if kind in FRAMES else frame[LONG["y"] > -3]
    calls = [pur.Panel, pur.Fisher, pur.analyze, pur.compare, pur.cross_section_dependence]
    for call in (*calls, lambda data: pur.power("Fisher", data)):
        with pytest.raises(pur.PanelDataError, match="looks like a label"):
            call(data)


def test_wide_counts_are_not_taken_for_long():
    counts = np.random.default_rng(0).integers(1, 8, (20, 30))
    assert pur.Panel(pd.DataFrame(counts).add_prefix("u")).nentity == 30


@pytest.mark.parametrize("kind", FRAMES)
def test_wide_tables_without_an_index(kind):
    frame = Y.add_prefix("u").reset_index().iloc[::-1].reset_index(drop=True)
    renamed = frame.rename(columns={"year": "when"})
    for panel in (pur.Panel(FRAMES[kind](frame)), pur.Panel(FRAMES[kind](renamed), time="when")):
        assert_array_equal(panel.values, Y)
        assert panel.periods[0] == 1990 and panel.entities[0] == "u11"


def test_polars_without_pyarrow(monkeypatch):
    pl = need("polars")

    def absent(*args, **kwargs):
        raise ModuleNotFoundError("pyarrow")

    monkeypatch.setattr(pl.DataFrame, "to_pandas", absent)
    when = pl.Series(["late", "early"], dtype=pl.Enum(["early", "late"]))
    table = pl.DataFrame({"id": ["a", "a"], "when": when, "y": [2, 1]})
    assert pur.Panel(table, entity="id", time="when").values.tolist() == [[1], [2]]


def test_xarray_dimensions():
    xr = need("xarray")
    values = Y.to_numpy()
    for array in (xr.DataArray(values.T, dims=("id", "year")), xr.DataArray(values)):
        assert_array_equal(pur.Panel(array).values, values)
    vague = xr.DataArray(values, dims=("a", "b"))
    with pytest.raises(pur.SpecificationError, match="which of the dimensions"):
        pur.Panel(vague)
    assert_array_equal(pur.Panel(vague, entity="b", time="a").values, values)
    with pytest.raises(pur.SpecificationError, match="Select one variable"):
        pur.Panel(xr.Dataset.from_dataframe(INDEXED).to_array())


def test_unknown_labelled_tables_are_refused():
    class Table:
        columns = ["id", "year", "y"]

        def __array__(self, *args, **kwargs):
            return LONG.to_numpy()

    with pytest.raises(pur.PanelDataError, match="labels of a Table"):
        pur.Panel(Table())


DATES = pd.date_range("2001-01-01", periods=30, freq="MS")
NAMES = [f"u{i}" for i in range(6)]


@pytest.mark.parametrize(
    "periods, units",
    [
        (DATES, NAMES),
        (DATES, range(6)),
        (DATES.strftime("%Y-%m"), list("abcdef")),
        (range(1990, 2020), NAMES),
        (pd.RangeIndex(30, name="t"), range(6)),
        (range(30), pd.RangeIndex(6, name="firm_id")),
    ],
)
def test_stacked_and_transposed(periods, units):
    wide = pd.DataFrame(Y.to_numpy(), periods, units)
    for data in (wide.stack(), wide.unstack()):
        assert_array_equal(pur.Panel(data).values, Y)
        assert_array_equal(pur.Fisher.from_formula("y", data.rename("y")).panel.values, Y)
    if wide.columns.name is None:
        with pytest.raises(pur.PanelDataError, match="Transpose"):
            pur.Panel(wide.T)


@pytest.mark.parametrize("periods, units", [(range(30), NAMES), (range(1990, 2020), range(6))])
def test_a_doubtful_order_is_refused(periods, units):
    with pytest.raises(pur.PanelDataError, match="swaplevel"):
        pur.Panel(pd.DataFrame(Y.to_numpy(), periods, units).stack())


def test_named_columns_are_believed():
    data = LONG.rename(columns={"id": "year", "year": "id"})
    labels = {"entity": "year", "time": "id"}
    assert_array_equal(pur.Fisher.from_formula("y", data, **labels).panel.values, Y)
    for given in (data.drop(columns="x"), data.set_index(["id", "year"])["y"]):
        table = pur.compare(given, "Hadri", method="asymptotic", **labels)
        assert table.to_frame()["nentity"].iloc[0] == 6


def test_several_columns_make_a_unit_or_a_period():
    data = LONG.assign(exporter=np.where(LONG["id"] < 14, "A", "B"), importer=(LONG["id"] - 11) % 3)
    data = data.assign(quarter=(LONG["year"] + 2) % 4 + 1, year=1500 + (LONG["year"] + 2) // 4)
    data = data[["exporter", "importer", "year", "quarter", "y"]]
    labels = {"entity": ["exporter", "importer"], "time": ["year", "quarter"]}
    panels = [
        pur.Panel(data, **labels),
        pur.Fisher.from_formula("I(y)", data, **labels).panel,
        pur.Panel(data.set_index(["exporter", "importer", "year", "quarter"])),
        pur.Panel(data.assign(year=LONG["year"]).set_index(["year", "exporter", "importer"])["y"]),
    ]
    for panel in panels:
        assert_array_equal(panel.values, Y)
        assert list(panel.entities[:2]) == ["A / 0", "A / 1"]
    assert str(panels[0].periods[0]) == "1998Q1"
    assert len(pur.compare(data, "Hadri", method="asymptotic", **labels).results) == 2
    with pytest.raises(pur.PanelDataError, match="no unit"):
        pur.Panel(data.assign(importer=data["importer"].mask(data.index == 0)), **labels)


GAPPED = np.r_[1980:1995, 1998:2013][::-1]
NEWEST_FIRST = pd.DataFrame(Y.to_numpy(), GAPPED, NAMES)


def assert_dated(panel):
    assert_array_equal(panel.values, pur.Panel(NEWEST_FIRST).values)
    assert panel.periods.tolist() == list(range(1980, 2013)) and list(panel.entities) == NAMES


@pytest.mark.parametrize("dims", [("time", "id"), ("row", "column"), ("dim_0", "dim_1")])
def test_an_xarray_is_dated_by_a_coordinate_that_is_no_index(dims):
    coords = {"year": (dims[0], GAPPED), "name": (dims[1], NAMES)}
    array = need("xarray").DataArray(Y.to_numpy(), coords, dims, name="y")
    assert_dated(pur.Panel(array))
    assert_dated(pur.Panel(array.assign_coords({dims[0]: range(30)}).T))
    assert_dated(pur.Panel(array, entity="name", time="year"))
    assert_dated(pur.Panel(array, entity=dims[1], time=dims[0]))
    assert_dated(pur.Fisher.from_formula("y", array.to_dataset()).panel)
    assert_dated(pur.Fisher.from_formula("y", array.to_dataset(), entity="name", time="year").panel)
    with pytest.raises(pur.PanelDataError, match="'year' repeats some periods"):
        pur.Panel(array.assign_coords(year=(dims[0], GAPPED // 2 + 1000)))


def test_other_coordinates_of_an_xarray():
    xr = need("xarray")
    parts = {"year": ("t", DATES.year[::-1]), "month": ("t", DATES.month[::-1])}
    founded = {"founded": ("firm", range(1901, 1907))}
    panel = pur.Panel(xr.DataArray(Y.to_numpy(), parts | founded, ("t", "firm")))
    assert_array_equal(panel.values, Y.iloc[::-1])
    assert panel.periods.equals(DATES.to_period("M"))


def test_a_variable_keeps_its_own_dimensions():
    xr = need("xarray")
    variables = {"y": (("time", "id"), Y), "time_bnds": (("time", "nv"), np.c_[GAPPED, GAPPED + 1])}
    data = xr.Dataset(variables, {"time": GAPPED, "id": NAMES})
    assert_dated(pur.Panel(data))
    data["z"] = (("time", "id", "depth"), np.ones((30, 6, 3)))
    assert_dated(pur.Panel(data, variable="y"))
    with pytest.warns(pur.PanelDataWarning, match="Left out 'z'"):
        assert_dated(pur.Fisher.from_formula("y", data).panel)


def test_a_third_dimension_is_part_of_the_units_only_if_that_is_said():
    coords = {"year": GAPPED, "country": NAMES, "kind": ["gdp", "cpi"]}
    cube = need("xarray").DataArray(np.stack([Y, X], axis=-1), coords)
    with pytest.raises(pur.SpecificationError, match=r"to_dataset\('kind'\).*'country', 'kind'"):
        pur.Panel(cube)
    assert_dated(pur.Panel(cube.to_dataset("kind"), variable="gdp"))
    assert pur.Panel(cube, entity=["country", "kind"], time="year").nentity == 12
    assert pur.Panel(cube.rename(kind="importer")).nentity == 12


@pytest.mark.parametrize("name", ["anno", "Año", "when", "__index_level_0__"])
def test_a_column_of_years_is_no_unit_whatever_its_name(name):
    frame = NEWEST_FIRST.rename_axis(name).reset_index()
    assert_dated(pur.Panel(polars(frame)))
    with pytest.raises(pur.PanelDataError, match="looks like a label"):
        pur.Panel(frame)


@pytest.mark.parametrize("periods", [DATES.year * 100 + DATES.month, 2001 + np.arange(30) / 12])
def test_a_column_of_coded_months_is_no_unit(periods):
    panel = pur.Panel(polars(Y.add_prefix("u").assign(when=periods)))
    assert panel.nentity == 6 and panel.periods.equals(DATES.to_period("M"))


def test_an_index_that_pandas_stored_is_the_index():
    frame = Y.add_prefix("u").assign(__index_level_0__=GAPPED - 1980)
    assert_array_equal(pur.Panel(polars(frame)).values, pur.Panel(NEWEST_FIRST).values)


def test_whole_prices_near_2000_are_a_unit():
    assert pur.Panel(polars((2000 + 40 * Y).round().add_prefix("u"))).nentity == 6


def test_polars_widest_integers():
    pl = need("polars")
    if not hasattr(pl, "Int128"):
        pytest.skip("This polars has no Int128.")
    table = pl.DataFrame({"id": [1, 1, 2, 2], "year": [1, 2, 1, 2], "y": [5, None, 7, 8]})
    table = table.cast(pl.Int128).with_columns(pl.col("id") + 10**30)
    panel = pur.Panel(table, **LABELS)
    assert_array_equal(panel.values, [[5, 7], [np.nan, 8]])
    assert panel.entities.tolist() == [10**30 + 1, 10**30 + 2]


@pytest.mark.parametrize("kind", ["polars", "pandas"])
@pytest.mark.parametrize("name", ["id", "year"])
def test_a_column_of_lists_labels_nothing(kind, name):
    frame = LONG.assign(**{name: [[label] for label in LONG[name]]})
    with pytest.raises(pur.PanelDataError, match=f"'{name}' holds lists"):
        pur.Panel(polars(frame) if kind == "polars" else frame, variable="y", **LABELS)
