"""Who hears of a correction to the feed, and who can see it."""

from tests.support.fleet import DAY, feed

OURS = "RAPIDS.G1"
THEIRS = "GORGE.G1"

# Each is sent in turn for one interval. Then: who gets an event, and who sees a new version.
FEEDS = [
    (25, {OURS: 75, THEIRS: 60}, "desk rival", "desk rival idle"),
    (25, {THEIRS: 50}, "rival", "rival"),
    (25, {OURS: 75, THEIRS: 40}, "rival", "rival"),
    (25, {OURS: (75, 75, 70)}, "desk", "desk"),
    (25, {OURS: (75, 75, 70), THEIRS: 40}, "", ""),
    # The price is public, and changes the credits of every unit in the interval.
    (30, {}, "desk rival", "desk rival idle"),
    (35, {THEIRS: 40}, "desk rival", "desk rival idle"),
]


def test_a_correction_reaches_those_whose_figures_it_changes_and_no_other(market):
    callers = {
        "desk": market.desk,
        "rival": market.rival,
        "idle": market.caller("viewer", "IDLE"),
        "operator": market.operator,
    }

    def each_reads(path, **query):
        return {name: caller.get(path, **query)["items"] for name, caller in callers.items()}

    def views():
        return [
            each_reads("/v1/events", subject_id="intervals"),
            each_reads("/v1/intervals", date=DAY, history="true"),
            each_reads("/v1/intervals", date=DAY),
        ]

    for minute, (price, schedules, told, shown) in enumerate(FEEDS):
        market.set_clock(f"06:0{minute}")
        before = views()
        feed(market, "05:55", price, schedules)
        changed = [
            {name for name in callers if old[name] != new[name]} for old, new in zip(before, views(), strict=True)
        ]
        assert changed == [{"operator", *names.split()} for names in (told, shown, shown)], (price, schedules)
