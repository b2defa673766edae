"""Codec 4 gives back what it was given, to us and to a reader of the docs."""

import os
import random
import subprocess
import sys
from array import array

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support.archives import GOLDEN, specified

from fslp.archive.codecs import no_poll
from fslp.errors import Error
from fslp.native import archive, encoder

words = st.sampled_from([b"\0", b"Word ", b"word\0", b"WORDS", b"12", b"\xff" * 9])
contents = st.lists(st.tuples(words | st.binary(max_size=12), st.integers(1, 12)), max_size=12).map(
    lambda runs: b"".join(piece * count for piece, count in runs)
)
column_lists = st.lists(st.sampled_from([0, 1, 2, 128, 4096, 2**23]), max_size=40)


def round_trip(content, columns=()):
    columns = array("I", columns).tobytes()
    code = encoder.wide_mix_encode(content, columns, no_poll, b"")
    assert archive.wide_mix_decode(code, len(content), columns, no_poll, b"") == content
    return code


@given(contents, column_lists)
@example(b"", [])
@example(b"a", [])
@example(b"a" * 300_000, [])
@example(bytes(range(256)) * 2, [])
@example(b"".join(bytes([n]) * 2**n for n in range(19)), [])
def test_any_content_comes_back(content, columns):
    round_trip(content, columns)


@settings(max_examples=20)
@given(contents, column_lists)
@example(b"", [])
@example(b"aaaaaa", [])
@example(bytes(range(256)), [])
def test_it_is_as_specified(content, columns):
    assert (
        specified.decode_wide_mixing(round_trip(content, columns), len(content), columns) == content
    )


def test_a_column_that_repeats_another_in_small_letters_costs_little():
    rng = random.Random(1)
    names = [bytes(rng.choices(b"ABCDEFGHIJKLMNOP", k=24)) for _ in range(2000)]
    alone = round_trip(b"".join(name + b"\0" for name in names))
    both = round_trip(b"".join(b"%s\0%s\0" % (name, name.lower()) for name in names), [0, 1] * 2000)
    assert len(both) < 1.2 * len(alone)


@settings(max_examples=40)
@given(contents, st.integers(0), st.integers(0, 255), st.integers(-2, 2))
def test_a_damaged_code_is_refused_or_read_as_specified(content, place, byte, more):
    content = content[:200]
    code, size = bytearray(round_trip(content)), max(len(content) + more, 0)
    code[place % len(code)] = byte
    try:
        decoded = archive.wide_mix_decode(bytes(code), size, b"", no_poll, b"")
    except Error as error:
        assert "damaged" in str(error)
    else:
        assert decoded == specified.decode_wide_mixing(bytes(code), size, [])


def test_a_code_without_an_alphabet_is_refused():
    with pytest.raises(Error, match="no alphabet"):
        archive.wide_mix_decode(b"\xff" * 40, 1, b"", no_poll, b"")


def test_the_portable_path_gives_the_same_code():
    content = (GOLDEN / "visits.jsonl").read_bytes()
    program = (
        "import sys; from fslp.native.encoder import wide_mix_encode;"
        "sys.stdout.buffer.write(wide_mix_encode(sys.stdin.buffer.read(), b'', print, b''))"
    )
    portable = os.environ | {"FSLP_PORTABLE": "1"}
    code = subprocess.check_output([sys.executable, "-c", program], input=content, env=portable)
    assert code == round_trip(content)
