"""What a guarded JSON patch tests: each old value that it touches, and the keys on the way."""

from __future__ import annotations

from collections.abc import Iterator

from fslp.compare.edits import Edits, node_of
from fslp.formats.tags import KEY_MARK, is_plain
from fslp.kinds import ARRAY, OBJECT
from fslp.laws.laws import Laws
from fslp.native.compare import Edit, Node, Op, Tape

Pointer = tuple["Pointer | None", str]  # the parent's, and the last step


def guards(edits: Edits, laws: Laws) -> Iterator[tuple[Pointer, str]]:
    """Yield pointers into the old document, each with the JSON that must stand there."""
    tape = edits.old.tape
    # Under these laws, a container on the tape can lack some of what the file has in it.
    is_partial = laws.ignore or laws.ignore_empty or laws.set or laws.idempotent or laws.associative
    is_array = tape.count_namesakes(tape.end, "") != 1
    pending: list[tuple[Edit, Pointer]] = [(edits.top, (None, ""))]
    while pending:
        parent, here = pending.pop()
        for edit in parent.children:
            old = edit.old
            pointer = _below(here, old) if old and (is_array or parent != edits.top) else here
            if not pointer:
                continue
            if edit.op is Op.ENTERED:
                yield from _key_values(edits, edit, pointer)
            if edit.op in (Op.ENTERED, Op.WRAPPER):
                pending.append((edit, pointer))
            elif old and is_partial:
                yield from _scalars(tape, old, pointer)
            elif old and is_plain(text := tape.spelling(old.ref)):
                yield pointer, text


def _key_values(edits: Edits, edit: Edit, here: Pointer) -> Iterator[tuple[Pointer, str]]:
    """A record in a list that has no key is known by its first field."""
    tape, record = edits.old.tape, node_of(edit, False)
    if record.kind != OBJECT or record.name is not None or (here[0] is None and record.alone):
        return
    for field in edits.key_of(edit) or list(tape.fields(record.ref))[:1]:
        value = tape.field(record.ref, field)
        node: Node | None = record
        pointer: Pointer | None = here
        while value and node and pointer and node.ref != value.ref:
            node = tape.child_at(node.ref, value.ref - 1)
            pointer = _below(pointer, node) if node else None
        if value and node and pointer:
            yield from _scalars(tape, node, pointer)


def _scalars(tape: Tape, node: Node, here: Pointer) -> Iterator[tuple[Pointer, str]]:
    pending = [(node, here)]
    while pending:
        node, here = pending.pop()
        if node.kind in (OBJECT, ARRAY):
            below = ((child, _below(here, child)) for child in reversed(tape.children(node.ref)))
            pending += ((child, pointer) for child, pointer in below if pointer)
        elif is_plain(text := tape.spelling(node.ref)):
            yield here, text


def _below(parent: Pointer, node: Node) -> Pointer | None:
    """Return None for a node that no pointer names."""
    if node.name is None:
        return None if node.holder else (parent, str(node.ordinal - 1))
    return member(parent, node.name) if node.alone and KEY_MARK not in node.name else None


def member(parent: Pointer, name: str) -> Pointer:
    return parent, name.replace("~", "~0").replace("/", "~1")
