"""The hot path: one read and one write for a whole group of submissions."""

from collections.abc import Sequence
from datetime import datetime

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from headrace.decisions.snapshot import BookSnapshot, NewVersion
from headrace.rules.daily import NO_PARAMETERS
from headrace.rules.hours import DAILY, Entry, Slot, Terms
from headrace.rules.offers import NO_OFFER, Offer
from headrace.rules.outages import Outage
from headrace.store.database import Connection
from headrace.store.idempotency import Key, StoredResponse
from headrace.store.queries import columns, load
from headrace.store.registry import resource_from
from headrace.store.terms import day_from, offer_from
from headrace.wire.encoding import encode
from headrace.wire.submissions import Submission

SQL = load("intake")

_outages_from = msgspec.json.Decoder(list[Outage]).decode


class _Restatement(Struct):
    """Slots that a submission repeated unchanged."""

    stamped_at: datetime
    slots: list[Slot]


_restatements_from = msgspec.json.Decoder(list[_Restatement]).decode


class BookRead(Struct):
    participant_id: str
    resource_ids: Sequence[str]
    slots: Sequence[Slot]
    key: Key | None


class SubmissionWrite(Struct, kw_only=True):
    """A judged submission, to be stored only if its units are still at the `revisions` that were read."""

    submission: Submission
    verdict: bytes
    content_type: str
    original: bytes
    resource_ids: Sequence[str]
    dates: Sequence[str]
    event: bytes
    revisions: dict[str, int]
    versions: list[NewVersion]
    unchanged: Sequence[Slot]
    deadline: datetime
    key: Key | None
    answer: StoredResponse


async def read(db: Connection, group: Sequence[BookRead], now: datetime) -> list[BookSnapshot]:
    found = [BookSnapshot() for _ in group]
    units = [(n, each.participant_id, id) for n, each in enumerate(group) for id in each.resource_ids]
    slots = [(n, each.participant_id, *slot) for n, each in enumerate(group) for slot in each.slots]
    keys = [(n, each.key.owner, each.key.text) for n, each in enumerate(group) if each.key]
    ((unit_rows, slot_rows, used_keys),) = await db.fetch(
        SQL["read"], *columns(units, 3)[1:], *columns(slots, 5)[1:], *columns(keys, 3)[1:], now
    )
    for place, revision, description, has_cover, outages, _ in unit_rows:
        n, _, id = units[place - 1]
        found[n].resources[id], found[n].revisions[id] = resource_from(description), revision
        found[n].has_cover |= bool(has_cover)
        if outages:
            found[n].outages[id] = _outages_from(outages)
    asked = [slot for each in group for slot in each.slots]
    # Neighbouring hours mostly hold the same offer.
    offers: dict[str | None, Offer] = {None: NO_OFFER}
    for place, terms, standing, stamped_at, pending_id in slot_rows:
        n, slot = slots[place - 1][0], asked[place - 1]
        if slot.product == DAILY:
            found[n].days[slot] = Entry(
                day_from(slot, terms) if terms else NO_PARAMETERS, bool(standing), stamped_at, pending_id
            )
        else:
            if terms not in offers:
                offers[terms] = offer_from(terms)
            found[n].hours[slot] = Entry(offers[terms], bool(standing), stamped_at, pending_id)
    for place, *_, restatements in unit_rows:
        if restatements:
            _apply_later_stamps(found[units[place - 1][0]], _restatements_from(restatements))
    for place in used_keys:
        found[keys[place - 1][0]].key_used = True
    return found


def _apply_later_stamps(snapshot: BookSnapshot, restatements: list[_Restatement]) -> None:
    """Rare: only a request that has been overtaken finds any."""
    for restatement in restatements:
        for slot in restatement.slots:
            if slot.product == DAILY:
                day = snapshot.days.get(slot, Entry(NO_PARAMETERS))
                snapshot.days[slot] = _stamped(day, restatement.stamped_at)
            else:
                hour = snapshot.hours.get(slot, Entry(NO_OFFER))
                snapshot.hours[slot] = _stamped(hour, restatement.stamped_at)


def _stamped(entry: Entry[Terms], stamp: datetime) -> Entry[Terms]:
    return replace(entry, stamped_at=max(entry.stamped_at or stamp, stamp))


async def write(db: Connection, group: Sequence[SubmissionWrite], rulebook_id: str) -> set[str]:
    """Returns the ids of the submissions that were stored."""
    was_read = [(each.submission.id, *revision) for each in group for revision in each.revisions.items()]
    versions = [
        (
            each.submission.id,
            *new.slot,
            each.revisions[new.slot.resource_id] + 1,
            new.covered,
            encode(new.terms).decode(),
        )
        for each in group
        for new in each.versions
    ]
    restated = [slots for each in group for slots in _unchanged_by_unit(each)]
    sent = columns([_row(each) for each in group], 19)
    references = [each.submission.reference for each in group]
    rows = await db.fetch(
        SQL["write"],
        *sent,
        *columns(was_read, 3),
        *columns(versions, 7),
        rulebook_id,
        restated,
        references,
    )
    return {row[0] for row in rows}


def _unchanged_by_unit(record: SubmissionWrite) -> list[str | None]:
    """JSON or None for each unit, in the order of `revisions`."""
    by_unit: dict[str, list[Slot]] = {unit: [] for unit in record.revisions}
    for slot in record.unchanged:
        by_unit[slot.resource_id].append(slot)
    return [encode(slots).decode() if slots else None for slots in by_unit.values()]


def _row(record: SubmissionWrite) -> tuple[object, ...]:
    submission, answer = record.submission, record.answer
    return (
        submission.id,
        submission.participant_id,
        submission.received_at,
        record.content_type,
        record.original,
        record.verdict,
        submission.status.value,
        " ".join(record.resource_ids),
        " ".join(record.dates),
        submission.replacement_id,
        submission.submitted_by,
        record.event.decode(),
        record.deadline,
        *(record.key or (None, None, None)),
        answer.status,
        answer.location,
        None if answer.body is record.verdict or not record.key else answer.body,
    )
