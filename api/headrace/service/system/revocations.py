"""Revoking tokens, and each worker's copy of what is revoked."""

import re
from datetime import UTC, datetime
from hashlib import sha256

from msgspec import Struct

from headrace.rules.clock import market_time
from headrace.rules.faults import Fault, NotFound, Refused
from headrace.rules.rulebook import Rulebook
from headrace.service.context import MarketContext, UnitOfWork
from headrace.store import installation, revocations
from headrace.store.direct import connected
from headrace.store.queries import new_id, page_of
from headrace.wire.fields import Page, PageQuery
from headrace.wire.market import Identity, Role
from headrace.wire.revocations import Revocation, RevocationRequest

REFRESH_SECONDS = 5
THE_COMMAND = Identity("headrace revoke", Role.OPERATOR, None)
_JWT = re.compile(r"\s*(?:Bearer +)?(e[\w-]+\.[\w-]+\.[\w-]*)\s*", re.ASCII | re.IGNORECASE)


class Token(Struct, frozen=True):
    """A verified token. One that does not say when it was issued counts as issued at 0."""

    identity: Identity
    ids: tuple[str, ...]
    fingerprint: str
    issued: float
    expires: float


def fingerprint(token: str) -> str:
    """The signature is left out, because a holder can rewrite one and leave it valid."""
    return sha256(token.rpartition(".")[0].encode()).hexdigest()


class Revoked:
    def __init__(self) -> None:
        self._count = 0
        self._fingerprints: set[str] = set()
        self._ids: set[str] = set()
        self._subjects: dict[tuple[str | None, str | None], float] = {}

    def covers(self, token: Token) -> bool:
        identity = token.identity
        cutoffs = (self._subjects.get((identity.subject, whose)) for whose in (None, identity.participant_id))
        by_subject = any(cutoff is not None and token.issued <= cutoff for cutoff in cutoffs)
        return by_subject or token.fingerprint in self._fingerprints or not self._ids.isdisjoint(token.ids)

    async def refresh(self, market: MarketContext) -> bool:
        """Says whether anything is new."""
        async with market.database.connection(REFRESH_SECONDS) as (db, _):
            if await revocations.count(db) == self._count:
                return False
            found = await revocations.every(db)
        self._count = len(found)
        self._fingerprints = {each.fingerprint for each in found if each.fingerprint}
        self._ids = {each.token_id for each in found if each.token_id}
        by_time = sorted((each for each in found if each.subject), key=lambda each: each.revoked_at)
        self._subjects = {(each.subject, each.participant_id): each.revoked_at.timestamp() for each in by_time}
        return True


async def revoke(work: UnitOfWork, request: RevocationRequest) -> Revocation:
    if sum(each is not None for each in (request.token, request.token_id, request.subject)) != 1:
        raise Refused(Fault("unclear_revocation", "Name exactly one of a token, a token id and a subject."))
    if request.participant_id and not request.subject:
        raise Refused(Fault("unclear_revocation", "A participant narrows a subject, so name one.", "/participant_id"))
    token = _JWT.fullmatch(request.token or "")
    if request.token and not token:
        raise Refused(Fault("not_a_token", "A token is three parts with dots between them. Give all of it.", "/token"))
    revocation = Revocation(
        id=new_id(),
        fingerprint=fingerprint(token[1]) if token else None,
        token_id=request.token_id,
        subject=request.subject,
        participant_id=request.participant_id,
        note=request.note,
        revoked_by=work.caller.subject,
        revoked_at=market_time(datetime.now(UTC)),
    )
    await revocations.add(work.db, revocation)
    await work.announce("token.revoked", None, revocation.id, revocation)
    return revocation


async def revoke_directly(url: str, request: RevocationRequest) -> Revocation:
    """For whoever holds the database itself, when no server or no operator's token is at hand."""
    async with connected(url) as db, db.transaction():
        now = (await installation.clock(db)).at(datetime.now(UTC))
        # No market rule is applied, so the rulebook plays no part.
        return await revoke(UnitOfWork(db, THE_COMMAND, now, Rulebook(), ""), request)


async def get(work: UnitOfWork, id: str) -> Revocation:
    if revocation := await revocations.one(work.db, id):
        return revocation
    raise NotFound("revocation")


async def page(work: UnitOfWork, query: PageQuery) -> Page[Revocation]:
    return page_of(await revocations.page(work.db, query), query.limit, lambda revocation: revocation.id)
