"""Name the formats that are not read, and say how to export them."""

import re
from pathlib import PurePath

from panelur.errors import PanelDataError

_CSV = "Export the table as CSV."
_PANDAS = "Load it with pandas.{}, and pass the DataFrame."
# What it is, how its bytes start, its extensions, and the way out.
_FORMATS = (
    (
        "an EViews workfile",
        rb"New MicroTSP Workfile|EViews File",
        ".wf1 .wf2 .edb",
        "In EViews, save the page as CSV or Excel (File, Save As).",
    ),
    (
        "a gretl data file",
        rb"gretl-purebin|<\?xml.{0,300}<gretldata",
        ".gdt .gdtb",
        "In gretl, export it as CSV (File, Export data).",
    ),
    ("a MATLAB file", rb"MATLAB \d\.\d MAT", ".mat", "Export it as CSV with writetable."),
    ("a SAS transport file made by PROC CPORT", rb"\*\*COMPRESSED\*\*", ".cpt .stc", _CSV),
    ("a SAS catalog of formats", None, ".sas7bcat", "Give the .sas7bdat file."),
    ("a binary Excel workbook", None, ".xlsb", "Save it as .xlsx or CSV."),
    ("an Apple Numbers document", None, ".numbers", _CSV),
    ("a RATS data file", None, ".rat", _CSV),
    ("an OxMetrics data file", None, ".in7 .bn7 .oxdata", _CSV),
    ("a GAUSS data file", None, ".fmt .dht", _CSV),
    ("a Minitab or JMP file", None, ".mtw .mwx .mpj .mpx .jmp", _CSV),
    ("a dBase table", None, ".dbf", _CSV),
    (
        "an R file of the qs or fst package",
        None,
        ".qs .qs2 .fst",
        "In R, use saveRDS or write.csv.",
    ),
    ("a PC-Axis file", rb'(\xef\xbb\xbf)?(CHARSET|AXIS-VERSION)="', ".px", _CSV),
    ("an Arrow (Feather) file", rb"ARROW1\0|FEA1\0", ".feather", _PANDAS.format("read_feather")),
    ("a Python pickle", rb"\x80[\x02-\x05]", ".pkl .pickle", _PANDAS.format("read_pickle")),
    ("a NumPy array", rb"\x93NUMPY", ".npy .npz", "Load it with numpy.load, and pass the array."),
    ("an HDF5 or NetCDF file", rb"\x89HDF|CDF[\x01\x02\x05]", ".h5 .nc", _CSV),
    ("an SQLite database", rb"SQLite format 3", ".sqlite", _PANDAS.format("read_sql")),
    ("an Access database", rb".{4}Standard (Jet|ACE) DB", ".mdb .accdb", _CSV),
    ("a PDF or Word document", rb"%PDF-", ".doc .docx .odt", "Copy the table to a spreadsheet."),
    (
        "a 7z, RAR, tar or Zstandard archive",
        rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]",
        ".7z .rar .tar .zst",
        "Unpack it first.",
    ),
)


def refuse_by_content(raw: bytes) -> None:
    """Refuse a file whose first bytes show a format that is not read."""
    for kind, start, _, advice in _FORMATS:
        if start and re.match(start, raw[:1000], re.DOTALL):
            raise PanelDataError(f"The file is {kind}, which is not read. {advice}")


def unknown(name: str, problem: str) -> PanelDataError:
    """The error for content that is not read: by its extension, if that tells more."""
    for kind, _, extensions, advice in _FORMATS:
        if PurePath(name).suffix.lower() in extensions.split():
            return PanelDataError(f"The file is {kind}, which is not read. {advice}")
    return PanelDataError(f"{problem} Save the table as CSV or .xlsx.")
