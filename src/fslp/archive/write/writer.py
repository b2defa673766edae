"""Writing an archive."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Protocol, TypeVar
from zlib import crc32

from fslp.archive import container
from fslp.archive.container import FrameWriter, sized, varints
from fslp.archive.read.block import label_texts
from fslp.archive.read.reader import FORMAT_CODES, MOST_THREADS
from fslp.archive.recoding import Recorder
from fslp.archive.write.efforts import Effort, settings_for
from fslp.archive.write.packing import pack_block, pack_text
from fslp.errors import Error, blame
from fslp.formats.format import Format
from fslp.io import decoding
from fslp.native.encoder import BlockEncoder, Splitter
from fslp.threads import ThreadPool

CAPACITY = 12 << 20  # reading a block takes two to three times this much memory

T = TypeVar("T")
_Job = Callable[[], T]
_Frame = tuple[int, bytes]


class Archivable(Protocol):
    """What the writer needs of an open input."""

    name: str
    format: Format
    encoding: str
    bom: bytes

    def pieces(self) -> Iterator[tuple[bytes, bytes]]: ...


def write_archive(
    source: Archivable,
    write: Callable[[bytes], object],
    effort: Effort,
    *,
    allow_hole: bool = False,
) -> None:
    """Pass the archive of `source` to `write`. Unless this returns, it lacks its last frame."""
    frames = FrameWriter(write)
    original, header = Original(source), [header_of(source)]
    with ThreadPool(most=MOST_THREADS) as pool:
        if source.format.is_grammar:
            jobs = _grammar_jobs(original.texts(), effort, pool, allow_hole)
        else:

            def work(block: BlockEncoder, size: int) -> _Frame:
                return container.BLOCK, pack_block(block, settings_for(effort.blocks, size), pool)

            jobs = _document_jobs(source.format, original.texts(), work)
        for frame in pool.in_order(_blamed(source.name, jobs)):
            # Nothing is written before there is a block, so a small bad input leaves no output.
            while header:
                frames.add(*header.pop())
            while original.recodings:
                frames.add(container.RECODING, original.recodings.pop(0))
            frames.add(*frame)
    frames.add(container.END, original.end())


def header_of(source: Archivable) -> _Frame:
    name = b"" if source.encoding == decoding.UTF8 else source.encoding.encode()
    rest = sized(source.bom) + sized(name)
    if source.format.is_table:
        return container.TABLE_HEADER, sized(source.format.full_name.encode()) + rest
    return container.HEADER, varints(FORMAT_CODES.index(source.format)) + rest


def shapes(format: Format, texts: Iterable[bytes]) -> Iterator[tuple[bytes, list[str]]]:
    """Yield the coded shape and the labels of each block that a document's archive would have."""

    def work(block: BlockEncoder, _size: int) -> tuple[bytes, list[str]]:
        block.prepare()
        return block.grammar(pool.check), label_texts(block.labels())

    with ThreadPool(most=MOST_THREADS) as pool:
        yield from pool.in_order(_document_jobs(format, texts, work))


class Original:
    """Notes what it takes to restore a source's own bytes and to check them."""

    def __init__(self, source: Archivable) -> None:
        self._source = source
        self.size, self.checksum = len(source.bom), crc32(source.bom)
        self.recodings: list[bytes] = []

    def texts(self) -> Iterator[bytes]:
        encoding = self._source.encoding
        recorder = None if encoding == decoding.UTF8 else Recorder(encoding)
        for original, text in self._source.pieces():
            self.size += len(original)
            self.checksum = crc32(original, self.checksum)
            if recorder:
                self.recodings.append(recorder.record(original, text))
            yield text
        if recorder:
            self.recodings.append(recorder.finish())

    def end(self) -> bytes:
        """Return the content of the last frame."""
        return varints(self.size) + self.checksum.to_bytes(4, "little")


def _blamed(name: str, jobs: Iterable[T]) -> Iterator[T]:
    with blame(name):
        yield from jobs


def _grammar_jobs(
    texts: Iterable[bytes], effort: Effort, pool: ThreadPool, allow_hole: bool
) -> Iterator[_Job[_Frame]]:
    from fslp.grammar.text.parsing import parse

    def frame(start: int) -> _Frame:
        return container.TEXT, pack_text(text[start : start + CAPACITY], settings, pool.check)

    text = b"".join(texts)
    settings = settings_for(effort.blocks, len(text))
    parse(text, allow_hole=allow_hole, limited=not allow_hole)
    for start in range(0, len(text), CAPACITY):
        yield partial(frame, start)


def _document_jobs(
    format: Format, texts: Iterable[bytes], work: Callable[[BlockEncoder, int], T]
) -> Iterator[_Job[T]]:
    """Yield a job for each block. `work` is also told how much text there is up to its end."""
    splitter = Splitter(CAPACITY, format.is_table)
    fed = held = 0  # bytes of text

    def counted() -> Iterator[bytes]:
        nonlocal fed
        for text in texts:
            fed += len(text)
            yield text

    def jobs() -> Iterator[_Job[T]]:
        nonlocal held
        blocks = splitter.take_blocks()[::-1]
        while blocks:
            held += blocks[-1].text_size
            yield partial(work, blocks.pop(), held)

    for _ in format.feed(counted(), splitter):
        yield from jobs()
    yield from jobs()
    if held != fed:
        raise Error("the archive would not hold every byte; this is a bug in fslp")
