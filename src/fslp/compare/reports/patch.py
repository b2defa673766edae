"""An RFC 6902 patch that makes the old JSON document equal to the new one, under the laws.

The deepest edits come first, so that every pointer can use the old document's positions.
JSON Lines counts as the array of its lines.
"""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from fslp.compare.pairing.nodes import CONTAINERS, Leftovers, children_of
from fslp.compare.pairing.siblings import Siblings
from fslp.compare.pairing.wrappers import Layer, Wrapper
from fslp.compare.reports.json import in_ascii
from fslp.errors import Error
from fslp.formats.tags import KEY_MARK, is_plain
from fslp.kinds import ARRAY, OBJECT
from fslp.laws.laws import ASSOCIATIVE, IDEMPOTENT, UNORDERED
from fslp.native.compare import Node, Tape

Pointer = tuple["Pointer | None", str]  # the parent's, and the last step
Operation = tuple[str, Pointer, Pointer | str]  # with a value, or where it moves from

_ROOT: Pointer = (None, "")
_NOT_JSON = "a patch cannot hold a tag or a key that is not a string; try --report json"


def patch_report(visits: list[Siblings]) -> Iterator[str]:
    operations = _Patch(visits[0]).operations(visits) if visits else []
    lines = []
    for op, pointer, argument in operations:
        members = f'"op": "{op}", "path": {_spelled(pointer)}'
        if isinstance(argument, tuple):
            members += f', "from": {_spelled(argument)}'
        elif not is_plain(argument):
            raise Error(_NOT_JSON)
        elif argument:
            members += f', "value": {in_ascii(argument)}'
        lines.append(f"\n  {{{members}}}")
    return iter(["[", ",".join(lines), "\n]\n" if lines else "]\n"])


class _Patch:
    def __init__(self, top: Siblings) -> None:
        self._top = top
        self._tapes = top.matching.tapes
        self._pointers = {top.visit.old.ref: _ROOT}  # of the old nodes that are to be visited

    def operations(self, visits: list[Siblings]) -> list[Operation]:
        groups = []
        for siblings in visits:
            # A node that has no pointer is within a value that is replaced whole.
            if here := self._pointers.pop(siblings.visit.old.ref, None):
                groups.append(list(self._at(siblings, here)))
        return [operation for group in reversed(groups) for operation in group]

    def _at(self, siblings: Siblings, here: Pointer) -> Iterator[Operation]:
        matching, new_tape = siblings.matching, self._tapes.new
        totals = siblings.old.left.total, siblings.new.left.total
        if siblings is self._top and 1 in totals:
            if totals == (1, 1) and matching.pairs and not siblings.wrappers:
                yield from self._update(*matching.pairs[0], here)
            else:
                yield "replace", here, self._whole_document()
            return
        if not _is_addressable(siblings):
            is_top = siblings is self._top
            whole = self._whole_document() if is_top else new_tape.spelling(siblings.visit.new.ref)
            yield "replace", here, whole
            return
        for old, new in matching.pairs:
            if wrapper := siblings.wrappers.get(old):
                yield from self._rewrap(wrapper, siblings, here)
            elif old in siblings.renamed:
                if old.kind in CONTAINERS:
                    self._pointers[old.ref] = _child(here, old)
                yield "move", _child(here, new), _child(here, old)
            else:
                yield from self._update(old, new, _child(here, old))
        yield from (("remove", _child(here, old), "") for old in reversed(matching.old))
        yield from _arrivals(siblings, here, new_tape)

    def _update(self, old: Node, new: Node, pointer: Pointer) -> Iterator[Operation]:
        if old.kind == new.kind and old.kind in CONTAINERS and old.space == new.space:
            self._pointers[old.ref] = pointer
        elif old.digest != new.digest:
            yield "replace", pointer, self._tapes.new.spelling(new.ref)

    def _whole_document(self) -> str:
        tape = self._tapes.new
        roots = [
            tape.spelling(root.ref) for root in children_of(tape, self._top.visit.new).children
        ]
        return roots[0] if len(roots) == 1 else f"[{','.join(roots)}]"

    def _rewrap(self, wrapper: Wrapper, siblings: Siblings, here: Pointer) -> Iterator[Operation]:
        """Build or remove a wrapper. In an array, it has the index of its only content."""
        outermost = wrapper.layers[0].node
        old_slot, new_slot = wrapper.pair
        is_list = siblings.visit.old.kind != OBJECT
        if not wrapper.is_new:
            inside = _innermost(_child(here, outermost), wrapper.layers)
            for old, new in wrapper.content:
                yield from self._update(old, new, _child(inside, old))
            # A later index must move first. In an array, the wrapper is pushed one place on.
            for old, new in reversed(wrapper.content):
                yield "move", _child(here, old_slot if is_list else new), _child(inside, old)
            if is_list:
                yield "remove", (here, str(old_slot.index + 1)), ""
            elif new_slot.name != outermost.name:
                yield "remove", _child(here, outermost), ""
            return
        for old, new in wrapper.content:
            yield from self._update(old, new, _child(here, old))
        # A value cannot move into itself, so a wrapper of the same name is built under a free one.
        site = _child(here, old_slot if is_list else outermost)
        is_in_the_way = not is_list and old_slot.name == outermost.name
        if is_in_the_way:
            site = here, _free_name(self._tapes.old, siblings.visit.old)
        yield "add", site, self._shell(wrapper)
        for old, new in wrapper.content:
            source = (here, str(old.index + 1)) if is_list else _child(here, old)
            yield "move", _child(_innermost(site, wrapper.layers), new), source
        if is_in_the_way:
            yield "move", _child(here, outermost), site

    def _shell(self, wrapper: Wrapper) -> str:
        """Spell a new wrapper without the content that is moved into it."""
        tape = self._tapes.new
        spelled: dict[Node, str | None] = {new: None for _, new in wrapper.content}
        for node, children in reversed(wrapper.layers):
            items = [
                text if node.kind == ARRAY else f"{_key(child)}:{text}"
                for child in children.children
                if (text := spelled[child] if child in spelled else tape.spelling(child.ref))
            ]
            opener, closer = ("[", "]") if node.kind == ARRAY else ("{", "}")
            spelled[node] = f"{node.space}{opener}{','.join(items)}{closer}"
        return spelled[wrapper.layers[0].node] or ""


def _is_addressable(siblings: Siblings) -> bool:
    """Whether pointers can name the children that count, and moves can rebuild their wrappers."""
    parent = siblings.visit.old
    for wrapper in siblings.wrappers.values():
        if parent.kind != OBJECT and len(wrapper.content) > 1:
            return False
        if not all(_has_pointers(*layer) for layer in wrapper.layers):
            return False
    return all(_has_pointers(parent, side.left) for side in (siblings.old, siblings.new))


def _has_pointers(parent: Node, children: Leftovers) -> bool:
    if parent.kind == OBJECT:
        return all(member.alone for member in children.children)
    return not (parent.marks & (ASSOCIATIVE | IDEMPOTENT) or children.has_holes)


def _innermost(outermost: Pointer, layers: list[Layer]) -> Pointer:
    pointer = outermost
    for layer in layers[1:]:
        pointer = _child(pointer, layer.node)
    return pointer


def _free_name(tape: Tape, parent: Node) -> str:
    taken = {member.name for member in children_of(tape, parent).children}
    return next(name for n in range(len(taken) + 1) if (name := f"fslp-wrapper-{n}") not in taken)


def _arrivals(siblings: Siblings, here: Pointer, tape: Tape) -> Iterator[Operation]:
    """Add and move children, left to right, once those that go have gone."""
    matching = siblings.matching
    if siblings.visit.old.marks & UNORDERED:
        for new in matching.new:
            pointer = (here, "-") if new.name is None else _child(here, new)
            yield "add", pointer, tape.spelling(new.ref)
        return
    source_of = {new: old for old, new in matching.pairs if old in matching.moved}
    leaving = sorted(old.index for old in (*matching.old, *matching.moved))
    # A child's slot is the number of children before it that stay. An arrival goes to the front of
    # its slot, before the children there that have yet to move.
    waiting = sorted(
        (old.index - bisect_left(leaving, old.index), old.index) for old in matching.moved
    )
    filled: list[int] = []
    for new in sorted((*matching.new, *source_of), key=lambda node: node.index):
        slot = new.index - len(filled)
        argument: Pointer | str
        if old := source_of.get(new):
            old_slot = old.index - bisect_left(leaving, old.index)
            rank = bisect_left(waiting, (old_slot, old.index))
            del waiting[rank]
            argument = here, str(old_slot + rank + bisect_right(filled, old_slot))
        else:
            argument = tape.spelling(new.ref)
        target = new.index + bisect_left(waiting, (slot, 0))
        yield "move" if old else "add", (here, str(target)), argument
        filled.append(slot)


def _name(member: Node) -> str:
    name = member.name or ""
    if name.startswith(KEY_MARK):
        raise Error(_NOT_JSON)
    return name


def _key(member: Node) -> str:
    return json.dumps(_name(member))


def _child(parent: Pointer, node: Node) -> Pointer:
    if node.name is None:
        return parent, str(node.index)
    return parent, _name(node).replace("~", "~0").replace("/", "~1")


def _spelled(pointer: Pointer | None) -> str:
    steps = []
    while pointer:
        pointer, step = pointer
        steps.append(step)
    return json.dumps("/".join(reversed(steps)))
