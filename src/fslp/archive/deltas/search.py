"""Finding the base of a delta among the files that the user has offered, and restoring it."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from io import BytesIO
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
        self._raw: Version | None = None
        if is_document(origin):
            origin = origin._archive_file().getvalue()
        elif not holds_bytes(origin):
            raise Error("a base must be a path, bytes, a binary file or a Document", file=self.name)
        with ByteInput(origin, self.name) as data, blame(self.name):
            is_archive = data.stream.peek(len(MAGIC)) == MAGIC
            if not _can_be_read_again(origin):
                if not is_archive:
                    self._raw = Version(chunks_of(data.stream))
                    return
                origin = data.stream.read()
            self._readable = origin
            if is_archive:
                archive = ArchiveReader(
                    BytesIO(origin) if origin is not self.origin else data.stream
                )
                deque(archive.parts(), maxlen=0)
                self._size, self._checksum = archive.size, archive.checksum
                self.base = archive.delta.base if archive.delta else None
            elif isinstance(origin, str | os.PathLike) and not data.is_packed:
                self._size = os.path.getsize(origin)

    def may_be(self, wanted: BaseName) -> bool:
        return self._size in (None, wanted.size) and self._checksum in (None, wanted.checksum)

    def restore(self, base: Version | None = None) -> Version:
        if self._raw:
            return self._raw
        with ByteInput(self._readable, self.name) as data, blame(self.name):
            if self._checksum is None:
                version = Version(chunks_of(data.stream))
            else:
                archive = ArchiveReader(data.stream)
                version = Version(original_of(archive, base))
                version.depth = archive.delta.depth if archive.delta else 0
        version.origins = [self.origin, *(base.origins if base else [])]
        return version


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
    needed_by: dict[BaseName, tuple[_Candidate, BaseName] | None] = {wanted: None}
    waiting, missing = deque([wanted]), []
    while waiting:
        name = waiting.popleft()
        likely = [candidate for candidate in candidates if candidate.may_be(name)]
        for version in (candidate.restore() for candidate in likely if not candidate.base):
            if version.name != name:
                continue
            while step := needed_by[version.name]:
                delta, name = step
                if (version := delta.restore(version)).name != name:
                    raise Error(f"the base of this delta is {name}, which {delta.name} is not")
            return version
        deltas = [(each, each.base) for each in likely if each.base]
        missing += [] if deltas else [name]
        for delta, base in deltas:
            if base not in needed_by:
                needed_by[base] = delta, name
                waiting.append(base)

    if not missing:
        names = ", ".join(
            dict.fromkeys(
                each.name for each in candidates if each.base and any(map(each.may_be, needed_by))
            )
        )
        raise Error(
            f"the base of this delta is {wanted}, but the deltas that could give it form a cycle"
            f" ({names}); name a version that stands alone with --base"
        )
    step = needed_by[missing[0]]
    needer = (
        f"this delta depends on {step[0].name}, whose base" if step else "the base of this delta"
    )
    named = ", ".join(name_of(offer.origin) for offer in offers if not offer.is_operand)
    advice = f"it is not in {named}" if named else "name it, or its folder, with --base"
    raise Error(f"{needer} is {missing[0]}; {advice}")
