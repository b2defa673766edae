"""Opening a path, a file or bytes, and unpacking what gzip and the like have packed."""

import io
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, ClassVar, Self

from fslp.errors import Error, blame
from fslp.io.origins import Text, is_content, is_file, name_of
from fslp.io.streams import Stream, read_some, unpacked
from fslp.platform import is_seekable, open_unbuffered

CHUNK = 1 << 18  # stays in the processor's cache between reading and scanning
PACKED_EXTENSIONS = (".gz", ".bz2", ".xz", ".zst")

_MOST_WRAPPINGS = 4
# What may be held of a packed input. A reader may take a quarter more before it sees a token end.
_FREE_BYTES, _BYTES_PER_PACKED_BYTE = 125_000_000, 25


def holds_bytes(origin: object) -> bool:
    """Tell whether `ByteInput` can open `origin`."""
    if type(origin) in (dict, list):  # the test for a PathLike is slow
        return False
    return is_file(origin) or isinstance(
        origin, str | os.PathLike | bytes | bytearray | memoryview | Text
    )


class ByteInput:
    """The unpacked bytes of an input, to be read once from `stream`.

    `origin` is a path, "-" for standard input, a `Text`, bytes or a binary file.
    """

    # The observer is told each input's name, the bytes read so far and their total. It is told
    # None for both numbers when the input closes.
    observer: ClassVar[Callable[[str, int | None, int | None], None] | None] = None

    def __init__(self, origin: object, name: str | None = None, *, takes_zip: bool = False) -> None:
        self._takes_zip = takes_zip
        self.name = name or name_of(origin)
        self.is_packed = False
        self._owned: io.FileIO | None = None
        self._size: int | None = None
        self._bytes_read = 0
        try:
            with blame(self.name):
                self._file = self._open(origin)
                self._start = self._file.tell() if is_seekable(self._file) else None
                self.stream = self._unpacked(self._read)
                # Where an empty text is valid, two files that were left there would be equal.
                if self._start and not self._bytes_read:
                    raise Error("the file is at its end; rewind it with seek(0)")
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._owned:
            self._owned.close()
        if ByteInput.observer:
            ByteInput.observer(self.name, None, None)

    @property
    def is_local(self) -> bool:
        """Whether the bytes are in a regular file or in memory, where reading twice is cheap."""
        return self._size is not None or isinstance(self._file, io.BytesIO)

    @property
    def packed_size(self) -> int | None:
        """The size that the bytes so far had when they were packed, or None if they never were."""
        if isinstance(self._file, Stream) and self._file.packed_size is not None:
            return self._file.packed_size
        return self._bytes_read if self.is_packed else None

    def check_held(self, size: int, cost: int = 1) -> None:
        """Refuse to hold `size` bytes that few packed ones have made. Each takes `cost` bytes."""
        packed, free = self.packed_size, _FREE_BYTES // cost
        if packed is not None and size > free + _BYTES_PER_PACKED_BYTE * packed:
            raise Error(
                "a part that must be held whole, such as one string, unpacks to more than the limit"
                f" of {free // 10**6} MB plus {_BYTES_PER_PACKED_BYTE} times the packed size; to"
                " read it all the same, unpack the file first"
            )

    def second_stream(self) -> Stream | None:
        """Return the same bytes from their start, or None for an input that cannot seek."""
        if self._start is None:
            return None
        file, offset = self._file, self._start

        def read(size: int) -> bytes:
            nonlocal offset
            resume = file.tell()
            file.seek(offset)
            data = read_some(file, size)
            offset += len(data)
            file.seek(resume)
            return data

        return self._unpacked(read)

    @contextmanager
    def seekable_file(self) -> Iterator[BinaryIO]:
        """Give the bytes as a file that can seek, in place of `stream`. That may take a copy."""
        if self._start == 0 and not self.is_packed:
            self._file.seek(0)
            yield self._file
            return
        from tempfile import TemporaryFile

        with TemporaryFile() as copy:
            copy.writelines(chunks_of(self.stream))
            copy.seek(0)
            yield copy

    def _open(self, origin: Any) -> Any:
        if isinstance(origin, Text):
            return io.BytesIO(origin._text.removeprefix("\ufeff").encode("utf-8", "surrogatepass"))
        if isinstance(origin, bytes | bytearray | memoryview):
            return io.BytesIO(origin)
        if not isinstance(origin, str | os.PathLike):
            return origin
        if is_content(origin):
            raise Error("there is no such file; to pass content, wrap it in fslp.Text")
        is_standard = origin == "-"
        self._owned = open_unbuffered(0 if is_standard else origin)
        status = os.fstat(self._owned.fileno())
        self._size = status.st_size if stat.S_ISREG(status.st_mode) else None
        return self._owned

    def _read(self, size: int) -> bytes:
        data = read_some(self._file, size)
        self._bytes_read += len(data)
        if ByteInput.observer:
            ByteInput.observer(self.name, self._bytes_read, self._size)
        return data

    def _unpacked(self, read: Callable[[int], bytes]) -> Stream:
        stream = Stream(read)
        for _ in range(_MOST_WRAPPINGS + 1):
            if not (inner := unpacked(stream)):
                if stream.peek(4) == b"PK\x03\x04" and not self._takes_zip:
                    raise Error(
                        "this is a zip file, which only diff reads, and not from a pipe; for one"
                        " member, use 'unzip -p', and for the cells of a workbook, --format xlsx"
                    )
                return stream
            stream, self.is_packed = inner, True
        raise Error(f"the input is packed more than {_MOST_WRAPPINGS} times over")


def chunks_of(stream: Stream, *, wait: bool = True) -> Iterator[bytes]:
    """Yield the rest of a stream. Without `wait`, a chunk from a pipe is whatever has arrived."""
    while chunk := stream.read(CHUNK) if wait else stream.read1(CHUNK):
        yield chunk
