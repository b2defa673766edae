"""The report for programs. Numbers keep every digit, as they never pass through a float."""

import json
import re
from collections.abc import Iterator
from json.encoder import encode_basestring_ascii as _string

from fslp.compare.changes import Change, Value
from fslp.compare.listing import Changes, Outcome
from fslp.compare.sides import member_step
from fslp.formats.tags import to_json
from fslp.kinds import STRING, is_value


def json_report(outcome: Outcome, limit: int | None) -> Iterator[str]:
    shown = outcome.changes[:limit]
    yield f'{{"equal": {json.dumps(not outcome.changes)}, "changes": ['
    for number, lines in enumerate(_lines(outcome.changes, len(shown))):
        yield lines if number else lines[1:]
    yield "\n]" if shown else "]"
    if len(shown) < len(outcome.changes):
        yield f', "total": {len(outcome.changes)}'
    if outcome.only_order:
        yield ', "only_order": true'
    yield "}\n"


def _lines(changes: Changes, count: int) -> Iterator[str]:
    """Yield the lines of a diff's first changes, each after a comma.

    Native code writes those of the usual changes, unless an archive must be asked for their lines.
    """
    edits = changes.edits
    is_listed = edits and edits.pairing.count_changes() == len(changes)
    if not (edits and is_listed) or edits.old.line_of or edits.new.line_of:
        yield from map(_line, changes[:count])
        return
    parts = [
        [
            (end, "" if file is None else _string(file), _string(above)[1:-1], lines, has_step)
            for end, file, above, lines, has_step in side.parts
        ]
        for side in edits.sides
    ]
    number = 0
    while number < count:
        lines, end = edits.pairing.json_lines(number, count, parts, _escaped_step)
        yield lines or _line(changes[number])
        number = max(end, number + 1)


def _escaped_step(name: str) -> str:
    return _string(member_step(name))[1:-1]


def _line(change: Change) -> str:
    return f",\n  {{{_members(change)}}}"


def _members(change: Change) -> str:
    source, target = change._from, change._to
    place = source or change._place
    text = f'"op": "{change.op}", "path": {_string(place.path())}'
    if key := place.key:
        values = ", ".join([as_json(value) for _, value in key])
        text += f', "key": {values}' if len(key) == 1 else f', "key": [{values}]'
    if record := place.record:
        members = ", ".join(f"{_string(field)}: {as_json(value)}" for field, value in record)
        text += f', "record": {{{members}}}'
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
