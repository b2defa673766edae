"""Values that quote their neighbours come back, by every route, and damage is refused."""

import json
import random

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support.archives import (
    Block,
    Chunk,
    Reader,
    Stream,
    archive_of,
    blocks_of,
    frames_of,
    in_blocks,
    packed,
    unpacked,
)

import fslp
from fslp.archive.write import stream_planner
from fslp.archive.write.stream_planner import Source

words = st.sampled_from(["Kettle", "kettle", "KETTLE", "tea pot", "Č", "12", "007", "/", "x" * 124])
values = st.lists(words, max_size=4).map("".join)
records = st.lists(st.dictionaries(st.sampled_from("abc"), values, min_size=1), min_size=1)
sources = st.lists(st.tuples(st.integers(1, 2), st.integers(0, 1)), min_size=1, max_size=4)
layouts = st.sampled_from(
    [stream_planner._PLAIN, stream_planner._DICTIONARY, stream_planner._DECIMAL]
)


def shop(count):
    rng = random.Random(1)
    for _ in range(count):
        name = "".join(rng.choices("bdfgklmnprst", k=8)).title()
        maker = f"{rng.randrange(10**5, 10**6)}"
        yield {"page": f"/shop/{maker}/{name.lower()}.html", "name": name, "maker": maker}


@given(records, sources, layouts, st.booleans())
@example([{"a": "x" * n, "b": "x" * n} for n in (250, 251)], [(1, 0)], stream_planner._PLAIN, False)
@example([{"b": "x " * 122 + "Kettle"}, {"a": "kettle"}], [(1, 1)], stream_planner._DECIMAL, False)
def test_any_plan_gives_the_values_back(records, sources, layout, is_guided):
    def plan(block, *_):
        sizes = [size for _, _, size in block.columns()]
        streams = [stream_planner.Stream([column], size) for column, size in enumerate(sizes)]
        first = streams[0]
        first.layout = layout
        first.sources = [Source(streams[n], far) for n, far in sources if n < len(streams)]
        if is_guided and len(streams) == 3:
            first.guide = streams[1].guide = streams[2]
        return streams

    data = json.dumps([{"a": "first"}, *records[:15]], ensure_ascii=False).encode()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stream_planner, "plan", plan)
        patch.setattr(stream_planner, "one_stream", plan)
        archive = packed(data)
    assert unpacked(archive) == Reader().original(archive) == data
    found = [match.value for match in fslp.query(archive, "$[*].a")]
    assert found == [record["a"] for record in json.loads(data) if "a" in record]


def test_a_field_that_is_made_of_others_costs_little():
    items = list(shop(3000))
    data = json.dumps(items).encode()
    archive = packed(data)
    without = packed(json.dumps([item | {"page": ""} for item in items]).encode())
    assert len(archive) < 1.05 * len(without)
    assert unpacked(archive) == data
    assert fslp.equal(archive, items[::-1], ignore_order=True)
    assert not fslp.equal(archive, [*items[1:], items[0] | {"page": "/"}], ignore_order=True)


def test_only_the_first_blocks_spend_time_on_quotations():
    items = list(shop(3000))
    archive = in_blocks(data := json.dumps(items).encode(), 50_000)
    quoting = [any(stream.sources for stream in block.streams) for block in blocks_of(archive)]
    assert quoting[:3] == [True, True, False] and not any(quoting[3:])
    assert unpacked(archive) == data
    for item in items[0], items[-1]:
        found = fslp.query(archive, f"$[?@.page=='{item['page']}'].name")
        assert [match.value for match in found] == [item["name"]]


@pytest.mark.parametrize("best", [False, True])
@pytest.mark.parametrize("code", [1, 4, 16, 31])
def test_a_value_may_hold_the_byte_of_a_mark(code, best):
    head = '<?xml version="1.1"?><!DOCTYPE a [<!ENTITY e "x">]>'
    rows = (f'<b id="item {i}">&e; item {i}&#{code};</b>' for i in range(500))
    data = f"{head}<a>{''.join(rows)}</a>".encode()
    archive = packed(data, best=best)
    assert unpacked(archive) == data
    assert fslp.equal(archive, data)


def forged(text, sources, expanded_size, /, **first):
    """The archive of ["abc", "abc"], in which the second value is stored as `text`."""
    frames = frames_of(packed(b'["abc", "abc"]'))
    block = Block.read(frames[1][1])
    block.flags, block.outline = 0, Chunk(0, b"\2\7\x08\0\0\0\1")
    block.streams = [
        Stream(**{"layout": 0, "guide": 0, "chunk": Chunk(0, b"abc\0")} | first),
        Stream(0, 0, Chunk(0, text), 0, sources, expanded_size),
    ]
    frames[1][1] = block
    return archive_of(frames)


@pytest.mark.parametrize("text", [b"\x10\xff\xff\0", b"a\x11\xfe\xfec\0", b"abc\x13\xfc\xff\0"])
def test_quotations_as_specified(text):
    assert unpacked(forged(text, [1], 4)) == b'["abc", "abc"]'


@pytest.mark.parametrize(
    ("cause", "archive"),
    [
        ("has no source", lambda: forged(b"\x14\xff\xff\0", [1], 4)),
        ("has no source", lambda: forged(b"\x10\xff\xff\0", [0], 4)),
        ("longer than its source", lambda: forged(b"\x10\xfd\xfd\0", [1], 4)),
        ("cut short", lambda: forged(b"\x10\xff\0", [1], 4)),
        ("beyond its size", lambda: forged(b"\x10\xff\xff\0", [1], 3)),
        ("shorter than its size", lambda: forged(b"\x10\xff\xff\0", [1], 5)),
        ("too large", lambda: forged(b"\x10\xff\xff\0", [1], 1)),
        ("too large", lambda: forged(b"\x10\xff\xff\0", [1], 2**30)),
        ("out of range", lambda: forged(b"abc\0", [1] * 5, 4)),
        ("impossible source", lambda: forged(b"abc\0", [3], 4)),
        ("impossible source", lambda: forged(b"abc\0", [9], 4)),
        ("impossible source", lambda: forged(b"abc\0", [1], 4, sources=[2], expanded_size=4)),
        ("impossible guide", lambda: forged(b"abc\0", [1], 4, guide=2)),
    ],
)
def test_impossible_quotations_are_refused(cause, archive):
    with pytest.raises(fslp.Error, match=cause):
        unpacked(archive())
