"""Where the keys and values of a TOML text are written. Offsets count characters."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from typing import Literal

import tomli

from fslp.errors import Error

# The parser needs time and memory in the square of the depth. docs/manual/inputs.md states this.
DEEPEST = 128

Path = tuple[str | int, ...]
Kind = Literal["header", "pair", "item"]
Span = tuple[int, int]

_QUOTED = r"""  "(?:[^"\\\n]++|\\.)*+"  |  '[^'\n]*+'  """
_PART = re.compile(rf"([\w-]++ | {_QUOTED}) ([ \t]*+\.[ \t]*+)?", re.VERBOSE)
_SCALAR = re.compile(
    rf"""
    "{{3}} (?:[^"\\]++|\\[\s\S]|"(?!""))*+ "{{3,5}}
  | '{{3}} (?:[^']++|'(?!''))*+ '{{3,5}}
  | {_QUOTED}
  | [\w.:+-]++ (?:[ ]\d[\w.:+-]*+)?  # a blank may stand between a date and a time
    """,
    re.VERBOSE,
)
_GAP = re.compile(r"(?:[\s,]++|#[^\n]*+)*+")
_HEADER_START = re.compile(r"\[\[?[ \t]*+")
_HEADER_END = re.compile(r"[ \t]*+\]\]?")
_EQUALS = re.compile(r"[ \t]*+=[ \t]*+")


class Entry:
    """A table's header, a key with its value, or an item of an array."""

    __slots__ = ("end", "keys", "kind", "path", "start", "value")

    def __init__(self, path: Path, kind: Kind, start: int, keys: list[Span], value: int) -> None:
        self.path = path  # from the root, with the indices in arrays and in arrays of tables
        self.kind = kind
        self.start = start
        self.keys = keys  # the parts of its dotted key
        self.value = value  # where the value of a pair starts, and else the same as `start`
        self.end = value


class _Invalid(Exception):
    pass


def scan(text: str) -> list[Entry]:
    """Return the entries in the order of their starts. A table that is only implied has none."""
    return list(entries_of(text))


def entries_of(text: str) -> Iterator[Entry]:
    """Yield what `scan` returns. An array or an inline table gets its end only later.

    This checks only the depth. In an invalid text it gets at least as far as the first fault.
    """
    with suppress(_Invalid, tomli.TOMLDecodeError):
        yield from _Scanner(text)


class _Scanner:
    def __init__(self, text: str) -> None:
        self._text, self._at = text, 0
        self._lengths: Counter[Path] = Counter()  # of arrays of tables

    def __iter__(self) -> Iterator[Entry]:
        text = self._text
        table: Path = ()
        # The open arrays and inline tables. An array comes with the indices that are left.
        within: list[tuple[Entry, Iterator[int] | None]] = []
        while (start := self._take(_GAP).end()) < len(text):
            if not within and text[start] == "[":
                entry = self._header(start)
                table = entry.path
            elif within and text[start] in "]}":
                self._at = within.pop()[0].end = start + 1
                continue
            else:
                path, indices = (within[-1][0].path, within[-1][1]) if within else (table, None)
                if indices:
                    entry = Entry((*path, next(indices)), "item", start, [], start)
                else:
                    names, keys = self._key()
                    entry = Entry(path + names, "pair", start, keys, self._take(_EQUALS).end())
                if text.startswith(("[", "{"), self._at):
                    within.append((entry, count() if text[self._at] == "[" else None))
                    self._at += 1
                else:
                    entry.end = self._take(_SCALAR).end()
            if len(entry.path) > DEEPEST:
                raise self._too_deep(start)
            yield entry

    def _header(self, start: int) -> Entry:
        is_array = self._take(_HEADER_START)[0].startswith("[[")
        names, keys = self._key()
        path: Path = ()
        for number, name in enumerate(names, 1):
            path += (name,)
            if is_array and number == len(names):
                self._lengths[path] += 1
            if path in self._lengths:
                path += (self._lengths[path] - 1,)
        entry = Entry(path, "header", start, keys, start)
        entry.end = self._take(_HEADER_END).end()
        return entry

    def _key(self) -> tuple[Path, list[Span]]:
        names: Path = ()
        keys = []
        while True:
            part = self._take(_PART)
            name = part[1]
            if name[0] in "\"'":
                name = tomli.loads(f"a={name}")["a"] if "\\" in name else name[1:-1]
            names += (name,)
            keys.append(part.span(1))
            if not part[2]:
                return names, keys
            if len(names) > DEEPEST:
                raise self._too_deep(self._at)

    def _take(self, token: re.Pattern[str]) -> re.Match[str]:
        if not (found := token.match(self._text, self._at)):
            raise _Invalid
        self._at = found.end()
        return found

    def _too_deep(self, start: int) -> Error:
        cause = f"tables and arrays are nested more than {DEEPEST} levels deep"
        return Error(cause, line=self._text.count("\n", 0, start) + 1)
