"""Looking a page over, at a desk's width and at a phone's."""

import os
from pathlib import Path

from tests.clients.console.axe import axe_findings

# The colours change with the screen, so that two passes cover both widths and both schemes.
SCREENS = {
    "desk": ({"width": 1366, "height": 768}, "light"),
    "phone": ({"width": 390, "height": 844}, "dark"),
}
DRAWN = "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
SIDEWAYS = "document.documentElement.scrollWidth > innerWidth"
HEADER_HEIGHT = "document.querySelector('header.top')?.offsetHeight ?? 0"
# One row at a desk, and two on a phone, however wide the system's font is.
TALLEST_HEADER = {"desk": 60, "phone": 100}


def faults_of(page, name):
    """What axe finds, and any page that scrolls sideways. With HEADRACE_SCREENSHOTS=FOLDER it keeps pictures too."""
    faults = []
    for screen, (size, scheme) in reversed(SCREENS.items()):
        page.set_viewport_size(size)
        page.emulate_media(color_scheme=scheme)
        page.evaluate(DRAWN)
        if folder := os.environ.get("HEADRACE_SCREENSHOTS"):
            page.screenshot(path=Path(folder, f"{name}-{screen}.png"), full_page=True)
        faults += [f"{name}, {screen}: {finding}" for finding in axe_findings(page)]
        if page.evaluate(SIDEWAYS):
            faults.append(f"{name}, {screen}: the page scrolls sideways")
        if page.evaluate(HEADER_HEIGHT) > TALLEST_HEADER[screen]:
            faults.append(f"{name}, {screen}: the header has wrapped")
    return faults
