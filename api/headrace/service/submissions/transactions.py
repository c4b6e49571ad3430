"""The market's TransactionId, which has room for 10 characters. It is kept as its submission's `reference`."""

import re
import secrets

from headrace.service.context import UnitOfWork
from headrace.store import submissions
from headrace.wire.submissions import SubmissionQuery

# No I, L, O or U: the id may be read out over the telephone.
_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_LENGTH = 10
_TRANSACTION_ID = re.compile(f"[{_ALPHABET}]{{{_LENGTH}}}")


def new_transaction_id() -> str:
    return "".join(_ALPHABET[byte % len(_ALPHABET)] for byte in secrets.token_bytes(_LENGTH))


def is_transaction_id(text: str) -> bool:
    return bool(_TRANSACTION_ID.fullmatch(text))


async def submission_id_for(work: UnitOfWork, transaction_id: str) -> str | None:
    """The first to carry it: a desk may copy it into a later submission's reference."""
    ids = await submissions.page(work.db, work.scope, SubmissionQuery(reference=transaction_id, limit=1))
    return next(iter(ids), None)
