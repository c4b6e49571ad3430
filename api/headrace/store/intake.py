"""The hot path: one read and one write for a whole group of submissions."""

import asyncio
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, TypeVar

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
from headrace.store.queries import array_literal, columns, literal_columns, load
from headrace.store.registry import resource_from
from headrace.store.terms import day_from, offer_from, thrifty_offer_reader
from headrace.wire.encoding import encode
from headrace.wire.submissions import Submission

T = TypeVar("T")

SQL = load("intake")

# More than a full group reads or writes.
MANY_SLOTS = 3000

_outages_from = msgspec.json.Decoder(list[Outage]).decode
_slots_from = msgspec.json.Decoder(list[Slot]).decode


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


async def read(db: Connection, group: Sequence[BookRead], now: datetime, first_hour: datetime) -> list[BookSnapshot]:
    """`now` is the group's earliest stamp. An entry has its own stamp only if that is later, since no other matters.

    `first_hour` is the start of the next hour that any of them can offer.
    """
    snapshots = [BookSnapshot() for _ in group]
    units = []
    slots: list[Slot] = []
    slot_owners: list[str] = []
    keys = []
    # Beside each thing asked for, the snapshot that it goes into.
    unit_snapshots: list[BookSnapshot] = []
    slot_snapshots: list[BookSnapshot] = []
    key_snapshots = []
    for wanted, snapshot in zip(group, snapshots, strict=True):
        units += [(wanted.participant_id, id) for id in wanted.resource_ids]
        unit_snapshots += [snapshot] * len(wanted.resource_ids)
        slots += wanted.slots
        slot_owners += [wanted.participant_id] * len(wanted.slots)
        slot_snapshots += [snapshot] * len(wanted.slots)
        if wanted.key:
            keys.append((wanted.key.owner, wanted.key.text))
            key_snapshots.append(snapshot)
    slot_columns = await _sparing_the_loop(len(slots), lambda: literal_columns(slots, 3))
    ((unit_rows, slot_rows, used_keys),) = await db.fetch(
        SQL["read"],
        *literal_columns(units, 2),
        array_literal(slot_owners),
        *slot_columns,
        *literal_columns(keys, 2),
        now,
        first_hour,
    )
    await _sparing_the_loop(len(slot_rows), lambda: _enter_slots(slot_rows, slots, slot_snapshots))
    for place, revision, description, has_cover, outages, restatements, marked in unit_rows:
        snapshot = unit_snapshots[place - 1]
        resource = resource_from(description)
        snapshot.resources[resource.id] = resource
        snapshot.revisions[resource.id] = revision
        snapshot.has_cover |= bool(has_cover)
        if outages:
            snapshot.outages[resource.id] = _outages_from(outages)
        if restatements:
            _apply_later_stamps(snapshot, _restatements_from(restatements))
        if marked:
            snapshot.closed_and_marked.update(slot for slot in _slots_from(marked) if slot in snapshot.hours)
    for place in used_keys:
        key_snapshots[place - 1].key_used = True
    return snapshots


async def _sparing_the_loop(slots: int, work: Callable[[], T]) -> T:
    return await asyncio.to_thread(work) if slots > MANY_SLOTS else work()


def _enter_slots(rows: Sequence[tuple[Any, ...]], slots: Sequence[Slot], snapshots: Sequence[BookSnapshot]) -> None:
    read_offer = thrifty_offer_reader() if len(rows) > MANY_SLOTS else offer_from
    # Neighbouring hours often hold the same offer.
    offers: dict[str | None, Offer] = {None: NO_OFFER}
    for place, terms, standing, stamped_at, pending_id in rows:
        slot = slots[place - 1]
        snapshot = snapshots[place - 1]
        if slot.product == DAILY:
            parameters = day_from(slot, terms) if terms else NO_PARAMETERS
            snapshot.days[slot] = Entry(parameters, standing, stamped_at, pending_id)
        else:
            if terms not in offers:
                offers[terms] = read_offer(terms)
            snapshot.hours[slot] = Entry(offers[terms], standing, stamped_at, pending_id)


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
    slots = sum(len(each.versions) + len(each.unchanged) for each in group)
    arguments = await _sparing_the_loop(slots, lambda: _write_arguments(group))
    return {row[0] for row in await db.fetch(SQL["write"], *arguments, rulebook_id)}


def _write_arguments(group: Sequence[SubmissionWrite]) -> list[object]:
    was_read = [row for each in group for row in _units_read(each)]
    versions = [
        (each.submission.id, *new.slot, each.revisions[new.slot.resource_id] + 1, new.covered)
        for each in group
        for new in each.versions
    ]
    return [
        *literal_columns([_row(each) for each in group], 16),
        *columns([_bytes_of(each) for each in group], 4),
        *literal_columns(was_read, 4),
        *literal_columns(versions, 6),
        _terms_in_lines(group),
    ]


def _terms_in_lines(group: Sequence[SubmissionWrite]) -> bytes:
    """A line of JSON for each version. The hours of one offer come together, and share its terms."""
    lines = []
    last = None
    line = b""
    for each in group:
        for new in each.versions:
            if new.terms is not last:
                last = new.terms
                line = encode(last)
            lines.append(line)
    return b"\n".join(lines)


def _units_read(write: SubmissionWrite) -> list[tuple[object, ...]]:
    """Each unit's revision, and the slots that the submission repeats unchanged, if any."""
    restated: dict[str, list[Slot]] = {}
    for slot in write.unchanged:
        restated.setdefault(slot.resource_id, []).append(slot)
    return [
        (write.submission.id, id, revision, encode(restated[id]).decode() if id in restated else None)
        for id, revision in write.revisions.items()
    ]


def _row(write: SubmissionWrite) -> tuple[object, ...]:
    submission = write.submission
    key = write.key
    return (
        submission.id,
        submission.participant_id,
        submission.received_at,
        write.content_type,
        submission.status,
        " ".join(write.resource_ids),
        " ".join(write.dates),
        submission.replacement_id,
        submission.reference,
        submission.submitted_by,
        write.event.decode(),
        write.deadline,
        key and key.owner,
        key and key.text,
        write.answer.status,
        write.answer.location,
    )


def _bytes_of(write: SubmissionWrite) -> tuple[bytes | None, ...]:
    """An answer is kept only for a key, and only where it is not the verdict itself."""
    key = write.key
    answer = write.answer.body if key and write.answer.body is not write.verdict else None
    return write.original, write.verdict, key.fingerprint if key else None, answer
