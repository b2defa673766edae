"""Parquet. pyarrow decodes the columns, and a native loop sends their rows as events."""

from __future__ import annotations

import io
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, BinaryIO

from fslp.errors import Error
from fslp.formats.format import BinaryFormat
from fslp.io.modules import require_extra

if TYPE_CHECKING:
    from fslp.native.stream import Sink

_BATCH_BYTES = 1 << 20  # of encoded columns, which may be many times larger once decoded
_MOST_BATCH_ROWS = 1 << 13
_SMALL_DICTIONARY_BYTES = 1 << 14
_BUFFER_BYTES = 1 << 16  # for each column


class Parquet(BinaryFormat):
    name = "parquet"
    extensions = (".parquet", ".parq")
    is_table = True

    def feed_file(self, file: BinaryIO, sink: Sink) -> Iterator[None]:
        for _ in RowGroups(file).feed(sink):
            yield


PARQUET = Parquet()


class RowGroups:
    """The row groups of a file, or those whose first byte is among `offsets`.

    Their rows are numbered from 0, and the line of a row is one more than its number.
    """

    def __init__(self, file: BinaryIO, offsets: range | None = None) -> None:
        parquet = require_extra("pyarrow.parquet", "parquet")
        # From remote storage, a column is best fetched in one go.
        buffer = (
            _BUFFER_BYTES
            if isinstance(file, io.FileIO | io.BufferedReader | io.BufferedRandom)
            else 0
        )
        with _translated_errors():
            metadata = parquet.ParquetFile(file).metadata
            groups = enumerate(map(metadata.row_group, range(metadata.num_row_groups)))
            self._groups = {
                number: group
                for number, group in groups
                if group.num_rows and (offsets is None or _offset_of(group) in offsets)
            }
            self._file = parquet.ParquetFile(
                file,
                metadata=metadata,
                read_dictionary=_columns_of_few_strings(next(iter(self._groups.values()), None)),
                buffer_size=buffer,
                pre_buffer=False,
                page_checksum_verification=True,
                arrow_extensions_enabled=True,  # for UUIDs
            )
        self.rows: int = sum(group.num_rows for group in self._groups.values())

    def feed(self, sink: Sink, wanted: Sequence[int] | None = None) -> Iterator[None]:
        """Send all rows, or those with the ascending numbers `wanted`. Yield after each batch."""
        from fslp.native.tables import RowSender

        def among_wanted(first: int, count: int) -> Sequence[int] | None:
            if wanted is None:
                return None
            return list(wanted[bisect_left(wanted, first) : bisect_left(wanted, first + count)])

        sender, end = RowSender(sink), 0
        for number, group in self._groups.items():
            first, end = end, end + group.num_rows
            batches = self._batches(number)
            while first < end and among_wanted(first, end - first) != []:
                with _translated_errors():
                    batch = next(batches, None)
                    if batch is None or first + len(batch) > end:
                        raise ValueError("a row group has another number of rows than it says")
                    batch.validate()
                if (rows := among_wanted(first, len(batch))) != []:
                    schema, array = batch.__arrow_c_array__()
                    sender.send(schema, array, first, rows)
                first += len(batch)
                yield
        sender.finish()

    def _batches(self, number: int) -> Iterator[Any]:
        group = self._groups[number]
        rows = _BATCH_BYTES * group.num_rows // max(group.total_byte_size, 1)
        size = min(max(rows, 1), _MOST_BATCH_ROWS)
        yield from self._file.iter_batches(size, row_groups=[number], use_threads=False)


def _columns_of_few_strings(group: Any) -> list[int]:
    """Return the columns with a small dictionary, whose strings need not be copied for each row."""
    columns = enumerate(map(group.column, range(group.num_columns))) if group else ()
    return [
        number
        for number, column in columns
        if column.physical_type == "BYTE_ARRAY"
        and "." not in column.path_in_schema  # pyarrow cannot do this for a nested column
        and column.dictionary_page_offset
        and column.data_page_offset - column.dictionary_page_offset < _SMALL_DICTIONARY_BYTES
    ]


def _offset_of(group: Any) -> int:
    if not group.num_columns:
        return 0
    column = group.column(0)
    return int(column.dictionary_page_offset or column.data_page_offset)


@contextmanager
def _translated_errors() -> Iterator[None]:
    from pyarrow import ArrowException

    try:
        yield
    except MemoryError:
        raise
    except (ArrowException, OSError, ValueError) as error:
        if getattr(error, "errno", None):
            raise  # the trouble is not in the file's content
        raise Error(f"this is not valid Parquet: {' '.join(str(error).split())}") from None
