"""An RFC 6902 patch that makes the old JSON document equal to the new one, under the laws.

The deepest edits come first, so that every pointer can use the old document's positions.
JSON Lines counts as the array of its lines.
"""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from fslp.compare.differ import Edit
from fslp.compare.reports.json import in_ascii
from fslp.equality.laws import ASSOCIATIVE, IDEMPOTENT, UNORDERED
from fslp.kinds import ARRAY, OBJECT
from fslp.native.compare import Node, Tape

Pointer = tuple["Pointer | None", str]  # the parent's, and the last step
Operation = tuple[str, Pointer, Pointer | str]  # with a value, or where it moves from


def patch_report(edits: list[Edit], new: Tape) -> Iterator[str]:
    yield "["
    operations = _operations(edits, new)
    for number, (op, pointer, argument) in enumerate(operations):
        fields = f'"op": "{op}", "path": {_spelled(pointer)}'
        if isinstance(argument, tuple):
            fields += f', "from": {_spelled(argument)}'
        elif argument:
            fields += f', "value": {in_ascii(argument)}'
        yield f"{',' * bool(number)}\n  {{{fields}}}"
    yield "\n]\n" if operations else "]\n"


def _operations(edits: list[Edit], tape: Tape) -> list[Operation]:
    root: Pointer = (None, "")
    pointers = {edit.visit.old.ref: root for edit in edits[:1]}
    groups: list[list[Operation]] = []
    for edit in edits:
        visit, matching = edit.visit, edit.matching
        here = pointers.pop(visit.old.ref, None)
        if here is None:  # within a value that is replaced whole
            continue
        top = edit is edits[0]
        if top and edit.old.total == edit.new.total == 1:
            [old], [new] = edit.old.children, edit.new.children
            if matching.pairs and _descends(old, new):
                pointers[old.ref] = root
            else:
                groups.append([("replace", root, tape.spelling(new.ref))])
        elif _unaddressable(edit) or (top and 1 in (edit.old.total, edit.new.total)):
            groups.append([("replace", here, _whole(tape, visit.new, top=top))])
        else:
            groups.append([])
            for old, new in matching.pairs:
                if _descends(old, new):
                    pointers[old.ref] = _child(here, old)
                elif old.digest != new.digest:
                    groups[-1].append(("replace", _child(here, old), tape.spelling(new.ref)))
            groups[-1] += (("remove", _child(here, old), "") for old in reversed(matching.old))
            groups[-1] += _arrivals(edit, here, tape)
    return [operation for group in reversed(groups) for operation in group]


def _descends(old: Node, new: Node) -> bool:
    return old.kind == new.kind and old.kind in (OBJECT, ARRAY)


def _unaddressable(edit: Edit) -> bool:
    """Whether the children that count are not those that a pointer can name."""
    if edit.visit.old.kind == OBJECT:
        return not all(member.alone for member in edit.old.children + edit.new.children)
    return bool(edit.visit.old.marks & (ASSOCIATIVE | IDEMPOTENT))


def _whole(tape: Tape, node: Node, *, top: bool) -> str:
    if not top:
        return tape.spelling(node.ref)
    lines = [tape.spelling(line.ref) for line in tape.children(node.ref, [])[1]]
    return lines[0] if len(lines) == 1 else f"[{','.join(lines)}]"


def _arrivals(edit: Edit, here: Pointer, tape: Tape) -> Iterator[Operation]:
    """Add and move children, left to right, once those that go have gone."""
    matching = edit.matching
    if edit.visit.old.marks & UNORDERED:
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


def _child(parent: Pointer, node: Node) -> Pointer:
    name = node.name
    return parent, str(node.index) if name is None else name.replace("~", "~0").replace("/", "~1")


def _spelled(pointer: Pointer | None) -> str:
    steps = []
    while pointer:
        pointer, step = pointer
        steps.append(step)
    return json.dumps("/".join(reversed(steps)))
