"""Writing an archive."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from zlib import crc32

from fslp.document import chunks, container, decoding, planning
from fslp.document.block import PLAIN, UNRESOLVED
from fslp.document.container import FrameWriter, sized, varints
from fslp.document.crew import Crew
from fslp.document.planning import EVERYWHERE, Effort, Stream
from fslp.document.recoding import Recorder
from fslp.document.source import Source
from fslp.document.unpacking import FORMAT_CODES
from fslp.errors import Error, blame
from fslp.native.drafts import Draft, Drafter

CAPACITY = 16 << 20  # about the memory that reading a block takes
_SMALL = 1 << 18  # up to this size, Zstandard's best level takes no time to speak of

_Job = Callable[[], tuple[int, bytes]]  # makes a frame


def write_archive(
    source: Source, write: Callable[[bytes], object], effort: Effort, *, allow_hole: bool = False
) -> None:
    """Pass the archive of `source` to `write`. Unless this returns, it lacks its last frame."""
    frames = FrameWriter(write)
    name = b"" if source.encoding == decoding.UTF8 else source.encoding.encode()
    format = varints(FORMAT_CODES.index(source.format))
    original = _Original(source)
    header = [format + sized(source.bom) + sized(name)]
    with Crew() as crew:
        if source.format == "slp":
            jobs = _grammar_jobs(original.texts(), effort, crew, allow_hole)
        else:
            jobs = _document_jobs(source.format, original.texts(), effort, crew)
        for frame in crew.in_order(_blamed(source.name, jobs)):
            # Nothing is written before there is a block, so a small bad input leaves no output.
            while header:
                frames.add(container.HEADER, header.pop())
            while original.recodings:
                frames.add(container.RECODING, original.recodings.pop(0))
            frames.add(*frame)
    frames.add(container.END, varints(original.size) + original.checksum.to_bytes(4, "little"))


class _Original:
    """Notes what it takes to restore a source's own bytes and to check them."""

    def __init__(self, source: Source) -> None:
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


def _blamed(name: str, jobs: Iterable[_Job]) -> Iterator[_Job]:
    with blame(name):
        yield from jobs


def _grammar_jobs(
    texts: Iterable[bytes], effort: Effort, crew: Crew, allow_hole: bool
) -> Iterator[_Job]:
    from fslp.grammar.syntax import parse

    def frame(start: int) -> tuple[int, bytes]:
        return container.TEXT, _packed(text[start : start + CAPACITY], effort, crew)

    text = b"".join(texts)
    parse(text, allow_hole=allow_hole)
    for start in range(0, len(text), CAPACITY):
        yield partial(frame, start)


def _document_jobs(
    format: str, texts: Iterable[bytes], effort: Effort, crew: Crew
) -> Iterator[_Job]:
    drafter = Drafter(format, CAPACITY)
    missing = 0

    def drafts() -> Iterator[Draft]:
        nonlocal missing
        for text in texts:
            missing += len(text)
            yield from drafter.feed(text)
        yield from drafter.finish()

    def job(draft: Draft) -> _Job:
        nonlocal missing
        missing -= draft.text_size
        return partial(_block, draft, effort, crew)

    yield from map(job, drafts())
    if missing:
        raise Error("the archive would not hold every byte; this is a bug in fslp")


def _block(draft: Draft, effort: Effort, crew: Crew) -> tuple[int, bytes]:
    streams: list[Stream] = []

    def plan() -> bytes:
        streams.extend(planning.plan(draft, effort, crew.check))
        return _packed(draft.outline(planning.stream_numbers(streams)), effort, crew)

    draft.prepare()
    parts: list[Callable[[], bytes]] = [
        plan,
        lambda: sized(draft.shape(crew.check)),
        lambda: _packed(draft.spelling(), effort, crew),
    ]
    outline, shape, spelling = crew.together(parts)
    level = planning.level(draft, streams)
    packed = crew.together(
        partial(_stream, draft, streams, each, effort, level, crew) for each in streams
    )
    counts = varints(UNRESOLVED * draft.unresolved, draft.text_size, draft.events)
    return container.BLOCK, b"".join([counts, shape, outline, spelling, *packed])


def _stream(
    draft: Draft, streams: list[Stream], stream: Stream, effort: Effort, level: int, crew: Crew
) -> bytes:
    guide = stream.guide
    text = draft.text(stream.columns, EVERYWHERE, guide.columns if guide else [])
    if effort == Effort.NONE:
        chunk = chunks.stored(text)
    elif stream.modelled:
        chunk = chunks.mixed(text, crew.check, columns=draft.columns_in(stream.columns))
    else:
        parts = stream.layout.write(text)
        chunk = chunks.squeezed(parts, 19 if sum(map(len, parts)) < _SMALL else level, crew.check)
    code = stream.layout.code
    head = varints(code, streams.index(guide) + 1 if guide else 0)
    return head + chunk + (b"" if code == PLAIN else varints(len(text)))


def _packed(content: bytes, effort: Effort, crew: Crew) -> bytes:
    if effort == Effort.NONE:
        return chunks.stored(content)
    quick = chunks.squeezed([content], 19 if len(content) < _SMALL else 9, crew.check)
    if effort == Effort.DEFAULT:
        return quick
    return min(quick, chunks.mixed(content, crew.check), key=len)
