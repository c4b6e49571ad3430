"""XML as a stream of events, in bounded memory, with no entities and no external references."""

from collections.abc import Iterable
from typing import NoReturn
from xml.parsers import expat

from headrace.files.places import too_large, unreadable

CHUNK = 1 << 16
DEEPEST = 40
_LONGEST_TAG = 1 << 18
_LONGEST_NAMESPACE = 300
_MOST_NAMES = 5000


class XmlStream:
    """Subclasses take the events. Names come as "namespace local". Raises ExpatError where the XML is malformed."""

    def __init__(self, encoding: str | None = None) -> None:
        self.parser = expat.ParserCreate(encoding, namespace_separator=" ")
        self._depth = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        """An element opens."""

    def end(self, name: str) -> None:
        """An element closes."""

    def text(self, text: str) -> None:
        """Some of an element's text."""

    def parse(self, chunks: Iterable[bytes]) -> None:
        parser = self.parser
        fed = 0
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self.text
        # Entities and external references can only be declared in a DOCTYPE.
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartNamespaceDeclHandler = self._check_namespace
        for chunk in chunks:
            parser.Parse(chunk)
            fed += len(chunk)
            if fed - parser.CurrentByteIndex > _LONGEST_TAG:
                raise too_large(f"Line {parser.CurrentLineNumber} of the XML has a tag or comment that is too long.")
            if len(parser.intern) > _MOST_NAMES:
                raise too_large(f"The XML uses more than {_MOST_NAMES:,} different names.")
        parser.Parse(b"", True)

    def _check_namespace(self, prefix: str | None, namespace: str | None) -> None:
        # It is copied into the name of every element that uses it.
        if len(namespace or "") > _LONGEST_NAMESPACE:
            raise too_large(f"Line {self.parser.CurrentLineNumber} of the XML has a namespace that is too long.")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > DEEPEST:
            raise unreadable(f"Line {self.parser.CurrentLineNumber} of the XML is nested too deeply.")
        self.start(name, attributes)

    def _end(self, name: str) -> None:
        self._depth -= 1
        self.end(name)

    def _refuse_doctype(self, *_: object) -> NoReturn:
        line = self.parser.CurrentLineNumber
        raise unreadable(f"Line {line} has a DOCTYPE. Entities and external references are not read: remove it.")


def chunks_of(data: bytes) -> Iterable[bytes]:
    return (data[at : at + CHUNK] for at in range(0, len(data), CHUNK))
