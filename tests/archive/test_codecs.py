"""Each codec and layout gives back what it was given, to us and to a reader of the docs."""

import random
from array import array
from functools import partial

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support.archives import Bytes, Chunk, Reader, specified
from support.shapes import leaf, pack

from fslp.archive import codecs
from fslp.archive.container import FieldReader, varints
from fslp.errors import Error
from fslp.native import archive, encoder, shape

pieces = st.binary(max_size=12) | st.sampled_from([b"\0", b"Word ", b"word\0", b"12", b"\xff" * 9])
contents = st.lists(st.tuples(pieces, st.integers(1, 12)), max_size=12).map(
    lambda runs: b"".join(piece * count for piece, count in runs)
)
column_lists = st.lists(st.sampled_from([0, 1, 2, 128, 4096, 2**23]), max_size=40)
tokens = st.text("0123456789", max_size=40) | st.text("09afAF", max_size=12) | st.text("x-. é\n")
value_lists = st.lists(st.lists(tokens, max_size=12).map("".join).map(str.encode), min_size=1)
LAYOUTS = {
    "dictionary": (1, encoder.as_dictionary),
    "decimal": (2, lambda text: encoder.as_pattern(text, False)),
    "hexadecimal": (2, lambda text: encoder.as_pattern(text, True)),
}


def unpack(chunk, **options):
    return codecs.Chunk(FieldReader(chunk)).unpack(**options)


@given(st.integers(0, 2**63 - 1))
@example(127)
@example(128)
@example(2**63 - 1)
def test_numbers(number):
    assert FieldReader(varints(number)).number(2**63) == Bytes(varints(number)).number() == number


@given(st.lists(contents, max_size=4), st.sampled_from([1, 9, 19]), contents)
def test_zstandard(parts, level, base):
    chunk = codecs.compress_zstd(parts, level, base=base)
    assert unpack(chunk, base=base) == b"".join(parts)
    assert Chunk.read(Bytes(chunk)).content(base=base) == b"".join(parts)


@pytest.mark.parametrize("size", [(1 << 17) - 1, 1 << 17, 600_000])
@pytest.mark.parametrize("alphabet", [1, 100])
def test_zstandard_in_many_pieces(size, alphabet):
    content = bytes(random.Random(size).choices(range(alphabet), k=size))
    whole = Chunk.read(Bytes(codecs.compress_zstd([content], 3)))
    assert unpack(bytes(whole)) == content
    for data, declared in (
        (whole.data[:-1], size),
        (whole.data + b"\0", size),
        (whole.data, size - 1),
        (whole.data, size + 1),
    ):
        with pytest.raises(Error, match="damaged"):
            unpack(bytes(Chunk(whole.codec, data, declared)))


def test_mixing_past_the_reach_of_its_matches():
    noise = random.Random(1).randbytes(3000)
    content = noise + bytes(2**24) + noise
    assert unpack(codecs.compress_mixing(content, codecs.no_poll)) == content


@given(st.binary(max_size=30), st.integers(0, 200), column_lists)
def test_mixing_takes_any_code(code, size, columns):
    try:
        content = archive.mix_decode(code, size, array("I", columns).tobytes(), codecs.no_poll)
    except Error as error:
        assert "damaged" in str(error)
    else:
        assert content == specified.decode_mixing(code, size, columns)


@given(contents.filter(bool))
@example(b"\0")
@example(bytes(range(256)) * 2)
@example(b"ab" * 16_384 + b"a")
def test_sorting(content):
    code = encoder.sort_encode(content)
    assert archive.sort_decode(code, len(content)) == content
    assert specified.decode_sorting(code, len(content)) == content


@pytest.mark.parametrize("alphabet", [1, 2, 256])
def test_sorting_in_many_stretches(alphabet):
    piece = bytes(random.Random(alphabet).choices(range(alphabet), k=50_021))
    assert unpack(codecs.compress_sorting(piece * 9)) == piece * 9


@given(st.binary(max_size=30), st.integers(0, 200))
def test_sorting_takes_any_code(code, size):
    try:
        assert len(archive.sort_decode(code, size)) == size
    except Error as error:
        assert "damaged" in str(error)


def test_noise_is_stored():
    noise = random.Random(2).randbytes(5000)
    assert (
        codecs.compress_zstd([noise], 9)
        == codecs.compress_mixing(noise, codecs.no_poll)
        == codecs.store(noise)
    )


def restored_by_a_block(layout, content, values):
    """Read the content as the only stream of a block that has a string for each value."""
    count, size = len(values), sum(map(len, values))
    events = shape.compress(pack([leaf(0)] * count))
    outline = b"\1\x08\0\0" + bytes(min(count, 16))
    streams = [(layout, None, size + count, False, False, [], size + count)]
    unpacking = len(content), partial(next, iter([content]), b"")
    block = archive.Block(outline, events, False, count, size, streams, lambda *_: unpacking)
    data, ends = block.values(b"\1", b"\1\1", False, True)
    ends = [0, *array("I", ends)]
    return [data[ends[i] : ends[i + 1]] for i in range(len(values))]


@pytest.mark.parametrize("name", LAYOUTS)
@given(values=value_lists)
@example(values=[b"%d" % (10**18 - 1), b"0", b"%d" % 2**64, b"00", b"0" * 37])
@example(values=[b"%d" % (5000 - 7 * i) for i in range(700)])
@example(values=[b"%0*d" % (w, 10**e - d) for e in range(18) for d in (0, 1) for w in (0, 8, 9)])
@example(values=[b"ab" * 255, b"ab" * 256, b"AB" * 600 + b"C"])
@example(values=[b"1 2 3 4 5 6 7 8 9 10 11", b"", b"1"])
@example(values=[b"1 " * 300 + b"9" * 18])
def test_layouts(name, values):
    layout, write = LAYOUTS[name]
    text = b"\0".join([*values, b""])
    content = b"".join(write(text))
    assert restored_by_a_block(layout, content, values) == values
    assert Reader().values(layout, content, len(values)) == values
    assert len(content) <= 16 * len(text) + 256


@pytest.mark.parametrize("count", [255, 256, 257, 65_536, 65_537])
def test_a_dictionary_at_each_width_of_its_codes(count):
    values = [b"%x" % i for i in range(count)] * 2
    content = b"".join(encoder.as_dictionary(b"\0".join([*values, b""])))
    assert restored_by_a_block(1, content, values) == values
