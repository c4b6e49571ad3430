"""XML text to a tree, within the limits of `xml_stream`.

ElementTree builds the tree in C, several times faster than expat's events reach Python. It has no limits and no line
numbers, so a document that could break a limit is streamed first, and lines are counted only when a fault needs one.
"""

import re
from functools import cached_property
from xml.etree import ElementTree
from xml.parsers import expat

from headrace.files.places import Findings, too_large, unreadable
from headrace.files.xml_stream import DEEPEST, XmlStream, chunks_of

Node = ElementTree.Element

BID_NAMESPACE = "http://webservices.ieso.ca/emim-types/"
SOAP_NAMESPACE = "http://schemas.xmlsoap.org/soap/envelope/"
# A processing instruction, which the schema allows anywhere, for a submission's `keep_standing`.
KEEP_STANDING = "<?headrace keep-standing?>"
MOST_ELEMENTS = 600_000
# A unit's whole day is well under this, and so is anything that could exhaust the parser.
_SMALL_BYTES = 1 << 18
# A namespace is copied into every name that uses it. This finds one that is long, or that holds a reference.
_LONG_NAMESPACE = re.compile(rb"""xmlns[^=<]{0,80}+(?:[^=<]|=\s*+(?:"[^"&]{0,300}+[^"]|'[^'&]{0,300}+[^']))""")
_OPENS_WITH_KEEP_STANDING = re.compile(rb"(?:<\?xml[^>]*>)?\s*" + re.escape(KEEP_STANDING.encode()))
_OWN_NAMESPACES = ("", BID_NAMESPACE[:-1], SOAP_NAMESPACE[:-1], "http://www.w3.org/2003/05/soap-envelope")


class _LocalNames(dict[str, str]):
    """Each tag without its namespace, if that is the market's or SOAP's. Any other namespace stays in the name."""

    def __missing__(self, tag: str) -> str:
        namespace, _, local = tag.removeprefix("{").rpartition("}")
        self[tag] = local if namespace.rstrip("/") in _OWN_NAMESPACES else f"{{{namespace[:60]}}}{local}"
        return self[tag]


class _Counter(XmlStream):
    def __init__(self) -> None:
        super().__init__("utf-8")
        self.elements = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.elements += 1
        if self.elements > MOST_ELEMENTS:
            raise too_large(f"The XML has more than {MOST_ELEMENTS:,} elements. Split the file.")


class Document:
    """Raises Unreadable or TooLarge."""

    def __init__(self, content: str, findings: Findings) -> None:
        body = content.lstrip()
        self.findings = findings
        self.names = _LocalNames()
        self._lines_skipped = content.count("\n", 0, len(content) - len(body))
        self._bytes = body.encode(errors="replace")
        # Given a NUL, expat would take the bytes for UTF-16, in which these searches see nothing.
        is_plain = not (b"<!DOCTYPE" in self._bytes or b"\0" in self._bytes or _LONG_NAMESPACE.search(self._bytes))
        if len(self._bytes) > _SMALL_BYTES or not is_plain:
            self._check_limits()
        try:
            self.root = ElementTree.fromstring(self._bytes, ElementTree.XMLParser(encoding="utf-8"))
        except ElementTree.ParseError as error:
            raise self._malformed(error.code, *error.position) from None
        if _is_too_deep(self.root):
            self._check_limits()

    @property
    def keeps_standing(self) -> bool:
        return bool(_OPENS_WITH_KEEP_STANDING.match(self._bytes))

    def line_of(self, node: Node) -> int:
        return self._lines[node] + self._lines_skipped

    @cached_property
    def _lines(self) -> dict[Node, int]:
        lines: list[int] = []
        parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler = lambda name, attributes: lines.append(parser.CurrentLineNumber)
        parser.Parse(self._bytes, True)
        return dict(zip(self.root.iter(), lines, strict=True))

    def _check_limits(self) -> None:
        try:
            _Counter().parse(chunks_of(self._bytes))
        except expat.ExpatError as error:
            raise self._malformed(error.code, error.lineno, error.offset) from None

    def _malformed(self, code: int, line: int, column: int) -> Exception:
        where = f"Line {line + self._lines_skipped}, column {column + 1}"
        return unreadable(f"{where}: this is not well-formed XML ({expat.ErrorString(code)}).")


def _is_too_deep(root: Node) -> bool:
    level = [root]
    for _ in range(DEEPEST):
        level = [child for node in filter(len, level) for child in node]
        if not level:
            return False
    return True
