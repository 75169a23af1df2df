"""waitress stores a whole request before the guards see it. This decides where, if anywhere."""

from collections.abc import Callable, Mapping
from io import BufferedRandom, BytesIO

from waitress.buffers import FileBasedBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser


def channel_class(
    admits: Callable[[Mapping[str, str]], bool], spool: Callable[[], BufferedRandom]
) -> type[HTTPChannel]:
    """A connection that keeps a body only if `admits` the headers, and a large one in a `spool`.

    Any other is still read to its end, or the client would lose the guards' answer.
    """

    class Parser(HTTPRequestParser):
        def parse_header(self, header_plus: bytes) -> None:
            super().parse_header(header_plus)
            if self.body_rcv is None:
                return
            if not admits(self.headers):
                self.body_rcv.buf = _Nowhere()  # type: ignore[assignment]
            elif self.content_length >= self.adj.inbuf_overflow:
                self.body_rcv.buf = FileBasedBuffer(spool())  # type: ignore[assignment,arg-type]

    class Channel(HTTPChannel):
        parser_class = Parser

        def handle_close(self) -> None:
            super().handle_close()
            # waitress leaves the body of a request that broke off to the garbage collector.
            if unfinished := self.request:
                unfinished.close()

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
