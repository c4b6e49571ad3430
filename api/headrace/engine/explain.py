"""Each violation in a trader's words: what was broken, and which limits stood in the way of a cure."""

from collections import Counter

import numpy as np

from headrace.engine.breaches import EXPLANATIONS, Breach, Explanation
from headrace.engine.figures import megawatts
from headrace.engine.holds import HeldSchedule
from headrace.engine.model import TOLERANCE_MW, Limit, Model
from headrace.engine.program import Floats
from headrace.rules.clock import show_hours
from headrace.wire.results import Cause, Violation

MOST_CAUSES = 8


def violations(model: Model, values: Floats, *, proven: bool) -> list[Violation]:
    """Dearest first, then by hour."""
    broken = [limit for limit in model.limits if (limit.violation(values) > TOLERANCE_MW).any()]
    if not broken:
        return []
    schedule = HeldSchedule(model, values)
    found = []
    for limit in broken:
        amounts = limit.violation(values)
        levels = limit.level(values)
        for hour in np.flatnonzero(amounts > TOLERANCE_MW).tolist():
            found.append(_violation(Breach(schedule, limit, hour, amounts[hour], levels[hour]), proven))
    return sorted(found, key=lambda violation: (-violation.price, violation.hour_ending or 0))


def _violation(breach: Breach, proven: bool) -> Violation:
    limit = breach.limit
    explanation = EXPLANATIONS[limit.parameter](breach)
    causes, left_off = _causes(limit, explanation)
    clauses = [cause.detail for cause in causes]
    if left_off:
        clauses.append(f"and {left_off} more")
    why = f"In the way: {'; '.join(clauses)}." if clauses else "Keeping the limit would cost more than its penalty."
    station = explanation.station
    return Violation(
        constraint=limit.constraint,
        subject=limit.subject,
        resource_id=station.id if station and not station.is_forebay else None,
        forebay_id=station.id if station and station.is_forebay else None,
        hour_ending=None if limit.is_daily else breach.hour + 1,
        amount=megawatts(breach.amount),
        price=breach.schedule.model.penalty(limit.constraint),
        proven=proven,
        detail=f"{explanation.summary} {why}" + ("" if proven else " Unproven: a longer search may avoid this."),
        summary=explanation.summary,
        causes=causes,
        resources=list(
            dict.fromkeys([*explanation.resources, *(unit for cause in causes for unit in cause.resources)])
        ),
    )


def _causes(limit: Limit, explanation: Explanation) -> tuple[list[Cause], int]:
    """The causes to show, and how many more there are. Where not all fit, every parameter gets its turn."""
    hours: dict[tuple[str, tuple[str, ...], str], set[int]] = {}
    for hold in explanation.holds:
        if not _is_the_limit_itself(hold.parameter, hold.resources, limit, explanation):
            hours.setdefault((hold.parameter, hold.resources, hold.clause), set()).add(hold.hour + 1)
    seen: Counter[str] = Counter()
    turn = {}
    for key in hours:
        seen[key[0]] += 1
        turn[key] = seen[key[0]]
    shown = set(sorted(hours, key=turn.__getitem__)[:MOST_CAUSES])
    causes = [
        Cause(
            parameter=parameter,
            resources=list(resources),
            hours_ending=sorted(found),
            detail=clause.replace("{hours}", show_hours(found)),
        )
        for (parameter, resources, clause), found in hours.items()
        if (parameter, resources, clause) in shown
    ]
    return causes, len(hours) - len(causes)


def _is_the_limit_itself(parameter: str, resources: tuple[str, ...], limit: Limit, explanation: Explanation) -> bool:
    if parameter != limit.parameter:
        return False
    return resources == explanation.resources if limit.is_daily else set(resources) <= set(explanation.resources)
