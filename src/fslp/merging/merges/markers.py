"""Conflicts as whole lines, and git's markers around them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

from fslp.merging.ropes import (
    BASE,
    LINE_ENDS,
    OURS,
    THEIRS,
    VERSIONS,
    Conflict,
    Rope,
    Span,
    chunks,
    last_byte,
    leaves,
)
from fslp.merging.sources import Source, common_length

STYLES = "merge", "diff3", "zdiff3"
_BLOCK = 1 << 12

Hunk: TypeAlias = Conflict[tuple[int, int]]  # a range in the text of each version


class Markers(NamedTuple):
    style: str = "merge"
    size: int = 7
    labels: Sequence[str] = ("base", "ours", "theirs")


class Draft:
    """A merged text, which reads in one way for each version wherever it has a conflict."""

    def __init__(self, rope: Rope, like: Source) -> None:
        self._leaves, self._like = list(leaves(rope)), like
        self.has_conflicts = any(isinstance(leaf, Conflict) for leaf in self._leaves)
        self._texts: dict[int, Source] = {}
        self._ranges: dict[int, list[tuple[int, int]]] = {}

    def text(self, version: int) -> Source:
        """Return the text with every conflict settled for one version."""
        if version not in self._texts:
            self._texts[version] = Source(self._like, self._chunks(version))
        return self._texts[version]

    def _chunks(self, version: int) -> Iterator[bytes]:
        ranges = self._ranges[version] = []
        at = 0
        for leaf in self._leaves:
            start = at
            for chunk in chunks(leaf, version):
                at += len(chunk)
                yield chunk
            if isinstance(leaf, Conflict):
                ranges.append((start, at))

    @cached_property
    def hunks(self) -> list[Hunk]:
        """The conflicts, widened to whole lines. Those that then touch are one."""
        if not self.has_conflicts:
            return []
        texts = [self.text(version) for version in VERSIONS]
        ours = texts[OURS]
        found: list[list[list[int]]] = []
        conflicts = list(zip(*(self._ranges[version] for version in VERSIONS), strict=True))
        for number, ranges in enumerate(conflicts):
            start, end = ranges[OURS]
            floor = found[-1][OURS][1] if found else 0
            back = start - _line_start(ours, start, floor)
            if not found or start - back > floor:
                found.append([[first - back, last] for first, last in ranges])
            more = 0
            if any(
                last and text.read(last - 1, last) not in LINE_ENDS
                for text, (_, last) in zip(texts, ranges, strict=True)
            ):
                ceiling = (
                    conflicts[number + 1][OURS][0] if number + 1 < len(conflicts) else ours.size
                )
                more = _line_end(ours, end, ceiling) - end
            for bounds, (_, last) in zip(found[-1], ranges, strict=True):
                bounds[1] = last + more
        hunks = []
        for ranges_found in found:
            spans = [Span(texts[v], start, end) for v, (start, end) in enumerate(ranges_found)]
            if not spans[OURS].has_text_of(spans[THEIRS]):
                common = (_common_lines(spans[OURS], spans[v]) for v in (BASE, THEIRS))
                before, after = map(min, *common)
                hunks.append(Conflict(*((s.start + before, s.end - after) for s in spans)))
        return hunks

    def span(self, hunk: Hunk, version: int) -> Span:
        return Span(self.text(version), *hunk[version])

    def rope(self, replacements: Mapping[Hunk, Rope]) -> Rope:
        """Return our text, with some of the hunks replaced."""
        ours, at = self.text(OURS), 0
        parts: list[Rope] = []
        for hunk in sorted(replacements, key=lambda hunk: hunk.ours):
            parts += Span(ours, at, hunk.ours[0]), replacements[hunk]
            at = hunk.ours[1]
        return [*parts, Span(ours, at, ours.size)]

    def marked(self, hunk: Hunk, markers: Markers) -> tuple[Span, Rope]:
        """Return the lines that both sides start with, and the rest of the hunk with markers."""
        base, ours, theirs = (self.span(hunk, version) for version in VERSIONS)
        before, after = (0, 0) if markers.style == "diff3" else _common_lines(ours, theirs)
        newline = self._like.newline

        def section(sign: bytes, label: str, span: Span | None) -> Rope:
            line = sign * markers.size + (label and f" {label}").encode(errors="replace") + newline
            is_open = span and span.start < span.end and last_byte(span, OURS) not in LINE_ENDS
            return [line, span or b"", newline if is_open else b""]

        own = [s._replace(start=s.start + before, end=s.end - after) for s in (ours, theirs)]
        return ours._replace(end=ours.start + before), [
            section(b"<", markers.labels[OURS], own[0]),
            section(b"|", markers.labels[BASE], base) if markers.style != "merge" else b"",
            section(b"=", "", own[1]),
            section(b">", markers.labels[THEIRS], None),
            ours._replace(start=ours.end - after),
        ]


def _line_start(text: Source, at: int, floor: int) -> int:
    while at > floor:
        block = text.read(max(at - _BLOCK, floor), at)
        if (found := max(map(block.rfind, LINE_ENDS))) >= 0:
            return at - len(block) + found + 1
        at -= len(block)
    return floor


def _line_end(text: Source, at: int, ceiling: int) -> int:
    while at < ceiling:
        block = text.read(at, min(at + _BLOCK, ceiling))
        if (found := block.find(text.newline[-1:])) >= 0:
            return at + found + 1
        at += len(block)
    return ceiling


def _common_lines(ours: Span, theirs: Span) -> tuple[int, int]:
    """Return the lengths of the whole lines that both start with, and that both end with."""
    most = min(span.end - span.start for span in (ours, theirs))
    same = common_length(ours.source, ours.start, theirs.source, theirs.start, most)
    before = _line_start(ours.source, ours.start + same, ours.start) - ours.start
    after = 0
    while after < most - before:
        ends = [span.end - after for span in (ours, theirs)]
        lines = [
            Span(
                span.source,
                _line_start(span.source, end - len(span.source.newline), span.start + before),
                end,
            )
            for span, end in zip((ours, theirs), ends, strict=True)
        ]
        if not lines[0].has_text_of(lines[1]):
            break
        after += lines[0].end - lines[0].start
    return before, after
