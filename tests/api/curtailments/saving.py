"""Saved cases for a test's server. Most are written straight to its database, which spares a solver process."""

import datetime as dt

from msgspec.structs import replace

from headrace.store.queries import new_id
from headrace.wire.encoding import encode
from tests.support.fleet import at
from tests.unit.curtailments.cases import Solved, example

MIXED = "3-mixed"


def save(server, case, time="16:00", stage="pre_dispatch", cut_short=None, gap=0):
    """Stores a run as solved, and gives its id. `cut_short` names a pass to mark as stopped by the time limit."""
    id = new_id()
    solved = Solved(case)
    result = replace(solved.result, market=replace(solved.result.market, gap=gap))
    if cut_short:
        result = replace(result, **{cut_short: replace(getattr(result, cut_short), finished=False)})
    server.sql(
        """insert into schedules (id, stage, date, requested_by, requested_at, ended_at, rulebook_id, status, from_book,
                                  time_limit_seconds, saved_case, result, owners, left_out)
           select $1, $2, $3, 'control-room', $4, $4, id, 'solved', false, 120, $5, $6, '{}', '[]' from rulebooks""",
        *(id, stage, solved.case.date, dt.datetime.fromisoformat(at(time)), encode(solved.case), encode(result)),
    )
    return id


def curtail(server, status=201, headers=None, **changes):
    """The mixed example: TRANSBORD's x1 at $120 and NORTHWIND's x2 at $90, 100 MW each, cut from HE18 at 16:40."""
    return server.operator.post("/v1/curtailments", example(MIXED, "curtailment") | changes, status, headers=headers)


def review(server, curtailment, method="rerun", status=201, headers=None, **more):
    path = f"/v1/curtailments/{curtailment['id']}/reviews"
    return server.operator.post(path, {"method": method} | more, status, headers=headers)


def split(coding):
    return {each["id"]: (each["tlri_mw"], each["adqh_mw"]) for each in coding["exports"]}
