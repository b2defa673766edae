"""From two tapes to a `Diff`."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from fslp.compare.changes import Change
from fslp.compare.edits import Edits
from fslp.compare.listing import Changes
from fslp.compare.pairing.namespaces import replace_namespaces
from fslp.compare.pairing.walking import find_edits
from fslp.compare.result import Diff
from fslp.compare.sides import Side
from fslp.errors import Error
from fslp.formats.xml import XML
from fslp.laws.active import ActiveLaws
from fslp.native.compare import Relation


def diff_sides(
    old: Side,
    new: Side,
    active: ActiveLaws,
    relation: Relation | None,
    *,
    are_same: bool | None = None,
) -> Diff:
    """Return the changes between two sides. A `relation` decides which nodes match, if given.

    `are_same` says whether they are exactly equal, if something surer than the tapes knows that.
    """
    changes, edits, only_order = Changes.of([]), None, False
    namespaces: list[Change] = []
    if are_same is None or (relation and not are_same):
        are_same = _are_same(old, new, relation)
    if not are_same:
        only_order = _differ_only_in_order(old, new, active)
        namespaces = [] if relation else replace_namespaces(old, new)
        [edits] = find_edits(old, [(new, relation)], active)
        edits.resolve_lines()
        # The walk finds nothing only if two digests collide. The inputs differ all the same.
        changes = Changes.of(namespaces, edits) or Changes.of([_whole_change(old, new)])
    is_xml = old.format == new.format == XML
    patch = partial(_patch, edits, active, is_xml, bool(namespaces))
    return Diff(
        changes,
        (old.name, new.name),
        only_order=only_order,
        patch=patch if is_xml or (old.patchable and new.patchable) else None,
        laws=active.laws,
    )


def _are_same(old: Side, new: Side, relation: Relation | None) -> bool:
    if relation:
        return relation.holds(old.tape.end, new.tape.end)
    return old.tape.node(old.tape.end).digest == new.tape.node(new.tape.end).digest


def _differ_only_in_order(old: Side, new: Side, active: ActiveLaws) -> bool:
    laws = active.laws
    if laws.ignore_order:
        return False
    if not (laws.idempotent or laws.set) and old.tape.sum_of_leaves() != new.tape.sum_of_leaves():
        return False
    return old.tape.digest_ignoring_order() == new.tape.digest_ignoring_order()


def _whole_change(old: Side, new: Side) -> Change:
    """Return a change that replaces the first root of one side by that of the other."""
    before, after = (side.tape.children(side.tape.end)[0] for side in (old, new))
    places = old.place(old.top, before), new.place(new.top, after)
    return Change(*places, old.value(before), new.value(after))


def _patch(
    edits: Edits | None, active: ActiveLaws, is_xml: bool, whole: bool, guarded: bool = False
) -> Iterator[str]:
    from fslp.compare.reports.patch import patch_report
    from fslp.compare.reports.xml_patch import xml_patch_report

    if option := active.option_without_patch:
        raise Error(f"there is no patch under {option}; try --report json")
    if is_xml:
        return xml_patch_report(edits, active.laws, whole=whole, guarded=guarded)
    return patch_report(edits, active.laws, guarded=guarded)
