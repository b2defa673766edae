"""The codecs that pack an archive's byte strings. A packed string is a chunk."""

from collections.abc import Callable, Iterator, Sequence

from fslp.archive.container import FieldReader, damaged, sized, too_new, varints
from fslp.io.zstd import zstd
from fslp.native import archive

STORED, ZSTD, MIXING, SORTING, WIDE_MIXING = range(5)
MODELS = MIXING, WIDE_MIXING  # the codecs that are told the column of each value

Poll = Callable[[], None]  # called now and then; raises to stop the work

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"  # the same in every frame, and so left out
_WINDOW_BITS = 24
_SLICE = 1 << 19  # the most that is packed between two checks
_PIECE = 1 << 17  # the most that is unpacked at once
_OWN_TABLES = 256  # a part of this size is worth entropy tables of its own


def no_poll() -> None:
    """Stands in for a poll where only a signal can stop the work."""


class Chunk:
    """A chunk as it stands in an archive."""

    def __init__(self, fields: FieldReader) -> None:
        self.codec = fields.number()
        if self.codec > WIDE_MIXING:
            raise too_new(f"codec {self.codec}")
        self._data = fields.view(fields.number())
        self.size = len(self._data) if self.codec == STORED else fields.number()

    def unpack(self, poll: Poll = no_poll, *, columns: bytes = b"", base: bytes = b"") -> bytes:
        """Return the content. `columns` and `base` must be those that it was packed with."""
        return b"".join(self.pieces(poll, columns=columns, base=base))

    def pieces(self, poll: Poll, *, columns: bytes = b"", base: bytes = b"") -> Iterator[bytes]:
        """Like `unpack`, but yield the content in pieces."""
        if self.codec == ZSTD:
            yield from _zstd_pieces(self._data, self.size, base)
            return
        data = bytes(self._data)
        if self.codec == STORED:
            yield data
        elif self.codec == MIXING:
            yield archive.mix_decode(data, self.size, columns, poll)
        elif self.codec == WIDE_MIXING:
            yield archive.wide_mix_decode(data, self.size, columns, poll, base)
        else:
            yield archive.sort_decode(data, self.size)


def _zstd_pieces(packed: memoryview, size: int, base: bytes) -> Iterator[bytes]:
    """Yield pieces that fit the processor's cache. A whole stream would be copied twice more."""
    options: dict[int, int] = {zstd.DecompressionParameter.window_log_max: _WINDOW_BITS}
    decompressor = zstd.ZstdDecompressor(_prefix(base), options)
    data: bytes | memoryview = _ZSTD_MAGIC
    taken = 0
    while not decompressor.eof:
        try:
            piece = decompressor.decompress(data, min(size + 1, _PIECE))
        except zstd.ZstdError:
            raise damaged("a chunk cannot be unpacked") from None
        size -= len(piece)
        if size < 0:
            raise damaged("a chunk unfolds beyond its size")
        yield piece
        data = packed[taken : taken + _PIECE] if decompressor.needs_input else b""
        taken += len(data)
        if not piece and not data:
            break
    if size or not decompressor.eof or decompressor.unused_data or taken < len(packed):
        raise damaged("a chunk does not have its size")


def store(content: bytes) -> bytes:
    return varints(STORED) + sized(content)


def compress_zstd(
    parts: Sequence[bytes], level: int, poll: Poll = no_poll, *, base: bytes = b""
) -> bytes:
    """Return a chunk of the joined parts, packed by Zstandard. It may copy from `base`."""
    size = sum(map(len, parts))
    option = zstd.CompressionParameter
    options: dict[int, int] = {
        option.compression_level: level,
        option.window_log: _WINDOW_BITS,
        option.content_size_flag: False,
    }
    compressor = zstd.ZstdCompressor(options=options, zstd_dict=_prefix(base))
    compressor.set_pledged_input_size(size)
    packed = []
    for index, part in enumerate(parts):
        if index and len(part) >= _OWN_TABLES:
            packed.append(compressor.flush(compressor.FLUSH_BLOCK))
        for start in range(0, len(part), _SLICE):
            poll()
            packed.append(compressor.compress(memoryview(part)[start : start + _SLICE]))
    packed.append(compressor.flush())
    return _chunk(ZSTD, b"".join(packed).removeprefix(_ZSTD_MAGIC), parts)


def compress_mixing(
    content: bytes, poll: Poll, *, columns: bytes = b"", base: bytes = b""
) -> bytes:
    """Return a chunk packed by context mixing. `columns` has a uint32 for each value."""
    from fslp.native import encoder

    return _chunk(WIDE_MIXING, encoder.wide_mix_encode(content, columns, poll, base), [content])


def compress_sorting(content: bytes) -> bytes:
    """Return a chunk packed by block sorting, if that codec can hold so much."""
    from fslp.native import encoder

    if not 0 < len(content) < 1 << 24:
        return store(content)
    return _chunk(SORTING, encoder.sort_encode(content), [content])


def _chunk(codec: int, packed: bytes, parts: Sequence[bytes]) -> bytes:
    size = sum(map(len, parts))
    if len(packed) + 1 >= size:
        return store(b"".join(parts))
    return varints(codec) + sized(packed) + varints(size)


def _prefix(base: bytes) -> tuple[zstd.ZstdDict, int] | None:
    # Zstandard takes no dictionary of under 8 bytes.
    return zstd.ZstdDict(base, is_raw=True).as_prefix if len(base) >= 8 else None
