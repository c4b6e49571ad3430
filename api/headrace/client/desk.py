"""A desk's daily questions: what needs it now, what replacements have cost, and tomorrow as today."""

from typing import Literal

from headrace.client.connection import Connection, Day
from headrace.wire.attention import Attention, AttentionItem
from headrace.wire.day_copy import DayCopy
from headrace.wire.settlement import Settlements


class DeskCalls(Connection):
    def attention(self, *, participant_id: str | None = None) -> list[AttentionItem]:
        """What needs seeing to, soonest first."""
        return self._get(Attention, "/v1/attention", participant_id=participant_id).items

    def settlements(self, first_day: Day, last_day: Day, *, participant_id: str | None = None) -> Settlements:
        """Each replacement's totals over those days, and their sum."""
        query = {"from": first_day, "to": last_day, "participant_id": participant_id}
        return self._get(Settlements, "/v1/settlements", **query)

    def export_settlements(
        self,
        first_day: Day,
        last_day: Day,
        *,
        format: Literal["csv", "xlsx"] = "csv",
        participant_id: str | None = None,
    ) -> bytes:
        query = {"from": first_day, "to": last_day, "participant_id": participant_id}
        return self._get(bytes, "/v1/settlements", format=format, **query)

    def draft_copy(
        self,
        date: Day,
        first_day: Day,
        last_day: Day | None = None,
        *,
        resource_id: str | None = None,
        product: str | None = None,
        unoffered: bool = False,
    ) -> DayCopy:
        """Drafts the own offers and daily data of `date` for other days. Pass each of its `submissions` to `submit`.

        With `unoffered`, a unit that has an offer on the other day is left alone.
        """
        query = {"date": date, "from": first_day, "to": last_day, "resource_id": resource_id, "product": product}
        return self._get(DayCopy, "/v1/offers/copy", unoffered=unoffered or None, **query)
