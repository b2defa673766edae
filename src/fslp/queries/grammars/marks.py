"""Sets of nodes, kept in the labels of a grammar.

Each node carries a stack of bits, so the grammar holds a stack of node sets. Boolean operations
change only the alphabet. An axis is a forest automaton that rewrites the top bit, and costs one
product with the grammar (after Buneman, Grohe and Koch, "Path queries on compressed XML").
"""

from array import array
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from fslp.errors import Error
from fslp.grammar.forest import Forest, forest_of, rules_of
from fslp.grammar.rules import Op, Rules
from fslp.native.query import product
from fslp.paths.steps import TOP
from fslp.queries.numbering import Numbering
from fslp.queries.xpath.functions import Label

# A label, and the stack of bits with its top in the lowest.
Symbol = tuple[Label, int]

_TOP_LABEL: Label = (TOP, None, "", "")


class NeedsNodes(Error):
    """Names a part of a query that cannot be answered on the rules, but could be on the tree."""


class Marks:
    """A forest below one node of the kind `TOP`, with a stack of sets that starts empty.

    The fields are those of `Rules`, except that `symbols` takes the place of the labels.
    """

    def __init__(self, forest: Forest, labels: Iterable[Label]) -> None:
        ops, firsts, seconds = rules_of(forest).columns()
        self.symbols: list[Symbol] = [(label, 0) for label in (*labels, _TOP_LABEL)]
        firsts.append(len(self.symbols) - 1)
        seconds.append(len(ops) - 1)
        self.ops = ops + bytes([Op.NODE])
        self.firsts: memoryview | array[int] = firsts
        self.seconds: memoryview | array[int] = seconds
        # Each of these limits allows about a second of work beyond what is linear in the grammar.
        self.most_runs = 1_000_000 + 20 * len(ops)
        self._most_moves = 100_000 + 20 * len(self.symbols)

    def update(self, change: Callable[[Label, int], int]) -> None:
        """Give each node a new stack, from its label and its old one."""
        self.symbols = [(label, change(label, bits)) for label, bits in self.symbols]

    def push(self, test: Callable[[Label], bool]) -> None:
        self.update(lambda label, bits: bits << 1 | test(label))

    def narrow(self, test: Callable[[Label], bool]) -> None:
        self.update(lambda label, bits: bits if test(label) else bits & ~1)

    def copy(self, depth: int) -> None:
        """Push the set that is `depth` below the top."""
        self.update(lambda _, bits: bits << 1 | bits >> depth & 1)

    def complement(self) -> None:
        self.update(lambda _, bits: bits ^ 1)

    def combine(self, operation: Callable[[int, int], int]) -> None:
        """Replace the two top sets by `operation` of their bits, the topmost second."""
        self.update(lambda _, bits: bits >> 2 << 1 | operation(bits >> 1 & 1, bits & 1))

    def run(
        self,
        start: Hashable,
        enter: Callable[[Any, Label, int], Hashable],
        leave: Callable[[Any, Label, int, Any], tuple[Hashable, int]],
        *,
        backward: bool = False,
    ) -> None:
        """Rewrite the top set by an automaton that walks the forest depth first.

        `enter(state, label, bits)` is the state before a node's children.
        `leave(state, label, bits, below)` is the state after the node, and its new top bit, where
        `below` is the state after its children. Siblings are visited last to first if `backward`.
        """
        states: Numbering[Hashable] = Numbering()
        symbols: Numbering[Symbol] = Numbering()
        states(start)
        explosion = NeedsNodes("a query whose automaton has this many states")
        moves = 0

        def entered(state: int, symbol: int) -> int:
            nonlocal moves
            moves += 1
            if moves > self._most_moves:
                raise explosion
            return states(enter(states.items[state], *self.symbols[symbol]))

        def left(state: int, symbol: int, below: int) -> tuple[int, int]:
            label, bits = self.symbols[symbol]
            after, bit = leave(states.items[state], label, bits, states.items[below])
            return states(after), symbols((label, bits & ~1 | bit))

        rules = product(
            self.ops, self.firsts, self.seconds, backward, entered, left, self.most_runs
        )
        if rules is None:
            raise explosion
        self.ops, self.firsts, self.seconds = rules
        self.symbols = symbols.items

    def counts(self) -> list[int]:
        """How many nodes of each rule are in the top set."""
        # This is `Rules.evaluate` without its call for each rule, which would triple the time.
        own = [bits & 1 for _, bits in self.symbols]
        counts: list[int] = []
        add, node = counts.append, Op.NODE
        for op, first, second in zip(self.ops, self.firsts, self.seconds, strict=True):
            if op > node:
                add(counts[first] + counts[second])
            else:
                add(own[first] + counts[second] if op == node else 0)
        return counts

    def forest(self) -> Forest:
        """The rules as they are now, with each symbol's name as its label."""
        names = [label[1] or "" for label, _ in self.symbols]
        return forest_of(Rules(self.ops, self.firsts, self.seconds, names))
