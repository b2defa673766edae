"""The construction that is optimal in the worst case (corollary:optimal).

It follows Lohrey, Reh and Sieber, "Optimal top dag compression", but builds forests and contexts
where they build clusters. The forest is held as a dag whose edges carry rules. An edge to a leaf
carries a forest. Any other carries a context, and the edges of the node below fill its hole.
Merging two edges makes one rule, and the last edge that is left carries the whole forest.
"""

from math import log

from fslp.compressors.dag import Dag
from fslp.grammar.forest import Forest, forest_of
from fslp.grammar.rules import Builder

__all__ = ["optimal"]

# The rule, its number of nodes, and the index of the node below or _LEAF.
_Edge = tuple[int, int, int]
_LEAF = -1


def optimal(forest: Forest) -> Forest:
    """Expand a forest and compress it again, to a size that is optimal in the worst case.

    Parameters
    ----------
    forest : Forest
        A forest of at most 2^25 nodes.

    Returns
    -------
    Forest
        An equal forest with new rules.

    Raises
    ------
    Error
        If `forest` is a context, or has more nodes than that.

    Notes
    -----
    This is corollary:optimal. With n nodes, σ labels and a minimal dag of size d, the result has
    depth O(log n), and both O(n / log_σ n) and O(d log n) rules. The time is O(n + d log n).

    First, edges merge only up to a weight k = Θ(log_σ n). That leaves O(n / k) edges in the
    unfolded tree, and there are only n^(3/4) different rules that light. Then edges merge freely,
    which takes O(log n) rounds. No round adds an edge to the dag, or more than two rules for one.

    Examples
    --------
    >>> deep = Forest.parse("f(a " * 1000 + ")" * 1000)
    >>> deep.rules > 2000, optimal(deep).rules < 50, optimal(deep) == deep
    (True, True, True)
    """
    dag = Dag(forest)
    if not dag.roots:
        return Forest()
    builder = Builder()
    nodes = _edges_of(dag, builder)
    size = forest.nodes
    # A rule of k nodes has fewer than (16σ)^k derivations.
    light = int(0.75 * log(size, 16 * len(builder.rules.labels)))
    for limit in (light, size):
        while (merged := _merge(nodes, limit, builder)) != nodes:
            nodes = merged
    [(start, _, _)] = nodes[-1]
    return forest_of(builder.finish(start))


def _edges_of(dag: Dag, builder: Builder) -> list[list[_Edge]]:
    """The edges of each inner node, children first. The last node stands above the roots."""
    nodes: list[list[_Edge]] = []
    into: list[_Edge] = []
    for label, children in dag.nodes:
        if children:
            into.append((builder.node(label, builder.HOLE), 1, len(nodes)))
            nodes.append([into[child] for child in children])
        else:
            into.append((builder.node(label), 1, _LEAF))
    return [*nodes, [into[root] for root in dag.roots]]


def _merge(nodes: list[list[_Edge]], limit: int, builder: Builder) -> list[list[_Edge]]:
    """One round: merge pairs of edges that together weigh at most `limit`.

    What happens below a node depends on nothing above it, so the dag need not be unfolded.
    """
    merged: list[list[_Edge]] = []
    # The edge of each node that has just one, unless that has been merged with the one below it.
    only_edge: dict[int, _Edge] = {}
    for index, edges in enumerate(nodes):
        edges = _merge_siblings(edges, limit, builder)
        for place, (rule, weight, below) in enumerate(edges):
            lower = only_edge.get(below)
            if lower and weight + lower[1] <= limit:
                edges[place] = builder.fill(rule, lower[0]), weight + lower[1], lower[2]
            elif len(edges) == 1:
                only_edge[index] = edges[0]
        merged.append(edges)
    return _reachable(merged)


def _merge_siblings(edges: list[_Edge], limit: int, builder: Builder) -> list[_Edge]:
    """Pair neighbours from the left, where at least one of them leads to a leaf."""
    row: list[_Edge] = []
    waiting = False
    for edge in edges:
        if waiting and _LEAF in (edge[2], row[-1][2]) and edge[1] + row[-1][1] <= limit:
            rule, weight, below = row[-1]
            row[-1] = builder.concat(rule, edge[0]), weight + edge[1], max(below, edge[2])
            waiting = False
        else:
            row.append(edge)
            waiting = True
    return row


def _reachable(nodes: list[list[_Edge]]) -> list[list[_Edge]]:
    """Drop the nodes that merged edges now pass over."""
    needed = {len(nodes) - 1}
    for index in reversed(range(len(nodes))):
        if index in needed:
            needed.update(below for _, _, below in nodes[index])
    renamed = {old: new for new, old in enumerate(sorted(needed | {_LEAF}), _LEAF)}
    return [
        [(rule, weight, renamed[below]) for rule, weight, below in edges]
        for index, edges in enumerate(nodes)
        if index in needed
    ]
