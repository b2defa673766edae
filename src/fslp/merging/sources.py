"""An input as UTF-8 that can be read at any offset, and the way back to its own encoding."""

from __future__ import annotations

import codecs
import os
import re
import stat
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain
from typing import IO

from fslp.document.inputs import Input, is_archive, open_input
from fslp.errors import Error, blame
from fslp.io.decoding import UTF8
from fslp.io.opening import CHUNK, ByteInput
from fslp.io.output import atomic_output
from fslp.native.stream import NullSink
from fslp.platform import CAN_REPLACE_OPEN_FILES, read_at

_IN_MEMORY = 1 << 22  # bytes. A longer text stays in its file, or goes to a temporary one.
_PROBE = 256


class Source(Input):
    """A text, with the name, format and encoding of the input that it is `like`."""

    escapes = "strict"  # the error handler for characters that its encoding lacks
    _file: IO[bytes] | None = None

    def __init__(self, like: Input, content: Iterable[bytes]) -> None:
        self.name, self.format = like.name, like.format
        self.encoding, self.bom = like.encoding, like.bom
        self._offset = self.size = 0
        held, chunks = [], iter(content)
        for chunk in chunks:
            held.append(chunk)
            self.size += len(chunk)
            if self.size > _IN_MEMORY:
                self._spill(chain(held, chunks))
                held = []
        self._bytes = b"".join(held)

    def _spill(self, chunks: Iterable[bytes]) -> None:
        from tempfile import TemporaryFile

        self._file = TemporaryFile()  # noqa: SIM115
        self._file.writelines(chunks)
        self._file.flush()
        self.size = self._file.tell()

    @classmethod
    def open(
        cls, origin: object, format: str | None, encoding: str | None, name: str | None = None
    ) -> Source:
        """Read an input. `name` stands in for its own, in messages and in finding its format."""
        with open_input(origin, format=format, encoding=encoding, name=name) as given:
            is_path = isinstance(origin, str | os.PathLike) and given.is_plain and not given.is_pipe
            if not (is_path and origin != "-"):
                with blame(given.name):
                    return cls(given, _reversible_chunks(given))
            assert isinstance(origin, str | os.PathLike)
            if (size := os.path.getsize(origin)) <= _IN_MEMORY or not CAN_REPLACE_OPEN_FILES:
                return cls(given, given.chunks())
            source = cls(given, ())
            source._file = open(origin, "rb", buffering=0)  # noqa: SIM115
            source._offset, source.size = len(given.bom), size - len(given.bom)
            return source

    def __del__(self) -> None:
        if self._file:
            self._file.close()

    def read(self, start: int, end: int) -> bytes:
        if not self._file:
            return self._bytes[start:end]
        size = max(min(end, self.size) - start, 0)
        return read_at(self._file.fileno(), size, self._offset + start)

    def between(self, start: int, end: int) -> Iterator[bytes]:
        return (self.read(at, min(at + CHUNK, end)) for at in range(start, end, CHUNK))

    def pieces(self) -> Iterator[tuple[bytes, bytes]]:
        return ((chunk, chunk) for chunk in self.between(0, self.size))

    def check(self) -> None:
        """Raise `Error` unless the text is well-formed."""
        self.read_into(NullSink())

    def match(self, pattern: re.Pattern[bytes], start: int) -> re.Match[bytes]:
        """Match a pattern that is known to match at `start`. The offsets count from there."""
        size = _PROBE
        while True:
            found = pattern.match(self.read(start, start + size))
            if found and found.end() < size:
                return found
            assert start + size <= self.size, "the pattern must match"
            size *= 8

    @cached_property
    def newline(self) -> bytes:
        """The end of the first line."""
        found = re.search(rb"\r\n?|\n", self.read(0, 1 << 16))
        return found[0] if found else b"\n"

    def encoded(self) -> Iterator[bytes]:
        """Yield the text in its own encoding."""
        yield self.bom
        if self.encoding == UTF8:
            yield from self.chunks()
            return
        try:
            text = codecs.iterdecode(self.chunks(), UTF8, "surrogatepass")
            yield from codecs.iterencode(text, self.encoding, self.escapes)
        except UnicodeEncodeError as error:
            cause = f"{self.encoding} cannot hold {error.object[error.start]!a}"
            raise Error(f"{cause}; convert the file to UTF-8 first", file=self.name) from None

    def save(self, path: str) -> None:
        """Write all of the text or nothing. A file that it replaces keeps its permissions."""
        content = self.encoded() if self.encoding == UTF8 else list(self.encoded())
        mode = stat.S_IMODE(os.stat(path).st_mode) if path != "-" and os.path.isfile(path) else None
        # Windows could not delete a read-only draft, if it failed to take the file's place.
        with atomic_output(
            path, force=True, mode=0o666 if mode is None else mode | 0o200
        ) as output:
            output.writelines(content)
        if mode is not None:
            os.chmod(path, mode)  # which the umask may have narrowed


def is_stored_as_text(path: str) -> bool:
    with ByteInput(path) as data:
        return not (data.is_packed or is_archive(data))


def _reversible_chunks(given: Input) -> Iterator[bytes]:
    """Some encodings have two spellings of one character, and decoding forgets which was there."""
    if given.encoding == UTF8:
        yield from given.chunks()
        return
    encoder = codecs.getincrementalencoder(given.encoding)("replace")
    unmatched = b""
    for original, text in given.pieces():
        unmatched += original
        again = encoder.encode(text.decode(UTF8, "surrogatepass"))
        if not unmatched.startswith(again):
            raise Error(
                f"not every byte of this {given.encoding} text can be kept;"
                " convert the file to UTF-8 first"
            )
        unmatched = unmatched[len(again) :]
        yield text


def common_length(first: Source, start: int, second: Source, other_start: int, most: int) -> int:
    """Return how many bytes are the same in two texts from these offsets on, up to `most`."""
    done, step = 0, _PROBE
    while done < most:
        step = min(4 * step, CHUNK, most - done)
        a = first.read(start + done, start + done + step)
        b = second.read(other_start + done, other_start + done + step)
        if a != b or len(a) < step:
            low, high = 0, min(len(a), len(b))
            while low < high:
                middle = (low + high + 1) // 2
                low, high = (middle, high) if a[low:middle] == b[low:middle] else (low, middle - 1)
            return done + low
        done += step
    return done


def have_same_text(first: Source, second: Source) -> bool:
    return first.size == second.size == common_length(first, 0, second, 0, first.size)
