"""Datasets on this machine's cores."""

import bz2
import gzip
import json
import os
import re
import tempfile
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.denotation import denoted, disturbed, random_node, spelled
from support.digests import dataset_digest
from support.processes import symlink

import fslp
from fslp import Laws
from fslp.datasets import digesting, local, pieces


@pytest.fixture(autouse=True, scope="module")
def small_pieces():
    """Every boundary that a large dataset has comes every few records."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pieces, "PIECE_BYTES", 150)
        patch.setattr(pieces, "CHUNK_BYTES", 40)
        patch.setattr(digesting, "BATCH_BYTES", 40)
        patch.setattr(local, "_RECORDS_PER_BUCKET", 5)
        yield


def lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def rows(numbers):
    return [{"id": n, "name": f"n{n}", "tags": [n, "x"]} for n in numbers]


def shard(records, folder, chance):
    """Spread records over files of every kind."""
    texts = [spelled(record).replace("\n", "") for record in records]
    chance.shuffle(texts)
    cuts = [0, *sorted(chance.randrange(len(texts) + 1) for _ in range(3)), len(texts)]
    folder.mkdir()
    for number in range(4):
        part = texts[cuts[number] : cuts[number + 1]]
        name, text = f"{number}.json", "[" + ",\n".join(part) + "]"
        if chance.random() < 0.7:
            end = chance.choice(["\n", "\r\n", "\n\n"])
            name, text = name + "l", chance.choice(["", "\ufeff"]) + end.join(part)
        file = folder / name
        file.write_bytes(text.encode())
        if (packing := chance.randrange(5)) < 3:
            if packing == 2:
                fslp.compress(file, f"{file}.fslp")
            else:
                module, suffix = [(gzip, "gz"), (bz2, "bz2")][packing]
                Path(f"{file}.{suffix}").write_bytes(module.compress(text.encode()))
            file.unlink()
    return folder


@pytest.mark.filterwarnings("ignore:.*read as one array")
@given(st.randoms(use_true_random=True), st.booleans())
def test_datasets_are_multisets_of_records(chance, ignore_order):
    laws = Laws(ignore_order=ignore_order)
    old = [random_node("json", chance, 2) for _ in range(chance.randrange(30))]
    new = [disturbed(record, "json", chance, ["shuffle"]) for record in old]
    new = chance.choice([old, new, new[1:], [*new, *new[:1]]])
    expected = [Counter(denoted(record, laws, "json") for record in side) for side in (old, new)]
    with tempfile.TemporaryDirectory() as scratch:
        a, b = shard(old, Path(scratch, "a"), chance), shard(new, Path(scratch, "b"), chance)
        assert fslp.equal_records(a, b, laws=laws) == (expected[0] == expected[1])
        assert fslp.diff_records(a, b, laws=laws).equal == (expected[0] == expected[1])
        assert fslp.digest_records(b, laws=laws) == dataset_digest(expected[1].elements()).hex()


@pytest.mark.parametrize("edited", range(0, 40, 3))
def test_a_change_names_its_shard_and_line(write, edited):
    new = rows(range(40))
    new[edited]["tags"][1] = "y"
    a = write("a/all.jsonl", "\n" + lines(rows(range(40))))
    write("b/0.jsonl", lines(new[20:]))
    b = write("b/1.json", json.dumps(new[:20]).replace("}, ", "},\n")).parent
    [change] = fslp.diff_records(a.parent, b, keys={"$": "id"}).changes
    assert (change.op, change.path, change.key, change.new) == ("changed", "$.tags[1]", edited, "y")
    assert (change.old_file, change.old_line) == (a.as_posix(), edited + 2)
    assert Path(change.new_file).name == ("1.json" if edited < 20 else "0.jsonl")
    assert change.new_line == edited % 20 + 1
    assert change.new_path == (f"$[{edited}].tags[1]" if edited < 20 else "$.tags[1]")


def test_laws_apply_to_each_record_whatever_its_shard(write):
    a = write("a.json", '[{"t": [1, 2], "at": 1}, {"t": [3]}, {"t": [3]}]')
    b = write("b.jsonl", '{"t": [3]}\n{"t": [2, 1], "at": 2}')
    for tags in "t", "$.t", "$[*].t", "$..t":
        laws = Laws(unordered=tags, ignore="at")
        assert [change.op for change in fslp.diff_records(a, b, laws=laws).changes] == ["removed"]


def test_xml_records_and_a_set_of_them(write):
    a = write("a/1.xml", '<r>\n<i id="1">x</i>\n<i id="2">y</i>\n</r>').parent
    write("b/1.xml", '<export><i id="2">z</i></export>')
    b = write("b/2.xml", '<export><i id="1">x</i></export>').parent
    [change] = fslp.diff_records(a, b).changes
    assert (change.path, change.old, change.new, change.old_line) == ("/*/i[2]/text()", "y", "z", 3)
    c = write("c.xml", '<r><i id="2">y</i><i id="1">x</i><i id="2">y</i></r>')
    assert not fslp.equal_records(a, c)
    assert fslp.equal_records(a, c, laws=Laws(set="/*"))
    assert fslp.digest_records(a, laws=Laws(set="/*")) == fslp.digest_records(
        c, laws=Laws(set="/*")
    )


def test_a_record_path_names_other_records(write):
    write("a/1.json", '{"page": 1, "rows": [{"v": 1}, {"v": 2}]}')
    a = write("a/2.json", '{"page": 2, "rows": [{"v": 3, "w": 0}]}').parent
    b = write("b.json", '{"rows": [{"v": 3, "w": 9}, {"v": 2}, {"v": 1}]}')
    [change] = fslp.diff_records(a, b, record_path="$.rows[*]").changes
    assert (change.path, change.new) == ("$.rows[0].w", 9)
    assert fslp.equal_records(a, b, record_path="$.rows[*]", laws=Laws(ignore="$.rows[*].w"))
    with pytest.raises(fslp.Error, match="selects no record"):
        fslp.equal_records(a, b, record_path="$.rwos[*]")


@given(st.lists(st.integers(0, 4), max_size=4), st.lists(st.integers(0, 4), max_size=4))
def test_a_tolerance_works_as_in_one_unordered_array(old, new):
    expected = fslp.equal(old, new, laws=Laws(ignore_order=True), tolerance=1)
    with tempfile.TemporaryDirectory() as scratch:
        a, b = Path(scratch, "a.jsonl"), Path(scratch, "b.json")
        a.write_text(lines(old))
        b.write_text(json.dumps(new))
        assert fslp.equal_records(a, b, tolerance=1) == expected


@pytest.mark.filterwarnings("ignore:.*--partitions")
def test_markers_and_hidden_files_are_skipped_and_globs_work(write, tmp_path):
    for name in "_SUCCESS", ".part-0.crc", "_temporary/x", ".git/config":
        write(f"a/{name}", "junk {")
    write("a/day=1/part-0.jsonl", lines(rows([1])))
    write("a/day=2/part-0.jsonl", lines(rows([2])))
    b = write("b.jsonl", lines(rows([2, 1])))
    for pattern in "a", "a/*", "a/*/*.jsonl", "a/**/part-?.jsonl":
        assert fslp.equal_records(tmp_path / pattern, b)
    assert not fslp.equal_records(tmp_path / "a/day=1", b)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("1.jsonl", lines(rows(range(30))) + '{"id": }\n', "1.jsonl: line 31, column 8"),
        ("1.jsonl", lines(rows(range(30)))[:-5], "1.jsonl: line 30"),
        ("1.jsonl.gz", gzip.compress(lines(rows(range(30))).encode())[:-9], "1.jsonl.gz: "),
        ("1.slp", "f(a)", "1.slp: .*no records"),
        ("notes.txt", "hello, world", "notes.txt: "),
    ],
    ids=range(5),
)
def test_a_bad_shard_is_an_error_that_names_it(write, name, content, message):
    good = write("a/0.jsonl", lines(rows([1])))
    write(f"a/{name}", content)
    for compare in fslp.equal_records, fslp.diff_records:
        with pytest.raises(fslp.Error, match=message):
            compare(good.parent, good)


def test_what_is_missing_is_never_a_smaller_dataset(write, tmp_path):
    good = write("a/0.jsonl", lines(rows([1])))
    write("empty/_SUCCESS", "")
    for missing in "a/*.json", "nowhere", "empty":
        with pytest.raises(fslp.Error, match=re.escape(os.path.normpath(missing))):
            fslp.equal_records([good, tmp_path / missing], good)
    symlink("gone", tmp_path / "a/1.jsonl")
    with pytest.raises(fslp.Error, match=r"1\.jsonl: No such file"):
        fslp.digest_records(good.parent)


def test_the_commands(run, write):
    write("a/0.jsonl", lines(rows([1, 2])))
    write("b/0.jsonl", lines(rows([2])))
    write("b/1.jsonl", lines(rows([1])))
    assert run("diff", "--records", "a", "b/*.jsonl").returncode == 0
    assert len({line[:64] for line in run("hash", "--records", "a", "b").stdout.splitlines()}) == 1
    assert run("diff", "--records", "-q", "a", "b/0.jsonl").returncode == 1
    done = run("diff", "--records", "a", "b/0.jsonl", "--report", "json")
    [change] = json.loads(done.stdout)["changes"]
    assert (change["op"], change["old_file"], change["old_line"]) == ("removed", "a/0.jsonl", 1)


@given(st.lists(st.tuples(st.booleans(), st.sampled_from(["\n"] * 5 + ["\r\n", "\r", "\n \n"]))))
def test_the_records_that_differ_are_found_again_with_their_lines(records):
    text = "".join(f"{number}{end}" for number, (_, end) in enumerate(records * 5))
    kept = [number for number, (is_kept, _) in enumerate(records * 5) if is_kept]
    expected = [
        (int(line), position)
        for position, line in enumerate(text.splitlines(), 1)
        if line.strip() and int(line) not in kept
    ]
    with tempfile.TemporaryDirectory() as scratch:
        a, b = Path(scratch, "a.jsonl"), Path(scratch, "b.json")
        a.write_bytes(text.rstrip().encode())
        b.write_text(json.dumps(kept))
        changes = fslp.diff_records(a, b).changes
        assert [(change.old, change.old_line) for change in changes] == expected


def test_a_laws_file_can_ask_for_partitions(write, tmp_path):
    write("old/state=open/a.jsonl", '{"id": 1}\n'), write("new/state=paid/a.jsonl", '{"id": 1}\n')
    laws = fslp.Laws.from_file(write("laws.toml", "partitions = true"))
    assert not fslp.equal_records(tmp_path / "old", tmp_path / "new", laws=laws)


def test_comments_that_cannot_be_compared_are_refused(write):
    old, new = write("old.yaml", "a: 1 # one"), write("new.yaml", "a: 1 # two")
    with pytest.raises(fslp.Error, match=r"old\.yaml: --comments is for XML"):
        fslp.equal_records(old, new, comments=True)
