"""Searching a dataset. The naive version is a search of one list of all records."""

import gzip
import json
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fslp
from fslp import Text

ROWS = '{"id":1,"carrier":"UA"}\n{"id":2,"carrier":"AA"}\n'
PATHS = ["$", "$[*]", "$[-1]", "$[1:4].a", "$[?@.a > 1]", "$..a", "$[2,0]", "$[?@ == $[0]]", "a"]
records = st.recursive(
    st.integers(0, 3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from("ab"), inner),
    max_leaves=4,
)


@settings(max_examples=50)
@given(st.lists(st.lists(records, max_size=3), min_size=3, max_size=3), st.sampled_from(PATHS))
def test_a_dataset_is_one_array(tmp_path_factory, shards, path):
    folder = tmp_path_factory.mktemp("shards")
    lines = "".join(json.dumps(record) + "\n" for record in shards[0])
    (folder / "0.jsonl.gz").write_bytes(gzip.compress(lines.encode()))
    (folder / "1.json").write_text(json.dumps(shards[1]))
    fslp.compress(shards[2], folder / "2.json.fslp")
    expected = [match.value for match in fslp.query([it for each in shards for it in each], path)]
    found = list(fslp.query(folder, path, records=True, stream=True))
    assert [match.value for match in found] == expected
    assert fslp.count(folder, path, records=True) == len(expected)
    for match in found if path != "$" else ():
        [again] = fslp.query(match.file, match.path, records=True)
        assert again.value == match.value


def test_the_command_names_each_matchs_file(write, run):
    write("d1.jsonl", ROWS), write("d2.csv", "id,carrier\n7,AA\n8,UA\n")
    for dataset in ["d1.jsonl", "d2.csv"], ["."], ["d*"]:
        done = run("query", "--records", *dataset, '$[?@.carrier=="UA"].id', "--paths", "--raw")
        assert done.stdout.replace(b"./", b"") == b"d1.jsonl:$[0].id\t1\nd2.csv:$[1].id\t8\n"
        assert b"--records" in run("query", *dataset, "$.id").stderr
    assert run("query", "--records", "-", "$.id", stdin=ROWS.encode()).stdout == b"1\n2\n"


def test_records_may_be_at_a_path_and_in_partitions(write):
    folder = write("t/day=3/0.json", '{"rows": [{"a": 1}, {"a": 2}], "a": 0}').parent.parent
    write("t/day=3/0.bak", "junk")
    options = {"record_path": "$.rows[*]", "partitions": True, "exclude": "*.bak"}
    found = fslp.query(folder, "$[?@.a > 1]", records=True, **options)
    assert [match.value for match in found] == [{"a": 2, "day": 3}]
    scalars = fslp.query({"a": 1, "b": {"a": [2]}}, "$", records=True, record_path="a")
    assert next(scalars).value == [1, [2]]


def test_an_xpath_searches_each_file(write):
    files = [write(f"{n}.xml", f"<r><a>{n}</a><a/></r>") for n in range(3)]
    found = fslp.query(files, "//a", records=True, limit=3)
    assert [(match.file[-5:], match.path) for match in found][1:] == [
        ("0.xml", "/r/a[2]"),
        ("1.xml", "/r/a[1]"),
    ]
    assert fslp.count(files, "a", records=True) == 6
    with pytest.raises(fslp.Error, match="finds only nodes"):
        fslp.query(files, "sum(//a)", records=True)


def test_a_bad_shard_is_named(write):
    folder = write("d/0.jsonl", ROWS).parent
    for text, cause in ("[1]\n[2]", "--format jsonl"), ("<a/>", "this is XML"), ("[1", "line 1"):
        write("d/1.json", text)
        with pytest.raises(fslp.Error, match=f"1.json: .*{cause}"):
            fslp.count(folder, "$[*]", records=True)


@pytest.mark.parametrize("path", ['$[?@.carrier=="UA"]', '$[?$.carrier=="UA"]', "$[0]", "$[*].id"])
@pytest.mark.parametrize("search", [fslp.query, fslp.count])
def test_a_path_that_is_meant_for_the_records_gets_a_warning(path, search):
    with pytest.warns(fslp.UsageWarning, match="add --records"):
        search(Text(ROWS), path)


@pytest.mark.parametrize("path", ["$.none", "$[?@ == 1]", "$.*", "$..none", "$[?@ == $.id]"])
def test_other_paths_get_none(path):
    with warnings.catch_warnings(action="error"):
        fslp.count(Text(ROWS), path)
        fslp.count(Text("[]"), "$[?@.a]")
