"""A three-way merge of lines, as git makes it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from heapq import merge
from itertools import accumulate
from typing import NamedTuple

from fslp.merging.ropes import BASE, OURS, SIDES, THEIRS, VERSIONS, Conflict, Rope, Span
from fslp.merging.sources import Source, common_length
from fslp.native.compare import align

# A long text is compared through a window, which grows until the two versions are in step again.
_WHOLE = 1 << 20
_WINDOWS = [1 << bits for bits in range(12, 24, 2)]
_IN_STEP = 16  # equal lines
_CONTEXT = 1 << 10


class _Hunk(NamedTuple):
    """Bytes of the base that one side has replaced."""

    start: int
    end: int
    growth: int
    side: int


def merge_lines(versions: Sequence[Source]) -> Iterator[Span | Conflict[Rope]]:
    """Yield the merged text. Changes conflict if they overlap or touch, and are not the same."""
    hunks = merge(*(_hunks(versions[BASE], versions[side], side) for side in SIDES))
    ahead, done = [0, 0, 0], 0  # how far each version's offsets are from those of the base
    hunk = next(hunks, None)
    while hunk:
        start, end, sides = hunk.start, hunk.end, set()
        yield Span(versions[BASE], done, start)
        starts = [start + lead for lead in ahead]
        while hunk and hunk.start <= end:
            end = done = max(end, hunk.end)
            ahead[hunk.side] += hunk.growth
            sides.add(hunk.side)
            hunk = next(hunks, None)
        spans = [Span(versions[v], starts[v], end + ahead[v]) for v in VERSIONS]
        is_agreed = len(sides) == 1 or spans[OURS].has_text_of(spans[THEIRS])
        yield spans[min(sides)] if is_agreed else Conflict(*spans)
    yield Span(versions[BASE], done, versions[BASE].size)


def _hunks(old: Source, new: Source, side: int) -> Iterator[_Hunk]:
    at = lead = 0  # the start of a line in `old`, and how far it is on in `new`
    while True:
        same = common_length(old, at, new, at + lead, old.size - at)
        if at + same == old.size == new.size - lead:
            return
        context = max(at + same - _CONTEXT, at)
        if context > at and (line_end := old.read(context, at + same).find(b"\n")) >= 0:
            at = context + line_end + 1
        rest = max(old.size, new.size - lead) - at
        for window in [rest] if rest <= _WHOLE else _WINDOWS:
            a, b = (_lines(text.read(p, p + window)) for text, p in ((old, at), (new, at + lead)))
            found = _changes(a, b)
            while (
                found
                and window < rest
                and min(len(a) - found[-1][1], len(b) - found[-1][3]) <= _IN_STEP
            ):
                start, _, other_start, _ = found.pop()
                del a[start:], b[other_start:]
            if found:
                break
        else:
            yield _Hunk(at, old.size, new.size - lead - old.size, side)
            return
        a_at, b_at = [0, *accumulate(map(len, a))], [0, *accumulate(map(len, b))]
        for start, end, other_start, other_end in found:
            growth = b_at[other_end] - b_at[other_start] - (a_at[end] - a_at[start])
            yield _Hunk(at + a_at[start], at + a_at[end], growth, side)
            lead += growth
        at += a_at[found[-1][1]]


def _lines(text: bytes) -> list[bytes]:
    *whole, last = text.split(b"\n")
    return [line + b"\n" for line in whole] + ([last] if last else [])


def _changes(a: list[bytes], b: list[bytes]) -> list[tuple[int, int, int, int]]:
    """Return the ranges of lines of `a` that ranges of `b` replace."""
    numbers: dict[bytes, int] = {}
    ids = [[numbers.setdefault(line, len(numbers)) for line in lines] for lines in (a, b)]
    flags = [bytearray(b"\1" * len(lines) + b"\0") for lines in ids]
    for is_changed, kept in zip(flags, align(*ids), strict=True):
        for index in kept:
            is_changed[index] = 0
    _slide(ids[0], flags[0], _groups(flags[1]))
    _slide(ids[1], flags[1], _groups(flags[0]))
    ours, theirs = map(_groups, flags)
    changes, a_more, b_more = [], 0, 0
    for kept_before in sorted(ours.keys() | theirs.keys()):
        start, other_start = kept_before + a_more, kept_before + b_more
        a_more += ours.get(kept_before, 0)
        b_more += theirs.get(kept_before, 0)
        changes.append((start, kept_before + a_more, other_start, kept_before + b_more))
    return changes


def _groups(is_changed: bytearray) -> dict[int, int]:
    """Return the length of each run of changed lines, by the number of kept lines before it."""
    groups, end, total = {}, 0, 0
    while (start := is_changed.find(1, end)) >= 0:
        end = is_changed.find(0, start)
        groups[start - total] = end - start
        total += end - start
    return groups


def _slide(lines: list[int], is_changed: bytearray, others: dict[int, int]) -> None:
    """Among equal lines, put each run where git does: last, or beside a run of the other text."""
    end = kept = 0
    while (start := is_changed.find(1, end)) >= 0:
        kept += start - end
        end, size = is_changed.find(0, start), 0
        while size != end - start:
            size = end - start
            while start and lines[start - 1] == lines[end - 1]:
                is_changed[start - 1], is_changed[end - 1] = 1, 0
                start, end, kept = is_changed.rfind(0, 0, start) + 1, end - 1, kept - 1
            beside = end if kept in others else 0
            while end < len(lines) and lines[start] == lines[end]:
                is_changed[start], is_changed[end] = 0, 1
                start, end, kept = start + 1, is_changed.find(0, end), kept + 1
                beside = end if kept in others else beside
        while 0 < beside < end:
            is_changed[start - 1], is_changed[end - 1] = 1, 0
            start, end, kept = start - 1, end - 1, kept - 1
