"""Byte streams: looking ahead in a pipe, and unpacking gzip, bzip2, xz and zstd."""

from __future__ import annotations

import io
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

from fslp.errors import Error
from fslp.io.modules import require
from fslp.platform import wait_for_input

_LEAST_READ = 4096
_MOST_READ = 1 << 24  # so that an absurd size from a damaged file allocates nothing


class Stream(io.BufferedIOBase):
    """A binary file that can be looked into without moving on, and whose `read` is never short."""

    def __init__(self, read: Callable[[int], bytes], packed_size: int | None = None) -> None:
        """`packed_size` is that of the content in a zip file, if it comes from one."""
        self._read, self.packed_size = read, packed_size
        self._ahead = b""
        self._ended = False  # a terminal would wait for more after its end of input

    def readable(self) -> bool:
        return True

    def peek(self, size: int, /) -> bytes:
        """Return the next `size` bytes, or all that are left."""
        parts = [self._ahead] if self._ahead else []
        missing = size - len(self._ahead)
        while missing > 0 and not self._ended:
            if part := self._read(min(max(missing, _LEAST_READ), _MOST_READ)):
                parts.append(part)
            missing -= len(part)
            self._ended = not part
        self._ahead = b"".join(parts)
        return self._ahead[:size]

    def read(self, size: int | None = -1, /) -> bytes:
        data = self.peek(sys.maxsize if size is None or size < 0 else size)
        self._ahead = self._ahead[len(data) :]
        return data

    def read1(self, size: int = -1, /) -> bytes:
        """Return what has arrived, up to `size` bytes. Wait only if that is nothing."""
        if not (self._ahead or self._ended):
            self._ahead = self._read(size)
            self._ended = not self._ahead
        return self.read(min(size, len(self._ahead)))


def read_some(file: Any, size: int) -> bytes:
    """Return up to `size` bytes of a binary file, and none only at its end."""
    if isinstance(file, io.TextIOBase) or isinstance(data := file.read(size), str):
        raise Error("the file is open in text mode; open it with 'rb', or pass its path")
    while data is None:  # a pipe that another program has left in non-blocking mode
        wait_for_input(file)
        data = file.read(size)
    return bytes(data)


def unpacked(stream: Stream) -> Stream | None:
    """Return the content of a gzip, bzip2, xz or zstd stream, or None for any other."""
    head = stream.peek(10)
    if head.startswith(b"\x1f\x8b"):
        zlib = require("zlib", "gzip data")
        return _Unpacker("gzip", stream, lambda: zlib.decompressobj(31), zlib.error).content
    if head.startswith(b"BZh") and head[4:] in (b"1AY&SY", b"\x17rE8P\x90"):
        bz2 = require("bz2", "bzip2 data")
        return _Unpacker("bzip2", stream, bz2.BZ2Decompressor, OSError).content
    if head.startswith(b"\xfd7zXZ\0"):
        lzma = require("lzma", "xz data")
        return _Unpacker("xz", stream, lzma.LZMADecompressor, lzma.LZMAError).content
    if head.startswith(b"\x28\xb5\x2f\xfd") or head[1:4] == b"\x2a\x4d\x18":
        from fslp.io.zstd import zstd

        widest: dict[int, int] = {zstd.DecompressionParameter.window_log_max: 31}
        return _Unpacker(
            "zstd", stream, lambda: zstd.ZstdDecompressor(options=widest), zstd.ZstdError
        ).content
    return None


if TYPE_CHECKING:  # making a protocol would slow every start

    class _Decompressor(Protocol):
        @property
        def eof(self) -> bool: ...
        @property
        def unused_data(self) -> bytes: ...
        def decompress(self, data: bytes, /, max_length: int) -> bytes: ...


class _Unpacker:
    """Unpacks one member after another.

    The standard library's file classes end quietly at a later member whose start is damaged, which
    would pass a part of the data off as the whole.
    """

    def __init__(
        self, name: str, packed: Stream, start: Callable[[], _Decompressor], damage: type[Exception]
    ) -> None:
        self._name, self._packed, self._start, self._damage = name, packed, start, damage
        self._member = start()

    @property
    def content(self) -> Stream:
        return Stream(self._read)

    def _read(self, size: int) -> bytes:
        while True:
            starved = False
            if self._member.eof:
                if not (data := self._after_padding(self._member.unused_data)):
                    return b""
                self._member = self._start()
            else:
                data = getattr(self._member, "unconsumed_tail", b"")  # zlib hands input back
                if not data and getattr(self._member, "needs_input", True):
                    data = self._packed.read(1 << 16)
                    starved = not data
            try:
                content = self._member.decompress(data, size)
            except self._damage as error:
                raise Error(f"the {self._name} data is damaged ({error})") from None
            if content:
                return content
            if starved and not self._member.eof:
                raise Error(f"the {self._name} data is cut short")

    def _after_padding(self, data: bytes) -> bytes:
        while not (data := data.lstrip(b"\0")) and (data := self._packed.read(1 << 16)):
            pass
        return data
