"""Answers that can also be had as CSV or as a workbook."""

from typing import Any, Literal

from litestar import Response

from headrace import files
from headrace.web.request import MarketRequest
from headrace.web.responses import CSV, download

Format = Literal["json", "csv", "xlsx"]
TABLE_TYPES = ("text/csv", files.XLSX)


def table_format(request: MarketRequest, in_query: Format | None) -> Format:
    """The query's `format` prevails over the Accept header."""
    if in_query:
        return in_query
    if request.prefers(files.XLSX):
        return "xlsx"
    return "csv" if request.prefers("text/csv") else "json"


def download_table(body: bytes, format: Literal["csv", "xlsx"], name: str) -> Response[Any]:
    return download(body, CSV if format == "csv" else files.XLSX, f"{name}.{format}")
