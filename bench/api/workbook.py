"""Files over HTTP: a week's workbook against openpyxl merely reading it, and a worker's memory on the largest files."""

import argparse
import datetime as dt
import io
import statistics
import sys
import time
import zipfile
from collections.abc import Iterable, Iterator

import httpx
import openpyxl

from bench.api.memory import peak_megabytes
from bench.api.servers import NO_REFUSALS, Cluster, headrace, owner, unit_name
from bench.api.stations import SANDBOX
from headrace.files import XLSX
from headrace.files.formats.sheets import column_letters
from headrace.wire.submissions import MAX_OFFER_HOURS

Row = list[str | int | float]

FIRST_DAY = dt.date(2027, 7, 16)
WEEK_UNITS = 60
WEEK_PAIRS = 10
MOST_PAIRS = 19
LARGEST_BODY = 10 * 2**20


def week(cluster: Cluster, options: argparse.Namespace) -> None:
    raw = workbook_of(wide_rows(WEEK_UNITS * 7 * 24, WEEK_PAIRS))
    print(f"\nA week's workbook: {WEEK_UNITS} units, each hour its own {WEEK_PAIRS} pairs, {len(raw) / 1e6:.1f} MB")
    with (
        headrace(cluster, cluster.database("headrace_week"), WEEK_UNITS, 1, *SANDBOX, *NO_REFUSALS) as server,
        server.client(server.tokens[owner(0, 1)]) as http,
    ):
        turns = [(_openpyxl_seconds(raw), _send(http, raw, XLSX, dry_run=True)) for _ in range(options.repeats)]
    theirs, ours = map(statistics.median, zip(*turns, strict=True))
    print(f"  {theirs:5.2f} s  openpyxl reading its values, in read-only mode")
    print(f"  {ours:5.2f} s  a dry run over HTTP: {theirs / ours:.2f} times that speed")


def largest(cluster: Cluster, options: argparse.Namespace) -> None:
    print("\nA fresh worker's peak resident MB, storing the largest files allowed")
    units = MAX_OFFER_HOURS // (7 * 24) + 1
    rows = list(wide_rows(MAX_OFFER_HOURS, MOST_PAIRS))
    files = {
        "a wide CSV": ("text/csv", csv_of(rows)),
        "a long CSV": ("text/csv", csv_of(long_rows(rows))),
        "a workbook": (XLSX, workbook_of(rows)),
    }
    arguments = (*SANDBOX, *NO_REFUSALS, "--workers", "1")
    for title, (media_type, raw) in files.items():
        with (
            headrace(cluster, cluster.database("headrace_files"), units, 1, *arguments) as server,
            server.client(server.tokens[owner(0, 1)]) as http,
        ):
            seconds = _send(http, raw, media_type, dry_run=False)
            print(f"  {peak_megabytes(server):4.0f}  {title} of {len(raw) / 1e6:.1f} MB, in {seconds:.1f} s")


def _openpyxl_seconds(raw: bytes) -> float:
    start = time.perf_counter()
    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    list(book.worksheets[0].values)
    return time.perf_counter() - start


def _send(http: httpx.Client, raw: bytes, media_type: str, *, dry_run: bool) -> float:
    query = {"dry_run": dry_run}
    response = http.post("/v1/submissions", params=query, content=raw, headers={"content-type": media_type})
    if not response.is_success or response.json()["status"] != "accepted":
        sys.exit(f"The file was not accepted: {response.text[:300]}")
    return response.elapsed.total_seconds()


def wide_rows(hours: int, pairs: int) -> Iterator[Row]:
    """No two hours have the same curve, and prices come from a range of $1,900."""
    yield ["Unit", "Date", "HE", *(f"{field} {n}" for n in range(1, pairs + 1) for field in ("Price", "MW"))]
    for n in range(hours):
        unit, hour_of_week = divmod(n, 7 * 24)
        day, hour = divmod(hour_of_week, 24)
        row: Row = [unit_name(unit), str(FIRST_DAY + dt.timedelta(day)), hour + 1]
        for step in range(pairs):
            cents = 10_000 * step + (n * 7919 + n // 10_000 * step) % 10_000
            row += [cents / 100, 10 * (step + 1) - n % 5]
        yield row


def long_rows(wide: list[Row]) -> Iterator[Row]:
    yield ["Unit", "Date", "HE", "Price", "MW"]
    for row in wide[1:]:
        for at in range(3, len(row), 2):
            yield row[:3] + row[at : at + 2]


def csv_of(rows: Iterable[Row]) -> bytes:
    """As many of the rows as fit in a body."""
    raw = "".join(",".join(map(str, row)) + "\n" for row in rows).encode()
    return raw[: raw.rindex(b"\n", 0, LARGEST_BODY) + 1]


def workbook_of(rows: Iterable[Row]) -> bytes:
    """openpyxl makes the package. It takes too long over this many cells, so the sheet is written here."""
    empty = io.BytesIO()
    openpyxl.Workbook().save(empty)
    letters = [column_letters(index) for index in range(100)]
    lines = [
        f'<row r="{number}">{"".join(_cell(f"{letters[at]}{number}", value) for at, value in enumerate(row))}</row>'
        for number, row in enumerate(rows, 1)
    ]
    out = io.BytesIO()
    with zipfile.ZipFile(empty) as source, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as package:
        for name in source.namelist():
            part = source.read(name)
            if name.endswith("sheet1.xml"):
                namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
                size = f'<dimension ref="A1:{letters[lines[0].count("<c ") - 1]}{len(lines)}"/>'
                part = (
                    f'<worksheet xmlns="{namespace}">{size}<sheetData>{"".join(lines)}</sheetData></worksheet>'.encode()
                )
            package.writestr(name, part)
    return out.getvalue()


def _cell(reference: str, value: str | float) -> str:
    if isinstance(value, str):
        return f'<c r="{reference}" t="inlineStr"><is><t>{value}</t></is></c>'
    return f'<c r="{reference}"><v>{value}</v></c>'
