"""CSV, xlsx and the market's bid XML: bytes in and wire structs out, and the book back out as a table."""

from headrace.files.export import write_book, write_csv
from headrace.files.media import MEDIA_TYPES, XLSX
from headrace.files.options import ReadOptions
from headrace.files.readers.intervals import read_intervals
from headrace.files.readers.prices import read_prices
from headrace.files.reading import read_registry, read_submission
from headrace.files.upload import Upload

__all__ = [
    "MEDIA_TYPES",
    "XLSX",
    "ReadOptions",
    "Upload",
    "read_intervals",
    "read_prices",
    "read_registry",
    "read_submission",
    "write_book",
    "write_csv",
]
