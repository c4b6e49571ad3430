"""A request's Idempotency-Key, and the fingerprint by which a retry is told from another request."""

import re
from hashlib import blake2b

from headrace.rules.faults import Fault, Refused
from headrace.store.idempotency import Key
from headrace.web.request import MarketRequest

KEY_PATTERN = r'^("[ !#-~]{1,255}"|[!#-~]([ !#-~]{0,253}[!#-~])?)$'

_KEY = re.compile(KEY_PATTERN.encode())


def key_of(request: MarketRequest) -> Key | None:
    given = request.context.headers.get(b"idempotency-key")
    if given is None or request.method != "POST":
        return None
    if not _KEY.fullmatch(given):
        detail = "An Idempotency-Key is 1 to 255 printable ASCII characters, bare or in double quotes."
        raise Refused(Fault("invalid_field", detail, "/headers/idempotency-key"))
    as_sent = b"%b?%b\n%b" % (request.scope["path"].encode(), request.scope["query_string"], request.raw_body)
    return Key(request.context.account, given.strip(b'"').decode(), blake2b(as_sent, digest_size=16).digest())
