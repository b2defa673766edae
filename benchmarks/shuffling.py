"""Copies of a document in another order, with some fields edited."""

import json
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lxml import etree

_PRESERVED = "ancestor-or-self::*[@xml:space='preserve']"


class _Number(str):
    """A number as it was spelled."""


def shuffled(file: Path, folder: Path, edits: int = 0) -> Path:
    """Write a copy that equals `file` when order is ignored, but for `edits` values.

    The new values are "edited 0", "edited 1" and so on.
    """
    copy = folder / f"{file.stem}-shuffled-{edits}{file.suffix}"
    if not copy.exists():
        shuffle = _shuffled_xml if file.suffix == ".xml" else _shuffled_json
        copy.write_bytes(shuffle(file, random.Random(0), edits))
    return copy


def names_just_the_edits(changes: list[dict[str, Any]], edits: int) -> bool:
    """Tell whether a JSON report has each edit of `shuffled` once, and nothing else.

    An edit is a changed value. If it hit a record's id, it is a removed and an added record.
    """
    by_op = {op: [it for it in changes if it["op"] == op] for op in ("changed", "added", "removed")}
    values = [str(change["new"]) for change in by_op["changed"]]
    for change in by_op["added"]:
        ids = map(str, change.get("record", {}).values())
        values.append(next((id for id in ids if id.startswith("edited ")), ""))
    is_each_once = sorted(values) == sorted(f"edited {number}" for number in range(edits))
    return is_each_once and len(by_op["added"]) == len(by_op["removed"]) == len(changes) - edits


def _shuffled_xml(file: Path, rng: random.Random, edits: int) -> bytes:
    tree = etree.parse(file, etree.XMLParser(huge_tree=True))
    fields: list[tuple[Any, Any]] = []
    for element in list(tree.iter("*")):
        fields += [(element, name) for name in element.attrib if "{" not in str(name)]
        if not len(element) and (element.text or "").strip():
            fields.append((element, None))
        texts = element.text, *(child.tail for child in element)
        is_mixed = any(text and text.strip() for text in texts)
        if len(element) > 1 and not is_mixed and not element.xpath(_PRESERVED):
            element[:] = rng.sample(list(element), len(element))
    for number, (element, name) in enumerate(rng.sample(fields, edits)):
        if name:
            element.set(name, f"edited {number}")
        else:
            element.text = f"edited {number}"
    return etree.tostring(tree, encoding="utf-8")


def _shuffled_json(file: Path, rng: random.Random, edits: int) -> bytes:
    top = [json.loads(file.read_bytes(), parse_float=_Number, parse_int=_Number)]
    fields = []
    pending: list[Any] = [top]
    while pending:
        node = pending.pop()
        if isinstance(node, list):
            rng.shuffle(node)
        for key in range(len(node)) if isinstance(node, list) else rng.sample([*node], len(node)):
            if isinstance(node, dict):
                node[key] = node.pop(key)
            if isinstance(node[key], list | dict):
                pending.append(node[key])
            else:
                fields.append((node, key))
    for number, (node, key) in enumerate(rng.sample(fields, edits)):
        node[key] = f"edited {number}"
    return "".join(_spelled(top[0])).encode()


def _spelled(value: Any) -> Iterator[str]:
    if not isinstance(value, list | dict):
        yield value if isinstance(value, _Number) else json.dumps(value, ensure_ascii=False)
        return
    is_list = isinstance(value, list)
    yield "[" if is_list else "{"
    for position, item in enumerate(value):
        yield "," * bool(position) + ("" if is_list else f"{json.dumps(item, ensure_ascii=False)}:")
        yield from _spelled(item if is_list else value[item])
    yield "]" if is_list else "}"
