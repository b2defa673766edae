"""docs/specifications/stable-digest.md, as a program."""

import json
from decimal import Decimal
from hashlib import sha256
from itertools import groupby

from fslp.laws.active import ActiveLaws
from fslp.native.digest import Normalizer
from fslp.native.stream import Reader

_KINDS = {"element": 0, "text": 3, "comment": 4, "instruction": 5, "object": 6, "array": 7}
_XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace"


def fold_of(fold, dialect, data, laws):
    """Read `data` into a native fold, and return that."""
    reader = Reader(dialect, Normalizer(ActiveLaws(laws).compiled(), False, fold))
    reader.feed(data)
    reader.finish()
    return fold


def document_digest(root):
    return sha256(b"\x0d\0" + node_digest(root)).digest()


def dataset_digest(records):
    slices = groupby(sorted(map(node_digest, records)), lambda digest: (digest[0], digest[1] >> 4))
    parts = (sha256(b"".join(digests)).digest() for _, digests in slices)
    return sha256(b"fslp records 1\n" + b"".join(parts)).digest()


def node_digest(node):
    """`node` is from `denoted`."""
    if node.kind == "scalar":
        if node.value[0] == '"':
            return _hashed(8, node.name, json.loads(node.value).encode())
        if node.value[0] in "tfn":
            return _hashed(10 + "tfn".index(node.value[0]), node.name, b"")
        return _hashed(9, node.name, canonical_number(Decimal(node.value)).encode())
    if node.kind in ("text", "comment", "instruction"):
        return _hashed(_KINDS[node.kind], node.name, node.value.encode())
    attributes = sorted(_hashed(1, name, value.encode()) for name, value in node.attributes)
    children = list(map(node_digest, node.children))
    if node.value == "unordered":
        children.sort()
    return _hashed(
        _KINDS[node.kind], node.name, b"".join([_size(attributes), *attributes, *children])
    )


def canonical_number(number):
    if not number:
        return "0"
    sign, digits, _ = number.as_tuple()
    digits, power = "".join(map(str, digits)).rstrip("0"), number.adjusted()
    if power - len(digits) + 1 > 20 or -power - 1 > 20:
        return "-" * sign + f"{digits[0]}.{digits[1:]}".rstrip(".") + f"e{power}"
    return f"{Decimal((sign, tuple(map(int, digits)), power - len(digits) + 1)):f}"


def _hashed(kind, name, body):
    space, _, local = (name or "").removeprefix("{").rpartition("}")
    texts = [local.encode()] * (name is not None)
    texts += [(_XML_NAMESPACE if space == "xml" else space).encode()] * bool(space)
    head = bytes([kind + 16 * (name is not None) + 32 * bool(space)])
    return sha256(head + b"".join(_size(text) + text for text in texts) + body).digest()


def _size(things):
    assert len(things) < 128, "a longer count takes more bytes"
    return bytes([len(things)])
