"""Inferring the field that tells the records of a list apart.

No name is special here. A field is a good key if most records have it, its values differ from
record to record and look like names, and the records that it pairs agree in their other fields.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import islice
from math import inf, log2
from typing import NamedTuple, TypeVar

from fslp.compare.pairing.nodes import Pair, Tapes, pair_unique
from fslp.native.compare import Node

T = TypeVar("T")
Fields = tuple[str, ...]
Row = dict[str, str]  # a record's fields. The name "" stands for the text of an XML record.

_MOST_ROWS = 128  # of the leftovers on each side
_MOST_TRIALS = 6  # keys that are tried out on one list
_HANDFUL = 4  # records
_FLAG = 3  # the cost of values such as "Y" and "N"
_NARROW_MARGIN = 2  # of cost, between the best key and the next
_SETTLED_AFTER = 8  # lists of one kind, in a row, that came to the same key

_MEASUREMENT = re.compile(r"true|false|[-+]?(\d*\.\d+(e[-+]?\d+)?)?", re.IGNORECASE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


class RecordKey(NamedTuple):
    """What was inferred for one list."""

    fields: Fields
    is_unique: bool  # in all records that were looked at
    names: tuple[Fields, ...]  # the fields that name a record: the first choice that it has
    pairs: Sequence[Pair] = ()  # the leftovers with the same key
    anonymous: frozenset[Node] = frozenset()  # leftovers that only the key tells from many others


class _Candidate(NamedTuple):
    cost: float  # roughly, the number of things that speak against it
    fields: Fields
    presence: float
    distinctness: float


class KeyFinder:
    """Infers keys, and prefers the one that it found for the last list of the same kind."""

    def __init__(self, tapes: Tapes) -> None:
        self._tapes = tapes
        self._latest: dict[Hashable, tuple[RecordKey, int]] = {}  # with the length of its streak

    def known(self, kind: Hashable) -> RecordKey | None:
        return self._latest[kind][0] if kind in self._latest else None

    def find(
        self, kind: Hashable, old: list[Node], new: list[Node], unchanged: Iterable[Row]
    ) -> RecordKey | None:
        """Infer the key from a list's leftover records, and a sample of the unchanged ones."""
        latest, streak = self._latest.get(kind, (None, 0))
        if latest and streak >= _SETTLED_AFTER:
            pairs = self._pairs(latest.fields, old, new)
            if len(pairs) == min(len(old), len(new)):
                return latest._replace(pairs=pairs)
        found = self._infer(old, new, unchanged, latest.fields if latest else ())
        if found:
            streak = streak + 1 if latest and latest.fields == found.fields else 1
            self._latest[kind] = RecordKey(*found[:3]), streak
        return found

    def _infer(
        self, old: list[Node], new: list[Node], unchanged: Iterable[Row], preferred: Fields
    ) -> RecordKey | None:
        common = list(unchanged)
        old_rows, new_rows = (
            {node: tape.fields(node.ref) for node in _spread(nodes, _MOST_ROWS)}
            for tape, nodes in zip(self._tapes, (old, new), strict=True)
        )
        tables = [*common, *old_rows.values()], [*common, *new_rows.values()]
        candidates = _candidates(tables, preferred)
        if not candidates:
            return None
        best, pairs = self._best_at_pairing(candidates[:_MOST_TRIALS], old, new)
        is_unique = best.presence == best.distinctness == 1 and "" not in best.fields
        if len(tables[0]) <= _HANDFUL and _oddness(best.fields[0], tables[0]) >= _FLAG:
            is_unique, pairs = False, []  # a flag that differs among so few is no key
        anonymous = frozenset[Node]()
        if is_unique and len(old) + len(new) > 2:
            anonymous = _anonymous(best.fields, common, old_rows | new_rows)
        names = _names(best, candidates, tables[0] + tables[1])
        return RecordKey(best.fields, is_unique, names, pairs, anonymous)

    def _best_at_pairing(
        self, candidates: list[_Candidate], old: list[Node], new: list[Node]
    ) -> tuple[_Candidate, list[Pair]]:
        """A timestamp is as unique as a name but pairs nothing. A row number pairs strangers."""
        trials = []
        for candidate in candidates:
            # Where a value is shared among siblings, it can name a record but not identify it.
            is_distinct = candidate.distinctness >= 0.9
            pairs = self._pairs(candidate.fields, old, new)
            agreement = self._agreement(candidate.fields, pairs)
            trials.append((candidate, pairs * is_distinct, len(pairs) * (0.2 + agreement)))
            # Among a handful of records, a field may well pair them all by chance.
            is_convincing = agreement >= 0.5 and (
                len(pairs) > _HANDFUL or len(old) == len(new) == 1
            )
            if len(pairs) >= 0.9 * min(len(old), len(new)) and (is_convincing or not pairs):
                break
        most = max(score for _, _, score in trials) or 1
        weight = min(8, 1.5 * most + 1)  # a single pair is weak evidence
        return min(trials, key=lambda trial: trial[0].cost + weight * (1 - trial[2] / most))[:2]

    def _pairs(self, fields: Fields, old: list[Node], new: list[Node]) -> list[Pair]:
        if not (old and new):
            return []
        old_keys, new_keys = (
            dict(zip(nodes, tape.keys([node.ref for node in nodes], fields), strict=True))
            for tape, nodes in zip(self._tapes, (old, new), strict=True)
        )
        return pair_unique(old_keys, new_keys)

    def _agreement(self, key: Fields, pairs: list[Pair]) -> float:
        """The share of the other fields in which paired records agree."""
        same = compared = 0
        for old, new in _spread(pairs, 32):
            before, after = self._tapes.old.fields(old.ref), self._tapes.new.fields(new.ref)
            same += len(before.items() & after.items()) - len(key)
            compared += max(len(before), len(after)) - len(key)
        return same / compared if compared > 0 else 1


def _spread(items: list[T], most: int) -> list[T]:
    return items[:: len(items) // most + 1]


def _candidates(tables: tuple[list[Row], list[Row]], preferred: Fields) -> list[_Candidate]:
    """The fields that tell most records apart, best first."""
    rows = tables[0] + tables[1]
    singles: list[_Candidate] = []
    for field, count in Counter(field for row in rows for field in row).items():
        if 4 * count < len(rows):
            continue
        presence, distinctness = _coverage((field,), tables)
        if distinctness:
            # Names tend to come first, and near the top of the record.
            depth = field.count("/") + field.count(".")
            cost = _oddness(field, rows) + log2(1 + len(singles)) + 0.4 * depth
            singles.append(_Candidate(cost, (field,), presence, distinctness))

    def ranked(candidate: _Candidate) -> _Candidate:
        flaws = 6 * (1 - candidate.presence) + 15 * (1 - candidate.distinctness)
        flaws += (flaws > 0) - (candidate.fields == preferred)
        return candidate._replace(cost=candidate.cost + flaws)

    found = sorted(map(ranked, singles))
    if found and found[0].distinctness < 1:
        first = next(single for single in singles if single.fields == found[0].fields)
        for second in sorted(singles)[:12]:
            is_complete = second.presence >= first.presence and second.fields != ("",)
            if second is not first and is_complete and first.fields != ("",):
                ordered = sorted((first, second), key=singles.index)
                fields = ordered[0].fields + ordered[1].fields
                cost = first.cost + second.cost + 1
                found.append(ranked(_Candidate(cost, fields, *_coverage(fields, tables))))
    return sorted(candidate for candidate in found if candidate.distinctness > 0.5)


def _coverage(fields: Fields, tables: tuple[list[Row], list[Row]]) -> tuple[float, float]:
    """The share of records that have the fields, and the share of those that differ in them.

    The second is 0 for a constant.
    """
    present = distinct = 0
    varies = False
    for rows in tables:
        values = list(zip(*([row.get(field) for row in rows] for field in fields), strict=True))
        values = [value for value in values if None not in value]
        count = len(set(values))
        present += len(values)
        distinct += count
        varies |= count > 1 or (count == len(values) == 1 and len(rows) > 1)
    return present / sum(map(len, tables)), distinct / present if varies else 0


def _oddness(field: str, rows: list[Row]) -> float:
    """How little a field's values look like names."""
    values = [row[field] for row in _spread(rows, 16) if field in row] or [""]
    # Short values of one length, such as "SKU-1042", are codes, which are seldom edited.
    is_code = len(set(values)) > 2 and len(set(map(len, values))) == 1 and len(values[0]) <= 12
    total = 0.0
    for value in values:
        if _MEASUREMENT.fullmatch(value) or _DATE.match(value):
            total += 5
        elif value.isdecimal():
            total += 1 if len(value) > 1 else 1.8
        elif len(value) == 1:  # most likely a flag or a class
            total += _FLAG
        else:
            total += min(len(value) / 40, 4) + (" " in value)
            total += min(len(value) / 5, 2) * (_is_opaque(value) and not is_code)
    return total / len(values) + 2 * (field == "")


def _is_opaque(value: str) -> bool:
    """Whether it is a number, a date or a random identifier, and so means little to a reader."""
    if value.isalpha() and len(value) < 6:
        return False
    pieces = re.findall(r"\d|[A-Z]*[a-z]+|[A-Z]+", value)
    return 2 * sum(len(piece) for piece in pieces if len(piece) > 2) <= sum(map(len, pieces))


def _names(key: _Candidate, candidates: list[_Candidate], rows: list[Row]) -> tuple[Fields, ...]:
    """Return the choices of fields that name a record.

    A readable field goes beside a key that is opaque, or that won by a narrow margin, as a group
    may against the name within it. Other fields stand in for a key that a record lacks.
    """

    def is_readable(field: str) -> bool:
        values = [row[field] for row in _spread(rows, 16) if field in row]
        return 2 * sum(map(_is_opaque, values)) < len(values) and _oddness(field, rows) < 5

    others = [c for c in candidates if len(c.fields) == 1 and c.fields[0] not in key.fields][:8]
    margin = _NARROW_MARGIN if any(map(is_readable, key.fields)) else inf
    captions = (c for c in others if c.cost <= key.cost + margin and is_readable(c.fields[0]))
    with_caption = [key.fields + caption.fields for caption in islice(captions, 1)]
    return (*with_caption, key.fields, *(other.fields for other in others[:2]))


def _anonymous(key: Fields, common: list[Row], rows: dict[Node, Row]) -> frozenset[Node]:
    """The records whose other fields are the same as those of many records with other keys."""

    def rest(row: Row) -> Hashable:
        return frozenset(item for item in row.items() if item[0] not in key)

    owners = defaultdict[Hashable, set[Fields]](set)
    for row in (*common, *rows.values()):
        owners[rest(row)].add(tuple(row[field] for field in key))
    many = max(3, sum(map(len, owners.values())) / 10)
    return frozenset(
        node
        for node, row in rows.items()
        if 1 < node.leaves == len(row) and len(owners[rest(row)]) >= many
    )
