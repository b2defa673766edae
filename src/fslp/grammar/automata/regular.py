"""Regular expressions and their position automata: the horizontal part of a forest automaton."""

import re
from collections.abc import Sequence

from fslp.errors import Error

# An expression is in postfix order, so that it is hashable and nothing recurses on its depth. Each
# item is a symbol, `ANY` for any one symbol, or an operator with the number of its operands.
Item = str | None | tuple[str, int]
Expression = tuple[Item, ...]

ANY = None
SEQUENCE, CHOICE = ",", "|"
OPTIONAL, STAR, PLUS = ("?", 1), ("*", 1), ("+", 1)

_END = 1  # in a set of positions, the bit that stands for the end of the word


def parse(text: str) -> Expression:
    """Read symbols, `.`, `|`, `?`, `*`, `+` and brackets. Spaces or commas concatenate."""
    items: list[Item] = []
    outer: list[tuple[int, int]] = []
    choices, factors = 1, 0
    for token in re.findall(r"[()|?*+]|[^\s,()|?*+]+", text):
        if token == "(":
            outer.append((choices, factors + 1))
            choices, factors = 1, 0
        elif token == ")" and outer:
            items += (SEQUENCE, factors), (CHOICE, choices)
            choices, factors = outer.pop()
        elif token == "|":
            items.append((SEQUENCE, factors))
            choices, factors = choices + 1, 0
        elif token in "?*+" and factors:
            items.append((token, 1))
        elif token in ")?*+":
            raise Error(f"unexpected '{token}' in the expression '{text}'")
        else:
            items.append(ANY if token == "." else token)
            factors += 1
    if outer:
        raise Error(f"missing ')' in the expression '{text}'")
    return (*items, (SEQUENCE, factors), (CHOICE, choices))


class WordAutomaton:
    """Glushkov's automaton for an expression, with positions merged where the same ones follow.

    Its states are the start, 0, and at most one for each symbol written. `(a | b | c)*` has one.
    """

    def __init__(self, expression: Expression) -> None:
        symbols = [item for item in expression if not isinstance(item, tuple)]
        numbers: dict[int, int] = {}
        states = [numbers.setdefault(follow, len(numbers)) for follow in _follow_sets(expression)]
        self._positions = list(zip([ANY, *symbols], states, strict=True))
        self._follows = list(numbers)
        self.states = len(numbers)
        self.finals = [state for follow, state in numbers.items() if follow & _END]
        self.transitions = sum((follow & ~_END).bit_count() for follow in numbers)

    def moves(self, state: int) -> list[tuple[str | None, int]]:
        """Each symbol that `state` can read, in the order written, and where it leads."""
        follow, moves = self._follows[state], []
        while follow > _END:
            position = follow.bit_length() - 1
            moves.append(self._positions[position])
            follow ^= 1 << position
        return moves[::-1]


def _follow_sets(expression: Expression) -> list[int]:
    """The positions that can come first, then those that can follow each position, as bits."""
    # Bottom-up: the positions that each part can start with, and `_END` if it can be empty.
    firsts: list[int] = []
    operands: list[Sequence[int]] = []
    stack: list[int] = []
    position = 0
    for index, item in enumerate(expression):
        parts: Sequence[int] = ()
        if isinstance(item, tuple):
            operator, count = item
            parts = stack[len(stack) - count :]
            del stack[len(stack) - count :]
            first = _END if operator in ",?*" else 0
            for part in reversed(parts):
                first = _then(firsts[part], first) if operator == SEQUENCE else firsts[part] | first
        else:
            position += 1
            first = 1 << position
        firsts.append(first)
        operands.append(parts)
        stack.append(index)

    # Top-down: what can come after each part.
    after = {len(expression) - 1: _END}
    follows = []
    for index, item in reversed(list(enumerate(expression))):
        follow = after.pop(index)
        if not isinstance(item, tuple):
            follows.append(follow)
            continue
        for part in reversed(operands[index]):
            after[part] = follow | (firsts[part] & ~_END) if item in (STAR, PLUS) else follow
            if item[0] == SEQUENCE:
                follow = _then(firsts[part], follow)
    return [firsts[-1], *reversed(follows)]


def _then(first: int, rest: int) -> int:
    return (first ^ _END) | rest if first & _END else first
