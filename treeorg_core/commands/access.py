"""Who may reach a server. The dashboard's guards enforce it. Imports nothing heavy."""

import re
import secrets
from dataclasses import dataclass, field, replace
from ipaddress import ip_address

from ..errors import InputError

AUTHORITY = re.compile(r"(?P<name>[a-z0-9_.-]+|\[[0-9a-f:.]+\])(:[0-9]{1,5})?")
"""A host as in a URL, with or without a port."""


@dataclass(frozen=True, kw_only=True)
class Access:
    """`allowed_hosts` are the names in users' address bars, and `prefix` the path under them."""

    token: str | None = field(default=None, repr=False)
    token_is_generated: bool = False
    allowed_hosts: tuple[str, ...] = ()
    prefix: str = "/"

    def __post_init__(self) -> None:
        if self.token is not None and not re.fullmatch(r"[!-~]+", self.token):
            raise InputError("--token must be ASCII letters, digits or marks, without spaces.")
        for host in self.allowed_hosts:
            if not AUTHORITY.fullmatch(host.lower()):
                raise InputError(
                    f"--allowed-host takes a name such as lab.example.org, not {host!r}."
                )
        prefix = f"/{self.prefix.strip('/')}/".replace("//", "/")
        if not re.fullmatch(r"/([\w~-][\w.~-]*/)*", prefix, re.ASCII):
            raise InputError(f"--url-prefix takes a path such as /treeorg, not {self.prefix!r}.")
        object.__setattr__(self, "prefix", prefix)
        object.__setattr__(self, "allowed_hosts", tuple(map(str.lower, self.allowed_hosts)))

    def secured_for(self, host: str) -> "Access":
        """With a token, if there is none and other machines could reach a server on `host`."""
        if self.token or (is_loopback(host) and not self.allowed_hosts):
            return self
        return replace(self, token=secrets.token_hex(24), token_is_generated=True)


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"
