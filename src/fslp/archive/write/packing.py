"""Packing one block: the choice of a codec for each of its parts.

Nothing here is part of the format. Each choice trades size against the time to write, and above all
against the time to read, since an archive is compared and searched as it is.
"""

from collections.abc import Callable
from functools import partial

from fslp.archive import codecs
from fslp.archive.container import varints
from fslp.archive.read.block import EXTENDED, PATTERN, PLAIN, QUOTING, UNRESOLVED, Block
from fslp.archive.write import stream_planner
from fslp.archive.write.stream_planner import ALL_VALUES, Effort, Stream
from fslp.errors import Error
from fslp.native.encoder import BlockEncoder
from fslp.threads import ThreadPool

_LEVEL, _TEXT_LEVEL, _BEST_LEVEL = 9, 16, 17  # of Zstandard
_SMALL = 1 << 18  # up to this size, the best level takes no time to speak of
_THOROUGH = 1 << 19  # about the most of a block that it is used on
_PROSE = 0.2, 0.6  # the ratios between which a slower level saves enough bytes for its time

_SHAPE_SAMPLE = 1 << 17  # events; the grammar of fewer is quick to decode in any case
_IRREGULAR = 0.4  # bits for each event, above which a grammar is slow to decode
# The same for one block of many. Its grammar would take a tenth of the time of a verdict, unless it
# holds the values too, and so spares the verdict the events.
_IRREGULAR_IN_MANY = 0.22
_REGULAR_RECORDS = 1 << 11  # bytes; records whose order takes no more have a tiny grammar
_RECORD_LEVEL = 1  # higher ones find matches in a random order, which cost more than they save

# Block sorting is for documents of one block, and may add about as much time to reading them as
# starting Python takes. The costs are nanoseconds for each byte of content and each packed byte.
_SORTING_BUDGET, _CONTENT_COST, _PACKED_COST = 45_000_000, 8, 60
# The nanoseconds of reading that one saved byte is worth. Reading a single block takes little
# longer than starting Python. A long document has to keep up with the parser, so only its first few
# blocks may spend any time.
_BYTE_WORTH, _BYTE_WORTH_IN_MANY, _FIRST_BLOCKS = 1500, 100, 2
_UNNOTICED = 5_000_000  # nanoseconds
_LEAST_SAVING = 0.03  # of a chunk, where time is no concern
_MOST_SORTED = (1 << 24) - 1
_CLEARLY = 0.985  # of the size that LZMA gives
_BEYOND_REACH = 0.87  # no slower level or codec is likely to leave less of a quick chunk

_TRIED_WHOLE = 1 << 20  # up to this size, a text is also tried with all values in one stream
_RIVALLED = range(100_000, 1 << 20)  # the sizes of text at which LZMA is tried as a rival


def pack_block(
    block: BlockEncoder, effort: Effort, pool: ThreadPool, *, number: int, is_only: bool
) -> bytes:
    """Return the content of a block's frame.

    `number` counts a document's blocks from 0, and `is_only` says that it has no other.
    """
    block.prepare()
    byte_worth = _BYTE_WORTH if is_only else _BYTE_WORTH_IN_MANY if number < _FIRST_BLOCKS else 0
    packer = _BlockPacker(block, effort, pool, is_only, byte_worth)
    content = packer.content()
    try:
        packed = Block(content)
    except Error:
        raise Error("a part of the input is too large for a block of an archive") from None
    may_lose = effort == Effort.DEFAULT and is_only and block.text_size in _RIVALLED
    if may_lose and _loses_to_lzma(packed):
        modelled = _BlockPacker(block, Effort.BEST, pool, is_only, byte_worth).content()
        return min(content, modelled, key=len)
    return content


def pack_text(content: bytes, effort: Effort, poll: codecs.Poll) -> bytes:
    """Return the chunk of an outline, a spelling or a grammar's text."""
    if effort == Effort.NONE:
        return codecs.store(content)
    quick = codecs.compress_zstd([content], _BEST_LEVEL if len(content) < _SMALL else _LEVEL, poll)
    if effort == Effort.DEFAULT:
        return quick
    return min(quick, codecs.compress_mixing(content, poll), key=len)


def _loses_to_lzma(block: Block) -> bool:
    """Whether xz would do better, as it can on a small document whose fields repeat each other."""
    size, text = len(block.content), b"".join(block.text())
    if size < 0.8 * len(codecs.compress_zstd([text], _LEVEL)):
        return False
    try:
        import lzma
    except ImportError:
        return False
    return size > _CLEARLY * len(lzma.compress(text))


class _PackedStream:
    """A stream in its layout, with the smallest chunk that has been found for it."""

    def __init__(
        self, block: BlockEncoder, stream: Stream, effort: Effort, poll: codecs.Poll
    ) -> None:
        self.stream, self._poll = stream, poll
        text = stream_planner.stored_text(
            block, stream.columns, ALL_VALUES, stream.guide, stream.sources
        )
        self._text_size = len(text)
        self._parts = [text] if effort == Effort.NONE else stream.layout.write(text)
        self.size = sum(map(len, self._parts))
        if effort == Effort.NONE:
            self._chunk = codecs.store(text)
        elif stream.modelled:
            columns = block.columns_in(stream.columns)
            self._chunk = codecs.compress_mixing(text, poll, columns=columns)
        else:
            self._chunk = codecs.compress_zstd(self._parts, _LEVEL, poll)

    @property
    def packed_size(self) -> int:
        return len(self._chunk)

    @property
    def ratio(self) -> float:
        return len(self._chunk) / self.size

    @property
    def sorting_cost(self) -> int:
        return _CONTENT_COST * self.size + _PACKED_COST * len(self._chunk)

    def improve(self, level: int | None, sorts: bool, is_bulk: bool) -> None:
        """Try a slower level of Zstandard, and block sorting if it is worth its time to read."""
        sorted_chunk = codecs.compress_sorting(b"".join(self._parts)) if sorts else self._chunk
        if level and len(sorted_chunk) > _BEYOND_REACH * len(self._chunk):
            slower = codecs.compress_zstd(self._parts, level, self._poll)
            self._chunk = min(self._chunk, slower, key=len)
        saved, cost = len(self._chunk) - len(sorted_chunk), self.sorting_cost
        has_time = is_bulk or cost <= _UNNOTICED
        if cost <= _BYTE_WORTH * saved or (has_time and saved >= _LEAST_SAVING * len(self._chunk)):
            self._chunk = sorted_chunk

    def fields(self, streams: list[Stream]) -> bytes:
        layout, guide, sources = self.stream.layout.code, self.stream.guide, self.stream.sources
        head = varints(layout + QUOTING * bool(sources), streams.index(guide) + 1 if guide else 0)
        tail = [] if layout == PLAIN else [self._text_size]
        if sources:
            codes = (2 * streams.index(stream) + distance for stream, distance in sources)
            tail += [len(sources) - 1, *codes, self.stream.size]
        return head + self._chunk + varints(*tail)


class _BlockPacker:
    def __init__(
        self, block: BlockEncoder, effort: Effort, pool: ThreadPool, is_only: bool, byte_worth: int
    ) -> None:
        self._byte_worth = byte_worth
        self._block, self._effort, self._pool, self._is_only = block, effort, pool, is_only

    def content(self) -> bytes:
        block = self._block
        jobs: list[Callable[[], list[bytes]]] = [
            self._values,
            lambda: [self._shape(), pack_text(block.spelling(), self._effort, self._pool.check)],
        ]
        (outline, *streams), (shape, spelling) = self._pool.together(jobs)
        flags = EXTENDED | UNRESOLVED * block.unresolved
        head = varints(flags, block.text_size, block.event_count, block.first_line)
        return b"".join([head, shape, outline, spelling, *streams])

    def _plans(self) -> list[list[Stream]]:
        block, effort, poll = self._block, self._effort, self._pool.check
        plans = [stream_planner.plan(block, effort, self._byte_worth, poll)]
        if effort == Effort.BEST and block.text_size < _SMALL:
            # The model needs some text to learn from, and on so little a second try costs no time.
            plans.append(stream_planner.plan(block, Effort.DEFAULT, self._byte_worth, poll))
        if effort != Effort.NONE and self._is_only and block.text_size < _TRIED_WHOLE:
            plans += [stream_planner.one_stream(block)] if len(plans[-1]) > 1 else []
        return plans

    def _shape(self) -> bytes:
        """Return the chunk of the shape: a grammar, unless that would be slow to decode.

        Decoding a grammar takes time for each of its bits. If even a sample needs many bits as
        phrases, the grammar is not built.
        """
        block, poll = self._block, self._pool.check
        events = block.event_count
        if self._effort == Effort.BEST or events <= _SHAPE_SAMPLE:
            return codecs.store(block.grammar(poll))
        if not block.columns() and (records := block.records()):
            chunk = codecs.compress_zstd(records, _RECORD_LEVEL, poll)
            if len(chunk) > _REGULAR_RECORDS:
                return chunk
        sample = block.phrases((events - _SHAPE_SAMPLE) // 2, _SHAPE_SAMPLE)
        if 8 * len(codecs.compress_zstd(sample, 3)) < 2 * _IRREGULAR * _SHAPE_SAMPLE:
            grammar = block.grammar(poll)
            most = _IRREGULAR if self._is_only or not block.columns() else _IRREGULAR_IN_MANY
            if 8 * len(grammar) < most * events:
                return codecs.store(grammar)
        return codecs.compress_zstd(block.phrases(0, events), _LEVEL, poll)

    def _values(self) -> list[bytes]:
        """Return the outline, and then each stream, by the plan that makes them smallest."""
        block, effort, pool = self._block, self._effort, self._pool
        rivals = [
            pool.together(partial(_PackedStream, block, s, effort, pool.check) for s in streams)
            for streams in self._plans()
        ]
        sizes = [sum(each.packed_size for each in packed) for packed in rivals]
        close = (
            packed
            for packed, size in zip(rivals, sizes, strict=True)
            if _BEYOND_REACH * size <= min(sizes)
        )
        return min(map(self._finished, close), key=lambda parts: sum(map(len, parts)))

    def _finished(self, packed: list[_PackedStream]) -> list[bytes]:
        """Return the outline, and then each stream. `packed` has the largest first."""
        effort, pool = self._effort, self._pool
        if effort != Effort.NONE:
            pool.together(self._improvements([each for each in packed if not each.stream.modelled]))
        streams = [each.stream for each in packed]
        outline = self._block.outline(stream_planner.stream_numbers(streams))
        return [pack_text(outline, effort, pool.check), *(each.fields(streams) for each in packed)]

    def _improvements(self, packed: list[_PackedStream]) -> list[Callable[[], None]]:
        """Return a job for each stream, which tries the slower codecs that can be afforded."""
        is_best = self._effort == Effort.BEST
        small = _SMALL if is_best else _thorough_size(packed)
        budget = _SORTING_BUDGET * self._is_only
        jobs: list[Callable[[], None]] = []
        for each in packed:
            is_text = each.stream.layout.code != PATTERN and each.ratio < _PROSE[1]
            # A document that is mostly one text gains nothing from its columns. With Zstandard
            # alone it would be larger than under xz.
            is_bulk = self._is_only and self._block.text_size / 2 < each.size <= _MOST_SORTED
            sorts = is_text and each.size > 1000 and (is_bulk or each.sorting_cost <= budget)
            budget -= sorts * each.sorting_cost
            is_prose = is_text and each.ratio > _PROSE[0] and not sorts
            level = _BEST_LEVEL if each.size < small else _TEXT_LEVEL if is_prose else None
            jobs.append(partial(each.improve, level, sorts, is_bulk))
        return jobs


def _thorough_size(packed: list[_PackedStream]) -> int:
    """Return the size below which a stream gets the best level, as many may be that small."""
    spent = 0
    for size in sorted(each.size for each in packed):
        spent += size
        if spent > _THOROUGH or size >= _SMALL:
            return min(size, _SMALL)
    return _SMALL
