"""Comparing two datasets as multisets of records."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike
from typing import Unpack

from fslp.compare.differ import diff_sides
from fslp.compare.result import Diff
from fslp.compare.sides import Part, Side
from fslp.datasets.extraction import Request, extract
from fslp.datasets.job import Job
from fslp.datasets.partitions import first_partition
from fslp.datasets.scan import Scan, scanned
from fslp.datasets.shards import Dataset
from fslp.errors import Error, warn
from fslp.io.bases import entry_point
from fslp.laws.active import ActiveLaws
from fslp.laws.laws import Keys, LawKeywords, Laws, Tolerances, combine
from fslp.native.compare import Subtrees, Tape
from fslp.native.laws import IDEMPOTENT, RECORD, UNORDERED
from fslp.native.records import numbers_by_piece, unmatched
from fslp.threads import ThreadPool

Wanted = Mapping[int, Sequence[int]]  # for some pieces, the numbers of some of their records

_PRIME = 2**127 - 1  # keyed digests are residues modulo this
# Under a tolerance, records with an exact twin may have to give it up. That is tried up to here.
_MOST_RECORDS_REMATCHED = 200_000


@entry_point(2)
def equal_records(
    old: Dataset,
    new: Dataset,
    /,
    *,
    laws: Laws | None = None,
    tolerance: Tolerances | None = None,
    subset: bool | None = None,
    record_path: str | None = None,
    partitions: bool = False,
    scheduler: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
    base: object = None,
    **keywords: Unpack[LawKeywords],
) -> bool:
    """Tell whether two datasets hold the same records, however those are spread over files.

    Parameters
    ----------
    old, new : path, URL or iterable of these
        Each is a folder, a glob or a file, or several of them. A URL is opened by fsspec.
    laws : Laws, optional
        What does not count within each record. In a JSONPath, `$` is the record.
    tolerance : amount, or mapping of path to amount, optional
        How far apart two numbers may be, as for `equal`.
    subset : bool
        `new` may have more records than `old`, and more within each record.
    record_path : str, optional
        The path of the records in each shard. By default a record is a line of JSON Lines, an
        element of a top-level array, a YAML document or a child of an XML root.
    partitions : bool
        Whether folders named `name=value` are fields of each record below them.
    scheduler : str, optional
        The address of a Dask scheduler to run on. By default this machine's cores do the work.
    format, encoding : str, optional
        Those of every shard. By default they are found for each one.
    base : path or list of paths, optional
        Files or folders among which the base of a delta is looked for.
    **keywords
        Any other fields of `Laws`, which are added to `laws`.

    Returns
    -------
    bool
        Whether each record occurs equally often on both sides.

    Raises
    ------
    Error
        If a shard cannot be listed or read, a pattern matches nothing, or the cluster fails.

    Notes
    -----
    The datasets are read once, in memory that does not grow with them. Each record gets a digest
    under a random key, and the sums of the digests are compared. With `tolerance` or `subset`, the
    records that have no exact twin are read again, as by `diff_records`.

    Examples
    --------
    >>> equal_records("monday", "tuesday/*.jsonl")
    False
    >>> equal_records("monday", "tuesday/*.jsonl", ignore="state")
    True
    """
    active = ActiveLaws(combine(laws, keywords, tolerance=tolerance, subset=subset), job="verdict")
    job = Job(active, record_path, partitions, format, encoding, keyed=True)
    if active.is_relaxed or active.may_be_one_sided:
        return _diff(old, new, job, scheduler).equal
    with scanned([old, new], job, scheduler, to_shuffle=False) as scan:
        verdict = _sums_agree(scan) or (scan.is_set and not _unmatched(scan))
    _warn_of_what_was_not_compared(scan)
    return verdict


@entry_point(2)
def diff_records(
    old: Dataset,
    new: Dataset,
    /,
    *,
    laws: Laws | None = None,
    keys: Keys | None = None,
    tolerance: Tolerances | None = None,
    subset: bool | None = None,
    record_path: str | None = None,
    partitions: bool = False,
    scheduler: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
    base: object = None,
    **keywords: Unpack[LawKeywords],
) -> Diff:
    """Return the changes between the records of two datasets, each with its shard and line.

    Parameters
    ----------
    old, new : path, URL or iterable of these
        Each is a folder, a glob or a file, or several of them.
    keys : mapping, optional
        The field, or fields, by which the records at a path are paired. `{"$": "id"}` pairs the
        dataset's own records. Without a key, records are paired by their content.
    laws, tolerance, subset, record_path, partitions, scheduler, format, encoding, base
        As for `equal_records`.
    **keywords
        Any other fields of `Laws`, which are added to `laws`.

    Returns
    -------
    Diff
        It has no changes exactly when `equal_records` is true, and gives every report but a patch.

    Raises
    ------
    Error
        If a shard cannot be listed or read, a pattern matches nothing, or the cluster fails.

    Notes
    -----
    Equal records cancel by their digests, which take 24 bytes each in a temporary file. Only the
    others are read again, and memory grows with those.

    Examples
    --------
    >>> [change] = diff_records("monday", "tuesday", keys={"$": "id"}).changes
    >>> change.key, change.path, change.old, change.new, change.new_file, change.new_line
    (2, '$.state', 'open', 'paid', 'tuesday/part-0.jsonl', 2)
    """
    active = ActiveLaws(
        combine(laws, keywords, keys=keys, tolerance=tolerance, subset=subset), job="diff"
    )
    job = Job(active, record_path, partitions, format, encoding, keyed=True)
    return _diff(old, new, job, scheduler)


def _diff(old: Dataset, new: Dataset, job: Job, scheduler: str | None) -> Diff:
    def compared(wanted: Wanted) -> Diff:
        if job.active.laws.subset and not any(piece in scan.numbers[0] for piece in wanted):
            wanted = {}  # each old record has its twin, and the new ones left over do not count
        extracts = _extracts(scan, wanted)
        with ThreadPool() as pool:
            before, after = pool.together(partial(_gathered, scan, n, extracts) for n in (0, 1))
        relation = job.active.relation(before.tape, after.tape)
        return diff_sides(before, after, job.active, relation, are_same=not wanted)

    old, new = (it if isinstance(it, str | bytes | PathLike) else list(it) for it in (old, new))
    with scanned([old, new], job, scheduler, to_shuffle=True) as scan:
        result = compared({} if _sums_agree(scan) else _unmatched(scan))
        if result and job.active.has_tolerance and scan.records <= _MOST_RECORDS_REMATCHED:
            counts = enumerate(summary.records for summary in scan.summaries)
            result = compared({piece: range(count) for piece, count in counts if count})
        if result and job.active.may_be_one_sided:
            from fslp.datasets.hashing import have_one_digest

            result = compared({}) if have_one_digest(old, new, job, scheduler) else result
    _warn_of_what_was_not_compared(scan)
    return result


def _sums_agree(scan: Scan) -> bool:
    old, new = (sum(scan.summaries[i].sum for i in numbers) for numbers in scan.numbers)
    return (old - new) % _PRIME == 0


def _unmatched(scan: Scan) -> Wanted:
    """Return the records that the other side lacks, given that the sums differ."""
    reduce = partial(_unmatched_in_bucket, first_new=scan.numbers[1].start, is_set=scan.is_set)
    found = numbers_by_piece(scan.shuffle(reduce))
    wanted = {piece: array("Q", numbers) for piece, numbers in found.items()}
    if not (wanted or scan.is_set):
        raise Error("a shard changed while the datasets were read")
    return wanted


def _unmatched_in_bucket(entries: list[bytes], first_new: int, is_set: bool) -> list[bytes]:
    """Unlike the native function, this one can be pickled."""
    return [unmatched(entries, first_new, is_set)]


def _extracts(scan: Scan, wanted: Wanted) -> dict[int, Subtrees]:
    requests = [
        Request(scan.pieces[i], scan.summaries[i], numbers) for i, numbers in wanted.items()
    ]
    sizes = [request.piece.size for request in requests]
    found = scan.runner.map(partial(extract, job=scan.job), requests, sizes)
    return dict(zip(wanted, found, strict=True))


def _warn_of_what_was_not_compared(scan: Scan) -> None:
    scan.job.active.warn_of_unmatched()
    if scan.job.partitions and not first_partition(piece.shard for piece in scan.pieces):
        warn("--partitions finds no name=value folder within either dataset")
    if scan.job.record_path:
        return
    # Files that hold one record each, as their root, would otherwise lose its attributes unseen.
    old, new = (
        {text: i for i in reversed(numbers) for text in scan.summaries[i].root_attributes}
        for numbers in scan.numbers
    )
    if one_sided := old.keys() ^ new.keys():
        text = min(one_sided)
        warn(
            f"{scan.pieces[(old | new)[text]].shard.name}: the root's attribute"
            f" {text.partition('=')[0]} differs, but is in no record; if each root is a record, use"
            " --record-path '/*'"
        )


def _gathered(scan: Scan, side: int, extracts: dict[int, Subtrees]) -> Side:
    """Put one dataset's records on a tape. They leave `extracts`, so that none is held twice."""
    assert scan.job.key
    formats = {scan.summaries[number].format for number in scan.numbers[side]} - {None}
    tape, parts = Tape(scan.job.key), []
    lines = Counter[str]()
    for number in scan.numbers[side]:
        shard, summary = scan.pieces[number].shard.name, scan.summaries[number]
        if found := extracts.pop(number, None):
            tape.paste(found)
            path = summary.records_path
            if path.startswith("$"):
                above, has_step = path.removesuffix("[*]"), path.endswith("[*]")
            else:
                above, has_step = "/" if scan.job.record_path else "/*", True
            parts.append(Part(tape.end, shard, above, lines[shard], has_step))
        lines[shard] += summary.lines
    tape.put_top_over_all(RECORD | UNORDERED | IDEMPOTENT * scan.is_set)
    return Side(
        tape,
        scan.names[side],
        format=formats.pop() if len(formats) == 1 else None,
        parts=parts,
        ignores_namespaces=scan.job.active.laws.ignore_namespaces,
    )
