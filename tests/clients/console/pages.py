"""Finding things on a page as a user does: by their names."""

import re

from playwright.sync_api import expect


def go(page, view):
    page.get_by_role("navigation").get_by_role("link", name=re.compile(rf"^{view}\s*\d*$")).click()


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def cell(page, unit, hour_ending):
    return page.get_by_role("gridcell", name=f"{unit} HE{hour_ending},")


def rows(page, table):
    """The rows of a table, without its headings."""
    return page.get_by_role("table", name=table, exact=True).locator("tbody tr, tfoot tr")


def set_clock(page, time):
    page.get_by_label("Move the clock to").fill(time)
    button(page, "Set clock").click()
    page.locator("#market-time", has_text=f"{time}:00 EST").wait_for()


def approve_all(control, titles):
    """Waits until the queue holds a request with each of these titles, and approves them at once."""
    waiting = control.locator("#queue li:not(:has(.gone))")
    expect(waiting).to_have_count(len(titles))
    for title in titles:
        expect(waiting.filter(has_text=title)).to_have_count(titles.count(title))
    control.get_by_label("Select all").check()
    button(control, f"Approve {len(titles)} selected").click()
    expect(control.get_by_text(f"{len(titles)} requests approved")).to_be_visible()
