"""The system's Chromium, and pages that fail their test on any error or any request to another host."""

import os
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.clients.console.fleet import seed_fleet
from tests.clients.console.pages import go
from tests.support.fleet import at
from tests.support.servers import worker_process

# The headless shell is the same engine without a window's parts, and opens a tab at a fraction of the cost.
BROWSERS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE_MS = 20_000
MORNING = at("06:00")
EVENING_BEFORE = at("18:00", "2027-07-13")
# The browser logs each refused request as an error. A test names the statuses that it provokes.
REFUSED = re.compile(r"Failed to load resource: (?:the server responded with a status of (\d+)|(net)::)")


@pytest.fixture(scope="module")
def browser(cluster):
    """Closed after each module: Playwright keeps an event loop running, and other tests call asyncio.run."""
    names = [os.environ.get("HEADRACE_CHROMIUM", ""), *BROWSERS]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("These tests need Chromium: put chromium on PATH, or name it in HEADRACE_CHROMIUM.")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright, closing(playwright.chromium.launch(executable_path=path, args=FLAGS)) as it:
        yield it


@pytest.fixture
def start_server(cluster):
    """As for other tests, but on a thread, since this one has Playwright's event loop."""
    stack = ExitStack()

    def start(now=MORNING, **options):
        url = stack.enter_context(cluster.new_database())
        return stack.enter_context(worker_process(url, cluster.folder, now, **options))

    with ThreadPoolExecutor(1) as thread:
        yield lambda **options: thread.submit(start, **options).result()
        thread.submit(stack.close).result()


@pytest.fixture
def fleet(start_server):
    """A sandbox with 60 units that are offered for the whole test day, its clock stopped at 06:00."""
    server = start_server(now=EVENING_BEFORE)
    seed_fleet(server)
    server.set_clock(MORNING)
    return server


class Visits:
    """Tabs of one browser, on a laptop in a zone 15 hours from the market's."""

    def __init__(self, context):
        self.context = context
        self.requests = []
        self.errors = []
        self.provoked = set()
        context.set_default_timeout(PATIENCE_MS)
        context.on("request", lambda request: self.requests.append(request))
        context.on("weberror", lambda error: self.errors.append(str(error.error)))
        context.on("console", self._heard)

    def _heard(self, message):
        refused = REFUSED.match(message.text)
        if message.type in ("error", "warning") and not (refused and (refused[1] or refused[2]) in self.provoked):
            self.errors.append(message.text)

    def open(self, address):
        page = self.context.new_page()
        page.goto(address)
        return page

    def __call__(self, caller, view=None):
        page = self.open(f"{str(caller.http.base_url).rstrip('/')}/#token={caller.token}")
        if view:
            go(page, view)
        return page

    def posts(self, path):
        """Those that were not dry runs."""
        return [each for each in self.requests if each.method == "POST" and each.url.endswith(path)]


@pytest.fixture
def visit(browser, start_server):
    """It asks for start_server so that its pages are closed before their server stops."""
    options = {"viewport": {"width": 1366, "height": 768}, "timezone_id": "Australia/Sydney", "locale": "de-DE"}
    with closing(browser.new_context(**options)) as context:
        visits = Visits(context)
        yield visits
        assert visits.errors == []
    assert [each.url for each in visits.requests if not each.url.startswith(("http://127.0.0.1:", "blob:"))] == []
    assert [each.url for each in visits.requests if "eyJ" in each.url] == []
