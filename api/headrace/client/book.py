"""The offers in force."""

from typing import Literal

from headrace.client.connection import Connection, Day, When, segment
from headrace.wire.book import BidKind, Book, ForebayVersion, StandingDay, StandingHour, Version
from headrace.wire.fields import Page


def _path(resource_id: str | None) -> str:
    return "/v1/offers" if resource_id is None else f"/v1/resources/{segment(resource_id)}/offers"


class BookCalls(Connection):
    def book(
        self,
        date: Day,
        resource_id: str | None = None,
        *,
        product: str | None = None,
        as_of: When | None = None,
        participant_id: str | None = None,
        facility_id: str | None = None,
        to: Day | None = None,
    ) -> Book:
        """A day of one unit's offers, or of all that the token may see. With `to`, every day up to that one."""
        query = {"date": date, "to": to, "product": product, "as_of": as_of, "participant_id": participant_id}
        return self._get(Book, _path(resource_id), facility_id=facility_id, **query)

    def export_book(
        self,
        date: Day,
        resource_id: str | None = None,
        *,
        format: Literal["csv", "xlsx", "xml"] = "csv",
        product: str | None = None,
        as_of: When | None = None,
        participant_id: str | None = None,
        facility_id: str | None = None,
        to: Day | None = None,
        bids: BidKind | None = None,
    ) -> bytes:
        """The book as a file that `submit_file` takes back. With XML, `bids` picks one kind of bid."""
        query = {"date": date, "to": to, "product": product, "as_of": as_of, "participant_id": participant_id}
        return self._get(bytes, _path(resource_id), format=format, bids=bids, facility_id=facility_id, **query)

    def book_history(self, date: Day, resource_id: str, *, hour_ending: int | None = None) -> list[Version]:
        path = f"/v1/resources/{segment(resource_id)}/history"
        return self._get(Page[Version], path, date=date, hour_ending=hour_ending).items

    def standing_offers(self, resource_id: str) -> list[StandingHour]:
        return self._get(Page[StandingHour], f"/v1/resources/{segment(resource_id)}/standing-offers").items

    def standing_daily(self, resource_id: str) -> list[StandingDay]:
        return self._get(Page[StandingDay], f"/v1/resources/{segment(resource_id)}/standing-daily").items

    def standing_forebays(self, facility_id: str) -> list[StandingDay]:
        return self._get(Page[StandingDay], f"/v1/facilities/{segment(facility_id)}/standing-forebays").items

    def forebay_history(self, date: Day, facility_id: str) -> list[ForebayVersion]:
        path = f"/v1/facilities/{segment(facility_id)}/forebay-history"
        return self._get(Page[ForebayVersion], path, date=date).items
