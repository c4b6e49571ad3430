"""SOAP envelopes, in and out."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal, NamedTuple

from litestar import Response

from headrace.files.bid_writing import DECLARATION, envelope, leaf, parent, root
from headrace.files.media import parse_content_type
from headrace.files.places import Findings, quoted, unreadable
from headrace.files.text import decode_text
from headrace.files.xml_document import BID_NAMESPACE, SOAP_NAMESPACE
from headrace.files.xml_tree import Element, parse_xml
from headrace.rules.faults import Fault, Refused
from headrace.web.responses import ExactResponse

CONTENT_TYPE = "text/xml; charset=utf-8"
# SOAP 1.1 sends every fault with this status, even one that is the caller's.
FAULT_STATUS = 500

FaultCode = Literal["Client", "Server", "VersionMismatch", "MustUnderstand"]


class Message(NamedTuple):
    severity: Literal["INFO", "WARN", "ERROR"]
    code: str
    description: str
    hour_ending: int | None = None


class ProtocolFault(Refused):
    """An envelope that SOAP itself says to refuse, with a fault code of its own."""

    def __init__(self, fault_code: FaultCode, detail: str) -> None:
        super().__init__(Fault("invalid_request", detail))
        self.fault_code = fault_code


def read_call(raw: bytes, content_type: str) -> Element:
    """The one element in the envelope's body."""
    text = decode_text(raw, None, parse_content_type(content_type)[1])
    outermost = parse_xml(text.content, Findings())
    if text.guessed:
        raise Refused(Fault("ambiguous_encoding", "The XML is not UTF-8. Declare its encoding."))
    if outermost.name != "Envelope":
        raise unreadable(f"This is not a SOAP envelope. It opens with {quoted(outermost.name)}.")
    if outermost.node.tag != f"{{{SOAP_NAMESPACE}}}Envelope":
        raise ProtocolFault("VersionMismatch", f"This serves SOAP 1.1, whose namespace is {SOAP_NAMESPACE}.")
    for header in outermost.all("Header"):
        for block in header.children:
            if block.node.get(f"{{{SOAP_NAMESPACE}}}mustUnderstand") in ("1", "true"):
                detail = f"The header {quoted(block.name)} is not read. Send the token in the Authorization header."
                raise ProtocolFault("MustUnderstand", detail)
    calls = [call for body in outermost.all("Body") for call in body.children]
    if len(calls) != 1:
        raise unreadable(f"A SOAP body holds one request, and this has {len(calls):,}.")
    return calls[0]


def answer(content: str, status: int = 200, headers: dict[str, str] | None = None) -> Response[Any]:
    body = f"{DECLARATION}{envelope(content)}\n".encode()
    return ExactResponse(body, status_code=status, headers={"content-type": CONTENT_TYPE, **(headers or {})})


def fault(fault_code: FaultCode, sentence: str, detail: str = "") -> str:
    wrapped = parent("detail", detail) if detail else ""
    return parent("soap:Fault", leaf("faultcode", f"soap:{fault_code}"), leaf("faultstring", sentence), wrapped)


def query_fault(sentence: str) -> str:
    return leaf("QueryFault", sentence).replace(">", f' xmlns="{BID_NAMESPACE}">', 1)


def processing_status(at: datetime, transaction_id: str, messages: Sequence[Message]) -> str:
    written = [
        parent(
            "Message",
            leaf("Severity", message.severity),
            leaf("Code", message.code),
            leaf("Description", message.description),
            leaf("Hour", message.hour_ending),
        )
        for message in messages
    ]
    heading = [leaf("SubmissionTime", at.isoformat()), leaf("TransactionId", transaction_id)]
    return root("BidProcessingStatus", [*heading, *written])
