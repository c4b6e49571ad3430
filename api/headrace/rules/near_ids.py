"""What a mistyped id was probably meant to be. It is named, and never taken."""

import difflib
import re
from collections.abc import Iterable

_MOST_NAMED = 5
# A large request may have thousands of wrong ids, and each search goes through every unit.
_MOST_SEARCHES = 20


def _squeezed(id: str) -> str:
    return re.sub(r"[\W_]", "", id).casefold()


class KnownIds:
    """The ids that a caller may see. No others are ever suggested."""

    def __init__(self, ids: Iterable[str] = ()) -> None:
        self._ids = sorted(ids)
        self._advice: dict[str, str] = {}

    def near(self, typed: str) -> list[str]:
        """The same but for case or punctuation; else those that it is a part of; else those spelt alike."""
        folded = typed.casefold()
        if same := [id for id in self._ids if _squeezed(id) == _squeezed(typed)]:
            return same
        if parts := [id for id in self._ids if folded in id.casefold().split(".")]:
            return parts
        by_folded = {id.casefold(): id for id in self._ids}
        return [by_folded[close] for close in difflib.get_close_matches(folded[:70], by_folded, cutoff=0.75)]

    def did_you_mean(self, typed: str) -> str:
        """A sentence to add to another, or nothing."""
        if self._ids and typed not in self._advice and len(self._advice) < _MOST_SEARCHES:
            near = self.near(typed)[:_MOST_NAMED]
            self._advice[typed] = f" Did you mean {' or '.join(near)}?" if near else ""
        return self._advice.get(typed, "")


NO_IDS = KnownIds()
