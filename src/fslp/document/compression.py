"""Compressing and decompressing whole files."""

from __future__ import annotations

import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from fslp.document.inputs import ArchiveInput, is_archive, is_forest, open_input
from fslp.errors import Error, blame
from fslp.io.opening import PACKED_EXTENSIONS, ByteInput, holds_bytes
from fslp.io.origins import Text, name_of
from fslp.io.output import atomic_output
from fslp.threads import ThreadPool

Output = str | os.PathLike[str] | BinaryIO

_SUFFIX = ".fslp"


def compress(
    origin: object,
    output: Output | None = None,
    /,
    *,
    best: bool = False,
    force: bool = False,
    format: str | None = None,
    encoding: str | None = None,
) -> None:
    """Write the archive of a document, a grammar or a `Forest`.

    Every function of fslp reads an archive as it is, and `decompress` gives the same bytes back.

    Parameters
    ----------
    origin : path, bytes, binary file, Text, Document, Forest or JSON value
        XML, JSON, JSON Lines or a grammar. A string is a path, and "-" is standard input.
    output : path or binary file, optional
        By default, the path of `origin` with ".fslp" added. "-" is standard output. A path gets
        its file whole or not at all.
    best : bool, default False
        Make a smaller archive, which is several times slower to write and to read.
    force : bool, default False
        Replace an existing file.
    format, encoding : str, optional
        For an input whose content does not show them.

    Raises
    ------
    Error
        If the input is malformed, or of a format whose every byte an archive cannot keep, such as
        YAML, or if the output cannot be written.

    Notes
    -----
    Time is linear in the input. Memory does not grow with a document, which is packed in blocks.

    Examples
    --------
    >>> import io, fslp
    >>> archive = io.BytesIO()
    >>> fslp.compress(b'{"a": [1, 2]}', archive)
    >>> fslp.equal(archive.getvalue(), {"a": [1, 2]})
    True
    """
    from fslp.archive.write import efforts
    from fslp.archive.write.writer import write_archive

    readable = origin
    if is_forest(origin):
        readable, format = Text(origin.to_slp()), "slp"
    with open_input(readable, format=format, encoding=encoding) as source:
        if not source.format.archivable:
            raise Error(
                f"fslp does not compress {source.format.name}; use xz or zstd, whose files every"
                " command reads",
                file=source.name,
            )
        if output is None:
            path = _path_of(origin)
            if isinstance(source, ArchiveInput) and path != "-":
                raise Error(
                    "this is an archive; to pack it anew, name the output with -o", file=path
                )
            output = path if path == "-" else path + _SUFFIX
        with _writing(output, origin, force) as write:
            effort = efforts.BEST if best else efforts.DEFAULT
            write_archive(
                source,
                write,
                effort,
                allow_hole=isinstance(source, ArchiveInput) or readable is not origin,
            )


def decompress(origin: object, output: Output | None = None, /, *, force: bool = False) -> None:
    """Write the very bytes that an archive was made from.

    Parameters
    ----------
    origin : path, bytes, binary file or Document
        The archive. A string is a path, and "-" is standard input.
    output : path or binary file, optional
        By default, the path of `origin` without ".fslp". "-" is standard output. A path gets its
        file whole or not at all.
    force : bool, default False
        Replace an existing file.

    Raises
    ------
    Error
        If the input is no archive, is damaged or needs a newer version of fslp, or if the output
        cannot be written.

    Notes
    -----
    Time is linear in the output, and memory does not grow with it.

    Examples
    --------
    >>> import io, fslp
    >>> archive, restored = io.BytesIO(), io.BytesIO()
    >>> fslp.compress(b"<a  b='1'/>", archive)
    >>> fslp.decompress(archive.getvalue(), restored)
    >>> restored.getvalue()
    b"<a  b='1'/>"
    """
    with _archive(origin) as source:
        target = _unpacked_name(_path_of(origin)) if output is None else output
        with _writing(target, origin, force) as write:
            _restore(source, write)


def verify(origin: object) -> None:
    """Decode all of an archive, and raise `Error` if it is damaged or contradicts itself."""
    with _archive(origin) as source, blame(source.name):
        source.archive.verify()


@contextmanager
def _archive(origin: object) -> Iterator[ArchiveInput]:
    name = name_of(origin)
    readable = origin._archive_file() if hasattr(origin, "_archive_file") else origin
    if not holds_bytes(readable):
        raise Error("this is not an fslp archive", file=name)
    with ByteInput(readable, name) as data:
        with blame(name):
            if not is_archive(data):
                raise Error("this is not an fslp archive")
            source = ArchiveInput(data)
        yield source


def _restore(source: ArchiveInput, write: Callable[[bytes], object]) -> None:
    from fslp.archive.read.reader import MOST_THREADS

    def originals(pool: ThreadPool) -> Iterator[bytes]:
        with blame(source.name):
            yield source.bom
            for original, _ in source.archive.pieces(pool):
                yield original

    with ThreadPool(most=MOST_THREADS) as pool:
        for original in originals(pool):
            write(original)


def _path_of(origin: object) -> str:
    if not isinstance(origin, str | os.PathLike):
        raise Error("the input has no path, so the output must be named", file=name_of(origin))
    return os.fsdecode(origin)


def _unpacked_name(path: str) -> str:
    if path == "-":
        return path
    stem, suffix = os.path.splitext(path)
    if suffix.lower() != _SUFFIX:
        raise Error(f"the name does not end in {_SUFFIX}; name the output with -o", file=path)
    # The archive of a .gz file holds the unpacked bytes, which must not take that file's name.
    inner, suffix = os.path.splitext(stem)
    return inner if suffix.lower() in PACKED_EXTENSIONS else stem


@contextmanager
def _writing(output: Output, origin: object, force: bool) -> Iterator[Callable[[bytes], object]]:
    if not isinstance(output, str | os.PathLike):
        yield lambda data: _write_all(output, data)
        return
    # A private file's archive is private too, and the other way round.
    mode = 0o666
    if isinstance(origin, str | os.PathLike) and origin != "-":
        with suppress(OSError):
            status = os.stat(origin)
            mode = status.st_mode & 0o666 | 0o600 if stat.S_ISREG(status.st_mode) else mode
            if output != "-" and os.path.samestat(status, os.stat(output)):
                raise Error("the output would replace the input", file=os.fsdecode(output))
    with atomic_output(output, force=force, mode=mode) as file:
        yield lambda data: _write_all(file, data)


def _write_all(file: BinaryIO, data: bytes) -> None:
    """An unbuffered file may take only a part at a time."""
    while data and (written := file.write(data)) is not None:
        data = data[written:]
