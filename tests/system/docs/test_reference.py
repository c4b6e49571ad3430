"""The manual keeps up with the code."""

import ast
import re

import pytest

from headrace.rules.rulebook import Rulebook
from tests.support.paths import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

# The calls that take an error's or a warning's code, and which argument it is.
CODE_ARGUMENTS = {
    "Fault": 0,
    "HttpError": 1,
    "Verdict": 2,
    "BadValue": 1,
    "Places": 1,
    "unauthenticated": 0,
    "_pending": 0,
    "_too_many": 0,
    "fault": 2,
    "warn": 1,
}


def codes_in(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Call):
            place = CODE_ARGUMENTS.get(getattr(node.func, "attr", getattr(node.func, "id", "")), len(node.args))
            for argument in node.args[place : place + 1]:
                if isinstance(argument, ast.Constant) and re.fullmatch("[a-z_]+", str(argument.value)):
                    yield argument.value


def test_every_code_of_the_server_has_a_remedy():
    sources = [
        path for path in (ROOT / "api" / "headrace").rglob("*.py") if not {"cli", "client"} & set(path.parts[-2:])
    ]
    codes = {code for path in sources for code in codes_in(path)}
    assert {"gate_closed", "token_expired", "would_strand"} <= codes
    assert codes - set(re.findall(r"`(\w+)`", (ROOT / "docs" / "errors.md").read_text())) == set()


def test_every_figure_of_the_rulebook_is_listed():
    page = (ROOT / "docs" / "rules.md").read_text()
    assert [name for name in Rulebook.__struct_fields__ if not re.search(rf"`\[?{name}\]?`", page)] == []


def test_the_readme_leads_to_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name}" not in PAGES[0].read_text()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text()):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.+)$", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], link
