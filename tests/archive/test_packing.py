"""The default gives slow codecs only to short documents, and only where they save bytes."""

import base64
import json
import random

import pytest
from support.archives import blocks_of, in_blocks, packed, unpacked

from fslp.archive import codecs
from fslp.archive.write import efforts


def codecs_of(archive):
    return {stream.chunk.codec for block in blocks_of(archive) for stream in block.streams}


def prose(count):
    rng = random.Random(1)
    words = ["".join(rng.choices("etaoinshrdlu", k=rng.randrange(2, 9))) for _ in range(3000)]
    weights = [1 / rank for rank in range(1, 3001)]
    return [" ".join(rng.choices(words, weights, k=400)) for _ in range(count)]


def blobs(rng):
    return [base64.b64encode(rng.randbytes(3000)).decode() for _ in range(300)]


def floats(rng):
    return [[rng.random(), 100 * rng.random()] for _ in range(30_000)]


@pytest.mark.parametrize("make", [blobs, floats])
def test_random_values_get_no_slow_codec(make):
    archive = packed(json.dumps(make(random.Random(1))).encode())
    assert codecs_of(archive) <= {codecs.STORED, codecs.ZSTD}


def test_a_short_document_of_text_gets_block_sorting():
    data = json.dumps(prose(100)).encode()
    archive = packed(data)
    assert codecs_of(archive) == {codecs.SORTING}
    assert unpacked(archive) == data


def test_the_later_blocks_of_a_long_document_get_only_zstandard(monkeypatch):
    first, *_, last = efforts.DEFAULT.blocks
    monkeypatch.setattr(efforts, "DEFAULT", efforts.Effort([first._replace(up_to=120_000), last]))
    blocks = blocks_of(in_blocks(json.dumps(prose(100)).encode(), 80_000))
    used = [{stream.chunk.codec for stream in block.streams} for block in blocks]
    assert used[:3] == [{codecs.SORTING}, {codecs.ZSTD}, {codecs.ZSTD}]
