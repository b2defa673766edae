"""A dataset as one input: an array of its records, in the order of its shards."""

import os
from bisect import bisect_right
from collections.abc import Generator, Iterator
from typing import TypeGuard

from fslp.datasets.job import EACH_ELEMENT, EACH_VALUE, Job
from fslp.datasets.partitions import warn_of_unread_partitions
from fslp.datasets.pieces import open_file, open_text
from fslp.datasets.shards import Dataset, Shard, list_datasets
from fslp.document.inputs import Input, open_input
from fslp.errors import Error, warn
from fslp.formats.csv import NO_ROWS, Csv
from fslp.formats.json import JSON
from fslp.native import records
from fslp.native.stream import Sink

# A shard is None if the dataset is no path, but a pipe, a text or a value.
OpenShards = Generator[tuple[Shard | None, Input], None, None]


def open_shards(dataset: object, job: Job) -> OpenShards:
    """Open one shard after another, without the empty ones."""
    if not _names_files(dataset):
        options = job.options
        with open_input(dataset, format=options.format, encoding=options.encoding) as source:
            yield None, source
        return
    [listing] = list_datasets([dataset], job.active.exclusion)
    job.active.exclusion.warn()
    if not job.partitions:
        warn_of_unread_partitions(listing.shards)
    for shard in listing.shards:
        with open_file(shard, job.options) as file, open_text(file, shard, job.options) as opened:
            if opened:
                yield shard, opened


def _names_files(dataset: object) -> TypeGuard[Dataset]:
    """A list of paths is a dataset, as in `diff_records`, and any other list is a value."""
    if isinstance(dataset, Iterator) and not hasattr(dataset, "read"):
        return True
    paths = dataset if isinstance(dataset, list | tuple | set) else [dataset]
    return bool(paths) and all(isinstance(it, str | os.PathLike) and it != "-" for it in paths)


class JoinedRecords(Input):
    format = JSON

    def __init__(self, shards: Iterator[tuple[Shard | None, Input]], job: Job, name: str) -> None:
        self._shards, self._job, self.name = shards, job, name
        self._starts: list[int] = []  # the index of each shard's first record
        self._files: list[str] = []

    def place(self, index: int) -> tuple[str, int]:
        """Return the file of a record that has been read, and its index among those there."""
        shard = bisect_right(self._starts, index) - 1
        return self._files[shard], index - self._starts[shard]

    def feed(self, sink: Sink) -> Iterator[None]:
        joiner, causes = records.RecordJoiner(sink), set()
        for shard, source in self._shards:
            self._starts.append(joiner.count)
            self._files.append(source.name)
            yield from source.feed(self._selector(shard, source, joiner))
            for doubt in (isinstance(source.format, Csv) and source.format.doubts) or ():
                if doubt.cause not in causes and not doubt.cause.startswith(NO_ROWS):
                    causes.add(doubt.cause)
                    doubt.warn(source.name)
            yield
        joiner.end()
        if self._job.record_path and not joiner.count:
            warn(f"--record-path {self._job.record_path} selects no record in any shard")

    def _selector(self, shard: Shard | None, source: Input, joiner: Sink) -> Sink:
        """Return a sink that passes on each record of a shard as a root."""
        if not source.format.model.uses_jsonpath:
            cause = f"this is {source.format.model.name}, which cannot be searched along with JSON"
            raise Error(cause, file=source.name)
        sink = self._job.with_partition_fields(shard, EACH_VALUE, joiner) if shard else joiner
        path = self._job.records_path(source.format)
        if path == EACH_VALUE:
            return sink
        if path == EACH_ELEMENT and not self._job.record_path:
            return records.ArrayOpener(sink)
        return records.RecordSelector(*self._job.record_finder(path), sink)
