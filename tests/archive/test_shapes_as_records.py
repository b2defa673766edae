"""Shapes as records, which release 1.1 wrote, are read as specified."""

import json
import random

import pytest
from support.archives import Reader, as_records, blocks_of, unpacked

import fslp


@pytest.mark.parametrize("seed", range(3))
def test_a_few_records_in_any_order(seed):
    rng = random.Random(seed)
    rows = rng.choices([{"a": [1, 2]}, {"b": {"c": None}}, [], "x"], k=3000)
    data = json.dumps(rows, indent=seed or None).encode()
    archive = as_records(data, 20_000)
    assert 3 in {block.shape.content()[0] for block in blocks_of(archive)}
    assert unpacked(archive) == Reader().original(archive) == data
    assert fslp.load(archive).shape == fslp.load(data).shape
    assert fslp.equal(archive, rng.sample(rows, len(rows)), ignore_order=True)
    assert not fslp.equal(archive, [*rows[1:], {"a": [1]}], ignore_order=True)
