"""One block of an archived document. Each part of it is decoded when it is first needed."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator
from functools import cached_property, partial
from itertools import chain, pairwise

from fslp import kinds
from fslp.archive.codecs import MODELS, SORTING, Chunk, Poll, no_poll
from fslp.archive.container import LARGEST, FieldReader, damaged, too_new
from fslp.native import archive

MOST_EVENTS = 1 << 22
MOST_STREAMS = 1 << 12
MOST_COSTLY_STREAMS = 1 << 8  # guided, quoting or modelled: each passes over all the values
PLAIN, DICTIONARY, PATTERN = range(3)  # the layouts, as in src/native/archive/layouts.hpp
QUOTING = 8  # is added to the layout of a stream that has sources
MOST_SOURCES = 4
UNRESOLVED, EXTENDED = 1, 2  # the flags of a block

_PIECE = 1 << 18


class Values:
    """UTF-8 strings back to back. The one numbered k ends at `ends[k]`."""

    def __init__(self, data: bytes, ends: bytes) -> None:
        self.data = data
        self.ends = memoryview(ends).cast("I")

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, index: int) -> bytes:
        index = range(len(self))[index]
        return self.data[self.ends[index - 1] if index else 0 : self.ends[index]]

    def __iter__(self) -> Iterator[bytes]:
        data = self.data
        return (data[start:end] for start, end in pairwise(chain([0], self.ends)))


class _Stream:
    """The values of some columns, merged in document order."""

    def __init__(self, fields: FieldReader) -> None:
        code = fields.number()
        self.layout = code & ~QUOTING
        if self.layout > PATTERN:
            raise too_new(f"layout {code}")
        guide = fields.number()
        self.guide = guide - 1 if guide else None
        self.chunk = Chunk(fields)
        self.size = self.chunk.size if self.layout == PLAIN else fields.number()
        if self.chunk.size > 16 * self.size + 256:
            raise damaged("a layout is too large for its values")
        # Each is 2 times the number of a stream, plus a distance.
        self.sources: list[int] = []
        self.expanded_size = self.size
        if code & QUOTING:
            self.sources = [fields.number() for _ in range(1 + fields.number(MOST_SOURCES - 1))]
            self.expanded_size = fields.number()
            if self.size > 3 * self.expanded_size:
                raise damaged("quotations are too large for their values")

    @property
    def is_rearranged(self) -> bool:
        return self.guide is not None or bool(self.sources)

    @property
    def is_slow(self) -> bool:
        return self.chunk.codec in (*MODELS, SORTING)

    @property
    def needs_columns(self) -> bool:
        """Whether its codec models each value by its column."""
        return self.chunk.codec in MODELS and self.layout == PLAIN and not self.is_rearranged


class Block:
    """A stretch of a document's events, with their values and spelling. Threads may share one.

    It may start and end anywhere in the tree. Where it starts inside a JSON member, it knows that
    parent by its key, even if an earlier block gave it a `keyed` label. `poll` is called during
    slow decoding, and may raise to stop it.
    """

    def __init__(self, content: bytes, poll: Poll = no_poll) -> None:
        self.content, self._poll = content, poll
        fields = FieldReader(content)
        flags = fields.number()
        if flags > UNRESOLVED | EXTENDED:
            raise too_new("an unknown kind of block")
        self.unresolved = bool(flags & UNRESOLVED)  # a value has an external or undeclared entity
        self._is_extended = bool(flags & EXTENDED)
        self.text_size = fields.number()
        self.event_count = fields.number(MOST_EVENTS)
        self.first_line = fields.number(1 << 62) if self._is_extended else 0  # 0 is unknown
        self._shape = Chunk(fields) if self._is_extended else fields.sized()
        self._outline = Chunk(fields)
        self._spelling = Chunk(fields)
        self._streams: list[_Stream] = []
        while fields:
            if len(self._streams) == MOST_STREAMS:
                raise damaged("a block has too many streams")
            self._streams.append(_Stream(fields))
        self._check_bounds()

    def _check_bounds(self) -> None:
        streams = self._streams
        for stream in streams:
            guide = stream.guide
            if guide is not None and (guide >= len(streams) or streams[guide].is_rearranged):
                raise damaged("a stream has an impossible guide")
            for source in (code // 2 for code in stream.sources):
                if source >= len(streams) or streams[source].sources:
                    raise damaged("a stream has an impossible source")
        costly = sum(s.is_rearranged or s.chunk.codec in MODELS for s in streams)
        if costly > MOST_COSTLY_STREAMS:
            raise damaged("a block has too many guided or modelled streams")
        if isinstance(self._shape, Chunk) and self._shape.size > 16 * self.event_count + (1 << 15):
            raise damaged("a shape is too large for its block")
        if self._outline.size > self.text_size + (1 << 26):
            raise damaged("an outline is too large for its block")
        if self._spelling.size > self.text_size + 16 * self.event_count + 32:
            raise damaged("a spelling is too large for its block")
        sizes = (max(stream.size, stream.expanded_size, stream.chunk.size) for stream in streams)
        if self._outline.size + self._spelling.size + sum(sizes) > LARGEST:
            raise damaged("a block is too large")

    @property
    def shape(self) -> bytes:
        """The events, in a codec of docs/specifications/format-shape.md."""
        return self._shape.unpack(self._poll) if isinstance(self._shape, Chunk) else self._shape

    @cached_property
    def native(self) -> archive.Block:
        """The block as native code takes it. It keeps whatever it has decoded."""
        return self.new_native()

    def release(self) -> None:
        """Free all that has been decoded, whoever still holds the block."""
        vars(self).pop("native", None)

    def new_native(self) -> archive.Block:
        """Return the same afresh, for a caller that keeps the block but not its decoded parts."""
        # The callback must not hold `self`: the collector cannot see a cycle through native code.
        chunks, poll = [*(stream.chunk for stream in self._streams), self._spelling], self._poll
        return archive.Block(
            self._outline.unpack(poll),
            self.shape,
            self._is_extended,
            self.event_count,
            self.text_size,
            [
                (s.layout, s.guide, s.size, s.needs_columns, s.is_slow, s.sources, s.expanded_size)
                for s in self._streams
            ],
            partial(_start_unpacking, chunks, poll),
        )

    @cached_property
    def labels(self) -> list[str]:
        """The label of each label number. Several numbers may have the same."""
        try:
            return label_texts(self.native.labels())
        except UnicodeDecodeError:
            raise damaged("a name is not UTF-8") from None

    @property
    def has_resolved_values(self) -> bool:
        """Whether some value took a DTD, or a lenient reader, to know."""
        return self.native.has_resolved_values()

    @property
    def stream_count(self) -> int:
        return len(self._streams)

    def events(self) -> memoryview:
        """Return the events, as `shape::Event` in src/native/shape/dag.hpp."""
        return memoryview(self.native.events()).cast("I")

    def values(
        self, labels: Container[str], parents: Container[str] | None = None, *, raw: bool = False
    ) -> Values:
        """Return the values of the nodes with these labels and parents, in document order.

        The parent of a root is "". With `raw` they are as written, which is nothing for a default.
        """
        return Values(*self.native.values(*self._masks(labels, parents), False, raw))

    def keys(self, labels: Container[str], parents: Container[str] | None = None) -> Values:
        """Like `values`, but return the keys of `keyed` members."""
        return Values(*self.native.values(*self._masks(labels, parents), True, False))

    def spellings(self) -> list[bytes]:
        """Return the distinct pieces of markup between names and values, less their indentation."""
        return self.native.spellings()

    def text(self) -> Iterator[bytes]:
        """Yield the block's part of the document, as UTF-8."""
        return iter(partial(archive.TextWriter(self.native, False).next, _PIECE), b"")

    def _masks(self, labels: Container[str], parents: Container[str] | None) -> tuple[bytes, bytes]:
        wanted = bytes(label in labels for label in self.labels)
        return wanted, bytes(parents is None or label in parents for label in [*self.labels, ""])


def _start_unpacking(
    chunks: list[Chunk], poll: Poll, index: int, columns: bytes
) -> tuple[int, Callable[[], bytes]]:
    pieces = filter(None, chunks[index].pieces(poll, columns=columns))
    return chunks[index].size, partial(next, pieces, b"")


def prolog_of(blocks: Iterable[Block]) -> bytes:
    """Return the UTF-8 of an XML document before the start tag of its root."""
    texts = []
    for block in blocks:
        texts.append(archive.TextWriter(block.native, True).next(LARGEST))
        if any(label[0] not in "#?" for label in block.labels):
            break
    return b"".join(texts).rpartition(b"<")[0]


def label_texts(labels: Iterable[archive.LabelParts]) -> list[str]:
    """Return native labels as the strings that a document's shape has."""
    from fslp.formats.labels import Label

    texts = []
    for kind, name, space, blank, keyed in labels:
        if name is not None and not kinds.is_value(kind) and (name[:1] in "#.*@?{" or "}" in name):
            raise damaged("a name is not XML")
        local = name.partition(":")[2] if name and kind == kinds.NAMESPACE else name
        texts.append(str(Label(kind, local, space=space, blank=blank, keyed=keyed)))
    return texts
