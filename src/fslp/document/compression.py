"""Compressing and decompressing whole files."""

from __future__ import annotations

import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, BinaryIO

from fslp.document.inputs import PackedInput, is_archive, is_forest, open_archive, open_input
from fslp.errors import Error, blame
from fslp.io.bases import entry_point, listed, offers
from fslp.io.opening import PACKED_EXTENSIONS, ByteInput, holds_bytes
from fslp.io.origins import Text, name_of
from fslp.io.output import atomic_output
from fslp.threads import ThreadPool

if TYPE_CHECKING:
    from fslp.archive.deltas.versions import Version

Output = str | os.PathLike[str] | BinaryIO

_SUFFIX = ".fslp"
_TABLES = "csv", "tsv"


@entry_point()
def compress(
    origin: object,
    output: Output | None = None,
    /,
    *,
    best: bool = False,
    force: bool = False,
    format: str | None = None,
    encoding: str | None = None,
    base: object = None,
) -> None:
    """Write the archive of a document, a grammar or a `Forest`.

    Every function of fslp reads an archive as it is, and `decompress` gives the same bytes back.

    Parameters
    ----------
    origin : path, bytes, binary file, Text, Document, Forest or JSON value
        XML, JSON, JSON Lines, CSV, TSV or a grammar. A string is a path, and "-" is standard input.
    output : path or binary file, optional
        By default, the path of `origin` with ".fslp" added. "-" is standard output. A path gets
        its file whole or not at all.
    best : bool, default False
        Make a smaller archive, which is several times slower to write and to read.
    force : bool, default False
        Replace an existing file.
    format, encoding : str, optional
        For an input whose content does not show them.
    base : path, bytes, binary file, Document, or a list of these, optional
        Write a delta against the first, unless that is a folder or a plain archive is no larger.
        If it or `origin` is a delta, the bases of those are looked for among all of them.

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
        if not (source.format.archivable or source.format.name in _TABLES):
            raise Error(
                f"fslp does not compress {source.format.name}; use xz or zstd, whose files every"
                " command reads",
                file=source.name,
            )
        if output is None:
            path = _path_of(origin)
            if isinstance(source, PackedInput) and path != "-":
                raise Error(
                    "this is an archive; to pack it anew, name the output with -o", file=path
                )
            output = path if path == "-" else path + _SUFFIX
        effort = efforts.BEST if best else efforts.DEFAULT
        allow_hole = isinstance(source, PackedInput) or readable is not origin
        with _writing(output, origin, force) as write:
            if old := _version_to_write_against(listed(base), origin, output):
                from fslp.archive.deltas.writer import write_delta

                write_delta(source, old, write, effort, allow_hole=allow_hole)
            else:
                write_archive(source, write, effort, allow_hole=allow_hole)


def _version_to_write_against(
    bases: list[object], origin: object, output: Output
) -> Version | None:
    """No file is its own base, so `compress *.json --base 1.json` leaves one plain archive."""
    if not bases:
        return None
    from fslp.archive.deltas.search import is_folder, version_in

    if is_folder(bases[0]) or _is_same_file(bases[0], origin):
        return None
    offered = offers.get()
    version = version_in(next(offer for offer in offered if offer.origin is bases[0]), offered)
    if any(_is_same_file(needed, output) for needed in version.origins):
        raise Error("the output would replace a file that the delta needs", file=name_of(output))
    return version


def _is_same_file(first: object, second: object) -> bool:
    if isinstance(first, str | os.PathLike) and isinstance(second, str | os.PathLike):
        with suppress(OSError):
            return "-" not in (first, second) and os.path.samefile(first, second)
    return False


@entry_point()
def decompress(
    origin: object, output: Output | None = None, /, *, force: bool = False, base: object = None
) -> None:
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
    base : path, bytes, binary file, Document, or a list of these, optional
        Files or folders among which the base of a delta is looked for.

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
def _archive(origin: object) -> Iterator[PackedInput]:
    name = name_of(origin)
    readable = origin._archive_file() if hasattr(origin, "_archive_file") else origin
    if not holds_bytes(readable):
        raise Error("this is not an fslp archive", file=name)
    with ByteInput(readable, name) as data:
        with blame(name):
            if not is_archive(data):
                raise Error("this is not an fslp archive")
            source = open_archive(data)
        yield source


def _restore(source: PackedInput, write: Callable[[bytes], object]) -> None:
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
    if _is_same_file(origin, output):
        raise Error("the output would replace the input", file=os.fsdecode(output))
    if isinstance(origin, str | os.PathLike) and origin != "-":
        with suppress(OSError):
            status = os.stat(origin)
            mode = status.st_mode & 0o666 | 0o600 if stat.S_ISREG(status.st_mode) else mode
    with atomic_output(output, force=force, mode=mode) as file:
        yield lambda data: _write_all(file, data)


def _write_all(file: BinaryIO, data: bytes) -> None:
    """An unbuffered file may take only a part at a time."""
    while data and (written := file.write(data)) is not None:
        data = data[written:]
