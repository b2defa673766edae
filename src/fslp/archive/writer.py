"""Writing an archive."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Protocol, TypeVar
from zlib import crc32

from fslp.archive import codecs, container, stream_planner
from fslp.archive.block import EXTENDED, PLAIN, UNRESOLVED, Block, label_texts
from fslp.archive.container import FrameWriter, sized, varints
from fslp.archive.reader import FORMAT_CODES, MOST_THREADS
from fslp.archive.recoding import Recorder
from fslp.archive.stream_planner import ALL_VALUES, Effort, Stream
from fslp.errors import Error, blame
from fslp.formats.format import Format
from fslp.io import decoding
from fslp.native.encoder import BlockEncoder, Splitter
from fslp.threads import ThreadPool

CAPACITY = 12 << 20  # reading a block takes two to three times this much memory
_LEVEL, _BEST_LEVEL = 9, 19  # of Zstandard
_SMALL = 1 << 18  # up to this size, the best level takes no time to speak of
_THOROUGH = 1 << 20  # about the most of a block that it is used on
_SHAPE_SAMPLE = 1 << 17  # events; the grammar of fewer is quick to decode in any case
_IRREGULAR = 0.8  # bits for each event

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
    name = b"" if source.encoding == decoding.UTF8 else source.encoding.encode()
    format = varints(FORMAT_CODES.index(source.format))
    original = _Original(source)
    header = [format + sized(source.bom) + sized(name)]
    with ThreadPool(most=MOST_THREADS) as pool:
        if source.format.is_grammar:
            jobs = _grammar_jobs(original.texts(), effort, pool, allow_hole)
        else:
            work = partial(_block, effort=effort, pool=pool)
            jobs = _document_jobs(source.format, original.texts(), work)
        for frame in pool.in_order(_blamed(source.name, jobs)):
            # Nothing is written before there is a block, so a small bad input leaves no output.
            while header:
                frames.add(container.HEADER, header.pop())
            while original.recodings:
                frames.add(container.RECODING, original.recodings.pop(0))
            frames.add(*frame)
    frames.add(container.END, varints(original.size) + original.checksum.to_bytes(4, "little"))


def shapes(format: Format, texts: Iterable[bytes]) -> Iterator[tuple[bytes, list[str]]]:
    """Yield the coded shape and the labels of each block that a document's archive would have."""

    def work(block: BlockEncoder) -> tuple[bytes, list[str]]:
        block.prepare()
        return block.grammar(pool.check), label_texts(block.labels())

    with ThreadPool(most=MOST_THREADS) as pool:
        yield from pool.in_order(_document_jobs(format, texts, work))


class _Original:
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


def _blamed(name: str, jobs: Iterable[T]) -> Iterator[T]:
    with blame(name):
        yield from jobs


def _grammar_jobs(
    texts: Iterable[bytes], effort: Effort, pool: ThreadPool, allow_hole: bool
) -> Iterator[_Job[_Frame]]:
    from fslp.grammar.syntax import parse

    def frame(start: int) -> _Frame:
        return container.TEXT, _packed(text[start : start + CAPACITY], effort, pool)

    text = b"".join(texts)
    parse(text, allow_hole=allow_hole)
    for start in range(0, len(text), CAPACITY):
        yield partial(frame, start)


def _document_jobs(
    format: Format, texts: Iterable[bytes], work: Callable[[BlockEncoder], T]
) -> Iterator[_Job[T]]:
    splitter = Splitter(CAPACITY)
    missing = 0

    def counted() -> Iterator[bytes]:
        nonlocal missing
        for text in texts:
            missing += len(text)
            yield text

    def blocks() -> Iterator[BlockEncoder]:
        for _ in format.feed(counted(), splitter):
            yield from splitter.take_blocks()
        yield from splitter.take_blocks()

    def job(block: BlockEncoder) -> _Job[T]:
        nonlocal missing
        missing -= block.text_size
        return partial(work, block)

    yield from map(job, blocks())
    if missing:
        raise Error("the archive would not hold every byte; this is a bug in fslp")


def _block(block: BlockEncoder, effort: Effort, pool: ThreadPool) -> _Frame:
    # The model needs some text to learn from, and on so little a second try costs no time.
    tries = (
        [effort, Effort.DEFAULT] if effort == Effort.BEST and block.text_size < _SMALL else [effort]
    )
    block.prepare()
    parts: list[Callable[[], list[bytes]]] = [
        lambda: min((_values(block, each, pool) for each in tries), key=_size),
        lambda: [_shape(block, effort, pool), _packed(block.spelling(), effort, pool)],
    ]
    (outline, *packed), (shape, spelling) = pool.together(parts)
    flags = EXTENDED | UNRESOLVED * block.unresolved
    counts = varints(flags, block.text_size, block.event_count, block.first_line)
    content = b"".join([counts, shape, outline, spelling, *packed])
    del packed
    try:
        Block(content)
    except Error:
        raise Error("a part of the input is too large for a block of an archive") from None
    return container.BLOCK, content


def _shape(block: BlockEncoder, effort: Effort, pool: ThreadPool) -> bytes:
    """Return the chunk of the shape: a grammar, unless that would be slow to decode.

    Decoding a grammar takes time for each of its bits, so a sample is packed to estimate those.
    """
    events = block.event_count
    if effort != Effort.BEST and events > _SHAPE_SAMPLE:
        sample = block.phrases((events - _SHAPE_SAMPLE) // 2, _SHAPE_SAMPLE)
        if 8 * len(codecs.compress_zstd(sample, 3)) > _IRREGULAR * _SHAPE_SAMPLE:
            return codecs.compress_zstd(block.phrases(0, events), _LEVEL, pool.check)
    return codecs.store(block.grammar(pool.check))


def _values(block: BlockEncoder, effort: Effort, pool: ThreadPool) -> list[bytes]:
    """Return the outline, and then each stream."""
    streams = stream_planner.plan(block, effort, pool.check)
    small = _SMALL if effort == Effort.BEST else _small_among(streams)
    jobs = (partial(_stream, block, streams, each, effort, small, pool) for each in streams)
    outline = block.outline(stream_planner.stream_numbers(streams))
    return [_packed(outline, effort, pool), *pool.together(jobs)]


def _size(parts: list[bytes]) -> int:
    return sum(map(len, parts))


def _small_among(streams: list[Stream]) -> int:
    """The size below which a stream gets the best level, given that many may be that small."""
    spent = 0
    for stream in reversed(streams):
        spent += stream.size
        if spent > _THOROUGH or stream.size >= _SMALL:
            return min(stream.size, _SMALL)
    return _SMALL


def _stream(
    block: BlockEncoder,
    streams: list[Stream],
    stream: Stream,
    effort: Effort,
    small: int,
    pool: ThreadPool,
) -> bytes:
    guide = stream.guide
    text = block.text(stream.columns, ALL_VALUES, guide.columns if guide else [])
    if effort == Effort.NONE:
        chunk = codecs.store(text)
    elif stream.modelled:
        chunk = codecs.compress_mixing(text, pool.check, columns=block.columns_in(stream.columns))
    else:
        parts = stream.layout.write(text)
        chunk = codecs.compress_zstd(
            parts, _BEST_LEVEL if _size(parts) < small else _LEVEL, pool.check
        )
    code = stream.layout.code
    head = varints(code, streams.index(guide) + 1 if guide else 0)
    return head + chunk + (b"" if code == PLAIN else varints(len(text)))


def _packed(content: bytes, effort: Effort, pool: ThreadPool) -> bytes:
    if effort == Effort.NONE:
        return codecs.store(content)
    quick = codecs.compress_zstd(
        [content], _BEST_LEVEL if len(content) < _SMALL else _LEVEL, pool.check
    )
    if effort == Effort.DEFAULT:
        return quick
    return min(quick, codecs.compress_mixing(content, pool.check), key=len)
