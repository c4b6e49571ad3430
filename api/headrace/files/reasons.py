"""A reason as a desk writes it, to one of ours."""

from headrace.files.bid_names import squeezed

_CODES = {
    **dict.fromkeys(("FO", "OUTAGE", "FORCEDOUTAGE"), "forced_outage"),
    **dict.fromkeys(("FD", "DERATE", "FORCEDDERATE"), "forced_derate"),
}


def reason_from(given: str | None, text: str | None) -> dict[str, str | None]:
    name = squeezed(given or "")
    code = _CODES.get(name, "other")
    # A code that we have no name for is kept in the text, for the operator to read.
    kept = given if code == "other" and not (text and name == "OTHER") else None
    return {"code": code, "text": ": ".join(filter(None, (kept, text))) or None}
