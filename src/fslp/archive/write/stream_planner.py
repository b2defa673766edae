"""Choosing, by trials on samples, which columns share a stream and how each stream is laid out.

Nothing here is part of the format: an archive records the choices.
"""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import NamedTuple

from fslp.archive import codecs
from fslp.archive.read.block import DICTIONARY, MOST_SOURCES, PATTERN, PLAIN
from fslp.native import encoder
from fslp.native.encoder import BlockEncoder

Range = tuple[int, int]  # of a block's values, by their numbers
ALL_VALUES = 0, (1 << 32) - 1

_SAMPLE = 1 << 16
_MERGING_SAMPLE = 4 * _SAMPLE  # of all candidates together
_LONGEST_TRIAL = 16 * _SAMPLE  # a sample has whole values, however long they are
_TRIAL_LEVEL = 4
_STREAM_COST = 12  # the bytes that declare a stream
_CLEARLY = 0.95  # a trial must be this much smaller to be believed

_SMALLEST = 1000  # fewer bytes are not worth a stream
_LARGEST_LAID_OUT = 1 << 25  # a layout can be many times the size of its text
_MOST_FAMILIES = 128  # with the next, this keeps a block within `block.MOST_STREAMS`
_MOST_PARTS = 24
_MOST_MERGED = 12
_MOST_GUIDES = 3  # to try for each stream
_WORTH_A_TRIAL = 0.01  # of the block's cost

_WORTH_QUOTING = 0.1  # the share of a stream's bytes that a source must hold
_SURELY = 0.85  # a sample overrates quotations, as a whole stream has more repeats of its own
_VALUE_COST, _BYTE_COST = 25, 1  # the nanoseconds that it takes to read a stream that quotes

_NOISE = 0.3  # a ratio that words seldom stay above, and digests and measurements do
_WORTH_A_MODEL = 4 * _SAMPLE  # a smaller family is modelled without a trial


class Effort(Enum):
    NONE = 0  # for a document that stays in memory
    DEFAULT = 1
    BEST = 2


class Layout(NamedTuple):
    code: int
    write: Callable[[bytes], list[bytes]]


_PLAIN = Layout(PLAIN, lambda text: [text])
_DICTIONARY = Layout(DICTIONARY, encoder.as_dictionary)
_DECIMAL = Layout(PATTERN, lambda text: encoder.as_pattern(text, False))
_HEXADECIMAL = Layout(PATTERN, lambda text: encoder.as_pattern(text, True))


class Source(NamedTuple):
    """Where a stream's quotations come from."""

    stream: "Stream"
    distance: int  # 0 for its next value, and 1 for its latest


class Stream:
    def __init__(self, columns: list[int], size: int, layout: Layout = _PLAIN) -> None:
        self.columns, self.size, self.layout = columns, size, layout
        self.guide: Stream | None = None
        self.sources: list[Source] = []
        self.modelled = False
        self.cost = 0  # of a sample

    @property
    def weight(self) -> float:
        """The cost of it all, roughly."""
        return self.cost * max(1, self.size / _SAMPLE)


def stored_text(
    block: BlockEncoder,
    columns: list[int],
    values: Range,
    guide: Stream | None = None,
    sources: Sequence[Source] = (),
) -> bytes:
    """Return the values of some columns, with their quotations, and in the order of their guide."""
    quoted = [(source.stream.columns, source.distance) for source in sources]
    return block.text(columns, values, guide.columns if guide else [], quoted)


def plan(block: BlockEncoder, effort: Effort, byte_worth: int, poll: codecs.Poll) -> list[Stream]:
    """Return the streams of a block, the largest first.

    `byte_worth` is how many nanoseconds of reading may be spent to save one byte.
    """
    planner = _Planner(block, poll)
    families, rest = planner.families()
    if effort == Effort.NONE:
        streams = families + rest
    elif effort == Effort.BEST:
        streams = planner.modelled(families, rest)
    else:
        streams = [stream for family in families for stream in planner.divided(family)]
        if rest and rest[0].size >= _SAMPLE:
            planner.lay_out(rest[0])
        planner.find_sources(streams + rest, byte_worth)
        planner.find_guides(streams)
        streams = planner.merged(streams + rest)
    for stream in streams:
        if stream.size > _LARGEST_LAID_OUT:
            stream.layout = _PLAIN
    return sorted(streams, key=lambda stream: -stream.size)


def one_stream(block: BlockEncoder) -> list[Stream]:
    """Return the plan that keeps all values together, where a codec finds what they share."""
    sizes = [size for _, _, size in block.columns()]
    return [Stream([*range(len(sizes))], sum(sizes))]


def stream_numbers(streams: list[Stream]) -> list[int]:
    """Return the stream of each column."""
    numbers = {column: number for number, stream in enumerate(streams) for column in stream.columns}
    return [numbers[column] for column in range(len(numbers))]


def _quoted(streams: list[Stream]) -> set[Stream]:
    return {source.stream for stream in streams for source in stream.sources}


class _Planner:
    def __init__(self, block: BlockEncoder, poll: codecs.Poll) -> None:
        self._block, self._poll = block, poll
        self._columns = block.columns()
        self._samples: dict[Stream, Range] = {}
        self._may_mark = not block.has_marks  # patterns and quotations need bytes of their own

    def _stream(self, columns: list[int], layout: Layout = _PLAIN) -> Stream:
        return Stream(columns, sum(self._columns[column][2] for column in columns), layout)

    def _sample(self, stream: Stream) -> Range:
        if stream not in self._samples:
            self._samples[stream] = self._block.sample(stream.columns, _SAMPLE)
        return self._samples[stream]

    def _parted(self, groups: list[list[int]], most: int) -> tuple[list[Stream], list[Stream]]:
        """Return a stream for each of the largest groups, and at most one for all others."""
        streams = sorted(map(self._stream, groups), key=lambda stream: -stream.size)
        large = [stream for stream in streams[:most] if stream.size >= _SMALLEST]
        rest = [column for stream in streams[len(large) :] for column in stream.columns]
        return large, [self._stream(rest)] if rest else []

    def families(self) -> tuple[list[Stream], list[Stream]]:
        groups: dict[int, list[int]] = {}
        for column, (family, _, _) in enumerate(self._columns):
            groups.setdefault(family, []).append(column)
        return self._parted(list(groups.values()), _MOST_FAMILIES)

    def _text(
        self,
        columns: list[int],
        sample: Range,
        guide: Stream | None = None,
        sources: Sequence[Source] = (),
    ) -> bytes:
        text = stored_text(self._block, columns, sample, guide, sources)
        return text[:_LONGEST_TRIAL] + b"\0" if len(text) > _LONGEST_TRIAL else text

    def _cost(self, text: bytes, layout: Layout = _PLAIN) -> int:
        return (
            len(codecs.compress_zstd(layout.write(text), _TRIAL_LEVEL, self._poll)) + _STREAM_COST
        )

    def _best_layout(self, text: bytes) -> tuple[int, Layout]:
        layouts = [_PLAIN]
        head = text[:8192]
        values = head.split(b"\0")
        if len(set(values)) < 0.8 * len(values):
            layouts.append(_DICTIONARY)
        undigited = head.translate(None, b"0123456789")
        if self._may_mark and len(head) - len(undigited) > 0.03 * len(head):
            layouts.append(_DECIMAL)
            if len(undigited) - len(undigited.translate(None, b"abcdefABCDEF")) > 0.05 * len(head):
                layouts.append(_HEXADECIMAL)
        trials = [
            (int(self._cost(text, layout) * (_CLEARLY if layout is _PLAIN else 1)), layout)
            for layout in layouts
        ]
        return min(trials, key=lambda trial: trial[0])

    def _lay_out(self, stream: Stream, sample: Range) -> int:
        cost, stream.layout = self._best_layout(self._text(stream.columns, sample))
        return cost

    def lay_out(self, stream: Stream) -> None:
        """Choose the stream's layout by a sample of its own."""
        stream.cost = self._lay_out(stream, self._sample(stream))

    def divided(self, family: Stream) -> list[Stream]:
        """Return the family as one stream, or its large columns apart if that is smaller."""
        sample = self._sample(family)
        family.cost = whole = self._lay_out(family, sample)
        large, rest = self._parted([[column] for column in family.columns], _MOST_PARTS)
        parts = large + rest
        if parts[1:] and sum(self._lay_out(part, sample) for part in parts) < _CLEARLY * whole:
            for part in parts:
                self.lay_out(part)
            return parts
        return [family]

    def find_sources(self, streams: list[Stream], byte_worth: int) -> None:
        """Let streams quote the values near theirs, where that pays.

        A stream that is quoted cannot quote, so those that would gain most choose first.
        """
        if not self._may_mark or not byte_worth:
            return
        numbers = stream_numbers(streams)
        total = sum(stream.weight for stream in streams)
        wishes = []
        for stream in streams:
            if stream.weight <= total * _WORTH_A_TRIAL:
                continue
            sample = self._sample(stream)
            near = self._block.promising_sources(stream.columns, sample, numbers)
            sources = [
                Source(streams[n], distance)
                for n, distance, share in near
                if share > _WORTH_QUOTING
            ]
            if sources:
                cost = self._cost(self._text(stream.columns, sample, None, sources[:2]))
                wishes.append((stream.weight * (1 - cost / stream.cost), stream, sample, sources))
        for _, stream, sample, sources in sorted(wishes, key=lambda wish: -wish[0]):
            if stream not in _quoted(streams):
                free = [source for source in sources if not source.stream.sources]
                self._quote(stream, sample, free, byte_worth)

    def _quote(
        self, stream: Stream, sample: Range, candidates: list[Source], byte_worth: int
    ) -> None:
        """Add each of the first few sources that saves enough bytes for the time to read it."""
        values = sum(self._columns[column][1] for column in stream.columns)
        for source in candidates[:MOST_SOURCES]:
            sources = [*stream.sources, source]
            cost, layout = self._best_layout(self._text(stream.columns, sample, None, sources))
            saved = stream.weight * (1 - cost / stream.cost)
            time = _VALUE_COST * values + _BYTE_COST * (stream.size + source.stream.size)
            if cost < _SURELY * stream.cost and time < byte_worth * saved:
                stream.cost, stream.layout, stream.sources = cost, layout, sources

    def find_guides(self, streams: list[Stream]) -> None:
        """Sort streams by a neighbouring field, such as a type or a language, where that pays."""
        stream_of = {column: stream for stream in streams for column in stream.columns}
        guides: set[Stream] = set()
        total = sum(stream.weight for stream in streams)
        for stream in sorted(streams, key=lambda stream: -stream.weight):
            if stream in guides or stream.weight < total * _WORTH_A_TRIAL:
                continue
            sample = self._sample(stream)
            near = (
                stream_of.get(c) for c, _ in self._block.preceding_columns(stream.columns, sample)
            )
            candidates = [
                s
                for s in dict.fromkeys(near)
                if s and s is not stream and not s.guide and not s.sources
            ]
            best = _CLEARLY * stream.cost
            for guide in candidates[:_MOST_GUIDES]:
                cost, layout = self._best_layout(
                    self._text(stream.columns, sample, guide, stream.sources)
                )
                if cost < best:
                    best, stream.layout, stream.guide = cost, layout, guide
            if stream.guide:
                guides.add(stream.guide)

    def merged(self, streams: list[Stream]) -> list[Stream]:
        """Merge streams of text that repeat each other."""
        bound = {s for s in streams if s.guide or s.sources} | {s.guide for s in streams}
        bound |= _quoted(streams)
        free = [s for s in streams if s.layout.code != DICTIONARY and s not in bound]
        free = sorted(free, key=lambda stream: -stream.size)[:_MOST_MERGED]
        sample = self._block.sample([c for s in free for c in s.columns], _MERGING_SAMPLE)
        groups: dict[Stream, int] = {}
        for stream in free:
            alone = self._cost(self._text(stream.columns, sample), stream.layout)
            joined = {g: self._cost(self._text(g.columns + stream.columns, sample)) for g in groups}
            group = min(groups, key=lambda g: joined[g] - groups[g], default=None)
            if group and joined[group] - groups[group] < alone:
                groups[group] = joined[group]
                group.columns = group.columns + stream.columns
                group.size += stream.size
                group.layout = _PLAIN
                streams.remove(stream)
            else:
                groups[stream] = alone
        return streams

    def modelled(self, families: list[Stream], rest: list[Stream]) -> list[Stream]:
        """Return one stream for context mixing, and others for the families unfit for it."""
        apart: list[Stream] = []
        columns = [column for stream in rest for column in stream.columns]
        for family in families:
            if family.size >= _WORTH_A_MODEL and self._is_better_apart(family, families):
                apart += self.divided(family)
            else:
                columns += family.columns
        if columns:
            apart.append(self._stream(columns))
            apart[-1].modelled = True
        return apart

    def _is_better_apart(self, family: Stream, families: list[Stream]) -> bool:
        """Whether a layout matches the model, which is slow on noise and cannot count."""
        sample = self._sample(family)
        text = self._text(family.columns, sample)
        cost, family.layout = self._best_layout(text)
        if family.layout.code != PATTERN and cost < _NOISE * len(text):
            return False
        modelled = 1.01 * len(codecs.compress_mixing(text, self._poll))
        if cost > modelled:
            return False
        # The model also sees what other fields of the same records repeat.
        others = [column for each in families if each is not family for column in each.columns]
        both = self._cost(self._text(others + family.columns, sample))
        novel = (both - self._cost(self._text(others, sample))) / self._cost(text)
        return 0.9 * cost < novel * modelled
