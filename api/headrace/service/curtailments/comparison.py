"""The four methods side by side. It reads only what the caller may see, so it can give nothing else away."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from headrace.rules.amounts import show
from headrace.rules.curtailments import ReviewMethod
from headrace.wire.curtailments import Coding, Comparison, Disagreement, Finding

BY_BOTTLED_MW = ReviewMethod.BOTTLED, ReviewMethod.ZONAL


def compare(real_time: Coding, reviews: Sequence[Coding]) -> Comparison:
    """`reviews` are the latest by each method."""
    latest = {method: review for method in ReviewMethod for review in reviews if review.method == method}
    disagreements = list(_disagreements(real_time, latest))
    return Comparison(
        curtailment_id=real_time.curtailment_id,
        coding_id=latest.get(ReviewMethod.RERUN, real_time).id,
        real_time=real_time,
        reviews=list(latest.values()),
        not_reviewed=[method for method in ReviewMethod if method not in latest],
        agree=not disagreements if len(latest) > 1 else None,
        disagreements=disagreements,
        reasons=list(_reasons(real_time, latest)),
    )


def _disagreements(real_time: Coding, latest: dict[ReviewMethod, Coding]) -> Iterator[Disagreement]:
    for place, export in enumerate(real_time.exports):
        tlri = {method: review.exports[place].tlri_mw for method, review in latest.items()}
        camps: dict[Decimal, list[str]] = {}
        for method, mw in tlri.items():
            camps.setdefault(mw, []).append(method)
        if len(camps) > 1:
            sides = "; ".join(f"{show(mw)} MW by {', '.join(camps[mw])}" for mw in sorted(camps, reverse=True))
            detail = f"TLRI for {export.id}: {sides}."
            yield Disagreement(export_id=export.id, tlri_mw=tlri, at_stake_mw=max(camps) - min(camps), detail=detail)


def _tlri_mw(coding: Coding) -> list[Decimal]:
    return [export.tlri_mw for export in coding.exports]


def _reasons(real_time: Coding, latest: dict[ReviewMethod, Coding]) -> Iterator[Finding]:
    def has_finding(method: ReviewMethod, code: str) -> bool:
        return method in latest and any(each.code == code for each in latest[method].evidence.findings)

    def differ(one: Coding | None, other: Coding | None) -> bool:
        return bool(one and other and _tlri_mw(one) != _tlri_mw(other))

    price = latest.get(ReviewMethod.PRICE)
    bottled = latest.get(ReviewMethod.BOTTLED)
    zonal = latest.get(ReviewMethod.ZONAL)
    rerun = latest.get(ReviewMethod.RERUN)
    if differ(real_time, rerun):
        yield Finding("recoded", "The rerun changed the real-time coding, which rested on an estimate of bottled MW.")
    just_equal = [method for method in BY_BOTTLED_MW if has_finding(method, "bottled_equals_curtailed")]
    if any(differ(latest[method], real_time) for method in just_equal):
        detail = "Bottled MW equal the MW curtailed. That is enough in real time, but bottled and zonal need more."
        yield Finding("bottled_equals_curtailed", detail)
    carries_part = has_finding(ReviewMethod.RERUN, "carries_part")
    if carries_part and any(differ(rerun, each) for each in (price, bottled, zonal)):
        detail = "The market schedule can carry only part. Price, bottled and zonal give all TLRI or none."
        yield Finding("all_or_nothing", detail)
    lacks_exports = has_finding(ReviewMethod.PRICE, "exports_not_in_schedule")
    if lacks_exports and any(differ(price, each) for each in latest.values()):
        detail = "The price test read a market schedule that did not hold all the curtailed MW."
        yield Finding("exports_not_in_schedule", detail)
    for method in BY_BOTTLED_MW:
        if has_finding(method, "bottled_above_curtailed") and differ(latest[method], rerun):
            detail = f"By the {method} method enough MW were bottled, yet the market schedule cannot carry them all."
            yield Finding("bottled_yet_short", detail)
        elif has_finding(ReviewMethod.RERUN, "carries_all") and differ(latest.get(method), rerun):
            detail = f"The market schedule had room, though the {method} method finds too few MW bottled."
            yield Finding("room_without_bottling", detail)
    if differ(bottled, zonal):
        detail = "Bottled sets the two schedules side by side, unit by unit. Zonal asks what the grid could deliver."
        yield Finding("units_against_zones", detail)
    sources = {review.evidence.saved_case and review.evidence.saved_case.id for review in latest.values()}
    if len(sources) > 1 and any(differ(one, other) for one in latest.values() for other in latest.values()):
        yield Finding("different_sources", "The reviews did not all work from the same saved case or figures.")
