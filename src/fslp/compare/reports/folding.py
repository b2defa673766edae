"""Changes that the text report tells in one entry, since the file has them in one place."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from fslp.compare.changes import Change, Place
from fslp.compare.listing import Changes

_FEWEST_EDITS = 4  # in a record that is shown whole
_LARGEST_RECORD = 12  # leaves


def keys_of_entries(changes: Changes) -> dict[int, Change]:
    """In a property list, a key comes and goes with its value, and is shown with it.

    Return each such key under the number of its value, which comes right after it.
    """

    def is_lone_value(change: Change) -> bool:
        place = change._place
        return not (change._from and change._to) and place.records is None and bool(place.name)

    keys = {}
    for batch in changes.batches:
        for number in batch.numbers if any(map(is_lone_value, batch.samples)) else ():
            value, key = changes.numbered(number), changes.numbered(max(number - 1, 0))
            before, place = key._place, value._place
            if is_lone_value(value) and key.op == value.op and place.parent is before.parent:
                is_its_key = place.name and before.general_step == f"/{place.name[0][0]}"
                if is_its_key and before.index // 2 == place.index:
                    keys[number] = key
    return keys


def repeats_through_aliases(changes: Changes) -> dict[int, list[int]]:
    """Return the changes that YAML's aliases repeat, under the number of the one at the anchor."""

    def edit(change: Change) -> Hashable:
        return change.op, change._place.step, change._place.file, change.old_line, change.new_line

    ends = {
        batch.samples[0]._place.general_step
        for batch in changes.batches
        if any(map(_is_behind_alias, batch.samples))
    }
    anchors, repeats = {}, defaultdict[Hashable, list[int]](list)
    for batch in changes.batches:
        if batch.samples[0]._place.general_step in ends:
            for number, change in zip(batch.numbers, batch, strict=True):
                if _is_behind_alias(change):
                    repeats[edit(change)].append(number)
                else:
                    anchors[edit(change)] = number
    return {anchors[key]: sorted(numbers) for key, numbers in repeats.items() if key in anchors}


def _is_behind_alias(change: Change) -> bool:
    """An alias comes after its anchor, so a node within it starts before a node around it."""
    value = change._old or change._new or next(iter(change._subjects), None)
    if not (value and value.format and value.format.block_style):
        return False
    return all(
        place.line and any((above.line or 0) > place.line for above in place.lineage())
        for place in (change._from, change._to)
        if place
    )


def rewritten_records(
    changes: Changes, numbers: Sequence[int]
) -> dict[int, tuple[Change, int] | None]:
    """Find the small records of which these changes rewrite two thirds.

    The first change of each gets the whole record's change with their count, and the others None.
    """
    members = defaultdict[Place, list[int]](list)
    for number in numbers:
        change = changes.numbered(number)
        above = change._place.parent
        if above and above.origin and not change._move:
            record = next((it for it in reversed(above.lineage()) if it.name), None)
            if record := record if change._from else record and record.counterpart:
                members[record].append(number)
    found: dict[int, tuple[Change, int] | None] = {}
    for old, its in members.items():
        if len(its) >= _FEWEST_EDITS and (new := old.counterpart):
            size = max(old.leaves, new.leaves)
            if size <= _LARGEST_RECORD and 3 * len(its) >= 2 * size:
                found |= dict.fromkeys(its)
                found[its[0]] = Change(old, new, old.value, new.value), len(its)
    return found
