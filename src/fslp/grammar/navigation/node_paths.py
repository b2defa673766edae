"""The XPath that leads to a node of a forest, found on the rules."""

import re
from collections.abc import Callable, Sequence
from functools import cache, lru_cache

from fslp.grammar.integers import digits
from fslp.grammar.navigation.descent import NONE, Navigator, Sums

MOST_STEPS = 64  # A deeper node is named by its position in document order.

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_-]*")


def name_tests(label: str) -> tuple[str, ...]:
    """The node tests that a label of a grammar passes. An odd label passes only `*`."""
    return (label, "*") if _NAME.fullmatch(label) else ("*",)


class NodePaths:
    """Names nodes by XPaths with positions, such as `/a[1]/b[3]`.

    `tests` gives the node tests that a label passes, the most specific first. A path costs two
    descents for each step, and each distinct test costs one pass over the rules.
    """

    def __init__(self, navigator: Navigator, tests: Callable[[str], Sequence[str]]) -> None:
        self._navigator, self._tests = navigator, cache(tests)
        self._passing = cache(self._count_passing)
        # Nodes are asked for in document order, so each shares most ancestors with the last.
        self._find = lru_cache(2 * MOST_STEPS)(navigator.find)
        self._step = lru_cache(2 * MOST_STEPS)(self._step_to)

    def steps(self, preorder: int) -> list[tuple[str, str]]:
        """Return the label and the step for each node on the path to the one with this number."""
        navigator = self._navigator
        ancestors = [self._find(preorder)]
        while ancestors[-1].parent != NONE:
            if len(ancestors) == MOST_STEPS:
                label = navigator.label(ancestors[0])
                test = self._tests(label)[-1]
                earlier, _ = navigator.rank(preorder, self._passing(test))
                return [(label, f"/descendant::{test}[{digits(earlier + 1)}]")]
            ancestors.append(self._find(ancestors[-1].parent))
        return [self._step(node.preorder) for node in reversed(ancestors)]

    def _step_to(self, preorder: int) -> tuple[str, str]:
        node = self._find(preorder)
        label = self._navigator.label(node)
        test = self._tests(label)[0]
        earlier = node.left_siblings and self._navigator.rank(preorder, self._passing(test))[1]
        return label, f"/{test}[{digits(earlier + 1)}]"

    def _count_passing(self, test: str) -> Sums:
        rules = self._navigator.rules
        return Sums(rules, [int(test in self._tests(label)) for label in rules.labels])
