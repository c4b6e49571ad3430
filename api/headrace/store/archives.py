"""Reading a backup's rows. pg_restore only unpacks the file: none of the SQL in it is ever run."""

import re
import subprocess
import tempfile
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Self

from headrace.store.builds import builds_with
from headrace.store.migrations import UnusableDatabase

_CHUNK_BYTES = 1 << 20
_END_OF_ROWS = b"\\.\n"
_MARKET_IN_LISTING = re.compile(r"^\d+; \d+ \d+ TABLE DATA (.+?) offer_versions ", re.MULTILINE)
_TABLE_LINE = re.compile(r'COPY (?:\w+|".*?")\."?(?P<name>.+?)"? \((?P<columns>.*)\) FROM stdin;\n')
_SEQUENCE_LINE = re.compile(
    r"SELECT pg_catalog\.setval\('.*\.(?P<name>\w+)', (?P<value>\d+), (?P<used>true|false)\);\n"
)


@dataclass(frozen=True)
class TableRows:
    name: str
    columns: list[str]
    # In COPY's text format. They can be read only until the next entry is asked for.
    chunks: Iterator[bytes]


@dataclass(frozen=True)
class SequenceValue:
    name: str
    value: int
    used: bool


@dataclass(frozen=True)
class Archive:
    file: Path
    pg_restore: Path
    # Where the market was in the database that it came from.
    schema: str

    @classmethod
    def open(cls, file: Path, tools: Path | None = None) -> Self:
        """Each pg_restore is tried in turn, since an older one cannot read a newer one's files."""
        folders = [tools] if tools else (build.folder for build in builds_with("pg_restore"))
        complaint = "No pg_restore was found."
        for folder in folders:
            listing = subprocess.run([folder / "pg_restore", "--list", file.resolve()], capture_output=True)
            if listing.returncode == 0:
                return cls(file, folder / "pg_restore", _market_schema(file, listing.stdout.decode(errors="replace")))
            if "unsupported version" not in complaint:
                complaint = complaint_in(listing.stderr)
        advice = " Install the PostgreSQL client that made it." if "unsupported version" in complaint else ""
        raise UnusableDatabase(f"{file} cannot be read as a backup. {complaint}{advice}")

    def migrations(self) -> dict[str, str]:
        """The digest of each migration that the market had had."""
        with closing(self.entries("--table=migrations")) as entries:
            rows = b"".join(chunk for entry in entries if isinstance(entry, TableRows) for chunk in entry.chunks)
        return dict(re.findall(r"^(.*)\t(.*)$", rows.decode(errors="replace"), re.MULTILINE))

    def entries(self, *selection: str) -> Generator[TableRows | SequenceValue, None, None]:
        """Fails at the end if the file was cut short, so nothing may be kept before then."""
        options = ["--data-only", "--file=-", f"--schema={self.schema}", *selection]
        command = [str(self.pg_restore), *options, str(self.file.resolve())]
        with (
            tempfile.TemporaryFile() as errors,
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors) as unpacker,
        ):
            assert unpacker.stdout
            yield from _entries_in(unpacker.stdout)
            if unpacker.wait():
                errors.seek(0)
                raise UnusableDatabase(complaint_in(errors.read()))


def complaint_in(output: bytes) -> str:
    """A tool's standard error, as one line."""
    return " ".join(output.decode(errors="replace").split())[:600]


def _market_schema(file: Path, listing: str) -> str:
    schemas: list[str] = _MARKET_IN_LISTING.findall(listing)
    if not schemas:
        raise UnusableDatabase(f"{file} is a backup of something other than Headrace.")
    if len(schemas) > 1:
        raise UnusableDatabase(
            f"{file} holds a market in each of the schemas {' and '.join(schemas)}. Load it into a spare database "
            "with pg_restore, and make a new backup of the one that you want."
        )
    return schemas[0]


def _entries_in(script: IO[bytes]) -> Iterator[TableRows | SequenceValue]:
    for raw_line in script:
        line = raw_line.decode(errors="replace")
        if table := _TABLE_LINE.fullmatch(line):
            chunks = _chunks_of_rows(script)
            yield TableRows(table["name"], table["columns"].replace('"', "").split(", "), chunks)
            for _unread in chunks:
                pass
        elif sequence := _SEQUENCE_LINE.fullmatch(line):
            yield SequenceValue(sequence["name"], int(sequence["value"]), sequence["used"] == "true")


def _chunks_of_rows(script: IO[bytes]) -> Iterator[bytes]:
    chunk = bytearray()
    for row in script:
        if row == _END_OF_ROWS:
            yield bytes(chunk)
            return
        chunk += row
        if len(chunk) >= _CHUNK_BYTES:
            yield bytes(chunk)
            chunk.clear()
