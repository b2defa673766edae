"""JSON Lines with a row for each record that differs, for programs that work on tables.

The rows come straight from the tree of edits, in which all changes of a record are below its edit.
"""

import json
from collections.abc import Iterator
from itertools import islice

from fslp.compare.edits import Edits, node_of
from fslp.compare.listing import Outcome
from fslp.compare.reports.json import as_json
from fslp.compare.sides import Side, steps
from fslp.errors import Error
from fslp.formats.json import JSON_LINES
from fslp.formats.tags import typed_key
from fslp.kinds import is_value
from fslp.native.compare import Edit, Node, Op

_OPS = {Op.KEPT: "moved", Op.ENTERED: "changed", Op.REPLACED: "changed"}
_SIDES = False, True


def rows_report(outcome: Outcome, limit: int | None) -> Iterator[str]:
    if not outcome.changes:
        return iter(())
    if not (edits := outcome.changes.edits):
        raise Error("rows are for two documents or datasets; compare folders with --records")
    return islice(_rows(edits), limit)


def _rows(edits: Edits) -> Iterator[str]:
    """Walk down to the outermost records. What differs on the way has its path as its key."""
    pending = [(iter(edits.top.children), any(map(_has_records_as_roots, edits.sides)))]
    while pending:
        children, are_records = pending[-1]
        if not (edit := next(children, None)):
            pending.pop()
        elif edit.is_implied:
            continue
        elif edit.op != Op.WRAPPER and (are_records or _is_record(edits, edit)):
            yield _whole(edits, edit, _key(edits, edit))
        elif inner := edit.children:
            if edit.is_renamed or edit.is_reordered or edit.op == Op.WRAPPER:
                yield _row("moved", _path(edits, edit), "null", "null", [])
            pending.append((iter(inner), are_records))
        else:
            yield _whole(edits, edit, _path(edits, edit))


def _has_records_as_roots(side: Side) -> bool:
    format = side.format
    return side.top.width > 1 or bool(format and (format.is_table or format == JSON_LINES))


def _is_record(edits: Edits, edit: Edit) -> bool:
    place = edits.place(edit, not edit.ref(False))
    return bool(place.records or place.general_step in ("[*]", ".*"))


def _path(edits: Edits, edit: Edit) -> str:
    return json.dumps(edits.place(edit, not edit.ref(False)).path())


def _key(edits: Edits, edit: Edit) -> str:
    is_new = not edit.ref(False)
    if edit.is_map_key:
        return json.dumps(_name(node_of(edit, is_new)))
    key = edits.sides[is_new].record_name([edits.key_of(edit)], edit.ref(is_new)) or ()
    values = [as_json(value) for _, value in key] or ["null"]
    return values[0] if len(values) == 1 else f"[{', '.join(values)}]"


def _whole(edits: Edits, edit: Edit, key: str) -> str:
    old, new = (as_json(edits.value(edit, side)) if edit.ref(side) else "null" for side in _SIDES)
    op = _OPS.get(edit.op) or ("removed" if edit.ref(False) else "added")
    return _row(op, key, old, new, _fields(edit) if edit.op == Op.ENTERED else [])


def _fields(record: Edit) -> list[str]:
    """A field that was renamed or wrapped is listed under both of its names."""
    nodes = []
    for edit in record.children:
        if edit.op == Op.WRAPPER:
            nodes += [content.old if edit.new else content.new for content in edit.content]
        if not edit.is_implied:
            nodes += [edit.old, edit.new] if edit.is_renamed else [edit.old or edit.new]
    return list(dict.fromkeys(_name(node) for node in nodes if node))


def _name(node: Node) -> str:
    if not is_value(node.kind):
        return steps(node)[1].removeprefix("/")
    return str(node.ordinal - 1) if node.name is None else typed_key(node.name) or node.name


def _row(op: str, key: str, old: str, new: str, fields: list[str]) -> str:
    names = json.dumps(fields)
    return f'{{"op": "{op}", "key": {key}, "old": {old}, "new": {new}, "fields": {names}}}\n'
