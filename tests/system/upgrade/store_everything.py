"""Run by the release, with its own tests' helpers: stores one of everything, and prints the answers that it gives."""

import json
import sys
from pathlib import Path

from tests.operation import release

from tests.support.fleet import facility, hydro, offer, submit
from tests.support.servers import Server


def offer_and_then_sell(server):
    """Runs first, while the clock reads 06:00. The units change hands once their hour has passed."""
    server.operator.put("/v1/facilities/WEIR", facility("hydro", hydro("WEIR.G1"), hydro("WEIR.G2")))
    submit(server.desk, offer("WEIR.G1", [10], (11, 50)), offer("WEIR.G2", [10], (12, 50)))
    return []


def sell_one_unit_and_retire_the_other(server):
    server.operator.put("/v1/facilities/WEIR", facility("hydro", hydro("WEIR.G1"), participant="NORTHWIND"))
    return []


if __name__ == "__main__":
    url, data_dir = sys.argv[1:]
    server = Server(url, Path(data_dir), None)
    parts = (offer_and_then_sell, *release.PARTS, sell_one_unit_and_retire_the_other)
    print(json.dumps(release.play(server, parts)))
