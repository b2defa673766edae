"""Choosing, by trials on samples, which columns share a stream and how each stream is laid out.

Nothing here is part of the format: an archive records the choices.
"""

import os
from collections.abc import Callable
from enum import Enum
from functools import partial
from typing import Any, NamedTuple

from fslp.document import chunks
from fslp.document.block import DICTIONARY, PATTERN, PLAIN
from fslp.native import drafts
from fslp.native.drafts import Draft

Stretch = tuple[int, int]  # of a block's values, by their numbers
EVERYWHERE = 0, (1 << 32) - 1


def E(n: str, d: Any) -> Any:
    return type(d)(os.environ.get(n, d))


_SAMPLE = E("SAMPLE", 64) << 10
_TRIAL_LEVEL = E("TL", 4)
_SMALLEST = E("SMALLEST", 1000)  # fewer bytes are not worth a stream
_MOST_FAMILIES = 128
_STREAM_COST = 12
_MOST_PARTS = 24
_MOST_MERGED = E("MM", 12)


class Effort(Enum):
    NONE = 0  # for a document that stays in memory
    DEFAULT = 1
    BEST = 2


class Layout(NamedTuple):
    code: int
    write: Callable[[bytes], list[bytes]]


_PLAIN = Layout(PLAIN, lambda text: [text])
_DICTIONARY = Layout(DICTIONARY, drafts.as_dictionary)
_DECIMAL = Layout(PATTERN, lambda text: drafts.as_pattern(text, False))
_HEXADECIMAL = Layout(PATTERN, lambda text: drafts.as_pattern(text, True))


class Stream:
    def __init__(self, columns: list[int], size: int, layout: Layout = _PLAIN) -> None:
        self.columns, self.size, self.layout = columns, size, layout
        self.guide: Stream | None = None
        self.modelled = False
        self.cost = 0


def plan(draft: Draft, effort: Effort, check: chunks.Check) -> list[Stream]:
    """Return the streams of a block, the largest first."""
    planner = _Planner(draft, check)
    families, rest = planner.families()
    if effort == Effort.NONE:
        streams = families + rest
    elif effort == Effort.BEST:
        streams = planner.modelled(families, rest)
    else:
        streams = [stream for family in families for stream in planner.divided(family)]
        planner.find_guides(streams)
        streams = planner.merged(streams + rest)
    return sorted(streams, key=lambda stream: -stream.size)


def stream_numbers(streams: list[Stream]) -> list[int]:
    """Return the stream of each column."""
    numbers = {column: number for number, stream in enumerate(streams) for column in stream.columns}
    return [numbers[column] for column in range(len(numbers))]


def level(draft: Draft, streams: list[Stream]) -> int:
    return int(E("LEVEL", 12))


class _Planner:
    def __init__(self, draft: Draft, check: chunks.Check) -> None:
        self._draft, self._check = draft, check
        self._columns = draft.columns()

    def _stream(self, columns: list[int], layout: Layout = _PLAIN) -> Stream:
        return Stream(columns, sum(self._columns[column][2] for column in columns), layout)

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

    def _cost(self, text: bytes, layout: Layout = _PLAIN) -> int:
        return len(chunks.squeezed(layout.write(text), _TRIAL_LEVEL, self._check)) + _STREAM_COST

    def _best_layout(self, text: bytes) -> tuple[int, Layout]:
        layouts = [_PLAIN]
        values = text[:8192].split(b"\0")
        if len(set(values)) < 0.8 * len(values):
            layouts.append(_DICTIONARY)
        head = text[:8192]
        undigited = head.translate(None, b"0123456789")
        if len(head) - len(undigited) > 0.03 * len(head):
            layouts.append(_DECIMAL)
            if len(undigited) - len(undigited.translate(None, b"abcdefABCDEF")) > 0.05 * len(head):
                layouts.append(_HEXADECIMAL)
        trials = [
            (int(self._cost(text, layout) * (E("BIAS", 0.95) if layout is _PLAIN else 1)), layout)
            for layout in layouts
        ]
        return min(trials, key=lambda trial: trial[0])

    def _lay_out(self, stream: Stream, stretch: Stretch) -> int:
        cost, stream.layout = self._best_layout(self._draft.text(stream.columns, stretch, []))
        return cost

    def divided(self, family: Stream) -> list[Stream]:
        """Return the family as one stream, or its large columns apart if that is smaller."""
        stretch = self._draft.sample(family.columns, _SAMPLE)
        family.cost = whole = self._lay_out(family, stretch)
        large, rest = self._parted([[column] for column in family.columns], _MOST_PARTS)
        parts = large + rest
        if (
            len(parts) > 1
            and sum(self._lay_out(part, stretch) for part in parts) < E("DIV", 0.95) * whole
        ):
            for part in parts:
                part.cost = self._lay_out(part, self._draft.sample(part.columns, _SAMPLE))
            return parts
        return [family]

    def find_guides(self, streams: list[Stream]) -> None:
        """Sort streams by a neighbouring field, such as a type or a language, where that pays."""
        stream_of = {column: stream for stream in streams for column in stream.columns}
        guides: set[Stream] = set()

        def weight(s: Stream) -> float:
            return s.cost * max(1, s.size / int(_SAMPLE))

        total = sum(map(weight, streams))
        for stream in sorted(streams, key=weight, reverse=True):
            if stream in guides or weight(stream) < total * E("GW", 0.01):
                continue
            stretch = self._draft.sample(stream.columns, _SAMPLE)
            near = (stream_of.get(c) for c, _ in self._draft.forerunners(stream.columns, stretch))
            candidates = [s for s in dict.fromkeys(near) if s and s is not stream and not s.guide]
            best = E("GG", 0.95) * stream.cost
            for guide in candidates[: E("GN", 3)]:
                cost, layout = self._best_layout(
                    self._draft.text(stream.columns, stretch, guide.columns)
                )
                if cost < best:
                    best, stream.layout, stream.guide = cost, layout, guide
            if stream.guide:
                guides.add(stream.guide)

    def merged(self, streams: list[Stream]) -> list[Stream]:
        """Merge streams of text that repeat each other."""
        guides = {stream.guide for stream in streams}
        free = [
            s for s in streams if s.layout.code != DICTIONARY and not s.guide and s not in guides
        ]
        free = sorted(free, key=lambda stream: -stream.size)[:_MOST_MERGED]
        stretch = self._draft.sample([c for s in free for c in s.columns], E("MS", 8) * _SAMPLE)
        text = partial(self._draft.text)
        groups: dict[Stream, int] = {}
        for stream in free:
            alone = self._cost(text(stream.columns, stretch, []), stream.layout)
            joined = {g: self._cost(text(g.columns + stream.columns, stretch, [])) for g in groups}
            group = min(groups, key=lambda g: joined[g] - groups[g], default=None)
            if group and joined[group] - groups[group] < E("MG", 1.0) * alone:
                groups[group] = joined[group]
                group.columns = group.columns + stream.columns
                group.size += stream.size
                group.layout = _PLAIN
                streams.remove(stream)
            else:
                groups[stream] = alone
        return streams

    def modelled(self, families: list[Stream], rest: list[Stream]) -> list[Stream]:
        """Return one stream for context mixing, and any that a layout serves far better."""
        apart, columns = [], [column for stream in rest for column in stream.columns]
        for family in families:
            text = self._draft.text(family.columns, self._draft.sample(family.columns, _SAMPLE), [])
            cost, family.layout = self._best_layout(text)
            if family.layout.code == PATTERN and cost < E("AP", 0.0) * self._cost(text):
                apart.append(family)
            else:
                columns += family.columns
        if columns:
            apart.append(self._stream(columns))
            apart[-1].modelled = True
        return apart
