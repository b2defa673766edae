"""What every task of a job needs to know, and the native pipeline that a piece goes through."""

import os
from collections.abc import Callable
from typing import NamedTuple

from fslp.compare.plan import RECORD, Plan
from fslp.compare.sides import member_step
from fslp.datasets import pieces
from fslp.datasets.partitions import fields_of
from fslp.datasets.shards import Shard
from fslp.equality.laws import Laws
from fslp.formats.format import Format
from fslp.native import laws as native
from fslp.native import records
from fslp.native.digest import Normalizer
from fslp.native.stream import Sink

EACH_ELEMENT, EACH_VALUE = "$[*]", "$"  # the records of one array, and those of a row of values


class Job(NamedTuple):
    plan: Plan
    record_path: str | None
    partitions: bool
    options: pieces.ReadOptions
    key: bytes | None  # of the digests; None asks for the stable ones
    poll: Callable[[], None] | None = None  # raises to abandon the job

    @property
    def entry_width(self) -> int:
        return records.KEYED_WIDTH if self.key else records.STABLE_WIDTH

    def check(self) -> None:
        if self.poll:
            self.poll()

    def check_paths(self) -> None:
        """Report a bad path before a shard is opened, which would get the blame."""
        self.compiled(self.record_path or EACH_ELEMENT)

    def records_path(self, format: Format) -> str:
        """Return the path of the records in a shard of this format."""
        path = self.record_path or format.records
        assert path, "a grammar is refused when it is opened"
        if format.model.uses_jsonpath and path[0] not in "$/":
            return "$.." + member_step(path).removeprefix(".")
        return path

    def compiled(self, records_path: str) -> native.Plan:
        """Compile the laws for shards with these records.

        In a law's JSONPath, `$` is the record. The path of the records stands for the record too,
        so that `$.tags` and `$[*].tags` select the same nodes.
        """
        spelled = self.record_path or EACH_ELEMENT

        def in_shard(path: str) -> str:
            if not (path.startswith("$") and records_path.startswith("$")):
                return path
            is_spelled = path.startswith(spelled) and path[len(spelled) :][:1] in ("", ".", "[")
            return records_path + path[len(spelled) if is_spelled else 1 :]

        readings = [(in_shard(path), marks) for _, path, marks in self.plan.paths]
        return self.plan.compiled([*readings, (records_path, RECORD)])


def new_job(
    plan: Plan,
    record_path: str | None,
    partitions: bool,
    format: str | None,
    encoding: str | None,
    *,
    keyed: bool,
) -> Job:
    options = pieces.ReadOptions(format, encoding, pieces.PIECE_BYTES, pieces.CHUNK_BYTES)
    return Job(plan, record_path, partitions, options, os.urandom(16) if keyed else None)


class Pipeline:
    """Events go into `sink`, get the fields of their partition, pass the laws, and reach `cutter`.

    Nodes have lines and positions only if they are `placed`.
    """

    def __init__(
        self,
        job: Job,
        shard: Shard,
        records_path: str,
        cutter: records.RecordCutter,
        *,
        placed: bool,
    ) -> None:
        self._normalizer = Normalizer(job.compiled(records_path), placed, cutter)
        self.sink: Sink = self._normalizer
        if job.partitions and (fields := fields_of(shard)):
            no_laws = Laws(namespaces=job.plan.laws.namespaces)
            starts = records.RecordStarts()
            finder = Normalizer(Plan(no_laws).compiled([(records_path, RECORD)]), False, starts)
            self.sink = records.FieldAdder(fields, finder, starts, self.sink)

    @property
    def findings(self) -> list[int]:
        return self._normalizer.matched
