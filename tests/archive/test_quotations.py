"""Quotations, which release 1.1 wrote, are read as specified, and damage is refused."""

import pytest
from support.archives import Block, Chunk, Stream, archive_of, frames_of, packed, unpacked

import fslp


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
