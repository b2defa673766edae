"""Canonical forms of grammars, and with them equality under laws. Nothing here expands."""

from __future__ import annotations

from collections.abc import Collection

from fslp.equality.arranging import Arranger
from fslp.equality.laws import ASSOCIATIVE, UNORDERED, Laws
from fslp.equality.marking import Marked, Rewriter, apply_laws, mark_labels, unmark
from fslp.errors import warn
from fslp.grammar.forest import Forest

__all__ = ["associative_normal_form", "canonical_form", "commutative_normal_form"]


def associative_normal_form(forest: Forest, labels: Collection[str]) -> Forest:
    """Under each node with one of `labels`, replace children with its label by their children.

    This is lemma:assoc. It makes at most one copy of each rule for each of `labels`, and one more.

    >>> associative_normal_form(Forest.parse("a(a(c d) b(c d) a(e) a)"), {"a"}).to_term()
    'a(c d b(c d) e)'
    """
    rewriter = Rewriter(
        lambda _, label: frozenset([1] if label in labels else []),
        lambda states, wanted: ASSOCIATIVE & wanted if states else 0,
    )
    return rewriter.rewrite(forest)._relabel(lambda marked: unmark(marked)[0])


def commutative_normal_form(forest: Forest, labels: Collection[str]) -> Forest:
    """Sort the children of each node with one of `labels` (theorem:canonize), in polynomial time.

    Smaller trees come first. Trees of one size are ordered by their first difference in preorder,
    where the end of a node comes before any label and labels are ordered by their code points.

    >>> commutative_normal_form(Forest.parse("c(b(y x) d a(y x))"), {"c"}).to_term()
    'c(d a(y x) b(y x))'
    """
    return canonical_of(mark_labels(forest, lambda label: UNORDERED if label in labels else 0))


def canonical_form(forest: Forest, *, laws: Laws) -> Forest:
    """The one forest that stands for all that equal `forest` under `laws` (lemma-assoc-comm).

    Ignored nodes are left out, associative ones are flattened, and children are sorted and rid of
    repeats. No chance is involved.

    >>> canonical_form(Forest.parse("u(b u(a b)^1000)"), laws=Laws(associative="u", set="u"))
    Forest.parse('u(a b)')
    """
    matched: set[str] = set()
    canonical = canonical_of(apply_laws(forest, laws, matched))
    for law, path in laws._by_path():
        if path not in matched:
            warn(f"--{law} {path} matches nothing")
    return canonical


def canonical_of(marked: Marked) -> Forest:
    """The canonical form, with the marks taken off."""
    arranger = Arranger()
    return arranger.builder.finish(arranger.arrange(marked))


def equal_marked(first: Marked, second: Marked, *, exact: bool) -> bool:
    """Whether the canonical forms are equal (cor:main), by recompression or by fingerprint."""
    most_nodes = None if exact else max(*first.forest._sizes(), *second.forest._sizes())
    arranger = Arranger(most_nodes=most_nodes)
    return arranger.same(arranger.arrange(first), arranger.arrange(second))
