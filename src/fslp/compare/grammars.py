"""The same questions, asked of grammars."""

from fslp.compare.changes import Change, Place, Value
from fslp.compare.result import Diff
from fslp.equality.canonical import canonical_forms, equal_marked
from fslp.equality.difference import first_difference
from fslp.equality.marking import apply_laws
from fslp.grammar.forest import Forest
from fslp.grammar.integers import digits
from fslp.kinds import ELEMENT
from fslp.laws.active import ActiveLaws


def canonical_grammar(forest: Forest, active: ActiveLaws) -> Forest:
    return canonical_forms(apply_laws([forest], active.laws, active.matched))[0]


def equal_grammars(old: Forest, new: Forest, active: ActiveLaws, *, exact: bool) -> bool:
    return equal_marked(apply_laws([old, new], active.laws, active.matched), exact=exact)


def diff_grammars(
    old: Forest, new: Forest, active: ActiveLaws, names: tuple[str, str], *, exact: bool
) -> Diff:
    """Report the first place where the canonical forms differ."""
    marked = apply_laws([old, new], active.laws, active.matched)
    if equal_marked(marked, exact=exact):
        return Diff([], names, grammars=True)
    first = first_difference(*canonical_forms(marked))
    assert first, "fingerprints never tell equal forests apart"
    path = first.path or f"/descendant::*[{digits(first.preorder)}]"
    place = Place(None, path, path)
    before, after = (Value(ELEMENT, term) if term else None for term in (first.old, first.new))
    change = Change(place if before else None, place if after else None, before, after)
    only_order = not active.laws.ignore_order and equal_grammars(
        old, new, ActiveLaws(active.laws._with(ignore_order=True)), exact=exact
    )
    return Diff([change], names, only_order=only_order, grammars=True)
