"""Top dags: straight-line programs over the cluster algebra.

A cluster is a tree of at least two nodes, of which one leaf may be marked as its bottom boundary.
"""

from __future__ import annotations

from collections.abc import Generator, Iterable

from fslp.errors import Error
from fslp.grammar.clusters import Cluster, ClusterAlgebra
from fslp.grammar.forest import Forest, forest_of, rules_of
from fslp.grammar.normal import normal_form, step_sides
from fslp.grammar.recursion import evaluate
from fslp.grammar.rules import Op, Rules
from fslp.grammar.text.quoting import quote, variable

__all__ = ["TopDag"]

_Rule = tuple[str, str, str] | tuple[str, int, int]


class TopDag:
    """A top dag: an immutable straight-line program over the cluster algebra.

    Parameters
    ----------
    rules : iterable of tuple
        Each rule names earlier ones by their indexes, and the last is the start. `("atom", a, b)`
        is the cluster `a(b)`, and `("atom*", a, b)` is the same with `b` as its bottom boundary.
        `("|", i, j)` merges the roots of two clusters. `("/", i, j)` merges the bottom boundary of
        the first with the root of the second.

    Raises
    ------
    Error
        If a rule is malformed, a merge does not fit, or the start has a bottom boundary.

    Notes
    -----
    The rules are checked and translated at once, in linear time.

    Examples
    --------
    >>> dag = TopDag([("atom*", "a", "b"), ("atom", "b", "c"), ("|", 1, 1), ("/", 0, 2)])
    >>> dag.to_forest().to_term()
    'a(b(c c))'
    """

    def __init__(self, rules: Iterable[_Rule]) -> None:
        self._rules = tuple(rules)
        algebra = ClusterAlgebra()
        clusters: dict[int, Cluster] = {}
        for index, rule in enumerate(self._rules):
            match rule:
                case ("atom" | "atom*") as kind, str(top), str(bottom):
                    clusters[index] = algebra.atom(top, bottom, boundary=kind == "atom*")
                case ("|" | "/") as kind, int(one), int(other) if {one, other} <= clusters.keys():
                    clusters[index] = algebra.merge(kind, clusters[one], clusters[other])
                case _:
                    raise Error(f"invalid top dag: rule {index} is malformed")
        if not clusters:
            raise Error("invalid top dag: it has no rules")
        self._forest = forest_of(algebra.finish(clusters[len(clusters) - 1]))

    @classmethod
    def from_forest(cls, forest: Forest) -> TopDag:
        """Translate a forest into a top dag (lemma:top-dag-transform-rev).

        Parameters
        ----------
        forest : Forest
            One tree of at least two nodes.

        Returns
        -------
        TopDag

        Raises
        ------
        Error
            If `forest` is anything else.

        Notes
        -----
        Time and size are O(σ g) for σ labels and g rules. The paper's example-sigma shows that the
        factor σ is needed.

        Examples
        --------
        >>> len(TopDag.from_forest(Forest.parse("f(a^1024)")).rules)
        11
        """
        return cls(_Translation(rules_of(normal_form(forest))).rules)

    def to_forest(self) -> Forest:
        """Return the tree as an FSLP (lemma-top-dag-transform), in constant time.

        Returns
        -------
        Forest
            It has at most three rules more than the top dag.

        Examples
        --------
        >>> TopDag([("atom", "a", "b"), ("|", 0, 0)]).to_forest()
        Forest.parse('a(b b)')
        """
        return self._forest

    @property
    def rules(self) -> tuple[_Rule, ...]:
        """The rules, as the constructor takes them.

        Examples
        --------
        >>> TopDag.from_forest(Forest.parse("a(b b)")).rules
        (('atom', 'a', 'b'), ('|', 0, 0))
        """
        return self._rules

    def __str__(self) -> str:
        """Write the rules in the `.slp` syntax, which `Forest.parse` reads.

        Examples
        --------
        >>> print(TopDag([("atom", "a", "b"), ("|", 0, 0)]), end="")
        %topdag
        S = A1 | A1
        A1 = a(b)
        """
        start = len(self._rules) - 1
        lines = []
        for index, rule in enumerate(self._rules):
            match rule:
                case str(kind), str(top), str(bottom):
                    body = f"{quote(top)}({quote(bottom)}{kind.removeprefix('atom')})"
                case kind, int(first), int(second):
                    body = f"{variable(first, start)} {kind} {variable(second, start)}"
            lines.append(f"{variable(index, start)} = {body}\n")
        return "%topdag\n" + "".join(reversed(lines))


# A rule of the normal form, a label, and the cluster that is wanted of the two:
#   "tree"   the tree itself, which is not a leaf; the label is unused
#   "under"  the row, under a root with the label
#   "atom"   the spine, with a leaf with the label in its hole
#   "atom*"  the same, and that leaf is the bottom boundary
_Wanted = tuple[str, int, str]


class _Translation:
    """Builds the clusters that the start of a normal form needs."""

    def __init__(self, normal: Rules) -> None:
        self._normal = normal
        self._roots = normal.evaluate(
            empty="",
            hole="",
            node=lambda label, _: label,
            concat=lambda *_: "",
            fill=lambda outer, _: outer,
        )
        self.rules: dict[_Rule, int] = {}
        start = normal.start
        if normal.ops[start] not in (Op.NODE, Op.FILL) or self._is_leaf(start):
            raise Error("a top dag holds exactly one tree, of at least two nodes")
        evaluate(self._cluster, ("tree", start, ""), {})

    def _is_leaf(self, tree: int) -> bool:
        op, _, children = self._normal[tree]
        return op == Op.NODE and self._normal.ops[children] == Op.EMPTY

    def _add(self, rule: _Rule) -> int:
        return self.rules.setdefault(rule, len(self.rules))

    def _cluster(self, wanted: _Wanted) -> Generator[_Wanted, int, int]:
        kind, rule, label = wanted
        op, first, second = self._normal[rule]
        root, add = self._roots[rule], self._add
        match kind, op:
            case "under", Op.CONCAT:
                return add(("|", (yield "under", first, label), (yield "under", second, label)))
            case "under", _ if self._is_leaf(rule):
                return add(("atom", label, root))
            case "under", _:
                return add(("/", add(("atom*", label, root)), (yield "tree", rule, "")))
            case "tree", Op.NODE:
                return (yield "under", second, root)
            case "tree", _ if self._is_leaf(second):
                return (yield "atom", first, self._roots[second])
            case _, Op.FILL:
                upper = yield "atom*", first, self._roots[second]
                return add(("/", upper, (yield kind, second, label)))
        left, right = step_sides(self._normal, second)
        cluster = add((kind, root, label))
        if left is not None:
            cluster = add(("|", (yield "under", left, root), cluster))
        if right is not None:
            cluster = add(("|", cluster, (yield "under", right, root)))
        return cluster
