"""Small files in the binary formats, as bytes."""

import io
import struct
import zipfile

import pytest


def stata(frame, **options):
    frame.to_stata(file := io.BytesIO(), write_index=False, **options)
    return file.getvalue()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def xlsx(rows, change=lambda sheet: None):
    book = pytest.importorskip("xlsxwriter").Workbook(file := io.BytesIO(), {"in_memory": True})
    sheet = book.add_worksheet("R&D")
    for i, row in enumerate(rows):
        sheet.write_row(i, 0, row)
    change(sheet)
    book.close()
    return file.getvalue()


def ods(rows):
    """The least that a reader needs. A cell is a number, a word, or its own markup."""

    def cell(own):
        if isinstance(own, str) and own.startswith("<"):
            return own
        kind = "string" if isinstance(own, str) else f'float" office:value="{own}'
        text = f"<text:p>{own}</text:p>"
        return f'<table:table-cell office:value-type="{kind}">{text}</table:table-cell>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    table = f'<table:table table:name="S">{body}</table:table>'
    content = f"<office:document-content>{table}</office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped(
        {"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content}
    )


def r_object(value, **attributes):
    """Serialise a list or a vector as R does."""

    def text(own):
        return struct.pack(">ii", 0x8009, len(own.encode())) + own.encode()

    kind, pack = {
        str: (16, text),
        int: (13, struct.Struct(">i").pack),
        float: (14, struct.Struct(">d").pack),
        bytes: (19, bytes),
    }[type(value[0])]
    flags = kind | 0x200 * bool(attributes) | 0x100 * ("class" in attributes)
    tail = r_pairs(attributes) if attributes else b""
    return struct.pack(">ii", flags, len(value)) + b"".join(map(pack, value)) + tail


def r_pairs(named):
    pairs = (
        struct.pack(">4i", 0x402, 1, 0x40009, len(name))
        + name.encode()
        + (own if isinstance(own, bytes) else r_object(own))
        for name, own in named.items()
    )
    return b"".join(pairs) + struct.pack(">i", 254)


def r_frame(rows=6, **columns):
    about = {"names": list(columns), "class": ["data.frame"], "row.names": [-(2**31), -rows]}
    return r_object(list(columns.values()), **about)


R_START = b"X\n" + struct.pack(">3i", 2, 0x40300, 0x20300)
