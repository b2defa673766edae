"""TOML 1.1, through tomli."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from fslp.errors import Error
from fslp.formats.python import ParsedFormat
from fslp.io.text import DecodedText

if TYPE_CHECKING:
    from fslp.formats.toml_spans import Entry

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
        from fslp.formats.toml_spans import scan

        entries = scan(text)  # first, since it refuses what would take the parser too long
        table = _loads(text)
        _restore_fractions(table, text, entries)
        return table, _lines(text, entries)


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


def _restore_fractions(table: dict[str, Any], text: str, entries: list[Entry]) -> None:
    """Give times back the digits past the microseconds, which the parser drops."""
    fine_time = re.compile(_FINE_TIME)
    for entry in entries:
        if found := fine_time.match(text, entry.value, entry.end):
            from fslp.formats.python_types import Tagged

            container: Any = table
            for step in entry.path[:-1]:
                container = container[step]
            time = container[entry.path[-1]]
            exact = re.sub(r"\.\d+", found[1], time.isoformat(timespec="microseconds"))
            container[entry.path[-1]] = Tagged(f"!!{type(time).__name__}", exact)


def _lines(text: str, entries: list[Entry]) -> Iterator[int]:
    """Yield the line of each node in preorder. A table that is only implied has its first use."""
    # A node is a dict of its children, which come in the parser's order, after its line at None.
    root: dict[object, Any] = {None: 1}
    line, counted = 1, 0
    for entry in entries:
        line += text.count("\n", counted, entry.start)
        counted, node = entry.start, root
        for step in entry.path:
            node = node.get(step) or node.setdefault(step, {None: line})
        node[None] = line
    pending: list[Any] = [root]
    while pending:
        line, *children = pending.pop().values()
        yield line
        pending += reversed(children)
