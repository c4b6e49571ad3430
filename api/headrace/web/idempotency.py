"""A request's Idempotency-Key, and the fingerprint by which a retry is told from another request.

A fingerprint is the digest of the request's bytes. For JSON, the digest of its meaning follows, and either may match.
"""

import re
from hashlib import blake2b

from headrace.rules.faults import Fault, Refused
from headrace.store.idempotency import DIGEST_BYTES, Key
from headrace.web.request import MarketRequest
from headrace.wire.parsing import Document

KEY_PATTERN = r'^("[ !#-~]{1,255}"|[!#-~]([ !#-~]{0,253}[!#-~])?)$'

_KEY = re.compile(KEY_PATTERN.encode())


def key_of(request: MarketRequest) -> Key | None:
    given = request.context.headers.get(b"idempotency-key")
    if given is None or request.method != "POST":
        return None
    if not _KEY.fullmatch(given):
        detail = "An Idempotency-Key is 1 to 255 printable ASCII characters, bare or in double quotes."
        raise Refused(Fault("invalid_field", detail, "/headers/idempotency-key"))
    digest = _digest(request, request.query_string, request.raw_body)
    return Key(request.context.account, given.strip(b'"').decode(), digest)


def with_meaning(key: Key, request: MarketRequest, body: Document) -> Key:
    """A client that builds its retry afresh may put the JSON's keys, or the query's, in another order."""
    sorted_body = body.meaning()
    if sorted_body is None:
        # Such a body is about to be refused, and is known by its bytes alone.
        return key
    sorted_query = b"&".join(sorted(request.query_string.split(b"&")))
    return Key(key.owner, key.text, key.fingerprint + _digest(request, sorted_query, sorted_body))


def _digest(request: MarketRequest, query: bytes, body: bytes) -> bytes:
    """Keys that earlier releases stored must still match, so this can never change."""
    digest = blake2b(b"%b?%b\n" % (request.scope["path"].encode(), query), digest_size=DIGEST_BYTES)
    digest.update(body)
    return digest.digest()
