"""Merging three orders of the same rows."""

from __future__ import annotations

from collections.abc import Iterator

from fslp.merging.merges.rows import Row
from fslp.merging.merges.trivia import agreed_version
from fslp.merging.ropes import BASE, OURS, THEIRS
from fslp.native.compare import longest_increasing


def moved_rows(rows: list[Row]) -> set[Row]:
    """Return as few rows as must have moved, for the base's order to become this one."""
    staying = longest_increasing([row.at[BASE] or 0 for row in rows])
    return set(rows) - {rows[index] for index in staying}


def stretches(versions: list[list[Row]]) -> Iterator[list[list[Row]]]:
    """Cut the three orders wherever no move crosses."""
    if agreed_version(versions):
        yield from [versions] if versions[BASE] else ()
        return
    start, seen = 0, set[Row]()
    for stop, rows in enumerate(zip(*versions, strict=True), 1):
        seen.update(rows)
        if len(seen) == stop:
            yield [version[start:stop] for version in versions]
            start = stop


def combined_order(versions: list[list[Row]]) -> list[Row] | None:
    """Make the moves of both sides. They are rivals if they take place next to each other."""
    if side := agreed_version(versions):
        return versions[side]
    base, ours, theirs = map(_neighbours, versions)
    first, second = moved_rows(versions[OURS]), moved_rows(versions[THEIRS])
    shared = {row for row in first & second if ours[row] == theirs[row]}
    first, second = first - shared, second - shared
    for moved, around, others in (first, ours, second), (second, theirs, first):
        if any(others & {row, *base[row], *around[row]} for row in moved):
            return None
    if {ours[row][0] for row in first} & {theirs[row][0] for row in second}:
        return None
    follower = {theirs[row][0]: row for row in second}
    order: list[Row] = []
    for row in (None, *(row for row in versions[OURS] if row not in second)):
        order += [row] if row else []
        while row := follower.get(row):
            order.append(row)
    return order


def _neighbours(rows: list[Row]) -> dict[Row, tuple[Row | None, Row | None]]:
    return dict(zip(rows, zip([None, *rows], [*rows[1:], None], strict=False), strict=True))
