"""Runs of the scheduling engine."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

from headrace.client.connection import Connection, Day, segment
from headrace.wire.cases import Case
from headrace.wire.schedules import RunStatus, Schedule, ScheduleSummary, Stage

_UNFINISHED = (RunStatus.QUEUED, RunStatus.RUNNING)


class ScheduleCalls(Connection):
    def request_schedule(
        self,
        stage: Stage | str,
        case: Case | Mapping[str, Any],
        *,
        time_limit_seconds: int | None = None,
        idempotency_key: str | None = None,
    ) -> Schedule:
        """Queues a run. A trader's stage is what_if; the operator's are pre_dispatch and real_time."""
        limit = {} if time_limit_seconds is None else {"time_limit_seconds": time_limit_seconds}
        return self._post(Schedule, "/v1/schedules", {"stage": stage, "case": case, **limit}, idempotency_key)

    def schedule(self, id: str) -> Schedule:
        return self._get(Schedule, f"/v1/schedules/{segment(id)}")

    def schedules(
        self,
        *,
        date: Day | None = None,
        stage: Stage | str | None = None,
        status: RunStatus | str | None = None,
        order: Literal["oldest", "newest"] = "oldest",
    ) -> Iterator[ScheduleSummary]:
        return self._pages(ScheduleSummary, "/v1/schedules", date=date, stage=stage, status=status, order=order)

    def schedule_case(self, id: str) -> Case:
        """The whole case, as it was saved."""
        return self._get(Case, f"/v1/schedules/{segment(id)}/case")

    def wait_for_schedule(self, id: str, *, timeout: float | None = None) -> Schedule:
        """Returns once the run is solved or has failed, or after `timeout` seconds with it as it stands."""
        return self._wait(Schedule, f"/v1/schedules/{segment(id)}", lambda run: run.status not in _UNFINISHED, timeout)
