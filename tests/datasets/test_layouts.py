"""Spark's layout, and the ways in which a shard or a record could be left out in silence."""

import gzip
import json
import re

import pytest
from support.processes import symlink

import fslp
from fslp import Laws, UsageWarning
from fslp.datasets import pieces, scan

pytestmark = pytest.mark.filterwarnings("error::fslp.UsageWarning")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def lines(*records):
    return "".join(json.dumps(record) + "\n" for record in records)


def test_empty_parts_and_markers_hold_no_records(write):
    write("a/part-0.json", lines({"id": 1}))
    for name in "part-1.json", "part-2", "part-3.xml", "sub_$folder$", "_k=1_$folder$", "_SUCCESS":
        write(f"a/{name}", "")
    write("a/part-4.json.gz", gzip.compress(b""))
    write("a/part-5.json", "\n")
    write("b.json", '[{"id": 1}]')
    assert fslp.equal_records("a", "b.json")
    assert fslp.digest_records("a/*") == fslp.digest_records("b.json")
    assert fslp.equal_records("a", "a/part-0.json", record_path="id")


def test_a_record_that_moves_to_another_partition_has_changed(write):
    write("a/state=open/part-0.json", lines({"id": 1}, {"id": 2}))
    write("b/state=open/part-0.json", lines({"id": 1}))
    write("b/state=paid/part-0.json", lines({"id": 2}))
    for old, new in ("a", "b"), ("a/*/*.json", "b/state=*"), (["a/state=open"], "b/"):
        [change] = fslp.diff_records(old, new, keys={"$": "id"}, partitions=True).changes
        assert (change.key, change.path, change.old, change.new) == (2, "$.state", "open", "paid")
        assert (change.old_line, change.new_line) == (2, 1)
    assert fslp.digest_records("a", partitions=True) != fslp.digest_records("b", partitions=True)
    assert fslp.equal_records("a", "b", partitions=True, laws=Laws(ignore="state"))
    with pytest.warns(UsageWarning, match="state=open .* --partitions"):
        assert fslp.equal_records("a", "b")
    with pytest.warns(UsageWarning, match="--partitions"):
        fslp.digest_records("a")


def test_the_folder_that_names_a_dataset_is_no_partition(write):
    write("t/day=1/0.jsonl", lines({"id": 1}))
    write("t/day=2/0.jsonl", lines({"id": 1}))
    assert fslp.equal_records("t/day=1", "t/day=2/*.jsonl")
    with pytest.warns(UsageWarning, match="finds no name=value folder"):
        assert fslp.equal_records("t/day=1", "t/day=2", partitions=True)


@pytest.mark.parametrize(
    ("folder", "own", "fields"),
    [
        ("y=2026/m=01", {}, {"y": 2026, "m": "01"}),
        ("v=1.10/n=-3", {}, {"v": "1.10", "n": -3}),
        ("at=12%3A30/x/_k%3D=a=b", {}, {"at": "12:30", "_k=": "a=b"}),
        ("v=__HIVE_DEFAULT_PARTITION__/e=", {}, {"v": None, "e": ""}),
        ("m=01/s=7/ok=true", {"m": 1, "s": "7", "ok": True}, {}),
        ("k=1", {"inner": {"k": 2}}, {"k": 1}),
    ],
)
@pytest.mark.parametrize("layout", ["lines", "array", "archive", "nested"])
def test_a_partitioned_dataset_equals_the_flat_one(write, folder, own, fields, layout):
    def text(records):
        if layout == "nested":
            return json.dumps({"page": [1], "rows": records})
        return lines(*records) if layout == "lines" else json.dumps(records)

    records = [{"id": number} | own for number in range(3)]
    shard = write(f"a/{folder}/0.json", text(records))
    if layout == "archive":
        fslp.compress(shard, f"{shard}.fslp")
        shard.unlink()
    write("flat.json", text([record | fields for record in records]))
    path = "$.rows[*]" if layout == "nested" else None
    flat = fslp.digest_records("flat.json", record_path=path)
    assert fslp.digest_records("a", partitions=True, record_path=path) == flat


def test_an_element_gets_its_partition_as_an_attribute(write):
    write("a/state=open/0.xml", '<r>\n<i/> <i n="2">x<j/></i> <i state="open"><j/></i></r>')
    flat = '<r><i state="open"/><i state="open" n="2">x<j/></i><i state="open"><j/></i></r>'
    assert fslp.equal_records("a", write("flat.xml", flat), partitions=True)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("k=1/0.jsonl", '{}\n{"k": 2}', "line 2: the record's own 'k' contradicts"),
        ("k=1/0.jsonl", '{"k": [1]}', "contradicts"),
        ("k=1/0.jsonl", "7", "objects or elements"),
        ("k=1/0.jsonl", "[7]", "objects or elements"),
        ("k=1/0.xml", "<r>text</r>", "objects or elements"),
        ("k=1/k=2/0.jsonl", "{}", "two folders"),
    ],
)
def test_a_partition_that_does_not_fit_is_an_error(write, name, content, message):
    write(f"a/{name}", content)
    with pytest.raises(fslp.Error, match=f"a/{name}: .*{message}"):
        fslp.digest_records("a", partitions=True)


@pytest.mark.parametrize(
    "hidden", [".1.jsonl", "_1", "x_$folder$", "_late/1.jsonl", ".cache/1.jsonl"]
)
def test_a_hidden_file_is_skipped_with_a_warning(write, hidden):
    write("a/0.jsonl", lines(1))
    write(f"a/{hidden}", lines(2))
    with pytest.warns(UsageWarning, match=re.escape(f"a/{hidden.partition('/')[0]} is skipped")):
        assert fslp.equal_records("a", "a/0.jsonl")


def test_a_file_that_counts_twice_gets_a_warning(write):
    write("a/1/0.jsonl", lines(1))
    symlink("1", "a/latest")
    with pytest.warns(UsageWarning, match="both count"):
        assert not fslp.equal_records("a", "a/1")


def test_a_path_means_what_it_says(write):
    write("run1/0.jsonl", lines(1))
    write("run[1]/0.jsonl", lines(2))
    assert not fslp.equal_records("run[1]/*.jsonl", "run1")
    write("far/near/x", "")
    write("far/run1/0.jsonl", lines(3))
    symlink("far/near", "link")
    assert not fslp.equal_records("link/../run1", "run1")
    assert fslp.equal_records(write("a::b", lines(1)).name, "run1")
    assert not fslp.diff_records(iter(["run1"]), iter(["run1"]))
    with pytest.raises(fslp.Error, match="path of a dataset is empty"):
        fslp.equal_records("", "")


@pytest.mark.parametrize("content", [lines(1, 2, 3), lines(1), lines(1, 7)])
def test_a_shard_that_changes_meanwhile_is_an_error(write, monkeypatch, content):
    """The last case keeps its size, and makes the datasets equal before their second reading."""
    write("a.jsonl", lines(1, 2))
    write("b.jsonl", lines(1, 7))
    summarise = scan.LocalRunner.summarise

    def summarise_then_rewrite(self, pieces, *, to_shuffle):
        summaries = summarise(self, pieces, to_shuffle=False)
        monkeypatch.undo()
        shard.write_text(content)
        return summaries

    shard = write("a.jsonl", lines(1, 2))
    monkeypatch.setattr(scan.LocalRunner, "summarise", summarise_then_rewrite)
    with pytest.raises(fslp.Error, match="changed while"):
        fslp.diff_records(shard, shard.with_name("b.jsonl"))


def test_a_set_of_some_records_hides_no_repeat_among_the_others(write):
    write("a.xml", "<r><tags><i>x</i></tags><sales><i>y</i></sales></r>")
    write("b.xml", "<r><tags><i>x</i></tags><sales><i>y</i><i>y</i></sales></r>")
    with pytest.raises(fslp.Error, match="set of some records"):
        fslp.equal_records("a.xml", "b.xml", record_path="//i", laws=Laws(set="tags"))


def test_attributes_of_the_root_are_not_passed_over_in_silence(write):
    write("a/1.xml", '<order total="5"><item/></order>')
    write("b/1.xml", '<order total="6"><item/></order>')
    with pytest.warns(UsageWarning, match="attribute total differs.*--record-path"):
        assert fslp.equal_records("a", "b")
    assert not fslp.equal_records("a", "b", record_path="/*")
    assert fslp.equal_records("a", "b", laws=Laws(ignore="@total"))


def test_lines_that_are_arrays(write):
    long = list(range(100_000))  # more than the start of a file that is looked at
    write("a/part-0", lines(long, [1, 2]))
    assert fslp.equal_records("a", write("b.jsonl", lines([1, 2], long)))
    write("a/part-1", lines([3, 4]))
    with pytest.warns(UsageWarning, match="part-1 is read as one array"):
        fslp.digest_records("a")


def test_the_name_of_a_member_that_is_a_record_counts(write):
    a, b = write("a.json", '{"x": 1, "y": 2}'), write("b.json", '{"x": 2, "y": 1}')
    assert not fslp.equal_records(a, b, record_path="$.*")
    assert fslp.digest_records(a, record_path="$.*") != fslp.digest_records(b, record_path="$.*")


@pytest.mark.parametrize("piece_bytes", range(1, 14))
def test_no_line_is_lost_or_repeated_at_the_border_of_a_piece(write, monkeypatch, piece_bytes):
    monkeypatch.setattr(pieces, "PIECE_BYTES", piece_bytes)
    monkeypatch.setattr(pieces, "CHUNK_BYTES", 3)
    a = write("a.jsonl", '\ufeff1\n22\r\n\n"a line longer than a piece"\n333\r5\n4')
    assert fslp.equal_records(
        a, write("b.json", '[1, 22, "a line longer than a piece", 333, 4, 5]')
    )
    changes = fslp.diff_records(a, write("c.json", "[]")).changes
    assert [change.old_line for change in changes] == [1, 2, 4, 5, 6, 7]
