"""Finding things on a page as a user does: by their names."""

import re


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
