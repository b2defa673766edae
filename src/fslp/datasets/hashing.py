"""One stable digest for a whole dataset."""

import hashlib
from functools import partial

from fslp.compare.plan import Plan
from fslp.datasets import pieces
from fslp.datasets.shards import Dataset
from fslp.datasets.survey import surveyed
from fslp.datasets.work import Job, slice_digests
from fslp.equality.laws import Laws

_PREFIX = b"fslp records 1\n"


def digest_records(
    dataset: Dataset,
    /,
    *,
    laws: Laws | None = None,
    record_path: str | None = None,
    scheduler: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
) -> str:
    """Return 64 hexadecimal digits that are the same exactly for equal datasets.

    A sum of digests would be cheaper, but without a secret key collisions of sums can be found.
    So the digests are sorted, in slices; docs/manual/hash.md specifies how.
    """
    plan = Plan(laws)
    result = digest_records_under(
        dataset,
        plan,
        record_path=record_path,
        scheduler=scheduler,
        format=format,
        encoding=encoding,
    )
    plan.warn_of_unmatched()
    return result


def digest_records_under(
    dataset: Dataset,
    plan: Plan,
    *,
    record_path: str | None,
    scheduler: str | None,
    format: str | None,
    encoding: str | None,
) -> str:
    job = Job(plan, record_path, pieces.Reading(format, encoding, pieces.PIECE_BYTES), None)
    with surveyed([dataset], job, scheduler, to_shuffle=True) as survey:
        slices = survey.shuffle(partial(slice_digests, idempotent=survey.idempotent))
    return hashlib.sha256(_PREFIX + b"".join(digest for _, digest in sorted(slices))).hexdigest()
