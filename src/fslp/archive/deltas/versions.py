"""The whole bytes of one version, held so that edits can refer to any part of them."""

from collections.abc import Iterable, Iterator
from hashlib import sha256
from itertools import chain
from zlib import crc32

from fslp.archive.read.edits import BaseName
from fslp.archive.read.reader import ArchiveReader
from fslp.io import decoding
from fslp.io.opening import CHUNK
from fslp.native.deltas import Spool
from fslp.threads import ThreadPool

IN_MEMORY = 1 << 25  # a longer text goes to a temporary file


def spooled(chunks: Iterable[bytes]) -> Spool:
    spool = Spool(IN_MEMORY)
    for chunk in chunks:
        spool.append(chunk)
    return spool


def chunks_in(spool: Spool, start: int = 0) -> Iterator[bytes]:
    return (spool.read(at, CHUNK) for at in range(start, spool.size, CHUNK))


class Version:
    def __init__(self, chunks: Iterable[bytes]) -> None:
        self.spool = Spool(IN_MEMORY)
        digest, checksum = sha256(), 0
        for chunk in chunks:
            self.spool.append(chunk)
            digest.update(chunk)
            checksum = crc32(chunk, checksum)
        self.name = BaseName(digest.digest(), self.spool.size, checksum)
        self.depth = 0  # as the delta that it came from declares it
        self.origins: list[object] = []  # all that it was restored from

    def text(self, encoding: str) -> Spool:
        """Return what the edits of a delta in this encoding refer to."""
        if encoding == decoding.UTF8:
            return self.spool
        return spooled(text for _, text in decoding.transcoded(chunks_in(self.spool), encoding))


def original_of(archive: ArchiveReader, base: Version | None) -> Iterator[bytes]:
    """Yield the bytes that an archive was made from. Only a delta needs a `base`."""
    if base:
        archive.find_base = lambda: base.text(archive.encoding)
    with ThreadPool(most=2) as pool:
        yield from chain([archive.bom], (original for original, _ in archive.pieces(pool)))
