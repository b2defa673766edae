"""The members of a zip file, unpacked as streams and within a budget.

`zipfile` reads the directory. The members are unpacked here, because it would unpack bzip2 and LZMA
without any bound on memory, and in some versions it cannot serve several threads.
"""

import io
import stat
import struct
import threading
import zipfile
from collections.abc import Generator, Iterator
from contextlib import suppress
from typing import IO, Any

from fslp.compare.folders.files import ZIP_MAGIC, File, describe_link
from fslp.document.inputs import is_archive
from fslp.errors import Error, blame
from fslp.io.modules import require
from fslp.io.opening import CHUNK, ByteInput, chunks_of
from fslp.io.streams import Stream

_FREE_BYTES = 1 << 28  # any zip file may unpack to so much,
_MOST_RATIO = 200  # and beyond that to so many times its own size
_SMALL_BYTES = 1 << 22  # a member up to this size is parsed from memory
_LONGEST_LINK = 1 << 12

_ENCRYPTED, _LZMA_HAS_END_MARK, _UTF8_NAME = 1 << 0, 1 << 1, 1 << 11  # a member's flags
_UNICODE_PATH = 0x7075  # the number of an extra field
_LOCAL_HEADER = struct.Struct("<4s22xHH")  # its magic, and the lengths of the name and the extras


class ZipError(Error):
    """A zip file is damaged, encrypted or too large when unpacked."""


class Budget:
    """How many more bytes a zip file may unpack to, with all that is packed again inside it."""

    def __init__(self, name: str, size: int) -> None:
        self._name = name
        self._limit = self._left = _FREE_BYTES + _MOST_RATIO * size
        self._lock = threading.Lock()

    def spend(self, size: int) -> None:
        with self._lock:
            self._left -= size
            if self._left < 0:
                raise ZipError(
                    f"this unpacks to more than {self._limit:,} bytes, the limit for a zip file of"
                    " its size; if it is no zip bomb, unpack it and compare the folder",
                    file=self._name,
                )


class ZipReader:
    """An open zip file. One inside another shares that one's `budget`."""

    def __init__(self, file: IO[bytes], name: str, budget: Budget | None = None) -> None:
        self._file, self.name = file, name
        self._lock = threading.Lock()
        with blame(name):
            self.budget = budget or Budget(name, file.seek(0, io.SEEK_END))
        try:
            with zipfile.ZipFile(file) as directory:
                infos = directory.infolist()
                start = min([directory.start_dir, *(info.header_offset for info in infos)])
        except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError) as error:
            raise ZipError(f"the zip file is damaged ({error})", file=name) from None
        if start:  # `zipfile` would pass over it, even if it is another zip file
            raise ZipError("the zip file has other data before its first member", file=name)
        # No member is unpacked beyond its stated size, so this bounds overlapping members too.
        self.budget.spend(sum(info.file_size for info in infos))
        members = (Member(self, info) for info in infos)
        self.members: list[File] = [m for m in members if m.size or m.name not in ("", "/")]

    def read_at(self, offset: int, size: int) -> bytes:
        with self._lock, blame(self.name):
            if offset >> 62 == 0:
                self._file.seek(offset)
                if len(data := self._file.read(size)) == size:
                    return data
        raise ZipError("the zip file is damaged (a member lies beyond its end)", file=self.name)


class Member(File):
    def __init__(self, reader: ZipReader, info: zipfile.ZipInfo) -> None:
        name = _name_of(info)
        super().__init__(name, f"{reader.name}!/{name}", info.file_size)
        self._reader, self._info, self.budget = reader, info, reader.budget
        if stat.S_ISLNK(info.external_attr >> 16) and self.size <= _LONGEST_LINK:
            target = b"".join(self.chunks())
            self.description = describe_link(target.decode(errors="surrogateescape"))

    def chunks(self) -> Generator[bytes, None, None]:
        """Yield the content. Only its end vouches for it."""
        zlib = require("zlib", "a zip file")
        size = checksum = 0
        for chunk in self._unpacked(zlib):
            size, checksum = size + len(chunk), zlib.crc32(chunk, checksum)
            if size > self.size:
                break
            yield chunk
        if (size, checksum) != (self.size, self._info.CRC):
            raise self._damaged("its size or its checksum is wrong")

    def origin(self) -> object:
        """The member may be packed once more, which must stay within the budget too."""
        with ByteInput(self._stream(), self.path) as data:
            if is_archive(data):
                raise Error("an archive inside a zip file is not unpacked", file=self.path)
            for chunk in chunks_of(data.stream) if data.is_packed else ():
                self.budget.spend(len(chunk))
        return b"".join(self.chunks()) if self.size <= _SMALL_BYTES else self._stream()

    def _stream(self) -> Stream:
        chunks = self.chunks()
        return Stream(lambda _: next(chunks, b""), self._info.compress_size)

    def _packed(self) -> Iterator[bytes]:
        if self._info.flag_bits & _ENCRYPTED:
            raise ZipError("this member is encrypted; unpack the zip file first", file=self.path)
        header = self._reader.read_at(self._info.header_offset, _LOCAL_HEADER.size)
        magic, name_length, extra_length = _LOCAL_HEADER.unpack(header)
        if magic != ZIP_MAGIC[0]:
            raise self._damaged("its header is missing")
        start = self._info.header_offset + len(header) + name_length + extra_length
        end = start + self._info.compress_size
        for offset in range(start, end, CHUNK):
            yield self._reader.read_at(offset, min(CHUNK, end - offset))

    def _unpacked(self, zlib: Any) -> Iterator[bytes]:
        method = self._info.compress_type
        if method == zipfile.ZIP_STORED:
            yield from self._packed()
            return
        decompressor = None
        for data in self._packed():
            if decompressor is None:
                decompressor, damage, data = self._start_decompressor(zlib, data)
            try:
                while not decompressor.eof and (chunk := decompressor.decompress(data, CHUNK)):
                    yield chunk
                    data = getattr(decompressor, "unconsumed_tail", b"")  # zlib hands input back
            except damage as error:
                raise self._damaged(str(error)) from None
            if decompressor.eof:
                return

    def _start_decompressor(self, zlib: Any, data: bytes) -> tuple[Any, type[Exception], bytes]:
        """Return a decompressor, the exception that it raises, and its first input."""
        match self._info.compress_type:
            case zipfile.ZIP_DEFLATED:
                return zlib.decompressobj(-15), zlib.error, data
            case zipfile.ZIP_BZIP2:
                return require("bz2", self.path).BZ2Decompressor(), OSError, data
            case zipfile.ZIP_LZMA:
                # Zip has four bytes before the five of the properties. A .lzma file has the size
                # after them instead, or all ones if a mark ends the data.
                lzma = require("lzma", self.path)
                size = 2**64 - 1 if self._info.flag_bits & _LZMA_HAS_END_MARK else self.size
                data = data[4:9] + size.to_bytes(8, "little") + data[9:]
                return lzma.LZMADecompressor(lzma.FORMAT_ALONE), lzma.LZMAError, data
        method = self._info.compress_type
        raise ZipError(f"fslp does not unpack zip method {method}; unpack it first", file=self.path)

    def _damaged(self, cause: str) -> ZipError:
        return ZipError(f"this member is damaged ({cause})", file=self.path)


def _name_of(info: zipfile.ZipInfo) -> str:
    """Return the path that a member has once it is unpacked. That of the top folder is empty.

    A slash at the start stays, and so does "..", since tools do not agree on what to do with them.
    """
    name = _decoded_name(info).replace("\\", "/")
    *folders, last = name.split("/")
    path = "".join(f"{folder}/" for folder in folders if folder not in ("", "."))
    return "/" * name.startswith("/") + path + last


def _decoded_name(info: zipfile.ZipInfo) -> str:
    """The Unicode Path field counts if it has the checksum of the plain name (APPNOTE 4.6.9)."""
    written = info.orig_filename.encode("utf-8" if info.flag_bits & _UTF8_NAME else "cp437")
    start = struct.pack("<BI", 1, require("zlib", "a zip file").crc32(written))
    names = [
        content[len(start) :]
        for kind, content in _extra_fields(info.extra)
        if kind == _UNICODE_PATH and content.startswith(start)
    ]
    # Many tools write the plain name in UTF-8 without setting the flag that says so.
    for name in filter(None, [*names, written]):
        with suppress(UnicodeError):
            return name.decode()
    return info.orig_filename


def _extra_fields(extra: bytes) -> Iterator[tuple[int, bytes]]:
    end = 0
    while (start := end + 4) <= len(extra):
        kind, size = struct.unpack_from("<HH", extra, end)
        end = start + size
        yield kind, extra[start:end]
