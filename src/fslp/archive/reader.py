"""Reading an archive from front to back, in the memory of a block or a few."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from io import BufferedIOBase
from typing import TYPE_CHECKING
from zlib import crc32

from fslp.archive import container
from fslp.archive.block import Block
from fslp.archive.chunks import Chunk
from fslp.archive.container import Fields, FrameReader, damaged, too_new
from fslp.archive.recoding import Recoding
from fslp.errors import Error
from fslp.formats.json import JSON, JSON_LINES
from fslp.formats.slp import SLP
from fslp.formats.xml import XML
from fslp.io import decoding

if TYPE_CHECKING:
    from fslp.threads import ThreadPool

FORMAT_CODES = (XML, JSON, JSON_LINES, SLP)
_LONGEST_BOM = 4


class ArchiveReader:
    """An archive that is read once. `file` stands at its magic number.

    With a `twin`, which gives the same bytes, all checksums and declared sizes are checked before
    any text is decoded.
    """

    def __init__(self, file: BufferedIOBase, twin: BufferedIOBase | None = None) -> None:
        self._file, self._twin = file, twin
        self.bytes_read = 0
        self._start: list[bytes] | None = []
        self._frames = FrameReader(self._read)
        self._recodings: deque[Recoding] = deque()
        self._restores = False
        self._text_size = self._recoded_size = 0  # as declared so far
        self.part_count = 0
        kind, fields = self._frames.next()
        if kind != container.HEADER:
            raise damaged("it has no header")
        format, bom, name = fields.number(), fields.sized(), fields.sized()
        fields.expect_end()
        if format >= len(FORMAT_CODES):
            raise too_new("an unknown kind of document")
        if len(bom) > _LONGEST_BOM:
            raise damaged("its byte-order mark is too long")
        self.format, self.bom = FORMAT_CODES[format], bom
        self.encoding = name.decode("ascii", "replace") or decoding.UTF8
        self._is_recoded = self.encoding != decoding.UTF8
        try:
            decoding.codec(self.encoding)
        except Error:
            raise Error(f"this Python lacks the archive's encoding, '{self.encoding}'") from None

    def _read(self, size: int) -> bytes:
        data = self._file.read(size)
        self.bytes_read += len(data)
        if self._start is not None:
            self._start.append(data)
        return data

    def whole(self) -> bytes:
        """Return all of the archive's bytes, instead of its parts."""
        return b"".join([*(self._start or []), self._file.read()])

    def parts(self) -> Iterator[Block | Chunk]:
        """Yield a document's blocks, or a grammar's text. At their end, `size` is the file's."""
        self._start = None
        return iter(self._next_part, None)

    def _next_part(self) -> Block | Chunk | None:
        kind, fields = self._frames.next()
        while kind == container.RECODING and self._is_recoded:
            recoding = Recoding(fields)
            self._recoded_size += recoding.size
            if self._restores:
                self._recodings.append(recoding)
            kind, fields = self._frames.next()
        if kind == container.END:
            self._end(fields)
            return None
        if kind != (container.TEXT if self.format.is_grammar else container.BLOCK):
            raise damaged("a frame is out of place")
        part = Block(fields) if kind == container.BLOCK else Chunk(fields)
        fields.expect_end()
        self.part_count += 1
        self._text_size += part.text_size if isinstance(part, Block) else part.size
        if self._is_recoded and self._text_size > self._recoded_size:
            raise damaged("its recodings do not fit its text")
        return part

    def _end(self, fields: Fields) -> None:
        self.size = fields.number(1 << 63)
        self._checksum = int.from_bytes(fields.take(4), "little")
        fields.expect_end()
        if not self.part_count:
            raise damaged("it has no block")
        declared = self._recoded_size if self._is_recoded else self.size - len(self.bom)
        if self._text_size > declared:
            raise damaged("it unfolds beyond its size")
        if self._text_size < declared:
            raise damaged("it is shorter than its size")

    def pieces(self, pool: ThreadPool | None = None) -> Iterator[tuple[bytes, bytes]]:
        """Yield the file's bytes after its byte-order mark, each with their UTF-8.

        Only reaching the end vouches for them. A `pool` is faster, and holds several whole blocks.
        """
        if self._twin:
            deque(ArchiveReader(self._twin).parts(), maxlen=0)
        self._restores = True
        texts: Iterable[Iterable[bytes]]
        if pool:
            texts = pool.in_order(partial(_whole_text, part, pool) for part in self.parts())
        else:
            texts = map(_text, self.parts())
        size, checksum = len(self.bom), crc32(self.bom)
        for original, text in self._with_originals(_flattened(texts)):
            size, checksum = size + len(original), crc32(original, checksum)
            yield original, text
        if (size, checksum) != (self.size, self._checksum):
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


def _flattened(texts: Iterable[Iterable[bytes]]) -> Iterator[bytes]:
    for text in texts:
        yield from text
        del text  # frees a block before the next is decoded


def _text(part: Block | Chunk) -> Iterable[bytes]:
    return part.text() if isinstance(part, Block) else [part.unpack()]


def _whole_text(part: Block | Chunk, pool: ThreadPool) -> list[bytes]:
    if isinstance(part, Chunk):
        return [part.unpack(pool.check)]
    for jobs in part.loading(pool.check):
        pool.together(jobs)
    return list(part.text())
