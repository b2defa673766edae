"""An input's bytes as UTF-8 text."""

from collections import deque
from collections.abc import Iterator

from fslp.io import decoding
from fslp.io.opening import ByteInput, chunks_of
from fslp.io.streams import Stream

_LONGEST_HEAD = 1 << 24  # of blank lines before an XML declaration
_SAMPLE = 1 << 16


class DecodedText:
    """Finds the encoding of an input, and decodes it once from front to back.

    `encoding` is the one that the user named, if any. What is looked at before `pieces` is called
    stays in memory until then, so the format of a pipe can be found too.
    """

    def __init__(self, data: ByteInput, encoding: str | None = None) -> None:
        encoding = encoding and decoding.codec(encoding)
        if encoding and encoding != decoding.UTF8 and _is_plainly_utf8(data):
            encoding = decoding.UTF8
        self.encoding, self.bom = _find_encoding(data.stream, encoding)
        data.stream.read(len(self.bom))
        self._unread: Iterator[tuple[bytes, bytes]]
        if self.encoding == decoding.UTF8:
            chunks = chunks_of(data.stream, wait=data.is_local)
            self._unread = ((chunk, chunk) for chunk in chunks)
        else:
            self._unread = decoding.transcoded(chunks_of(data.stream), self.encoding)
        self._looked_at: deque[tuple[bytes, bytes]] = deque()
        self._size_looked_at, self._check_held = 0, data.check_held

    def look_ahead(self) -> Iterator[bytes]:
        """Yield the UTF-8 from its beginning, without using it up."""
        yield from [text for _, text in self._looked_at]
        for piece in self._unread:
            self._looked_at.append(piece)
            self._size_looked_at += len(piece[1])
            self._check_held(self._size_looked_at)
            yield piece[1]

    def start(self, size: int) -> bytes:
        """Return `size` bytes from the first that is not white space, or all that there are."""
        start = bytearray()
        for text in self.look_ahead():
            start += (text if start else text.lstrip())[: size - len(start)]
            if len(start) == size:
                break
        return bytes(start)

    def whole_lines(self) -> bytes:
        """Return the first lines: enough to get past a long header of comments."""
        start = self.start(_SAMPLE)
        return start if len(start) < _SAMPLE else start[: start.rfind(b"\n") + 1]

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
    head = stream.peek(4)
    if proven := decoding.wide_or_marked(head):
        return proven
    while decoding.declaration_may_go_on(head) and len(head) < _LONGEST_HEAD:
        if head == (head := stream.peek(2 * len(head))):
            break
    return decoding.narrow(named) or decoding.declared(head), b""
