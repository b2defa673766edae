"""Reading an archive from front to back, in the memory of a block or a few."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from io import BufferedIOBase
from typing import TYPE_CHECKING, Any
from zlib import crc32

from fslp.archive import container
from fslp.archive.codecs import Chunk, Poll, no_poll
from fslp.archive.container import FieldReader, FrameReader, damaged, too_new
from fslp.archive.read.block import Block
from fslp.archive.read.events import BlockSender, send_document, with_following
from fslp.archive.read.lines import DeferredLines
from fslp.errors import Error
from fslp.formats.format import Format
from fslp.formats.json import JSON, JSON_LINES
from fslp.formats.slp import SLP
from fslp.formats.table import format_named
from fslp.formats.xml import XML
from fslp.io import decoding
from fslp.native.archive import EventDigest

if TYPE_CHECKING:
    from fslp.archive.read.edits import DeltaHeader, Edits
    from fslp.archive.recoding import Recoding
    from fslp.native.deltas import Spool
    from fslp.native.stream import Sink
    from fslp.threads import ThreadPool

FORMAT_CODES = (XML, JSON, JSON_LINES, SLP)
MOST_THREADS = 8  # to write or restore blocks; each holds one
_LONGEST_BOM = 4
_CONTRADICTION = "its spelling contradicts its shape and columns"


class ArchiveReader:
    """An archive that is read once. `file` stands at its magic number.

    `second` gives the same bytes again, if that is cheap. All checksums and declared sizes are then
    checked before anything is decoded.
    """

    def __init__(self, file: BufferedIOBase, second: BufferedIOBase | None = None) -> None:
        self._file, self._second = file, second
        self._deferred: DeferredLines | None = None
        self._checks_spelling = False
        self.bytes_read = 0
        self._start: list[bytes] | None = []
        self._frames = FrameReader(self._read)
        self._recodings: deque[Recoding] = deque()
        self._restores = False
        self._text_size = self._recoded_size = 0  # as declared so far
        self.part_count = 0
        kind, content = self._frames.next()
        self.delta: DeltaHeader | None = None
        self.find_base: Callable[[], Spool] | None = None  # gives the text that a delta edits
        if kind == container.DELTA:
            from fslp.archive.read import edits

            self.delta = edits.DeltaHeader.read(FieldReader(content))
            kind, content = self._frames.next()
        fields = FieldReader(content)
        self.format, self.bom, name = _format_in(kind, fields), fields.sized(), fields.sized()
        fields.expect_end()
        if len(self.bom) > _LONGEST_BOM:
            raise damaged("its byte-order mark is too long")
        self.encoding = name.decode("ascii", "replace") or decoding.UTF8
        self._is_recoded = self.encoding != decoding.UTF8
        try:
            decoding.codec(self.encoding)
        except Error:
            raise Error(f"this Python lacks the archive's encoding, '{self.encoding}'") from None

    @property
    def has_nodes(self) -> bool:
        """Whether its blocks give the nodes. A delta or a table has its text parsed."""
        return not (self.delta or self.format.is_table)

    def _read(self, size: int) -> bytes:
        data = self._file.read(size)
        self.bytes_read += len(data)
        if self._start is not None:
            self._start.append(data)
        return data

    def whole(self) -> bytes:
        """Return all of the archive's bytes, instead of its parts."""
        return b"".join([*(self._start or []), self._file.read()])

    def parts(self, poll: Poll = no_poll) -> Iterator[Block | Chunk | Edits]:
        """Yield the blocks, a grammar's text or a delta's edits. At their end, `size` is known."""
        self._start = None
        return iter(partial(self._next_part, poll), None)

    def blocks(self, poll: Poll = no_poll) -> Iterator[Block]:
        """Yield a document's blocks."""
        self._check_frames()
        return (part for part in self.parts(poll) if isinstance(part, Block))

    def _check_frames(self) -> None:
        second, self._second = self._second, None
        if second:
            deque(ArchiveReader(second).parts(), maxlen=0)

    def _next_part(self, poll: Poll) -> Block | Chunk | Edits | None:
        kind, content = self._frames.next()
        while kind == container.RECODING and self._is_recoded:
            from fslp.archive.recoding import Recoding

            recoding = Recoding(FieldReader(content))
            self._recoded_size += recoding.size
            if self._restores:
                self._recodings.append(recoding)
            kind, content = self._frames.next()
        fields = FieldReader(content)
        if kind == container.END:
            self._end(fields)
            return None
        plain = container.TEXT if self.format.is_grammar else container.BLOCK
        if kind != (container.EDITS if self.delta else plain):
            raise damaged("a frame is out of place")
        part: Block | Chunk | Edits
        if self.delta:
            from fslp.archive.read import edits

            part = edits.Edits(fields)
        elif kind == container.BLOCK:
            part = Block(content, poll)
        else:
            part = Chunk(fields)
            fields.expect_end()
        self.part_count += 1
        self._text_size += part.text_size if isinstance(part, Block) else part.size
        if self._is_recoded and self._text_size > self._recoded_size:
            raise damaged("its recodings do not fit its text")
        return part

    def _end(self, fields: FieldReader) -> None:
        self.size = fields.number(1 << 63)
        self.checksum = int.from_bytes(fields.take(4), "little")
        fields.expect_end()
        if not self.part_count:
            raise damaged("it has no block")
        declared = self._recoded_size if self._is_recoded else self.size - len(self.bom)
        if self._text_size > declared:
            raise damaged("it unfolds beyond its size")
        if self._text_size < declared:
            raise damaged("it is shorter than its size")

    def defer_lines(self) -> Callable[[int], int]:
        """Make `feed` give positions in place of lines. Return what turns them into lines."""
        self._deferred = DeferredLines()
        return self._deferred.line_of

    def check_spelling(self) -> None:
        """Make `feed` also do what `verify` does, and so trust nothing."""
        self._checks_spelling = True

    def feed(self, sink: Sink) -> Iterator[None]:
        """Send the document's events to `sink`, without their spelling, and yield after each part.

        This reads shapes and columns. It rebuilds no text and runs no parser.
        """
        sender = BlockSender(self.format, sink, self._deferred)
        if self._checks_spelling:
            yield from self._verify(sender)
        else:
            yield from send_document(self.blocks, self.format, sender)

    def verify(self) -> None:
        """Raise `Error` unless all is intact, and the text parses to what the columns hold."""
        if self.format.is_grammar:
            deque(self.pieces(), maxlen=0)
        elif self.has_nodes:
            deque(self._verify(), maxlen=0)
        else:
            reader = self.format.reader(EventDigest())
            for _, text in self.pieces():
                with _parsing():
                    reader.feed(text)
            with _parsing():
                reader.finish()

    def _verify(self, *other_senders: BlockSender) -> Iterator[None]:
        direct, parsed = EventDigest(), EventDigest()
        senders = [BlockSender(self.format, direct), *other_senders]

        def texts() -> Iterator[bytes]:
            for block, following in with_following(self.blocks(), self.format):
                for sender in senders:
                    deque(sender.send(block, following), maxlen=0)
                yield from block.text()

        self._restores = True
        reader = self.format.reader(parsed)
        for _, text in self._restored(texts()):
            with _parsing():
                reader.feed(text)
            yield
        with _parsing():
            reader.finish()
        senders[0].finish()
        if direct.digest != parsed.digest:
            raise damaged(_CONTRADICTION)
        for sender in other_senders:
            sender.finish()

    def pieces(self, pool: ThreadPool | None = None) -> Iterator[tuple[bytes, bytes]]:
        """Yield the file's bytes after its byte-order mark, each with their UTF-8.

        Only reaching the end vouches for them. A `pool` is faster, and holds several whole blocks.
        """
        self._check_frames()
        self._restores = True
        texts: Iterable[Iterable[bytes]]
        parts: Iterator[Any] = self.parts(pool.check if pool else no_poll)
        if self.delta:
            from fslp.archive.read.edits import edited_text

            assert self.find_base
            texts = [edited_text(self.find_base(), self.delta.syntax, parts)]
        elif pool:
            texts = pool.in_order(partial(_whole_text, part, pool) for part in parts)
        else:
            texts = map(_text, parts)
        pieces = _flattened(texts)
        if self.format.is_table:
            pieces = (text.replace(container.NUL_STAND_IN, b"\0") for text in pieces)
        yield from self._restored(pieces)

    def _restored(self, texts: Iterable[bytes]) -> Iterator[tuple[bytes, bytes]]:
        size, checksum = len(self.bom), crc32(self.bom)
        for original, text in self._with_originals(texts):
            size, checksum = size + len(original), crc32(original, checksum)
            yield original, text
        if (size, checksum) != (self.size, self.checksum):
            raise damaged("its content does not match the checksum of the original")

    def _with_originals(self, texts: Iterable[bytes]) -> Iterator[tuple[bytes, bytes]]:
        if not self._is_recoded:
            yield from ((text, text) for text in texts)
            return
        pending = bytearray()
        for text in texts:
            pending += text
            yield from self._recoded(pending)
        yield from self._recoded(pending)

    def _recoded(self, pending: bytearray) -> Iterator[tuple[bytes, bytes]]:
        while self._recodings and self._recodings[0].size <= len(pending):
            recoding = self._recodings.popleft()
            text = bytes(pending[: recoding.size])
            del pending[: recoding.size]
            yield recoding.original(text, self.encoding), text


def _format_in(kind: int, header: FieldReader) -> Format:
    if kind == container.TABLE_HEADER:
        name = header.sized().decode("ascii", "replace")
        with suppress(Error):
            if name.partition(":")[0] in ("csv", "tsv"):
                return format_named(name)
    elif kind != container.HEADER:
        raise damaged("it has no header")
    elif (code := header.number()) < len(FORMAT_CODES):
        return FORMAT_CODES[code]
    raise too_new("an unknown kind of document")


@contextmanager
def _parsing() -> Iterator[None]:
    try:
        yield
    except Error:
        raise damaged(_CONTRADICTION) from None


def _flattened(texts: Iterable[Iterable[bytes]]) -> Iterator[bytes]:
    for text in texts:
        yield from text
        del text  # frees a block before the next is decoded


def _text(part: Block | Chunk) -> Iterable[bytes]:
    return part.text() if isinstance(part, Block) else [part.unpack()]


def _whole_text(part: Block | Chunk, pool: ThreadPool) -> list[bytes]:
    if isinstance(part, Chunk):
        return [part.unpack(pool.check)]
    native = part.native
    pool.together(partial(native.decode_stream, index) for index in range(part.stream_count))
    return list(part.text())
