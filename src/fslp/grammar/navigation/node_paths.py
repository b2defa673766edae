"""The XPath that leads to a node of a forest, found on the rules."""

import re
from collections.abc import Callable, Sequence
from functools import cache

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

    def steps(self, preorder: int) -> list[tuple[str, str]]:
        """Return the label and the step for each node on the path to the one with this number."""
        navigator = self._navigator
        ancestors = [navigator.find(preorder)]
        while ancestors[-1].parent != NONE:
            if len(ancestors) == MOST_STEPS:
                label = navigator.label(ancestors[0])
                test = self._tests(label)[-1]
                earlier, _ = navigator.rank(preorder, self._passing(test))
                return [(label, f"/descendant::{test}[{digits(earlier + 1)}]")]
            ancestors.append(navigator.find(ancestors[-1].parent))
        steps = []
        for node in reversed(ancestors):
            label = navigator.label(node)
            test = self._tests(label)[0]
            earlier = node.left_siblings and navigator.rank(node.preorder, self._passing(test))[1]
            steps.append((label, f"/{test}[{digits(earlier + 1)}]"))
        return steps

    def _count_passing(self, test: str) -> Sums:
        rules = self._navigator.rules
        return Sums(rules, [int(test in self._tests(label)) for label in rules.labels])
