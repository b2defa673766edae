"""Opening the three versions, and giving them one format, one encoding and one kind of line end."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from fslp.errors import Error
from fslp.formats.json import JSON
from fslp.formats.table import EmptyInput, format_of_name
from fslp.io.opening import holds_bytes
from fslp.io.origins import is_document, is_file, name_of
from fslp.merging.ropes import BASE, OURS, THEIRS, changed
from fslp.merging.sources import Source
from fslp.merging.syntax.table import family_of


def open_versions(
    origins: Sequence[object], format: str | None, encoding: str | None, path: str | None = None
) -> list[Source]:
    """`path` is what the file is called, if the versions have only temporary names."""
    streams = [id(x) if is_file(x) else "-" for x in origins if is_file(x) or x == "-"]
    if len(set(streams)) < len(streams):
        raise Error("a stream can be only one of the three inputs")
    names = [name_of(origin) for origin in origins]
    path = path or next(filter(format_of_name, names[::-1]), None)

    def opened(version: int, format: str | None) -> Source:
        origin = origins[version]
        if not (holds_bytes(origin) or is_document(origin)):
            raise Error("a merge is of texts, and this is a value", file=names[version])
        try:
            source = Source.open(origin, format, encoding, path)
        except Error as error:
            error.file = names[version]
            raise
        source.name = names[version]
        return source

    ours, theirs = opened(OURS, format), opened(THEIRS, format)
    try:
        base = opened(BASE, format)
    except EmptyInput:  # as git has it, when both sides added the file
        base = Source(ours, ())
    versions = [base, ours, theirs]
    if not base.size:
        base.format = ours.format
    if len({source.format for source in versions}) > 1:
        _choose_format(versions, path)
    family_of(ours, "merge")
    target = changed([(source.encoding, source.bom) for source in versions])
    for source in versions:
        source.encoding, source.bom = target
    return versions


def _choose_format(versions: list[Source], path: str | None) -> None:
    """A .yaml file can look like JSON in one version, and not in another."""
    others = {source.format for source in versions} - {JSON}
    named = (path and format_of_name(path)) or (len(others) == 1 and others.pop())
    if not named or any(source.format.model is not named.model for source in versions):
        formats = " and ".join(sorted({source.format.name for source in versions}))
        raise Error(f"the versions read as {formats}; name their one format with --format")
    chosen = next((source.format for source in versions if source.format == named), named)
    for source in versions:
        source.format = chosen


def with_one_line_end(versions: Sequence[Source]) -> list[Source]:
    """If a side has converted all its line ends, convert those of the other versions too."""
    ends = [source.newline if _has_lines(source) else None for source in versions]
    if len(set(ends) - {None}) < 2 or not all(map(_has_one_line_end, versions)):
        return list(versions)
    wanted = changed([end or ends[BASE] for end in ends]) or b"\n"
    return [s if s.newline == wanted else Source(s, _converted(s, wanted)) for s in versions]


def _has_lines(source: Source) -> bool:
    return source.newline in source.read(0, 1 << 16)


def _has_one_line_end(source: Source) -> bool:
    return all(
        chunk.count(b"\r") == chunk.count(b"\r\n") == chunk.count(b"\n") * (len(source.newline) - 1)
        for chunk in _uncut_chunks(source)
    )


def _converted(source: Source, wanted: bytes) -> Iterator[bytes]:
    return (chunk.replace(source.newline, wanted) for chunk in _uncut_chunks(source))


def _uncut_chunks(source: Source) -> Iterator[bytes]:
    held = b""
    for chunk in source.chunks():
        chunk, held = held + chunk.removesuffix(b"\r"), b"\r" * chunk.endswith(b"\r")
        yield chunk
    yield held
