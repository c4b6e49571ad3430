"""Calls to the control room, their constraints and their settlement."""

from collections.abc import Iterator
from typing import Literal

from headrace.client.amounts import Amount, exact_or_none
from headrace.client.connection import When, segment
from headrace.client.submissions import SubmissionCalls
from headrace.rules.constraints import ConstraintStatus
from headrace.wire.outages import Draft
from headrace.wire.replacements import ConstraintDecision, Replacement
from headrace.wire.settlement import Statement
from headrace.wire.submissions import Note, Submission


class ReplacementCalls(SubmissionCalls):
    def send_draft(self, draft: Draft, *, idempotency_key: str | None = None) -> Submission | Replacement:
        """Submits a drafted offer. If the outage is too short to revise any hour, makes the bare call."""
        if draft.submission:
            return self.submit(draft.submission, idempotency_key=idempotency_key)
        return self._post(Replacement, "/v1/replacements", draft.replacement, idempotency_key)

    def call_replacement(
        self,
        outage_id: str,
        resource_id: str,
        until: When,
        *,
        mw: Amount | None = None,
        idempotency_key: str | None = None,
    ) -> Replacement:
        """Tells the control room that this unit covers that outage, with no offer yet."""
        body = {"outage_id": outage_id, "resource_id": resource_id, "until": until, "mw": exact_or_none(mw)}
        return self._post(Replacement, "/v1/replacements", body, idempotency_key)

    def replacement(self, id: str) -> Replacement:
        return self._get(Replacement, _path(id))

    def replacements(
        self,
        *,
        outage_id: str | None = None,
        resource_id: str | None = None,
        order: Literal["oldest", "newest"] = "oldest",
    ) -> Iterator[Replacement]:
        return self._pages(Replacement, "/v1/replacements", outage_id=outage_id, resource_id=resource_id, order=order)

    def wait_for_constraint(self, id: str, *, timeout: float | None = None) -> Replacement:
        """Returns once the constraint is no longer pending, or after `timeout` seconds with it as it stands."""
        pending = ConstraintStatus.PENDING_APPROVAL
        return self._wait(Replacement, _path(id), lambda now: now.constraint.status is not pending, timeout)

    def withdraw_replacement(
        self, id: str, *, note: str | None = None, idempotency_key: str | None = None
    ) -> Replacement:
        """Gives back an unused claim."""
        return self._post(Replacement, f"{_path(id)}/withdrawal", Note(note), idempotency_key)

    def decide_constraint(
        self,
        id: str,
        decision: Literal["approve", "deny"],
        *,
        mw: Amount | None = None,
        note: str | None = None,
        idempotency_key: str | None = None,
    ) -> Replacement:
        body = ConstraintDecision(decision=decision, note=note, mw=exact_or_none(mw))
        return self._post(Replacement, f"{_path(id)}/decision", body, idempotency_key)

    def release_constraint(
        self, id: str, *, note: str | None = None, idempotency_key: str | None = None
    ) -> Replacement:
        return self._post(Replacement, f"{_path(id)}/release", Note(note), idempotency_key)

    def settlement(self, id: str) -> Statement:
        return self._get(Statement, f"{_path(id)}/settlement")

    def export_settlement(self, id: str) -> bytes:
        """The statement as CSV."""
        return self._get(bytes, f"{_path(id)}/settlement", format="csv")


def _path(id: str) -> str:
    return f"/v1/replacements/{segment(id)}"
