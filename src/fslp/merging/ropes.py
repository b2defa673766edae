"""A text in the making: nested lists of new bytes, spans of the inputs, and conflicts."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from fslp.merging.sources import Source, common_length

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)

# The three versions in a merge. Whatever comes in threes is in this order.
BASE, OURS, THEIRS = VERSIONS = range(3)
SIDES = OURS, THEIRS

LINE_ENDS = b"\n", b"\r"


class Conflict(NamedTuple, Generic[T_co]):
    """What each version has in a place where the two sides disagree."""

    base: T_co
    ours: T_co
    theirs: T_co


class Shift(NamedTuple):
    """A change of indentation: of the margin, and of each step beyond it if both are known."""

    old: bytes
    new: bytes
    old_step: bytes = b""
    new_step: bytes = b""
    lines: bytes = rb"(?<=\n)([ \t]*+)(?=[^\r\n])"  # finds the indentation that may be changed

    def apply(self, text: bytes) -> bytes:
        """Indent all lines but the first anew."""
        return re.sub(self.lines, lambda found: self._indent(found[1]), text)

    def apply_to_lead(self, lead: bytes) -> bytes:
        """Indent the comments above a node anew, and the node's own line."""
        return re.sub(rb"(?m)^[ \t]*+(?![\r\n])", lambda found: self._indent(found[0]), lead)

    def _indent(self, old: bytes) -> bytes:
        if not old.startswith(self.old):
            return old
        rest = old[len(self.old) :]
        has_steps = self.old_step and self.new_step
        return self.new + (rest.replace(self.old_step, self.new_step) if has_steps else rest)


class Span(NamedTuple):
    source: Source
    start: int
    end: int
    shift: Shift | None = None

    def chunks(self) -> Iterator[bytes]:
        if self.shift:
            return iter([self.shift.apply(self.source.read(self.start, self.end))])
        return self.source.between(self.start, self.end)

    def has_text_of(self, other: Span) -> bool:
        size = self.end - self.start
        return size == other.end - other.start and size == common_length(
            self.source, self.start, other.source, other.start, size
        )


Rope: TypeAlias = "bytes | Span | Conflict[Rope] | list[Rope]"
Trivia: TypeAlias = "bytes | Conflict[bytes]"  # white space and comments


def changed(versions: Sequence[T]) -> T:
    """Return our version if we changed it, and otherwise theirs."""
    return versions[THEIRS if versions[OURS] == versions[BASE] else OURS]


def version_of(value: T | Conflict[T], version: int) -> T:
    return value[version] if isinstance(value, Conflict) else value


def leaves(rope: Rope, version: int | None = None) -> Iterator[bytes | Span | Conflict[Rope]]:
    """Yield the parts in order. With a `version`, each conflict is settled for it."""
    pending = [rope]
    while pending:
        top = pending.pop()
        if isinstance(top, list):
            pending += reversed(top)
        elif isinstance(top, Conflict) and version is not None:
            pending.append(top[version])
        else:
            yield top


def chunks(rope: Rope, version: int = OURS) -> Iterator[bytes]:
    for leaf in leaves(rope, version):
        if isinstance(leaf, Span):
            yield from leaf.chunks()
        elif isinstance(leaf, bytes):
            yield leaf


def text_of(rope: Rope, version: int = OURS) -> bytes:
    return b"".join(chunks(rope, version))


def last_byte(rope: Rope, version: int) -> bytes:
    pending = [rope]
    while pending:
        top = pending.pop()
        if isinstance(top, list):
            pending += top
        elif isinstance(top, Conflict):
            pending.append(top[version])
        elif isinstance(top, bytes):
            if top:
                return top[-1:]
        elif top.start < top.end:
            return top.source.read(top.end - 1, top.end)
    return b""
