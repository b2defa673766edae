"""The one place that opens an input: unpacks it, decodes it and finds its format."""

from __future__ import annotations

import io
import os
import re
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeGuard

from fslp.errors import Error, blame
from fslp.io import decoding
from fslp.io.streams import Stream, read_some, unpacked

if TYPE_CHECKING:
    from fslp.grammar.forest import Forest

FORMATS = ("xml", "json", "jsonl", "slp")
MAGIC = b"\x89FSLP"  # starts every archive
CHUNK = 1 << 18  # stays in the processor's cache between reading and scanning

_EXTENSIONS = {".ndjson": "jsonl", ".jsonlines": "jsonl"} | {f".{name}": name for name in FORMATS}
_PACKED = (".gz", ".bz2", ".xz", ".zst")
# Nearly any text reads as a term, in which commas, line ends and what follows "#" do not count.
_FOREIGN = (".csv", ".tsv", ".yaml", ".yml", ".toml", ".ini", ".md")
_MOST_WRAPPINGS = 4
_LONGEST_HEAD = 1 << 24  # of blank lines before an XML declaration
_JSON_SCALAR = (
    rb'(?:"(?:[^"\\\n]|\\.)*(?:"|\\?\Z)|true|false|null|NaN|-?Infinity|-?\d[\d.eE+-]*)'
    rb"[ \t]*(?:[\r\n]|\Z)"
)


class Text:
    """The text of a document or grammar, where a plain string would be taken for a path."""

    def __init__(self, text: str, /) -> None:
        self._text = text


class Source:
    """An open input, to be read once.

    `origin` is a path, "-" for standard input, a `Text`, bytes, a binary file, a JSON value made of
    dicts and lists, an ElementTree or lxml element, or a `Document`.
    """

    # Told each source's name, the bytes read and their total, and None for both when it closes.
    observer: ClassVar[Callable[[str, int | None, int | None], None] | None] = None

    name: str
    format: str
    encoding = decoding.UTF8
    bom = b""
    is_archive = False
    is_packed = False
    stream: Stream  # the unpacked bytes, after any byte-order mark

    def __init__(
        self,
        origin: object,
        *,
        format: str | None = None,
        encoding: str | None = None,
        name: str | None = None,
    ) -> None:
        if format not in (None, *FORMATS):
            raise Error(f"unknown format '{format}'; the formats are {', '.join(FORMATS)}")
        self.name = name or name_of(origin)
        self._owned: io.FileIO | None = None
        self._size: int | None = None
        try:
            with blame(self.name):
                self._start(origin, format, encoding)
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
        if Source.observer:
            Source.observer(self.name, None, None)

    @property
    def is_plain(self) -> bool:
        """Whether the file's own bytes are the UTF-8 text."""
        return not (self.is_archive or self.is_packed) and self.encoding == decoding.UTF8

    def pieces(self) -> Iterator[tuple[bytes, bytes]]:
        """Yield the bytes of a raw input after its byte-order mark, each with their UTF-8."""
        with blame(self.name):
            yield from self._pieces

    def chunks(self) -> Iterator[bytes]:
        """Yield the text as UTF-8, also from an archive."""
        return (text for _, text in self.pieces())

    def _start(self, origin: Any, format: str | None, encoding: str | None) -> None:
        file: Any
        if isinstance(origin, str | os.PathLike):
            standard = origin == "-"
            if _is_content(origin):
                raise Error("there is no such file; to pass content, wrap it in fslp.Text")
            file = self._owned = io.FileIO(0 if standard else origin, closefd=not standard)
            status = os.fstat(file.fileno())
            self._size = status.st_size if stat.S_ISREG(status.st_mode) else None
        elif isinstance(origin, bytes | bytearray | memoryview):
            file = io.BytesIO(origin)
        elif isinstance(origin, Text):
            file = io.BytesIO(origin._text.removeprefix("\ufeff").encode("utf-8", "surrogatepass"))
            encoding = decoding.UTF8
        elif hasattr(origin, "read"):
            file = origin
        elif hasattr(origin, "_archive_file"):
            file = origin._archive_file()
        else:
            from fslp.formats.objects import spelled

            format, text = spelled(origin)
            file, encoding = io.BytesIO(text), decoding.UTF8

        encoding = encoding and decoding.codec(encoding)
        if encoding and encoding != decoding.UTF8 and self._is_utf8(file):
            encoding = decoding.UTF8
        twin = self._twin(file)
        self.stream = self._unwrapped(file)
        if self.stream.peek(len(MAGIC)) == MAGIC:
            self._start_archive(None if self.is_packed else twin)
        else:
            self._start_text(format, encoding)

    def _twin(self, file: Any) -> Stream | None:
        """A second stream of the same bytes, through which an archive is checked before use."""
        if not (self._size is not None or isinstance(file, io.BytesIO)):
            return None
        offset = file.tell()

        def read(size: int) -> bytes:
            nonlocal offset
            resume = file.tell()
            file.seek(offset)
            data: bytes = file.read(size)
            offset += len(data)
            file.seek(resume)
            return data

        return Stream(read)

    def _start_archive(self, twin: Stream | None) -> None:
        from fslp.archive.reader import ArchiveReader

        archive = self.archive = ArchiveReader(self.stream, twin)
        self.format, self.encoding, self.bom = archive.format, archive.encoding, archive.bom
        self.is_archive = True
        self._pieces: Iterable[tuple[bytes, bytes]] = self.archive.pieces()

    def _start_text(self, format: str | None, encoding: str | None) -> None:
        head = self.stream.peek(4096)
        if proven := decoding.wide_or_marked(head):
            self.encoding, self.bom = proven
            self.stream.read(len(self.bom))
        else:
            while b">" not in head and len(head.lstrip()) < 4096 and len(head) < _LONGEST_HEAD:
                if head == (head := self.stream.peek(2 * len(head))):
                    break
            self.encoding = decoding.narrow(encoding) or decoding.declared(head)
        if self.encoding == decoding.UTF8:
            pieces = ((chunk, chunk) for chunk in _chunks(self.stream))
        else:
            pieces = (piece for piece in decoding.transcoded(_chunks(self.stream), self.encoding))
        seen: list[tuple[bytes, bytes]] = []
        start = b""
        while not start and (piece := next(pieces, None)):
            seen.append(piece)
            start = piece[1].lstrip()
        self.format = format or _format_of(start, self.name)
        if not start and self.format != "jsonl":
            raise Error(
                "the input is empty; only JSON Lines may be, with --format jsonl", line=1, column=1
            )
        self._pieces = _chained(seen, pieces)

    def _is_utf8(self, file: Any) -> bool:
        """One --encoding serves several inputs, so those that are plainly UTF-8 are exempt."""
        if not (hasattr(file, "seekable") and file.seekable()):
            return False
        start = file.tell()
        verdict = decoding.is_utf8_beyond_ascii(_chunks(self._unwrapped(file)))
        file.seek(start)
        return verdict

    def _unwrapped(self, file: Any) -> Stream:
        done = 0

        def read(size: int) -> bytes:
            nonlocal done
            data = read_some(file, size)
            done += len(data)
            if Source.observer:
                Source.observer(self.name, done, self._size)
            return data

        stream = Stream(read)
        for _ in range(_MOST_WRAPPINGS + 1):
            if not (inner := unpacked(stream)):
                return stream
            stream, self.is_packed = inner, True
        raise Error(f"the input is packed more than {_MOST_WRAPPINGS} times over")


def name_of(origin: object) -> str:
    """Return what messages call an input."""
    if isinstance(origin, str | os.PathLike):
        name = "standard input" if origin == "-" else os.fsdecode(origin)
        return f"{name[:40]}..." if len(name) > 40 and _is_content(origin) else name
    given = getattr(origin, "name", None)
    return given if isinstance(given, str) else f"<{type(origin).__name__}>"


def is_forest(origin: object) -> TypeGuard[Forest]:
    """Unlike `isinstance`, this spares work on documents the import of the grammars."""
    module = sys.modules.get("fslp.grammar.forest")
    return isinstance(origin, getattr(module, "Forest", ()))


def _is_content(origin: str | os.PathLike[str]) -> bool:
    """Whether what was given as a path is far more likely a document."""
    path = os.fsdecode(origin)
    return "\0" in path or (path.lstrip().startswith(("<", "{", "[")) and not os.path.lexists(path))


def _chunks(stream: Stream) -> Iterator[bytes]:
    while chunk := stream.read(CHUNK):
        yield chunk


def _chained(
    seen: list[tuple[bytes, bytes]], rest: Iterator[tuple[bytes, bytes]]
) -> Iterator[tuple[bytes, bytes]]:
    seen.reverse()
    while seen:
        yield seen.pop()
    yield from rest


def _format_of(start: bytes, name: str) -> str:
    """The content decides. The extension only settles what the first character leaves open."""
    stem, extension = os.path.splitext(name.lower())
    extension = os.path.splitext(stem)[1] if extension in _PACKED else extension
    named = _EXTENSIONS.get(extension)
    if start.startswith(b"<"):
        return "xml"
    if start.startswith((b"{", b"[", b"//", b"/*")):
        # No line of JSON Lines is a lone bracket, but `canon` starts a single record with one.
        return "jsonl" if named == "jsonl" and not re.match(rb".\r?\n", start) else "json"
    if named:
        return named
    if start.startswith(b"```"):
        raise Error("this looks like a Markdown code fence; remove it", line=1, column=1)
    if b"\0" in start[:4096]:
        raise Error("this is not XML, JSON, a grammar or an archive")
    if extension in _FOREIGN:
        raise Error(
            f"fslp does not read {extension} files; convert this one to JSON or XML,"
            " or name its real format with --format"
        )
    return "json" if re.match(_JSON_SCALAR, start[:4096]) else "slp"
