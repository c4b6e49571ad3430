"""Reading submissions back."""

from collections.abc import Collection, Sequence

from headrace.decisions.statuses import current
from headrace.rules.faults import NotFound
from headrace.service.context import UnitOfWork
from headrace.store import submissions
from headrace.store.queries import EVERYONE, Scope, page_of
from headrace.store.submissions import Lookup, StoredSubmission
from headrace.wire.encoding import encode
from headrace.wire.fields import Page
from headrace.wire.submissions import Submission, SubmissionQuery


def current_json(stored: StoredSubmission) -> bytes:
    """Most submissions never change after they arrive, and are served as stored."""
    return encode(current(stored.verdict, stored.endings)) if stored.endings else stored.verdict


async def several(work: UnitOfWork, ids: Collection[str]) -> Sequence[Submission]:
    found = await submissions.stored(work.db, [Lookup(work.scope, id, work.now) for id in ids])
    return [current(stored.verdict, stored.endings) for stored in found if stored]


async def one(work: UnitOfWork, id: str) -> Submission:
    for submission in await several(work, [id]):
        return submission
    raise NotFound("submission")


async def page(work: UnitOfWork, query: SubmissionQuery) -> Page[Submission]:
    scope = Scope(query.participant_id or work.scope)
    if work.scope not in (EVERYONE, scope):
        return Page([])
    found = await several(work, await submissions.page(work.db, scope, query))
    return page_of(list(found), query.limit, lambda submission: submission.id)


async def original(work: UnitOfWork, id: str) -> tuple[str, bytes]:
    if sent := await submissions.original(work.db, work.scope, id):
        return sent
    raise NotFound("submission")
