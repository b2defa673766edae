"""TOML 1.1, through tomli."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from fslp.errors import Error
from fslp.formats.python import ParsedFormat
from fslp.io.text import DecodedText

if TYPE_CHECKING:
    from fslp.formats.toml_spans import Path

_KEY = rb"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')"""
_DOTTED_KEY = rb"[ \t]*+%s(?:[ \t]*+\.[ \t]*+%s)*+[ \t]*+" % (_KEY, _KEY)
# Comments and table headers, and then the first key with the start of its value.
_START = rb"""(?:\s++|#.*+|\[\[?%s\]\]?)*+%s=[ \t]*+(?:["'[{\d+-]|(?:true|false|inf|nan)\b)""" % (
    _DOTTED_KEY,
    _DOTTED_KEY,
)
# A time with digits past the microseconds that are not all zero.
_FINE_TIME = r"(?:[\d-]{10}.)?\d\d:\d\d:\d\d(\.\d{6}\d*[1-9])"


class Toml(ParsedFormat):
    name = "toml"
    extensions = (".toml",)
    may_be_empty = drops_comments = True

    def resembles(self, text: DecodedText) -> bool:
        start = text.whole_lines()
        return b"=" in start and bool(re.match(_START, start))

    def parse_with_lines(self, text: str) -> tuple[object, Iterable[int]]:
        # The scan comes first, since it refuses what would take the parser too long.
        lines, fine_times = _scan(text)
        table = _loads(text)
        for path, fraction in fine_times:
            _restore_fraction(table, path, fraction)
        return table, lines


TOML = Toml()


def _loads(text: str) -> dict[str, Any]:
    from decimal import Decimal

    import tomli

    try:
        return tomli.loads(text, parse_float=Decimal)
    except tomli.TOMLDecodeError as error:
        cause = f"invalid TOML: {error.msg[:1].lower()}{error.msg[1:]}"
        raise Error(cause, line=error.lineno, column=error.colno) from None
    except (ArithmeticError, ValueError):
        raise Error("a number is too large for the TOML parser; put it in quotes") from None


def _scan(text: str) -> tuple[list[int], list[tuple[Path, str]]]:
    """Return the line of each node in preorder, and the fractions that the parser cuts short."""
    from fslp.formats.toml_spans import entries_of

    # A leaf is its line. Any other node is a dict with its line at None, and then its children in
    # the parser's order. A table that is only implied has the line of its first use.
    root: dict[object, Any] = {None: 1}
    fine_time, fine_times = re.compile(_FINE_TIME), []
    line, counted = 1, 0
    for entry in entries_of(text):
        line += text.count("\n", counted, entry.start)
        counted, parent = entry.start, root
        for step in entry.path[:-1]:
            if not isinstance(child := parent.get(step, line), dict):
                child = parent[step] = {None: child}
            parent = child
        if isinstance(node := parent.setdefault(entry.path[-1], line), dict):
            node[None] = line
        if found := fine_time.match(text, entry.value, entry.end):
            fine_times.append((entry.path, found[1]))

    lines: list[int] = []
    pending: list[Any] = [root]
    while pending:
        node = pending.pop()
        pending.extend(reversed(node.values())) if isinstance(node, dict) else lines.append(node)
    return lines, fine_times


def _restore_fraction(container: Any, path: Path, fraction: str) -> None:
    from fslp.formats.python_types import Tagged

    for step in path[:-1]:
        container = container[step]
    time = container[path[-1]]
    exact = re.sub(r"\.\d+", fraction, time.isoformat(timespec="microseconds"))
    container[path[-1]] = Tagged(f"!!{type(time).__name__}", exact)
