"""Which format a file is. Its bytes outrank its label, because browsers mislabel files and people misname them."""

import re
from email.message import Message

from headrace.files.places import unreadable

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_XLSM = "application/vnd.ms-excel.sheet.macroenabled.12"
_XLS = "application/vnd.ms-excel"
_TSV = "text/tab-separated-values"
XML_TYPES = ("application/xml", "text/xml", "application/soap+xml")
WORKBOOK_TYPES = (XLSX, _XLSM)
MEDIA_TYPES = ("text/csv", "application/csv", _TSV, *WORKBOOK_TYPES, _XLS, *XML_TYPES)

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as .xlsx, with no password, or as CSV",
    b"%PDF-": "a PDF. Send the spreadsheet itself, as .xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
}


def parse_content_type(header: str) -> tuple[str, str | None]:
    """The media type and its charset."""
    message = Message()
    message["Content-Type"] = re.sub(r"[^ -~]|\*", "", header[:500])
    return message.get_content_type(), message.get_content_charset()


def is_workbook(raw: bytes) -> bool:
    """False for text. Raises Unreadable for a format that is recognised and not read."""
    for signature, what in _OTHER_FORMATS.items():
        if raw.startswith(signature):
            raise unreadable(f"This file is {what}.")
    return raw.startswith((b"PK\x03\x04", b"PK\x05\x06"))
