"""Sending offers, following them, and deciding them."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

import msgspec

from headrace.client.amounts import as_json
from headrace.client.connection import JSON, Connection, Day, When, segment
from headrace.client.frames import Frame, frame_as_csv
from headrace.client.media import content_type_of
from headrace.rules.faults import Refused
from headrace.rules.statuses import SubmissionStatus
from headrace.wire.encoding import encode
from headrace.wire.fields import Page
from headrace.wire.parsing import parse_json
from headrace.wire.queue import QueueItem
from headrace.wire.replacements import ReplacementRequest
from headrace.wire.submissions import (
    DatedOffer,
    Decision,
    HourFilter,
    Note,
    Reason,
    ReasonCode,
    Submission,
    SubmissionRequest,
)


class SubmissionCalls(Connection):
    def submit(
        self,
        request: SubmissionRequest | Mapping[str, Any] | Iterable[DatedOffer] | Frame,
        *,
        reason: Reason | None = None,
        replacement: ReplacementRequest | None = None,
        dry_run: bool = False,
        changes: bool = False,
        reference: str | None = None,
        idempotency_key: str | None = None,
    ) -> Submission:
        """Sends a whole request, or just offers. Read the answer's `status`: some hours may wait, or be rejected."""
        if isinstance(request, str | bytes | os.PathLike):
            raise TypeError("submit takes offers. For a file, use submit_file.")
        return self.submit_file(
            request if isinstance(request, Frame) else as_json(_as_body(request)),
            reason=reason,
            replacement=replacement,
            dry_run=dry_run,
            changes=changes,
            reference=reference,
            idempotency_key=idempotency_key,
        )

    def submit_file(
        self,
        file: str | os.PathLike[str] | bytes | Frame,
        *,
        reason: Reason | ReasonCode | None = None,
        replacement: ReplacementRequest | None = None,
        dry_run: bool = False,
        changes: bool = False,
        date_order: Literal["dmy", "mdy", "ymd"] | None = None,
        decimal_mark: Literal["point", "comma"] | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
        round: bool = False,
        reference: str | None = None,
        idempotency_key: str | None = None,
    ) -> Submission:
        """Sends CSV, xlsx, bid XML or JSON, from a path or as bytes, or a DataFrame as the table that it is.

        `reason` and `replacement` outrank the file's.
        """
        if isinstance(file, Frame):
            raw = frame_as_csv(file)
        else:
            raw = file if isinstance(file, bytes) else Path(file).read_bytes()
        content_type = content_type_of(raw)
        reason = Reason(reason) if isinstance(reason, str) else reason
        query: dict[str, object] = {"dry_run": dry_run or None, "changes": changes or None}
        if content_type == JSON:
            raw = _with_members(raw, reason=reason, replacement=replacement, reference=reference)
        else:
            query |= {"date_order": date_order, "decimal_mark": decimal_mark, "encoding": encoding, "sheet": sheet}
            query |= {"round": round or None, "reference": reference}
            query |= {"reason": reason.code, "reason_text": reason.text} if reason else {}
            query |= parse_json(as_json(replacement)) if replacement else {}
        headers = {"Content-Type": content_type}
        return self._call(
            Submission, "POST", "/v1/submissions", raw, query=query, headers=headers, key=idempotency_key
        )[0]

    def submission(self, id: str) -> Submission:
        return self._get(Submission, f"/v1/submissions/{segment(id)}")

    def submissions(
        self,
        *,
        status: str | None = None,
        resource_id: str | None = None,
        date: Day | None = None,
        updated_since: When | None = None,
        replacement_id: str | None = None,
        reference: str | None = None,
        order: Literal["oldest", "newest"] = "oldest",
        page_size: int = 50,
    ) -> Iterator[Submission]:
        return self._pages(
            Submission,
            "/v1/submissions",
            page_size,
            status=status,
            resource_id=resource_id,
            date=date,
            updated_since=updated_since,
            replacement_id=replacement_id,
            reference=reference,
            order=order,
        )

    def original(self, id: str) -> bytes:
        """A submission's bytes, as they were sent."""
        return self._get(bytes, f"/v1/submissions/{segment(id)}/original")

    def wait_for_decision(self, submission: Submission | str, *, timeout: float | None = None) -> Submission:
        """Returns once no hour is pending, or after `timeout` seconds with the submission as it stands."""
        id = submission if isinstance(submission, str) else submission.id or ""
        path = f"/v1/submissions/{segment(id)}"
        return self._wait(Submission, path, lambda now: now.status is not SubmissionStatus.PENDING_APPROVAL, timeout)

    def withdraw_submission(
        self, id: str, *, note: str | None = None, idempotency_key: str | None = None
    ) -> Submission:
        """Withdraws its pending hours."""
        return self._post(Submission, f"/v1/submissions/{segment(id)}/withdrawal", Note(note), idempotency_key)

    def decide_submission(
        self,
        id: str,
        decision: Literal["approve", "deny"],
        *,
        note: str | None = None,
        hours: Iterable[HourFilter] | None = None,
        idempotency_key: str | None = None,
    ) -> Submission:
        """The operator's answer, for all pending hours or for those named."""
        body = Decision(decision=decision, note=note, hours=None if hours is None else list(hours))
        return self._post(Submission, f"/v1/submissions/{segment(id)}/decision", body, idempotency_key)

    def queue(self) -> list[QueueItem]:
        """All that waits for the operator, soonest deadline first."""
        return self._get(Page[QueueItem], "/v1/queue").items


def _as_body(request: SubmissionRequest | Mapping[str, Any] | Iterable[DatedOffer]) -> object:
    if isinstance(request, SubmissionRequest):
        return request
    return dict(request) if isinstance(request, Mapping) else {"offers": list(request)}


def _with_members(raw: bytes, **members: object) -> bytes:
    """JSON with these members set. Faulty JSON goes as it is, for the server to refuse with the place and cause."""
    given = {name: msgspec.Raw(as_json(value)) for name, value in members.items() if value is not None}
    try:
        body = parse_json(raw) if given else None
        return encode(body | given) if isinstance(body, dict) and _is_plain(body) else raw
    except (Refused, RecursionError):
        return raw


def _is_plain(value: object) -> bool:
    """False where writing the JSON again would hide a repeated key, or fail on half a surrogate pair."""
    if isinstance(value, dict):
        return type(value) is dict and all(map(_is_plain, [*value, *value.values()]))
    if isinstance(value, list):
        return all(map(_is_plain, value))
    return not isinstance(value, str) or value.isascii() or not any("\ud800" <= each <= "\udfff" for each in value)
