"""Recognising an XML namespace that was replaced throughout."""

from __future__ import annotations

from typing import NamedTuple

from fslp.compare.changes import DESCRIPTION, Change, Move, Place, Value
from fslp.compare.sides import Side, namespace_test
from fslp.native.compare import Node, Tape


class _Namespace(NamedTuple):
    """An XML namespace, and the first node that is in it."""

    uri: str
    prefix: str
    first_name: str
    offset: int


def replace_namespaces(old: Side, new: Side) -> list[Change]:
    """Report each namespace that was replaced, and have `old` compare as if it had not been."""
    pairs = _replaced(old.tape, new.tape)
    changes = []
    for gone, fresh in pairs:
        before, after = _first_node(old, gone), _first_node(new, fresh)
        if not (before and after):
            return []
        changes.append(namespace_change(before, after))
    if changes:
        old.tape = old.tape.with_aliases({gone.uri: fresh.uri for gone, fresh in pairs})
    return changes


def namespace_change(old: tuple[Node, Place], new: tuple[Node, Place]) -> Change:
    """Return a change of namespace. Its paths test the URI, or they would be the same."""
    places, declarations = [], []
    for node, place in (old, new):
        tested = Place(
            place.parent, f"{place.step}[{namespace_test(node.space)}]", place.general_step
        )
        tested.line, tested.file, tested.shown_step = place.line, place.file, place.shown_step
        places.append(tested)
        name = f"xmlns:{node.prefix}" if node.prefix else "xmlns"
        declarations.append(Value(DESCRIPTION, f'{name}="{node.space}"'))
    return Change(places[0], places[1], None, None, Move.NAMESPACE, tuple(declarations))


def _replaced(*tapes: Tape) -> list[tuple[_Namespace, _Namespace]]:
    """Pair namespaces that only the old input uses with those that only the new one uses.

    Two belong together if their first nodes have the same name, or else the same prefix.
    """
    old, new = ({use[0]: _Namespace(*use) for use in reversed(t.namespaces())} for t in tapes)
    gone = [old[uri] for uri in reversed(old) if uri not in new]
    fresh = [new[uri] for uri in reversed(new) if uri not in old]
    pairs: list[tuple[_Namespace, _Namespace]] = []
    for clue in ("first_name", "prefix"):
        by_clue = {getattr(space, clue): space for space in reversed(fresh)}
        found = {
            space: by_clue.pop(getattr(space, clue))
            for space in gone
            if getattr(space, clue) in by_clue and (clue == "first_name" or space.prefix)
        }
        pairs += found.items()
        taken = set(found.values())
        gone = [space for space in gone if space not in found]
        fresh = [space for space in fresh if space not in taken]
    return pairs


def _first_node(side: Side, namespace: _Namespace) -> tuple[Node, Place] | None:
    """Return the first node in a namespace with its place, or None if the laws drop that node."""
    node: Node | None = side.tape.node(side.tape.end)
    place = side.top
    while node and (node := side.tape.child_at(node.ref, namespace.offset)):
        if node.holder:
            return None
        place = side.place(place, node)
        if node.space == namespace.uri:
            place.line = side.line_of(place.line) if side.line_of and place.line else place.line
            return node, place
    return None
