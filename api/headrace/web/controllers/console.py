"""The web console's files."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from litestar import Controller, Response, get
from litestar.params import FromPath

from headrace.rules.faults import NotFound
from headrace.web.openapi.route_docs import RouteDocs
from headrace.web.polling import already_has, etag_of
from headrace.web.request import MarketRequest
from headrace.web.responses import as_bytes, not_modified

_FOLDER = Path(__file__).parents[1] / "console"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    # Trusted types make the browser itself refuse any string that would be parsed as markup.
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'; trusted-types 'none'"
    ),
    "referrer-policy": "no-referrer",
    # Checked on each visit, so that an upgrade never mixes old modules with new.
    "cache-control": "no-cache",
}


class StaticFile(NamedTuple):
    body: bytes
    content_type: str
    headers: dict[str, str]


class ConsoleController(Controller):
    tags = ("console",)

    @get("/", exclude_from_auth=True, docs=RouteDocs({200: "A page that asks for a token."}, gives=("text/html",)))
    async def get_console(self) -> Response[bytes]:
        """Open the web console."""
        return as_bytes(*_files()["index.html"])

    @get("/console/{folder:str}/{name:str}", exclude_from_auth=True, include_in_schema=False)
    async def get_console_asset(
        self, request: MarketRequest, folder: FromPath[str], name: FromPath[str]
    ) -> Response[bytes]:
        file = _files().get(f"{folder}/{name}")
        if file is None:
            raise NotFound("file")
        return not_modified(file.headers) if already_has(request, file.headers["etag"]) else as_bytes(*file)


@cache
def _files() -> dict[str, StaticFile]:
    """Unlike Litestar's static files, a request only picks from this table, so no caller's path reaches the disk."""
    found = {}
    for path in _FOLDER.rglob("*"):
        if path.suffix in _TYPES:
            body = path.read_bytes()
            file = StaticFile(body, f"{_TYPES[path.suffix]}; charset=utf-8", _HEADERS | {"etag": etag_of(body)})
            found[path.relative_to(_FOLDER).as_posix()] = file
    return found
