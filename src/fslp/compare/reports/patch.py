"""An RFC 6902 patch that makes the old JSON document equal to the new one, under the laws.

The deepest edits come first, so that every pointer can use the old document's positions.
JSON Lines counts as the array of its lines.
"""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from fslp.compare.edits import Edits, node_of
from fslp.compare.reports.json import in_ascii
from fslp.compare.reports.patch_guards import Pointer, guards, member
from fslp.errors import Error
from fslp.formats.tags import KEY_MARK, is_plain
from fslp.kinds import ARRAY, OBJECT
from fslp.laws.laws import Laws
from fslp.native.compare import Edit, Node, Op, Tape
from fslp.native.laws import ASSOCIATIVE, IDEMPOTENT, UNORDERED

Operation = tuple[str, Pointer, Pointer | str]  # with a value, or where it moves from

_ROOT: Pointer = (None, "")
_NOT_JSON = "a patch cannot hold a tag or a key that is not a string; try --report json"


def patch_report(edits: Edits | None, laws: Laws, *, guarded: bool) -> Iterator[str]:
    tests = {_spelled(p): (p, text) for p, text in guards(edits, laws)} if edits and guarded else {}
    operations: list[Operation] = [("test", *test) for test in tests.values()]
    operations += _Patch(edits).operations() if edits else []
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
    def __init__(self, edits: Edits) -> None:
        self._top = edits.top
        self._tapes = edits.old.tape, edits.new.tape
        self._entered: list[tuple[Edit, Pointer]] = []  # by the latest visit

    def operations(self) -> list[Operation]:
        groups = []
        pending = [(self._top, _ROOT)]
        while pending:
            groups.append(list(self._at(*pending.pop())))
            pending += reversed(self._entered)
            self._entered.clear()
        return [operation for group in reversed(groups) for operation in group]

    def _at(self, visit: Edit, here: Pointer) -> Iterator[Operation]:
        edits, new_tape = visit.children, self._tapes[1]
        is_top = visit == self._top
        if (
            is_top
            and edits
            and 1 in (totals := [t.count_namesakes(t.end, "") for t in self._tapes])
        ):
            if totals == [1, 1] and edits[0].old and edits[0].new:
                yield from self._update(edits[0], here)
            else:
                yield "replace", here, self._whole_document()
            return
        if not _is_addressable(visit, edits):
            whole = self._whole_document() if is_top else new_tape.spelling(visit.ref(True))
            yield "replace", here, whole
            return
        for edit in edits:
            old, new = edit.old, edit.new
            if edit.op is Op.WRAPPER:
                yield from self._rewrap(edit, visit, here)
            elif old and new:
                yield from self._update(edit, _child(here, old))
                if edit.is_renamed:
                    yield "move", _child(here, new), _child(here, old)
        removed = [node_of(edit, False) for edit in edits if _is_lone(edit, False)]
        yield from (("remove", _child(here, old), "") for old in reversed(removed))
        yield from _arrivals(visit, edits, here, new_tape)

    def _update(self, edit: Edit, pointer: Pointer) -> Iterator[Operation]:
        if edit.op is Op.ENTERED:
            self._entered.append((edit, pointer))
        elif edit.op is Op.REPLACED:
            yield "replace", pointer, self._tapes[1].spelling(edit.ref(True))

    def _whole_document(self) -> str:
        tape = self._tapes[1]
        roots = [tape.spelling(root.ref) for root in tape.children(tape.end)]
        return roots[0] if len(roots) == 1 else f"[{','.join(roots)}]"

    def _rewrap(self, wrapper: Edit, visit: Edit, here: Pointer) -> Iterator[Operation]:
        """Build or remove a wrapper. In an array, it has the index of its only content."""
        is_new = bool(wrapper.new)
        layers = [node_of(layer, is_new) for layer in _layers(wrapper)]
        content = [(edit, node_of(edit, False), node_of(edit, True)) for edit in wrapper.content]
        outermost = layers[0]
        old_slot, new_slot = _slots(wrapper)
        is_list = node_of(visit, False).kind != OBJECT
        if not is_new:
            inside = _innermost(_child(here, outermost), layers)
            for edit, old, _ in content:
                yield from self._update(edit, _child(inside, old))
            # A later index must move first. In an array, the wrapper is pushed one place on.
            for _, old, new in reversed(content):
                yield "move", _child(here, old_slot if is_list else new), _child(inside, old)
            if is_list:
                yield "remove", (here, str(old_slot.index + 1)), ""
            elif new_slot.name != outermost.name:
                yield "remove", _child(here, outermost), ""
            return
        for edit, old, _ in content:
            yield from self._update(edit, _child(here, old))
        # A value cannot move into itself, so a wrapper of the same name is built under a free one.
        site = _child(here, old_slot if is_list else outermost)
        is_in_the_way = not is_list and old_slot.name == outermost.name
        if is_in_the_way:
            site = here, _free_name(self._tapes[0], visit.ref(False))
        yield "add", site, self._shell(layers, [new for _, _, new in content])
        for _, old, new in content:
            source = (here, str(old.index + 1)) if is_list else _child(here, old)
            yield "move", _child(_innermost(site, layers), new), source
        if is_in_the_way:
            yield "move", _child(here, outermost), site

    def _shell(self, layers: list[Node], content: list[Node]) -> str:
        """Spell a new wrapper without the content that is moved into it."""
        tape = self._tapes[1]
        spelled = {node.ref: "" for node in content}
        for node in reversed(layers):
            items = [
                text if node.kind == ARRAY else f"{_key(child)}:{text}"
                for child in tape.children(node.ref)
                if (
                    text := spelled[child.ref] if child.ref in spelled else tape.spelling(child.ref)
                )
            ]
            opener, closer = ("[", "]") if node.kind == ARRAY else ("{", "}")
            spelled[node.ref] = f"{node.space}{opener}{','.join(items)}{closer}"
        return spelled[layers[0].ref]


def _is_lone(edit: Edit, is_new: bool) -> bool:
    return edit.op is not Op.WRAPPER and not edit.ref(not is_new)


def _layers(wrapper: Edit) -> list[Edit]:
    layers = [wrapper]
    while (inner := layers[-1].children[0]).op is Op.WRAPPER:
        layers.append(inner)
    return layers


def _slots(edit: Edit) -> tuple[Node, Node]:
    """Return the two nodes of a pair. For a wrapper, one is its first content as it is outside."""
    first = edit.content[0] if edit.op is Op.WRAPPER else edit
    return edit.old or node_of(first, False), edit.new or node_of(first, True)


def _is_addressable(visit: Edit, edits: list[Edit]) -> bool:
    """Whether pointers can name the children that count, and moves can rebuild their wrappers."""
    for wrapper in (edit for edit in edits if edit.op is Op.WRAPPER):
        if node_of(visit, False).kind != OBJECT and len(wrapper.content) > 1:
            return False
        if not all(_has_pointers(layer, layer.children) for layer in _layers(wrapper)):
            return False
    return _has_pointers(visit, edits)


def _has_pointers(parent: Edit, edits: list[Edit]) -> bool:
    parents = [node for node in (parent.old, parent.new) if node]
    if parents[0].kind == OBJECT:
        nodes = (node for edit in edits for node in (edit.old, edit.new) if node)
        return all(node.alone for node in nodes if node.name is not None)
    return not (parent.has_holes or any(n.marks & (ASSOCIATIVE | IDEMPOTENT) for n in parents))


def _innermost(outermost: Pointer, layers: list[Node]) -> Pointer:
    pointer = outermost
    for layer in layers[1:]:
        pointer = _child(pointer, layer)
    return pointer


def _free_name(tape: Tape, parent: int) -> str:
    taken = {node.name for node in tape.children(parent)}
    return next(name for n in range(len(taken) + 1) if (name := f"fslp-wrapper-{n}") not in taken)


def _arrivals(visit: Edit, edits: list[Edit], here: Pointer, tape: Tape) -> Iterator[Operation]:
    """Add and move children, left to right, once those that go have gone."""
    added = [node_of(edit, True) for edit in edits if _is_lone(edit, True)]
    if node_of(visit, False).marks & node_of(visit, True).marks & UNORDERED:
        for new in added:
            pointer = (here, "-") if new.name is None else _child(here, new)
            yield "add", pointer, tape.spelling(new.ref)
        return
    moves = [_slots(edit) for edit in edits if edit.is_reordered]
    source_of = {new: old for old, new in moves}
    removed = (node_of(edit, False) for edit in edits if _is_lone(edit, False))
    leaving = sorted(old.index for old in (*removed, *source_of.values()))
    # A child's slot is the number of children before it that stay. An arrival goes to the front of
    # its slot, before the children there that have yet to move.
    waiting = sorted((old.index - bisect_left(leaving, old.index), old.index) for old, _ in moves)
    filled: list[int] = []
    for new in sorted((*added, *source_of), key=lambda node: node.index):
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


def _name(node: Node) -> str:
    name = node.name or ""
    if name.startswith(KEY_MARK):
        raise Error(_NOT_JSON)
    return name


def _key(node: Node) -> str:
    return json.dumps(_name(node))


def _child(parent: Pointer, node: Node) -> Pointer:
    if node.name is None:
        return parent, str(node.index)
    return member(parent, _name(node))


def _spelled(pointer: Pointer | None) -> str:
    steps = []
    while pointer:
        pointer, step = pointer
        steps.append(step)
    return json.dumps("/".join(reversed(steps)))
