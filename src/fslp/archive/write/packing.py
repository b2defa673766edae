"""Packing one block, with the codecs that its row of `efforts.py` names."""

from collections.abc import Callable, Sequence
from functools import partial

from fslp.archive import codecs
from fslp.archive.container import varints
from fslp.archive.read.block import EXTENDED, PLAIN, UNRESOLVED, Block
from fslp.archive.write import stream_planner
from fslp.archive.write.efforts import MODELLED, Settings
from fslp.archive.write.stream_planner import ALL_VALUES, CLEARLY, Stream
from fslp.errors import Error
from fslp.native.encoder import BlockEncoder
from fslp.threads import ThreadPool

_NO_GUIDE = 0
_SHAPE_SAMPLE = 1 << 17  # events; the grammar of fewer is quick to decode in any case


def pack_block(block: BlockEncoder, settings: Settings, pool: ThreadPool) -> bytes:
    """Return the content of a block's frame."""

    def markup() -> list[bytes]:
        shape = _shape(block, settings, pool.check)
        return [shape, pack_text(block.spelling(), settings, pool.check)]

    def values() -> list[bytes]:
        rivals = (_values(block, plan, settings, pool) for plan in settings.plans)
        return min(rivals, key=lambda parts: sum(map(len, parts)))

    block.prepare()
    jobs: list[Callable[[], list[bytes]]] = [values, markup]
    (outline, *streams), (shape, spelling) = pool.together(jobs)
    flags = EXTENDED | UNRESOLVED * block.unresolved
    head = varints(flags, block.text_size, block.event_count, block.first_line)
    content = b"".join([head, shape, outline, spelling, *streams])
    try:
        Block(content)
    except Error:
        raise Error("a part of the input is too large for a block of an archive") from None
    return content


def pack_text(content: bytes, settings: Settings, poll: codecs.Poll) -> bytes:
    """Return the chunk of an outline, a spelling or a grammar's text."""
    chunk = _chunk([content], settings, poll)
    if MODELLED in settings.plans:
        return min(chunk, codecs.compress_mixing(content, poll), key=len)
    return chunk


def _chunk(parts: Sequence[bytes], settings: Settings, poll: codecs.Poll) -> bytes:
    if not settings.level:
        return codecs.store(b"".join(parts))
    chunk = codecs.compress_zstd(parts, settings.level, poll)
    if settings.sorts:
        # It is several times slower to read than Zstandard, so a narrow win is not enough.
        slower = codecs.compress_sorting(b"".join(parts))
        return slower if len(slower) < CLEARLY * len(chunk) else chunk
    return chunk


def _shape(block: BlockEncoder, settings: Settings, poll: codecs.Poll) -> bytes:
    """Return the chunk of the shape: a grammar, unless that would be slow to decode.

    Decoding a grammar takes time for each of its bits. If even a sample needs many bits as phrases,
    the grammar is not built.
    """
    events = block.event_count
    if events <= _SHAPE_SAMPLE:
        return codecs.store(block.grammar(poll))
    sample = block.phrases((events - _SHAPE_SAMPLE) // 2, _SHAPE_SAMPLE)
    if 8 * len(codecs.compress_zstd(sample, 3)) < 4 * settings.grammar_bits * _SHAPE_SAMPLE:
        grammar = block.grammar(poll)
        # A grammar that holds the values too spares a verdict the events.
        if 8 * len(grammar) < settings.grammar_bits * events or not block.columns():
            return codecs.store(grammar)
    return codecs.compress_zstd(block.phrases(0, events), max(1, settings.level), poll)


def _values(block: BlockEncoder, plan: str, settings: Settings, pool: ThreadPool) -> list[bytes]:
    """Return the outline, and then each stream."""
    streams = stream_planner.plan(block, plan, pool.check)
    outline = block.outline(stream_planner.stream_numbers(streams))
    jobs = (partial(_stream, block, stream, settings, pool.check) for stream in streams)
    return [pack_text(outline, settings, pool.check), *pool.together(jobs)]


def _stream(block: BlockEncoder, stream: Stream, settings: Settings, poll: codecs.Poll) -> bytes:
    text, layout = block.text(stream.columns, ALL_VALUES), stream.layout
    if stream.modelled:
        chunk = codecs.compress_mixing(text, poll, columns=block.columns_in(stream.columns))
    else:
        chunk = _chunk(layout.write(text), settings, poll)
    return varints(layout.code, _NO_GUIDE) + chunk + varints(len(text)) * (layout.code != PLAIN)
