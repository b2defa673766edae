"""A slow reader of archives that follows docs/specifications/format.md.

Its `Reader` shares no code with the real one. The rest writes the parts of an archive back with
right checksums, whatever was done to them.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from hashlib import sha256
from io import BytesIO
from itertools import accumulate, islice
from pathlib import Path
from types import SimpleNamespace
from zlib import crc32

import pytest
from support.shapes import CLOSE, read_by_the_specification

import fslp
from fslp.archive.write import writer
from fslp.io.zstd import zstd

MAGIC = b"\x89FSLP\x01"
DOCS = Path(__file__).parents[2] / "docs" / "specifications"
GOLDEN = Path(__file__).parents[1] / "golden"


def _code_of(*pages):
    names = {}
    for page in pages:
        for code in re.findall(
            r"^```python\n(.*?)^```", (DOCS / page).read_text("utf-8"), re.S | re.M
        ):
            exec(code, names)
    return SimpleNamespace(**names)


specified = _code_of(
    "format.md", "format-mixing.md", "format-sorting.md", "format-wide-mixing.md", "format-delta.md"
)


def packed(origin, **options):
    fslp.compress(origin, archive := BytesIO(), **options)
    return archive.getvalue()


def in_blocks(origin, capacity, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writer, "CAPACITY", capacity)
        return packed(origin, **options)


def unpacked(archive, **options):
    fslp.decompress(archive, original := BytesIO(), **options)
    return original.getvalue()


def numbers(*values):
    coded = bytearray()
    for value in values:
        while value > 127:
            value, low = divmod(value, 128)
            coded.append(128 + low)
        coded.append(value)
    return bytes(coded)


def sized(data):
    return numbers(len(data)) + data


class Bytes(BytesIO):
    def __bool__(self):
        return self.tell() < len(self.getbuffer())

    def byte(self):
        return self.read(1)[0]

    def number(self):
        low = self.byte()
        return low if low < 128 else low - 128 + 128 * self.number()

    def numbers(self):
        while self:
            yield self.number()

    def sized(self):
        return self.read(self.number())

    def string(self):
        return bytes(iter(self.byte, 0))


def frames_of(archive):
    """Each frame as a list of its kind and its content."""
    data, frames = Bytes(archive.removeprefix(MAGIC)), []
    while data:
        frames.append([data.read(1), data.sized()])
        data.read(4)
    assert archive_of(frames) == archive
    return frames


def archive_of(frames):
    archive, checksum = [MAGIC], crc32(MAGIC)
    for kind, content in frames:
        frame = kind + sized(bytes(content))
        checksum = crc32(frame, checksum)
        archive += frame, checksum.to_bytes(4, "little")
    return b"".join(archive)


@dataclass
class Chunk:
    codec: int
    data: bytes
    size: int = 0

    @classmethod
    def read(cls, data):
        codec = data.number()
        return cls(codec, data.sized(), data.number() if codec else 0)

    def __bytes__(self):
        return numbers(self.codec) + sized(self.data) + (numbers(self.size) if self.codec else b"")

    def content(self, columns=(), base=b""):
        if self.codec == 1:
            prefix = zstd.ZstdDict(base, is_raw=True).as_prefix if len(base) >= 8 else None
            return zstd.decompress(b"\x28\xb5\x2f\xfd" + self.data, prefix)
        if self.codec == 4:
            return specified.decode_wide_mixing(self.data, self.size, columns, base)
        if self.codec == 3:
            return specified.decode_sorting(self.data, self.size)
        return specified.decode_mixing(self.data, self.size, columns) if self.codec else self.data


@dataclass
class Stream:
    layout: int
    guide: int
    chunk: Chunk
    size: int = 0
    sources: list[int] = field(default_factory=list)
    expanded_size: int = 0

    @classmethod
    def read(cls, data):
        quotes, layout = divmod(data.number(), 8)
        stream = cls(layout, data.number(), Chunk.read(data), data.number() if layout else 0)
        if quotes:
            stream.sources = [data.number() for _ in range(data.number() + 1)]
            stream.expanded_size = data.number()
        return stream

    def __bytes__(self):
        tail = [self.size] if self.layout else []
        tail += [len(self.sources) - 1, *self.sources, self.expanded_size] if self.sources else []
        head = numbers(self.layout + 8 * bool(self.sources), self.guide)
        return head + bytes(self.chunk) + numbers(*tail)


@dataclass
class Block:
    flags: int
    size: int
    events: int
    shape: Chunk
    outline: Chunk
    spelling: Chunk
    streams: list[Stream] = field(default_factory=list)
    first_line: int = 0

    @classmethod
    def read(cls, content):
        data = Bytes(content)
        flags, size, events = data.number(), data.number(), data.number()
        line = data.number() if flags & 2 else 0
        shape = Chunk.read(data) if flags & 2 else Chunk(0, data.sized())
        block = cls(flags, size, events, shape, Chunk.read(data), Chunk.read(data), [], line)
        while data:
            block.streams.append(Stream.read(data))
        return block

    def __bytes__(self):
        head = numbers(self.flags, self.size, self.events)
        if self.flags & 2:
            head += numbers(self.first_line) + bytes(self.shape)
        else:
            head += sized(self.shape.data)
        return head + b"".join(map(bytes, [self.outline, self.spelling, *self.streams]))


def blocks_of(archive):
    return [Block.read(content) for kind, content in frames_of(archive) if kind == b"B"]


def as_records(data, capacity):
    """An archive with its shapes as records, where they are few enough. Release 1.1 wrote such."""
    frames = frames_of(in_blocks(data, capacity))
    for frame in frames[1:-1]:
        block = Block.read(frame[1])
        events, row, at = Reader()._events(block.shape.content()), [], 0
        while at < len(events):  # a record is a tree or an unmatched event, and the leaves after it
            depths = accumulate((0, 1, -1)[event & 3] for event in islice(events, at, None))
            is_open = events[at] & 1
            end = next((i + 1 for i, d in enumerate(depths, at) if not (is_open and d)), at + 1)
            while end < len(events) and not events[end] & 3:
                end += 1
            row.append(numbers(end - at, *events[at:end]))
            at = end
        if len(table := list(dict.fromkeys(row))) <= 256:
            head = b"\3" + len(events).to_bytes(4, "little") + numbers(len(table))
            block.shape = Chunk(0, b"".join([head, *table, bytes(map(table.index, row))]))
            frame[1] = block
    return archive_of(frames)


class Reader:
    """`used` gathers a name for each feature of the format that was met."""

    def __init__(self):
        self.used = set()

    def original(self, archive, base=b""):
        frames, text = frames_of(archive), b""
        self.used |= {f"frame {kind.decode()}" for kind, _ in frames}
        delta = Bytes(frames.pop(0)[1]) if frames[0][0] == b"D" else None
        (header_kind, header), *frames, (_, end) = frames
        header = Bytes(header)
        format = header.sized().decode() if header_kind == b"N" else header.number()
        original, encoding = header.sized(), header.sized().decode()
        self.used |= {f"format {format}", *["mark"] * bool(original)}
        if delta:
            named = delta.read(32), delta.number(), int.from_bytes(delta.read(4), "little")
            assert named == (sha256(base).digest(), len(base), crc32(base))
            base = base.decode(encoding).encode() if encoding else base
            _, syntax = delta.numbers()
            patcher = specified.Patcher(base, syntax)
            text = b"".join(self._edited(patcher, Bytes(c)) for kind, c in frames if kind == b"P")
            assert not patcher.stack
        for kind, content in frames:
            if kind == b"B":
                block = Block.read(content)
                assert block.first_line in (0, 1 + len(re.findall(rb"\r\n?|\n", text)))
                text += self._text(block)
            elif kind == b"T":
                text += self._content(Chunk.read(Bytes(content)), "text")
        text = text.replace(b"\xff", b"\0") if header_kind == b"N" else text
        text = Bytes(text)
        for recoding in (Bytes(content) for kind, content in frames if kind == b"R"):
            piece = text.read(recoding.number()).decode().encode(encoding, "reindex")
            original += (
                self._content(Chunk.read(recoding), "patch", base=piece) if recoding else piece
            )
        original += text.read()
        assert end == numbers(len(original)) + crc32(original).to_bytes(4, "little")
        return original

    def _edited(self, patcher, part):
        size, edits = part.number(), self._content(Chunk.read(part), "edits")
        bits = (byte >> place & 1 for byte in part.sized() for place in range(8))
        starts = accumulate([256 * part.number() for _ in range(part.number())])
        primer = b"".join(patcher.base[start : start + 256] for start in starts)
        is_sorted, chunk = part.number(), Chunk.read(part)
        pieces = patcher.follow(Bytes(edits).numbers(), bits)
        columns = [piece[1] for piece in pieces if isinstance(piece, tuple) and not is_sorted]
        role = "primed values" if primer else "values"
        values = self._content(chunk, role, columns=columns, base=primer).split(b"\0")[:-1]
        each = Bytes(edits).numbers()
        for edit in each:
            self.used.add(f"operation {edit % 8}")
            list(islice(each, {5: 1, 6: 2}.get(edit % 8, 0)))
        self.used |= {f"value {value[:1].decode('latin-1')}" for value in values}
        text = specified.text_of(pieces, values, is_sorted)
        assert len(text) == size and not part
        return text

    def values(self, layout, content, count):
        data = Bytes(content)
        self.used.add(f"layout {layout}")
        if layout == 0:
            return [data.string() for _ in range(count)]
        entries = [data.string() for _ in range(data.number())]
        fresh = iter(entries)
        values = [entries[code - 1] if code else next(fresh) for code in self._series(data, count)]
        if layout == 2:
            series = [iter(self._series(data, data.number())) for _ in range(data.number())]
            values = [self._filled(Bytes(pattern), series, data) for pattern in values]
        assert not data
        return values

    def _content(self, chunk, role, **options):
        self.used.add(f"{role} in codec {chunk.codec}")
        return chunk.content(**options)

    def _series(self, data, count):
        differences, width = divmod(data.byte(), 16)
        self.used.add("differences" if differences else "series")
        planes, last = data.read(width * count), 0
        series = [int.from_bytes(planes[i::count], "little") for i in range(count)]
        if differences:
            steps = (-(code + 1) // 2 if code % 2 else code // 2 for code in series)
            return [last := (last + step) % 2**64 for step in steps]
        return series

    def _filled(self, pattern, series, hexadecimal):
        value, decimals = b"", 0
        while pattern:
            if (byte := pattern.byte()) > 4:
                value += bytes([byte])
                continue
            self.used.add(f"pattern byte {byte}")
            length = pattern.byte() if byte > 1 else 0
            if byte <= 2:
                value += b"%0*d" % (length, next(series[min(decimals, 7)]))
                decimals += 1
            else:
                digits = hexadecimal.read(length).hex().encode()
                value += digits if byte == 3 else digits.upper()
        return value

    def _text(self, block):
        outline = Bytes(self._content(block.outline, "outline"))
        traits, names, literals = [], [], []
        for _ in range(outline.number()):
            traits.append(outline.byte())
            names.append(outline.string() if traits[-1] & 0x10 else None)
            if traits[-1] & 0x80:
                outline.string()
            literals.append(self._literal(outline, traits[-1]) if block.flags & 2 else None)
            traits[-1] |= 0x100 * bool(literals[-1])
            self.used |= {
                f"kind {traits[-1] & 15}",
                *(f"trait {traits[-1] & 16 << i}" for i in range(4)),
            }
        depth = outline.number()
        ancestors = [outline.number() for _ in range(outline.number())]
        self.used |= {f"flags {block.flags}", *["ancestors"] * bool(ancestors)}

        events = self._events(self._content(block.shape, "shape"))
        depths, parents, roles, columns = _walk(events, traits, depth, ancestors)
        values = iter(self._all_values(block.streams, list(outline.numbers()), columns))

        data = Bytes(self._content(block.spelling, "spelling"))
        unit, tail, spellings = data.string(), data.string(), []
        for _ in range(data.number()):
            flags = data.byte()
            self.used.add(f"spelling flags {flags}")
            spellings.append([data.string() if has else None for has in (flags & 1, 1, flags & 2)])
        gaps = Bytes(data.sized()).numbers()
        spelled = specified.spelling_numbers(events, traits, depths, parents, gaps, data.numbers())

        text = []
        for i, number in enumerate(spelled):
            line, before, after = spellings[number]
            own = {role: next(values) for role in roles[i]}
            name = own.get("key", names[parents[i] if events[i] == CLOSE else events[i] >> 2])
            text += [] if line is None else [line, unit * (depths[i] - 1)]
            text += [before] if after is None else [before, name, after]
            literal = events[i] != CLOSE and literals[events[i] >> 2]
            text.append(literal(depths[i]) if literal else own.get("raw", b""))
        assert (len(events), sum(map(len, text)) + len(tail)) == (block.events, block.size)
        return b"".join(text) + tail

    def _literal(self, outline, traits):
        """The raw value as a function of the depth, or None."""
        form = outline.byte()
        self.used.add(f"form {form}")
        if not form:
            return None
        raw = outline.string()
        if traits & 0x40:
            outline.string()
        unit, less = (outline.string(), outline.number()) if form == 2 else (b"", 0)
        return lambda depth: raw + unit * (depth - less)

    def _events(self, shape):
        self.used.add(f"shape codec {shape[0]}")
        if shape[0] == 1:
            return list(read_by_the_specification(shape))
        data = Bytes(shape[5:])
        phrases = [[data.number() for _ in range(data.number())] for _ in range(data.number())]
        if shape[0] == 3:
            return [event for byte in data.read() for event in phrases[byte]]
        escaped = Bytes(data.sized())
        self.used |= {*["escape"] * bool(escaped)}
        rows = ([escaped.number()] if byte == 255 else phrases[byte] for byte in data.read())
        return [event for row in rows for event in row]

    def _all_values(self, streams, stream_of, columns):
        values = {}
        for number, stream in sorted(enumerate(streams), key=lambda pair: pair[1].guide):
            indexes = [index for index, column in enumerate(columns) if stream_of[column] == number]
            is_plain = not (stream.layout or stream.guide or stream.sources)
            known = [columns[index] for index in indexes] if is_plain else []
            if stream.guide:
                self.used.add("guide")
                distinct, classes = {}, [0]
                for index, column in enumerate(columns):
                    guides = stream_of[column] == stream.guide - 1
                    classes.append(
                        distinct.setdefault(values[index], len(distinct) + 1)
                        if guides
                        else classes[-1]
                    )
                indexes.sort(key=classes.__getitem__)
            content = self._content(stream.chunk, "stream", columns=known)
            values.update(
                zip(indexes, self.values(stream.layout, content, len(indexes)), strict=True)
            )
        values = [values[index] for index in range(len(columns))]
        self.used |= {"quotation" for stream in streams if stream.sources}
        sources = [stream.sources for stream in streams]
        specified.expand_quotations(values, [stream_of[column] for column in columns], sources)
        return values


def _walk(events, traits, depth, ancestors):
    """The depth, parent and roles of each event, and the column of each value."""
    path = [[label, 0] for label in [specified.TOP, *ancestors]]
    depths, parents, roles, columns = [], [], [], []
    numbering = defaultdict(lambda: len(numbering))
    for event in events:
        parent, siblings = path[-1]
        depths.append(depth + len(path) - 1 - len(ancestors))
        parents.append(parent)
        roles.append([])
        if event == CLOSE:
            path.pop()
            continue
        own = traits[label := event >> 2]
        roles[-1] += ["key"] * (own & 15 >= 6 and own & 0x20 > 0)
        roles[-1] += ["raw"] * (own & 15 in (1, 2, 3, 4, 5, 8, 9) and own != 0x23 and own < 0x100)
        roles[-1] += ["resolved"] * (own & 0x140 == 0x40)
        position = min(siblings, 15) if own in (8, 9) else 0
        columns += [numbering[parent, label, role, position] for role in roles[-1]]
        path[-1][1] += 1
        if event & 1:
            path.append([label, 0])
    return depths, parents, roles, columns
