"""Export curtailments and their reviews."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

from headrace.client.amounts import as_json
from headrace.client.connection import Connection, Day, segment
from headrace.rules.curtailment_figures import Figures
from headrace.rules.curtailments import ReviewMethod
from headrace.wire.curtailments import Coding, Comparison, Curtailment, CurtailmentRequest, CurtailmentSummary

# A review is answered when its solve ends, and others may be ahead of it. Past this, the same key asks again.
REVIEW_SECONDS = 660


class CurtailmentCalls(Connection):
    def record_curtailment(
        self, request: CurtailmentRequest | Mapping[str, Any], *, idempotency_key: str | None = None
    ) -> Curtailment:
        """Records curtailed exports, and gives their real-time coding."""
        return self._post(Curtailment, "/v1/curtailments", request, idempotency_key)

    def curtailment(self, id: str) -> Curtailment:
        return self._get(Curtailment, _path(id))

    def curtailments(
        self,
        *,
        date: Day | None = None,
        hour_ending: int | None = None,
        participant_id: str | None = None,
        order: Literal["oldest", "newest"] = "oldest",
    ) -> Iterator[CurtailmentSummary]:
        query = {"date": date, "hour_ending": hour_ending, "participant_id": participant_id, "order": order}
        return self._pages(CurtailmentSummary, "/v1/curtailments", 200, **query)

    def review_curtailment(
        self,
        id: str,
        method: ReviewMethod | str = ReviewMethod.RERUN,
        *,
        figures: Figures | Mapping[str, Any] | None = None,
        time_limit_seconds: int | None = None,
        idempotency_key: str | None = None,
    ) -> Coding:
        """A rerun recodes the curtailment. The other methods only advise, and may work from `figures`."""
        given = {"method": method, "figures": figures, "time_limit_seconds": time_limit_seconds}
        body = as_json({name: value for name, value in given.items() if value is not None})
        return self._call(Coding, "POST", f"{_path(id)}/reviews", body, key=idempotency_key, hold=REVIEW_SECONDS)[0]

    def curtailment_reviews(self, id: str, *, method: ReviewMethod | str | None = None) -> Iterator[Coding]:
        return self._pages(Coding, f"{_path(id)}/reviews", 20, method=method)

    def compare_methods(self, id: str) -> Comparison:
        """The latest review of a curtailment by each method, and where they disagree."""
        return self._get(Comparison, f"{_path(id)}/comparison")


def _path(id: str) -> str:
    return f"/v1/curtailments/{segment(id)}"
