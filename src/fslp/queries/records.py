"""Searching a dataset, with each match in its file."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

from fslp.datasets.job import Job
from fslp.datasets.joining import JoinedRecords, open_shards
from fslp.errors import Error, blame
from fslp.io.origins import name_of
from fslp.laws.active import ActiveLaws
from fslp.laws.laws import Laws
from fslp.paths.jsonpath import WILDCARD, Query, Segment
from fslp.paths.steps import is_jsonpath
from fslp.queries.results import InDocument, Printed, Style
from fslp.queries.search import Search
from fslp.terminal import printable

if TYPE_CHECKING:
    from fslp.queries.results import Group

_RECORD = re.compile(r"\$\[(\d+)\]")


class DatasetSearch:
    """One path on one dataset, to be asked once, as a `Search` is.

    A JSONPath searches one array of all records. An XPath searches each shard from its root.
    """

    def __init__(
        self,
        dataset: object,
        path: str,
        namespaces: Mapping[str, str] | None,
        format: str | None,
        encoding: str | None,
        record_path: str | None,
        partitions: bool,
        exclude: str | Sequence[str],
    ) -> None:
        self._name, self._path, self._namespaces = name_of(dataset), path, namespaces
        laws = ActiveLaws(Laws(exclude=exclude))
        self._job = Job(laws, record_path, partitions, format, encoding, keyed=False)
        self._shards = open_shards(dataset, self._job)

    def __enter__(self) -> DatasetSearch:
        return self

    def __exit__(self, *_: object) -> None:
        self._shards.close()

    def require_nodes(self, consequence: str) -> None:
        """Every search of a dataset requires that."""

    def count(self, limit: int | None = None) -> int:
        total = 0
        for search, _ in self._searches():
            total += search.count(None if limit is None else limit - total)
            if total == limit:
                break
        return total

    def find(self, limit: int | None, style: Style, *, streams: bool) -> Iterator[Group]:
        for search, source in self._searches():
            for group in search.find(limit, style, streams=streams):
                assert isinstance(group, InDocument | Printed), "a shard is not a grammar"
                limit = limit and limit - len(group.items())
                yield _InFiles(group, source)
                del group  # frees its table before the next is filled
            if limit == 0 and streams:
                break

    def _searches(self) -> Iterator[tuple[Search, JoinedRecords | str]]:
        first = list(islice(self._shards, 1))
        shards = chain(first, self._shards)
        if all(source.format.model.uses_jsonpath for _, source in first) and (
            first or is_jsonpath(self._path)
        ):
            joined = JoinedRecords(shards, self._job, self._name)
            yield _RecordSearch(joined, self._path), joined
            return
        if self._job.record_path or self._job.partitions:
            raise Error(
                "--record-path and --partitions do not apply to XPath, which searches files"
            )
        for _, source in shards:
            if source.format.is_grammar:
                raise Error("this is a grammar or a term, which has no records", file=source.name)
            search = Search(source, self._path, self._namespaces)
            search.require_nodes("but --records finds only nodes")
            yield search, source.name


class _RecordSearch(Search):
    def __init__(self, records: JoinedRecords, path: str) -> None:
        super().__init__(records, path, None)
        self._blame = blame(records.name, columns=True)  # any shard may be an archive
        # An array has no members, so `$.id` can only mean `$[*].id`, as it does in a law.
        match self._parsed:
            case Query(_, [first, *_] as segments) if not first.descends and all(
                isinstance(selector, str) for selector in first.selectors
            ):
                self._parsed = Query(True, [Segment(False, [WILDCARD]), *segments])


class _InFiles:
    """Matches whose paths start at their own files."""

    def __init__(self, group: Group, source: JoinedRecords | str) -> None:
        self._group, self._source = group, source
        self.text, self.value = group.text, group.value

    def items(self) -> Iterable[Any]:
        return self._group.items()

    def file(self, item: Any) -> str | None:
        return self._placed(self._group.path(item) or "")[0]

    def path(self, item: Any) -> str:
        return self._placed(self._group.path(item) or "")[1]

    def lines(self, style: Style) -> Iterator[list[bytes]]:
        for lines in self._group.lines(style):
            yield list(map(self._line_with_file, lines)) if style.paths else lines

    def _line_with_file(self, line: bytes) -> bytes:
        file, rest = self._placed(line.decode("latin-1"))
        return (f"{printable(file)}:" if file else "").encode() + rest.encode("latin-1")

    def _placed(self, path: str) -> tuple[str | None, str]:
        """Return a path's file, and the path with the record's index within that file."""
        if isinstance(self._source, str):
            return self._source, path
        if not (record := _RECORD.match(path)):
            return None, path
        file, index = self._source.place(int(record[1]))
        return file, f"$[{index}]{path[record.end() :]}"
