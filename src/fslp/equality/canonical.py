"""Canonical forms of grammars, and with them equality under laws. Nothing here expands."""

from __future__ import annotations

from collections.abc import Collection

from fslp.equality.canonicalizer import Canonicalizer
from fslp.equality.marking import apply_laws
from fslp.equality.rewriting import Marked, Rewriter, mark_labels, unmark
from fslp.grammar.forest import Forest, forest_of
from fslp.grammar.ordering.forests import (
    FirstSeen,
    LengthLexicographic,
    Order,
    without_common_parts,
)
from fslp.grammar.rules import Builder
from fslp.io.bases import entry_point
from fslp.laws.active import ActiveLaws
from fslp.laws.laws import Laws
from fslp.native.laws import ASSOCIATIVE, UNORDERED

__all__ = ["associative_normal_form", "canonical_form", "commutative_normal_form"]

_UNIT = 2**40  # of the sizes that trees are sorted by when only their equality is asked for


def associative_normal_form(forest: Forest, labels: Collection[str]) -> Forest:
    """Flatten the associative labels (lemma:assoc).

    Under a node with one of `labels`, each child with the same label is replaced by its children.

    Parameters
    ----------
    forest : Forest
        Any forest.
    labels : collection of str
        The labels that are associative.

    Returns
    -------
    Forest

    Raises
    ------
    Error
        If `forest` is a context.

    Notes
    -----
    Each rule is copied at most once for each of `labels`, and once more.

    Examples
    --------
    >>> associative_normal_form(Forest.parse("a(a(c d) b(c d) a(e) a)"), {"a"}).to_term()
    'a(c d b(c d) e)'
    """
    # The state of a node is just whether it is associative.
    rewriter = Rewriter(
        False,
        lambda _, label: label in labels,
        lambda is_associative, wanted: ASSOCIATIVE & wanted if is_associative else 0,
    )
    rules, (start,), _ = rewriter.rewrite([forest])
    return forest_of(rules.extract(start).relabel(lambda marked: unmark(marked)[0]))


def commutative_normal_form(forest: Forest, labels: Collection[str]) -> Forest:
    """Sort the children of the commutative labels (theorem:canonize).

    The order is that of `<` on forests: trees with fewer nodes come first, and among trees of one
    size the first difference decides.

    Parameters
    ----------
    forest : Forest
        Any forest.
    labels : collection of str
        The labels whose children are sorted.

    Returns
    -------
    Forest

    Raises
    ------
    Error
        If `forest` is a context.

    Notes
    -----
    The time and the size of the result are polynomial in the rules.

    Examples
    --------
    >>> commutative_normal_form(Forest.parse("c(b(y x) d a(y x))"), {"c"}).to_term()
    'c(d a(y x) b(y x))'
    """
    marked = mark_labels([forest], lambda label: UNORDERED if label in labels else 0)
    return canonical_forms(marked)[0]


@entry_point()
def canonical_form(forest: Forest, *, laws: Laws) -> Forest:
    """Return the one forest that stands for all that equal `forest` (lemma-assoc-comm).

    Ignored nodes are left out, associative ones are flattened, unordered children are sorted, and
    idempotent ones lose their repeats. Two forests are equal under `laws` exactly if their
    canonical forms are `==`.

    Parameters
    ----------
    forest : Forest
        Any forest.
    laws : Laws
        Which differences do not count.

    Returns
    -------
    Forest

    Raises
    ------
    Error
        If `forest` is a context, or a node is associative and idempotent but ordered.

    Warns
    -----
    UsageWarning
        For each path in `laws` that matches nothing.

    Notes
    -----
    The result is certain: no fingerprint is used. For fixed laws, the time and the size of the
    result are polynomial in the rules.

    Examples
    --------
    >>> canonical_form(Forest.parse("u(b u(a b)^1000)"), laws=Laws(associative="u", set="u"))
    Forest.parse('u(a b)')
    """
    active = ActiveLaws(laws, job="verdict")
    (canonical,) = canonical_forms(apply_laws([forest], laws, active.matched))
    active.warn_of_unmatched()
    return canonical


def canonical_forms(marked: Marked) -> list[Forest]:
    """Return the canonical form of each forest, with the marks taken off."""
    builder = Builder()
    starts = Canonicalizer(builder, LengthLexicographic(builder.rules)).canonicalize(marked)
    return [forest_of(builder.finish(start)) for start in starts]


def equal_marked(marked: Marked, *, exact: bool) -> bool:
    """Whether two forests have one canonical form (cor:main), by recompression or fingerprint."""
    first, second = marked.starts
    if first == second:
        return True
    builder = Builder()
    is_canonical = not marked.top and not any(unmark(label)[1] for label in marked.rules.labels)
    rules = marked.rules if is_canonical else builder.rules
    order: Order
    order = LengthLexicographic(rules) if exact else FirstSeen(rules, max(marked.rules.sizes()))
    if not is_canonical:
        first, second = Canonicalizer(builder, order, unit=_UNIT).canonicalize(marked)
    return order.same(*without_common_parts(rules, first, second))
