"""The report for programs. Numbers keep every digit, as they never pass through a float."""

import json
import re
from collections.abc import Iterator
from json.encoder import encode_basestring_ascii as _string

from fslp.compare.changes import Change, Value
from fslp.compare.listing import Outcome
from fslp.formats.tags import to_json
from fslp.kinds import STRING, is_value


def json_report(outcome: Outcome, limit: int | None) -> Iterator[str]:
    shown = outcome.changes[:limit]
    yield f'{{"equal": {json.dumps(not outcome.changes)}, "changes": ['
    for number, change in enumerate(shown):
        yield f"{',' * bool(number)}\n  {{{_members(change)}}}"
    yield "\n]" if shown else "]"
    if len(shown) < len(outcome.changes):
        yield f', "total": {len(outcome.changes)}'
    if outcome.only_order:
        yield ', "only_order": true'
    yield "}\n"


def _members(change: Change) -> str:
    source, target = change._from, change._to
    place = source or change._place
    text = f'"op": "{change.op}", "path": {_string(place.path())}'
    if key := place.key:
        values = ", ".join([as_json(value) for _, value in key])
        text += f', "key": {values}' if len(key) == 1 else f', "key": [{values}]'
    if change._old:
        text += f', "old": {as_json(change._old)}'
    if change._new:
        text += f', "new": {as_json(change._new)}'
    if target:
        text += f', "new_path": {_string(target.path())}'
    for side, spot in ("old", source), ("new", target):
        if spot and spot.file is not None:
            text += f', "{side}_file": {_string(spot.file)}'
        if spot and spot.line:
            text += f', "{side}_line": {spot.line}'
    return text


def as_json(value: Value) -> str:
    text = value.text
    if not is_value(value.kind):
        return _string(text)
    is_untagged_scalar = value.kind >= STRING and text[0] != "!"
    return in_ascii(text if is_untagged_scalar else to_json(text))


def in_ascii(text: str) -> str:
    """Escape what is not ASCII in a JSON text, as `json.dumps` does, so no terminal obeys it."""
    if text.isascii():  # the printer has escaped the control characters
        return text
    return re.sub(r"[^\x00-\x7e]+", lambda found: json.dumps(found[0])[1:-1], text)
