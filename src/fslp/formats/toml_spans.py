"""Where the keys and values of a TOML text are written. Offsets count characters."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Literal

import tomli

from fslp.errors import Error

# The parser needs time and memory in the square of the depth. docs/manual/inputs.md states this.
DEEPEST = 128

Path = tuple[str | int, ...]

_QUOTED = r"""  "(?:[^"\\\n]++|\\.)*+"  |  '[^'\n]*+'  """
_PART = re.compile(rf"[\w-]++ | {_QUOTED}", re.VERBOSE)
_KEY = re.compile(rf"(?:{_PART.pattern}) (?:[ \t]*+\.[ \t]*+ (?:{_PART.pattern}))*+", re.VERBOSE)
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


@dataclass(slots=True)
class Entry:
    """A table's header, a key with its value, or an item of an array."""

    path: Path  # from the root, with the indices in arrays and in arrays of tables
    kind: Literal["header", "pair", "item"]
    start: int
    keys: list[tuple[int, int]]  # the parts of its dotted key
    value: int  # where the value of a pair starts, and else the same as `start`
    end: int


class _Invalid(Exception):
    pass


def scan(text: str) -> list[Entry]:
    """Return the entries in the order of their starts. A table that is only implied has none.

    This checks only the depth. In an invalid text it gets at least as far as the first fault.
    """
    scanner = _Scanner(text)
    try:
        while scanner.step():
            pass
    except (_Invalid, tomli.TOMLDecodeError):
        pass
    return scanner.entries


class _Scanner:
    def __init__(self, text: str) -> None:
        self.entries: list[Entry] = []
        self._text, self._at = text, 0
        self._table: Path = ()
        self._open: list[Entry] = []  # arrays and inline tables
        self._lengths: Counter[Path] = Counter()  # of arrays

    def step(self) -> bool:
        start = self._take(_GAP).end()
        sign = self._text[start : start + 1]
        if not sign:
            return False
        if not self._open:
            self._header(start) if sign == "[" else self._pair(self._table, start)
        elif sign in "]}":
            self._at = self._open.pop().end = start + 1
        elif self._text[self._open[-1].value] == "{":
            self._pair(self._open[-1].path, start)
        else:
            path = self._open[-1].path
            self._value(Entry((*path, self._lengths[path]), "item", start, [], start, start))
            self._lengths[path] += 1
        return True

    def _header(self, start: int) -> None:
        is_array = self._take(_HEADER_START)[0].startswith("[[")
        names, keys = self._key()
        path: Path = ()
        for count, name in enumerate(names, 1):
            path += (name,)
            if is_array and count == len(names):
                self._lengths[path] += 1
            if path in self._lengths:
                path += (self._lengths[path] - 1,)
        self._check_depth(len(path), start)
        self._table = path
        end = self._take(_HEADER_END).end()
        self.entries.append(Entry(path, "header", start, keys, start, end))

    def _pair(self, table: Path, start: int) -> None:
        names, keys = self._key()
        self._value(Entry((*table, *names), "pair", start, keys, self._take(_EQUALS).end(), start))

    def _key(self) -> tuple[list[str], list[tuple[int, int]]]:
        start, end = self._take(_KEY).span()
        names, keys = [], []
        for part in _PART.finditer(self._text, start, end):
            name = part[0]
            if name[0] in "\"'":
                name = tomli.loads(f"a={name}")["a"] if "\\" in name else name[1:-1]
            names.append(name)
            keys.append(part.span())
            self._check_depth(len(names), start)
        return names, keys

    def _value(self, entry: Entry) -> None:
        self._check_depth(len(entry.path), entry.start)
        self.entries.append(entry)
        if self._text.startswith(("[", "{"), self._at):
            self._at += 1
            self._open.append(entry)
        else:
            entry.end = self._take(_SCALAR).end()

    def _take(self, token: re.Pattern[str]) -> re.Match[str]:
        if not (found := token.match(self._text, self._at)):
            raise _Invalid
        self._at = found.end()
        return found

    def _check_depth(self, levels: int, start: int) -> None:
        if levels > DEEPEST:
            cause = f"tables and arrays are nested more than {DEEPEST} levels deep"
            raise Error(cause, line=self._text.count("\n", 0, start) + 1)
