"""Turn a file's bytes into text."""

import codecs
import re

from panelur.errors import PanelDataError, SpecificationError

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ADVICE = (
    'Give encoding=, such as "cp1252" (Western Europe), "cp1250" (Central Europe), "cp1251" '
    '(Cyrillic), "gbk" or "cp932", or save the file as UTF-8.'
)
# Other scripts come out of cp1252 as runs of accented letters and symbols.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{3}|(?<![A-Za-z])[^\x00-\x7f\xa0]{2}(?![A-Za-z])")


def is_binary(raw: bytes, encoding: str | None) -> bool:
    """Whether the start has control characters that no table of text would have."""
    try:
        start = raw[:4000].decode(encoding or _marked(raw) or "latin-1", errors="ignore")
    except (LookupError, TypeError, UnicodeError):
        return False
    return len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > 4


def as_utf8(raw: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """Give the text as UTF-8, and a warning if its encoding had to be assumed."""
    if encoding is None and _marked(raw) in (None, "utf-8") and _is_utf8(raw):
        return raw.removeprefix(codecs.BOM_UTF8), []
    text, doubts = _decode(raw, encoding)
    return text.encode(errors="replace"), doubts


def _is_utf8(raw: bytes) -> bool:
    """Check piece by piece, since the whole text could take four times the file's size."""
    decoder, piece = codecs.getincrementaldecoder("utf-8")(), 1 << 20
    try:
        for start in range(0, len(raw), piece):
            decoder.decode(raw[start : start + piece], final=start + piece >= len(raw))
    except UnicodeDecodeError:
        return False
    return True


def _decode(raw: bytes, encoding: str | None) -> tuple[str, list[str]]:
    codec = encoding or _marked(raw)
    try:
        return raw.decode(codec or "utf-8").lstrip("\ufeff"), []
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        problem = f"Line {line} is not {codec or 'UTF-8'} text (byte 0x{raw[error.start]:02x})"
    except (LookupError, TypeError, UnicodeError):
        raise SpecificationError(f"encoding={encoding!r} is not known. {_ADVICE}") from None
    text = raw.decode("cp1252", errors="replace")
    partly_utf8 = not raw.decode("utf-8", errors="ignore").isascii()
    if codec or partly_utf8 or "\ufffd" in text or _NOT_WESTERN.search(text):
        raise PanelDataError(f"{problem}, so the file's encoding is in doubt. {_ADVICE}")
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    return text, [
        f"{problem}, so the file was read in the Western European encoding cp1252, which gives "
        f"{word[0] if word else ''!r}. If that is misspelt, give encoding=."
    ]


def _marked(raw: bytes) -> str | None:
    for mark, codec in _MARKS:
        if raw.startswith(mark):
            return codec
    # Without a mark, UTF-16 shows in the zero byte of each digit and Latin letter.
    for zeros, codec in ((raw[1:400:2], "utf-16-le"), (raw[0:400:2], "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) > 0:
            return codec
    return None
