"""An archive gives a sink the same events as its text, under all laws and wherever blocks end."""

import json
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.archives import (
    GOLDEN,
    Block,
    Chunk,
    Reader,
    Stream,
    archive_of,
    blocks_of,
    frames_of,
    in_blocks,
    packed,
)
from support.laws import laws as xml_laws
from support.spellings import documents

import fslp
from fslp.archive import codecs
from fslp.archive.read import block
from fslp.document.compression import verify
from fslp.native import encoder

pytestmark = pytest.mark.filterwarnings("ignore::fslp.UsageWarning")

capacities = st.sampled_from([1, 700, 3000, 1 << 24])
seeds = st.integers(0, 2**32)
plain_laws = st.builds(
    fslp.Laws,
    ignore_order=st.booleans(),
    comments=st.booleans(),
    whitespace=st.sampled_from(["indent", "indent", "exact", "collapse"]),
)
JSON_LAWS = [{"set": "$..a"}, {"associative": "$..*"}, {"ignore": "b"}, {"ignore": "$..[?@==1]"}]

_XSI = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
_ATTRIBUTES = [' i="1"', ' j="a\tb"', ' xsi:type="p:t"', ' xml:space="preserve"', ' xmlns:p="u"']
_TEXTS = ["x", " y ", "&#32;", "<![CDATA[ ]]>", "a long text &amp; more of it", "<!--c-->", "<?p?>"]


def element(rng, depth):
    name = rng.choice(["a", "b", "c"] * 4 + ["dict", "key", "string"])
    attributes = "".join(each for each in _ATTRIBUTES if rng.random() < 0.12)
    children = [
        element(rng, depth + 1) if depth < 4 and rng.random() < 0.7 else rng.choice(_TEXTS)
        for _ in range(rng.randrange(4))
    ]
    line = "\n" + "  " * depth if rng.random() < 0.7 else ""
    inner = line and line + "  "
    return f"<{name}{attributes}>{''.join(inner + child for child in children)}{line}</{name}>"


def value(rng, depth):
    kind = rng.randrange(4 if depth < 4 else 2)
    if kind < 2:
        return rng.choice(
            ["1", "1.0", "2e0", '"1"', '"\\u0031"', '" "', f'"{"long " * 5}"', "null"]
        )
    items = [value(rng, depth + 1) for _ in range(rng.randrange(4))]
    members = (f'"{rng.choice("abc")}": {item}' for item in items)
    return f"[{', '.join(items)}]" if kind == 2 else "{" + ",\n".join(members) + "}"


def records(format, seed, count, kinds):
    """A document of `count` records that are drawn from a few `kinds`."""
    rng = random.Random(seed)
    few = [(element if format == "xml" else value)(rng, 1) for _ in range(kinds)]
    rows = rng.choices(few, k=count)
    if format == "json":
        return f'{{"a": [{",".join(rows)}]}}'.encode()
    halves = ("\n  ".join(rows[half::2]) for half in (0, 1))
    text = '<a {} xmlns:p="v">\n  {}\n<b xmlns:p="w">{}</b></a>'
    return text.format(_XSI, *halves).encode()


def outcome(work, *inputs, **options):
    try:
        return work(*inputs, **options)
    except fslp.Error as error:
        return error.cause, error.line


def check(data, archive, **options):
    """Two inputs are equal only if their keyed digests are, so the text vouches for the archive."""
    assert outcome(fslp.equal, archive, data, **options) == outcome(
        fslp.equal, data, data, **options
    )
    assert outcome(fslp.digest, archive, **options) == outcome(fslp.digest, data, **options)


@given(documents(), capacities, plain_laws)
def test_odd_spellings(case, capacity, laws):
    format, data = case[0], case[1].encode()
    check(data, in_blocks(data, capacity, format=format), laws=laws, format=format)


@settings(max_examples=150)
@given(seeds, capacities, plain_laws | xml_laws())
def test_xml_under_all_laws(seed, capacity, laws):
    data = records("xml", seed, 2 if capacity == 1 else 12, 8)
    check(data, in_blocks(data, capacity), laws=laws)


@given(seeds, capacities, st.booleans(), st.sampled_from([{}, {}, *JSON_LAWS]))
def test_json_under_all_laws(seed, capacity, ignore_order, laws):
    data = records("json", seed, 2 if capacity == 1 else 30, 10)
    check(data, in_blocks(data, capacity), ignore_order=ignore_order, **laws)


@settings(max_examples=25)
@given(seeds, st.sampled_from(["xml", "json"]), st.sampled_from([9000, 1 << 24]), plain_laws)
def test_blocks_that_are_folded_in_many_batches(seed, format, capacity, laws):
    data = records(format, seed, 250, 250)
    check(data, in_blocks(data, capacity), laws=laws)


@pytest.mark.parametrize("ignore_order", [False, True])
@pytest.mark.parametrize("capacity", [20_000, 1 << 24])
def test_nesting_that_is_deeper_than_a_batch(capacity, ignore_order):
    opens = "".join(f'[{i}, {{"k": ' if i % 700 < 300 else '[{"k": ' for i in range(1500))
    closes = "".join(f"}}, {i}]" if i % 500 < 200 else "}]" for i in range(1500))
    data = f"{opens}0{closes}".encode()
    archive = in_blocks(data, capacity)
    assert fslp.equal(archive, data, ignore_order=ignore_order)
    assert not fslp.equal(archive, data.replace(b"[777,", b"[778,"), ignore_order=ignore_order)


@pytest.mark.parametrize("ignore_order", [False, True])
def test_blanks_count_below_a_node_that_preserves_them(ignore_order):
    rows = "".join(f'<b xml:space="preserve"><c><d> <e i="{i}"/></d></c></b>' for i in range(99))
    data = f"<a>{rows}</a>".encode()
    assert fslp.equal(packed(data), data, ignore_order=ignore_order)
    assert not fslp.equal(packed(data), data.replace(b"> <", b"><", 1), ignore_order=ignore_order)


@settings(max_examples=40)
@given(seeds, st.sampled_from([90_000, 1 << 24]), plain_laws | xml_laws())
def test_constant_rules_of_xml(seed, capacity, laws):
    data = records("xml", seed, 1500, 3)
    check(data, in_blocks(data, capacity), laws=laws)


@settings(max_examples=30)
@given(
    seeds,
    st.sampled_from([60_000, 1 << 24]),
    st.sampled_from([{}, {"ignore_order": True}, *JSON_LAWS]),
)
def test_constant_rules_of_json(seed, capacity, laws):
    data = records("json", seed, 4000, 4)
    check(data, in_blocks(data, capacity), **laws)


@pytest.mark.parametrize(
    "content",
    [b"\1\0\0", b"\1\1\0\0\1", b"\2\1\0\1\0\0\0\0\0", b"\1\1\0\0", b"\1\1\x7c\0\0\0\0"],
    ids=["empty", "unknown", "unused", "too few", "no such label"],
)
@pytest.mark.parametrize("ignore_order", [False, True])
def test_impossible_records_are_refused(content, ignore_order):
    header, (kind, block), end = frames_of(packed(b"[null, null]"))
    forged = Block(**vars(Block.read(block)) | {"shape": Chunk(0, b"\3\4\0\0\0" + content)})
    with pytest.raises(fslp.Error, match="damaged: its shape"):
        fslp.equal(archive_of([header, (kind, forged), end]), b"[]", ignore_order=ignore_order)


def test_a_few_records_become_constant_rules_and_one_value_still_counts():
    few = [{"id": i, "name": f"name {i}", "tags": ["a", i], "at": {"x": i / 4}} for i in range(5)]
    rows = few * 4000
    shuffled = random.Random(1).sample(rows, len(rows))
    changed = [*shuffled[:777], shuffled[777] | {"name": "other"}, *shuffled[778:]]
    old, new, other = (packed(json.dumps(each).encode()) for each in (rows, shuffled, changed))
    assert not any(each.streams for archive in (old, new, other) for each in blocks_of(archive))
    assert fslp.equal(old, new, ignore_order=True)
    assert not fslp.equal(old, new)
    assert not fslp.equal(old, other, ignore_order=True)
    [change] = fslp.diff(old, other, ignore_order=True).changes
    assert (change.new_path or change.path, change.new) == ("$[777].name", "other")


def test_shuffled_keys_are_stored_as_phrases():
    rng = random.Random(2)
    keys = [f"key {i}" for i in range(300)]
    data = json.dumps([dict.fromkeys(rng.sample(keys, 20), i % 3) for i in range(7000)]).encode()
    archive = packed(data)
    assert [each.shape.content()[0] for each in blocks_of(archive)] == [2]
    check(data, archive)
    verify(archive)
    assert fslp.load(archive).cursor().child(-1).to_python() == json.loads(data)[-1]


@pytest.mark.parametrize("capacity", [1, 600, 1 << 24])
def test_a_declaration_holds_for_the_attributes_before_it(capacity):
    data = f'<a {_XSI} xmlns:p="v"><b xsi:type="p:t" i="1" j="2" xmlns:p="w"/></a>'.encode()
    check(data, in_blocks(data, capacity))


def described(diff):
    return json.loads(diff.report("json"))["changes"]


@settings(max_examples=60)
@given(documents(), capacities, seeds)
def test_changes_have_the_lines_of_the_text(case, capacity, seed):
    format, data = case[0], case[1].encode()
    marks = [i for i, byte in enumerate(data) if byte in b"1x"] or [len(data)]
    at = random.Random(seed).choice(marks)
    other = data[:at] + data[at:].replace(b"1", b"2").replace(b"x", b"y", 1)
    options = {"format": format, "whitespace": "exact", "comments": True}
    expected = outcome(fslp.diff, data, other, **options)
    if not isinstance(expected, tuple):
        archives = (in_blocks(each, capacity, format=format) for each in (data, other))
        assert described(fslp.diff(*archives, **options)) == described(expected)


@pytest.mark.parametrize("name", ["blocks.json", "catalogue.xml", "visits.jsonl"])
def test_archives_of_the_first_release_have_their_lines_too(name):
    data = (GOLDEN / name).read_bytes()
    check(data, GOLDEN / f"{name}.fslp", whitespace="exact")
    other = data[:200] + data[200:].replace(b"3", b"4")
    expected = described(fslp.diff(GOLDEN / name, other))
    assert expected
    assert described(fslp.diff(GOLDEN / f"{name}.fslp", other)) == expected


@pytest.fixture
def unpacked_texts(monkeypatch):
    """Gathers the content of each chunk that is unpacked."""
    texts, pieces = [], codecs.Chunk.pieces

    def noted(*args, **options):
        texts.append(b"".join(pieces(*args, **options)))
        return texts[-1:]

    monkeypatch.setattr(codecs.Chunk, "pieces", noted)
    return texts


def sentences(seed, word, count):
    rng = random.Random(seed)
    return [f"{word} {rng.randbytes(12).hex(' ')}" for _ in range(count)]


def test_neither_spelling_nor_ignored_columns_are_decoded(unpacked_texts):
    notes = sentences(2, "secret", 9000)
    rows = [{"kept": f"kept {i % 7 * 'z'}", "note": note} for i, note in enumerate(notes)]
    data = json.dumps(rows, indent=" \t", separators=("\t\t,", ":")).encode()
    archive = in_blocks(data, 300_000)
    unpacked_texts.clear()
    assert fslp.equal(archive, data, ignore="note")
    assert any(b"kept " in text for text in unpacked_texts)
    assert not any(b"secret" in text or b"\t\t," in text for text in unpacked_texts)


def test_blocks_inside_an_ignored_node_are_not_decoded():
    data = json.dumps({"log": sentences(3, "line", 3000), "id": 7}).encode()
    archive = in_blocks(data, 10_000)
    frames = frames_of(archive)
    for frame in frames[3:-3]:
        frame[1] = Block(**vars(Block.read(frame[1])) | {"shape": Chunk(0, b"\1")})
    assert fslp.equal(archive_of(frames), data, ignore="log")
    with pytest.raises(fslp.Error, match="damaged"):
        fslp.equal(archive_of(frames), data)


def test_only_blocks_with_a_change_have_their_lines_worked_out(monkeypatch):
    rows = sentences(4, "row", 3000)
    old = in_blocks(json.dumps(rows, indent=1).encode(), 10_000)
    rows[2000] = "changed"
    new = in_blocks(json.dumps(rows, indent=1).encode(), 10_000)
    counted, count_lines = [], block.archive.Block.count_lines
    monkeypatch.setattr(
        block.archive.Block, "count_lines", lambda self: counted.append(1) or count_lines(self)
    )
    [change] = fslp.diff(old, new).changes
    assert (change.old_line, change.new_line) == (2002, 2002)
    assert len(counted) <= 4 < len(blocks_of(old))


def contradicting():
    """An archive whose columns hold [1, 2], and whose text and checksum are those of [1, 32]."""
    header, (kind, content), _ = frames_of(packed(b"[1, 2]"))
    forged = Block.read(content)
    forged.spelling = Chunk(0, forged.spelling.content().replace(b", ", b", 3"))
    forged.size += 1
    return archive_of([header, (kind, forged), frames_of(packed(b"[1, 32]"))[-1]])


def test_columns_are_trusted_unless_the_check_is_exact():
    archive = contradicting()
    assert fslp.equal(archive, b"[1, 2]")
    for read in (
        verify,
        lambda archive: fslp.equal(archive, b"[1, 2]", exact=True),
        lambda archive: fslp.equal(b"[1, 32]", archive, exact=True),
        lambda archive: fslp.diff(archive, b"[1, 2]", exact=True),
    ):
        with pytest.raises(fslp.Error, match="spelling contradicts"):
            read(archive)


@pytest.mark.parametrize("literal", ["<?p a&amp;b?>", "<!--a&amp;b-->"])
def test_one_entry_is_read_anew_for_each_kind_of_node(literal):
    """A reference is resolved in a text, and stands for itself in an instruction or a comment."""
    rows = f"<b>{literal}<c>a&amp;b</c></b><b>{literal.replace('a', 'z', 1)}<c>7</c></b>"
    data = f"<a>{rows * 30}</a>".encode()
    header, (kind, content), end = frames_of(packed(data))
    stored = Block.read(content)
    [stream] = stored.streams
    values = Reader().values(stream.layout, stream.chunk.content(), 120)
    text = b"".join(value + b"\0" for value in values)
    stored.streams = [Stream(1, 0, Chunk(0, b"".join(encoder.as_dictionary(text))), len(text))]
    archive = archive_of([header, (kind, stored), end])
    verify(archive)
    assert fslp.equal(archive, data, comments=True)
    assert not fslp.equal(archive, data.replace(b">a&amp;", b">a&amp;amp;"), comments=True)
