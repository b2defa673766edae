"""The digests are those that docs/specifications/stable-digest.md specifies, for good."""

import hashlib
import json
import random
from decimal import Decimal
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.denotation import cases, denoted, text
from support.digests import canonical_number, document_digest, fold_of
from support.processes import windows_lacks

import fslp
from fslp import Laws, Text
from fslp.native.digest import StableFold, siphash

pytestmark = pytest.mark.filterwarnings("ignore::fslp.UsageWarning")

NUMBERS = st.from_regex(
    r"-?(0|[1-9][0-9]{0,3}0{0,25})(\.0{0,25}[0-9]{1,3}0?)?([eE][+-]?[0-9]{1,2})?", fullmatch=True
)


@given(cases())
def test_digest_follows_the_specification(case):
    format, _, document, laws = case
    expected = document_digest(denoted(document, laws, format))
    assert fslp.digest(text(document), laws=laws) == expected.hex()


def hashed(data):
    return hashlib.sha256(data).digest()


def test_messages_of_every_length():
    for size in range(700):
        leaf = hashed(b"\x08" + b"x" * size)
        assert fslp.digest(Text(f'"{"x" * size}"')) == hashed(b"\x0d\0" + leaf).hex()


@pytest.mark.parametrize("count", [1, 2, 15, 16, 17, 18, 64, 65, 3000, 40_000])
@pytest.mark.parametrize("distinct", [3, 10**6])
def test_lists_of_children_of_any_length_are_sorted(count, distinct):
    numbers = random.Random(count).choices(range(distinct), k=count)
    children = b"".join(sorted(hashed(b"\x09%d" % number) for number in numbers))
    for name in "n", "n" * 61, "n" * 126:
        member = hashed(bytes([7 + 16, len(name)]) + name.encode() + b"\0" + children)
        expected = hashed(b"\x0d\0" + hashed(b"\x06\0" + member)).hex()
        assert fslp.digest(Text(json.dumps({name: numbers})), ignore_order=True) == expected


def random_walk(rng, steps):
    """XML whose elements, attributes and blanks cross the ends of batches in every way."""
    parts, names = ["<r>"], []
    for _ in range(steps):
        choice = rng.random()
        if choice < 0.4:
            names.append(rng.choice("aab"))
            attributes = "".join(f" x{n}='{rng.randrange(2)}'" for n in range(rng.randrange(3)))
            parts.append(f"<{names[-1]}{attributes * (names[-1] == 'b')}>")
        elif choice < 0.8 and names:
            parts.append(f"</{names.pop()}>")
        else:
            parts.append(rng.choice([" ", " ", "\n ", "t", "<!---->", "long " * 20]))
    return "".join([*parts, *(f"</{name}>" for name in reversed(names)), "</r>"]).encode()


@pytest.mark.parametrize(
    "laws",
    [
        Laws(),
        Laws(ignore_order=True),
        Laws(associative="a", idempotent="b"),
        Laws(associative="a", set="a", whitespace="exact"),
    ],
)
def test_any_number_of_threads_gives_one_digest(laws):
    data = random_walk(random.Random(1), 100_000)
    digests = {fold_of(StableFold(threads), "xml", data, laws).digest for threads in (1, 2, 5)}
    assert len(digests) == 1


def test_an_error_ends_the_threads():
    with pytest.raises(fslp.Error, match="the input ends"):
        fold_of(StableFold(4), "json", b"[" + b"[1]," * 100_000, Laws())


@given(NUMBERS)
def test_numbers_have_one_spelling(number):
    canon = fslp.canon(Text(number), format="json").strip()
    assert canon == canonical_number(Decimal(number))
    assert Decimal(canon) == Decimal(number)


@pytest.mark.parametrize("length", range(1, 24))
def test_a_needless_zero_or_exponent_is_found_at_every_length(length):
    for sign, ending in product(["", "-"], ["", "0", ".0", ".10", ".1", "e0", "E1"]):
        for digits in "0", "1" * length, "1" + "0" * length:
            number = sign + digits + ending * (digits + ending != "00")
            canon = fslp.canon(Text(number), format="json").strip()
            assert canon == canonical_number(Decimal(number))


@pytest.mark.parametrize(
    ("spellings", "canon"),
    [
        (["1e99999999999999999999", "10e99999999999999999998"], "1e99999999999999999999"),
        (["0.1e1000000000000000000", "1e999999999999999999"], "1e999999999999999999"),
        (["-120e-1000000000000000001", "-1.2e-999999999999999999"], "-1.2e-999999999999999999"),
        (["0e99999999999999999999999", "-0.0"], "0"),
    ],
)
def test_exponents_of_any_length(spellings, canon):
    assert {fslp.canon(Text(number), format="json").strip() for number in spellings} == {canon}


def test_siphash_gives_its_authors_values():
    key = bytes(range(16))
    assert siphash(key, b"").hex() == "a3817f04ba25a8e66df67214c7550293"
    assert siphash(key, b"\0").hex() == "da87c1d86b99af44347659119b22fc45"


def test_every_byte_of_a_message_reaches_siphash():
    messages = [bytes(n) for n in range(26)]
    messages += [bytes(i) + b"\1" + bytes(n - i - 1) for n in range(26) for i in range(n)]
    assert len({siphash(bytes(16), message) for message in messages}) == len(messages)


def test_released_digests_never_change():
    xml = '<p:a xmlns:p="urn:x" id="1">t<b/><?go now?></p:a>'
    assert (
        fslp.digest(Text(xml)) == "c2583ab5fe1ba806f83df97da9ddda343ab587c924f34d067a177d86786d6ceb"
    )
    assert (
        fslp.digest({"a": [1.5, None, True], "é": "x"})
        == "7d72cea18034e6fc341401b4dd6873912f096eac556380b16bcd5a337484edbc"
    )


@windows_lacks("control characters in names")
def test_command_is_laid_out_like_sha256sum(run, write):
    write("a.json", "[1, 2]")
    write("b\n.json", "[2.0, 1]")
    done = run("hash", "--ignore-order", "a.json", "missing.json", "b\n.json")
    digest = fslp.digest([1, 2], laws=fslp.Laws(ignore_order=True))
    assert done.stdout.decode() == f"{digest}  a.json\n\\{digest}  b\\n.json\n"
    assert done.returncode == 2
    assert done.stderr.startswith(b"fslp: missing.json: No such file")
