"""Giving three versions of a table the same columns, separator and line ends.

A side's change to these touches every row, also those that only the other side has. So it is made
in all versions first, and what is left are edits of rows and cells.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from fslp.compare.comparison import Comparison
from fslp.errors import silence
from fslp.formats.csv import Csv
from fslp.merging.merges.trivia import agreed_version
from fslp.merging.ropes import BASE, changed
from fslp.merging.sources import Source
from fslp.merging.syntax.csv import Table
from fslp.native.compare import Op

_SAMPLE_ROWS = 1000


def with_same_columns(versions: Sequence[Source], comparison: Comparison) -> list[Source] | None:
    """Return the versions with the merged columns, or None if the columns are in conflict."""
    tables = [Table(source) for source in versions]
    habits = [(table.separator, table.source.newline) for table in tables]
    has_headers = all(table.format.options.header and table.columns for table in tables)
    if not has_headers or (len(set(habits)) == 1 and len({(*t.columns,) for t in tables}) == 1):
        return list(versions)
    if any(len(set(table.columns)) < len(table.columns) for table in tables):
        return None
    for source in versions:
        source.check()

    # Each column is known by its name in the base, if it has one there.
    renames = [_renames(tables[BASE], table) for table in tables]
    ids = [
        [old.get(name, name) for name in t.columns] for t, old in zip(tables, renames, strict=True)
    ]
    order = _merged_order(ids)
    if order is None or _is_edited(versions, set(ids[BASE]) - set(order), comparison):
        return None
    headers = [
        dict(zip(own, _header(t)[1], strict=True)) for own, t in zip(ids, tables, strict=True)
    ]
    names = []
    for column in order:
        spelled = [
            table.value(header[column]) if column in header else None
            for table, header in zip(tables, headers, strict=True)
        ]
        if not (side := agreed_version(spelled)):
            return None
        names.append((tables[side], headers[side][column]))

    separator, newline = (changed(habit) for habit in zip(*habits, strict=True))
    result = []
    for table, own in zip(tables, ids, strict=True):
        format = Csv(table.format.name, table.format.options._replace(separator=separator.decode()))
        picks = [own.index(column) if column in own else None for column in order]
        result.append(Source(table.source, _rewritten(table, format, newline, names, picks)))
        result[-1].format = format
    return result


def _header(table: Table) -> tuple[bytes, list[bytes]]:
    """Return the text above the header, and the header's cells."""
    lines = table.source.read(0, table.body).splitlines(keepends=True)
    skip = table.format.options.skip
    row = b"".join(lines[skip:]).strip(b"\r\n")
    return b"".join(lines[:skip]), [cell[0] for cell in table.cells(row)]


def _rows(table: Table) -> Iterator[list[bytes]]:
    for start, end in zip(*table.rows(table.body), strict=True):
        yield [cell[0] for cell in table.cells(table.source.read(start, end))]


def _renames(base: Table, side: Table) -> dict[str, str]:
    """Return the old name of each new column that holds mostly what a lost one did."""

    def values(table: Table, name: str) -> Counter[str]:
        at, rows = table.columns.index(name), islice(_rows(table), _SAMPLE_ROWS)
        return Counter(table.value(row[at]) for row in rows if at < len(row))

    lost = {name: values(base, name) for name in base.columns if name not in side.columns}
    found = {}
    for name in (name for name in side.columns if lost and name not in base.columns):
        new = values(side, name)
        alike = [old for old, its in lost.items() if 2 * (its & new).total() > its.total()]
        if len(alike) == 1:
            found[name] = alike[0]
            del lost[alike[0]]
    return found


def _merged_order(versions: list[list[str]]) -> list[str] | None:
    base, ours, theirs = versions
    kept = [[name for name in names if all(name in v for v in versions)] for names in versions]
    if not (side := agreed_version(kept)):
        return None
    order = kept[side]
    for names in theirs, ours:
        at = 0
        for name in names:
            if name not in order and name not in base:
                order.insert(at, name)
            at = order.index(name) + 1 if name in order else at
    return order


def _is_edited(versions: Sequence[Source], removed: set[str], comparison: Comparison) -> bool:
    """Tell whether a side has changed a cell in a column that the other has removed."""
    with silence():
        diffs = comparison.edits(*versions) if removed else []
    cells = (cell for diff in diffs for row in diff.top.children for cell in row.children)
    return any(c.op == Op.REPLACED and c.old and c.old.name in removed for c in cells)


def _rewritten(
    table: Table,
    format: Csv,
    newline: bytes,
    names: list[tuple[Table, bytes]],
    picks: list[int | None],
) -> Iterator[bytes]:
    separator = format.options.separator.encode()

    def respelled(origin: Table, cell: bytes) -> bytes:
        is_safe = origin.separator == separator or separator not in cell
        return cell if is_safe else format.spell(origin.value(cell)).encode()

    yield b"".join(line + newline for line in _header(table)[0].splitlines())
    yield separator.join(respelled(*name) for name in names)
    for row in _rows(table):
        cells = (b"" if at is None or at >= len(row) else row[at] for at in picks)
        yield newline + (separator.join(respelled(table, cell) for cell in cells) or b'""')
    source = table.source
    yield newline * (source.read(source.size - 1, source.size) in b"\r\n")
