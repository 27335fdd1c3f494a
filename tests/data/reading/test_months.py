"""Months and quarters in other languages and layouts, and years with two digits."""

import subprocess
import sys

import pandas as pd
import pytest

import panelur as pur

pytestmark = pytest.mark.filterwarnings("error::panelur.PanelDataWarning")
ENGLISH = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
MONTHS = {
    "Russian": "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
    "Spanish": "Ene Feb Mar Abr May Jun Jul Ago Sep Oct Nov Dic",
    "French": "janv. févr. mars avr. mai juin juil. aout sept. oct. nov. déc.",
    "Turkish": "OCAK ŞUBAT MART NİSAN MAYIS HAZİRAN TEMMUZ AĞUSTOS EYLÜL EKİM KASIM ARALIK",
    "German": "Jan Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez",
    "Dutch": "jan feb mrt apr mei jun jul aug sep okt nov dec",
    "Chinese": "一月 二月 三月 四月 五月 六月 七月 八月 九月 十月 十一月 十二月",
}
YEARS = (2001, 2002)


def two_rows(parts, years=YEARS):
    top = ",".join(str(year) + "," * (len(parts) - 1) for year in years)
    values = ",".join(f"{i}.5" for i in range(2 * len(parts)))
    return f",{top}\nRegion,{','.join(parts * 2)}\na,{values}\nb,{values}"


def down(labels):
    return "\n".join(["Date,a,b", *(f"{label},{i}.5,{i}.5" for i, label in enumerate(labels))])


def one_row(months):
    values = ",".join(f"{i}.5" for i in range(24))
    return "id," + ",".join(f"{m} {y}" for y in YEARS for m in months) + f"\na,{values}\nb,{values}"


def long(months):
    cells = list(enumerate(f"{year},{month}" for year in YEARS for month in months))
    return "\n".join(["id,yy,mm,value", *(f"{u},{own},{i}.5" for u in "ab" for i, own in cells)])


def years_across(months):
    rows = (f"{u},{month},{i}.5,{i + 12}.5" for u in "ab" for i, month in enumerate(months))
    return "\n".join(["id,mm,2001,2002", *rows])


def assert_series(frame, start, frequency="M", size=24):
    periods = pd.period_range(start, periods=size, freq=frequency)
    assert frame.shape[1] == 1
    assert frame.loc["b"].iloc[:, 0].to_dict() == {own: i + 0.5 for i, own in enumerate(periods)}


@pytest.mark.parametrize("language", MONTHS)
@pytest.mark.parametrize("layout", [two_rows, one_row, long, years_across])
def test_months_in_any_language_and_layout(read, language, layout):
    assert_series(read(layout(MONTHS[language].split())), "2001-01")


@pytest.mark.parametrize("form", ["{m} de {y}", "{y}-{m}", "{m}-{short}"])
def test_foreign_months_in_a_file_and_in_memory(read, form):
    months = MONTHS["Spanish"].split()
    labels = [form.format(m=m, y=y, short=str(y)[2:]) for y in (1999, 2000) for m in months]
    assert_series(frame := read(down(labels)), "1999-01")
    held = pur.Panel(pd.DataFrame({"a": range(24), "b": range(24)}, labels).iloc[::-1])
    assert held.periods.equals(frame.index.levels[1]) and held.values[0, 0] == 0


@pytest.mark.parametrize("parts", ["I II III IV V VI VII VIII IX X XI XII", range(1, 13)])
def test_numbered_months(read, parts):
    parts = parts.split() if isinstance(parts, str) else list(map(str, parts))
    assert_series(read(two_rows(parts)), "2001-01")


@pytest.mark.parametrize(
    "parts",
    ["I кв.|II кв.|III кв.|IV кв.", "T1|T2|T3|T4", "一季度|二季度|三季度|四季度"]
    + ["1er trimestre|2e trimestre|3e trimestre|4e trimestre"],
)
def test_foreign_quarters(read, parts):
    assert_series(read(two_rows(parts.split("|"))), "2001Q1", "Q", 8)


def test_footnotes_on_years_and_months(read):
    months = MONTHS["Russian"].replace("ноябрь", "ноябрь2)").replace("май", "май¹").split()
    assert_series(read(two_rows(months, ["2001 год", "2002 год1)"])), "2001-01")


def test_fewer_than_twelve_months_keep_their_years(read):
    text = ",2001,,,2002,,\nid,Oct,Nov,Dic,Ene,Feb,Mar\nb,0.5,1.5,2.5,3.5,4.5,5.5"
    assert_series(read(text), "2001-10", size=6)


def test_numbered_variables_are_no_quarters(read):
    names = [f"Sector {i}" for i in range(1, 5)]
    assert list(read(two_rows(names))) == names


@pytest.mark.parametrize("layout", [two_rows, one_row, long])
def test_an_unknown_language_is_warned_of(read, layout):
    with pytest.warns(pur.PanelDataWarning, match="If they are months"):
        assert read(layout([f"luna{letter}" for letter in "abcdefghijkl"])).shape == (4, 12)


def test_a_column_for_each_month_is_warned_of(read):
    with pytest.warns(pur.PanelDataWarning, match="Each month's column"):
        read(f"id,year,{','.join(ENGLISH)}\n" + "".join(f"a,{y}{',1.5' * 12}\n" for y in YEARS))


def test_the_months_of_a_fiscal_year_keep_their_order(read):
    fiscal = ENGLISH[6:] + ENGLISH[:6]
    assert_series(read(two_rows(fiscal, ["2001/02", "2002/03"])), "2001-07")
    with pytest.warns(pur.PanelDataWarning, match="start in July"):
        assert_series(read(two_rows(fiscal)), "2001-07")


@pytest.mark.parametrize("form", ["%b-%y", "%b '%y", "%b%y", "%y-%b", "%m/%y"])
@pytest.mark.parametrize("start", ["1955-03", "1999-01", "2010-05"])
def test_years_with_two_digits(read, form, start):
    frame = read(down(pd.period_range(start, periods=24, freq="M").strftime(form)))
    assert_series(frame, start)
    assert f"to be in {start[:4]}" in frame.attrs["notes"][0]


def test_dates_with_two_digit_years(read):
    assert read(down(["30-Dec-99", "03-Jan-00"])).index[1][1] == pd.Timestamp("2000-01-03")
    with pytest.raises(pur.PanelDataError, match="which part is the year.*dayfirst="):
        read(down(["01/02/03", "01/03/03"]))
    frame = read(down(["01/02/03", "01/03/03"]), dayfirst=True)
    assert frame.index[1][1] == pd.Timestamp("2003-03-01")


def test_days_without_a_year_are_no_months(read):
    with pytest.raises(pur.PanelDataError, match="which part is the year"):
        read(down(pd.date_range("2001", periods=365).strftime("%b-%d")))


@pytest.mark.parametrize("form", ["X{}", "X{0}..YR{0}.", "X{}.Q1", "X{}Q1", "X{}.01.31"])
def test_periods_as_r_names_them(read, form):
    labels = [form.format(year) for year in (2001, 2002, 2003)]
    for text in (down(labels).removeprefix("Date"), f"id,{','.join(labels)}\nb,0.5,1.5,2.5"):
        series = read(text).loc["b"].iloc[:, 0]
        assert [(str(t)[:4], y) for t, y in series.items()][::2] == [("2001", 0.5), ("2003", 2.5)]


@pytest.mark.slow
def test_an_ordinary_read_loads_no_locale(tmp_path):
    (path := tmp_path / "a.csv").write_text("year,Ash,Oak,Elm,Fir\n2001,1,2,3,4\n2002,5,6,7,8")
    code = "import sys, panelur as p; p.Panel(p.read_panel(sys.argv[1])); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True, check=True)
    assert b"pandas" in done.stdout and b"babel" not in done.stdout
