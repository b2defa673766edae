"""`fslp.match`, and how a pattern and a forest are made ready for a search."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Unpack

from fslp.equality.canonical import canonical_forms
from fslp.equality.marking import laws_by_label
from fslp.equality.matching.bindings import substitution
from fslp.equality.matching.parts import Parts
from fslp.equality.matching.patterns import occurrences, read_pattern
from fslp.equality.matching.search import Search
from fslp.equality.rewriting import Rewriter, mark_labels
from fslp.errors import Error
from fslp.grammar.forest import Forest, rules_of, rules_without_hole
from fslp.grammar.rules import Rules
from fslp.io.bases import entry_point
from fslp.laws.active import ActiveLaws
from fslp.laws.laws import LawKeywords, Laws, combine, refuse
from fslp.native.laws import ASSOCIATIVE, IGNORED


@entry_point()
def match(
    pattern: Forest | str,
    forest: Forest,
    /,
    *,
    laws: Laws | None = None,
    **keywords: Unpack[LawKeywords],
) -> Iterator[dict[str, Forest]]:
    """Find each substitution under which a small pattern equals a whole forest.

    In the pattern, `?x` stands for one tree, and `?x*` for a row of zero or more. Under an
    associative parent, `?x` is one child, or two or more grouped under the parent's label.

    Parameters
    ----------
    pattern : Forest or str
        A forest, or its `.slp` text. A variable may occur several times.
    forest : Forest
        It is never expanded. Its labels are all constants, also those that start with `?`.
    laws : Laws, optional
        `associative`, `unordered` and `ignore`, with paths that go by the label alone, and
        `ignore_order`.
    **keywords
        Fields of `Laws`, which are added to `laws`.

    Returns
    -------
    iterator of dict
        Each maps the names of the variables, such as `"x"`, to canonical forests. No two are equal
        under the laws. The next one is looked for only when it is asked for.

    Raises
    ------
    Error
        For any other law, and for a context. The iterator raises it if a pattern needs a search
        that is not polynomial; docs/manual/matching.md tells which can.

    Notes
    -----
    For a fixed pattern, the time up to the next substitution is polynomial in the rules. Large
    subtrees are compared by fingerprints, as in `equal`.

    Examples
    --------
    >>> terms = Forest.parse("add(b a^1000000000001 b)")
    >>> (found,) = match("add(?x ?half* ?half*)", terms, unordered="add")
    >>> found["x"], found["half"].nodes
    (Forest.parse('a'), 500000000001)
    """
    if isinstance(pattern, str):
        pattern = Forest.parse(pattern)
    if not (isinstance(pattern, Forest) and isinstance(forest, Forest)):
        raise TypeError("match takes a pattern and a Forest; Forest.parse and load make those")
    search, subject = prepare(pattern, forest, combine(laws, keywords))
    parts = search.parts
    return (substitution(parts, it) for it in search.matches(parts.add_normal(subject)))


def prepare(pattern: Forest, forest: Forest, laws: Laws) -> tuple[Search, Rules]:
    """Return the search for `pattern`, and the canonical form of `forest`."""
    refuse(laws, ["idempotent", "set", "only"], "is not supported in matching")
    variables = occurrences(rules_without_hole(pattern))
    constants = {*rules_without_hole(forest).labels, *rules_of(pattern).labels - variables.keys()}
    active = ActiveLaws(laws, job="verdict")
    by_label = laws_by_label(laws, constants, active.matched)
    active.warn_of_unmatched()
    subject = _canonical(forest, by_label)
    canonical = _canonical(pattern, by_label | dict.fromkeys(variables, 0))
    if lost := variables.keys() - canonical.labels:
        raise Error(f"the variable {min(lost)} stands below a node that --ignore leaves out")
    parts = Parts(most_nodes=subject.sizes()[-1] + canonical.sizes()[-1] + 1)
    return Search(parts, read_pattern(canonical, parts, by_label), len(subject)), subject


def _canonical(forest: Forest, laws: Mapping[str | None, int]) -> Rules:
    if not any(laws.values()):
        return rules_of(forest)
    if any(it & (ASSOCIATIVE | IGNORED) for it in laws.values()):
        # The state of a node is just its laws.
        rewriter = Rewriter(0, lambda _, label: laws[label], lambda own, wanted: own & wanted)
        marked = rewriter.rewrite([forest], laws[None])
    else:
        marked = mark_labels([forest], laws.__getitem__, laws[None])
    return rules_of(canonical_forms(marked)[0])
