"""Comparing two datasets as multisets of records."""

import os
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from functools import partial

from fslp.compare.changes import Diff, Place
from fslp.compare.differ import Differ
from fslp.compare.plan import RECORD, Keys, Plan
from fslp.compare.sides import Side, steps
from fslp.compare.tolerance import Tolerance
from fslp.datasets import pieces
from fslp.datasets.shards import Dataset, dataset_name
from fslp.datasets.survey import Survey, surveyed
from fslp.datasets.work import PRIME, Extract, Job, extract, unmatched
from fslp.equality.laws import IDEMPOTENT, UNORDERED, Laws
from fslp.native.compare import Node, Tape

# Under a tolerance, records with an exact twin may have to give it up. That is tried up to here.
_MOST_RECORDS_REMATCHED = 200_000


def equal_records(
    old: Dataset,
    new: Dataset,
    /,
    *,
    laws: Laws | None = None,
    tolerance: float | Decimal | str | None = None,
    record_path: str | None = None,
    scheduler: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
) -> bool:
    """Tell whether two datasets hold the same records, however those are spread over files.

    A dataset is a folder, a glob, a file or a list of these. A record is a line of JSON Lines, an
    element of a top-level JSON array or a child of an XML root, unless `record_path` names another.
    `scheduler` is the address of a Dask scheduler to run on.
    """
    job = _job(Plan(laws), record_path, format, encoding)
    if tolerance is not None:
        return _diff(old, new, job, tolerance, scheduler).equal
    with surveyed([old, new], job, scheduler, to_shuffle=False) as survey:
        verdict = _sums_agree(survey) or (survey.idempotent and not _unmatched(survey))
    job.plan.warn_of_unmatched()
    return verdict


def diff_records(
    old: Dataset,
    new: Dataset,
    /,
    *,
    laws: Laws | None = None,
    keys: Keys | None = None,
    tolerance: float | Decimal | str | None = None,
    record_path: str | None = None,
    scheduler: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
) -> Diff:
    """Return the changes between datasets, each with its shard and line. See `equal_records`."""
    job = _job(Plan(laws, keys), record_path, format, encoding)
    return _diff(old, new, job, tolerance, scheduler)


def _job(plan: Plan, record_path: str | None, format: str | None, encoding: str | None) -> Job:
    return Job(
        plan, record_path, pieces.Reading(format, encoding, pieces.PIECE_BYTES), os.urandom(16)
    )


def _diff(
    old: Dataset,
    new: Dataset,
    job: Job,
    tolerance: float | Decimal | str | None,
    scheduler: str | None,
) -> Diff:
    def compared(wanted: Mapping[int, list[int]]) -> Diff:
        before, after = (_Gathered(survey, side, name, wanted) for side, name in enumerate(names))
        near = (
            None
            if tolerance is None
            else Tolerance(tolerance, before.tape, after.tape, exact=False)
        )
        return Differ(before, after, job.plan, near).run(known_to_differ=bool(wanted) and not near)

    names = dataset_name(old), dataset_name(new)
    with surveyed([old, new], job, scheduler, to_shuffle=True) as survey:
        result = compared({} if _sums_agree(survey) else _unmatched(survey))
        if result and tolerance is not None and survey.records <= _MOST_RECORDS_REMATCHED:
            counts = enumerate(summary.records for summary in survey.summaries)
            result = compared({piece: list(range(count)) for piece, count in counts if count})
    job.plan.warn_of_unmatched()
    return result


def _sums_agree(survey: Survey) -> bool:
    old, new = (sum(survey.summaries[i].sum for i in numbers) for numbers in survey.numbers)
    return (old - new) % PRIME == 0


def _unmatched(survey: Survey) -> dict[int, list[int]]:
    """The numbers of the records that the other side lacks, by piece."""
    reduce = partial(unmatched, first_new=survey.numbers[1].start, idempotent=survey.idempotent)
    wanted = defaultdict(list)
    for piece, number in sorted(survey.shuffle(reduce)):
        wanted[piece].append(number)
    return wanted


class _Gathered(Side):
    """Records from many shards on one tape, each of which still knows where it came from."""

    def __init__(
        self, survey: Survey, side: int, name: str, wanted: Mapping[int, list[int]]
    ) -> None:
        assert survey.job.key
        super().__init__(Tape(survey.job.key), name, patchable=False)
        self._job = survey.job
        self._ends: list[int] = []
        self._origins: list[tuple[pieces.Piece, int]] = []  # with the lines before the extract
        numbers = survey.numbers[side]
        jobs = {
            i: (survey.pieces[i], survey.job, wanted[i], survey.summaries[i].landmarks)
            for i in numbers
            if i in wanted
        }
        extracts: dict[int, list[Extract]] = dict(
            zip(jobs, survey.runner.map(extract, jobs.values()), strict=True)
        )
        lines = defaultdict[str, int](int)
        for i in numbers:
            piece = survey.pieces[i]
            for found in extracts.pop(i, ()):
                self.tape.paste(found.subtrees, found.spaces)
                self._ends.append(self.tape.end)
                self._origins.append((piece, lines[piece.shard] + found.lines_before))
            lines[piece.shard] += survey.summaries[i].lines
        self.tape.put_top_over_all(RECORD | UNORDERED | IDEMPOTENT * survey.idempotent)

    def root_place(self, node: Node) -> Place:
        piece, lines_before = self._origins[bisect_left(self._ends, node.ref)]
        step, general = steps(node)
        if piece.layout == pieces.XML:
            above = "/" if self._job.record_path else "/*"
            step, general = above + step, above + general
        else:
            general = self._job.records(piece.layout)
            step = general.removesuffix("[*]") + step if general.endswith("[*]") else general
        place = Place(self.top, step, general, node.line + lines_before)
        place.file, place.line_offset = piece.shard, lines_before
        return place
