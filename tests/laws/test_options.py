"""The laws on the command line and in a laws file, on cases that users have reported."""

import json

import pytest

import fslp
from fslp import Laws, Text
from fslp.cli import main

WORD = '<w:p xmlns:w="urn:w" w:rsidR="{0}"><w:r w:rsidRPr="{0}"><w:t>Due</w:t></w:r></w:p>'
RESOURCES = '<root><data name="built"><value>{}</value></data><group name="g"/>{}</root>'
ORDER = '<order xmlns="urn:shop:v{}"><id>7</id><total>{}</total></order>'
LAYOUT = '<View xmlns:android="urn:android" xmlns:tools="urn:tools" android:text="{}" {}/>'

# Two inputs, options, and the paths that still differ.
CASES = {
    "case and type": (
        '{"qty": "41", "city": "OSLO"}',
        '{"qty": 41, "city": "Oslo"}',
        "--treat qty=number --treat city=caseless",
        [],
    ),
    "Word's revision ids": (WORD.format(1), WORD.format(2), "--ignore @rsid*", []),
    "the document's prefix": (WORD.format(1), WORD.format(2), "--ignore @w:rsid*", []),
    "that prefix in XPath": (
        LAYOUT.format("a", ""),
        LAYOUT.format("b", 'tools:text="Sample"'),
        "--ignore //@tools:*",
        ["text"],
    ),
    "a pattern": ('{"seen_at": 1, "n": 1}', '{"seen_at": 2, "n": 2}', "--ignore *_at", ["$.n"]),
    "predicates": (
        RESOURCES.format("10:01", ""),
        RESOURCES.format("10:07", "<group/>"),
        "--ignore //data[@name='built'] --ignore //group[not(@*)]",
        [],
    ),
    "presence": ('{"id": "u-1", "n": 1}', '{"n": 1}', "--treat id=any", ["$.id"]),
    "JSON in a string": (
        r'{"body": "{\"a\":1,\"b\":[1,2]}"}',
        r'{"body": "{\"b\": [1, 2], \"a\": 1}"}',
        "--treat body=json",
        [],
    ),
    "a new namespace": (
        ORDER.format(1, 19),
        ORDER.format(2, 21),
        "--ignore-namespaces",
        ["/order/total/text()"],
    ),
    "null or absent": ('{"sku": 1, "note": null}', '{"sku": 1}', "--ignore $..[?@==null]", []),
    "only": (
        '{"spec": {"n": 1}, "status": {"t": 1}}',
        '{"spec": {"n": 2}, "meta": 2}',
        "--only spec",
        ["$.spec.n"],
    ),
    "only, with a parent on both sides": (
        '{"a": {"b": 1, "c": 1}}',
        '{"a": {"c": 2}}',
        "--only $.a.b",
        ["$.a.b"],
    ),
    "a relative tolerance": (
        '{"mass": 5000000000000.0, "eps": 1e-09}',
        '{"mass": 5000000001000.0, "eps": 9e-09}',
        "--tolerance 0.01%",
        ["$.eps"],
    ),
    "a tolerance for one field": (
        '{"id": 7, "kg": 10.0}',
        '{"id": 8, "kg": 10.4}',
        "--tolerance kg=1",
        ["$.id"],
    ),
    "a subset": (
        '{"user": {"name": "ada"}}',
        '{"user": {"name": "ada", "etag": "x9"}, "trace": "t1"}',
        "--subset",
        [],
    ),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("route", ["options", "file", "archives"])
def test_reported_cases(case, route, write, capsys):
    old, new, options, paths = CASES[case]
    files = [str(write(name, text)) for name, text in (("old", old), ("new", new))]
    options = options.split()
    if route == "file":
        names, values = options[::2], options[1::2]
        entry = {
            name: [v for n, v in zip(names, values, strict=False) if n == name] for name in names
        }
        lines = (f"{name[2:]} = {json.dumps(value or True)}\n" for name, value in entry.items())
        options = ["--laws", str(write("laws.toml", "".join(lines)))]
    if route == "archives":
        assert main(["compress", *files]) == 0
        files = [f"{file}.fslp" for file in files]
    assert main(["diff", "-q", *files, *options]) == bool(paths)
    capsys.readouterr()
    assert main(["diff", "--report", "json", *files, *options]) == bool(paths)
    report, warnings = capsys.readouterr()
    changes = json.loads(report)["changes"]
    assert len(changes) == len(paths)
    assert all(c["path"].endswith(path) for c, path in zip(changes, paths, strict=True))
    assert not warnings


def test_a_file_takes_tables_and_adds_to_the_options(write, capsys):
    file = write(
        "laws.toml",
        'subset = true\nkey = {rows = ["a", "b"]}\n'
        '[treat]\nid = "any"\n[tolerance]\nkg = 0.1000000000000000000001\nn = [1, "2%"]\n',
    )
    assert Laws.from_file(file) == Laws(
        subset=True,
        keys={"rows": ["a", "b"]},
        treat={"id": "any"},
        tolerance=["kg=0.1000000000000000000001", "n=1", "n=2%"],
    )
    old, new = str(write("a", '{"kg": 1}')), str(write("b", '{"kg": 2, "id": 1}'))
    assert main(["diff", "-q", old, new, "--laws", str(file)]) == 1
    assert main(["diff", "-q", old, new, "--laws", str(file), "--tolerance", "kg=1"]) == 0
    assert main(["hash", old, "--laws", str(file)]) == 2
    assert "--tolerance has no canonical form" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('treat = "id"', "PATH=KIND"),
        ('treat = "id=uuid"', "the kind is one of any, number"),
        ('key = ["rows"]', "PATH=FIELD"),
        ("tolerance = true", "a number of 0 or more"),
        ('tolerance = "=1"', "a number of 0 or more"),
        ('subset = "yes"', "true or false"),
        ("only = 1", "a string or a list of strings"),
        ("ignore = 1.5", "a string or a list of strings"),
    ],
)
def test_a_bad_file_names_itself_and_the_cause(line, cause, write):
    with pytest.raises(fslp.Error, match=f"laws.toml: .*{cause}"):
        Laws.from_file(write("laws.toml", line))


def test_keys_in_the_laws_pair_records_and_change_no_digest():
    laws = Laws(ignore_order=True, keys={"$[*]": "id"})
    old, new = [{"id": 1, "n": 5}, {"id": 2, "n": 6}], [{"id": 2, "n": 5}, {"id": 1, "n": 6}]
    assert [change.key for change in fslp.diff(old, new, laws=laws).changes] == [1, 2]
    assert fslp.digest(old, laws=laws) == fslp.digest(old, ignore_order=True)


def test_keywords_add_to_the_laws():
    laws = Laws(ignore="a", ignore_order=True)
    assert fslp.equal({"a": 1, "b": 1}, {}, laws=laws, ignore="b")
    assert not fslp.equal([{"a": 1}, 2], [2, {}], laws=laws, ignore_order=False)
    with pytest.raises(TypeError, match="ignore_orders"):
        fslp.equal([], [], ignore_orders=True)


@pytest.mark.parametrize("layout", ["lines", "array"])
def test_rules_hold_in_datasets(layout, write):
    def dataset(name, records):
        text = "\n".join(map(json.dumps, records)) if layout == "lines" else json.dumps(records)
        return write(f"{name}/part.json{'l' * (layout == 'lines')}", text).parent

    old = dataset(
        "old", [{"n": "1", "kg": 5, "z": None}, {"n": 9, "test": True}, {"n": 2, "kg": 7}]
    )
    new = dataset("new", [{"n": 2, "kg": 7.2, "more": 0}, {"n": 1, "kg": 5}])
    laws = {"ignore": ["$[?@.test]", "$..[?@==null]"], "treat": {"$.n": "number"}}
    assert fslp.digest_records(old, only="n", **laws) == fslp.digest_records(new, only="n")
    assert not fslp.equal_records(old, new, subset=True, **laws)
    assert fslp.equal_records(old, new, subset=True, tolerance={"kg": "5%"}, **laws)
    [change] = fslp.diff_records(old, new, subset=True, **laws).changes
    assert (change.old, change.new) == (7, 7.2)


def test_a_predicate_picks_among_the_records_of_a_record_path(write):
    old = write("old.json", '{"rows": [{"n": 1}, {"n": 2, "test": true}]}')
    new = write("new.json", '{"rows": [{"n": 1}]}')
    for path in ("$[?@.test]", "$.rows[?@.test]"):
        assert fslp.equal_records(old, new, record_path="$.rows[*]", ignore=path)
    assert fslp.equal_records(old, new, record_path="$.rows[?!@.test]")


def test_a_report_shows_values_as_they_are_written():
    [change] = fslp.diff({"city": "OSLO"}, {"city": "Bergen"}, treat={"city": "caseless"}).changes
    assert (change.old, change.new) == ("OSLO", "Bergen")
    [change] = fslp.diff(Text("<n> 01 </n>"), Text("<n>2.0</n>"), treat={"n": "number"}).changes
    assert (change.old, change.new) == (" 01 ", "2.0")


@pytest.mark.filterwarnings("ignore::fslp.UsageWarning")
@pytest.mark.parametrize(
    "laws", [{"subset": True}, {"only": "a"}, {"treat": {"a": "json"}}, {"ignore": "$[?@.a].b"}]
)
def test_a_patch_that_would_not_fit_is_refused(laws):
    with pytest.raises(fslp.Error, match=f"--{next(iter(laws))}"):
        fslp.diff({"a": "[1]"}, {"a": "[2]"}, **laws).report("patch")
