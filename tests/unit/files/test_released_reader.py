"""Files that the release read correctly: plain tables of energy, with whatever a desk keeps around them."""

import json

import msgspec

from headrace.rules.faults import Refused
from tests.support.paths import ROOT
from tests.support.releases import installed_release
from tests.unit.files.desks import as_csv, upload_of, xlsx

READ_EACH_FILE = """
import json, sys
from pathlib import Path
import msgspec
from headrace.files import read_submission
from headrace.rules.faults import Refused

read = {}
for path in Path(sys.argv[1]).iterdir():
    try:
        read[path.name] = msgspec.to_builtins(read_submission(path.read_bytes(), "text/csv").request)
    except Refused as refused:
        read[path.name] = refused.faults[0].detail
print(json.dumps(read))
"""
HEADINGS = "Unit,Date,HE,Price 1,MW 1,Price 2,MW 2"
ROWS = ["RAPIDS.G1,2027-07-15,7,20,50,30,90", "RAPIDS.G2,2027-07-16,8,-5,40,,"]
TABLE = "\n".join([HEADINGS, *ROWS])
SHEET_NAMES = ["Offers", "Energy", "Data 10", "July 15", "Week 29", "Draft", "RAPIDS.G1", "G1 or G2", "Reservoir"]
TITLES = [
    "Transborder Energy Inc.",
    "Hydro offers: week of 12 July 2027",
    "Printed 2027-07-14 08:02 EDT",
    "Prepared by,J. Roy",
    "Date,2027-07-14",
    "Unit,all",
    "Version,10",
    "Hours are hour ending in EST (not hour beginning)",
    "Prices in CAD; USD/CAD 1.37",
    "Incremental cost curves",
    "MW are cumulative and not incremental",
    "Submit at least 10 minutes before the gate",
    "Reservoir level 231.4 m",
    "Reserve offers are on another sheet",
    "Energy only - no reserve",
    "Call the desk OR the control room if a unit trips",
    "Water regulation plan B",
    "# sent at 06:30",
]
# A heading, and its cell in each row.
EXTRA_COLUMNS = [
    ("Day", "Thu", "Fri"),
    ("Volume", "1200", "1300"),
    ("Asset", "Rapids one", "Rapids two"),
    ("Type", "Hydro", "Hydro"),
    ("Market", "RT", "DA"),
    ("Status", "R", "E"),
    ("Strategy", "Energy", "Spill"),
    ("Time", "06:00", "07:00"),
    ("$/MWh", "11", "12"),
    ("Reserve MW", "10", "10"),
    ("Water value ($/MWh)", "18", "19"),
    ("Comment", "keep reserve for the peak", "cancel"),
    ("Reason", "", ""),
    ("Facility", "RAPIDS", "RAPIDS"),
    ("Total", "90", "40"),
]
UNITS_BELOW = [
    f"{HEADINGS},Capacity\n,,,$/MWh,MW,$/MWh,MW,MW\n{ROWS[0]},100",
    f"{HEADINGS},Water value\n,,EST,$/MWh,MW,$/MWh,MW,$/MWh\n{ROWS[0]},18",
    "Unit,Date,HE,Price,MW,Capacity\n,,,$/MWh,MW,MW\nRAPIDS.G1,2027-07-15,7,20,50,100",
]


def files_by_description():
    tables = [f"{title}\n{TABLE}" for title in TITLES] + UNITS_BELOW
    for column in EXTRA_COLUMNS:
        tables.append("\n".join(f"{line},{cell}" for line, cell in zip([HEADINGS, *ROWS], column, strict=True)))
    return {
        **{f"CSV: {table}": as_csv(table) for table in tables},
        **{f"xlsx: {table}": xlsx(table) for table in tables},
        **{f"A sheet named {name}": xlsx({name: TABLE}) for name in SHEET_NAMES},
        "Beside lists": xlsx({"Offers": TABLE, "Lists": "Product\nenergy\n10s\n10n"}),
        "Beside a forecast": xlsx({"Offers": TABLE, "Prices": "HE,Price\n1,20\n2,21"}),
        **{path.name: path.read_bytes() for path in (ROOT / "examples/offers").glob("day*") if path.suffix != ".json"},
    }


def curves(request):
    return [
        (offer["resource_id"], offer.get("product", "energy"), offer["date"], offer["hours_ending"], offer["curve"])
        for offer in request["offers"]
    ]


def read_today(raw):
    try:
        return curves(json.loads(json.dumps(msgspec.to_builtins(upload_of(raw).request))))
    except Refused as refused:
        return refused.faults[0].detail


def test_each_gives_the_offers_that_it_gave(tmp_path):
    files = files_by_description()
    for number, raw in enumerate(files.values()):
        (tmp_path / str(number)).write_bytes(raw)
    run = installed_release().python("-c", READ_EACH_FILE, tmp_path)
    assert run.returncode == 0, run.stderr
    released = json.loads(run.stdout)
    differences = {}
    for number, (description, raw) in enumerate(files.items()):
        then = released[str(number)]
        if isinstance(then, str):
            differences[description] = f"The release refused it: {then}"
        elif (now := read_today(raw)) != curves(then):
            differences[description] = now
    assert not differences, "\n".join(f"{description!r}: {now}" for description, now in differences.items())
