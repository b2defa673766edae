"""Edits give the new text back, to us and to a reader of the docs, whatever the two texts are."""

import json
import math
import random
from array import array

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.archives import Bytes, Reader, frames_of, numbers, packed, specified, unpacked
from support.spellings import documents
from support.versions import as_csv, as_xml, only_deltas, people

import fslp
from fslp.archive.deltas import writer
from fslp.native import deltas

HEADER = 100  # bytes of a delta of nothing, at most

fragments = st.sampled_from(
    [
        *(bytes([byte]) for byte in b"[]{}<>/!?\"'\\,=:; \n\r0.a"),
        *(b"<a>", b"</a>", b"<b c='1' d=\"2\"/>", b"<!--", b"-->", b"<![CDATA[", b"]]>", b"?>"),
        *(b'"k": ', b"19.50", b"007", b"9" * 17, b"[" + b"1, " * 40 + b"2]", b"x " * 1100),
    ]
)
rows = st.lists(fragments, max_size=25)
syntaxes = st.sampled_from([256, 257, ord(","), ord(" ")])


def spool(text, in_memory):
    held = deltas.Spool(in_memory)
    held.append(text)
    return held


def bits_of(ranks):
    return (byte >> place & 1 for byte in ranks for place in range(8))


@st.composite
def edited(draw, parts):
    """Two texts of which the second has pieces of the first in another order."""
    old = draw(parts)
    cuts = sorted(draw(st.lists(st.integers(0, len(old)), max_size=6)))
    runs = [old[a:b] for a, b in zip([0, *cuts], [*cuts, len(old)], strict=True)]
    runs += draw(st.lists(st.lists(fragments, max_size=3), max_size=3))
    kept = draw(st.permutations(runs))[draw(st.integers(0, 1)) :]
    return b"".join(old), b"".join(piece for run in kept for piece in run)


@settings(max_examples=400)
@given(edited(rows), syntaxes, st.sampled_from([1, 30, 1 << 20]), st.sampled_from([0, 1 << 20]))
def test_edits_between_any_bytes(texts, syntax, capacity, in_memory):
    old, new = texts
    base, parts = spool(old, in_memory), []
    deltas.find_edits(base, spool(new, in_memory), syntax, capacity, lambda *p: parts.append(p))
    native, naive, text = deltas.Patcher(base, syntax), specified.Patcher(old, syntax), b""
    for size, edits, ranks, values, columns, by_column in parts:
        assert native.follow(edits, ranks, size) == columns
        native.set_values(by_column, True)
        pieces = naive.follow(Bytes(edits).numbers(), bits_of(ranks))
        assert [p[1] for p in pieces if isinstance(p, tuple)] == list(array("I", columns))
        part = specified.text_of(pieces, values.split(b"\0")[:-1], False)
        assert b"".join(iter(lambda: native.next(7), b"")) == part
        text += part
    native.finish()
    assert text == new


changes = st.from_regex(rb"=a?|[-+<>]\d{1,2}(\.\d{0,2})?|\d,\d,a?|\d?,?", fullmatch=True)


@settings(max_examples=400)
@given(rows, syntaxes, st.lists(st.integers(0, 23), max_size=8), st.binary(max_size=1), changes)
def test_any_edits_are_refused_or_read_as_specified(old, syntax, edits, ranks, value):
    old, edits, bits = b"".join(old), [*edits, 0], bits_of(ranks)
    try:
        pieces = specified.Patcher(old, syntax).follow(iter(edits), bits)
        values = [value for piece in pieces if isinstance(piece, tuple)]
        text = specified.text_of(pieces, values, False)
        assert len(list(bits)) < 8
    except (AssertionError, AttributeError, IndexError, StopIteration, ValueError):
        text = None
    native = deltas.Patcher(spool(old, 1 << 20), syntax)
    try:
        count = len(native.follow(numbers(*edits), ranks, 1 << 30 if text is None else len(text)))
        native.set_values((value + b"\0") * (count // 4), False)
        assert native.next(1 << 30) == text or text is None
        assert not native.next(1)
    except fslp.Error as error:
        assert text is None and "damaged" in str(error)
    else:
        assert text is not None


digits = st.text("019", min_size=1, max_size=10)
decimals = st.tuples(st.sampled_from(["{}", "{}.{}", "-{}.{}"]), digits, digits).map(
    lambda parts: parts[0].format(*parts[1:])
)


@given(decimals, decimals, st.sampled_from(["{}", '"a1": {},', 'x="v{}-b"']))
def test_changed_numbers(old, new, form):
    old, new, parts = form.format(old).encode(), form.format(new).encode(), []
    deltas.find_edits(spool(old, 99), spool(new, 99), 257, 99, lambda *part: parts.append(part))
    [(_, edits, _, values, _, _)] = parts
    pieces = specified.Patcher(old, 257).follow(Bytes(edits).numbers(), iter(()))
    assert specified.text_of(pieces, values.split(b"\0")[:-1], False) == new


@settings(max_examples=30)
@given(
    documents(),
    documents(),
    st.sampled_from(["utf-8", "utf-16-be", "gb18030"]),
    st.sampled_from([40, 1 << 20]),
    st.sampled_from([0, 1 << 20]),
)
def test_one_document_against_another(first, second, encoding, capacity, in_memory):
    old, new = (
        (("\ufeff" * (capacity > 40)) + each[1]).encode(encoding) for each in (first, second)
    )
    if encoding == "gb18030":
        old, new = first[1].encode(encoding), second[1].encode(encoding)
    with only_deltas(capacity, in_memory, row=-1):
        delta = packed(new, base=old, format=second[0], encoding=encoding)
        assert frames_of(delta)[0][0] == b"D"
        assert unpacked(delta, base=old) == Reader().original(delta, old) == new


spellings = pytest.mark.parametrize(
    ("format", "spell"),
    [
        ("json", json.dumps),
        ("json", lambda records: json.dumps({"all": {r["id"]: r for r in records}}, indent=2)),
        ("jsonl", lambda records: "".join(json.dumps(each) + "\n" for each in records)),
        ("xml", as_xml),
        ("csv", as_csv),
    ],
    ids=["array", "map", "lines", "xml", "csv"],
)


def cost(old, new, spell=json.dumps, format="json"):
    old, new = spell(old).encode(), spell(new).encode()
    delta = packed(new, base=old, format=format)
    assert unpacked(delta, base=old) == new
    return len(delta) - HEADER


def shuffle_bytes(count):
    return math.lgamma(count + 1) / math.log(2) / 8


@spellings
def test_a_shuffle_costs_its_entropy(format, spell):
    old = people(2000)
    assert cost(old, random.Random(1).sample(old, 2000), spell, format) < 1.03 * shuffle_bytes(2000)


@spellings
def test_records_that_all_changed_are_found_in_any_order(format, spell):
    old = people(2000)
    new = [
        each | {"score": each["score"] + 7, "rate": (each["rate"] * 10 + 5) // 1 / 10}
        for each in old
    ]
    assert cost(old, new, spell, format) < 200
    assert cost(old, random.Random(1).sample(new, 2000), spell, format) < shuffle_bytes(2000) + 300


@spellings
def test_a_few_edits_cost_little(format, spell):
    old = people(2000)
    new = [old[1500], *old[1:700], *old[900:1500], *old[700:900], *old[1501:-1]]
    assert cost(old, new, spell, format) < 50


def test_records_are_found_under_other_parents():
    rng, old = random.Random(1), people(2000)
    groups = {f"group {i}": rng.sample(old, 100) for i in range(10)}
    assert cost(old, groups) < 5 * 1000
    assert cost(old, {"data": old}) < 150


def test_equal_records_and_repeated_values():
    rng = random.Random(1)
    old = [rng.randrange(4) for _ in range(20_000)]
    assert cost(old, [*old[:5000], 9, *old[5001:9000], *old[9003:15_000], 1, *old[15_000:]]) < 50
    old = rng.choices(people(300), k=2000)
    assert cost(old, rng.sample(old, 2000)) < 1.03 * shuffle_bytes(2000)


def test_new_text_is_primed_with_the_base():
    old = people(500)
    again = [{"remark": f"see {each['note']}"} for each in old[100:200]]
    assert cost(old, [*old, *again]) < 0.4 * 20 * len(again)


def test_a_deep_document():
    filler = json.dumps(people(50))
    old, new = (f"[{filler}, {'[' * 50_000}{leaf}{']' * 50_000}]".encode() for leaf in (1, 2))
    with only_deltas():
        assert unpacked(packed(new, base=old), base=old) == new


def test_a_delta_that_fails_its_proof_is_not_kept(monkeypatch):
    old, new, wrong = (json.dumps([*people(99), last]).encode() for last in (1, 2, 3))
    monkeypatch.setattr(
        writer, "find_edits", lambda base, _, *rest: deltas.find_edits(base, spool(wrong, 0), *rest)
    )
    assert packed(new, base=old) == packed(new)
