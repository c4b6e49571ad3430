from functools import cache
from hashlib import blake2b
from pathlib import Path

from headrace.rules.faults import NotFound
from headrace.web.exchange import RequestContext
from headrace.web.operations import PUBLIC, route
from headrace.web.replies import Reply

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


@route("GET", "/", PUBLIC, {200: "A page that asks for a token."}, returns=bytes, gives=("text/html",))
async def get_console() -> Reply:
    """Open the web console."""
    return _files()["index.html"]


@route("GET", "/console/{folder}/{name}", PUBLIC, {}, documented=False)
async def get_console_asset(exchange: RequestContext, folder: str, name: str) -> Reply:
    if (reply := _files().get(f"{folder}/{name}")) is None:
        raise NotFound("file")
    if reply.headers["etag"] in exchange.header(b"if-none-match"):
        return Reply(304, b"", None, reply.headers)
    return reply


@cache
def _files() -> dict[str, Reply]:
    """A request only ever picks from this table, so no path of a caller's reaches the disk."""
    found = {}
    for path in _FOLDER.rglob("*"):
        if path.suffix in _TYPES:
            body = path.read_bytes()
            headers = _HEADERS | {"etag": f'"{blake2b(body, digest_size=12).hexdigest()}"'}
            reply = Reply(200, body, f"{_TYPES[path.suffix]}; charset=utf-8", headers)
            found[path.relative_to(_FOLDER).as_posix()] = reply
    return found
