"""The market's XML as elements that know their places, with readers for the schema's simple types."""

import re
from collections.abc import Collection, Mapping
from decimal import Decimal
from functools import lru_cache
from typing import TypeVar

from headrace.files.places import Findings, Place, pointer_step, printable, quoted
from headrace.files.xml_document import Document, Node

T = TypeVar("T")

_DECIMAL = re.compile(r"[-+]?(?:[0-9]{1,30}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})")
_LONGEST_NUMBER = 62
_DATE = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})(?:Z|[-+][0-9]{2}:[0-9]{2})?")
BOOLEANS = {"TRUE": True, "1": True, "FALSE": False, "0": False}


def short_number(text: str) -> Decimal | None:
    return _remembered_number(text) if len(text) <= _LONGEST_NUMBER else None


@lru_cache(4096)
def _remembered_number(text: str) -> Decimal | None:
    """A day's hours mostly repeat their prices and MW."""
    return Decimal(text) if _DECIMAL.fullmatch(text) else None


class Element:
    """Each reader takes a child's name, and gives None where it is absent or faulty."""

    __slots__ = ("_named", "document", "name", "node", "ordinal", "parent")

    def __init__(self, node: Node, document: Document, parent: "Element | None" = None, ordinal: int = 0) -> None:
        self.node = node
        self.name = document.names[node.tag]
        self.document = document
        self.parent = parent
        # Its place among siblings of the same name, or 0 if it has none.
        self.ordinal = ordinal
        self._named: dict[str, list[Node]] | None = None

    @property
    def findings(self) -> Findings:
        return self.document.findings

    @property
    def named(self) -> dict[str, list[Node]]:
        """Its children, by name."""
        if self._named is None:
            self._named = {}
            for child in self.node:
                self._named.setdefault(self.document.names[child.tag], []).append(child)
        return self._named

    @property
    def children(self) -> list["Element"]:
        by_node = {child.node: child for name in self.named for child in self.all(name)}
        return [by_node[node] for node in self.node]

    @property
    def content(self) -> str:
        return "".join([self.node.text or "", *(child.tail or "" for child in self.node)]).strip()

    def _path(self) -> str:
        step = printable(self.name) + (f"[{self.ordinal}]" if self.ordinal else "")
        if self.parent is None or self.parent.name.endswith(("Set", "Body")):
            return step
        return f"{self.parent._path()}/{step}"

    def place(self, name: str | None = None) -> Place:
        if name and (nodes := self.named.get(name)):
            return Element(nodes[0], self.document, self, int(len(nodes) > 1)).place()
        line = self.document.line_of(self.node)
        path = f"{self._path()}/{name}" if name else self._path()
        return Place(f"Line {line}, {path}", f"/lines/{line}/{pointer_step(name or self.name)}")

    def fault(self, name: str | None, detail: str, code: str = "invalid_field") -> None:
        self.findings.fault(self.place(name), detail, code)

    def all(self, name: str) -> list["Element"]:
        nodes = self.named.get(name, ())
        first = int(len(nodes) > 1)
        return [Element(node, self.document, self, ordinal) for ordinal, node in enumerate(nodes, first)]

    def one(self, name: str, *, optional: bool = False) -> "Element | None":
        return None if self._one_node(name, optional) is None else self.all(name)[0]

    def _one_node(self, name: str, optional: bool) -> Node | None:
        nodes = self.named.get(name)
        if nodes is None:
            if not optional:
                self.fault(name, "This element is required.")
            return None
        if len(nodes) > 1:
            Element(nodes[1], self.document, self, 2).fault(None, "This element is given more than once.")
        return nodes[0]

    def text(self, name: str, *, optional: bool = False) -> str | None:
        node = self._one_node(name, optional)
        if node is None:
            return None
        if len(node) or not (text := (node.text or "").strip()):
            self.fault(name, "Expected a value here, and nothing else.")
            return None
        return text

    def amount(self, name: str, *, optional: bool = False) -> Decimal | None:
        text = self.text(name, optional=optional)
        if text and not _DECIMAL.fullmatch(text):
            self.fault(name, f"Expected a number such as 45.5, not {quoted(text)}.")
            return None
        return Decimal(text) if text else None

    def plain_amounts(self, names: Collection[str]) -> list[Decimal] | None:
        """Its children's values, if they are just these numbers in this order. A short cut: it finds no fault."""
        if len(self.node) != len(names):
            return None
        values = []
        for child, name in zip(self.node, names, strict=True):
            is_plain = self.document.names[child.tag] == name and not len(child)
            if not is_plain or (value := short_number(child.text or "")) is None:
                return None
            values.append(value)
        return values

    def amounts(self, name: str) -> list[Decimal]:
        """The values of an element that may repeat."""
        values = []
        for child in self.all(name):
            if len(child.node) or not _DECIMAL.fullmatch(child.content):
                child.fault(None, f"Expected a number such as 45.5, not {quoted(child.content)}.")
            else:
                values.append(Decimal(child.content))
        return values

    def date(self, name: str) -> str | None:
        text = self.text(name)
        match = _DATE.fullmatch(text or "")
        if text and not match:
            self.fault(name, f"Expected a date such as 2027-07-14, not {quoted(text)}.")
        return match[1] if match else None

    def choice(self, name: str, choices: Mapping[str, T], *, optional: bool = False) -> T | None:
        text = self.text(name, optional=optional)
        if text and text.upper() not in choices:
            self.fault(name, f"Expected one of {', '.join(choices)}, not {quoted(text)}.")
        return choices.get((text or "").upper())


def parse_xml(content: str, findings: Findings) -> Element:
    document = Document(content, findings)
    return Element(document.root, document)
