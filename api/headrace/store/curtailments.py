"""Stored curtailments and their codings. The queries themselves cut each down to what a scope may see."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal

import msgspec
from msgspec import Struct
from msgspec.structs import astuple, replace

from headrace.rules.amounts import ZERO
from headrace.rules.clock import market_time
from headrace.rules.curtailments import CurtailedExport
from headrace.rules.faults import Fault
from headrace.store.database import Connection
from headrace.store.queries import Scope, as_struct, columns, load, paged
from headrace.wire.curtailments import CodedExport, Coding, CurtailmentQuery, Evidence, ReviewQuery, Working
from headrace.wire.encoding import encode
from headrace.wire.schedules import Stage

SQL = load("curtailments")

_warnings_from = msgspec.json.Decoder(list[Fault]).decode
_exports_from = msgspec.json.Decoder(list[CodedExport]).decode
_evidence_from = msgspec.json.Decoder(Evidence).decode
_working_from = msgspec.json.Decoder(Working).decode


class StoredCurtailment(Struct, frozen=True):
    """A curtailment, apart from its exports. Only the operator's scope gets `bottled_mw` and `warnings`."""

    id: str
    date: dt.date
    hour_ending: int
    curtailed_at: dt.datetime
    recorded_at: dt.datetime
    stage: Stage
    bottled_mw: Decimal | None
    warnings: list[Fault]


async def add(db: Connection, new: StoredCurtailment, exports: Sequence[CurtailedExport]) -> None:
    await db.execute(SQL["add"], *astuple(new)[:-1], encode(new.warnings).decode())
    await db.execute(SQL["add_exports"], new.id, *columns([astuple(export) for export in exports], 5))


async def lock(db: Connection, ids: list[str]) -> None:
    await db.execute(SQL["lock"], ids)


async def sharing_case(db: Connection, id: str, schedule_id: str) -> list[tuple[str, dt.datetime]]:
    """This curtailment and the others of its hour whose saved case is that run, each with its `curtailed_at`."""
    return [
        (row["id"], market_time(row["curtailed_at"])) for row in await db.fetch(SQL["sharing_case"], id, schedule_id)
    ]


async def add_coding(
    db: Connection,
    id: str,
    curtailment_id: str,
    method: str,
    coded_at: dt.datetime,
    coded_by: str,
    rulebook_id: str,
    exports: Sequence[CodedExport],
    evidence: Evidence,
) -> None:
    await db.execute(
        SQL["add_coding"],
        *(id, curtailment_id, method, coded_at, coded_by, rulebook_id, evidence.saved_case and evidence.saved_case.id),
        *(encode(replace(evidence, working=None)).decode(), encode(evidence.working).decode()),
    )
    rows = [(export.id, export.mw, export.tlri_mw, export.adqh_mw, export.reason) for export in exports]
    await db.execute(SQL["add_coded_exports"], id, curtailment_id, *columns(rows, 5))


async def by_id(db: Connection, scope: Scope, id: str) -> StoredCurtailment | None:
    row = await db.fetchrow(SQL["by_id"], scope, id)
    return None if row is None else as_struct(row, StoredCurtailment, warnings=_warnings_from(row["warnings"]))


async def page(db: Connection, scope: Scope, query: CurtailmentQuery) -> list[StoredCurtailment]:
    filters = query.date, query.hour_ending, query.participant_id
    rows = await db.fetch(paged(SQL["page"], query), scope, query.after, query.limit + 1, *filters)
    return [as_struct(row, StoredCurtailment, warnings=[]) for row in rows]


async def exports(db: Connection, scope: Scope, id: str) -> list[CurtailedExport]:
    return [as_struct(row, CurtailedExport) for row in await db.fetch(SQL["exports"], scope, id)]


async def latest_by_method(db: Connection, scope: Scope, id: str) -> list[str]:
    return [row[0] for row in await db.fetch(SQL["latest_by_method"], scope, id)]


async def in_force(db: Connection, scope: Scope, ids: list[str]) -> list[str]:
    return [row[0] for row in await db.fetch(SQL["in_force"], scope, ids)]


async def review_page(db: Connection, scope: Scope, id: str, query: ReviewQuery) -> list[str]:
    rows = await db.fetch(paged(SQL["review_page"], query), scope, query.after, query.limit + 1, id, query.method)
    return [row[0] for row in rows]


async def codings(db: Connection, scope: Scope, ids: list[str], *, with_working: bool = True) -> list[Coding]:
    """In the order asked for. The totals are those of the exports that the scope sees."""
    found = []
    for row in await db.fetch(SQL["codings"], scope, ids, with_working):
        coded = _exports_from(row["exports"])
        working = _working_from(row["working"]) if row["working"] else None
        evidence = replace(_evidence_from(row["evidence"]), working=working)
        tlri_mw = sum((export.tlri_mw for export in coded), ZERO)
        adqh_mw = sum((export.adqh_mw for export in coded), ZERO)
        totals = {"curtailed_mw": tlri_mw + adqh_mw, "tlri_mw": tlri_mw, "adqh_mw": adqh_mw}
        found.append(as_struct(row, Coding, exports=coded, evidence=evidence, **totals))
    return found
