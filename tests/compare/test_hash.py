"""The digests are those that docs/manual/hash.md specifies, for good."""

import hashlib
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.denotation import cases, denoted, text
from support.digests import canonical_number, document_digest

import fslp
from fslp import Text
from fslp.native.digest import siphash

pytestmark = pytest.mark.filterwarnings("ignore::fslp.UsageWarning")

NUMBERS = st.from_regex(
    r"-?(0|[1-9][0-9]{0,3}0{0,25})(\.0{0,25}[0-9]{1,3}0?)?([eE][+-]?[0-9]{1,2})?", fullmatch=True
)


@given(cases())
def test_digest_follows_the_specification(case):
    format, _, document, laws = case
    expected = document_digest(denoted(document, laws, format))
    assert fslp.digest(text(document), laws=laws) == expected.hex()


@pytest.mark.parametrize("size", [0, 1, 53, 54, 55, 56, 62, 63, 64, 118, 119, 120, 127, 128])
def test_messages_on_both_sides_of_each_block_boundary(size):
    leaf = hashlib.sha256(b"\x08" + b"x" * size).digest()
    assert fslp.digest(Text(f'"{"x" * size}"')) == hashlib.sha256(b"\x0d\0" + leaf).hexdigest()


@given(NUMBERS)
def test_numbers_have_one_spelling(number):
    canon = fslp.canon(Text(number), format="json").strip()
    assert canon == canonical_number(Decimal(number))
    assert Decimal(canon) == Decimal(number)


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


def test_command_is_laid_out_like_sha256sum(run, write):
    write("a.json", "[1, 2]")
    write("b\n.json", "[2.0, 1]")
    done = run("hash", "--ignore-order", "a.json", "missing.json", "b\n.json")
    digest = fslp.digest([1, 2], laws=fslp.Laws(ignore_order=True))
    assert done.stdout.decode() == f"{digest}  a.json\n\\{digest}  b\\n.json\n"
    assert done.returncode == 2
    assert done.stderr.startswith(b"fslp: missing.json: No such file")
