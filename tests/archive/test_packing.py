"""The default spends time on reading only where that saves enough bytes."""

import base64
import json
import lzma
import random

import pytest
from support.archives import blocks_of, in_blocks, packed, unpacked

from fslp.archive import codecs
from fslp.archive.write import packing


def codecs_of(archive):
    return {stream.chunk.codec for block in blocks_of(archive) for stream in block.streams}


def prose(count):
    rng = random.Random(1)
    words = ["".join(rng.choices("etaoinshrdlu", k=rng.randrange(2, 9))) for _ in range(3000)]
    weights = [1 / rank for rank in range(1, 3001)]
    return [" ".join(rng.choices(words, weights, k=400)) for _ in range(count)]


def sparse(rng):
    return [{f"key{k}": rng.randrange(9) for k in rng.sample(range(900), 20)} for _ in range(9000)]


def blobs(rng):
    return [base64.b64encode(rng.randbytes(3000)).decode() for _ in range(300)]


def floats(rng):
    return [[rng.random(), 100 * rng.random()] for _ in range(30_000)]


@pytest.mark.parametrize("make", [sparse, blobs, floats])
def test_random_values_get_no_slow_codec(make):
    archive = packed(json.dumps(make(random.Random(1))).encode())
    assert codecs_of(archive) <= {codecs.STORED, codecs.ZSTD}


def test_a_document_that_is_mostly_text_beats_xz_whatever_the_budget(monkeypatch):
    monkeypatch.setattr(packing, "_SORTING_BUDGET", 0)
    data = json.dumps(prose(100)).encode()
    archive = packed(data)
    assert codecs_of(archive) == {codecs.SORTING}
    assert len(archive) < len(lzma.compress(data))
    assert unpacked(archive) == data


def test_a_document_of_several_blocks_gets_only_zstandard():
    archive = in_blocks(json.dumps(prose(100)).encode(), 100_000)
    assert len(blocks_of(archive)) > 1
    assert codecs_of(archive) <= {codecs.STORED, codecs.ZSTD}
