"""Whatever the bytes, a reader answers or refuses, in text that can be stored."""

import csv
import random
import re

import pytest

from headrace.files import ReadOptions, read_registry, read_submission
from headrace.rules.faults import Fault, Refused
from headrace.wire.encoding import encode
from tests.unit.files.samples import BIDS, EXAMPLES, FOREBAYS, SHEET, envelope, example, packed, parts_of, workbook

TABLE = (
    "participant,resource_id,product,date,weekdays,expires_on,HE,price_1,mw_1,price_2,mw_2,ramp_mw,ramp_up,ramp_down,"
    "max_starts,forbidden_from_mw,forbidden_to_mw,downstream,lag,downstream_ratio,prior_mw_1\n"
    'A,G1,energy,15-Jul-27,,,1-3,($5.00),40,"1,250.00",100,100,5,5\n'
    "A,G1,10s,,mon-fri,12/31/2027,4,cancel,,,,none\n"
    "A,G1,,2027-07-15,,,,,,,,,,,2,60,70,G2,1,1.5,30\n"
)
SEEDS = {
    "wide": TABLE.encode(),
    "long": example("day-long.csv")[:400],
    "registry": (EXAMPLES / "registry.csv").read_bytes(),
    "xml": envelope(*(BIDS[name] for name in ("hydro", "standing", "cancel", "daily"))).encode(),
    "forebay": BIDS["forebay"].encode(),
    "archive": packed(parts_of(example("day.xlsx"))),
    "parts": workbook(*([int(c) if c.isdigit() else c or None for c in row] for row in csv.reader(TABLE.splitlines()))),
}
ODD = [
    *(text.encode() for text in ("²", "٣", "\u2028", "ß", "\ufeff", "9" * 5000, "1e999", "1e-99", "0" * 40, "")),
    *b"\x00 \xff \xed\xa0\x80 \" ' , ; \n \r \t - $ ( < > / &#0; _x0000_ _xD800_ none cancel NaN 0 -1 0000-00-00".split(
        b" "
    ),
]
OPTIONS = [
    {},
    {},
    {},
    {"date_order": "ymd"},
    {"decimal_mark": "comma"},
    {"encoding": "utf-16"},
    {"sheet": "\x00\ud800"},
]
LABELS = ["text/csv", "text/xml; charset=utf-16", 'text/csv; charset="\x00é', "", "a;charset*=x''%00;;="]


def mutated(raw, chance):
    pieces = re.split(rb"(<\w+>[^<]*</\w+>|\W)" if chance.random() < 0.3 else rb"([^\w.-])", raw)
    for _ in range(chance.choice([1, 1, 2, 5])):
        at = chance.randrange(len(pieces))
        new = chance.choice([chance.choice(ODD), chance.choice(ODD), chance.choice(pieces), chance.randbytes(1)])
        pieces[at] = chance.choice([new, pieces[at] + new, b""])
    return b"".join(pieces)


def try_mutation(kind, chance):
    """True where the mutated file was still read."""
    if kind == "parts":
        parts = parts_of(SEEDS[kind])
        name = chance.choice([SHEET, SHEET, chance.choice(sorted(parts))])
        raw = packed({**parts, name: mutated(parts[name], chance)})
    else:
        raw = mutated(SEEDS[kind], chance)
    arguments = raw, chance.choice(LABELS), ReadOptions(**chance.choice(OPTIONS))
    was_read = True
    try:
        if kind == "registry":
            answer = read_registry(*arguments)
        else:
            upload = read_submission(*arguments, FOREBAYS)
            located = [upload.locate(Fault("", "", at)) for at in ("/offers/0/curve/0/mw", "/daily/0/downstream")]
            answer = [upload.request, upload.participant_id, upload.warnings, located]
    except Refused as refusal:
        answer, was_read = refusal.faults, False
    assert answer
    assert b"\\u0000" not in encode(answer)  # An unpaired surrogate cannot be encoded at all.
    return was_read


@pytest.mark.parametrize("kind", SEEDS)
def test_nothing_but_a_refusal_escapes(kind):
    chance = random.Random(kind)
    outcomes = {try_mutation(kind, chance) for _ in range(150 if kind in ("archive", "parts") else 600)}
    assert outcomes == {True, False}
