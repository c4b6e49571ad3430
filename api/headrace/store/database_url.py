"""A database URL, read as libpq reads it. Each of libpq's parameters is honoured, or refused by name."""

import os
import socket
import ssl
from dataclasses import dataclass, replace
from typing import Self
from urllib.parse import quote, unquote, urlsplit

# The driver honours these. It sends any name that is not libpq's to the server, as a setting.
_DRIVERS = {
    *("host", "port", "dbname", "user", "password", "passfile", "service", "options", "application_name"),
    *("sslmode", "sslcert", "sslkey", "sslpassword", "sslrootcert", "sslcrl", "sslnegotiation"),
    *("ssl_min_protocol_version", "ssl_max_protocol_version", "krbsrvname", "gsslib", "target_session_attrs"),
}
# The TCP option that each of these sets, where the platform has it.
_TCP_OPTIONS = {
    "keepalives_idle": "TCP_KEEPIDLE",
    "keepalives_interval": "TCP_KEEPINTVL",
    "keepalives_count": "TCP_KEEPCNT",
    "tcp_user_timeout": "TCP_USER_TIMEOUT",
}
_NUMBERS = {"connect_timeout", "keepalives", *_TCP_OPTIONS}
_OURS = {"fallback_application_name", *_NUMBERS}
# The driver lacks these features. The values given are those that do not insist on one.
_LACKING: dict[str, tuple[str, ...]] = {
    "channel_binding": ("disable", "prefer"),
    "client_encoding": ("utf8", "utf-8", "auto"),
    "gssdelegation": ("0",),
    "gssencmode": ("disable", "prefer"),
    "load_balance_hosts": ("disable",),
    "max_protocol_version": ("3.0", "3.2", "latest"),
    "min_protocol_version": ("3.0",),
    "requiressl": ("0",),
    "sslcertmode": ("allow",),
    "sslcompression": ("0",),
    "sslsni": ("1",),
    **dict.fromkeys(("hostaddr", "replication", "require_auth", "requirepeer", "sslcrldir", "sslkeylogfile"), ()),
    **dict.fromkeys(("oauth_issuer", "oauth_client_id", "oauth_client_secret", "oauth_scope"), ()),
    **dict.fromkeys(("scram_client_key", "scram_server_key"), ()),
}
# The variables that bear on where a connection goes and how safe it is.
_VARIABLES = {
    "channel_binding": "PGCHANNELBINDING",
    "connect_timeout": "PGCONNECT_TIMEOUT",
    "gssencmode": "PGGSSENCMODE",
    "hostaddr": "PGHOSTADDR",
    "require_auth": "PGREQUIREAUTH",
    "requirepeer": "PGREQUIREPEER",
    "requiressl": "PGREQUIRESSL",
    "sslmode": "PGSSLMODE",
    "sslrootcert": "PGSSLROOTCERT",
    "target_session_attrs": "PGTARGETSESSIONATTRS",
}


class UnusableUrl(ValueError):
    """Names the parameter at fault, and never quotes a value that could be a secret."""


@dataclass(frozen=True)
class DatabaseUrl:
    # USER:PASSWORD, hosts and the path are as they were written, still percent-encoded.
    credentials: str
    hosts: tuple[str, ...]
    path: str
    parameters: dict[str, str]

    @classmethod
    def parse(cls, url: str) -> Self:
        parts = urlsplit(url)
        credentials, _, hosts = parts.netloc.rpartition("@")
        parameters = {name: os.environ[variable] for name, variable in _VARIABLES.items() if os.environ.get(variable)}
        for pair in filter(None, parts.query.split("&")):
            name, _, value = pair.partition("=")
            parameters["dbname" if name == "database" else name] = unquote(value)
        parameters = {name: value for name, value in parameters.items() if value}
        for name, value in parameters.items():
            _check(name, value)
        if parameters.get("sslrootcert") == "system":
            parameters |= _system_roots(parameters.get("sslmode"))
        return cls(credentials, tuple(hosts.split(",")), parts.path, parameters)

    def with_parameters(self, **parameters: str) -> Self:
        return replace(self, parameters=self.parameters | parameters)

    def number(self, name: str) -> int | None:
        return int(self.parameters[name]) if name in self.parameters else None

    def socket_options(self) -> list[tuple[int, int, int]]:
        """Arguments for `setsockopt`. As in libpq, keep-alives are on unless refused, and 0 is the system's default."""
        options = [(socket.SOL_SOCKET, socket.SO_KEEPALIVE, int(self.number("keepalives") != 0))]
        for name, option in _TCP_OPTIONS.items():
            if (value := self.number(name)) and hasattr(socket, option):
                options.append((socket.IPPROTO_TCP, getattr(socket, option), value))
        return options

    def for_driver(self, *hosts: str) -> str:
        parameters = {name: value for name, value in self.parameters.items() if name not in {*_OURS, *_LACKING}}
        parameters.setdefault("application_name", self.parameters.get("fallback_application_name", "headrace"))
        return self._written(self.credentials, hosts, parameters)

    def for_command_line(self) -> tuple[str, dict[str, str]]:
        """A URL with no secret, since any user can read a command line, and the variables that carry the rest."""
        if "sslpassword" in self.parameters:
            raise UnusableUrl("sslpassword would show in the process list. Use a key file with no password.")
        user, _, password = self.credentials.partition(":")
        password = unquote(password) or self.parameters.get("password", "")
        shown = {*_DRIVERS, *_OURS} - {"password"}
        parameters = {name: value for name, value in self.parameters.items() if name in shown}
        return self._written(user, self.hosts, parameters), {"PGPASSWORD": password} if password else {}

    def _written(self, credentials: str, hosts: tuple[str, ...], parameters: dict[str, str]) -> str:
        at = "@" if credentials else ""
        query = "&".join(f"{name}={quote(value, safe='')}" for name, value in parameters.items())
        return f"postgresql://{credentials}{at}{','.join(hosts)}{self.path}{'?' if query else ''}{query}"


def _check(name: str, value: str) -> None:
    if name in _NUMBERS and not (value.isascii() and value.isdigit() and len(value) < 10):
        raise UnusableUrl(f"{name} must be a whole number.")
    if name not in _LACKING or value.lower() in _LACKING[name]:
        return
    variable = f" (or {_VARIABLES[name]})" if name in _VARIABLES else ""
    choices = f", or give {' or '.join(_LACKING[name])}" if _LACKING[name] else ""
    advice = " To be sure of the server, use sslmode=verify-full." if name == "channel_binding" else ""
    raise UnusableUrl(f"Headrace's driver cannot honour this {name}{variable}. Leave it out{choices}.{advice}")


def _system_roots(sslmode: str | None) -> dict[str, str]:
    """Spelt out, since neither the driver nor PostgreSQL 15's tools know `sslrootcert=system`."""
    if sslmode not in (None, "verify-full"):
        raise UnusableUrl("sslrootcert=system needs sslmode=verify-full: anyone can get a certificate that it trusts.")
    roots = ssl.get_default_verify_paths().cafile
    if roots is None:
        raise UnusableUrl("sslrootcert=system found no file of trusted roots. Name one, here or in SSL_CERT_FILE.")
    return {"sslmode": "verify-full", "sslrootcert": roots}
