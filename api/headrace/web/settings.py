"""How a server is set up."""

from dataclasses import dataclass, field
from pathlib import Path

from headrace.rules.rulebook import Rulebook


@dataclass(frozen=True, kw_only=True)
class Settings:
    database_url: str
    data_dir: Path
    rulebook: Rulebook = field(default_factory=Rulebook)
    sandbox: bool = False
    # Requests a second for each participant; 0 is no limit.
    rate_limit: int = 200
    workers: int = 1
