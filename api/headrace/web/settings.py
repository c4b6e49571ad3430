"""How a server is set up."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from headrace.rules.practice_market import PriceDays
from headrace.rules.rulebook import Rulebook
from headrace.service.system.pruning import Retention
from headrace.wire.market import Role


@dataclass(frozen=True, kw_only=True)
class ClaimNames:
    """Where a token says who it speaks for. A name with dots may be a path into nested claims."""

    subject: str = "sub"
    audience: str = "aud"
    role: str = "role"
    participant: str = "participant"
    # The values of the role claim that count, and the role that each grants.
    roles: Mapping[str, Role] = field(default_factory=lambda: {role.value: role for role in Role})


@dataclass(frozen=True, kw_only=True)
class Oidc:
    issuer: str
    audience: str
    # Found by discovery when it is not given.
    jwks_url: str | None = None
    algorithms: tuple[str, ...] = ("RS256", "ES256", "EdDSA")
    claims: ClaimNames = field(default_factory=ClaimNames)
    refresh_seconds: float = 60
    # The console's own id at the provider. Without one, its users paste a token.
    client_id: str | None = None
    scope: str = "openid offline_access"


@dataclass(frozen=True, kw_only=True)
class Settings:
    database_url: str = field(repr=False)
    data_dir: Path
    rulebook: Rulebook = field(default_factory=Rulebook)
    sandbox: bool = False
    # The prices with which a sandbox plays its own market, if it does.
    autopilot: PriceDays | None = None
    # Requests a second for each participant; 0 is no limit.
    rate_limit: int = 200
    # Long polls and streams that one participant may have open on one worker.
    max_waiting: int = 5000
    # How long a client may take to send its headers, to send its body, or to read some of an answer.
    client_timeout: int = 60
    workers: int = 1
    drain_seconds: int = 0
    log_level: str = "warning"
    retention: Retention = field(default_factory=Retention)
    # A key to use in place of the data folder's.
    signing_key: Path | None = None
    oidc: Oidc | None = None
    trust_signing_key: bool = False

    @property
    def takes_own_tokens(self) -> bool:
        return self.oidc is None or self.trust_signing_key
