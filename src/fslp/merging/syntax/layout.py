"""Putting children side by side, with the commas, line ends and indentation that they need.

The text of a container is a frame around a row of items. Each item owns the comments above it and
the one at the end of its line, so that these go wherever it goes:

    [ // first                  opener, head
      // about a                lead, with the indentation of the next line
      "a" /* x */, // y         body, aside, comma, trail
      // last                   tail, with the indentation of the next line
    ]                           closer
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from fslp.merging.ropes import (
    LINE_ENDS,
    OURS,
    THEIRS,
    VERSIONS,
    Conflict,
    Rope,
    Trivia,
    last_byte,
    version_of,
)

_LINE_END = re.compile(rb"\r\n?|\n")


class Style(NamedTuple):
    """One way in which a format writes a row of children."""

    name: str
    comment: bytes = rb"(?!)"  # a pattern
    comma: bytes = b""
    is_lined: bool = False  # each child must start a line
    is_rigid: bool = False  # no white space may be added or taken away
    empty: bytes = b""  # stands for the whole container, if that cannot be empty


class Item(NamedTuple):
    lead: Trivia
    body: Rope
    aside: Trivia = b""
    comma: bytes | None = None  # with the spaces after it; None for the frame's
    trail: Trivia = b""
    starts_line: bool = False
    bridge: bytes = b""  # a line that must precede it unless it is the first


class Frame(NamedTuple):
    style: Style
    opener: bytes
    head: Trivia
    tail: Trivia
    closer: bytes
    newline: bytes
    indent: bytes  # for a child that starts a line
    comma: bytes
    is_tall: bool  # the first child starts a line
    starts_line: bool  # the opener does
    ends_line: bool  # the last child does
    is_empty: bool
    has_last_comma: bool


Entry: TypeAlias = "Item | Conflict[list[Item]]"


class Gap(NamedTuple):
    """The text after a child, cut into the parts that it owns and the rest."""

    aside: bytes
    comma: bytes | None
    trail: bytes
    rest: bytes


def split_gap(gap: bytes, style: Style, *, is_last: bool, has_comma: bool = True) -> Gap:
    if style.is_rigid:
        return Gap(b"", None, b"", gap)
    masked = gap
    if gap.strip(b", \t\r\n"):
        masked = re.sub(style.comment, lambda found: b"#" * len(found[0]), gap)
    at = masked.find(style.comma) if style.comma and has_comma else -1
    aside, comma = (gap[:at], style.comma) if at >= 0 else (b"", None)
    if line_end := _LINE_END.search(masked, at + 1):
        cut = line_end.end()
    elif is_last:
        cut = len(masked.rstrip())
    else:
        cut = len(gap) - len(gap[at + 1 :].lstrip())
        return Gap(aside, gap[max(at, 0) : cut], b"", gap[cut:])
    return Gap(aside, comma, gap[at + 1 : cut], gap[cut:])


def refitted(item: Item, frame: Frame) -> Item:
    """Adapt an item from a container that is all on one line to one that is not, or the reverse."""
    lead, trail = item.lead, item.trail
    if frame.style.is_rigid or not (isinstance(lead, bytes) and isinstance(trail, bytes)):
        return item
    if frame.is_tall:
        lead = lead if item.starts_line else frame.indent + lead.lstrip()
        is_closed = (trail or last_byte(item.body, OURS)).endswith(LINE_ENDS)
        trail += b"" if is_closed else frame.newline
        return item._replace(lead=lead, comma=None, trail=trail, starts_line=True)
    if (lead + trail).strip():
        return item
    return item._replace(lead=b"", comma=None, trail=b"", starts_line=False)


def join(frame: Frame, entries: Sequence[Entry]) -> Rope:
    """Return the text of a container. It is well-formed for either side of its conflicts."""
    has_conflicts = any(isinstance(part, Conflict) for part in frame) or any(
        isinstance(entry, Conflict) or any(isinstance(part, Conflict) for part in entry)
        for entry in entries
    )
    lines = [_Line(frame, entries, version) for version in (VERSIONS if has_conflicts else [OURS])]
    if not (frame.is_empty or frame.style.is_rigid or all(line.remaining for line in lines[-2:])):
        return _agreed([line.whole(entries) for line in lines])
    rope: list[Rope] = [frame.opener, frame.head]
    for entry in entries:
        if isinstance(entry, Conflict):
            rope.append(Conflict(*(line.row(entry[line.version]) for line in lines)))
        else:
            rope += map(_agreed, zip(*(line.place(entry) for line in lines), strict=True))
    return [*rope, frame.tail, frame.closer]


def _agreed(versions: Sequence[Rope]) -> Rope:
    if len(versions) == 1:
        return versions[0]
    ours, theirs = versions[OURS], versions[THEIRS]
    return (
        ours if ours is theirs or (type(ours) is bytes and ours == theirs) else Conflict(*versions)
    )


def items_of(entry: Entry, version: int) -> list[Item]:
    return entry[version] if isinstance(entry, Conflict) else [entry]


class _Line:
    """Places the items of one version, and knows whether the text so far ends a line."""

    def __init__(self, frame: Frame, entries: Sequence[Entry], version: int) -> None:
        self.frame, self.version = frame, version
        self.remaining = sum(len(items_of(entry, version)) for entry in entries)
        opening = frame.opener + version_of(frame.head, version)
        self._is_fresh = opening.endswith(LINE_ENDS) if opening else frame.starts_line
        self._is_first, self._has_opening = True, bool(opening)

    def whole(self, entries: Sequence[Entry]) -> Rope:
        frame, version = self.frame, self.version
        head, tail = version_of(frame.head, version), version_of(frame.tail, version)
        if not self.remaining and frame.style.empty:
            end = head if head.strip() else frame.newline * frame.ends_line
            return [frame.style.empty, end, tail]
        if not self.remaining and frame.closer and not (head + tail).strip():
            return [frame.opener, frame.closer]
        items = [item for entry in entries for item in items_of(entry, version)]
        return [frame.opener, head, self.row(items), tail, frame.closer]

    def row(self, items: list[Item]) -> Rope:
        return [part for item in items for part in self.place(item)]

    def place(self, item: Item) -> tuple[Rope, Rope, Rope]:
        """Return what goes before the item's body, that body, and what goes after it."""
        frame, version = self.frame, self.version
        lead, trail = version_of(item.lead, version), version_of(item.trail, version)
        if frame.style.is_rigid:
            return lead, item.body, b""
        self.remaining -= 1
        lead = self._lead(lead, item)
        last = trail[-1:] or last_byte(item.body, version)
        ends_line = last in LINE_ENDS if last else self._is_fresh
        comma = frame.comma if item.comma is None else item.comma
        if not self.remaining:
            comma = frame.style.comma * frame.has_last_comma
            if frame.ends_line and not ends_line:
                trail += frame.newline
            elif not frame.ends_line and not trail.strip():
                trail = b""
        elif ends_line or frame.style.is_lined:
            comma = frame.style.comma
        self._is_fresh, self._is_first = ends_line, False
        return lead, item.body, version_of(item.aside, version) + comma + trail

    def _lead(self, lead: bytes, item: Item) -> bytes:
        frame = self.frame
        if item.bridge and not self._is_first:
            lead = item.bridge + frame.newline + lead
        if self._is_fresh:
            return lead if item.starts_line else frame.indent + lead
        if not item.starts_line:
            return lead
        joins_opening = self._is_first and self._has_opening and not lead.strip()
        return b"" if joins_opening else frame.newline + lead
