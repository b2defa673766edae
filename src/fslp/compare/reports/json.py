"""The report for programs. Numbers keep every digit, as they never pass through a float."""

import json
import re
from collections.abc import Iterator

from fslp.compare.changes import Change, Diff, Value


def json_report(diff: Diff, limit: int | None) -> Iterator[str]:
    shown = diff.changes[:limit]
    yield f'{{"equal": {json.dumps(diff.equal)}, "changes": ['
    for number, change in enumerate(shown):
        fields = ", ".join(f'"{name}": {text}' for name, text in _fields(change))
        yield f"{',' * bool(number)}\n  {{{fields}}}"
    yield "\n]" if shown else "]"
    if len(shown) < len(diff.changes):
        yield f', "total": {len(diff.changes)}'
    if diff.only_order:
        yield ', "only_order": true'
    yield "}\n"


def _fields(change: Change) -> Iterator[tuple[str, str]]:
    yield "op", json.dumps(change.op)
    yield "path", json.dumps(change.path)
    if key := [_spelled(value) for _, value in change._place.key or ()]:
        yield "key", key[0] if len(key) == 1 else f"[{', '.join(key)}]"
    for name, value in ("old", change._old), ("new", change._new):
        if value:
            yield name, _spelled(value)
    for name in "new_path", "old_file", "old_line", "new_file", "new_line":
        if (fact := getattr(change, name)) is not None:
            yield name, json.dumps(fact)


def _spelled(value: Value) -> str:
    return in_ascii(value.text) if value.is_json else json.dumps(value.text)


def in_ascii(text: str) -> str:
    """Escape what is not ASCII in a JSON text, as `json.dumps` does, so no terminal obeys it."""
    return re.sub(r"[^\x00-\x7e]+", lambda found: json.dumps(found[0])[1:-1], text)
