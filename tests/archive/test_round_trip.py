"""The same bytes come back, and the same nodes, wherever the blocks end."""

import gzip
import json
import pickle
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.archives import Reader, blocks_of, in_blocks, packed, unpacked
from support.spellings import document, documents

import fslp
from fslp.archive.write import writer
from fslp.document.compression import verify
from fslp.document.info import facts
from fslp.document.lookup import WITHOUT_TEXT
from fslp.formats.labels import Label
from fslp.grammar.forest import rules_of
from fslp.io import opening
from fslp.native import stream

capacities = st.sampled_from([1, 300, 700, 2000, writer.CAPACITY])


def read_from_text(format, data):
    """The kind, name, namespace and value of each node, and None for each close."""
    nodes = []
    for step, _, *node in stream.events(format, [data])[:-1]:
        kind, name, space, value, _ = node or [None] * 5
        nodes.append(None if step == "close" else (kind, name, space, value))
    return nodes


def read_from_columns(archive):
    """The same from shapes and columns alone, as queries read an archive."""
    nodes = []
    for block in fslp.load(archive)._blocks():
        values, keys = iter(block.values(block.labels)), iter(block.keys(block.labels))
        for event in block.events():
            if event == 2:
                nodes.append(None)
                continue
            label = Label.parse(block.labels[event >> 2])
            name, space = (
                text if text is None else text.encode("utf-8", "surrogatepass")
                for text in (label.name, label.space)
            )
            value = b"" if label.kind in WITHOUT_TEXT else next(values)
            nodes.append((label.kind, next(keys) if label.keyed else name, space, value))
        assert not [*values, *keys]
    return nodes


def check(format, data, archive):
    verify(archive)
    assert unpacked(archive) == data
    assert read_from_columns(archive) == read_from_text(format, data)


@settings(max_examples=120)
@given(documents(), capacities, st.booleans())
def test_odd_spellings(case, capacity, best):
    format, data = case[0], case[1].encode()
    check(format, data, in_blocks(data, capacity, format=format, best=best and capacity > 700))


@settings(max_examples=40)
@given(documents(), capacities)
def test_a_reader_of_the_docs_gets_the_same_bytes(case, capacity):
    format, data = case[0], case[1].encode()
    assert Reader().original(in_blocks(data, capacity, format=format)) == data


@pytest.mark.parametrize("format", ["xml", "json", "jsonl"])
def test_a_block_may_end_after_any_event_and_a_read_after_any_byte(format, monkeypatch):
    data = max((document(format, seed) for seed in range(12)), key=len).encode()
    whole = packed(data, format=format)
    monkeypatch.setattr(opening, "CHUNK", 1)
    assert packed(data, format=format) == whole
    archive = in_blocks(data, 1, format=format)
    assert {block.events for block in blocks_of(archive)} == {1}
    check(format, data, archive)
    assert fslp.equal(archive, data, format=format, exact=True)
    assert fslp.load(archive).shape == fslp.load(whole).shape


@given(documents(), capacities)
def test_info_tells_the_sizes_of_the_shape(case, capacity):
    format, data = case[0], case[1].encode()
    archive = in_blocks(data, capacity, format=format)
    for origin in data, archive:
        shape, found = fslp.load(origin, format=format).shape, facts(origin, format=format)
        assert [found[key] for key in ("nodes", "height", "rules", "bytes")] == [
            shape.nodes,
            shape.height,
            shape.rules,
            len(data),
        ]
    assert (found["archive_bytes"], found["blocks"]) == (len(archive), len(blocks_of(archive)))


@given(
    documents(),
    st.sampled_from(["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "gb18030"]),
    st.sampled_from([3, 50, opening.CHUNK]),
    capacities,
)
def test_encodings(case, encoding, chunk, capacity):
    format, text = case
    data = ("\ufeff" * encoding.startswith("utf") + text).encode(encoding)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(opening, "CHUNK", chunk)
        archive = in_blocks(data, capacity, format=format, encoding=encoding)
    assert unpacked(archive) == Reader().original(archive) == data
    assert read_from_columns(archive) == read_from_text(format, text.encode())
    assert unpacked(packed(archive)) == data


@pytest.mark.parametrize("chunk", [1, 2, 7, opening.CHUNK])
@pytest.mark.parametrize(
    ("encoding", "content"),
    [
        ("cp932", b"\x87\x90 \x81\xe0"),  # two codes for one sign
        ("iso-2022-jp", b'\x1b$B$"\x1b$B$$\x1b(B\x1b(Bx'),  # needless changes of state
        ("utf-7", b"+AGEAYg-c"),
        ("euc_jis_2004", "か゚か".encode("euc_jis_2004")),  # one code for two characters
        ("windows-1252", b"caf\xe9 \x80"),
        ("euc-kr", "한글".encode("euc-kr")),
    ],
)
def test_code_pages_that_encoding_anew_would_change(monkeypatch, chunk, encoding, content):
    monkeypatch.setattr(opening, "CHUNK", chunk)
    data = b'<?xml version="1.0" encoding="%s"?><a>%s</a>' % (encoding.encode(), content * 5)
    archive = packed(data)
    assert unpacked(archive) == Reader().original(archive) == data
    assert fslp.load(archive).cursor().child(0).value == (content * 5).decode(encoding)


def records(seed, count):
    """Records that call for each layout, and for merged streams."""
    rng = random.Random(seed)
    words = ["".join(rng.choices("ghijklmnop", k=6)) for _ in range(60)]
    for number in range(count):
        title = " ".join(rng.choices(words, k=5))
        sort = rng.randrange(30)
        record = {
            "id": 10_000 + number,
            "sort": words[sort],
            "follows": words[sort + 30],
            "title": title,
            "again": title + "!",
            "digest": rng.randbytes(16).hex(),
            "time": f"{number // 3600:02}:{number // 60 % 60:02}:{number % 60:02}",
            "point": [rng.random(), rng.randrange(3)],
            "map": {f"key {rng.randrange(10**6)}": None},
        }
        yield {key: value for key, value in record.items() if rng.random() < 0.97}


@pytest.mark.parametrize("best", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("seed", range(3))
def test_records_with_every_kind_of_stream(seed, best):
    data = json.dumps(list(records(seed, 9000 if best else 2000)), indent=seed or None).encode()
    archive = in_blocks(data, [writer.CAPACITY, 400_000][seed == 1], best=best)
    check("json", data, archive)
    assert len(archive) < len(gzip.compress(data))
    streams = [stream for block in blocks_of(archive) for stream in block.streams]
    if best:
        assert any(stream.chunk.codec == 4 for stream in streams)
        assert seed == 1 or any(stream.layout == 2 for stream in streams), "digests are kept apart"
    else:
        assert {stream.layout for stream in streams} == {0, 1, 2}


@settings(max_examples=30)
@given(documents())
def test_best_is_no_larger_on_small_files(case):
    format, data = case[0], case[1].encode()
    assert len(packed(data, format=format, best=True)) <= len(packed(data, format=format))


def test_the_keys_of_a_map_are_values():
    data = json.dumps({"users": {f"user {i}": {"age": i} for i in range(1000)}}).encode()
    archive = packed(data)
    check("json", data, archive)
    labels = {"#object", ".users#object", "*#object", ".age#number"}
    assert set(rules_of(fslp.load(archive).shape).labels) == labels


def test_a_selection_decodes_only_its_own_streams():
    data = json.dumps(list(records(0, 2000))).encode()
    (block,) = fslp.load(packed(data))._blocks()
    found = block.values({".digest#string"})
    assert list(found) == [r["digest"].encode() for r in records(0, 2000) if "digest" in r]
    assert sum(map(block.native.is_decoded, range(block.stream_count))) == 1 < block.stream_count


@pytest.mark.parametrize("best", [False, True])
def test_grammars(best):
    text = b"# a comment\r\nS = C^4<b>\r\nC = a(_ c)\r\n"
    assert unpacked(archive := in_blocks(text, 7, best=best)) == text
    assert fslp.load(archive) == fslp.load(text)
    forest = fslp.Forest.parse("a b(c)") * 2**80
    assert fslp.load(packed(forest, best=best)) == forest


@pytest.mark.parametrize("capacity", [1, writer.CAPACITY])
@pytest.mark.parametrize(
    "data",
    [
        b'// head\r\n{"a" /* b\n */ : [1, 2, /**/], // c\n  "d": {"e": null,},\n} // end',
        b'{\n  "a": 1\n}\n{\n  "a": 2\n}\n3 "x" []',
        b"<a b='&nbsp;'>&copy; 2020</a>",
    ],
)
def test_what_only_the_lenient_readers_take(data, capacity):
    archive = in_blocks(data, capacity)
    verify(archive)
    assert unpacked(archive) == Reader().original(archive) == data
    assert fslp.equal(archive, data)


@pytest.mark.parametrize(
    ("format", "data"), [("yaml", b"a: 1"), ("toml", b"a = 1"), ("newick", b"(a,b);")]
)
def test_other_formats_are_refused_by_name(format, data):
    with pytest.raises(fslp.Error, match=f"does not compress {format}"):
        packed(data, format=format)
    assert facts(data, format=format)["format"] == format


def test_a_python_value_that_json_cannot_spell_is_refused():
    assert json.loads(unpacked(packed({"a": [1, None]}))) == {"a": [1, None]}
    for value in {"a": {1, 2}}, {1: "a"}, fslp.load({"a": b"bytes"}):
        with pytest.raises(fslp.Error):
            packed(value)


def test_a_packed_input_gives_its_unpacked_bytes():
    assert unpacked(packed(gzip.compress(b"[1, 2]\n"))) == b"[1, 2]\n"
    assert unpacked(gzip.compress(packed(b"[1, 2]\n"))) == b"[1, 2]\n"


def test_a_document_can_be_pickled_and_archived():
    loaded = pickle.loads(pickle.dumps(fslp.load(b"<a> <b/></a>\n")))
    assert loaded.shape == fslp.Forest.parse('a("#blank" b)')
    assert unpacked(packed(loaded)) == b"<a> <b/></a>\n"


def test_conformance_files(test_data):
    accepted = 0
    for format in "json", "xml":
        for file in sorted((test_data / "conformance" / format).rglob(f"*.{format}")):
            try:
                fslp.digest(file, format=format)
            except fslp.Error:
                with pytest.raises(fslp.Error):
                    packed(file, format=format)
                continue
            accepted += 1
            for capacity in 1, writer.CAPACITY:
                assert unpacked(in_blocks(file, capacity, format=format)) == file.read_bytes(), file
    assert accepted > 150


@pytest.mark.slow
@pytest.mark.unsanitized
@pytest.mark.parametrize("best", [False, True])
def test_corpus(corpus, best):
    for name, file in corpus.items():
        assert unpacked(packed(file, best=best)) == file.read_bytes(), name
