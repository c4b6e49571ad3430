"""Running axe-core, which `npm ci` installs in this folder, on a page."""

import os
from functools import cache
from pathlib import Path

import pytest

AXE = Path(__file__).parent / "node_modules" / "axe-core" / "axe.min.js"
RUN = """async () => {
    const {violations} = await axe.run({resultTypes: ["violations"], preload: false});
    return violations.map(({id, nodes: [first]}) => `${id}: ${first.html} ${first.failureSummary}`);
}"""


@cache
def _source():
    if not AXE.exists():
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("These tests need axe-core. Run: npm ci --prefix tests/clients/console")
    return AXE.read_text()


def axe_findings(page):
    """With all of axe's default rules, its best practices too."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(_source())
    return page.evaluate(RUN)
