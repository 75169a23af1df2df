"""waitress stores a whole request before the guards see it. Here a refused one's body is not."""

from collections.abc import Callable, Mapping
from io import BytesIO

from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser


def channel_class(admits: Callable[[Mapping[str, str]], bool]) -> type[HTTPChannel]:
    """A connection that keeps a body only if `admits` the request's headers.

    Any other is still read to its end, or the client would lose the guards' answer.
    """

    class Parser(HTTPRequestParser):
        def parse_header(self, header_plus: bytes) -> None:
            super().parse_header(header_plus)
            if self.body_rcv is not None and not admits(self.headers):
                self.body_rcv.buf = _Nowhere()  # type: ignore[assignment]

    class Channel(HTTPChannel):
        parser_class = Parser

    return Channel


class _Nowhere:
    def __len__(self) -> int:
        return 0

    def append(self, data: bytes) -> None:
        pass

    def getfile(self) -> BytesIO:
        return BytesIO()

    def close(self) -> None:
        pass
