"""An input's bytes as UTF-8 text."""

from collections import deque
from collections.abc import Iterator

from fslp.io import decoding
from fslp.io.opening import ByteInput, chunks_of
from fslp.io.streams import Stream

_LONGEST_HEAD = 1 << 24  # of blank lines before an XML declaration


class DecodedText:
    """Finds the encoding of an input, and decodes it once from front to back.

    `encoding` is the one that the user named, if any. `start` is the text from its first character
    that is not white space to the end of that chunk, and is empty only if there is no such text.
    """

    def __init__(self, data: ByteInput, encoding: str | None = None) -> None:
        encoding = encoding and decoding.codec(encoding)
        if encoding and encoding != decoding.UTF8 and _is_plainly_utf8(data):
            encoding = decoding.UTF8
        self.encoding, self.bom = _find_encoding(data.stream, encoding)
        data.stream.read(len(self.bom))
        chunks = chunks_of(data.stream)
        self._unread: Iterator[tuple[bytes, bytes]]
        if self.encoding == decoding.UTF8:
            self._unread = ((chunk, chunk) for chunk in chunks)
        else:
            self._unread = decoding.transcoded(chunks, self.encoding)
        self._looked_at: deque[tuple[bytes, bytes]] = deque()
        self.start = b""
        while not self.start and (piece := next(self._unread, None)):
            self._looked_at.append(piece)
            self.start = piece[1].lstrip()

    def pieces(self) -> Iterator[tuple[bytes, bytes]]:
        """Yield the bytes after the byte-order mark, each with their UTF-8."""
        while self._looked_at:
            yield self._looked_at.popleft()
        yield from self._unread


def _is_plainly_utf8(data: ByteInput) -> bool:
    """One --encoding serves several inputs, so those that are plainly UTF-8 are exempt from it."""
    stream = data.second_stream()
    return stream is not None and decoding.is_utf8_beyond_ascii(chunks_of(stream))


def _find_encoding(stream: Stream, named: str | None) -> tuple[str, bytes]:
    """Return the encoding and the byte-order mark. What the bytes prove wins over what is named."""
    head = stream.peek(4096)
    if proven := decoding.wide_or_marked(head):
        return proven
    while b">" not in head and len(head.lstrip()) < 4096 and len(head) < _LONGEST_HEAD:
        if head == (head := stream.peek(2 * len(head))):
            break
    return decoding.narrow(named) or decoding.declared(head), b""
