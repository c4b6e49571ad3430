"""The market's XML as elements that know their lines, with readers for the schema's simple types."""

import re
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from xml.parsers import expat

from headrace.files.places import Findings, Place, pointer_step, printable, quoted, too_large, unreadable
from headrace.files.xml_stream import XmlStream, chunks_of

MOST_ELEMENTS = 600_000
_OWN_NAMESPACES = (
    "",
    "http://webservices.ieso.ca/emim-types",
    "http://schemas.xmlsoap.org/soap/envelope",
    "http://www.w3.org/2003/05/soap-envelope",
)
_DECIMAL = re.compile(r"[-+]?(?:[0-9]{1,30}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})")
_DATE = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})(?:Z|[-+][0-9]{2}:[0-9]{2})?")


class Element:
    """Each reader takes a child's name, and gives None where it is absent or faulty."""

    __slots__ = ("attributes", "children", "content", "findings", "line", "name", "ordinal", "parent")

    def __init__(self, name: str, line: int, parent: "Element | None", findings: Findings) -> None:
        self.name, self.line, self.parent, self.findings = name, line, parent, findings
        self.children: list[Element] = []
        self.attributes: tuple[str, ...] = ()
        self.content = ""
        self.ordinal = 0

    def _path(self) -> str:
        step = printable(self.name) + (f"[{self.ordinal}]" if self.ordinal else "")
        is_top = self.parent is None or self.parent.name.endswith(("Set", "Body"))
        return step if is_top or self.parent is None else f"{self.parent._path()}/{step}"

    def place(self, name: str | None = None) -> Place:
        element = next((child for child in self.children if child.name == name), self) if name else self
        path = element._path() + (f"/{name}" if name and element is self else "")
        return Place(f"Line {element.line}, {path}", f"/lines/{element.line}/{pointer_step(name or self.name)}")

    def fault(self, name: str | None, detail: str, code: str = "invalid_field") -> None:
        self.findings.fault(self.place(name), detail, code)

    def all(self, name: str) -> list["Element"]:
        return [child for child in self.children if child.name == name]

    def one(self, name: str, *, optional: bool = False) -> "Element | None":
        found = self.all(name)
        if len(found) > 1:
            found[1].fault(None, "This element is given more than once.")
        elif not found and not optional:
            self.fault(name, "This element is required.")
        return found[0] if found else None

    def text(self, name: str, *, optional: bool = False) -> str | None:
        child = self.one(name, optional=optional)
        if child and (child.children or not child.content):
            child.fault(None, "Expected a value here, and nothing else.")
            return None
        return child.content if child else None

    def amount(self, name: str, *, optional: bool = False) -> Decimal | None:
        text = self.text(name, optional=optional)
        if text and not _DECIMAL.fullmatch(text):
            self.fault(name, f"Expected a number such as 45.5, not {quoted(text)}.")
            return None
        return Decimal(text) if text else None

    def date(self, name: str) -> str | None:
        text = self.text(name)
        match = _DATE.fullmatch(text or "")
        if text and not match:
            self.fault(name, f"Expected a date such as 2027-07-14, not {quoted(text)}.")
        return match[1] if match else None

    def choice(self, name: str, choices: Mapping[str, str]) -> str | None:
        text = self.text(name)
        if text and text.upper() not in choices:
            self.fault(name, f"Expected one of {', '.join(choices)}, not {quoted(text)}.")
        return choices.get((text or "").upper())


def parse_xml(content: str, findings: Findings) -> Element:
    body = content.lstrip()
    builder = _Builder(findings, content.count("\n", 0, len(content) - len(body)))
    try:
        builder.parse(chunks_of(body.encode(errors="replace")))
    except expat.ExpatError as error:
        where = f"Line {error.lineno + builder.lines_skipped}, column {error.offset + 1}"
        raise unreadable(f"{where}: this is not well-formed XML ({expat.ErrorString(error.code)}).") from None
    assert builder.root
    return builder.root


class _Builder(XmlStream):
    def __init__(self, findings: Findings, lines_skipped: int) -> None:
        super().__init__("utf-8")
        self.findings, self.lines_skipped = findings, lines_skipped
        self.root: Element | None = None
        self.open: list[tuple[Element, list[str]]] = []
        self.count = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.count += 1
        if self.count > MOST_ELEMENTS:
            raise too_large(f"The XML has more than {MOST_ELEMENTS:,} elements. Split the file.")
        namespace, _, local = name.rpartition(" ")
        if namespace.rstrip("/") not in _OWN_NAMESPACES:
            local = f"{{{namespace[:60]}}}{local}"
        parent = self.open[-1][0] if self.open else None
        element = Element(local, self.parser.CurrentLineNumber + self.lines_skipped, parent, self.findings)
        # Qualified attributes, such as xsi:schemaLocation, speak of the document and not of the bid.
        element.attributes = tuple(key for key in attributes if " " not in key)
        if parent:
            parent.children.append(element)
        self.root = self.root or element
        self.open.append((element, []))

    def text(self, text: str) -> None:
        self.open[-1][1].append(text)

    def end(self, name: str) -> None:
        element, texts = self.open.pop()
        element.content = "".join(texts).strip()
        if len(element.children) > 1:
            totals, seen = Counter(child.name for child in element.children), Counter[str]()
            for child in element.children:
                seen[child.name] += 1
                child.ordinal = seen[child.name] if totals[child.name] > 1 else 0
