"""The operations of JSON Patch (RFC 6902) and JSON Merge Patch (RFC 7396), on editable values."""

from __future__ import annotations

import json
import re

from fslp.errors import Error
from fslp.formats.tags import KEY_MARK
from fslp.kinds import ARRAY, NULL, OBJECT
from fslp.merging.patches.values import Value

_INDEX = r"0|[1-9][0-9]{0,17}"
_SHOWN = 60  # characters of a value in a message


class Mismatch(Error):
    """The patch does not apply to the document."""


class Document:
    """The target of a patch. A text with several roots, or none, is the array of those."""

    def __init__(self, top: Value, *, is_array: bool) -> None:
        self.top, self._is_array = top, is_array
        top.is_edited = True

    def apply(self, operations: Value) -> None:
        for number, (_, operation) in enumerate(operations.children(), 1):
            label = f"operation {number}"
            try:
                if operation.kind != OBJECT:
                    raise Mismatch("this is not an object")
                op, path = _string(operation, "op"), _string(operation, "path")
                label += f" ({op} {path})"
                self._perform(op, _steps(path), operation)
            except Mismatch as error:
                line = operation.tape.node(operation.ref).line
                raise Mismatch(f"{label}: {error.cause}", line=line or None) from None

    def _perform(self, op: str, path: list[str], operation: Value) -> None:
        match op:
            case "add":
                self._put(path, _member(operation, "value").copy(), inserts=True)
            case "remove":
                self._take(path)
            case "replace":
                self._find(path)
                self._put(path, _member(operation, "value").copy(), inserts=False)
            case "copy":
                value = self._find(_steps(_string(operation, "from")))
                self._put(path, value.copy(), inserts=True)
            case "move":
                origin = _steps(_string(operation, "from"))
                self._find(origin)
                if origin != path[: len(origin)]:
                    self._put(path, self._take(origin), inserts=True)
                elif origin != path:
                    raise Mismatch("a value cannot move into itself")
            case "test":
                found, wanted = self._find(path), _member(operation, "value")
                if not found.equals(wanted):
                    raise Mismatch(f"the value is {_shown(found)}, and not {_shown(wanted)}")
            case _:
                raise Mismatch("the operations are add, remove, replace, move, copy and test")

    def _find(self, path: list[str], *, edits: bool = False) -> Value:
        value = self.top if self._is_array else self.top.child(0)
        value.is_edited |= edits
        for step in path:
            value = value.child(_place(value, step))
            value.is_edited |= edits
        return value

    def _take(self, path: list[str]) -> Value:
        if not path:
            raise Mismatch("the whole document cannot be removed")
        parent = self._find(path[:-1], edits=True)
        value = parent.child(place := _place(parent, path[-1]))
        if isinstance(place, int):
            del parent.elements[place]
        else:
            del parent.members[place]
        return value

    def _put(self, path: list[str], value: Value, *, inserts: bool) -> None:
        if not path:
            return self._replace_all(value)
        parent = self._find(path[:-1], edits=True)
        place = _place(parent, path[-1], may_be_new=inserts)
        if isinstance(place, str):
            return _set_member(parent, place, value)
        if not inserts:
            value.slot = parent.child(place).slot
        parent.elements[place : place + (not inserts)] = [value]
        return None

    def _replace_all(self, value: Value) -> None:
        self._is_array &= value.kind == ARRAY
        roots = [root for _, root in value.children()] if self._is_array else [value]
        if roots and self.top.elements:
            roots[0].slot = roots[0].slot or self.top.child(0).slot
        self.top.elements[:] = roots

    def merge(self, patch: Value) -> None:
        if self._is_array and self.top.elements:
            raise Mismatch("a merge patch is for one document, and this file holds several")
        self._is_array = False
        if not self.top.elements or self.top.child(0).kind != OBJECT:
            self._replace_all(Value.parse("{}"))
        pending = [(self.top.child(0), patch)]
        while pending:
            target, changes = pending.pop()
            target.is_edited = True
            for step, change in changes.children():
                name = str(_place(target, step or "", may_be_new=True))
                if change.kind == NULL:
                    target.members.pop(name, None)
                elif change.kind != OBJECT:
                    _set_member(target, name, change.copy())
                else:
                    if name not in target.members or target.child(name).kind != OBJECT:
                        _set_member(target, name, Value.parse("{}"))
                    pending.append((target.child(name), change))


def addresses_lines(line: Value, operations: Value) -> bool:
    """Tell whether a patch takes a file of one line as an array. A diff's patch does not."""
    if operations.kind != ARRAY:
        return False
    paths = [
        operation.child("path").string or ""
        for _, operation in operations.children()
        if operation.kind == OBJECT and "path" in operation.members
    ]
    firsts = {path.split("/")[1] for path in paths if path.startswith("/")}
    if firsts and (line.kind == ARRAY or (line.kind == OBJECT and firsts & line.members.keys())):
        return False
    return all(re.fullmatch(f"-|{_INDEX}", first) for first in firsts)


def _set_member(parent: Value, name: str, value: Value) -> None:
    if name in parent.members:
        old = parent.child(name)
        if not value.slot and old.text() == value.text():
            return
        value.slot = value.slot or old.slot
    parent.members[name] = value


def _place(parent: Value, step: str, *, may_be_new: bool = False) -> int | str:
    """Return the index or the name that a step of a pointer stands for."""
    if parent.is_list:
        size = len(parent.elements)
        if step == "-" and may_be_new:
            return size
        if not re.fullmatch(_INDEX, step):
            raise Mismatch(f"{json.dumps(step)} is not an index of an array")
        if int(step) >= size + may_be_new:
            raise Mismatch(f"the index {step} is past the end of an array of {size}")
        return int(step)
    if parent.kind != OBJECT:
        raise Mismatch(f"{_shown(parent)} has no member {json.dumps(step)}")
    # As in a JSONPath, a YAML key such as 200 is selected by its text.
    name = step if step in parent.members or KEY_MARK + step not in parent.members else None
    if name in parent.repeated.values():
        raise Mismatch(f"the key {json.dumps(step)} is repeated")
    if name is not None and name not in parent.members and not may_be_new:
        raise Mismatch(f"there is no member {json.dumps(step)}")
    return KEY_MARK + step if name is None else name


def _member(operation: Value, name: str) -> Value:
    return operation.child(_place(operation, name))


def _string(operation: Value, name: str) -> str:
    if (text := _member(operation, name).string) is None:
        raise Mismatch(f'"{name}" must be a string')
    return text


def _steps(pointer: str) -> list[str]:
    if pointer[:1] not in ("", "/") or re.search("~(?![01])", pointer):
        raise Mismatch(f"{json.dumps(pointer)} is not a JSON Pointer, such as /a/0")
    return [step.replace("~1", "/").replace("~0", "~") for step in pointer.split("/")[1:]]


def _shown(value: Value) -> str:
    text = value.text()
    return text if len(text) <= _SHOWN else f"{text[:_SHOWN]}..."
