from functools import cache
from importlib.util import find_spec
from pathlib import Path

from headrace.rules.faults import NotFound
from headrace.web import openapi
from headrace.web.operations import PUBLIC, route
from headrace.web.replies import JSON, Reply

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


@route("GET", "/openapi.json", PUBLIC, {200: "This document."}, returns=bytes, gives=(JSON,))
async def get_openapi() -> Reply:
    """Read the OpenAPI document."""
    return Reply(200, openapi.document())


@route("GET", "/docs", PUBLIC, {200: "A page that needs no internet."}, returns=bytes, gives=("text/html",))
async def get_docs() -> Reply:
    """Browse and try the API."""
    return Reply(200, _PAGE, "text/html; charset=utf-8", {"content-security-policy": _POLICY})


@route("GET", "/docs/{name}", PUBLIC, {}, documented=False)
async def get_docs_asset(name: str) -> Reply:
    if name not in _TYPES:
        raise NotFound("file")
    return Reply(200, _asset(name), f"{_TYPES[name]}; charset=utf-8", {"cache-control": "max-age=3600"})


@cache
def _asset(name: str) -> bytes:
    # Found without importing the package, which would load its web framework adapters.
    spec = find_spec("swagger_ui")
    assert spec
    assert spec.origin
    return _START if name == "start.js" else (Path(spec.origin).parent / "static" / name).read_bytes()
