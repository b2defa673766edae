"""The report for a terminal.

An entry is one change, one edit that is made in many places, or one reordered list. Rare changes
come first, in the order of the file, then those that repeat, then the moves. Where there are more
entries than the limit, the most common patterns give up theirs, so that a rare one is always seen.
"""

import re
from collections.abc import Iterator, Sequence
from heapq import merge, nlargest
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from fslp.compare.changes import Change, Move, Place, verb
from fslp.compare.listing import Changes, Outcome
from fslp.compare.reports.excerpts import Excerpts, one_line, told_apart
from fslp.compare.reports.folding import keys_of_entries, repeats_through_aliases, rewritten_records
from fslp.compare.reports.grouping import REORDERED, Group, Grouping, PathTree, pattern_of
from fslp.compare.reports.hints import hints
from fslp.compare.reports.styles import BOLD, DIM, Styles
from fslp.compare.reports.wording import (
    ONLY_ORDER,
    Locator,
    counted,
    displayed,
    is_whole_file,
    new_position,
    record_name,
    shown_path,
    subject,
    total,
)
from fslp.kinds import ARRAY, ELEMENT, OBJECT
from fslp.terminal import printable

_REPEATS = 3  # the same edit in this many places is one entry
_MOST_PLACES = 12  # that one entry lists
_EXAMPLES = 5  # entries that stand for a large group
_TABLE_ROWS = 6  # this many changes of one field get a line each
_WIDTH = 100
_SHORT_VALUE = re.compile(r"\S{0,40}( \S{1,16})?")
_SUBTREE_LINES = 600  # shared among the subtrees of a report


Entry = Changes


class _Block(NamedTuple):
    """An entry, or a table of changes to one field, and how many more of its group follow."""

    changes: Entry
    group: Group
    is_table: bool = False
    omitted: int = 0

    @property
    def rank(self) -> int:
        """0 for a rare change, 1 for a repeated one and 2 for a reordering.

        A rename is always 0, so that it stays before the edits inside it.
        """
        move = self.changes.samples[0]._move
        return 2 if move is Move.REORDERED else len(self.changes) > 1 and not move


def text_report(outcome: Outcome, limit: int | None, color: bool, full: bool) -> Iterator[str]:
    if not outcome.changes:
        return
    keys = keys_of_entries(outcome.changes)
    aliases = repeats_through_aliases(outcome.changes)
    folded = [number - 1 for number in keys] + [n for its in aliases.values() for n in its]
    blocks = list(_blocks_within(Grouping(outcome.changes.without(folded)), limit, full))
    blocks = sorted(blocks, key=lambda block: (block.rank, block.changes.numbers[0]))[:limit]

    values = (value for block in blocks for value in (block.changes[0]._old, block.changes[0]._new))
    subtrees = sum(value.kind in (ELEMENT, OBJECT, ARRAY) for value in values if value)
    most_lines = None if full else min(max(_SUBTREE_LINES // max(subtrees, 1), 12), 120)
    writer = _Writer(outcome, Styles(color), Excerpts(most_lines), keys, aliases)
    rare = [block for block in blocks if len(block.changes) == 1 and not block.rank]
    rewritten = rewritten_records(outcome.changes, [block.changes.numbers[0] for block in rare])
    blocks = _in_file_order(blocks)
    last_of_group = {id(block.group): block for block in blocks}
    for block in blocks:
        if (number := block.changes.numbers[0]) in rewritten:
            yield from writer.whole_record(*found) if (found := rewritten[number]) else ()
        else:
            yield from (writer.table if block.is_table else writer.entry)(block.changes)
        if block.omitted and last_of_group[id(block.group)] is block:
            yield writer.omission(block.group, block.omitted)
    told = sum(block.omitted for block in last_of_group.values())
    told += sum(len(block.changes) for block in blocks)
    if hidden := len(outcome.changes) - len(folded) - told:
        yield f"... and {hidden} more; raise --limit to see them.\n"
    if outcome.only_order:
        yield ONLY_ORDER + "\n"
    elif sum(len(b.changes) + b.omitted for b in blocks if b.rank == 2) > _MOST_PLACES:
        yield "If this order does not matter, --report laws writes the laws that ignore it.\n"
    yield from (f"{hint}\n" for hint in hints(outcome))
    yield total(outcome) + "\n"


def _in_file_order(blocks: list[_Block]) -> list[_Block]:
    """Move each rare addition to where its line is. All else is in the order of the old file."""
    ordered: list[_Block] = []
    for (rank, _), run in groupby(blocks, lambda b: (b.rank, b.changes[0]._place.file)):
        alike, shift = list(run), 0
        added, others = list[tuple[int, _Block]](), list[tuple[int, _Block]]()
        for block in alike:
            change = block.changes[0]
            if change.old_line and change.new_line:
                shift = change.new_line - change.old_line
            line = change.new_line or (change.old_line or 0) + shift
            (others if change._from else added).append((line, block))
        if not rank and len({line for line, _ in added + others}) > 1:
            added.sort(key=itemgetter(0))
            alike = [block for _, block in merge(others, added, key=itemgetter(0))]
        ordered += alike
    return ordered


def _blocks_within(grouping: Grouping, limit: int | None, full: bool) -> Iterator[_Block]:
    groups = grouping.groups()
    listed = [_entries(group, limit) for group in groups]
    if limit and sum(map(len, listed)) > limit and len(groups) > limit // 2:
        groups = grouping.groups(max(limit // 2, 1))
        listed = [_entries(group, limit) for group in groups]
    if limit is not None and len(groups) > limit:  # too little room to be fair
        for group, entries in zip(groups, listed, strict=True):
            yield from (_Block(entry, group) for entry in entries)
        return

    for group, entries, share in zip(groups, listed, _shares(groups, listed, limit), strict=True):
        # A few examples say as much of one field as a hundred would.
        is_monotonous = len(entries) > share and _is_monotonous(group)
        is_brief = is_monotonous or (group.verb == REORDERED and not full)
        shown = _most_telling(entries, min(share, _EXAMPLES) if is_brief else share)
        omitted = len(group.changes) - sum(map(len, shown))
        if is_brief and group.verb == REORDERED and len(entries) >= _REPEATS:
            yield _Block(Changes.joined(shown), group, True, omitted)
            continue
        rows = [entry for entry in shown if len(entry) == 1 and _fits_in_a_row(entry[0])]
        if _is_of_one_field(group) and len(rows) > 1 and len(rows) + omitted >= _TABLE_ROWS:
            yield _Block(Changes.joined(rows), group, True, omitted)
            shown = [entry for entry in shown if len(entry) > 1 or not _fits_in_a_row(entry[0])]
        yield from (_Block(entry, group, False, omitted) for entry in shown)


def _shares(groups: list[Group], listed: list[list[Entry]], limit: int | None) -> list[int]:
    """Return how many entries each group may have. What is gone is the last to be left out."""
    sizes = [len(entries) for entries in listed]
    if limit is None or sum(sizes) <= limit:
        return sizes
    even = _fair_share(sizes, limit)
    for index, group in enumerate(groups):
        if sizes[index] > even and (_is_monotonous(group) or group.verb == REORDERED):
            sizes[index] = min(sizes[index], _EXAMPLES)
    is_loss = [group.verb == "removed" and not _is_monotonous(group) for group in groups]
    losses, others = (
        [s for s, it in zip(sizes, is_loss, strict=True) if it is b] for b in (True, False)
    )
    kept = min(sum(others), max(len(others), min(limit // 2, limit - len(losses))))
    of_loss = _fair_share(losses, limit - kept)
    of_other = _fair_share(others, limit - sum(min(size, of_loss) for size in losses))
    return [min(s, of_loss if it else of_other) for s, it in zip(sizes, is_loss, strict=True)]


def _is_monotonous(group: Group) -> bool:
    """Whether the changes are to one field. Each record that is gone is a thing of its own."""
    first = group.changes.samples[0]
    return _is_of_one_field(group) and not (first.op == "removed" and first._place.name)


def _is_of_one_field(group: Group) -> bool:
    return group.has_one_name and not is_whole_file(group.changes[0]._place)


def _fits_in_a_row(change: Change) -> bool:
    """Whether both values are short. A sentence is easier to compare on two lines."""
    return all(
        value and value.kind not in (ELEMENT, OBJECT, ARRAY) and _SHORT_VALUE.fullmatch(value.text)
        for value in (change._old, change._new)
    )


def _entries(group: Group, limit: int | None) -> list[Entry]:
    """Return the entries of a group. Of the single changes, one beyond the limit is enough."""
    if group.verb == REORDERED:
        return _by_list(group.changes)
    repeated, rest = list[Entry](), group.changes
    if len(group.changes) >= _REPEATS and _is_of_one_field(group):
        repeated, rest = group.changes.by_edit(_REPEATS)
    count = len(rest) if limit is None else min(len(rest), limit + 1)
    return repeated + [rest[index : index + 1] for index in range(count)]


def _by_list(moves: Entry) -> list[Entry]:
    return moves.by_edit(1)[0]


def _fair_share(sizes: list[int], limit: int) -> int:
    """The most entries that any group may have, so that all together stay within the limit."""
    left = limit
    for done, size in enumerate(sorted(sizes)):
        if size * (len(sizes) - done) > left:
            return left // (len(sizes) - done)
        left -= size
    return max(sizes, default=0)


def _most_telling(entries: list[Entry], count: int) -> list[Entry]:
    """The entries that cover the most changes, in the order given."""
    best = nlargest(count, range(len(entries)), key=[*map(len, entries)].__getitem__)
    return [entries[i] for i in sorted(best)]


def _pattern(places: Sequence[Place | None]) -> str:
    tree = PathTree(as_shown=True)
    numbers = set(map(tree.number, places))
    return printable(pattern_of([tree.steps(number) for number in sorted(numbers)]))


class _Writer:
    def __init__(
        self,
        outcome: Outcome,
        styles: Styles,
        excerpts: Excerpts,
        keys: dict[int, Change],
        aliases: dict[int, list[int]],
    ) -> None:
        self._aliases = aliases
        self._keys = keys
        self._locate = Locator(outcome)
        self._styles = styles
        self._excerpts = excerpts
        self._most_places = excerpts.most_lines and _MOST_PLACES

    def entry(self, changes: Entry) -> Iterator[str]:
        first = changes[0]
        if len(changes) == 1:
            yield self._heading(verb(first), subject(first), self._locate(first))
            if key := self._keys.get(changes.numbers[0]):
                yield from self._values(key)
            yield from self._values(first)
        elif first._move is Move.REORDERED:
            yield from self._reordered(changes)
        else:
            yield from self._repeated(changes)
        yield from self._through_aliases(changes)

    def whole_record(self, change: Change, count: int) -> Iterator[str]:
        remark = "; ".join(filter(None, (self._locate(change), f"{count} changes")))
        yield self._heading("changed", subject(change), remark)
        yield from (f"  {self._styles.line(line)}\n" for line in Excerpts(None).of(change))

    def _through_aliases(self, changes: Entry) -> Iterator[str]:
        numbers = changes.numbers if self._aliases else ()
        if repeats := [repeat for number in numbers for repeat in self._aliases.get(number, ())]:
            shown = repeats[: self._most_places and _REPEATS]
            paths = ", ".join(shown_path(changes.numbered(number)._place) for number in shown)
            more = f" and {len(repeats) - len(shown)} more" * (len(shown) < len(repeats))
            yield "    " + self._styles(DIM, f"also, through aliases, at {paths}{more}") + "\n"

    def table(self, changes: Entry) -> Iterator[str]:
        if changes[0]._move is Move.REORDERED:
            lists = _by_list(changes)
            yield self._heading(
                REORDERED, _pattern([moves[0]._place.parent for moves in lists]), ""
            )
            for moves in lists:
                path = shown_path(moves[0]._place.parent)
                yield f"    at {path}{self._styles.remark(self._about_list(moves))}\n"
            return
        yield self._heading("changed", _pattern([change._place for change in changes]), "")
        for change in changes:
            old, new = (printable(displayed(v)) for v in (change._old, change._new) if v)
            edit = self._styles.edit(told_apart(old, new, old), told_apart(old, new, new))
            yield f"    {edit}  at {subject(change)}{self._styles.remark(self._locate(change))}\n"
        yield from self._through_aliases(changes)

    def omission(self, group: Group, number: int) -> str:
        pattern = printable(group.pattern)
        if group.verb == REORDERED:
            text = f"... and {counted(number, 'more move')} in {pattern}; --full lists them."
        else:
            where = "files" if is_whole_file(group.changes[0]._place) else f"at {pattern}"
            text = f"... and {number} more {group.verb} {where}; raise --limit to see them."
        return self._styles(DIM, text) + "\n"

    def _heading(self, word: str, what: str, remark: str) -> str:
        styles = self._styles
        return f"{styles.verb(word)} {styles(BOLD, what)}{styles.remark(remark)}\n"

    def _values(self, change: Change) -> Iterator[str]:
        return (f"  {self._styles.line(line)}\n" for line in self._excerpts.of(change))

    def _repeated(self, changes: Entry) -> Iterator[str]:
        first = changes[0]
        what = _pattern([batch.samples[0]._place for batch in changes.batches])
        if first._move is Move.RENAMED:
            what += f" to {printable(displayed(first._subjects[1]))}"
        yield self._heading(verb(first), what, f"{len(changes)} times")
        yield from self._values(first)
        shown = self._some(changes)
        if len(shown) < len(changes) and (lines := self._record_list(changes)):
            yield from lines
            return
        for change in shown:
            place = shown_path(change._place) if change._move is Move.RENAMED else subject(change)
            yield f"    at {place}{self._styles.remark(self._locate(change))}\n"
        yield from self._rest(len(changes) - len(shown))

    def _record_list(self, changes: Entry) -> list[str]:
        """Name all the records of a repeated edit, if that takes only a few lines."""
        if len(changes) > _MOST_PLACES * _WIDTH // 4:
            return []
        fields, values = set(), []
        for change in changes:
            names = [place.name for place in change._place.lineage() if place.name]
            if len(names) != 1 or change._place.file:
                return []
            fields.add(names[0][0][0])
            values.append(one_line(names[0][0][1], _WIDTH // 2))
        if len(fields) > 1 or len(set(values)) < len(values):
            return []
        lines = [f"    in the records with {printable(fields.pop())}="]
        for value in values:
            if len(lines[-1]) + len(value) > _WIDTH:
                lines.append("      ")
            lines[-1] += f"{value}, "
        lines[-1] = lines[-1].removesuffix(", ")
        return [line.rstrip() + "\n" for line in lines] if len(lines) <= _MOST_PLACES else []

    def _about_list(self, moves: Entry) -> str:
        place = moves[0]._place
        facts = self._locate.records(place.parent), printable(place.file or "")
        return "; ".join(filter(None, (*facts, f"{len(moves)} moved")))

    def _reordered(self, moves: Entry) -> Iterator[str]:
        path = shown_path(moves[0]._place.parent)
        yield self._heading(REORDERED, path, self._about_list(moves))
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
