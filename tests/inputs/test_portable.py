"""The portable code gives the same results as the processor's special instructions."""

import os
import subprocess
import sys
from hashlib import sha256
from itertools import product

import pytest
from support.digests import fold_of
from support.reading import events

import fslp
from fslp.native.digest import KeyedFold, StableFold

# Bytes on both sides of each border in the table of UTF-8, and of those that XML forbids.
_EDGES = [b"\x80", b"\x8f", b"\x90", b"\x9f", b"\xa0", b"\xbd", b"\xbe", b"\xbf", b"a"]
_LEADS = b"\x01\x1f\x7f\x80\xc0\xc1\xc2\xdf\xe0\xe1\xed\xee\xef\xf0\xf1\xf4\xf5\xff"
SEQUENCES = [
    bytes([lead]) + b"".join(rest) + last
    for lead in _LEADS
    for rest in product(_EDGES, repeat=2)
    for last in (b"", b"\x80")
]


def first_fault(dialect, before, text, after):
    try:
        events(dialect, before + text + after)
    except fslp.Error as error:
        return error.column - 1 - len(before)
    return None


def expected_fault(text, is_forbidden):
    characters = text.decode("utf-8", "surrogateescape")
    faults = (i for i, c in enumerate(characters) if "\udc80" <= c <= "\udcff" or is_forbidden(c))
    return next(faults, None)


def check_characters():
    for number, sequence in enumerate(SEQUENCES):
        text = b"x" * (number % 71) + sequence + b"x" * (number % 5 * 16)
        in_json = expected_fault(text, lambda c: c < " ")
        in_xml = expected_fault(text, lambda c: c < " " or c in "\ufffe\uffff")
        assert first_fault("json", b'"', text, b'"') == in_json, text
        assert first_fault("xml", b"<a>", text, b"</a>") == in_xml, text


def summary():
    """A hash of the events and both digests of documents with tokens of many lengths."""
    element = "<{0} p:{0} = 'é{1}'\r\n{1}>{0}&amp;{1}]</{0}>\r{1}\n"
    xml = "".join(element.format("n" * size, " " * size) for size in range(1, 200))
    member = '"{0}":{1}[{2}.5, "é\\n{0}"]\r\n'
    json = ",".join(member.format("k" * n, " " * n, "7" * n) for n in range(1, 200))
    results = []
    for dialect, text in ("xml", f"<r xmlns:p='urn:p'>{xml}</r>"), ("json", f"{{{json}}}"):
        results.append(events(dialect, text.encode()))
        for fold in KeyedFold(bytes(range(16))), StableFold():
            results.append(fold_of(fold, dialect, text.encode(), fslp.Laws()).digest)
    return sha256(repr(results).encode()).hexdigest()


def test_characters_are_judged_as_python_judges_them():
    check_characters()


def test_the_portable_code_agrees(pytestconfig):
    folders = [str(pytestconfig.rootpath / "tests" / part) for part in ("", "inputs")]
    script = f"import sys; sys.path += {folders}\nimport test_portable as t\n"
    script += "t.check_characters(); print(t.summary())"
    environment = os.environ | {"FSLP_PORTABLE": "1"}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert done.stdout.decode().strip() == summary(), done.stderr.decode()


@pytest.mark.parametrize("step", [1, 63, 64, 65])
def test_a_crlf_is_one_line_end_wherever_a_bitmap_word_or_a_chunk_ends(step):
    data = b"[" + b"".join(b" " * size + b"\r\n0," for size in range(130)) + b"\r\n0]"
    assert [event[6] for event in events("json", data, step)[1:-2]] == list(range(2, 133))
