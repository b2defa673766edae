"""The report that accounts for every change on one screen or two."""

from collections.abc import Iterator

from fslp.compare.changes import Change, Move, verb
from fslp.compare.listing import Outcome
from fslp.compare.reports.excerpts import first_difference, one_line
from fslp.compare.reports.grouping import REORDERED, Group, Grouping
from fslp.compare.reports.hints import hints
from fslp.compare.reports.styles import BOLD, DIM, Styles
from fslp.compare.reports.wording import ONLY_ORDER, Locator, is_whole_file, subject, total
from fslp.terminal import printable

MOST_GROUPS = 39  # each takes two lines

_VALUE_WIDTH = 50
_MOST_EXCEPTIONS = 3  # to an edit that is otherwise the same throughout a group


def summary_report(outcome: Outcome, limit: int | None, color: bool, full: bool) -> Iterator[str]:
    if not outcome.changes:
        return
    styles, locate = Styles(color), Locator(outcome)
    groups = summarized(outcome, MOST_GROUPS if limit is None and not full else limit)
    digits = len(str(max(len(group.changes) for group in groups)))
    for group in groups:
        count = len(group.changes)
        example, is_only_edit = example_of(group)
        values = edit_in_brief(example, 10**9 if full else _VALUE_WIDTH)
        remark = styles.remark(locate(example))
        word, what = title(group)
        heading = f"{count:>{digits}} {styles.verb(word)} {styles(BOLD, what)}"
        if count == 1:
            yield f"{heading}{remark}\n" + f"{'':>{digits}}   {values}\n" * bool(values)
        else:
            where = f"{subject(example)}{remark}"
            if not values or example._move in (Move.REORDERED, Move.RELOCATED):
                detail = f"{styles(DIM, 'e.g.')} {where}"
            elif is_only_edit:
                detail = f"{styles(DIM, 'all')} {values}  {styles(DIM, 'e.g. at')} {where}"
            else:
                detail = f"{styles(DIM, 'e.g.')} {values}  {styles(DIM, 'at')} {where}"
            yield f"{heading}\n{'':>{digits}}   {detail}\n"
    if outcome.only_order:
        yield ONLY_ORDER + "\n"
    yield from (f"{hint}\n" for hint in hints(outcome))
    yield total(outcome) + "\n"


def summarized(outcome: Outcome, most: int | None) -> list[Group]:
    """Return the groups of a summary: the edits and then the moves, the largest first."""
    groups = Grouping(outcome.changes).groups(most)
    for index, group in enumerate(groups[:]):
        if len(group.changes) < 10 or group.verb != "changed":
            continue
        common = group.changes.most_common_edit
        count = len(group.changes) - len(common)
        if 0 < count <= _MOST_EXCEPTIONS and (most is None or len(groups) + count <= most):
            exceptions = group.changes.without(common.numbers)
            groups[index] = Grouping(common).groups(1)[0]
            groups += (Grouping(exceptions[i : i + 1]).groups()[0] for i in range(count))
    return sorted(groups, key=lambda group: (group.verb == REORDERED, -len(group.changes)))


def title(group: Group) -> tuple[str, str]:
    """Return the verb of a group, and its pattern or the subject of its one change."""
    first = group.changes[0]
    if len(group.changes) == 1:
        return verb(first), subject(first)
    if is_whole_file(first._place):
        return group.verb, "files"
    return verb(first), "within " * (group.verb == REORDERED) + printable(group.pattern)


def example_of(group: Group) -> tuple[Change, bool]:
    """Return a change that makes the group's most common edit, and whether all make that one."""
    most_common = group.changes.most_common_edit
    return most_common[0], len(most_common) == len(group.changes)


def edit_in_brief(change: Change, width: int) -> str:
    old, new = change._subjects if change._move is Move.NAMESPACE else (change._old, change._new)
    if old and new:
        return " -> ".join(first_difference(old, new, width))
    if change._move in (Move.REORDERED, Move.RELOCATED):
        return one_line(change._subjects[0], width)
    value = old or new
    return one_line(value, 2 * width) if value else ""
