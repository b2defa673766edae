"""The cluster algebra of top dags, carried out in the forest algebra (lemma-top-dag-transform).

A cluster is a tree of at least two nodes, of which one leaf may be marked as its bottom boundary.
"""

from typing import NamedTuple

from fslp.errors import Error
from fslp.grammar.rules import Builder, Rules
from fslp.grammar.text.quoting import quote


class Cluster(NamedTuple):
    top: str
    bottom: str | None
    below: int  # the rule for all that is below the root, with a hole under the bottom boundary


class ClusterAlgebra:
    """Checks merges, and carries them out in the forest algebra."""

    def __init__(self) -> None:
        self._builder = Builder()

    def atom(self, top: str, bottom: str, *, boundary: bool) -> Cluster:
        if boundary:
            return Cluster(top, bottom, self._builder.node(bottom, Builder.HOLE))
        return Cluster(top, None, self._builder.node(bottom))

    def merge(self, operator: str, first: Cluster, second: Cluster) -> Cluster:
        if operator == "|":
            _require_same("the roots", first.top, second.top)
            if first.bottom is not None and second.bottom is not None:
                raise Error("cannot merge side by side: both clusters have a bottom boundary")
            bottom = second.bottom if first.bottom is None else first.bottom
            return Cluster(first.top, bottom, self._builder.concat(first.below, second.below))
        if first.bottom is None:
            raise Error("cannot merge vertically: the upper cluster has no bottom boundary")
        _require_same("the bottom boundary and the root", first.bottom, second.top)
        return Cluster(first.top, second.bottom, self._builder.fill(first.below, second.below))

    def finish(self, start: Cluster) -> Rules:
        if start.bottom is not None:
            raise Error("the start must be a tree, but this cluster has a bottom boundary")
        return self._builder.finish(self._builder.node(start.top, start.below))


def _require_same(what: str, first: str, second: str) -> None:
    if first != second:
        raise Error(
            f"cannot merge: the labels of {what} differ, {quote(first)} and {quote(second)}"
        )
