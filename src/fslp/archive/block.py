"""One block of an archived document, decoded no further than it is asked."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator
from functools import cached_property, partial
from itertools import chain, pairwise

from fslp import kinds
from fslp.archive.chunks import MIXING, Check, Chunk, carry_on
from fslp.archive.container import LARGEST, Fields, damaged, too_new
from fslp.formats.labels import BLANK, Label
from fslp.native import archive

MOST_EVENTS = 1 << 22
MOST_STREAMS = 1 << 12
MOST_COSTLY_STREAMS = 1 << 8  # guided or modelled: each takes a pass over all of the block's values
PLAIN, DICTIONARY, PATTERN = range(3)  # the layouts, as in src/native/archive/layouts.hpp
UNRESOLVED = 1  # a flag of a block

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

    def __init__(self, fields: Fields) -> None:
        self.layout = fields.number()
        if self.layout > PATTERN:
            raise too_new(f"layout {self.layout}")
        guide = fields.number()
        self.guide = guide - 1 if guide else None
        self.chunk = Chunk(fields)
        self.size = self.chunk.size if self.layout == PLAIN else fields.number()
        if self.chunk.size > 16 * self.size + 256:
            raise damaged("a layout is too large for its values")


class Block:
    """A stretch of a document's events, with their values and spelling.

    It may start and end anywhere in the tree. Where it starts inside a JSON member, it knows that
    parent by its key, even if an earlier block gave it a `keyed` label.
    """

    def __init__(self, fields: Fields) -> None:
        flags = fields.number()
        if flags > UNRESOLVED:
            raise too_new("an unknown kind of block")
        self.unresolved = bool(flags)  # some value refers to an external or undeclared entity
        self.text_size = fields.number()
        self.event_count = fields.number(MOST_EVENTS)
        self.shape = fields.sized()
        self._outline = Chunk(fields)
        self._spelling = Chunk(fields)
        self._streams: list[_Stream] = []
        while fields:
            if len(self._streams) == MOST_STREAMS:
                raise damaged("a block has too many streams")
            self._streams.append(_Stream(fields))
        self._loaded: set[int] = set()
        self._check_bounds()

    def _check_bounds(self) -> None:
        streams = self._streams
        for guide in (stream.guide for stream in streams):
            if guide is not None and (guide >= len(streams) or streams[guide].guide is not None):
                raise damaged("a stream has an impossible guide")
        if (
            sum(s.guide is not None or s.chunk.codec == MIXING for s in streams)
            > MOST_COSTLY_STREAMS
        ):
            raise damaged("a block has too many guided or modelled streams")
        if self._outline.size > self.text_size + (1 << 26):
            raise damaged("an outline is too large for its block")
        if self._spelling.size > self.text_size + 16 * self.event_count + 32:
            raise damaged("a spelling is too large for its block")
        sizes = (max(stream.size, stream.chunk.size) for stream in streams)
        if self._outline.size + self._spelling.size + sum(sizes) > LARGEST:
            raise damaged("a block is too large")

    @cached_property
    def _native(self) -> archive.Block:
        counts = self.event_count, len(self._streams), self.text_size
        native = archive.Block(self._outline.unpack(), self.shape, *counts)
        # Only what a DTD supplies can be longer than the text. Each event has at most two NULs.
        values = sum(stream.size for stream in self._streams)
        if values > self.text_size + 2 * self.event_count and not native.has_resolved_values():
            raise damaged("the values are too large for their block")
        return native

    @cached_property
    def labels(self) -> list[str]:
        """The label of each label number. Several numbers may have the same."""
        return labels_of(self._native)

    def events(self) -> memoryview:
        """The events, as `shape::Event` in src/native/shape/shape.hpp."""
        return memoryview(self._native.events()).cast("I")

    def values(
        self, labels: Container[str], parents: Container[str] | None = None, *, raw: bool = False
    ) -> Values:
        """The values of the nodes with these labels, and these parents if given, in document order.

        The parent of a root is "". With `raw` they are as written, which is nothing for a default.
        """
        if BLANK in labels:
            self._load_spelling()
        return self._select(labels, parents, keys=False, raw=raw)

    def keys(self, labels: Container[str], parents: Container[str] | None = None) -> Values:
        """Like `values`, but the keys of `keyed` members."""
        return self._select(labels, parents, keys=True, raw=False)

    def spellings(self) -> list[bytes]:
        """The distinct pieces of markup between names and values, less their indentation."""
        self._load_spelling()
        return self._native.spellings()

    def prolog(self) -> bytes:
        """The text up to the name of the first element, or all of it if there is none."""
        outside = {label for label in self.labels if label.startswith(("?", "#comment"))}
        for raw in (False, True):
            self._load_streams(*self._masks(outside, {""}), False, raw)
        self._load_spelling()
        return archive.Writer(self._native, True).next(LARGEST)

    def loading(self, check: Check) -> Iterator[list[Callable[[], None]]]:
        """Yield rounds of jobs that decode all that `text` needs. Those of a round may overlap."""
        self._native.route()
        rounds: tuple[list[Callable[[], None]], ...] = [partial(self._load_spelling, check)], []
        for index, stream in enumerate(self._streams):
            rounds[stream.guide is not None].append(partial(self._load, index, check))
        yield from rounds

    def text(self) -> Iterator[bytes]:
        """Yield the block's part of the document, as UTF-8."""
        for job in chain.from_iterable(self.loading(carry_on)):
            job()
        return iter(partial(archive.Writer(self._native, False).next, _PIECE), b"")

    def _masks(self, labels: Container[str], parents: Container[str] | None) -> tuple[bytes, bytes]:
        wanted = bytes(label in labels for label in self.labels)
        return wanted, bytes(parents is None or label in parents for label in [*self.labels, ""])

    def _select(
        self, labels: Container[str], parents: Container[str] | None, *, keys: bool, raw: bool
    ) -> Values:
        selection = *self._masks(labels, parents), keys, raw
        self._load_streams(*selection)
        return Values(*self._native.values(*selection))

    def _load_streams(self, labels: bytes, parents: bytes, keys: bool, raw: bool) -> None:
        for index in self._native.streams_for(labels, parents, keys, raw):
            self._load(index, carry_on)

    def _load(self, index: int, check: Check) -> None:
        if index in self._loaded:
            return
        stream = self._streams[index]
        if stream.guide is not None:
            self._load(stream.guide, check)
        modelled = stream.chunk.codec == MIXING and stream.layout == PLAIN and stream.guide is None
        columns = self._native.columns_in(index) if modelled else b""
        content = stream.chunk.unpack(check, columns=columns)
        self._native.load(index, stream.layout, content, stream.size, stream.guide)
        self._loaded.add(index)

    def _load_spelling(self, check: Check = carry_on) -> None:
        if -1 not in self._loaded:
            self._native.load_spelling(self._spelling.unpack(check))
            self._loaded.add(-1)


def labels_of(block: archive.Block) -> list[str]:
    try:
        return [_label(*parts) for parts in block.labels()]
    except UnicodeDecodeError:
        raise damaged("a name is not UTF-8") from None


def _label(kind: int, name: str | None, space: str, blank: bool, keyed: bool) -> str:
    if name is not None and kind < kinds.OBJECT:
        if name[:1] in "#.*@?{" or "}" in name:
            raise damaged("a name is not XML")
        if kind == kinds.NAMESPACE:
            name = name.partition(":")[2]
    return str(Label(kind, name, space=space, blank=blank, keyed=keyed))
