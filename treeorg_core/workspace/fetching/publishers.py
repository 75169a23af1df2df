"""The only code that connects to a publisher or its mirror."""

import os
import re
import ssl
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.client import HTTPException, HTTPResponse, IncompleteRead
from pathlib import Path
from urllib import request
from urllib.error import URLError
from urllib.parse import urljoin

import certifi

from ...errors import InputError
from ...limits import Limits, positive_number
from ...wording import quoted
from .catalogue import HOSTS, Remote

Watch = Callable[[int, int | None], None]
"""Called with the bytes received, and their total if it is known. Raise to stop."""

_MOST_REDIRECTS = 5
_BLOCK = 2**18
# Stricter than a parser of addresses, so that no two parsers can disagree about the host.
_ADDRESS = re.compile(r"(?ai)(https?://([a-z0-9.-]+|\[[0-9a-f:]+\])(?::[0-9]{1,5})?)(/[!-~]*)?")
_LOOPBACK = ("127.0.0.1", "localhost", "[::1]")


class Absent(InputError):
    """The host says that it has no such file."""


@dataclass(frozen=True, kw_only=True)
class Publishers:
    """Where public files come from: their own hosts, a `mirror` in their place, or nowhere."""

    offline: bool = False
    mirror: str = field(default_factory=lambda: os.environ.get("TREEORG_MIRROR", ""))
    silence_seconds: float = 30
    most_seconds: float = field(
        default_factory=lambda: positive_number("TREEORG_FETCH_SECONDS", 1800)
    )

    def __post_init__(self) -> None:
        match = _ADDRESS.fullmatch(self.mirror)
        private = match and (self.mirror.startswith("https:") or match[2] in _LOOPBACK)
        if self.mirror and (not private or re.search("[?#]", self.mirror)):
            raise InputError(
                "The mirror (--mirror or TREEORG_MIRROR) must be a plain https:// address, such as "
                "https://files.example.org/treeorg. Only on 127.0.0.1 may it be http://."
            )

    def address(self, remote: Remote) -> str:
        return f"{self.mirror.rstrip('/')}/{remote.place}" if self.mirror else remote.url

    def allows(self, url: str) -> bool:
        """Whether an address may be asked for, be it the first or one that a redirect names."""
        known = [self.mirror] if self.mirror else [f"https://{host}" for host in HOSTS]
        return not self.offline and _origin(url) in map(_origin, known)

    def download(self, remote: Remote, path: Path, watch: Watch) -> None:
        """Write a whole file, or raise an InputError that says why not."""
        if self.offline:
            raise InputError("Downloads are turned off on this server.")
        largest = min(remote.largest, Limits.from_environment().upload_bytes)
        host = "The mirror" if self.mirror else remote.place.partition("/")[0]
        with self._explaining(host):
            reply = self._open(self.address(remote), host)
        with reply, path.open("wb") as file:
            total = reply.length
            # A gzip file has its own checksum.
            if total is None and not reply.chunked and not remote.name.endswith(".gz"):
                raise InputError(f"{host} gave no length, so a cut-off file would go unnoticed.")
            while True:
                if max(total or 0, file.tell()) > largest:
                    raise InputError(f"The file is over the limit of {largest / 2**20:,.4g} MiB.")
                watch(file.tell(), total)
                with self._explaining(host):
                    block = reply.read1(_BLOCK)
                    if not block and reply.length:
                        raise IncompleteRead(block)
                if not block:
                    return
                file.write(block)

    def _open(self, url: str, host: str) -> HTTPResponse:
        opener = self._opener()
        for _ in range(_MOST_REDIRECTS + 1):
            if not self.allows(url):
                raise InputError(f"{host} pointed to {quoted(url)}, where treeorg does not go.")
            reply: HTTPResponse = opener.open(url, timeout=self.silence_seconds)
            if reply.status == 200:
                return reply
            reply.close()
            if reply.status == 404:
                raise Absent(f"{host} has no such file.")
            if reply.status not in (301, 302, 303, 307, 308):
                raise InputError(f"{host} answered with error {reply.status}.")
            url = urljoin(url, reply.headers.get("Location", ""))
        raise InputError(f"{host} keeps redirecting.")

    def _opener(self) -> request.OpenerDirector:
        """One that follows no redirect by itself, and has no cookies or passwords to send."""
        context = ssl.create_default_context()
        # Python on macOS comes without the system's authorities.
        context.load_verify_locations(certifi.where())
        opener = request.OpenerDirector()
        opener.addheaders = [("User-Agent", "treeorg")]
        opener.add_handler(request.HTTPSHandler(context=context))
        opener.add_handler(request.HTTPHandler())
        if not self.mirror:
            opener.add_handler(request.ProxyHandler())
        return opener

    @contextmanager
    def _explaining(self, host: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (OSError, HTTPException, ValueError) as error:
            match error.reason if isinstance(error, URLError) else error:
                case ssl.SSLCertVerificationError():
                    fault = "has a certificate that cannot be verified"
                case TimeoutError():
                    fault = f"did not answer for {self.silence_seconds:g} seconds"
                case IncompleteRead() | ConnectionResetError():
                    fault = "broke off before the end of the file"
                case HTTPException() | ValueError():
                    fault = "gave an answer that makes no sense"
                case _:
                    fault = "cannot be reached from the computer that runs treeorg"
            raise InputError(f"{host} {fault}.") from error


def _origin(url: str) -> str | None:
    match = _ADDRESS.fullmatch(url)
    return re.sub(r"^(https://.*):443$", r"\1", match[1].lower()) if match else None
