"""The source, the registry in headrace.rules.codes and docs/errors.md name the same codes."""

import ast
import re
from collections import Counter

import pytest

from headrace.cli.common.remote import Exit
from headrace.rules import codes
from tests.support.paths import ROOT

PACKAGE = ROOT / "api" / "headrace"
REGISTERED = codes.ERRORS | codes.WARNINGS | codes.COMMAND_ERRORS
# These have a `code` too, of another sort: a desk's reason, and a review's finding.
OTHER_CARRIERS = {"Reason", "Finding"}


def holds_code(target):
    first = target.elts[0] if isinstance(target, ast.Tuple) else target
    return bool(re.fullmatch("(?i)(.*_)?codes?", name_of(first)))


def name_of(node):
    return getattr(node, "attr", getattr(node, "id", ""))


def carriers(trees):
    """Each function or class that takes a `code`, with the places at which it does."""
    places = {}
    for node in (node for tree in trees for node in ast.walk(tree)):
        if not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            continue
        signature = next((each for each in node.body if getattr(each, "name", "") == "__init__"), node)
        if isinstance(signature, ast.ClassDef):
            names = [name_of(each.target) for each in node.body if isinstance(each, ast.AnnAssign)]
        else:
            names = [each.arg for each in signature.args.posonlyargs + signature.args.args if each.arg != "self"]
        if "code" in names and node.name not in OTHER_CARRIERS:
            places.setdefault(node.name, set()).add(names.index("code"))
    return places


def literals(node):
    """The words that an expression may come to. One that is put together is shown as written, and so is never known."""
    match node:
        case ast.Constant(str(word)) if re.fullmatch("[a-z][a-z0-9_]+", word):
            yield word
        case ast.JoinedStr([ast.Constant(str(start)), *_]) if re.fullmatch("[a-z_]+_", start):
            yield ast.unparse(node)
        case ast.IfExp(_, first, second):
            yield from literals(first)
            yield from literals(second)
        case ast.BoolOp(_, parts) | ast.Dict(_, parts) | ast.Tuple(parts):
            for part in parts:
                yield from literals(part)
        case ast.Subscript(table):
            yield from literals(table)


def is_sentence(node):
    parts = node.values if isinstance(node, ast.JoinedStr) else [node]
    return any(isinstance(part, ast.Constant) and " " in str(part.value) for part in parts)


def code_expressions(node, places):
    """A code is passed as a `code`, kept under such a name, or paired with its sentence."""
    match node:
        case ast.Call(function, arguments, keywords) if name_of(function) not in OTHER_CARRIERS:
            yield from (arguments[place] for place in places.get(name_of(function), ()) if place < len(arguments))
            yield from (each.value for each in keywords if each.arg == "code")
        case ast.Assign([target], value) | ast.AnnAssign(target, _, value) | ast.For(target, value) if holds_code(
            target
        ):
            yield value
        case ast.arguments(args=arguments, defaults=defaults):
            for argument, default in zip(reversed(arguments), reversed(defaults), strict=False):
                if argument.arg == "code":
                    yield default
        case ast.Yield(ast.Tuple([code, sentence])) | ast.Assign(_, ast.Tuple([code, sentence])):
            if is_sentence(sentence):
                yield code


def codes_in(sources):
    trees = [ast.parse(source) for source in sources]
    places = carriers(trees)
    nodes = [node for tree in trees for node in ast.walk(tree)]
    # A field's name may be paired with a sentence too.
    fields = {name_of(node.target) for node in nodes if isinstance(node, ast.AnnAssign)}
    return {
        word
        for node in nodes
        for expression in code_expressions(node, places)
        for word in literals(expression)
        if isinstance(node, ast.Call) or word not in fields
    }


@pytest.fixture(scope="module")
def given():
    # A review's findings have codes of their own, which docs/curtailments.md explains.
    sources = [path.read_text() for path in PACKAGE.rglob("*.py")]
    found = codes_in(source for source in sources if not re.search(r"\bFinding\(", source))
    # With --json, a command that fails by itself gives the name of its exit code.
    return found | {
        each.name.lower() for each in (Exit.STOPPED, Exit.UNREACHABLE, Exit.OUTCOME_UNKNOWN, Exit.INTERRUPTED)
    }


def documented(text):
    """The codes in the tables' Code columns."""
    column = 0
    for line in text.splitlines():
        cells = [cell.strip() for cell in line.split("|")]
        if "Code" in cells:
            column = cells.index("Code")
        elif line.startswith("|"):
            yield from re.findall(r"`(\w+)`", cells[column])


@pytest.mark.parametrize(
    "source",
    [
        'Fault("new_code", "Why.")',
        'Fault(detail="Why.", code="new_code")',
        'Fault("new_code" if late else None, "Why.")',
        'def refuse(why, code): ...\nrefuse("Why.", "new_code")',
        'def refuse(why, code="new_code"): ...',
        'class Busy:\n def __init__(self, most, code): ...\nBusy(3, "new_code")',
        'def slips():\n yield "new_code", f"{mw} MW is odd"',
        '_SLIP = "new_code", "this is odd"',
        '_WARNING_CODES = {"zone": "new_code"}',
        'for code, causes in (("new_code", inside),): ...',
    ],
)
def test_a_code_is_seen_however_it_is_given(source):
    assert codes_in(["class Fault:\n code: str\n detail: str", source]) == {"new_code"}


def test_every_code_given_is_registered(given):
    assert given - REGISTERED == set(), "The source gives these. Add each to rules/codes.py and docs/errors.md."


def test_every_registered_code_is_given(given):
    advice = "rules/codes.py has these, and the source is not seen to give them. A code must be written as a literal."
    assert REGISTERED - given == set(), advice


def test_the_manual_has_each_code_once():
    errors, warnings = (ROOT / "docs" / "errors.md").read_text().split("\n## Warnings\n")
    advice = "The left set is docs/errors.md, and the right is rules/codes.py. Add the code to the one that lacks it."
    assert set(documented(errors)) == codes.ERRORS | codes.COMMAND_ERRORS, advice
    assert set(documented(warnings)) == codes.WARNINGS, advice
    assert [code for code, count in Counter(documented(errors + warnings)).items() if count > 1] == []
