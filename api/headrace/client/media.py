"""The Content-Type of a file of offers, from its bytes: a name can be wrong, and a pipe has none."""

import json

from headrace.client.connection import JSON

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def content_type_of(raw: bytes) -> str:
    if raw.startswith(b"PK\x03\x04"):
        return XLSX
    start = raw[:4096].decode(json.detect_encoding(raw), "ignore").lstrip()
    if start.startswith("<"):
        return "application/xml"
    # A table's title may well begin with a bracket.
    is_list = start.startswith("[") and start[1:].lstrip().startswith(("{", "]"))
    return JSON if start.startswith("{") or is_list else "text/csv"
