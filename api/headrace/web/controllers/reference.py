"""The OpenAPI document, and the page that shows it."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from litestar import Controller, Response, get
from litestar.params import FromPath

from headrace.rules.faults import NotFound
from headrace.web.openapi.document import document
from headrace.web.openapi.route_docs import RouteDocs
from headrace.web.request import MarketRequest
from headrace.web.responses import JSON, as_bytes

_PAGE = b"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8"><title>Headrace API</title>
<link rel="icon" href="data:,"><link rel="stylesheet" href="/docs/swagger-ui.css">
</head>
<body>
<div id="api"></div><script src="/docs/swagger-ui-bundle.js"></script><script src="/docs/start.js"></script>
</body>
</html>
"""
_START = b'SwaggerUIBundle({url: "/openapi.json", dom_id: "#api", validatorUrl: null, deepLinking: true});\n'
_POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"
_TYPES = {"swagger-ui.css": "text/css", "swagger-ui-bundle.js": "text/javascript", "start.js": "text/javascript"}


class ReferenceController(Controller):
    tags = ("reference",)

    @get("/openapi.json", exclude_from_auth=True, docs=RouteDocs({200: "This document."}, gives=(JSON,)))
    async def get_openapi(self, request: MarketRequest) -> Response[bytes]:
        """Read the OpenAPI document."""
        return as_bytes(document(request.app), JSON)

    @get("/docs", exclude_from_auth=True, docs=RouteDocs({200: "A page that needs no internet."}, gives=("text/html",)))
    async def get_docs(self) -> Response[bytes]:
        """Browse and try the API."""
        return as_bytes(_PAGE, "text/html; charset=utf-8", {"content-security-policy": _POLICY})

    @get("/docs/{name:str}", exclude_from_auth=True, include_in_schema=False)
    async def get_docs_asset(self, name: FromPath[str]) -> Response[bytes]:
        if name not in _TYPES:
            raise NotFound("file")
        return as_bytes(_asset(name), f"{_TYPES[name]}; charset=utf-8", {"cache-control": "max-age=3600"})


@cache
def _asset(name: str) -> bytes:
    # Found without importing the package, which would load its web framework adapters.
    spec = find_spec("swagger_ui")
    assert spec
    assert spec.origin
    return _START if name == "start.js" else (Path(spec.origin).parent / "static" / name).read_bytes()
