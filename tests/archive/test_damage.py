"""A damaged or forged archive gives an Error: never wrong bytes, another exception or a hang."""

import random
import re
from contextlib import suppress
from io import BytesIO
from itertools import permutations, product
from types import SimpleNamespace

import pytest
from support.archives import (
    GOLDEN,
    Block,
    Chunk,
    Stream,
    archive_of,
    frames_of,
    numbers,
    packed,
    unpacked,
)
from support.shapes import CLOSE, leaf, opening, pack

import fslp
from fslp.document.compression import verify
from fslp.document.info import facts
from fslp.native import shape

SMALL = ["catalogue.xml.best", "ledger.json", "signs.xml", "tower.slp"]
PAIR = packed(b"[1, 2]")


def golden(name):
    return (GOLDEN / f"{name}.fslp").read_bytes()


def flips(data):
    for bit in range(8 * len(data)):
        flipped = bytearray(data)
        flipped[bit // 8] ^= 1 << bit % 8
        yield bytes(flipped)


def piped(data):
    return SimpleNamespace(read=BytesIO(data).read)


def refusal(archive):
    """The causes for which it is refused as a file and in a pipe."""
    causes = set()
    for origin in archive, piped(archive):
        with pytest.raises(fslp.Error) as caught:
            unpacked(origin)
        causes.add(caught.value.cause)
    return " / ".join(causes)


@pytest.mark.parametrize("name", SMALL)
def test_every_truncation_and_every_flipped_bit(name):
    archive = golden(name)
    original = unpacked(archive)
    truncations = [archive[:size] for size in range(len(archive))]
    for damaged in [*truncations, *flips(archive), archive + b"\0", archive * 2]:
        for read in unpacked, fslp.load, facts, fslp.digest:
            with pytest.raises(fslp.Error):
                read(damaged)
        with pytest.raises(fslp.Error):
            fslp.decompress(piped(damaged), written := BytesIO())
        assert original.startswith(written.getvalue())


def test_frames_that_are_dropped_doubled_or_swapped():
    frames = frames_of(golden("blocks.json"))
    for i in range(len(frames)):
        assert "damaged" in refusal(archive_of(frames[:i] + frames[i + 1 :]))
        assert "damaged" in refusal(archive_of(frames[: i + 1] + frames[i:]))
    for order in list(permutations(frames[1:4]))[1:]:
        assert "damaged" in refusal(archive_of([frames[0], *order, *frames[4:]]))


def read_in_every_way(archive, original):
    with suppress(fslp.Error):
        assert unpacked(archive) == original
    with suppress(fslp.Error):
        facts(archive)
    for read in (
        fslp.digest,
        verify,
        lambda each: fslp.equal(each, each),
        lambda each: fslp.diff(each, original).report(),
    ):
        with suppress(fslp.Error):
            read(archive)
    with suppress(fslp.Error):
        if isinstance(document := fslp.load(archive), fslp.Document):
            document._prolog()
            for block in document._blocks():
                block.values(block.labels), block.keys(block.labels), block.spellings()
            if document.shape.nodes:
                document.cursor().to_python()


def with_stored_chunks(frames):
    """Damage then reaches what is behind the codecs."""
    for kind, content in frames:
        if kind == b"B":
            content = Block.read(content)
            streams = (stream.chunk for stream in content.streams)
            for chunk in content.shape, content.outline, content.spelling, *streams:
                chunk.codec, chunk.data = 0, chunk.content()
        yield [kind, bytes(content)]


@pytest.mark.parametrize(
    "name", [*SMALL, "catalogue.xml", "blocks.json", "wide.json", "visits.jsonl"]
)
def test_damage_under_right_checksums(name):
    original, frames = unpacked(golden(name)), frames_of(golden(name))
    choices = [frames] if "best" in name else [frames, list(with_stored_chunks(frames))]
    rng = random.Random(name)
    for _ in range(250):
        forged = [list(frame) for frame in rng.choice(choices)]
        (frame,) = rng.choices(forged, [len(content) for _, content in forged])
        content = frame[1] = bytearray(frame[1])
        at = rng.randrange(len(content))
        content[at] = rng.choice([0, 1, 2, 127, 255, content[at] ^ 1 << rng.randrange(8)])
        read_in_every_way(archive_of(forged), original)


def forged(pair=PAIR, **changes):
    """The archive of [1, 2] with other fields in its block."""
    frames = frames_of(pair)
    block = Block.read(frames[1][1])
    plain_labels = {"flags": 0, "outline": stored(b"\2\7\x09\0\0\0\0")}
    frames[1][1] = Block(**vars(block) | plain_labels | changes)
    return archive_of(frames)


def stored(data):
    return Chunk(0, data)


def plain(guide=0):
    return Stream(0, guide, stored(b""))


def events(*row):
    return {"shape": stored(shape.compress(pack(row))), "events": len(row)}


def laid_out(layout, content, size=4):
    return {"streams": [Stream(layout, 0, stored(content), size)]}


HUGE = 2**31 - 1
IMPOSSIBLE = [
    ("out of range", {"events": 2**22 + 1}),
    ("out of range", {"size": 2**62}),
    ("larger than its block", {"events": 3}),
    ("wrong size", {"events": 5}),
    ("closed that is not open", events(leaf(1), CLOSE, leaf(1), leaf(1))),
    ("label is misused", events(opening(1), leaf(1), leaf(1), CLOSE)),
    ("shape", events(opening(0), leaf(2), leaf(1), CLOSE)),
    ("columns do not fit", events(opening(0), leaf(1), CLOSE)),
    ("no known kind", {"outline": stored(b"\2\7\x0d\0\0\0\0")}),
    ("out of range", {"outline": stored(numbers(HUGE))}),
    ("out of range", {"outline": stored(b"\2\7\x09\0\0\0\1")}),
    ("has no parent", {"outline": stored(b"\2\7\x09\5\0\0\0")}),
    ("outline is too large", {"outline": Chunk(1, b"", 2**30)}),
    ("spelling is too large", {"spelling": Chunk(1, b"", HUGE)}),
    ("spelling is missing", {"spelling": stored(b"\0\0\1\0[\0\0")}),
    ("indentation is too wide", {"spelling": stored(b" " * 9 + b"\0\0\0\0")}),
    ("impossible guide", {"streams": [plain(guide=1)]}),
    ("impossible guide", {"streams": [plain(guide=2), plain(guide=1)]}),
    ("impossible guide", {"streams": [plain(guide=9)]}),
    ("too many streams", {"streams": [plain()] * 4097}),
    ("too many guided", {"streams": [plain()] + [plain(guide=1)] * 257}),
    ("values are too large", {"streams": [Stream(0, 0, Chunk(2, b"x", 2**30))]}),
    ("layout is too large", {"streams": [Stream(1, 0, Chunk(1, b"x", 2**30), 4)]}),
    ("block is too large", {"streams": [Stream(0, 0, Chunk(1, b"x", HUGE))] * 2}),
    ("does not fit the shape", laid_out(0, b"1\0002\0\0")),
    ("does not fit the shape", laid_out(0, b"\0\00012")),
    ("beyond its size", laid_out(0, b"11\0002\0")),
    ("shorter than its size", laid_out(0, b"\0002\0")),
    ("checksum of the original", laid_out(0, b"1\0003\0")),
    ("lacks an entry", laid_out(1, b"\0011\0\1\0\2")),
    ("beyond its size", laid_out(1, b"\001111\0\1\0\1")),
    ("too wide", laid_out(1, b"\0011\0\x09")),
    ("number is missing", laid_out(2, b"\1\1\0\1\0\1\0")),
    ("pattern is cut short", laid_out(2, b"\1\2\0\1\0\1\0")),
    ("runs past its end", laid_out(2, b"\1\3\xff\0\1\0\1\0")),
]


@pytest.mark.parametrize(("cause", "changes"), IMPOSSIBLE, ids=[cause for cause, _ in IMPOSSIBLE])
def test_impossible_blocks(cause, changes):
    assert cause in refusal(forged(**changes))


@pytest.mark.parametrize(
    ("cause", "changes"),
    [
        ("a number is not one", laid_out(0, b"1\0x\0")),
        (
            "a label is misused",  # a true that has a child, which no value is read to reach
            events(opening(0), opening(1), leaf(1), CLOSE, CLOSE)
            | {"outline": stored(b"\2\7\x0a\0\0"), "streams": []},
        ),
    ],
)
def test_impossible_nodes_under_a_cursor(cause, changes):
    with pytest.raises(fslp.Error, match=cause):
        fslp.load(forged(**changes)).cursor().to_python()


def nodes(labels, *row, **changes):
    """The block has these labels and events, and no column."""
    return events(*row) | {"outline": stored(labels + b"\0\0"), "streams": []} | changes


NOT_FROM_A_READER = [
    ("a number is not one", laid_out(0, b"1\0x\0")),
    ("a number is not one", laid_out(0, b"\00001\0")),
    ("not UTF-8", laid_out(0, b"\xff\0a\0") | {"outline": stored(b"\2\7\x08\0\0\0\0")}),
    ("impossible escape", laid_out(0, b"\\\0a\0") | {"outline": stored(b"\2\7\x08\0\0\0\0")}),
    ("out of place", nodes(b"\2\6\x0a", opening(0), leaf(1), CLOSE)),  # a member with no key
    ("out of place", nodes(b"\1\x10a\0", opening(0), CLOSE)),  # an element in JSON
    ("label is misused", nodes(b"\1\7", leaf(0))),
    ("left open", nodes(b"\1\7", opening(0))),
    ("closed that is not open", nodes(b"\1\x0a", leaf(0), CLOSE)),
    ("does not start where", nodes(b"", leaf(1), outline=stored(b"\2\7\x0a\1\1\0"))),
    ("no known form", nodes(b"\1\7\1x\0", opening(0), CLOSE, flags=2)),
]


@pytest.mark.parametrize(("cause", "changes"), NOT_FROM_A_READER)
def test_a_sink_gets_only_events_that_a_reader_could_give(cause, changes):
    for read in fslp.digest, lambda archive: fslp.equal(archive, archive):
        with pytest.raises(fslp.Error, match=cause):
            read(forged(**changes))


def test_a_stored_number_is_taken_just_if_json_allows_it():
    roomy = packed(b"[1,%s2]" % (b" " * 80))
    digits = ["", "0", "7", "07", *("1" * length for length in (14, 15, 16, 29, 30, 31, 32))]
    fractions = ["", ".", ".5", "..5", ".5.5", "." + "5" * 15, ",5"]
    for parts in product(["", "-", "--", "+"], digits, fractions, ["", "e", "e-1", "-", ":", "/"]):
        number = "".join(parts).encode()
        archive = forged(roomy, **laid_out(0, b"1\0%s\0" % number, len(number) + 3))
        if re.fullmatch(rb"-?(0|[1-9]\d*)(\.\d+)?(e-?\d+)?", number):
            assert fslp.equal(archive, b"[1, %s]" % number)
        else:
            with pytest.raises(fslp.Error, match="a number is not one"):
                fslp.equal(archive, archive)


def test_recodings_must_come_before_their_text():
    header, *middle, end = frames_of(golden("wide.json"))
    assert "recodings do not fit" in refusal(archive_of([header, *sorted(middle), end]))


def test_an_absurd_patch():
    header, *rest = frames_of(golden("wide.json"))
    patch = b"R", b"\0" + bytes(Chunk(1, b"", HUGE))
    assert "patch is too large" in refusal(archive_of([header, patch, *rest]))


def test_an_end_that_declares_too_little_is_seen_before_any_output():
    *frames, (kind, end) = frames_of(golden("blocks.json"))
    with pytest.raises(fslp.Error, match="unfolds beyond its size"):
        fslp.decompress(archive_of([*frames, (kind, b"\7" + end[-4:])]), written := BytesIO())
    assert not written.getvalue()


def with_frame(index, frame, replacing=0):
    frames = frames_of(PAIR)
    frames[index : index + replacing] = [frame]
    return archive_of(frames)


NEWER = {
    "format version 2, and this one reads version 1": PAIR[:5] + b"\2" + PAIR[6:],
    "codec 9": forged(outline=Chunk(9, b"")),
    "layout 3": forged(**laid_out(3, b"")),
    "uses codec 4": forged(shape=stored(b"\4")),
    "kind of block": forged(flags=4),
    "kind of frame": with_frame(1, (b"X", b"")),
    "kind of document": with_frame(0, (b"H", b"\4\0\0"), replacing=1),
}


@pytest.mark.parametrize("what", NEWER)
def test_what_a_later_release_may_add_gets_its_own_message(what):
    cause = refusal(NEWER[what])
    assert what in cause
    assert "needs a newer version of fslp" in cause
    assert "damaged" not in cause


@pytest.mark.parametrize("index", [1, 2])
def test_a_frame_with_a_small_letter_is_skipped(index):
    archive = with_frame(index, (b"i", b"an index"))
    assert unpacked(archive) == b"[1, 2]"
    assert fslp.load(archive).cursor().to_python() == [1, 2]
