"""Reading submissions back."""

import re
from collections.abc import Collection, Sequence
from datetime import UTC, datetime, timedelta

from msgspec.structs import replace

from headrace.decisions.statuses import current
from headrace.rules.faults import NotFound
from headrace.service.context import UnitOfWork
from headrace.store import submissions
from headrace.store.queries import EVERYONE, Scope, count_that_fits, page_of
from headrace.store.submissions import Lookup, StoredSubmission
from headrace.wire.encoding import encode
from headrace.wire.fields import Page
from headrace.wire.submissions import Submission, SubmissionQuery

_POLLERS_CURSOR = re.compile(r"(?P<id>.+)\.(?P<microseconds>[0-9]{1,17})")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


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
    if query.updated_since:
        return await _page_of_changes(work, scope, query, query.updated_since)
    return await _page(work, scope, query)


async def _page(
    work: UnitOfWork, scope: Scope, query: SubmissionQuery, updated_by: datetime | None = None
) -> Page[Submission]:
    sizes = await submissions.page(work.db, scope, query, updated_by)
    # Cut before the verdicts are fetched, since one may be megabytes long.
    ids = list(sizes)[: min(count_that_fits(sizes.values()), query.limit)]
    found = page_of(list(await several(work, ids)), query.limit, lambda submission: submission.id)
    if found.next is None and len(ids) < len(sizes):
        found.next = ids[-1]
    return found


async def _page_of_changes(work: UnitOfWork, scope: Scope, query: SubmissionQuery, seen: datetime) -> Page[Submission]:
    """A page for a poller, which next asks from the newest `updated_at` on any of its pages.

    So later pages leave out what is newer than all that the first could see. Showing it would take the poller past
    changes made meanwhile to submissions on the pages that it has already read.
    """
    since = await submissions.look_back_to(work.db, seen)
    after = query.after
    updated_by = None
    if after and (cursor := _POLLERS_CURSOR.fullmatch(after)):
        after = cursor["id"]
        updated_by = _EPOCH + int(cursor["microseconds"]) * timedelta.resolution
    changes = await _page(work, scope, replace(query, after=after, updated_since=since), updated_by)
    if changes.next:
        updated_by = updated_by or await submissions.newest_update(work.db, scope, since)
        changes.next = f"{changes.next}.{(updated_by - _EPOCH) // timedelta.resolution}"
    return changes


async def original(work: UnitOfWork, id: str) -> tuple[str, bytes]:
    if sent := await submissions.original(work.db, work.scope, id):
        return sent
    raise NotFound("submission")
