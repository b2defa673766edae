"""The outer layer of an archive: a magic number, a version, and checksummed frames.

docs/specifications/format.md specifies every byte.
"""

from collections.abc import Callable
from zlib import crc32

from fslp.archive import MAGIC
from fslp.errors import Error

VERSION = 1
LARGEST = (1 << 31) - 1  # of any size that is declared in a frame
NUL_STAND_IN = b"\xff"  # in the text of a table. No UTF-8 has this byte, and a NUL ends a value.

# The kinds of frame.
_KINDS = b"HNDBTPRE"
HEADER, TABLE_HEADER, DELTA, BLOCK, TEXT, EDITS, RECODING, END = _KINDS
_SKIPPED = range(ord("a"), ord("z") + 1)  # left for additions that a reader can do without


def damaged(what: str) -> Error:
    return Error(f"the archive is damaged: {what}")


def too_new(what: str) -> Error:
    return Error(f"the archive needs a newer version of fslp: it has {what}")


def varints(*numbers: int) -> bytes:
    coded = bytearray()
    for number in numbers:
        while number >= 0x80:
            coded.append(number & 0x7F | 0x80)
            number >>= 7
        coded.append(number)
    return bytes(coded)


def sized(data: bytes) -> bytes:
    return varints(len(data)) + data


def _read_varint(take: Callable[[int], bytes | memoryview], most: int) -> int:
    number = 0
    for shift in range(0, 63, 7):
        (byte,) = take(1)
        number |= (byte & 0x7F) << shift
        if number > most:
            break
        if byte < 0x80:
            return number
    raise damaged("a number is out of range")


class FieldReader:
    """Reads the content of a frame from the front."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at = memoryview(data), 0

    def __bool__(self) -> bool:
        return self._at < len(self._data)

    def take(self, size: int) -> bytes:
        return bytes(self.view(size))

    def view(self, size: int) -> memoryview:
        """Like `take`, but without a copy."""
        self._at += size
        if self._at > len(self._data):
            raise damaged("a field runs past its end")
        return self._data[self._at - size : self._at]

    def number(self, most: int = LARGEST) -> int:
        at = self._at
        if at < len(self._data) and (byte := self._data[at]) < 0x80 and byte <= most:
            self._at = at + 1  # most numbers are one byte, and a block has hundreds
            return byte
        return _read_varint(self.view, most)

    def sized(self) -> bytes:
        return self.take(self.number())

    def expect_end(self) -> None:
        if self:
            raise damaged("bytes are left over")


class FrameWriter:
    """Each checksum covers all that came before, so it also vouches for the order of frames."""

    def __init__(self, write: Callable[[bytes], object]) -> None:
        self._write = write
        self._unwritten = MAGIC + bytes([VERSION])
        self._checksum = 0

    def add(self, kind: int, content: bytes) -> None:
        frame = self._unwritten + bytes([kind]) + sized(content)
        self._unwritten = b""
        self._checksum = crc32(frame, self._checksum)
        self._write(frame + self._checksum.to_bytes(4, "little"))


class FrameReader:
    """`read` may return fewer bytes than it is asked for only at the end."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read
        self._checksum = 0
        *_, version = self._take(len(MAGIC) + 1)
        if version > VERSION:
            raise too_new(f"format version {version}, and this one reads version {VERSION}")
        if version < VERSION:
            raise damaged(f"there is no format version {version}")

    def next(self) -> tuple[int, bytes]:
        """Return the kind and the content of the next frame that is not to be skipped."""
        while True:
            kind, content = self._frame()
            if kind in _KINDS:
                return kind, content
            if kind not in _SKIPPED:
                raise too_new("an unknown kind of frame")

    def _frame(self) -> tuple[int, bytes]:
        (kind,) = self._take(1)
        content = self._take(_read_varint(self._take, LARGEST))
        expected = self._checksum
        if int.from_bytes(self._take(4), "little") != expected:
            raise damaged("a checksum does not match")
        self._checksum = expected
        if kind == END and self._read(1):
            raise damaged("more follows its end")
        return kind, content

    def _take(self, size: int) -> bytes:
        data = self._read(size)
        if len(data) < size:
            raise damaged("it is cut short")
        self._checksum = crc32(data, self._checksum)
        return data
