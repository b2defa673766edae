"""I-Regexp (RFC 9485), the patterns of JSONPath's `match` and `search`.

Patterns can come from the data, so they run as deterministic automata, built as far as the texts
need them, and never backtrack. As in the RFC's mappings to other dialects, `^` and `$` are anchors.
"""

import operator
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import reduce

from fslp.errors import Error
from fslp.grammar.automata.regular import ANY, CHOICE, OPTIONAL, SEQUENCE, STAR, Item, WordAutomaton

_MOST_ITEMS = 20_000
_MOST_WORK = 2_000_000  # moves looked at, for one pattern
_MOST_KEPT = 256

_CATEGORY = r"L[lmotu]?|M[cen]?|N[dlo]?|P[cdefios]?|Z[lps]?|S[ckmo]?|C[cfno]?"
_ESCAPE = r"\\[-()*+.?\[\\\]^nrt{|}]"
_PROPERTY = rf"\\[pP]\{{(?:{_CATEGORY})\}}"
_LISTED = rf"(?:[^-\[\\\]\ud800-\udfff]|{_ESCAPE})"
_MEMBER = rf"({_PROPERTY})|({_LISTED})(?:-({_LISTED}))?"
_CLASS = rf"\[\^?+(?:-|{_MEMBER})(?:{_MEMBER})*+-?\]"
_TOKEN = re.compile(
    rf"(?P<atom>[^()*+?\[\\\]{{|}}\ud800-\udfff]|{_ESCAPE}|{_PROPERTY}|{_CLASS})"
    r"|(?P<repeat>[*+?]|\{[0-9]+(?:,[0-9]*)?\})|[(|)]"
)
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t"}


class _Invalid(Exception):
    pass


class Patterns:
    """Matches whole texts, or with `anywhere` parts of them."""

    def __init__(self, *, anywhere: bool) -> None:
        self._anywhere = anywhere
        self._known: dict[str, _Automaton | str] = {}

    def fault(self, pattern: str) -> str | None:
        """Why `pattern` is not an I-Regexp, if it is not."""
        compiled = self._compiled(pattern)
        return compiled if isinstance(compiled, str) else None

    def matches(self, pattern: str, text: str) -> bool:
        compiled = self._compiled(pattern)
        if isinstance(compiled, str):
            return False
        end: _State = reduce(operator.getitem, text, compiled.start)
        return end.accepts

    def _compiled(self, pattern: str) -> "_Automaton | str":
        if pattern not in self._known:
            if len(self._known) == _MOST_KEPT:
                self._known.clear()
            try:
                self._known[pattern] = _Automaton(pattern, self._anywhere)
            except _Invalid as fault:
                self._known[pattern] = str(fault)
        return self._known[pattern]


def _too_large(pattern: str) -> Error:
    return Error(f"the pattern {pattern[:200]!r} needs too large an automaton")


def _postfix(pattern: str) -> list[Item]:
    """The pattern as an expression whose symbols are its atoms, as they are written."""
    items: list[Item] = []
    outer: list[tuple[int, int, int]] = []
    choices, factors, at = 1, 0, 0
    operand = None  # where the items start that a quantifier may repeat
    while at < len(pattern):
        token = _TOKEN.match(pattern, at)
        if not token or (token["repeat"] and operand is None) or (token[0] == ")" and not outer):
            raise _Invalid(f"{pattern[at : at + 2]!r} at character {at + 1}")
        at, start, operand = token.end(), operand, None
        if token["atom"]:
            operand, factors = len(items), factors + 1
            items.append(token[0])
        elif token["repeat"]:
            items[start:] = _repeated(items[start:], token[0], pattern)
        elif token[0] == "(":
            outer.append((choices, factors + 1, len(items)))
            choices, factors = 1, 0
        elif token[0] == ")":
            items += (SEQUENCE, factors), (CHOICE, choices)
            choices, factors, operand = outer.pop()
        else:
            items.append((SEQUENCE, factors))
            choices, factors = choices + 1, 0
        if len(items) > _MOST_ITEMS:
            raise _too_large(pattern)
    if outer:
        raise _Invalid("a '(' is not closed")
    return [*items, (SEQUENCE, factors), (CHOICE, choices)]


def _repeated(items: list[Item], quantifier: str, pattern: str) -> list[Item]:
    if quantifier in "*+?":
        return [*items, (quantifier, 1)]
    low, comma, high = quantifier[1:-1].partition(",")
    if max(float(low), float(high or 0)) * len(items) > _MOST_ITEMS:
        raise _too_large(pattern)
    least = int(float(low))
    more = int(float(high)) - least if high else 0
    if more < 0:
        raise _Invalid(f"{quantifier} is a range with no number in it")
    # x{0,3} is (x(x(x)?)?)?, which has fewer moves than x?x?x?.
    optional = [*items * more, (SEQUENCE, 0), *[(SEQUENCE, 2), OPTIONAL] * more]
    rest: list[Item] = [*items, STAR] if comma and not high else optional
    return [*items * least, *rest, (SEQUENCE, least + 1)]


def _character(written: str) -> str:
    return _CONTROLS.get(written[1], written[1]) if len(written) == 2 else written


def _test_of(atom: str) -> Callable[[str], bool]:
    if atom == ".":
        return lambda char: char not in "\n\r"
    if atom.startswith(("\\p", "\\P")):
        return lambda char: unicodedata.category(char).startswith(atom[3:-1]) == (atom[1] == "p")
    if not atom.startswith("["):
        return _character(atom).__eq__
    negated = atom.startswith("[^")
    properties, ranges = [], []
    for member in re.finditer(f"{_MEMBER}|-", atom[1 + negated : -1]):
        if member[1]:
            properties.append(_test_of(member[1]))
            continue
        low = _character(member[2] or "-")
        ranges.append((low, _character(member[3] or low)))
        if ranges[-1][1] < low:
            raise _Invalid(f"{member[0]} is a range with no character in it")
    return lambda char: negated != (
        any(low <= char <= high for low, high in ranges) or any(test(char) for test in properties)
    )


class _State(dict[str, "_State"]):
    """Maps a character to the next state, so that a text is read with no Python in between."""

    def __init__(self, automaton: "_Automaton", positions: frozenset[int], accepts: bool) -> None:
        self.automaton, self.positions, self.accepts = automaton, positions, accepts

    def __missing__(self, char: str) -> "_State":
        following = self[char] = self.automaton.after(self.positions, char)
        return following


class _Automaton:
    def __init__(self, pattern: str, anywhere: bool) -> None:
        items = _postfix(pattern)
        atoms = {item for item in items if isinstance(item, str)} - {"^", "$"}
        self._tests = {atom: _test_of(atom) for atom in atoms}
        if anywhere:
            items = [ANY, STAR, *items, ANY, STAR, (SEQUENCE, 3)]
        self._pattern = pattern
        self._words = WordAutomaton(tuple(items))
        self._finals = frozenset(self._words.finals)
        self._work = 0
        self._moves: dict[int, list[tuple[str | None, int]]] = {}
        self._passed: dict[str, frozenset[str | None]] = {}
        self._steps: dict[tuple[frozenset[int], frozenset[str | None]], _State] = {}
        self._states: dict[frozenset[int], _State] = {}
        self.start = _State(self, self._closure([0], "^"), self._accepts([0], "^", "$"))

    def after(self, positions: frozenset[int], char: str) -> _State:
        if char not in self._passed:
            passed = (atom for atom, test in self._tests.items() if test(char))
            self._passed[char] = frozenset([ANY, *passed])
        key = positions, self._passed[char]
        if key not in self._steps:
            targets = self._targets(*key)
            if targets not in self._states:
                self._states[targets] = _State(self, targets, self._accepts(targets, "$"))
            self._steps[key] = self._states[targets]
        return self._steps[key]

    def _targets(self, positions: Iterable[int], atoms: frozenset[str | None]) -> frozenset[int]:
        targets: set[int] = set()
        for position in positions:
            if position not in self._moves:
                self._moves[position] = list(self._words.moves(position))
            self._work += len(self._moves[position]) + 1
            if self._work > _MOST_WORK:
                raise _too_large(self._pattern)
            targets.update(target for atom, target in self._moves[position] if atom in atoms)
        return frozenset(targets)

    def _closure(self, positions: Iterable[int], *anchors: str) -> frozenset[int]:
        reached = fresh = frozenset(positions)
        while fresh := self._targets(fresh, frozenset(anchors)) - reached:
            reached |= fresh
        return reached

    def _accepts(self, positions: Iterable[int], *anchors: str) -> bool:
        return not self._finals.isdisjoint(self._closure(positions, *anchors))
