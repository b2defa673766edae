"""Inferring the field that tells the records of a list apart.

No name is special here. A field is a good key if most records have it, its values differ from
record to record and look like names, and the records that it pairs agree in their other fields.
"""

from __future__ import annotations

import re
from collections import Counter
from enum import IntEnum
from itertools import islice
from math import inf, log2
from typing import NamedTuple, TypeVar

from fslp.native.compare import ListSample, Pairing, Tape

T = TypeVar("T")
Fields = tuple[str, ...]
Row = dict[str, str]  # a record's fields. The name "" stands for the text of an XML record.
Table = list[Row]  # some records of one version of one list

_MOST_ROWS = 256  # that are looked at, of the changed records on each side and of the unchanged
_FEWEST_ROWS = 8  # the same for each one of many lists
_MOST_TRIALS = 6  # keys that are tried out on one kind of list
_MOST_PAIRS = 32  # whose other fields are compared
_HANDFUL = 4  # records
_WITNESSES = 8  # a unique key that finds so many records again on the other side is plainly theirs
_FLAG = 3  # the cost of values such as "Y" and "N"
_MEASURED = 5  # and of measurements and dates
_NARROW_MARGIN = 2  # of cost, between the best key and the next
# The documents of a stream of Kubernetes manifests are known by these, however few there are.
_MANIFEST_KEYS = (("kind", "metadata.name"), ("kind", "metadata.name", "metadata.namespace"))

_MEASUREMENT = re.compile(r"true|false|[-+]?(\d*\.\d+(e[-+]?\d+)?)?", re.IGNORECASE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


class Trust(IntEnum):
    """How far pairing relies on a key. See src/native/compare/record_keys.hpp."""

    CAPTION, HINT, UNIQUE, NAME, ID = range(5)


class RecordKey(NamedTuple):
    """What was inferred for one kind of list."""

    fields: Fields = ()
    trust: Trust = Trust.CAPTION
    names: tuple[Fields, ...] = ()  # the fields that name a record: the first choice that it has

    @property
    def is_unique(self) -> bool:
        """Whether all records that were looked at have the key, and differ in it."""
        return self.trust >= Trust.UNIQUE


class RecordList(NamedTuple):
    """Two versions of one list."""

    pairing: Pairing
    tapes: tuple[Tape, Tape]
    sample: ListSample


class _Candidate(NamedTuple):
    cost: float  # roughly, the number of things that speak against it
    fields: Fields
    presence: float
    distinctness: float


def infer_key(lists: list[RecordList]) -> RecordKey:
    """Infer one key for lists of one kind, from samples of their changed and unchanged records."""
    most = max(_MOST_ROWS // len(lists), _FEWEST_ROWS)
    tables: list[Table] = []
    unchanged = pairable = changed = 0
    for _, tapes, sample in lists:
        common = [tapes[0].fields(ref) for ref in _spread(sample.unchanged, most)]
        counts, refs = zip(*(sample.records(side, most) for side in (False, True)), strict=True)
        tables += ([*common, *map(tape.fields, its)] for tape, its in zip(tapes, refs, strict=True))
        unchanged += len(sample.unchanged)
        pairable += min(counts)
        changed += sum(counts)
    rows = [row for table in tables for row in table]
    if lists[0].sample.is_top and (key := _manifest_key(tables)):
        return key
    if max(map(len, tables)) == 1:  # as in a dataset, whose unchanged records are not on the tape
        tables = [[{}, *table] for table in tables]
    if not (candidates := _candidates(tables)):
        return RecordKey()

    best, paired = _best_at_pairing(candidates[:_MOST_TRIALS], lists, pairable, changed)
    oddness = max(_oddness(field, rows) for field in best.fields)
    old_rows = [row for table in tables[::2] for row in table]
    is_flag = len(old_rows) <= _HANDFUL and _oddness(best.fields[0], old_rows) >= _FLAG
    found_again = unchanged + paired
    if best.distinctness < 0.9 or is_flag:
        # A value that siblings share, or a flag that differs among so few, identifies no record.
        trust = Trust.CAPTION
    elif best.presence < 1 or best.distinctness < 1 or "" in best.fields:
        trust = Trust.HINT
    elif found_again < max(_WITNESSES, pairable - paired) or oddness >= _MEASURED:
        trust = Trust.UNIQUE
    else:
        trust = Trust.NAME if all(_is_readable(f, rows) for f in best.fields) else Trust.ID
    return RecordKey(best.fields, trust, _names(best, candidates, rows))


def _manifest_key(tables: list[Table]) -> RecordKey | None:
    for fields in _MANIFEST_KEYS:
        present = [[row for row in table if row.keys() >= {*fields}] for table in tables]
        distinct = sum(len({tuple(row[f] for f in fields) for row in rows}) for rows in present)
        if distinct == sum(map(len, present)) > sum(map(len, tables)) / 2:
            return RecordKey(fields, Trust.NAME, (fields, _MANIFEST_KEYS[0], fields[:1]))
    return None


def _best_at_pairing(
    candidates: list[_Candidate], lists: list[RecordList], pairable: int, changed: int
) -> tuple[_Candidate, int]:
    """Return the best candidate, and how many records it pairs.

    A timestamp is as unique as a name but pairs nothing. A row number pairs strangers.
    """
    trials = []
    for candidate in candidates:
        paired, agreement = _trial(candidate.fields, lists) if pairable else (0, 1.0)
        trials.append((candidate, paired, paired * (0.2 + agreement)))
        # Among a handful of records, a field may well pair them all by chance.
        is_convincing = agreement >= 0.5 and (paired > _HANDFUL or changed == 2)
        if paired >= 0.9 * pairable and (is_convincing or not paired):
            break
    most = max(score for _, _, score in trials) or 1
    weight = min(8, 1.5 * most + 1)  # a single pair is weak evidence
    return min(trials, key=lambda trial: trial[0].cost + weight * (1 - trial[2] / most))[:2]


def _trial(key: Fields, lists: list[RecordList]) -> tuple[int, float]:
    """Return how many records a key pairs, and the share of other fields in which those agree."""
    paired = same = compared = 0
    for pairing, tapes, sample in lists:
        count, pairs = pairing.try_key(sample, key, _MOST_PAIRS // len(lists) + 1)
        paired += count
        for old, new in pairs:
            before, after = tapes[0].fields(old), tapes[1].fields(new)
            same += len(before.items() & after.items()) - len(key)
            compared += max(len(before), len(after)) - len(key)
    return paired, same / compared if compared > 0 else 1


def _spread(items: list[T], most: int) -> list[T]:
    return items[:: len(items) // most + 1]


def _candidates(tables: list[Table]) -> list[_Candidate]:
    """The fields that tell most records apart, best first."""
    rows = [row for table in tables for row in table]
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
        flaws += flaws > 0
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


def _coverage(fields: Fields, tables: list[Table]) -> tuple[float, float]:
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
            total += _MEASURED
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


def _is_readable(field: str, rows: list[Row]) -> bool:
    values = [row[field] for row in _spread(rows, 16) if field in row]
    return 2 * sum(map(_is_opaque, values)) < len(values) and _oddness(field, rows) < _MEASURED


def _names(key: _Candidate, candidates: list[_Candidate], rows: list[Row]) -> tuple[Fields, ...]:
    """Return the choices of fields that name a record.

    A readable field goes beside a key that is opaque, or that won by a narrow margin, as a group
    may against the name within it. Other fields stand in for a key that a record lacks.
    """
    others = [c for c in candidates if len(c.fields) == 1 and c.fields[0] not in key.fields][:8]
    margin = _NARROW_MARGIN if any(_is_readable(field, rows) for field in key.fields) else inf
    captions = (
        c for c in others if c.cost <= key.cost + margin and _is_readable(c.fields[0], rows)
    )
    with_caption = [key.fields + caption.fields for caption in islice(captions, 1)]
    return (*with_caption, key.fields, *(other.fields for other in others[:2]))
