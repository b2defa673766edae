"""`--report rows`: each record that differs, whole."""

import json

import duckdb
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fslp
from fslp.cli import main


def rows_of(found, **options):
    rows = [json.loads(line) for line in found.report("rows", **options).splitlines()]
    assert all(list(row) == ["op", "key", "old", "new", "fields"] for row in rows)
    return [tuple(row.values()) for row in rows]


def lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


VALUES = st.sampled_from([1, "x", None, [1, 2], [2, 1], {"p": 1, "q": 2}, {"p": 1, "q": 3}])
TABLES = st.dictionaries(st.integers(0, 5), st.dictionaries(st.sampled_from("abc"), VALUES))


@given(TABLES, TABLES, st.sampled_from(["array", "nested", "lines", "dataset"]))
def test_the_rows_are_those_of_a_full_join(tmp_path_factory, old, new, layout):
    old, new = ({id: {"id": id, **table[id]} for id in table} for table in (old, new))
    expected = []
    for id in sorted(old | new):
        before, after = old.get(id), new.get(id)
        if not (before and after):
            expected.append(("removed" if before else "added", id, before, after, []))
        elif fields := [it for it in "abc" if before.get(it, ...) != after.get(it, ...)]:
            expected.append(("changed", id, before, after, fields))

    tables = [list(table.values()) for table in (old, new)]
    if layout == "dataset":
        files = [tmp_path_factory.getbasetemp() / f"rows-{side}.jsonl" for side in "ab"]
        for file, table in zip(files, tables, strict=True):
            file.write_text(lines(table))
        options = {"diff": fslp.diff_records, "inputs": files, "keys": {"$": "id"}}
    elif layout == "lines":
        texts = [fslp.Text(lines(table)) for table in tables]
        options = {"inputs": texts, "format": "jsonl", "keys": {"$": "id"}, "unordered": "/"}
    else:
        path = "$" if layout == "array" else "$.data.rows"
        inputs = [table if layout == "array" else {"data": {"rows": table}} for table in tables]
        options = {"inputs": inputs, "keys": {f"{path}[*]": "id"}, "unordered": path}
    with fslp.errors.unmatched_paths_allowed():
        found = options.pop("diff", fslp.diff)(*options.pop("inputs"), **options)
    rows = [(*row[:4], sorted(row[4])) for row in rows_of(found)]
    assert sorted(rows, key=lambda row: row[1]) == expected


def test_duckdb_and_pandas_load_the_rows_of_two_exports(write, capsys):
    old = write("a.csv", 'id,city,kg\n1,Oslo,5\n2,"Köln\nSüd",7\n3,Rome,9\n')
    new = write("b.csv", 'kg,id,city\n4,4,Bern\n8,2,"Köln\nSüd"\n5,1,Oslo\n')
    options = ["--records", "--key", "$=id", "--report", "rows"]
    assert main(["diff", str(old), str(new), *options]) == 1
    file = str(write("rows.jsonl", capsys.readouterr().out))
    query = "select op, key, old.city, new.kg, fields from read_json(?) order by key"
    assert duckdb.execute(query, [file]).fetchall() == [
        ("changed", "2", "Köln\nSüd", "8", ["kg"]),
        ("removed", "3", "Rome", None, []),
        ("added", "4", None, "4", []),
    ]
    changed = pandas.read_json(file, lines=True).set_index("op").loc["changed"]
    assert (changed["new"], changed["fields"]) == (
        {"id": "2", "city": "Köln\nSüd", "kg": "8"},
        ["kg"],
    )


def test_elements_are_markup_and_a_key_may_be_inferred():
    items = [f'<item id="pen-{id}" n="1"><name>pen</name><kg>2</kg></item>' for id in "abcd"]
    edited = items[1].replace('"1"', '"2"').replace(">pen", ">ink")
    old = fslp.Text(f'<shop at="1"><items>{"".join(items)}</items></shop>')
    new = fslp.Text(f'<shop at="2"><items>{items[3]}{items[0]}{edited}{items[2]}</items></shop>')
    found = fslp.diff(old, new)
    assert rows_of(found) == [
        ("changed", "/shop/@at", "1", "2", []),
        ("changed", "pen-b", items[1], edited, ["@n", "name"]),
        ("moved", "pen-d", items[3], items[3], []),
    ]
    assert len(rows_of(found, limit=2)) == 2


def test_keys_of_several_fields_and_what_is_outside_the_records():
    first, second = {"a": 1, "b": "x", "n": 1}, {"a": 1, "b": "y", "n": 1}
    old = {"rows": [first, second, {"a": 2, "b": "z"}], "at": 1}
    new = {"items": [first, second | {"n": 2}, {"a": 2, "b": "z"}], "at": 2}
    assert rows_of(fslp.diff(old, new, keys={"$.*[*]": ["a", "b"]})) == [
        ("moved", "$.rows", None, None, []),
        ("changed", [1, "y"], second, second | {"n": 2}, ["n"]),
        ("changed", "$.at", 1, 2, []),
    ]


def test_two_folders_need_records(write):
    old, new = (write(f"{n}/x.jsonl", f"{n}\n").parent for n in (1, 2))
    with pytest.raises(fslp.Error, match="--records"):
        fslp.diff(old, new).report("rows")
    assert fslp.diff(old, old).report("rows") == ""
