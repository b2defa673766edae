"""The keyed digest is the one whose error docs/specifications/keyed-digest.md bounds."""

import json
from functools import reduce
from operator import xor

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.digests import fold_of

from fslp import Laws
from fslp.native.digest import KeyedFold, aes

KEY = bytes(range(16))
PRIME = 2**127 - 1
NAME, SPACE, VALUE, KIND = 0x00, 0x40, 0x80, 0xC0


def encrypted(key, block):
    return int.from_bytes(aes(key, block.to_bytes(16, "little")), "little")


INNER, OUTER = (encrypted(KEY, number).to_bytes(16, "little") for number in (0, 1))
POINT = encrypted(KEY, 2) & PRIME


def pieces(text, role):
    data, blocks = text.encode(), []
    while len(data) > 15:
        blocks.append(int.from_bytes(data[:11], "little") | len(blocks) << 88 | role + 0x20 << 120)
        data = data[11:]
    return [*blocks, int.from_bytes(data, "little") | role + len(data) << 120]


def node_digest(kind, name, content, space=""):
    """`content` is a leaf's value, or the number for a node's attributes and children."""
    *blocks, clear = pieces(content, VALUE) if isinstance(content, str) else [content % PRIME]
    blocks.append(KIND + kind + 16 * (name is not None) << 120)
    blocks += pieces(name, NAME) if name is not None else []
    blocks += pieces(space, SPACE) if space else []
    return encrypted(OUTER, reduce(xor, (encrypted(INNER, b) for b in blocks), clear)) & PRIME


def value_digest(value, name=None):
    if isinstance(value, dict):
        return node_digest(6, name, sum(value_digest(item, key) for key, item in value.items()))
    if isinstance(value, list):
        return node_digest(7, name, polynomial(map(value_digest, value)))
    return node_digest(8 if isinstance(value, str) else 9, name, str(value))


def polynomial(digests):
    return reduce(lambda value, digest: value * POINT + digest, digests, 0)


def keyed(dialect, text):
    return int.from_bytes(fold_of(KeyedFold(KEY), dialect, text.encode(), Laws()).digest, "little")


def test_aes_gives_the_example_of_its_standard():
    block = bytes.fromhex("00112233445566778899aabbccddeeff")
    assert aes(KEY, block).hex() == "69c4e0d86a7b0430d8cdb78070b4c55a"


def test_a_second_thread_changes_nothing():
    data = json.dumps([{"n": [n, [], "x" * (n % 40)]} for n in range(20_000)]).encode()
    alone, helped = KeyedFold(KEY), KeyedFold(KEY)
    helped.use_second_thread()
    assert len({fold_of(fold, "json", data, Laws()).digest for fold in (alone, helped)}) == 1


TEXTS = st.text("ab\0é", max_size=40)
VALUES = st.recursive(
    TEXTS | st.integers(-(10**19), 10**19),
    lambda values: st.lists(values, max_size=4) | st.dictionaries(TEXTS, values, max_size=3),
    max_leaves=8,
)


@given(VALUES)
def test_json_follows_the_specification(value):
    assert keyed("json", json.dumps(value)) == node_digest(13, None, value_digest(value))


@pytest.mark.parametrize("size", [1, 14, 15, 16, 17, 26, 27, 37, 38, 3000])
def test_xml_follows_the_specification_on_both_sides_of_each_piece(size):
    name, space, value = "n" * size, "u" * size, "v" * size
    child = node_digest(0, name, node_digest(1, name, value, space), space)
    root = node_digest(0, "r", polynomial([child, node_digest(3, None, value), child]))
    element = f"<p:{name} p:{name}='{value}'/>"
    document = f"<r xmlns:p='{space}'>{element}{value}{element}</r>"
    assert keyed("xml", document) == node_digest(13, None, root)
