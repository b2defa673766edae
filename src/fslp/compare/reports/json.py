"""The report for programs. Numbers keep every digit, as they never pass through a float."""

import json
import re
from collections.abc import Iterator
from json.encoder import encode_basestring_ascii as _string

from fslp.compare.changes import Change, Findings, Value
from fslp.formats.tags import to_json


def json_report(findings: Findings, limit: int | None) -> Iterator[str]:
    shown = findings.changes[:limit]
    yield f'{{"equal": {json.dumps(not findings.changes)}, "changes": ['
    for number, change in enumerate(shown):
        yield f"{',' * bool(number)}\n  {{{_members(change)}}}"
    yield "\n]" if shown else "]"
    if len(shown) < len(findings.changes):
        yield f', "total": {len(findings.changes)}'
    if findings.only_order:
        yield ', "only_order": true'
    yield "}\n"


def _members(change: Change) -> str:
    members = [f'"op": "{change.op}"', f'"path": {_string(change.path)}']
    if key := [_spelled(value) for _, value in change._place.key or ()]:
        members.append(f'"key": {key[0]}' if len(key) == 1 else f'"key": [{", ".join(key)}]')
    if change._old:
        members.append(f'"old": {_spelled(change._old)}')
    if change._new:
        members.append(f'"new": {_spelled(change._new)}')
    if change._to:
        members.append(f'"new_path": {_string(change._to.path())}')
    for side, place in ("old", change._from), ("new", change._to):
        if place and place.file is not None:
            members.append(f'"{side}_file": {_string(place.file)}')
        if place and place.line:
            members.append(f'"{side}_line": {place.line}')
    return ", ".join(members)


def _spelled(value: Value) -> str:
    return in_ascii(to_json(value.text)) if value.is_json else _string(value.text)


def in_ascii(text: str) -> str:
    """Escape what is not ASCII in a JSON text, as `json.dumps` does, so no terminal obeys it."""
    if text.isascii():  # the printer has escaped the control characters
        return text
    return re.sub(r"[^\x00-\x7e]+", lambda found: json.dumps(found[0])[1:-1], text)
