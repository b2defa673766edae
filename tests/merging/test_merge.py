"""Each case is a base, what each side replaces in it, and the result."""

import json
import re

import pytest

import fslp
from fslp.merging import sources

pytestmark = pytest.mark.filterwarnings("ignore::fslp.UsageWarning")


def edited(text, *pairs):
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new, 1)
    return text


def merged(base, ours, theirs, **options):
    """A side is its whole text, or one replacement in the base."""
    sides = (side if isinstance(side, str) else edited(base, side) for side in (ours, theirs))
    return fslp.merge(*(text.encode() for text in (base, *sides)), **options)


def clean(*versions, **options):
    result = merged(*versions, **options)
    assert not result.conflicts, result.content.decode()
    return result.content.decode()


def sides_of(*versions, **options):
    return [(it.ours, it.theirs) for it in merged(*versions, **options).conflicts]


def records(*rows, indent=2):
    table = [{"id": key, "name": f"name of {key}", "size": size} for key, size in rows]
    return json.dumps(table, indent=indent) + "\n"


JSONC = '{\n  // about a\n  "a": 1.50, // one\n  "b": [1, 2],\n  "c": {}\n}\n'
XML = '<r>\n  <!-- one -->\n  <i id="a" n="1">x</i>\n  <i id="b">y</i>\n  <e/>\n</r>\n'
YAML = "# head\n\na: 'x'  # one\nb:\n  - p: 1\n    q: 2\n  - [1, 2]\nc: |\n  text\nd: 1\n"
TOML = 'a.x = 1\n\n[b]\nx = "1" # one\ny = [1, 2]\n\n[[c]]\nname = "p"\nv = 1\n'
LINES = '{"id": 1, "v": "a"}\n{"id": 2, "v": "b"}\n'


@pytest.mark.parametrize(
    ("base", "ours", "theirs"),
    [
        (JSONC, ("1.50", "2.50"), ("// one", "// uno")),
        (JSONC, ("about a", "on a"), ('"a"', '"renamed a"')),
        (JSONC, ("[1, ", "[0, 1, "), (", 2]", ", 2, 3]")),
        (JSONC, ('  // about a\n  "a": 1.50, // one\n', ""), ("[1, 2]", "[1]")),
        ('{"a":1,"b":2}', ("1", "3"), ("2", '"x"')),
        (XML, ('n="1"', "n='2'"), (">x<", ">&#122;<")),
        (XML, ("one", "uno"), (' n="1"', ' n="1" m="2"')),
        (XML, ('  <i id="b">y</i>\n', ""), ("<e/>", '<e k="v"/>')),
        ("<p>a <b>x</b> c</p>", ("a ", "A "), (" c", " C")),
        (YAML, ("'x'", '"y"'), ("# one", "# uno")),
        (YAML, ("p: 1\n    ", ""), ("q: 2", "q: 3")),
        (YAML, ("text\n", "text\n  more\n"), ("d: 1", "d:\n  e: 1")),
        (YAML, ("[1, ", "[0, "), ("2]", "3]")),
        ("a: 1\n---\nb: 1\nc: 1\n", ("b: 1", "b: 2"), ("c: 1\n", "c: 2\n---\nd: 1\n")),
        (TOML, ('"1"', "'2'"), ("# one", "# uno")),
        (TOML, ("v = 1", "v = 2"), ("[[c]]\n", '[[c]]\nw = { z = "é" }\n')),
        (TOML, ("[b]", "[renamed]"), ('"1" #', '"2" #')),
        (LINES, ('"a"', '"c"'), ('"b"', '"d"')),
    ],
)
def test_edits_to_different_nodes_merge(base, ours, theirs):
    wanted = edited(base, theirs, ours)
    assert clean(base, ours, theirs) == clean(base, theirs, ours) == wanted


@pytest.mark.parametrize(
    ("base", "place", "ours", "theirs", "both"),
    [
        (JSONC, "{}", '{"x": 1}', '{"y": 2}', '{"x": 1, "y": 2}'),
        (JSONC, "{}\n", '{},\n  "x": 1\n', '{},\n  "y": 2\n', '{},\n  "x": 1,\n  "y": 2\n'),
        (JSONC, "2]", '2, "s", "x"]', '2, "s"]', '2, "s", "x"]'),
        (XML, "<e/>", '<e><j k="x"/></e>', '<e><j k="y"/></e>', '<e><j k="x"/><j k="y"/></e>'),
        (YAML, "a:", "x: 1\na:", "y: 2\na:", "x: 1\ny: 2\na:"),
        (YAML, "- p", "- x: 1\n    p", "- z: 2\n    p", "- x: 1\n    z: 2\n    p"),
        (TOML, "[[c]]", "[x]\n\n[[c]]", "[y]\n\n[[c]]", "[x]\n\n[y]\n\n[[c]]"),
    ],
)
def test_insertions_at_one_place_are_both_kept(base, place, ours, theirs, both):
    assert clean(base, (place, ours), (place, theirs)) == edited(base, (place, both))


def test_under_strict_insertions_conflict_unless_order_is_free():
    versions = '{"l": ["a"]}', '{"l": ["a", "x"], "m": 1}', '{"l": ["a", "y"], "n": 2}'
    assert merged(*versions, strict=True).conflicts
    assert clean(*versions, strict=True, unordered="l") == '{"l": ["a", "x", "y"], "m": 1, "n": 2}'


@pytest.mark.parametrize("indent", [None, 2])
def test_an_edit_follows_a_record_that_moved(indent):
    rows = [("a", 1), ("b", 1), ("c", 1)]
    versions = rows, [rows[1], rows[0], rows[2]], [("a", 5), *rows[1:]]
    result = clean(*(records(*version, indent=indent) for version in versions))
    assert result == records(("b", 1), ("a", 5), ("c", 1), indent=indent)


RECORD = {"host": "example", "port": 80, "user": "someone"}


@pytest.mark.parametrize(
    "shape",
    [
        lambda record: {"server": record, "other": {"x": 1}},
        lambda record: {"all": {"db": record}, "other": {"x": 1}},
        lambda record: {"db": [record], "other": {"x": 1}},
        lambda record: {"other": {"x": 1, "db": record}},
    ],
    ids=["renamed", "wrapped", "listed", "relocated"],
)
def test_an_edit_follows_a_record_to_its_new_place(shape):
    changed = RECORD | {"port": 443, "tls": {"on": True}}
    base, theirs = ({"db": record, "other": {"x": 1}} for record in (RECORD, changed))
    base, ours, theirs, wanted = (
        json.dumps(table, indent=2) for table in (base, shape(RECORD), theirs, shape(changed))
    )
    assert clean(base, ours, theirs) == clean(base, theirs, ours) == wanted


def test_a_record_that_moves_two_ways_is_a_conflict():
    base = {"a": {"db": RECORD, "k": 1}, "b": {"k": 2}, "c": {"k": 3}}
    gone = base | {"a": {"k": 1}}
    to_b, to_c = (gone | {name: base[name] | {"db": RECORD}} for name in "bc")
    for theirs in to_c, gone:
        assert merged(*(json.dumps(table) for table in (base, to_b, theirs))).conflicts
    assert clean(*map(json.dumps, (base, to_b, to_b | {"z": 1}))) == json.dumps(to_b | {"z": 1})


def test_moves_of_different_entries_merge():
    base, ours, theirs = (json.dumps([*order]) for order in ("abcdefgh", "bcdefgha", "abcedfgh"))
    assert clean(base, ours, theirs) == json.dumps([*"bcedfgha"])


def test_a_comment_travels_with_its_node():
    ours = '{\n  "b": [1, 2],\n  "c": {},\n  // about a\n  "a": 1.50 // one\n}\n'
    theirs = edited(JSONC, ("about", "on"), ("one", "uno"))
    assert clean(JSONC, ours, theirs) == edited(ours, ("about", "on"), ("one", "uno"))


def test_new_text_takes_the_other_side_s_indentation_line_ends_and_encoding():
    base, theirs = {"a": {"x": 1}}, {"a": {"x": 1, "y": {"z": [1]}}}
    ours, wanted = (
        json.dumps(table, indent=4).replace("\n", "\r\n").encode("utf-16")
        for table in (base, theirs)
    )
    base, theirs = (json.dumps(table, indent=2).encode() for table in (base, theirs))
    assert (
        fslp.merge(base, ours, theirs).content == fslp.merge(base, theirs, ours).content == wanted
    )


def test_a_list_that_both_sides_empty_together():
    assert clean("a:\n- x\n- y\nb: 1\n", ("- x\n", ""), ("- y\n", "")) == "a: []\nb: 1\n"


@pytest.mark.parametrize(
    ("base", "ours", "theirs", "sides"),
    [
        (JSONC, ("[1,", "[3,"), ("[1,", "[4,"), ('  "b": [3, 2],\n', '  "b": [4, 2],\n')),
        (JSONC, ("about", "on"), ("about", "of"), ("  // on a\n", "  // of a\n")),
        (JSONC, ('  "b": [1, 2],\n', ""), ("2]", "3]"), ("", '  "b": [1, 3],\n')),
        (
            JSONC,
            (',\n  "c": {}', ""),
            ("{}", "[]"),
            ('  "b": [1, 2]\n', '  "b": [1, 2],\n  "c": []\n'),
        ),
        (
            JSONC,
            ("{\n", '{\n  "n": {"x": 1},\n'),
            ('  "c"', '  "n": {"y": 1},\n  "c"'),
            ('  "n": {"x": 1},\n', '  "n": {"y": 1},\n'),
        ),
        (XML, ("<e/>", "<e>p</e>"), ("<e/>", "<e>q</e>"), ("  <e>p</e>\n", "  <e>q</e>\n")),
        (
            XML,
            ("<r>", "<r>\n  <v>1</v>"),
            ("<e/>", "<e/>\n  <v>2</v>"),
            ("  <v>1</v>\n", "  <v>2</v>\n"),
        ),
        (YAML, ("d: 1", "d:\n  e: 1"), ("d: 1", "d: 2"), ("d:\n  e: 1\n", "d: 2\n")),
        (YAML, ("d: 1\n", ""), ("d: 1", "d: 1 # why"), ("", "d: 1 # why\n")),
        (
            "- a\n- b\n- c\n",
            "- b\n- a\n- c\n",
            "- a\n- c\n- b\n",
            ("- b\n- a\n- c\n", "- a\n- c\n- b\n"),
        ),
    ],
)
def test_conflicts_are_narrow(base, ours, theirs, sides):
    assert sides_of(base, ours, theirs) == [sides]


@pytest.mark.parametrize(
    ("base", "ours", "theirs"),
    [
        ("a: &a {x: 1}\nb: *a\n", ("x: 1", "x: 2"), ("*a", "{x: 1, y: 1}")),
        ("a: &a 1\nb: 2\n", ("&a 1", "1"), ("2", "*a")),
        ("k = 1\n[a]\nx = 1\n[b]\n", ("[a]\nx = 1\n", ""), ("[b]\n", "[a.c]\n[b]\n")),
        ("x = 1\n\n[b]\ny = 1\n", ("x = 1", "x = 1\nc.z = 1"), ("y = 1", "y = 1\n[c]\nz = 2")),
        ('<a xmlns:p="u">\n<b/>\n<c/>\n</a>', (' xmlns:p="u"', ""), ("<c/>", "<c/>\n<p:d/>")),
        ("k = 1\n\n[a]\nx = 1\n", ("\n[a]\nx = 1\n", ""), ("\n[a]\nx = 1", "a = 2")),
        ("a.x = 1\na.y = 1\n", ("a.y = 1\n", ""), "a = {x = 2, y = 1}\n"),
        ("", '{"a": 1}', '{"b": 1}'),
    ],
)
def test_when_in_doubt_there_is_a_conflict(base, ours, theirs):
    result = merged(base, ours, theirs)
    assert result.conflicts
    for side in "ours", "theirs":
        fslp.digest(merged(base, ours, theirs, prefer=side).content)


def test_a_clean_merge_of_lines_is_kept_if_it_is_sound():
    base = "run: |\n  one\n  two\n  three\n"
    assert clean(base, ("one", "1"), ("three", "3")) == "run: |\n  1\n  two\n  3\n"


def test_a_clean_merge_of_lines_does_not_repeat_a_key():
    base = '{\n"a": 1,\n"b": 2,\n"c": 3\n}'
    assert clean(base, ('"a"', '"n": 0,\n"a"'), ('"c"', '"n": 0,\n"c"')).count('"n"') == 1
    rows = [("a", 1), ("b", 1), ("c", 1)]
    base, ours = records(*rows), records(("n", 1), *rows)
    assert clean(base, ours, records(*rows, ("n", 1))) == ours
    assert merged(base, ours, records(*rows, ("n", 2))).conflicts
    entries = [f"<key>{key}</key>\n<true/>\n" for key in "nabcn"]
    plists = (f"<dict>\n{''.join(it)}</dict>" for it in (entries[1:4], entries[:4], entries[1:]))
    assert clean(*plists).count("<key>n") == 1


def test_two_records_with_one_id_conflict_whatever_key_is_inferred():
    base = [{"id": n, "name": name} for n, name in enumerate(["Anna", "Boris", "Clara"])]
    sides = [*base, {"id": 3, "name": "Dora"}], [*base, {"id": 3, "name": "Emil"}]
    assert merged(*map(json.dumps, (base, *sides))).conflicts


def test_differences_that_the_laws_cover_are_no_conflicts():
    base = '{\n"at": 1,\n"r": {"at": 1, "x": 1},\n"x": 1,\n"y": 1\n}'
    ours = '{\n"at": 2,\n"x": 1,\n"y": 2\n}'
    theirs = '{\n"at": 3,\n"r": {"at": 3, "x": 1},\n"x": 1,\n"y": 1\n}'
    assert clean(base, ours, theirs, ignore="at") == ours
    assert sides_of(base, ours, edited(theirs, ('"y": 1', '"y": 3')), ignore="at") == [
        ('"y": 2\n', '"y": 3\n')
    ]


def test_the_styles_of_markers():
    versions = "a: 1\nb: 1\n", "a: 2\nb: 1\n", "a: 3\nb: 2\n"
    marked = "<<<<<<< ours\na: 2\n||||||| base\na: 1\n=======\na: 3\n>>>>>>> theirs\nb: 2\n"
    assert merged(*versions, conflict_style="diff3").content.decode() == marked
    assert merged(*versions).content.decode() == re.sub(r"\|.*\na: 1\n", "", marked)
    assert clean(*versions, prefer="ours") == "a: 2\nb: 2\n"


TABLE = 'id,name,city\n1,Ann,Oslo\n2,"Bo, Jr",Rome\n3,Cy,Lima\n'


@pytest.mark.parametrize(
    ("ours", "theirs", "wanted"),
    [
        (("Ann", '"An\nna"'), ("Oslo", "Bern"), edited(TABLE, ("Ann,Oslo", '"An\nna",Bern'))),
        (TABLE + "4,Di,Kyiv\n", TABLE + "5,Ed,Baku\n", TABLE + "4,Di,Kyiv\n5,Ed,Baku\n"),
        (
            'id,name,city\n3,Cy,Lima\n1,Ann,Oslo\n2,"Bo, Jr",Rome\n',
            ("Lima", "Bern"),
            'id,name,city\n3,Cy,Bern\n1,Ann,Oslo\n2,"Bo, Jr",Rome\n',
        ),
        (
            "id;age;town;name\r\n1;30;Oslo;Ann\r\n2;40;Rome;Bo, Jr\r\n3;50;Lima;Cy\r\n",
            edited(TABLE, ("Lima\n", "Bern\n4,a;b,Kyiv\n")),
            "id;age;town;name\r\n1;30;Oslo;Ann\r\n2;40;Rome;Bo, Jr\r\n3;50;Bern;Cy\r\n"
            '4;;Kyiv;"a;b"\r\n',
        ),
        ('id,name\n1,Ann\n2,"Bo, Jr"\n3,Cy\n', ("Cy", "Di"), 'id,name\n1,Ann\n2,"Bo, Jr"\n3,Di\n'),
        ('id,name\n1,Ann\n2,"Bo, Jr"\n3,Cy\n', ("Lima", "Bern"), None),
        (("Oslo", "Bern"), ("Oslo", "Baku"), None),
        (TABLE + "4,Di,Kyiv\n", TABLE + "4,Di,Baku\n", None),
    ],
)
def test_a_table_merges_by_row_and_cell(ours, theirs, wanted):
    result = merged(TABLE, ours, theirs, format="csv")
    assert result.conflicts if wanted is None else result.content.decode() == wanted


def test_a_file_that_is_not_held_in_memory(write, monkeypatch):
    monkeypatch.setattr(sources, "_IN_MEMORY", 1000)
    rows = [(f"k{n}", n) for n in range(3000)]
    base = "\ufeff" + records(*rows, indent=None)
    edits = ('"size": 7}', '"size": -7}'), ('"size": 2000}', '"size": 2000.0 /* c */}')
    files = [write(f"{n}.json", edited(base, *edit)) for n, edit in enumerate([(), *zip(edits)])]
    assert fslp.merge(*files).content.decode() == edited(base, *edits)


def test_a_deep_tree():
    base, ours, theirs, both = (
        "<a>" * 1100 + f"<b x='{x}' y='{y}'/>" + "</a>" * 1100 for x, y in ("00", "10", "01", "11")
    )
    assert clean(base, ours, theirs) == both


@pytest.mark.parametrize(
    ("versions", "options", "cause"),
    [
        (("{}", "{", "{}"), {}, "the input ends"),
        (("{}", "<a/>", "[]"), {}, "name their one format"),
        (("a(b)", "a(c)", "a(d)"), {}, "cannot merge slp"),
        (("{}", "[]", "[1]"), {"prefer": "mine"}, "ours or theirs"),
    ],
)
def test_refusals(versions, options, cause):
    with pytest.raises(fslp.Error, match=cause):
        merged(*versions, **options)


def test_markers_of_an_earlier_merge_are_named():
    left = merged('{\n"a": 1\n}\n', ("1", "2"), ("1", "3")).content.decode()
    with pytest.raises(fslp.Error, match="line 2: a merge left conflict markers"):
        merged('{\n"a": 1\n}\n', left, ("1", "4"))


@pytest.mark.filterwarnings("error::fslp.UsageWarning")
def test_a_path_that_matches_nothing_is_named_where_a_conflict_is_left():
    versions = '{"at": 1, "n": 5}', ("1", "2"), ('1, "n": 5', '3, "n": 6')
    assert clean(*versions, ignore="at") == '{"at": 2, "n": 6}'
    assert sides_of(*versions, ignore="n")
    with pytest.warns(fslp.UsageWarning, match="--ignore date matches nothing"):
        assert sides_of(*versions, ignore="date")
