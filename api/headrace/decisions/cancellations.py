"""Saying plainly that an empty curve cancels, since a generated model sends one whenever the curve is not set."""

from collections.abc import Iterator

from headrace.rules.faults import Fault
from headrace.rules.statuses import HourStatus
from headrace.wire.submissions import OfferTerms, SubmissionRequest

_CANCELLED = "The offer is cancelled."
_TO_BE_CANCELLED = "The offer is to be cancelled."
_OPENINGS = {HourStatus.ACCEPTED: _CANCELLED, HourStatus.PENDING_APPROVAL: _TO_BE_CANCELLED}
# What a cancellation has to give. Any other field is a term of the offer.
_NAMING_FIELDS = ("resource_id", "product", "hours_ending", "curve")
_TERMS = [name for name in OfferTerms.__struct_fields__ if name not in _NAMING_FIELDS]


def as_cancellation(status: HourStatus, detail: str) -> str:
    """The detail of an hour whose curve is empty."""
    return f"{_OPENINGS[status]} {detail}" if status in _OPENINGS else detail


def waits_to_cancel(detail: str) -> bool:
    return detail.startswith(_TO_BE_CANCELLED)


def cancellation_warnings(request: SubmissionRequest) -> Iterator[Fault]:
    """Terms beside an empty curve suggest that the sender meant to change those alone."""
    for field, offers in (("offers", request.offers), ("standing", request.standing)):
        for index, offer in enumerate(offers):
            if offer.curve:
                continue
            if given := [name for name in _TERMS if getattr(offer, name) not in (None, [], ())]:
                detail = (
                    f"{offer.resource_id}: an empty curve cancels these hours, so what is given for "
                    f"{' and '.join(given)} is not used. To change only that, send the curve in force with it."
                )
                yield Fault("terms_without_curve", detail, f"/{field}/{index}/curve")
