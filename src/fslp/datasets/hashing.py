"""One stable digest for a whole dataset."""

import hashlib
from bisect import bisect_right
from functools import partial
from typing import Unpack

from fslp.datasets.job import Job
from fslp.datasets.scan import scanned
from fslp.datasets.shards import Dataset
from fslp.io.bases import entry_point
from fslp.laws.active import ActiveLaws
from fslp.laws.laws import LawKeywords, Laws, combine
from fslp.native.records import STABLE_WIDTH, sorted_digests

_PREFIX = b"fslp records 1\n"


@entry_point()
def digest_records(
    dataset: Dataset,
    /,
    *,
    laws: Laws | None = None,
    record_path: str | None = None,
    partitions: bool = False,
    scheduler: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
    base: object = None,
    **keywords: Unpack[LawKeywords],
) -> str:
    """Return a digest that is the same exactly for datasets that hold the same records.

    Parameters
    ----------
    dataset : path, URL or iterable of these
        A folder, a glob or a file, or several.
    laws : Laws, optional
        What does not count within each record.
    record_path, partitions, scheduler, format, encoding, base
        As for `equal_records`.
    **keywords
        Any other fields of `Laws`, which are added to `laws`.

    Returns
    -------
    str
        64 hexadecimal digits, the same on every machine and in every release.

    Raises
    ------
    Error
        If a shard cannot be listed or read, or the laws have a tolerance or ask for a subset.

    Notes
    -----
    The records' digests are sorted, through a temporary file of 32 bytes for each record. A sum of
    them would be cheaper, but without a secret key collisions of sums can be found.
    docs/specifications/stable-digest.md specifies the result.

    Examples
    --------
    >>> digest_records("monday", ignore="state") == digest_records("tuesday", ignore="state")
    True
    """
    active = ActiveLaws(combine(laws, keywords))
    digest = digest_records_under(
        dataset, active, record_path, partitions, scheduler, format, encoding
    )
    active.warn_of_unmatched()
    return digest


def digest_records_under(
    dataset: Dataset,
    active: ActiveLaws,
    record_path: str | None = None,
    partitions: bool = False,
    scheduler: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
) -> str:
    """Like `digest_records`, for a caller that uses the same laws for several datasets."""
    job = Job(active, record_path, partitions, format, encoding, keyed=False)
    with scanned([dataset], job, scheduler, to_shuffle=True) as scan:
        slices = scan.shuffle(partial(_digest_slices, is_set=scan.is_set))
    return hashlib.sha256(_PREFIX + b"".join(digest for _, digest in sorted(slices))).hexdigest()


def have_one_digest(old: Dataset, new: Dataset, job: Job, scheduler: str | None) -> bool:
    """Compare two datasets by their stable digests, under the laws and options of another job."""
    options = job.record_path, job.partitions, scheduler, job.options.format, job.options.encoding
    first, second = (digest_records_under(it, job.active, *options) for it in (old, new))
    return first == second


def _digest_slices(entries: list[bytes], is_set: bool) -> list[tuple[int, bytes]]:
    """Return the number and the digest of each slice of a bucket that has records."""
    digests = memoryview(sorted_digests(entries, is_set))

    def slice_at(offset: int) -> int:
        return int.from_bytes(digests[offset : offset + 2]) >> 4

    found = []
    offsets = range(0, len(digests), STABLE_WIDTH)
    while offsets:
        start, number = offsets[0], slice_at(offsets[0])
        count = bisect_right(offsets, number, key=slice_at)
        found.append(
            (number, hashlib.sha256(digests[start : start + STABLE_WIDTH * count]).digest())
        )
        offsets = offsets[count:]
    return found
