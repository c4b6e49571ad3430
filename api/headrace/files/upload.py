"""A submission as it is gathered from a file, and as it is handed on."""

from dataclasses import dataclass, field
from typing import Any

from msgspec import Struct

from headrace.files.places import Findings, PlacedFields, Source, how_to_set, place_of, too_large
from headrace.files.readers.curves import PlacedCurve
from headrace.rules.faults import Fault, Refused
from headrace.rules.registry import Id
from headrace.wire.files import FileReading
from headrace.wire.submissions import MAX_OFFER_HOURS, OfferTerms, SubmissionRequest

_ROUNDING_ADVICE = f" The cell may show fewer digits than it holds. To round it, {how_to_set('round', 'true')}."


@dataclass(frozen=True)
class Upload:
    """What a file says, and in `reading` how that was found. `participant_id` is set where the file names one."""

    request: SubmissionRequest
    warnings: list[Fault]
    participant_id: str | None
    _body: dict[str, Any] = field(repr=False, compare=False)
    reading: FileReading | None = field(default=None, compare=False)

    def locate(self, fault: Fault) -> Fault:
        """A fault at a pointer into `request`, restated at its row and column, or its line and element."""
        place = place_of(self._body, fault.pointer)
        if place is None:
            return fault
        can_round = fault.code == "too_precise" and self.reading is not None and self.reading.format != "xml"
        return place.fault(fault.detail + (_ROUNDING_ADVICE if can_round else ""), fault.code)


class _Sender(Struct):
    participant: Id


class Draft:
    """The JSON body that a file amounts to."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.keep_standing = False
        self._offers: list[PlacedFields] = []
        self._standing: list[PlacedFields] = []
        self._days: dict[str, dict[str, PlacedFields]] = {}
        self._sender: PlacedFields | None = None
        self._curves: dict[int, PlacedCurve] = {}
        self._size = 0

    def add_offer(self, offer: PlacedFields, curve: PlacedCurve | None = None) -> None:
        """A `curve` has been checked already, and takes the place of the offer's own once the rest has been."""
        if curve is not None:
            self._curves[id(offer)] = curve
        self._grow(len(offer["hours_ending"] or ()) or 1)
        (self._offers if "date" in offer else self._standing).append(offer)

    def entry(self, kind: str, fresh: PlacedFields) -> PlacedFields:
        """The one entry that gathers what a file says of a unit's or a forebay's day. `kind` is daily or forebays."""
        entries = self._days.setdefault(kind if "date" in fresh else f"standing_{kind}", {})
        key = repr(fresh)
        if key not in entries:
            self._grow(1)
        return entries.setdefault(key, fresh)

    def name_participant(self, participant_id: str | None, source: Source, name: str) -> None:
        if self._sender is None:
            self._sender = PlacedFields(source, {})
        self.findings.give(self._sender, "participant", participant_id, source, name)

    def _grow(self, hours: int) -> None:
        self._size += hours
        if self._size > MAX_OFFER_HOURS:
            raise too_large(f"A submission holds at most {MAX_OFFER_HOURS:,} offer-hours. Split the file.")

    def _take_shared_reason(self) -> object:
        """A reason that every dated entry gives is the submission's. Standing entries never wait, so take none."""
        entries = [*self._offers, *self._standing, *(day for days in self._days.values() for day in days.values())]
        dated = [entry for entry in entries if "date" in entry]
        reasons = [entry.pop("reason") for entry in entries if "date" not in entry and "reason" in entry]
        if dated:
            is_shared = all(entry.get("reason") == dated[0].get("reason") for entry in dated)
            reasons = [entry.pop("reason", None) for entry in dated] if is_shared else []
        return reasons[0] if reasons else None

    def finish(self, reading: FileReading | None) -> Upload:
        body: dict[str, Any] = {kind: list(days.values()) for kind, days in self._days.items()}
        body |= {"offers": self._offers, "standing": self._standing, "reason": self._take_shared_reason()}
        body["keep_standing"] = self.keep_standing
        request = self.findings.convert(body, SubmissionRequest)
        sender = self.findings.convert(self._sender, _Sender) if self._sender else None
        self.findings.refuse_if_any()
        if request is None or not self._size:
            nothing = Fault("invalid_field", "The file holds no offers and no daily parameters that can be used.")
            raise Refused(nothing, *self.findings.warnings)
        all_terms: list[OfferTerms] = [*request.offers, *request.standing]
        for offer, terms in zip([*self._offers, *self._standing], all_terms, strict=True):
            if (curve := self._curves.get(id(offer))) is not None:
                offer["curve"] = curve
                terms.curve = curve.pairs
        return Upload(request, self.findings.warnings, sender.participant if sender else None, body, reading)
