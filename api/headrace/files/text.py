"""Bytes to text, in whatever encoding the file was saved."""

import codecs
import re
from typing import NamedTuple

from headrace.files.places import how_to_set, quoted, unreadable
from headrace.rules.faults import Fault, Refused

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Python also calls punycode and unicode_escape encodings. No file is saved in those.
_CHARSETS = re.compile(r"utf-(8|16|32).*|ascii|cp\d+|iso8859-\d+|mac-.+|koi8-.|shift_jis|euc_..|gb.+|big5")
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")


class Text(NamedTuple):
    """`guessed` means that the bytes are in some legacy code page, so only their ASCII is certain."""

    content: str
    guessed: bool = False


def decode_text(raw: bytes, option: str | None, charset: str | None) -> Text:
    chosen = _codec(option)
    if option and not chosen:
        detail = f"{quoted(option)} is not a known encoding. Try utf-8, utf-16 or cp1252."
        raise Refused(Fault("invalid_field", detail))
    if certain := _marked(raw) or chosen:
        try:
            return _text(raw.decode(certain))
        except UnicodeError as error:
            line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
            advice = f"Save the file as UTF-8, or {how_to_set('encoding', 'the one that it has')}."
            raise unreadable(f"Line {line} is not valid {certain}. {advice}") from None
    declaration = _XML_DECLARATION.match(raw[:200])
    # Labels are often a tool's default. Bytes that are valid UTF-8 are almost never anything else.
    for codec in ("utf-8", _codec(declaration[1].decode() if declaration else None), _codec(charset)):
        try:
            if codec and not codec.startswith(("utf-16", "utf-32")):
                return _text(raw.decode(codec))
        except UnicodeError:
            continue
    return _text(raw.decode("cp1252", "replace"), guessed=True)


def _codec(name: str | None) -> str | None:
    try:
        codec = codecs.lookup(name or "").name
    except (LookupError, ValueError):
        return None
    return codec if _CHARSETS.fullmatch(codec) else None


def _marked(raw: bytes) -> str | None:
    for mark, codec in _MARKS:
        if raw.startswith(mark):
            return codec
    # With no mark, UTF-16 still shows: every other byte of Latin text is zero.
    start = raw[:400]
    even = start[::2].count(0)
    odd = start[1::2].count(0)
    if max(even, odd) > len(start) / 3 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _text(content: str, guessed: bool = False) -> Text:
    content = content.lstrip("\ufeff").rstrip("\x00\x1a")
    if (at := content.find("\x00")) >= 0:
        line = content.count("\n", 0, at) + 1
        raise unreadable(f"This is not CSV, xlsx or XML: line {line} holds a NUL byte, which text never does.")
    if not content.strip():
        raise unreadable("The file is empty.")
    return Text(content, guessed)
