"""Choosing, by trials on samples, which columns share a stream and how each stream is laid out.

Nothing here is part of the format: an archive records the choices.
"""

from collections.abc import Callable
from typing import NamedTuple

from fslp.archive import codecs
from fslp.archive.read.block import DICTIONARY, PATTERN, PLAIN
from fslp.archive.write import efforts
from fslp.native import encoder
from fslp.native.encoder import BlockEncoder

Range = tuple[int, int]  # of a block's values, by their numbers
ALL_VALUES = 0, (1 << 32) - 1

_SAMPLE = 1 << 16  # bytes
_TRIAL_LEVEL = 4
_STREAM_COST = 12  # the bytes that declare a stream
CLEARLY = 0.95  # a trial must be this much smaller to be believed

_SMALLEST = 1000  # fewer bytes are not worth a stream
_LARGEST_LAID_OUT = 1 << 25  # a layout can be many times the size of its text
_MOST_FAMILIES = 128  # with the next, this keeps a block within `block.MOST_STREAMS`
_MOST_PARTS = 24
_MOST_MERGED = 12


class Layout(NamedTuple):
    code: int
    write: Callable[[bytes], list[bytes]]


_PLAIN = Layout(PLAIN, lambda text: [text])
_DICTIONARY = Layout(DICTIONARY, encoder.as_dictionary)
_DECIMAL = Layout(PATTERN, lambda text: encoder.as_pattern(text, False))
_HEXADECIMAL = Layout(PATTERN, lambda text: encoder.as_pattern(text, True))


class Stream:
    def __init__(self, columns: list[int], size: int, layout: Layout = _PLAIN) -> None:
        self.columns, self.size, self.layout = columns, size, layout
        self.modelled = False


def plan(block: BlockEncoder, way: str, poll: codecs.Poll) -> list[Stream]:
    """Return the streams of a block, the largest first. `efforts.py` lists the ways."""
    planner = _Planner(block, poll)
    families, rest = planner.families()
    if way == efforts.FAMILIES:
        streams = families + rest
    elif way == efforts.JOINED:
        streams = planner.joined(families + rest)
    elif way == efforts.MODELLED:
        streams = planner.modelled(families, rest)
    else:
        streams = [stream for family in families for stream in planner.divided(family)]
        if rest and rest[0].size >= _SAMPLE:
            planner.lay_out(rest[0])
        streams = planner.merged(streams + rest)
    for stream in streams:
        if stream.size > _LARGEST_LAID_OUT:
            stream.layout = _PLAIN
    return sorted(streams, key=lambda stream: -stream.size)


def stream_numbers(streams: list[Stream]) -> list[int]:
    """Return the stream of each column."""
    numbers = {column: number for number, stream in enumerate(streams) for column in stream.columns}
    return [numbers[column] for column in range(len(numbers))]


class _Planner:
    def __init__(self, block: BlockEncoder, poll: codecs.Poll) -> None:
        self._block, self._poll = block, poll
        self._columns = block.columns()
        self._samples: dict[Stream, Range] = {}
        self._may_mark = not block.has_marks  # patterns need bytes of their own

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

    def joined(self, streams: list[Stream]) -> list[Stream]:
        return [self._stream([c for stream in streams for c in stream.columns])] if streams else []

    def _text(self, columns: list[int], sample: Range) -> bytes:
        text = self._block.text(columns, sample)
        longest = 16 * _SAMPLE  # a sample has whole values, however long they are
        return text[:longest] + b"\0" if len(text) > longest else text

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
            (int(self._cost(text, layout) * (CLEARLY if layout is _PLAIN else 1)), layout)
            for layout in layouts
        ]
        return min(trials, key=lambda trial: trial[0])

    def _lay_out(self, stream: Stream, sample: Range) -> int:
        cost, stream.layout = self._best_layout(self._text(stream.columns, sample))
        return cost

    def lay_out(self, stream: Stream) -> None:
        """Choose the stream's layout by a sample of its own."""
        self._lay_out(stream, self._sample(stream))

    def divided(self, family: Stream) -> list[Stream]:
        """Return the family as one stream, or its large columns apart if that is smaller."""
        sample = self._sample(family)
        whole = self._lay_out(family, sample)
        large, rest = self._parted([[column] for column in family.columns], _MOST_PARTS)
        parts = large + rest
        if parts[1:] and sum(self._lay_out(part, sample) for part in parts) < CLEARLY * whole:
            for part in parts:
                self.lay_out(part)
            return parts
        return [family]

    def merged(self, streams: list[Stream]) -> list[Stream]:
        """Merge streams of text that repeat each other."""
        free = [stream for stream in streams if stream.layout.code != DICTIONARY]
        free = sorted(free, key=lambda stream: -stream.size)[:_MOST_MERGED]
        sample = self._block.sample([c for s in free for c in s.columns], 4 * _SAMPLE)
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
        unfit = [family for family in families if self._is_better_apart(family)]
        streams = self.joined([family for family in families + rest if family not in unfit])
        for stream in streams:
            stream.modelled = True
        return streams + [stream for family in unfit for stream in self.divided(family)]

    def _is_better_apart(self, family: Stream) -> bool:
        """Whether patterns beat the model, which cannot count."""
        if family.size < _SAMPLE:
            return False
        text = self._text(family.columns, self._sample(family))
        cost, layout = self._best_layout(text)
        return layout.code == PATTERN and cost < len(codecs.compress_mixing(text, self._poll))
