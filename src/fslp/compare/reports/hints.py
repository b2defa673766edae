"""The sentences with which a report names an option that would make it much shorter."""

import re
from collections.abc import Iterator

from fslp.compare.changes import Change, Value
from fslp.compare.listing import Outcome
from fslp.kinds import ARRAY, OBJECT, STRING
from fslp.native.laws import is_literal
from fslp.paths.writing import member_step
from fslp.terminal import printable

# The changes are sampled at a few places, with their neighbours, to meet each column of a row.
_PLACES, _NEIGHBOURS = 4, 16
_LEAST_CHANGES = 3  # fewer are no pattern, unless one input is a table
_MOST_OPTIONS = 6
_WORKBOOK_PART = r"(^|/)xl/(worksheets/.*|sharedStrings)\.xml$"

Treatment = tuple[str, str]  # a path and a kind, as --treat takes them


def hints(outcome: Outcome) -> Iterator[str]:
    count = len(outcome.changes)
    starts = (count * place // _PLACES for place in range(_PLACES))
    numbers = {start + step for start in starts for step in range(_NEIGHBOURS)}
    samples = [outcome.changes[number] for number in sorted(numbers) if number < count]
    if any((file := it._place.file) and re.search(_WORKBOOK_PART, file) for it in samples):
        yield "These are the files inside a workbook; --format xlsx compares its cells."
    values = (value for change in samples for value in (change._old, change._new) if value)
    has_table = any(value.format and value.format.is_table for value in values)
    if count < _LEAST_CHANGES and not has_table:
        return
    in_use = outcome.laws.treat or {} if outcome.laws else {}
    found = [
        {f"{path}={kind}" for path, kind in each if kind not in in_use.values()}
        for each in _treatments(samples, has_table)
    ]
    if 2 * sum(map(bool, found)) > len(samples):
        from shlex import quote

        options = (f"--treat {quote(it)}" for it in sorted(set().union(*found))[:_MOST_OPTIONS])
        yield printable(f"Most differences are in the types of values; try {' '.join(options)}")


def _treatments(samples: list[Change], has_table: bool) -> Iterator[set[Treatment]]:
    """Yield, for some of these changes, the treatments that might do away with it."""
    removed, added = [], []
    for change in samples:
        old, new = change._old, change._new
        if old and new and _may_differ_in_type(old, new):
            yield _of_values(change._place.step, old.plain(), new.plain(), must_agree=True)
        elif old and not new and old.kind == OBJECT:
            removed.append(old)
        elif new and not old and new.kind == OBJECT:
            added.append(new)
    # Rows whose keys differ in type are not paired at all, so any two must show it.
    if has_table and removed and added:
        first, second = removed[0].plain(), added[0].plain()
        if isinstance(first, dict) and isinstance(second, dict):
            names = [name for name in first if name in second and isinstance(name, str)]
            fields = (_of_values(member_step(name), first[name], second[name]) for name in names)
            yield from [set().union(*fields)] * (len(removed) + len(added))


def _may_differ_in_type(old: Value, new: Value) -> bool:
    kinds = {old.kind, new.kind}
    if STRING not in kinds or kinds & {OBJECT, ARRAY} or not (old.is_json and new.is_json):
        return False
    return old.text.startswith('"') != new.text.startswith('"')


def _of_values(step: str, old: object, new: object, *, must_agree: bool = False) -> set[Treatment]:
    """Return what gives a string the type of the other value, and perhaps must make them equal."""
    from datetime import date

    from fslp.formats.tags import to_python

    text, typed = (old, new) if isinstance(old, str) else (new, old)
    if not isinstance(text, str) or isinstance(typed, str | list | dict):
        return set()
    if isinstance(typed, date):
        is_field = step.startswith((".", "['"))
        agrees = not must_agree or text.startswith(typed.isoformat()[:10])
        return {(f"$..{step.removeprefix('.')}", "instant")} if is_field and agrees else set()
    agrees = is_literal(text) and (not must_agree or to_python(text or "null") == typed)
    return {("$..*", "literal")} if agrees else set()
