"""The Content-Type of a file of offers, from its bytes: a name can be wrong, and a pipe has none."""

import json
import re

from headrace.client.connection import JSON

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# A table's title may begin with a bracket. JSON under a comment or a code fence is faulty, but is still JSON.
_MEANT_AS_JSON = re.compile(r"((//|#|/\*|```).*\n\s*)?(\{|\[\s*[]{])")


def content_type_of(raw: bytes) -> str:
    if raw.startswith(b"PK\x03\x04"):
        return XLSX
    start = raw[:4096].decode(json.detect_encoding(raw), "ignore").lstrip()
    if start.startswith("<"):
        return "application/xml"
    return JSON if _MEANT_AS_JSON.match(start) else "text/csv"
