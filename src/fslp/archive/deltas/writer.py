"""Writing a version against its base, or by itself if that is no larger."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from hashlib import sha256
from itertools import chain, pairwise
from threading import Event

from fslp.archive import codecs, container
from fslp.archive.container import FrameWriter, sized, varints
from fslp.archive.deltas.versions import IN_MEMORY, Version, chunks_in, original_of, spooled
from fslp.archive.read.edits import JSON_SYNTAX, XML_SYNTAX, DeltaHeader, primer_of
from fslp.archive.read.reader import ArchiveReader
from fslp.archive.write.efforts import Effort, settings_for
from fslp.archive.write.writer import Archivable, Original, header_of, write_archive
from fslp.errors import Error, blame
from fslp.formats.format import ELEMENTS, Format
from fslp.io import decoding
from fslp.io.streams import Stream
from fslp.native.deltas import Spool, choose_primer, find_edits
from fslp.native.stream import NullSink
from fslp.threads import ThreadPool

CAPACITY = 1 << 22  # the edits and values of one part


class _Copy:
    """An input that can be read again."""

    def __init__(self, source: Archivable) -> None:
        self.name, self.format = source.name, source.format
        self.encoding, self.bom = source.encoding, source.bom
        with blame(self.name):
            self.version = Version(chain([self.bom], _checked(source)))

    def pieces(self) -> Iterator[tuple[bytes, bytes]]:
        chunks = chunks_in(self.version.spool, len(self.bom))
        if self.encoding == decoding.UTF8:
            return ((chunk, chunk) for chunk in chunks)
        return decoding.transcoded(chunks, self.encoding)


def _checked(source: Archivable) -> Iterator[bytes]:
    """Yield the original bytes of a well-formed document. `write_archive` checks a grammar."""
    reader = None if source.format.is_grammar else source.format.reader(NullSink())
    for original, text in source.pieces():
        if reader:
            reader.feed(text)
        yield original
    if reader:
        reader.finish()


class _Larger(Exception):
    """The plain archive has outgrown the delta."""


def write_delta(
    source: Archivable,
    base: Version,
    write: Callable[[bytes], object],
    effort: Effort,
    *,
    allow_hole: bool = False,
) -> None:
    """Pass the smaller of a delta and a plain archive to `write`."""
    copy, plain, is_known = _Copy(source), Spool(IN_MEMORY), Event()
    delta: Spool | None = None

    def keep(frame: bytes) -> None:
        plain.append(frame)
        is_known.wait()
        pool.check()
        if delta and plain.size > delta.size:
            raise _Larger

    def write_plain() -> None:
        with suppress(_Larger):
            write_archive(copy, keep, effort, allow_hole=allow_hole)

    def jobs() -> Iterator[Callable[[], None]]:
        """A spare core packs the plain archive while this one finds the delta."""
        nonlocal delta
        # The blocks of a long text would add too much to the memory that the delta takes.
        if is_early := pool.size > 1 and copy.version.spool.size <= IN_MEMORY:
            yield write_plain
        try:
            delta = _delta(copy, base, effort)
        finally:
            is_known.set()
        if not is_early:
            yield write_plain

    with ThreadPool() as pool:
        deque(pool.in_order(jobs()), maxlen=0)
    for chunk in chunks_in(delta if delta and delta.size < plain.size else plain):
        write(chunk)


def _delta(copy: _Copy, base: Version, effort: Effort) -> Spool | None:
    """Return a delta that has been seen to give the new version back, if there is one."""
    try:
        old = base.text(copy.encoding)
    except Error:  # the base is in another encoding
        return None
    original = Original(copy)
    if copy.encoding == decoding.UTF8 and not copy.bom and not copy.format.is_table:
        new, original.size, original.checksum = copy.version.spool, *copy.version.name[1:]
    else:
        new = spooled(text.replace(b"\0", container.NUL_STAND_IN) for text in original.texts())

    delta, syntax = Spool(IN_MEMORY), _syntax_of(copy.format)
    frames = FrameWriter(delta.append)
    frames.add(container.DELTA, bytes(DeltaHeader(base.name, base.depth + 1, syntax)))
    frames.add(*header_of(copy))
    for recoding in original.recodings:
        frames.add(container.RECODING, recoding)
    find_edits(old, new, syntax, CAPACITY, partial(_add_part, frames, old, effort))
    frames.add(container.END, original.end())

    digest, chunks = sha256(), chunks_in(delta)
    with suppress(Error):  # children are paired by hashes of 64 bits, which can be made to collide
        for chunk in original_of(ArchiveReader(Stream(lambda _: next(chunks, b""))), base):
            digest.update(chunk)
        if digest.digest() == copy.version.name.sha256:
            return delta
    return None


def _syntax_of(format: Format) -> int:
    if format.is_table or format.is_grammar:
        return ord(format.separator)
    return XML_SYNTAX if format.model is ELEMENTS else JSON_SYNTAX


def _add_part(
    frames: FrameWriter,
    base: Spool,
    effort: Effort,
    size: int,
    edits: bytes,
    ranks: bytes,
    values: bytes,
    columns: bytes,
    by_column: bytes,
) -> None:
    row = settings_for(effort.deltas, len(edits) + len(values))
    pieces = choose_primer(base, values, row.primer)
    primer = primer_of(base, pieces)
    if row.models:
        packed_edits = codecs.compress_mixing(edits, codecs.no_poll)
        chunk = codecs.compress_mixing(values, codecs.no_poll, columns=columns, base=primer)
    else:
        packed_edits = codecs.compress_sorting(edits)
        chunk = codecs.compress_zstd([by_column], row.level, base=primer)
    steps = varints(len(pieces), *(later - piece for piece, later in pairwise([0, *pieces])))
    rivals = [steps + varints(not row.models) + chunk]
    if not row.models:
        rivals.append(varints(0, True) + codecs.compress_sorting(by_column))
    packed_edits = min(packed_edits, codecs.compress_zstd([edits], row.level), key=len)
    frames.add(container.EDITS, varints(size) + packed_edits + sized(ranks) + min(rivals, key=len))
