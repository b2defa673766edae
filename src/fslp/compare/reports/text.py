"""The report for a terminal.

An entry is one change, one edit that is made in many places, or one reordered list. Where there are
more entries than the limit, the most common patterns give up theirs, so that a rare one is seen.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from fslp.compare.changes import Change, Findings, Move, Place
from fslp.compare.reports.excerpts import Excerpts, one_line
from fslp.compare.reports.grouping import REORDERED, Group, Grouping, by_edit
from fslp.compare.reports.styles import BOLD, DIM, Styles
from fslp.compare.reports.wording import (
    ONLY_ORDER,
    Locator,
    counted,
    new_position,
    record_name,
    shown_path,
    spelled,
    subject,
    total,
    verb,
)
from fslp.kinds import ARRAY, ELEMENT, OBJECT
from fslp.terminal import printable

_REPEATS = 3  # the same edit in this many places is one entry
_MOST_PLACES = 12  # that one entry lists
_EXAMPLES = 5  # entries that stand for a large group
_SUBTREE_LINES = 600  # shared among the subtrees of a report


class _Omission(NamedTuple):
    """Changes that are only counted."""

    group: Group
    number: int


Entry = list[Change]


def text_report(findings: Findings, limit: int | None, color: bool, full: bool) -> Iterator[str]:
    if not findings.changes:
        return
    keys = _keys_of_entries(findings.changes)
    implied = set(keys.values())
    grouping = Grouping(change for change in findings.changes if change not in implied)
    entries, omissions = _entries_within(grouping, limit, full)
    rank = {entry[0]: 0 for entry in entries}
    rank |= {change: i for i, change in enumerate(findings.changes) if change in rank}
    entries.sort(key=lambda entry: rank[entry[0]])
    cut = [] if limit is None else entries[limit:]
    hidden = sum(1 + (change in keys) for entry in cut for change in entry)
    entries = entries[:limit]

    values = (value for entry in entries for value in (entry[0]._old, entry[0]._new) if value)
    subtrees = sum(value.kind in (ELEMENT, OBJECT, ARRAY) for value in values)
    most_lines = None if full else min(max(_SUBTREE_LINES // max(subtrees, 1), 12), 120)
    writer = _Writer(findings, Styles(color), Excerpts(most_lines), keys)
    for entry in entries:
        yield from writer.entry(entry)
        if omission := omissions.get(entry[0]):
            yield writer.omission(omission)
    if hidden:
        yield f"... and {hidden} more; raise --limit to see them.\n"
    if findings.only_order:
        yield ONLY_ORDER + "\n"
    elif sum(change._move is Move.REORDERED for change in findings.changes) > _MOST_PLACES:
        yield "If this order does not matter, --report laws writes the laws that ignore it.\n"
    yield total(findings) + "\n"


def _keys_of_entries(changes: Sequence[Change]) -> dict[Change, Change]:
    """In a property list, a key comes and goes with its value, and is shown with it."""
    keys = {}
    for key, value in pairwise(changes):
        if (value._from and value._to) or (key._from and key._to):
            continue
        before, place = key._place, value._place
        if place.records is None and place.name and place.parent is before.parent:
            is_its_key = before.general_step == f"/{place.name[0][0]}"
            if is_its_key and before.index // 2 == place.index:
                keys[value] = key
    return keys


def _entries_within(
    grouping: Grouping, limit: int | None, full: bool
) -> tuple[list[Entry], dict[Change, _Omission]]:
    """Choose the entries. Each omission is listed under the entry that it follows."""
    groups = grouping.groups()
    listed = [_entries(group) for group in groups]
    if limit and sum(map(len, listed)) > limit and len(groups) > limit // 2:
        groups = grouping.groups(max(limit // 2, 1))
        listed = [_entries(group) for group in groups]
    if limit is not None and len(groups) > limit:
        return [entry for entries in listed for entry in entries], {}

    share = _fair_share([len(entries) for entries in listed], limit)
    chosen: list[Entry] = []
    omissions = {}
    for group, entries in zip(groups, listed, strict=True):
        most = share
        if (len(entries) > share and group.has_one_name) or (group.verb == REORDERED and not full):
            most = min(share, _EXAMPLES)
        if len(entries) > most:
            entries = _most_telling(entries, most)
            number = len(group.changes) - sum(map(len, entries))
            omissions[entries[-1][0]] = _Omission(group, number)
        chosen += entries
    return chosen, omissions


def _entries(group: Group) -> list[Entry]:
    if group.verb == REORDERED:
        lists = defaultdict[Place | None, Entry](list)
        for change in group.changes:
            lists[change._place.parent].append(change)
        return list(lists.values())
    if len(group.changes) < _REPEATS or not group.has_one_name:
        return [[change] for change in group.changes]
    entries: list[Entry] = []
    for same in by_edit(group.changes):
        entries += [same] if len(same) >= _REPEATS else ([change] for change in same)
    return entries


def _fair_share(sizes: list[int], limit: int | None) -> int:
    """The most entries that any group may have, so that all together stay within the limit."""
    left = sum(sizes) if limit is None else limit
    for done, size in enumerate(sorted(sizes)):
        if size * (len(sizes) - done) > left:
            return left // (len(sizes) - done)
        left -= size
    return max(sizes)


def _most_telling(entries: list[Entry], count: int) -> list[Entry]:
    """The entries that cover the most changes, in the order given."""
    best = sorted(range(len(entries)), key=lambda i: -len(entries[i]))[:count]
    return [entries[i] for i in sorted(best)]


class _Writer:
    def __init__(self, findings: Findings, styles: Styles, excerpts: Excerpts, keys: dict[Change, Change]) -> None:
        self._keys = keys
        self._locate = Locator(findings)
        self._styles = styles
        self._excerpts = excerpts
        self._most_places = excerpts.most_lines and _MOST_PLACES

    def entry(self, changes: Entry) -> Iterator[str]:
        first = changes[0]
        if len(changes) == 1:
            yield self._heading(verb(first), subject(first), self._locate(first))
            if first in self._keys:
                yield from self._values(self._keys[first])
            yield from self._values(first)
        elif first._move is Move.REORDERED:
            yield from self._reordered(changes)
        else:
            yield from self._repeated(changes)

    def omission(self, omission: _Omission) -> str:
        group, number = omission
        pattern = printable(group.pattern)
        if group.verb == REORDERED:
            text = f"... and {counted(number, 'more move')} in {pattern}; --full lists them."
        else:
            text = f"... and {number} more {group.verb} at {pattern}; raise --limit to see them."
        return self._styles(DIM, text) + "\n"

    def _heading(self, word: str, what: str, remark: str) -> str:
        styles = self._styles
        return f"{styles.verb(word)} {styles(BOLD, what)}{styles.remark(remark)}\n"

    def _values(self, change: Change) -> Iterator[str]:
        return (f"  {self._styles.line(line)}\n" for line in self._excerpts.of(change))

    def _repeated(self, changes: Entry) -> Iterator[str]:
        first = changes[0]
        what = printable(Grouping(changes).groups(1)[0].pattern)
        if first._move is Move.RENAMED:
            what += f" to {printable(spelled(first._subjects[1]))}"
        yield self._heading(verb(first), what, f"{len(changes)} times")
        yield from self._values(first)
        shown = self._some(changes)
        for change in shown:
            place = shown_path(change._place) if change._move is Move.RENAMED else subject(change)
            yield f"    at {place}{self._styles.remark(self._locate(change))}\n"
        yield from self._rest(len(changes) - len(shown))

    def _reordered(self, moves: Entry) -> Iterator[str]:
        parent = moves[0]._place.parent
        file = printable(parent.file or "") if parent else ""
        where = self._locate.records(parent), file, f"{len(moves)} moved"
        yield self._heading(REORDERED, shown_path(parent), "; ".join(filter(None, where)))
        shown = self._some(moves)
        for move in shown:
            old, new = move._place, move._to or move._place
            what = record_name(old.name) if old.name else one_line(move._subjects[0], 60)
            remark = self._styles.remark(self._locate.lines(move))
            yield f"    {what} {new_position(old, new)}{remark}\n"
        yield from self._rest(len(moves) - len(shown))

    def _some(self, changes: Entry) -> Entry:
        is_long = self._most_places and len(changes) > self._most_places
        return changes[:_EXAMPLES] if is_long else changes

    def _rest(self, count: int) -> Iterator[str]:
        if count:
            yield "    " + self._styles(DIM, f"... and {count} more; --full lists them") + "\n"
