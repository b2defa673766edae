"""The minimal dag, which holds each distinct subtree once."""

from fslp.compressors.columns import to_expand
from fslp.grammar.forest import Forest
from fslp.native import shape


class Dag:
    """The minimal dag of a forest, found by expanding it.

    `nodes` holds each node's label and the indexes of its children, which come before it.
    """

    def __init__(self, forest: Forest) -> None:
        arguments, labels = to_expand(forest)
        inner, self.roots = shape.minimal_dag(*arguments)
        self.nodes: list[tuple[str, list[int]]] = [(label, []) for label in labels]
        self.nodes += [(labels[label], children) for label, children in inner]

    @property
    def edges(self) -> int:
        """The usual measure of a dag's size. Each root after the first counts as an edge."""
        return sum(len(children) for _, children in self.nodes) + max(len(self.roots) - 1, 0)
