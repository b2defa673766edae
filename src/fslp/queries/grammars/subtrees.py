"""Listing the marked nodes of a grammar, and giving their subtrees, without expanding the rest."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain, islice

from fslp.grammar.balance import shallow
from fslp.grammar.forest import Forest, forest_of, rules_of
from fslp.grammar.integers import digits
from fslp.grammar.navigation.descent import Navigator, Node, Sums
from fslp.grammar.navigation.node_paths import NodePaths, name_tests
from fslp.grammar.ordering.brackets import Brackets, term_pieces
from fslp.grammar.strings import StringProgram
from fslp.queries.grammars.marks import Marks

MOST_PRINTED = 100_000
_SHOWN_OF_MORE = 50


class Subtrees:
    """The nodes in the top set of `marks`. Node 0 is the top, which stands for the whole forest."""

    def __init__(self, marks: Marks) -> None:
        rules = rules_of(marks.forest())
        self._navigator = Navigator(rules)
        self._marked = Sums(rules, [bits & 1 for _, bits in marks.symbols])
        self.top = self._navigator.find(0)
        self._strings: StringProgram[str] = StringProgram()
        self._brackets = Brackets(rules, self._strings)

    def marked(self) -> Iterator[Node]:
        """Yield the marked nodes in document order. Each costs at most the depth of the grammar."""
        return self._navigator.select(self._marked)

    def all(self) -> Iterator[Node]:
        return self._navigator.select()

    def forest(self, node: Node) -> Forest:
        return forest_of(self._navigator.subtree(self._shown(node)))

    def term(self, node: Node) -> str:
        """The subtree in `.slp` syntax. A huge one is cut short, and says how large it is."""
        size = self._shown(node).size
        pieces = term_pieces(self.letters(node))
        if size <= MOST_PRINTED:
            return "".join(pieces) or "()"
        return f"{''.join(islice(pieces, _SHOWN_OF_MORE))} ...  # {digits(size)} nodes"

    def letters(self, node: Node) -> Iterator[str]:
        """The bracket string of a subtree."""
        nested = map(self._brackets.halves, self._shown(node).nested_rules())
        befores, afters = zip(*nested, strict=True)
        return chain.from_iterable(map(self._strings.letters, befores + afters[::-1]))

    def path(self, node: Node) -> str:
        """An XPath that selects just this node."""
        if not node.preorder:
            return "/"
        return "".join(step for _, step in self._paths.steps(node.preorder - 1))

    @cached_property
    def _paths(self) -> NodePaths:
        below_top = self._navigator.subtree(self._shown(self.top))
        return NodePaths(Navigator(shallow(below_top)), name_tests)

    def _shown(self, node: Node) -> Node:
        """The top is not shown, so its rule is replaced by that of its children."""
        if node.preorder:
            return node
        return node._replace(rule=self._navigator.rules.seconds[node.rule], size=node.size - 1)
