"""The bracket string of a forest: each node is an opening letter, its children and a closing one.

The letters are `OPEN + label`, `CLOSE` and `HOLE`. Their order as text is the one that canonical
forms are sorted by: a closing letter comes first, then labels by their code points.
"""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Generic, Protocol, TypeVar

from fslp.errors import Error
from fslp.grammar.integers import brief
from fslp.grammar.rules import Op, Rules
from fslp.grammar.strings import StringProgram
from fslp.grammar.text.quoting import quote

T = TypeVar("T")

OPEN, CLOSE, HOLE = "(", "", "_"
MOST_NODES = 100_000_000

# A term shows the variables of a pattern bare. Rules quote them, since canonical text must stay.
_VARIABLE = re.compile(r"\?[A-Za-z0-9_]+\*?")


class Monoid(Protocol[T]):
    """What strings are turned into: the rules of a `StringProgram`, or fingerprints."""

    @property
    def EMPTY(self) -> T: ...

    def letter(self, letter: str, /) -> T: ...

    def concat(self, left: T, right: T, /) -> T: ...


class Brackets(Generic[T]):
    """The bracket strings of the rules of one program (corollary:fslp_equal), made on demand.

    A context has two strings, before and after its hole. All of a forest counts as before. Each
    rule that is reached costs at most two concatenations. The program may grow between calls.
    """

    def __init__(self, rules: Rules, strings: Monoid[T]) -> None:
        self._rules, self._strings = rules, strings
        self._opening = cache(lambda label: strings.letter(OPEN + rules.labels[label]))
        self._closing = strings.letter(CLOSE)
        self._before: dict[int, T] = {}
        self._after: dict[int, T] = {}

    def string(self, rule: int) -> T:
        """The string of a rule. That of a context holds the letter `HOLE`."""
        before, after = self.halves(rule)
        if not self._rules.ranks[rule]:
            return before
        concat = self._strings.concat
        return concat(concat(before, self._strings.letter(HOLE)), after)

    def halves(self, rule: int) -> tuple[T, T]:
        """The strings before and after the hole."""
        if rule not in self._before:
            self.translate(self._rules.reachable([rule], self._before))
        return self._before[rule], self._after[rule]

    def translate(self, new_rules: Iterable[int]) -> None:
        """Make the strings of these rules, each of which must come after its operands."""
        # `before` tells that a rule is done, so it is set last, in case another thread is looking.
        rules, before, after = self._rules, self._before, self._after
        ops, firsts, seconds, ranks = rules.ops, rules.firsts, rules.seconds, rules.ranks
        empty, concat = self._strings.EMPTY, self._strings.concat
        for rule in new_rules:
            first, second = firsts[rule], seconds[rule]
            match ops[rule]:
                case Op.CONCAT if ranks[first]:
                    left, right = before[first], concat(after[first], before[second])
                case Op.CONCAT:
                    left, right = concat(before[first], before[second]), after[second]
                case Op.NODE:
                    left = concat(self._opening(first), before[second])
                    right = concat(after[second], self._closing)
                case Op.FILL:
                    left = concat(before[first], before[second])
                    right = concat(after[second], after[first])
                case _:
                    left = right = empty
            if right is not empty and not ranks[rule]:
                left, right = concat(left, right), empty
            after[rule], before[rule] = right, left


def bracket_string(strings: StringProgram[str], rules: Rules) -> int:
    """Add the string of the start of `rules` to `strings`."""
    brackets = Brackets(rules, strings)
    brackets.translate(range(len(rules)))
    return brackets.string(rules.start)


def require_expandable(rules: Rules) -> None:
    """Refuse a forest that is too large to be spelled out node by node."""
    if (nodes := rules.sizes()[-1]) > MOST_NODES:
        raise Error(f"too large to expand: {brief(nodes)} nodes, and the limit is {MOST_NODES}")


def expand(rules: Rules) -> Iterator[str]:
    """Return the letters of the whole forest, or raise `Error` at once if they are too many."""
    require_expandable(rules)
    return spell(rules)


def spell(rules: Rules) -> Iterator[str]:
    """Return the letters of a forest of any size, which are made only as far as they are read."""
    strings: StringProgram[str] = StringProgram()
    return strings.letters(bracket_string(strings, rules))


def term_pieces(letters: Iterable[str]) -> Iterator[str]:
    """Yield the text of a bracket string in `.slp` syntax, one piece for each letter."""
    spelled = {HOLE: "_"}
    gap = ""
    for letter in letters:
        if letter == CLOSE:
            yield "" if gap == "(" else ")"
            gap = " "
            continue
        if letter not in spelled:
            label = letter.removeprefix(OPEN)
            spelled[letter] = label if _VARIABLE.fullmatch(label) else quote(label)
        yield gap + spelled[letter]
        gap = " " if letter == HOLE else "("
