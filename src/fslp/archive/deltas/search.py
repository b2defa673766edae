"""Finding the base of a delta among the files that the user has offered, and restoring it."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from io import BufferedIOBase, BytesIO
from typing import Any

from fslp.archive import MAGIC
from fslp.archive.deltas.versions import Version, original_of
from fslp.archive.read.edits import BaseName
from fslp.archive.read.reader import ArchiveReader
from fslp.errors import Error, blame
from fslp.io.bases import Offer
from fslp.io.opening import ByteInput, chunks_of, holds_bytes
from fslp.io.origins import Text, is_document, name_of

_listing = threading.Lock()  # the threads of a job share its offers, and a pipe is read only once


class _Candidate:
    """An offered file, with what can be known of its content without decoding it."""

    def __init__(self, origin: Any) -> None:
        self.origin, self.name = origin, name_of(origin)
        self.base: BaseName | None = None
        self._size: int | None = None
        self._checksum: int | None = None
        self._piped: Version | None = None  # raw bytes that cannot be read again
        self._readable = origin._archive_file().getvalue() if is_document(origin) else origin
        if not holds_bytes(self._readable):
            raise Error("a base must be a path, bytes, a binary file or a Document", file=self.name)
        with ByteInput(self._readable, self.name) as data, blame(self.name):
            stream: BufferedIOBase = data.stream
            self._is_archive = data.stream.peek(len(MAGIC)) == MAGIC
            if self._is_archive:
                if not _can_be_read_again(origin):
                    self._readable = stream.read()
                    stream = BytesIO(self._readable)
                archive = ArchiveReader(stream)
                deque(archive.parts(), maxlen=0)
                self._size, self._checksum = archive.size, archive.checksum
                self.base = archive.delta.base if archive.delta else None
            elif not _can_be_read_again(origin):
                self._piped = Version(chunks_of(data.stream))
            elif isinstance(origin, str | os.PathLike) and not data.is_packed:
                self._size = os.path.getsize(origin)

    def may_be(self, wanted: BaseName) -> bool:
        return self._size in (None, wanted.size) and self._checksum in (None, wanted.checksum)

    def restore(self, base: Version | None = None) -> Version:
        if self._piped:
            return self._piped
        with ByteInput(self._readable, self.name) as data, blame(self.name):
            if self._is_archive:
                archive = ArchiveReader(data.stream)
                version = Version(original_of(archive, base))
                version.depth = archive.delta.depth if archive.delta else 0
            else:
                version = Version(chunks_of(data.stream))
        _, self._size, self._checksum = version.name
        version.origins = [self.origin, *(base.origins if base else [])]
        return version


# For each version that is looked for: the delta that is based on it, and what that delta gives.
_Needs = dict[BaseName, tuple[_Candidate, BaseName] | None]


def is_folder(origin: object) -> bool:
    return isinstance(origin, str | os.PathLike) and origin != "-" and os.path.isdir(origin)


def _can_be_read_again(origin: object) -> bool:
    if isinstance(origin, str | os.PathLike):
        return origin != "-" and os.path.isfile(origin)
    return isinstance(origin, bytes | bytearray | memoryview | Text) or is_document(origin)


def _readable(origins: Iterable[object]) -> Iterator[_Candidate]:
    """The user has not said that each of these is a base, so any other file is passed over."""
    for origin in filter(_can_be_read_again, origins):
        with suppress(Error):
            yield _Candidate(origin)


def _candidates(offer: Offer) -> list[_Candidate]:
    origin: Any = offer.origin
    with _listing:
        if offer.contents is not None:
            pass
        elif is_folder(origin):
            with blame(name_of(origin)):
                names = sorted(os.listdir(origin))
            offer.contents = [*_readable(os.path.join(origin, name) for name in names)]
        else:
            offer.contents = [*_readable([origin])] if offer.is_operand else [_Candidate(origin)]
        return offer.contents


def version_in(offer: Offer, others: Sequence[Offer]) -> Version:
    """Restore the one file that is offered. If it is a delta, its base is among the others."""
    (candidate,) = _candidates(offer)
    with blame(candidate.name):
        return candidate.restore(candidate.base and find_version(candidate.base, others))


def find_version(wanted: BaseName, offers: Sequence[Offer]) -> Version:
    """Restore the version with this name, through the shortest chain of deltas that gives it."""
    candidates = [candidate for offer in offers for candidate in _candidates(offer)]
    needed_by: _Needs = {wanted: None}
    waiting, missing, troubles = deque([wanted]), [], {}
    while waiting:
        name = waiting.popleft()
        likely = [candidate for candidate in candidates if candidate.may_be(name)]
        for candidate in (each for each in likely if not each.base):
            try:
                version = candidate.restore()
            except Error as error:  # it may be another file, or another copy may be intact
                troubles[candidate] = f" ({error})"
                continue
            if version.name == name:
                return _last_of_chain(version, needed_by)
        deltas = [(each, each.base) for each in likely if each.base]
        missing += [] if deltas else [name]
        for delta, base in deltas:
            if base not in needed_by:
                needed_by[base] = delta, name
                waiting.append(base)

    if not missing:
        cycle = {each.name for each in candidates if each.base and any(map(each.may_be, needed_by))}
        raise Error(
            f"the base of this delta is {wanted}, but the deltas that could give it form a cycle"
            f" ({', '.join(sorted(cycle))}); name a version that stands alone with --base"
        )
    step = needed_by[missing[0]]
    whose = (
        f"this delta depends on {step[0].name}, whose base" if step else "the base of this delta"
    )
    named = ", ".join(name_of(offer.origin) for offer in offers if not offer.is_operand)
    advice = f"it is not in {named}" if named else "name it, or its folder, with --base"
    raise Error(f"{whose} is {missing[0]}; {advice}{''.join(troubles.values())}")


def _last_of_chain(version: Version, needed_by: _Needs) -> Version:
    while step := needed_by[version.name]:
        delta, name = step
        if (version := delta.restore(version)).name != name:
            raise Error(f"this delta needs {name}, and {delta.name} has only its size and checksum")
    return version
