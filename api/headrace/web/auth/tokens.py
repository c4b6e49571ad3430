"""The data folder's signing key, and the tokens that it signs."""

import os
import tempfile
import time
import uuid
from contextlib import suppress
from pathlib import Path

import jwt
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from headrace.wire.market import Identity

ISSUER = "headrace"
AUDIENCE = "headrace"
ALGORITHM = "EdDSA"


def signing_key(data_dir: Path, shared: Path | None = None) -> Ed25519PrivateKey:
    """Reads the shared key, or else the folder's, making that first if need be. There is no default key."""
    path = shared or data_dir / "signing-key.pem"
    if not shared and not path.exists():
        data_dir.mkdir(parents=True, exist_ok=True)
        pem = Ed25519PrivateKey.generate().private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        # Written whole at mode 0600, then linked: of two processes that start at once, one key wins.
        with tempfile.NamedTemporaryFile(dir=data_dir) as draft, suppress(FileExistsError):
            draft.write(pem)
            draft.flush()
            os.fsync(draft.fileno())
            path.hardlink_to(draft.name)
    try:
        key = serialization.load_pem_private_key(path.read_bytes(), password=None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        advice = "" if shared else " Remove it to make a new one; all tokens then lapse."
        raise OSError(f"{path} is not an unencrypted Ed25519 private key in PEM form.{advice}")
    return key


def issue(key: Ed25519PrivateKey, identity: Identity, seconds: int) -> str:
    # The fraction lets a token made just after its subject's revocation be told from one made just before.
    now = time.time()
    claims = {"iss": ISSUER, "aud": AUDIENCE, "iat": now, "exp": int(now) + seconds, "jti": uuid.uuid4().hex}
    claims |= {"sub": identity.subject, "role": identity.role.value}
    if identity.participant_id:
        claims["participant"] = identity.participant_id
    return jwt.encode(claims, key, ALGORITHM)
