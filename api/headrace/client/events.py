"""The event feed."""

import math
import re
import time
from collections.abc import Iterator

import httpx

from headrace.client.connection import HOLD_SECONDS, Connection, pause_after_poll
from headrace.client.errors import UnavailableError
from headrace.wire.events import Event
from headrace.wire.fields import Page

EVENTS_A_PAGE = 500
_POSITION = re.compile(rb"^id: ?([0-9]+)\r?\n", re.MULTILINE)


class EventCalls(Connection):
    def events(self, after: str | None = None, *, subject_id: str | None = None) -> Iterator[Event]:
        """The events so far: all of them, or those after a cursor."""
        return self._pages(Event, "/v1/events", EVENTS_A_PAGE, after=after, subject_id=subject_id)

    def latest_cursor(self) -> str:
        """Where the feed stands now."""
        # The stream opens with its position, even when there is no event to carry one.
        headers = {"Accept": "text/event-stream"}
        start, _ = self._call(bytes, "GET", "/v1/events", query={"after": "latest"}, headers=headers, read=_opening)
        if position := _POSITION.search(start):
            return position[1].decode()
        raise UnavailableError(f"{self.url} did not say where its event feed stands.")

    def follow_events(
        self, after: str = "latest", *, subject_id: str | None = None, retry_for: float = math.inf
    ) -> Iterator[Event]:
        """Each event after the cursor, once and in order, without end. "latest" is the moment of this call."""
        return self._follow(self.latest_cursor() if after == "latest" else after, subject_id, retry_for)

    def _follow(self, cursor: str, subject_id: str | None, retry_for: float) -> Iterator[Event]:
        while True:
            query = {"after": cursor, "subject_id": subject_id, "limit": EVENTS_A_PAGE, "wait": HOLD_SECONDS}
            sent_at = time.monotonic()
            page, _ = self._call(Page[Event], "GET", "/v1/events", query=query, hold=HOLD_SECONDS, retry_for=retry_for)
            if not page.items:
                pause_after_poll(sent_at)
            for event in page.items:
                cursor = event.cursor
                yield event


def _opening(response: httpx.Response) -> bytes:
    start = b""
    for chunk in response.iter_bytes():
        start += chunk
        if _POSITION.search(start) or len(start) > 4096:
            break
    return start
