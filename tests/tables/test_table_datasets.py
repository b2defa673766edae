"""Tables as datasets: cut into pieces, on remote storage and on a cluster."""

import csv
import io
import json
import ntpath
import posixpath
import random
import warnings

import fsspec
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fslp
from fslp.datasets import pieces, scan
from fslp.datasets.shards import split_glob


@pytest.fixture(autouse=True, scope="module")
def small_pieces():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pieces, "PIECE_BYTES", 240)
        patch.setattr(pieces, "CHUNK_BYTES", 20)
        yield


def csv_of(rows, names=("note", "id", "n"), **options):
    """Return the text, and the line on which the row with each id starts."""
    text, lines = io.StringIO(), {}
    writer = csv.DictWriter(text, names, **options)
    writer.writeheader()
    for row in rows:
        lines[row["id"]] = len(text.getvalue().encode().splitlines()) + 1
        writer.writerow(row)
    return text.getvalue(), lines


def parquet_of(rows):
    pq.write_table(pa.Table.from_pylist(rows), file := io.BytesIO(), row_group_size=4)
    return file.getvalue()


def rows_of(notes):
    return [{"id": f"r{i}", "note": note, "n": "1"} for i, note in enumerate(notes)]


def passes(monkeypatch):
    """Return a list that gets the number of pieces of each first pass."""
    counts, read = [], scan.Scan._read

    def counted(self, *arguments):
        try:
            read(self, *arguments)
        finally:
            counts.append(len(self.pieces))

    monkeypatch.setattr(scan.Scan, "_read", counted)
    return counts


# Some of these look like whole rows from within their quotes.
NOTES = st.lists(st.sampled_from(["x", '"', ",", "\n", "\r\n", "\na,b,c\n", "y" * 40]), max_size=4)


@settings(max_examples=40)
@given(st.lists(NOTES.map("".join), min_size=2, max_size=25), st.randoms(use_true_random=True))
def test_pieces_find_the_same_changes_on_the_same_lines(tmp_path_factory, notes, chance):
    folder, old = tmp_path_factory.mktemp("cut"), rows_of(notes)
    edited = {row["id"] for row in chance.sample(old, 2)}
    new = [row | {"n": "2"} if row["id"] in edited else row for row in chance.sample(old, len(old))]
    text, lines = csv_of(old, quoting=chance.randrange(2))
    (folder / "a.csv").write_bytes(text.encode(chance.choice(["utf-8", "utf-8-sig"])))
    (folder / "b.parquet").write_bytes(parquet_of(new))
    (folder / "c.jsonl").write_text("".join(json.dumps(row) + "\n" for row in old))
    assert fslp.digest_records(folder / "a.csv") == fslp.digest_records(folder / "c.jsonl")
    ignored = {"ignore": '$[?@.id == "r0"]'} if chance.randrange(3) == 0 else {}
    found = fslp.diff_records(folder / "a.csv", folder / "b.parquet", keys={"$": "id"}, **ignored)
    note_lines = {row["id"]: len(f"{row['note']}.".encode().splitlines()) - 1 for row in old}
    rows = {row["id"]: number for number, row in enumerate(new, 1)}
    assert {(it.key, it.old_line, it.new_line) for it in found.changes} == {
        (id, lines[id] + note_lines[id], rows[id]) for id in edited - ({"r0"} if ignored else set())
    }


@pytest.mark.parametrize("names", [("note", "id", "n"), ("id", "n", "note")])
def test_cells_of_several_lines_do_not_keep_a_file_from_being_cut(names, write, monkeypatch):
    counts = passes(monkeypatch)
    fslp.digest_records(write("a.csv", csv_of(rows_of(["one\ntwo, three"] * 40), names)[0]))
    assert len(counts) == 1 and counts[0] > 5


def test_a_wrong_cut_is_noticed(write, monkeypatch):
    counts, rows = passes(monkeypatch), rows_of(["x", "a,b,c\n" * 40 + "z"])
    assert fslp.equal_records(write("a.csv", csv_of(rows)[0]), write("b.json", json.dumps(rows)))
    assert counts[0] > counts[1] == 2


def test_messages_have_the_line_in_the_file(write):
    text = "sep=;\na;b\n" + "1;2\n" * 20_000
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pieces, "PIECE_BYTES", 70_000)
        patch.setattr(pieces, "CHUNK_BYTES", 3000)
        with pytest.raises(fslp.Error, match="line 20003: this row has 1 cell"):
            fslp.digest_records(write("a.csv", text + "1\n1;2\n"))
        with pytest.raises(fslp.Error, match="line 20003, column 3: this quote is not closed"):
            fslp.digest_records(write("a.csv", text + '1;"\n' + "1;2\n" * 20_000))
        with pytest.warns(fslp.UsageWarning, match="line 20003: this row of empty") as caught:
            fslp.diff_records(write("a.csv", text + ";\n;\n"), write("b.csv", text))
    assert len(caught) == 1


def test_only_a_dataset_with_no_rows_at_all_gets_a_warning_of_that(write):
    folder = write("d/0.csv", "a,b\n").parent
    with pytest.warns(fslp.UsageWarning, match="a header but no row"):
        fslp.digest_records(folder)
    write("d/1.csv", "b,a\n1,2\n")
    with warnings.catch_warnings(action="error"):
        fslp.digest_records(folder)


@pytest.mark.parametrize("on_cluster", [False, True])
def test_partitioned_parquet_at_a_url_is_compared_with_csv(on_cluster, write, tmp_path):
    rows = [{"id": f"r{i}", "n": i, "note": f"day{i % 2}"} for i in range(40)]
    for day in "day0", "day1":
        part = [{"id": row["id"], "n": row["n"]} for row in rows if row["note"] == day]
        write(f"lake/note={day}/part-0.parquet", parquet_of(part))
    random.Random(0).shuffle(rows)
    rows[7]["n"] = -1
    url = fsspec.filesystem("file").unstrip_protocol(str(tmp_path / "lake"))
    options = {"partitions": True, "keys": {"$": "id"}, "treat": {"n": "literal"}}

    def changes(**more):
        found = fslp.diff_records(url, write("new.csv", csv_of(rows)[0]), **options, **more)
        return [(change.key, change.new, change.new_line) for change in found.changes]

    if not on_cluster:
        assert changes() == [(rows[7]["id"], "-1", 9)]
        return
    from distributed import LocalCluster

    with LocalCluster(n_workers=1, processes=False, dashboard_address=None) as cluster:
        assert changes(scheduler=cluster.scheduler_address) == [(rows[7]["id"], "-1", 9)]


@pytest.mark.parametrize(
    ("glob", "paths", "fixed", "rest"),
    [
        ("/data/a\\b/*.csv", posixpath, "/data/a\\b", ["*.csv"]),
        ("/*/x", posixpath, "/", ["*", "x"]),
        ("*.csv", posixpath, "", ["*.csv"]),
        ("data\\day*\\*.csv", ntpath, "data", ["day*", "*.csv"]),
        ("C:\\*.csv", ntpath, "C:\\", ["*.csv"]),
        ("C:*.csv", ntpath, "C:", ["*.csv"]),
        ("\\\\?\\C:\\a/b\\**\\x", ntpath, "\\\\?\\C:\\a/b", ["**", "x"]),
        ("\\\\host\\share\\*", ntpath, "\\\\host\\share\\", ["*"]),
    ],
)
def test_a_glob_is_split_as_its_system_does(glob, paths, fixed, rest):
    parts, starts = split_glob(glob, paths)
    assert (starts[-1 - len(rest)], parts[-len(rest) :]) == (fixed, rest)
