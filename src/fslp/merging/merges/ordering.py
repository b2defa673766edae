"""The order of the merged children: whose moves count, and where the new ones go."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from fslp.merging.merges.identities import Identities, Identity
from fslp.merging.merges.moves import combined_order, moved_rows, stretches
from fslp.merging.merges.rows import Row
from fslp.merging.ropes import BASE, OURS, SIDES, THEIRS, Conflict
from fslp.merging.syntax.nodes import Block

Slot: TypeAlias = "Row | Conflict[list[Slot]]"
_Gaps = defaultdict[Row | None, list[Row]]  # what follows each kept row, or the start


class Ordering:
    """Rows that all three versions have are the skeleton. The others fill the gaps in it."""

    def __init__(
        self, blocks: Sequence[Block], rows: list[list[Row]], identities: Identities, strict: bool
    ) -> None:
        self._blocks, self._rows, self._identities = blocks, rows, identities
        self._is_free = any(block.is_free for block in blocks)
        self._is_strict = strict and not self._is_free
        self._arrivals = {side: identities.of_arrivals(rows[side], side) for side in SIDES}
        self._gone = [row for row in rows[BASE] if row.at[OURS] is row.at[THEIRS] is None]
        self._gone_at = [row.at[BASE] or 0 for row in self._gone]
        # The indexes in the base between which a side has put a row.
        self._between: dict[tuple[Row, int], tuple[float, float]] = {}

    def slots(self) -> list[Slot]:
        kept = [[row for row in rows if None not in row.at] for rows in self._rows]
        ours, theirs = (self._gaps(side, moved_rows(kept[3 - side])) for side in SIDES)
        self._join_twins(ours, theirs)
        anchors = dict.fromkeys([*ours, *theirs])
        filled = {anchor: self._fill(ours[anchor], theirs[anchor]) for anchor in anchors}
        self._identities.dispute_repeats(self._arrivals)

        def with_gaps(rows: list[Row]) -> list[Slot]:
            return [slot for row in rows for slot in (row, *filled.get(row, ()))]

        slots = filled.get(None, [])
        for versions in stretches(kept):
            order = combined_order(versions) or (versions[OURS] if self._is_free else None)
            if order is None:
                slots.append(Conflict(*map(with_gaps, versions)))
            else:
                slots += with_gaps(order)
        return slots

    def _gaps(self, side: int, moved_by_other: set[Row]) -> _Gaps:
        gaps, anchor, low = _Gaps(list), None, -1
        new: list[Row] = []
        for row in self._rows[side]:
            if None in row.at:
                gaps[anchor].append(row)
            elif row not in moved_by_other:
                anchor = row
            if (index := row.at[BASE]) is None:
                new.append(row)
                continue
            self._between |= {(other, side): (low, index) for other in new}
            self._between[row, side] = index - 0.5, index + 0.5
            new, low = [], index + row.count - 1
        self._between |= {(other, side): (low, len(self._blocks[BASE])) for other in new}
        return gaps

    def _join_twins(self, ours: _Gaps, theirs: _Gaps) -> None:
        """Make one row of two that have one key. Where order is free, equal content is a key."""
        waiting = defaultdict[Identity, deque[Row]](deque)
        for row, identity in self._arrivals[THEIRS].items():
            if identity.is_key or self._is_free:
                waiting[identity].append(row)
        gap_of = {row: anchor for gaps in (ours, theirs) for anchor in gaps for row in gaps[anchor]}
        for row, identity in list(self._arrivals[OURS].items()):
            if not waiting.get(identity) or (twin := waiting[identity].popleft()) is row:
                continue
            is_new = row.at[BASE] is twin.at[BASE] is None
            if not is_new or (self._is_strict and gap_of[row] is not gap_of[twin]):
                row.is_disputed = twin.is_disputed = True
                continue
            gap = theirs[gap_of[twin]]
            index = gap.index(twin)
            gap[index : index + 1] = [self._joined(row, twin)] * (gap_of[row] is gap_of[twin])

    def _joined(self, row: Row, twin: Row) -> Row:
        row.at[THEIRS] = twin.at[THEIRS]
        self._between[row, THEIRS] = self._between[twin, THEIRS]
        del self._arrivals[OURS][row], self._arrivals[THEIRS][twin]
        return row

    def _fill(self, ours: list[Row], theirs: list[Row]) -> list[Slot]:
        if not (ours and theirs):
            return [*ours, *theirs]
        is_clear = self._join_equal_rows(ours, theirs)
        first, second = self._own(ours, OURS), self._own(theirs, THEIRS)
        slots = list(self._interleaved(ours, theirs))
        places = [
            {self._between[row, v] for row in own} for v, own in ((OURS, first), (THEIRS, second))
        ]
        shared = [(max(a[0], b[0]), min(a[1], b[1])) for a in places[0] for b in places[1]]
        # What both sides have put in the place of one child is that child changed in two ways.
        replaced = [
            row
            for low, high in shared
            for row in self._gone[
                bisect_right(self._gone_at, low) : bisect_right(self._gone_at, high - 1)
            ]
        ]
        is_rival = self._is_strict and any(low < high for low, high in shared)
        if is_clear and not (replaced or is_rival):
            return list(slots)
        rivals = {*first, *second}
        at = next(index for index, row in enumerate(slots) if row in rivals)
        conflict = Conflict[list[Slot]]([*replaced], [*first], [*second])
        return [*slots[:at], conflict, *(row for row in slots[at:] if row not in rivals)]

    def _own(self, rows: list[Row], side: int) -> list[Row]:
        return [row for row in rows if row.at[BASE] is None and row in self._arrivals[side]]

    def _join_equal_rows(self, ours: list[Row], theirs: list[Row]) -> bool:
        """Rows without a key count once if one side's are a stretch of the other's.

        Tell whether that leaves no doubt. Two paragraphs can share a line, and yet be two.
        """
        own = self._own(ours, OURS), self._own(theirs, THEIRS)
        a, b = ([self._arrivals[side][row] for row in own[side - 1]] for side in SIDES)
        if set(a).isdisjoint(b):
            return True
        size = min(len(a), len(b))
        for offset in range(max(len(a), len(b)) - size + 1):
            i, j = offset * (len(a) > size), offset * (len(b) > size)
            if a[i] == b[j] and a[i : i + size] == b[j : j + size]:
                twins = dict(zip(own[1][j : j + size], own[0][i : i + size], strict=True))
                theirs[:] = [self._joined(twins[r], r) if r in twins else r for r in theirs]
                return True
        return False

    def _interleaved(self, ours: list[Row], theirs: list[Row]) -> Iterator[Row]:
        """Ours come first, unless theirs stand before a twin or in place of an earlier child."""
        waiting, twins = deque(theirs), set(ours) & set(theirs)
        unmet = set(twins)
        for row in ours:
            while waiting and (
                row in unmet
                or (
                    waiting[0] not in twins
                    and self._between[waiting[0], THEIRS] < self._between[row, OURS]
                )
            ):
                unmet.discard(other := waiting.popleft())
                if other not in twins:
                    yield other
            yield row
        yield from (row for row in waiting if row not in twins)
