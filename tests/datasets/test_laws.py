"""Laws and formats work on a dataset as they do on one unordered array of its records."""

import json
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fslp
from fslp.datasets import pieces
from fslp.document import inputs

pytestmark = pytest.mark.filterwarnings("ignore::fslp.UsageWarning")

RECORD = st.fixed_dictionaries(
    {},
    optional={
        "n": st.sampled_from([1, 2, 3, "2", None]),
        "s": st.sampled_from(["a", "A"]),
        "made_at": st.integers(0, 1),
    },
)
LAWS = [
    {"ignore": "*_at"},
    {"ignore": "$..[?@==null]"},
    {"ignore": "$[?@.n==1]"},
    {"ignore": "$[?@.n==1].s"},
    {"only": "$[*].n"},
    {"only": "s", "treat": {"s": "caseless"}},
    {"treat": {"$[*].n": "number", "made_at": "any"}},
    {"tolerance": {"n": 1}},
    {"tolerance": {"$[*].n": "40%"}},
    {"subset": True},
    {"subset": True, "tolerance": 1},
]


@pytest.fixture(autouse=True, scope="module")
def small_pieces():
    """JSON Lines is split into spans, and those into chunks, after every few records."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pieces, "PIECE_BYTES", 30)
        patch.setattr(pieces, "CHUNK_BYTES", 12)
        yield


def write_shards(folder, records, layouts):
    """Give the first record a shard of its own, and the others another."""
    folder.mkdir()
    for number, (part, layout) in enumerate(zip((records[:1], records[1:]), layouts, strict=True)):
        texts = [json.dumps(record) for record in part]
        suffix, text = {
            "array": ("json", json.dumps(part)),
            "lines": ("jsonl", "\n".join(texts)),
            "stream": ("json", "".join(json.dumps(record, indent=1) + "\n" for record in part)),
            "documents": ("yaml", "".join(f"--- {text}\n" for text in texts)),
            "sequence": ("yaml", "".join(f"- {text}\n" for text in texts)),
        }[layout.removesuffix(" archive")]
        file = folder / f"{number}.{suffix}"
        file.write_text(text)
        if layout.endswith("archive") and text:
            fslp.compress(file, f"{file}.fslp")
            file.unlink()
    return folder


LAYOUT = st.sampled_from(
    ["array", "lines", "stream", "documents", "sequence", "array archive", "stream archive"]
)


@pytest.mark.parametrize("laws", LAWS, ids=str)
@settings(max_examples=20)
@given(st.lists(RECORD, max_size=4), st.data(), st.tuples(LAYOUT, LAYOUT, LAYOUT, LAYOUT))
def test_a_law_means_what_it_means_in_one_array(laws, old, data, layouts):
    new = [data.draw(st.just(record) | RECORD.map(record.__or__)) for record in reversed(old)]
    new += data.draw(st.lists(RECORD, max_size=1))
    expected = fslp.equal(old, new, ignore_order=True, **laws)
    with tempfile.TemporaryDirectory() as scratch:
        a = write_shards(Path(scratch, "a"), old, layouts[:2])
        b = write_shards(Path(scratch, "b"), new, layouts[2:])
        assert fslp.equal_records(a, b, **laws) == expected
        assert fslp.diff_records(a, b, **laws).equal == expected
        if not laws.keys() & {"subset", "tolerance"}:
            assert (fslp.digest_records(a, **laws) == fslp.digest_records(b, **laws)) == expected


@pytest.mark.parametrize("text", ['{"n": %d}', '[]\n{"n": %d}', '{\n}\n{"n": %d}'])
def test_only_does_not_hide_that_a_shard_is_no_array(write, text):
    assert not fslp.equal_records(write("a.json", text % 1), write("b.json", text % 2), only="$.n")


def test_a_law_without_a_digest_is_refused_by_name(write):
    for laws, name in (fslp.Laws(subset=True), "subset"), (fslp.Laws(tolerance=1), "tolerance"):
        with pytest.raises(fslp.Error, match=name):
            fslp.digest_records(write("a.jsonl", "1"), laws=laws)


def test_a_value_that_does_not_fit_its_treatment_gets_one_warning(write):
    for number in range(3):
        shard = write(f"a/{number}.jsonl", '{"n": "x"}')
    with pytest.warns(fslp.UsageWarning, match="is not a number") as caught:
        fslp.equal_records(shard.parent, shard.parent, treat={"n": "number"})
    assert len(caught) == 1


def test_laws_for_xml(write):
    old = '<r xmlns:p="u"><p:i k="1">a</p:i><p:i k="2">b</p:i></r>'
    a = write("a/day=1/0.xml", old).parent.parent
    b = write("b.xml", '<r xmlns:p="v"><p:i k="1" day="1">a</p:i><p:i k="2" day="1">c</p:i></r>')
    options = {"ignore_namespaces": True, "partitions": True}
    [change] = fslp.diff_records(a, b, record_path="//p:i", **options).changes
    assert (change.old, change.new) == ("b", "c")
    assert fslp.equal_records(a, b, ignore='//i[@k="2"]', **options)
    first = '//i[@k="1"]'
    assert fslp.equal_records(a, b, record_path=first, ignore_namespaces=True, ignore="@day")
    with pytest.raises(fslp.Error, match="predicate in --record-path"):
        fslp.equal_records(a, b, record_path=first, **options)


def test_manifests_are_paired_by_a_nested_key(write):
    manifest = "---\nkind: Pod\nmetadata:\n  name: {}\nimage: {}\n".format
    write("a/1.yaml", manifest("web", "v1") + manifest("db", "v1"))
    write("b/db.yaml", manifest("db", "!Ref v1"))
    b = write("b/web.toml", 'kind = "Pod"\nimage = "v1"\n[metadata]\nname = "web"').parent
    [change] = fslp.diff_records(b.with_name("a"), b, keys={"$": "metadata.name"}).changes
    assert (change.path, change.key, change.old_line, change.new_line) == ("$.image", "db", 10, 5)


def test_trees_in_newick_are_records(write):
    a, b = write("a.nwk", "(A,B);\n((C,D),E);\n"), write("b.nwk", "(E,(D,C));\n(B,A);\n")
    assert not fslp.equal_records(a, b)
    assert fslp.equal_records(a, b, ignore_order=True)


def test_an_archive_is_read_without_its_text(write, monkeypatch):
    plain = write("a.jsonl", '{"id": 1}\n{"id": 2}\n')
    fslp.compress(plain, archive := plain.with_suffix(".fslp"))
    monkeypatch.setattr(inputs.ArchiveInput, "pieces", None)
    assert fslp.equal_records(plain, archive)
    [change] = fslp.diff_records(archive, write("b.jsonl", '{"id": 1}')).changes
    assert change.old_line == 2


@pytest.mark.parametrize(
    ("suffix", "start", "record", "end"),
    [
        ("jsonl", "", '{"a": [1, 2], "b": %d}\n', ""),
        ("json", "[", '{"a": [1, 2], "b": %d},', "{}]"),
        ("xml", "<r>", '<i b="%d"><a/><a/></i>', "</r>"),
    ],
)
@pytest.mark.parametrize("partitions", [False, True])
def test_each_repeat_in_an_archive_is_a_record(write, suffix, start, record, end, partitions):
    """An archive offers its repeats to be skipped, which a dataset must decline."""
    for side, values in ("a", [0] * 999), ("b", [0] * 500 + [1] + [0] * 499):
        plain = write(f"{side}/k=1/0.{suffix}", start + "".join(record % v for v in values) + end)
        expected = fslp.digest_records(plain.parent.parent, partitions=partitions)
        fslp.compress(plain, f"{plain}.fslp")
        plain.unlink()
        b = plain.parent.parent
        assert fslp.digest_records(b, partitions=partitions) == expected
    changes = fslp.diff_records(b.with_name("a"), b, partitions=partitions).changes
    assert [change.op for change in changes] == ["added"]
