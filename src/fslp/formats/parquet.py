"""Parquet. pyarrow decodes the columns, and a native loop sends their rows as events."""

from __future__ import annotations

import io
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from typing import TYPE_CHECKING, Any, BinaryIO

from fslp.errors import Error
from fslp.formats.format import BinaryFormat
from fslp.io.modules import require_extra

if TYPE_CHECKING:
    from fslp.native.stream import Sink

_BATCH_BYTES = 1 << 20  # of encoded columns, which may be many times larger once decoded
_MOST_BATCH_ROWS = 1 << 13
_BUFFER_BYTES = 1 << 16  # for each column
_WRONG_COUNT = "it has another number of rows than it says"


class Parquet(BinaryFormat):
    name = "parquet"
    extensions = (".parquet", ".parq")
    is_table = True

    def feed_file(self, file: BinaryIO, sink: Sink) -> Iterator[None]:
        for _ in RowGroups(file).feed(sink):
            yield


PARQUET = Parquet()


class RowGroups:
    """The row groups of a file, or those that would start among `offsets` if all rows had one size.

    Their rows are numbered from 0, and the line of a row is one more than its number. The true
    offsets are in the columns' metadata, on which pyarrow aborts the process if it is damaged.
    """

    def __init__(self, file: BinaryIO, offsets: range | None = None) -> None:
        parquet = require_extra("pyarrow.parquet", "parquet")
        # From remote storage, a column is best fetched in one go.
        is_local = isinstance(file, io.FileIO | io.BufferedReader | io.BufferedRandom)
        size = file.seek(0, io.SEEK_END)
        with _translated_errors():
            self._file = parquet.ParquetFile(
                file,
                buffer_size=_BUFFER_BYTES if is_local else 0,
                pre_buffer=False,
                page_checksum_verification=True,
                arrow_extensions_enabled=True,  # for UUIDs
            )
            metadata = self._file.metadata
            groups = [metadata.row_group(number) for number in range(metadata.num_row_groups)]
            *starts, total = accumulate((group.num_rows for group in groups), initial=0)
            if total != metadata.num_rows or any(group.num_rows < 0 for group in groups):
                raise ValueError(_WRONG_COUNT)
        self._groups = {
            number: group
            for number, group in enumerate(groups)
            if group.num_rows and (offsets is None or size * starts[number] // total in offsets)
        }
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
                        raise ValueError(_WRONG_COUNT)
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
