"""Taking a body out of what a client wrapped it in: gzip, or a form with one file."""

import zlib
from io import BytesIO
from typing import NamedTuple
from urllib.parse import urlencode

from multipart import MultipartError, MultipartParser, parse_options_header  # type: ignore[import-untyped]

from headrace import files
from headrace.client.media import content_type_of
from headrace.rules.faults import Fault, Unreadable
from headrace.web.bodies import LARGE_BODY_BYTES, MAX_BODY_BYTES, admit_size, decoded
from headrace.web.problems import HttpError
from headrace.web.request import MarketRequest
from headrace.web.responses import JSON

MOST_GZIP_MEMBERS = 64
MOST_FORM_PARTS = 32
MOST_FORM_FIELD_BYTES = 10_000

_GZIP_SIGNATURE = b"\x1f\x8b"
# These name no format, so the bytes must.
_ANY_FILE = (
    "application/octet-stream",
    "binary/octet-stream",
    "application/gzip",
    "application/x-gzip",
    "application/zip",
    "application/x-zip-compressed",
)
# Asks zlib to take either header: gzip's, or that of HTTP's "deflate".
_EITHER_HEADER = zlib.MAX_WBITS | 32


class Form(NamedTuple):
    file: bytes
    content_type: str
    fields: list[tuple[str, bytes]]


async def unpack(request: MarketRequest) -> None:
    """A compressed body meets the limits by what it unpacks to."""
    if _is_compressed(request):
        await _decompress(request)


async def _decompress(request: MarketRequest) -> None:
    packed = request.raw_body
    # A small body is tried here first, since most unpack to little, and need neither a thread nor a place.
    body = _inflate(packed, LARGE_BODY_BYTES + 1) if len(packed) <= LARGE_BODY_BYTES else None
    if body is None or len(body) > LARGE_BODY_BYTES:
        request.context.take_place(request.services.large_bodies)
        body = await decoded(request, lambda: _inflate(packed, MAX_BODY_BYTES + 1), costly=True)
    await request.services.rate_limit.admit_body(request.context.account, len(body) - len(packed))
    admit_size(request, len(body))
    request.raw_body = body


def _is_compressed(request: MarketRequest) -> bool:
    encoding = request.header(b"content-encoding").strip().lower()
    # Some clients put their charset in this header, where it says nothing of compression.
    if encoding in ("", "identity", "utf-8", "utf8"):
        return request.raw_body.startswith(_GZIP_SIGNATURE)
    if encoding in ("gzip", "x-gzip", "deflate"):
        return bool(request.raw_body)
    detail = f"Send the body plain, or with Content-Encoding: gzip. This request's is {encoding[:80]!a}."
    raise HttpError(415, "unsupported_media_type", detail, {"accept-encoding": "gzip, deflate"})


def _inflate(packed: bytes, most_bytes: int) -> bytes:
    """Stops at `most_bytes`. Members that follow one another, as `cat` joins them, are one body."""
    body = b""
    for _ in range(MOST_GZIP_MEMBERS):
        member = zlib.decompressobj(_EITHER_HEADER)
        try:
            body += member.decompress(packed, most_bytes - len(body))
        except zlib.error:
            raise _not_gzip("It is damaged, or was never compressed.") from None
        if len(body) == most_bytes:
            return body
        if not member.eof:
            raise _not_gzip("It is cut short.")
        packed = member.unused_data
        if not packed:
            return body
    raise _not_gzip(f"It has over {MOST_GZIP_MEMBERS} members. Compress it in one piece.")


def _not_gzip(cause: str) -> Unreadable:
    return Unreadable(Fault("invalid_gzip", f"The compressed body cannot be unpacked. {cause}"))


async def open_upload(request: MarketRequest) -> None:
    """Leaves the request as if the file had been its body, and any other fields of a form its query."""
    if request.media_type == "multipart/form-data":
        form = await decoded(request, lambda: _read_form(request.raw_body, request.body_type))
        request.raw_body = form.file
        if form.file.startswith(_GZIP_SIGNATURE):
            await _decompress(request)
        request.body_type = _file_type(request.raw_body, form.content_type)
        request.query_string = b"&".join(filter(None, [request.query_string, urlencode(form.fields).encode()]))
    elif request.media_type in _ANY_FILE:
        request.body_type = _file_type(request.raw_body, request.body_type)


def _file_type(file: bytes, label: str) -> str:
    media_type, separator, parameters = label.partition(";")
    if media_type.strip().lower() in (JSON, *files.MEDIA_TYPES):
        return label
    return f"{content_type_of(file)}{separator}{parameters}"


def _read_form(body: bytes, content_type: str) -> Form:
    boundary = parse_options_header(content_type)[1].get("boundary")
    if not boundary:
        raise _not_a_form("Its Content-Type names no boundary. Let your HTTP library write that header.")
    # With these limits no part is spooled to disk.
    parser = MultipartParser(
        BytesIO(body), boundary, part_limit=MOST_FORM_PARTS, spool_limit=len(body), memory_limit=len(body)
    )
    try:
        parts = parser.parts()
    except MultipartError:
        raise _not_a_form(f"It is damaged, or has over {MOST_FORM_PARTS} parts.") from None
    uploads = [part for part in parts if part.filename is not None or part.name == "file"]
    if not uploads and len(parts) == 1 and b"\n" in parts[0].raw:
        # `curl -F 'offers=<day.csv'` sends a file's text with no file name.
        uploads = parts
    if len(uploads) != 1:
        raise _not_a_form(f"It must hold one file, and holds {len(uploads)}.")
    fields = [(part.name, part.raw) for part in parts if part not in uploads]
    if any(len(value) > MOST_FORM_FIELD_BYTES for _, value in fields):
        raise _not_a_form(f"A field other than the file holds at most {MOST_FORM_FIELD_BYTES:,} bytes.")
    return Form(uploads[0].raw, uploads[0].headers.get("Content-Type") or "", fields)


def _not_a_form(cause: str) -> Unreadable:
    return Unreadable(Fault("invalid_form", f"The form cannot be read. {cause}"))
