"""The web console's files, and how it signs in."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from litestar import Controller, Response, get
from litestar.params import FromPath

from headrace.rules.faults import NotFound
from headrace.web.auth.sign_in import origins_called
from headrace.web.openapi.route_docs import RouteDocs
from headrace.web.polling import already_has, etag_of
from headrace.web.problems import HttpError
from headrace.web.request import MarketRequest
from headrace.web.responses import as_bytes, not_modified
from headrace.wire.sign_in import SignIn, SignInProvider

_FOLDER = Path(__file__).parents[1] / "console"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
# Trusted types make the browser itself refuse any string that would be parsed as markup.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src {callable}; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)
_HEADERS = {
    "content-security-policy": _POLICY.format(callable="'self'"),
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

    @get("/", exclude_from_auth=True, docs=RouteDocs({200: "A page on which to sign in."}, gives=("text/html",)))
    async def get_console(self, request: MarketRequest) -> Response[bytes]:
        """Open the web console."""
        page = _files()["index.html"]
        sources = ["'self'"]
        # Without its provider the page still takes a pasted token, and says why it offers no more.
        with suppress(HttpError):
            if provider := await _sign_in_provider(request):
                sources += origins_called(provider)
        policy = _POLICY.format(callable=" ".join(sources))
        return as_bytes(page.body, page.content_type, page.headers | {"content-security-policy": policy})

    @get(
        "/v1/sign-in",
        exclude_from_auth=True,
        docs=RouteDocs({200: "The provider, if there is one.", 503: "Its endpoints have not been found yet."}),
    )
    async def get_sign_in(self, request: MarketRequest) -> SignIn:
        """Find where the console signs in."""
        return SignIn(await _sign_in_provider(request))

    @get("/console/{folder:str}/{name:str}", exclude_from_auth=True, include_in_schema=False)
    async def get_console_asset(
        self, request: MarketRequest, folder: FromPath[str], name: FromPath[str]
    ) -> Response[bytes]:
        file = _files().get(f"{folder}/{name}")
        if file is None:
            raise NotFound("file")
        return not_modified(file.headers) if already_has(request, file.headers["etag"]) else as_bytes(*file)


async def _sign_in_provider(request: MarketRequest) -> SignInProvider | None:
    provider = request.services.authenticator.provider
    return await provider.for_sign_in() if provider else None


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
