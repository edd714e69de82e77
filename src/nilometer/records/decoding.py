"""Bytes to lines of text."""

import codecs

from .. import _limits
from .._errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook; save it as .xlsx or CSV",
    b"\x1f\x8b": "a gzip archive; unpack it first",
    b"%PDF": "a PDF; export the table as CSV",
    b"\x89HDF": "an HDF5 or NetCDF file; export the series as CSV",
    b"CDF\x01": "a NetCDF file; export the series as CSV",
}


def lines_of(data: bytes, encoding: str | None) -> tuple[list[str], str]:
    """The lines, whatever ends them, and the name of the encoding used."""
    for signature, kind in _BINARY.items():
        if data.startswith(signature):
            raise InputError(f"this is {kind}")
    encoding = encoding or _declared(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            raise InputError(f"the text is not valid {encoding} ({error}); give --encoding") from None
        # Digits and separators are the same in every legacy code page, so only a name can come out wrong.
        text, encoding = data.decode("cp1252", errors="replace"), "cp1252 (assumed)"
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("this is not a text table or an .xlsx workbook: it holds binary data")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > 2 * _limits.RECORD_LENGTH:
        raise InputError(f"the file has more than {2 * _limits.RECORD_LENGTH:,} lines, which is the limit")
    return text.split("\n"), encoding or "utf-8"


def _declared(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > 0.3 * len(head):
            return encoding
    return None
