"""What every task of a job needs to know, and the native stages that a piece goes through."""

import os
from collections.abc import Callable
from typing import Any

from fslp.datasets import pieces
from fslp.datasets.partitions import fields_of
from fslp.datasets.shards import Shard
from fslp.formats.format import Format
from fslp.formats.table import format_named
from fslp.io.bases import offers
from fslp.laws.active import ActiveLaws
from fslp.laws.compiling import CompiledLaws
from fslp.laws.laws import Laws, refuse
from fslp.native import records
from fslp.native.digest import Normalizer
from fslp.native.stream import Sink
from fslp.paths.steps import quoted_label
from fslp.paths.writing import member_step

EACH_ELEMENT, EACH_VALUE = "$[*]", "$"  # the records of one array, and those of a row of values


class Job:
    """The laws and options of one job. Its digests are `keyed` to compare, or stable to hash."""

    def __init__(
        self,
        active: ActiveLaws,
        record_path: str | None,
        partitions: bool,
        format: str | None,
        encoding: str | None,
        *,
        keyed: bool,
    ) -> None:
        self.active, self.record_path = active, record_path
        self.partitions = partitions or active.laws.partitions
        self.options = pieces.ReadOptions(
            format, encoding, pieces.PIECE_BYTES, pieces.CHUNK_BYTES, bases=offers.get()
        )
        self.key = os.urandom(16) if keyed else None
        self.entry_width = records.KEYED_WIDTH if keyed else records.STABLE_WIDTH
        self.check: Callable[[], None] = _carry_on  # called between chunks; raises to end the job
        self._compiled: dict[str, CompiledLaws] = {}
        # A bad option is reported now, before a shard can get the blame.
        self.compiled(record_path or EACH_ELEMENT)
        if format is not None:
            format_named(format)

    def __getstate__(self) -> dict[str, Any]:
        """A worker compiles the laws for itself."""
        return vars(self) | {"_compiled": {}}

    def records_path(self, format: Format) -> str:
        """Return the path of the records in a shard of this format."""
        path = self.record_path or format.records
        assert path, "a grammar is refused when it is opened"
        if format.drops_comments:
            reason = f"is for XML; comments in {format.name} cannot be compared"
            refuse(self.active.laws, ["comments"], reason)
        if format.model.uses_jsonpath and path[0] not in "$/":
            return "$.." + member_step(quoted_label(path) or path).removeprefix(".")
        return path

    def compiled(self, records_path: str) -> CompiledLaws:
        """Return the laws for shards with these records.

        In a law's JSONPath, `$` is the record. The path of the records stands for the record too,
        so that `$.tags` and `$[*].tags` select the same nodes.
        """
        spelled = self.record_path or EACH_ELEMENT

        def in_shard(path: str) -> str:
            if not (path.startswith("$") and records_path.startswith("$")):
                return path
            is_spelled = path.startswith(spelled) and path[len(spelled) :][:1] in ("", ".", "[")
            return records_path + path[len(spelled) if is_spelled else 1 :]

        if records_path not in self._compiled:
            compiled = self.active.compiled(rewrite=in_shard, records=records_path)
            self._compiled.setdefault(records_path, compiled)
        return self._compiled[records_path]

    def sink(
        self, shard: Shard, records_path: str, cutter: records.RecordCutter, *, placed: bool
    ) -> Sink:
        """Return a sink whose events get the fields of their partition, pass the laws, and reach
        `cutter`. Nodes have lines and positions only if they are `placed`."""
        compiled = self.compiled(records_path)
        sink = compiled.filtered(Normalizer(compiled, placed, cutter), placed)
        return self.with_partition_fields(shard, records_path, sink)

    def with_partition_fields(self, shard: Shard, records_path: str, sink: Sink) -> Sink:
        if not (self.partitions and (fields := fields_of(shard))):
            return sink
        return records.FieldAdder(fields, *self.record_finder(records_path), sink)

    def record_finder(self, records_path: str) -> tuple[Sink, records.RecordStarts]:
        """Return a normalizer that finds the records before the laws apply, and what it tells."""
        laws = self.active.laws
        reading = Laws(
            namespaces=laws.namespaces,
            ignore_namespaces=laws.ignore_namespaces,
            comments=laws.comments,
        )
        bare, starts = ActiveLaws(reading).compiled(records=records_path), records.RecordStarts()
        return bare.filtered(Normalizer(bare, False, starts), False), starts


def _carry_on() -> None:
    pass
