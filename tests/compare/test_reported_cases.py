"""Small inputs that are modelled on real revisions, and the report that a reader should get."""

import json
import tomllib

import pytest

import fslp
from fslp import Laws, Text

ANDROID = 'xmlns:android="urn:android" xmlns:tools="urn:tools"'


def report(old, new, form="text", **options):
    old, new = (Text(side) if isinstance(side, str) else side for side in (old, new))
    shown = {name: options.pop(name) for name in ("limit", "full", "color") if name in options}
    return fslp.diff(old, new, **options).report(form, **shown).splitlines()


def facts(old, new, **options):
    old, new = (Text(side) if isinstance(side, str) else side for side in (old, new))
    return [(c.op, c.path, c.new_path) for c in fslp.diff(old, new, **options).changes]


def test_a_change_names_its_record_without_a_key_being_given():
    strings = '<res>\n<s name="open">Open</s>\n<s name="export">{}</s>\n</res>'
    assert report(strings.format("Export"), strings.format("Backup")) == [
        'changed /res/s[2]/text()  (@name="export"; line 3)',
        '  - "Export"',
        '  + "Backup"',
        "1 change: 1 changed.",
    ]


@pytest.mark.parametrize("field", ["zq", "name", "value"])
def test_the_key_comes_from_the_data_and_not_from_its_name(field):
    def rows(day):
        return [
            {"at": f"2026-01-0{day} 10:{n:02}", "id": "same", field: f"item-{n}"} for n in range(3)
        ]

    headings = [line for line in report(rows(1), rows(2)[::-1]) if line.startswith("changed")]
    assert headings == [f'changed $[{n}].at  ({field}="item-{n}")' for n in range(3)]


def test_a_dependency_shows_its_artifact_although_its_group_is_unique_too():
    one = "<d><groupId>org.{0}</groupId><artifactId>{0}-core</artifactId><v>{1}</v></d>".format
    old, new = (f"<p>{one('junit', 4)}{one('slf4j', version)}</p>" for version in (1, 2))
    assert 'artifactId="slf4j-core"' in report(old, new)[0]


def test_a_row_number_does_not_pair_records_that_it_has_shifted():
    names = ["anvil", "bellows", "chisel", "drill", "file", "gouge"]
    old, new = (
        [{"row": n, "tool": name, "size": len(name)} for n, name in enumerate(side)]
        for side in (names, ["awl", *names])
    )
    assert [(op, path) for op, path, _ in facts(old, new)] == [
        *(("changed", f"$[{n}].row") for n in range(6)),
        ("added", "$[0]"),
    ]


def test_a_key_may_be_nested_or_have_two_fields():
    def pods(replicas):
        return [{"meta": {"name": name}, "spec": {"n": replicas}} for name in ("web", "db")]

    assert report(pods(1), pods(2))[0] == 'changed $[0].spec.n  (meta.name="web")'
    grid = [{"row": row, "seat": seat, "free": True} for row in "ab" for seat in "xy"]
    booked = [*grid[:3], grid[3] | {"free": False}]
    assert report(grid, booked)[0] == 'changed $[3].free  (row="b", seat="y")'


@pytest.mark.parametrize("field", ["meta.name", "$.meta.name", "meta/name"])
def test_a_given_key_may_be_a_path(field):
    old = [{"meta": {"name": "web"}, "n": 1}, {"meta": {"name": "db"}, "n": 2}]
    new = [{"meta": {"name": "db"}, "n": 1}, {"meta": {"name": "web"}, "n": 2}]
    changes = fslp.diff(old, new, ignore_order=True, keys={"$": field}).changes
    assert [(change.key, change.old, change.new) for change in changes] == [
        ("web", 1, 2),
        ("db", 2, 1),
    ]


def test_a_member_with_a_dot_in_its_name_wins_over_the_nested_one():
    old, new = ([{"a.b": "flat", "a": {"b": "nested"}, "n": n}] for n in (1, 2))
    assert fslp.diff(old, new, keys={"$[*]": "a.b"}).changes[0].key == "flat"
    old, new = (Text(f"<t><m><user id='u1'/><role>{r}</role></m></t>") for r in ("dev", "ops"))
    assert fslp.diff(old, new, keys={"m": "user/@id"}).changes[0].key == "u1"


@pytest.mark.parametrize("doors", ["false", "true"])
def test_records_that_only_their_key_tells_apart_are_paired_by_it(doors):
    def profile(*fields):
        rule = "<rule><editable>{1}</editable><field>{0}</field><readable>true</readable></rule>"
        return "<p>" + "".join(rule.format(*field.split()) for field in fields) + "</p>"

    old = profile("Age false", "Brand true", "Colour false")
    new = profile("Colour true", "Age false", f"Doors {doors}")
    assert facts(old, new, ignore_order=True) == [
        ("removed", "/p/rule[2]", None),
        ("changed", "/p/rule[3]/editable/text()", "/p/rule[1]/editable/text()"),
        ("added", "/p/rule[3]", "/p/rule[3]"),
    ]


@pytest.mark.parametrize("record", [lambda *row: dict(zip("abcd", row, strict=True)), lambda *r: r])
def test_records_that_share_nothing_are_not_paired_by_their_place(record):
    old = [record(f"name{n}", f"city{n}", 1990 + n, 10 * n) for n in range(5)]
    new = [record("name4", "city4", 1994, 41), *old[1:4], record("name0", "city0", 1990, 1)]
    assert [op for op, _, _ in facts(old, new)] == ["changed", "changed", "moved", "moved"]
    new = [*old[:4], record("other", "place", 7, 8)]
    assert [op for op, _, _ in facts(old, new)] == ["removed", "added"]


@pytest.mark.parametrize("ignore_order", [False, True])
def test_an_entry_of_a_property_list_is_named_by_its_key(ignore_order):
    plist = "<plist><dict><key>Title</key><string>Demo</string>{}</dict></plist>".format
    allow, deny = (plist(f"<key>AllowHttp</key><{word}/>") for word in ("true", "false"))
    assert report(allow, deny, ignore_order=ignore_order) == [
        'changed /plist/dict/true  (key="AllowHttp")',
        "  - <true/>",
        "  + <false/>",
        "1 change: 1 changed.",
    ]
    assert report(plist(""), allow, ignore_order=ignore_order)[:3] == [
        'added /plist/dict/true  (key="AllowHttp")',
        "  + <key>AllowHttp</key>",
        "  + <true/>",
    ]


def test_every_edit_in_a_long_text_is_marked():
    text = "At {}, " + "the ferry went on and on, " * 20 + "until the {}."
    old, new = text.format("dawn", "evening"), text.format("dusk", "morning")
    line = report([old], [new])[1]
    assert line.startswith('  ~ "At [-dawn-]{+dusk+}, the ferry')
    assert line.endswith('until the [-evening-]{+morning+}."')
    assert "characters)..." in line and len(line) < 200
    marked = text.format("[-dawn-]{+dusk+}", "[-evening-]{+morning+}")
    assert report([old], [new], full=True)[1] == f'  ~ "{marked}"'


def test_a_string_of_several_lines_gets_a_line_diff():
    old = [f"option_{n} = {n}" for n in range(40)]
    new = [*old[:3], "option_3 = 999", *old[4:36], *old[37:]]
    assert report(["\n".join(old)], ["\n".join(new)])[1:-1] == [
        "    ... 2 unchanged lines",
        "    option_2 = 2",
        "  - option_3 = 3",
        "  + option_3 = 999",
        "    option_4 = 4",
        "    ... 30 unchanged lines",
        "    option_35 = 35",
        "  - option_36 = 36",
        "    option_37 = 37",
        "    ... 2 unchanged lines",
    ]


def test_an_added_element_is_indented_and_keeps_its_prefixes():
    layout = f'<Frame xmlns="urn:ui" {ANDROID}><Text {{}}/>{{}}</Frame>'.format
    button = '<Button tools:z="1" android:text="Go"><android:icon/><b>x</b></Button>'
    old, new = layout("", ""), layout('tools:text="Sample"', button)
    assert report(old, new)[:-1] == [
        "added /Frame/Text/@tools:text",
        '  + "Sample"',
        "added /Frame/Button",
        '  + <Button tools:z="1" android:text="Go">',
        "  +   <android:icon/>",
        "  +   <b>x</b>",
        "  + </Button>",
    ]
    # Programs get markup that stands by itself, and the paths of local names that they always got.
    attribute, element = json.loads("".join(report(old, new, "json")))["changes"]
    assert attribute["path"] == "/Frame/Text/@text"
    assert fslp.equal(
        Text(element["new"]), Text(button.replace(" ", f' xmlns="urn:ui" {ANDROID} ', 1))
    )
    assert "ns1" not in element["new"]


def test_a_qualified_name_is_shown_with_its_prefix_unless_only_its_namespace_changed():
    xsd = '<element xmlns="http://www.w3.org/2001/XMLSchema" xmlns:t="{}" type="t:{}"/>'
    old = xsd.format("urn:a", "Money")
    assert report(old, xsd.format("urn:a", "Cash"))[1:3] == ['  - "t:Money"', '  + "t:Cash"']
    assert report(old, xsd.format("urn:b", "Money"))[2] == '  + "{urn:b}Money"'


def test_an_added_value_is_laid_out_in_the_notation_of_its_format(write):
    value = {"ports": [{"name": "web", "port": 80}], "note": "two\nlines\n", "on": "yes"}
    assert report("{}", json.dumps({"a": value}))[1:-1] == [
        "  + {",
        '  +   "ports": [',
        '  +     {"name": "web", "port": 80}',
        "  +   ],",
        r'  +   "note": "two\nlines\n",',
        '  +   "on": "yes"',
        "  + }",
    ]
    files = write("a.yaml", "b: 1"), write("b.yaml", f"b: 1\na: {json.dumps(value)}")
    assert report(*files)[1:-1] == [
        "  + ports:",
        "  +   - name: web",
        "  +     port: 80",
        "  + note: |",
        "  +   two",
        "  +   lines",
        '  + "on": "yes"',
    ]
    assert report({1: {2}}, {1: {2}, 3: {"a": {4}}})[:-1] == [
        "added $[3]",
        "  + {",
        "  +   'a': {4}",
        "  + }",
    ]


def test_a_subtree_that_is_cut_says_by_how_much():
    new = {"a": [{"n": n} for n in range(500)]}
    assert report({}, new)[-2] == "    ... and 382 more lines; --full shows all"
    assert len(report({}, new, full=True)) == 1 + 502 + 1


def test_a_renamed_key_or_element_is_one_change_before_the_edits_inside():
    operation = {"id": "fetch", "tags": ["shelves"], "responses": {"200": "fine", "404": "none"}}
    old, new = ({f"/s/{name}": operation | {"param": name}} for name in ("slug", "id"))
    assert report(old, new)[:2] == [
        "renamed $['/s/slug'] to \"/s/id\"",
        "changed $['/s/slug'].param",
    ]
    assert json.loads("".join(report(old, new, "patch"))) == [
        {"op": "replace", "path": "/~1s~1slug/param", "value": "id"},
        {"op": "move", "path": "/~1s~1id", "from": "/~1s~1slug"},
    ]
    layout = '<{0} id="root" pad="4"><Text width="{1}"/><Image/></{0}>'.format
    assert facts(layout("Frame", "all"), layout("Linear", "0")) == [
        ("moved", "/Frame", "/Linear"),
        ("changed", "/Frame/Text/@width", "/Linear/Text/@width"),
    ]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ({"strict": True}, {"noEmit": True}),
        ({"left": "^1.0", "lodash": "^1.0"}, {"left": "^1.0", "express": "^1.0"}),
        ({"a": {"x": 1, "y": 2, "z": 3}}, {"b": {"x": 1, "y": 5, "z": 6}}),
    ],
)
def test_a_commonplace_value_is_no_sign_of_a_rename(old, new):
    assert [op for op, _, _ in facts(old, new)] == ["removed", "added"]


@pytest.mark.parametrize("options", [{}, {"tolerance": "0.5"}])
@pytest.mark.parametrize("before", ["urn:shop:v1", ""])
def test_a_new_namespace_is_one_change(before, options):
    order = '<order xmlns="{}"><i>a</i><i>b</i><to><city>Lyon</city></to><sum>{}</sum></order>'
    old, new = order.format(before, 19), order.format("urn:shop:v2", 21)
    assert report(old, new, **options)[:4] == [
        "renamed the namespace of /order",
        f'  - xmlns="{before}"',
        '  + xmlns="urn:shop:v2"',
        "changed /order/sum/text()",
    ]
    (_, path, new_path), _ = facts(old, new, **options)
    assert path != new_path
    assert len(list(fslp.query(Text(old), path))) == len(list(fslp.query(Text(new), new_path))) == 1


@pytest.mark.parametrize(
    ("old", "new", "inner", "outer"),
    [
        ("<r><a>1</a><b>2</b><c>3</c></r>", "<r><g><a>1</a><b>2</b><c>X</c></g></r>", "/r", "/r/g"),
        ("<a><b>1</b><c>2</c></a>", "<w><a><b>1</b><c>X</c></a></w>", "/a", "/w/a"),
        ('{"a":1,"b":2,"c":3}', '{"data":{"a":1,"b":2,"c":"X"}}', "$", "$.data"),
        ('{"a":1,"b":2,"c":3}', '{"x":{"y":{"a":1,"b":2,"c":"X"}}}', "$", "$.x.y"),
        ('{"k":{"a":1,"b":2,"c":3}}', '{"k":[{"a":1,"b":2,"c":"X"}]}', "$.k", "$.k[0]"),
        ("[1,2,3,4]", '{"items":[1,2,3,"X"]}', "$", "$.items"),
        ("[0,[[1,2],[3,4],5]]", '[0,[[[1,2],[3,4],"X"]]]', "$[1]", "$[1][0]"),
    ],
)
def test_a_wrapper_is_one_change_before_the_edits_inside(old, new, inner, outer):
    move, edit = facts(old, new)
    assert (move, edit[0]) == (("moved", inner, outer), "changed")
    move, edit = facts(new, old)
    assert (move, edit[0]) == (("moved", outer, inner), "changed")


def test_edits_come_first_and_a_reordered_list_is_one_entry():
    old = [{"id": f"r{n}", "v": 0} for n in range(500)]
    new = [record | {"v": n} if n in (200, 400) else record for n, record in enumerate(old)][::-1]
    headings = [line for line in report(old, new, limit=100) if not line.startswith(" ")]
    assert headings[:3] == [
        'changed $[200].v  (id="r200")',
        'changed $[400].v  (id="r400")',
        "reordered $  (499 moved)",
    ]


def test_a_move_says_what_went_where():
    assert report("<f><Group/><a>1</a><b/></f>", "<f><a>1</a><b/><Group/></f>")[:2] == [
        "moved /f/Group from position 1 to 3",
        "    <Group/>",
    ]
    assert [path for _, path, _ in facts([1, 2, 3], [3, 2, 1])] == ["$[0]", "$[2]"]


def test_indentation_that_follows_from_another_change_is_not_listed():
    assert facts("<f>\n  </f>", "<f>\n  <up/>\n</f>") == [("added", "/f/up", "/f/up")]
    plain, stray = ("<r>\n <a/>" + text + "\n <b/>\n</r>" for text in ("", "x"))
    assert facts(plain, stray) == [("added", "/r/text()[2]", "/r/text()[2]")]
    assert facts("<f/>", "<f>\n</f>") == [("added", "/f/text()", "/f/text()")]
    spaced, joined = "<p>x<b>a</b> <i>b</i></p>", "<p>y<b>a</b><i>b</i></p>"
    assert [op for op, _, _ in facts(spaced, joined)] == ["changed", "removed"]


def test_line_one_is_shown_only_where_it_tells_something():
    assert report('{"a":[1]}', '{"a":[2]}')[0] == "changed $.a[0]"
    assert report('{"a":1}\n{"a":1}', '{"a":2}\n{"a":1}')[0] == "changed $.a  (line 1)"


@pytest.mark.parametrize("version", [lambda n: "1.1", lambda n: f"1.{n + 1}"])
@pytest.mark.parametrize("form", ["text", "summary"])
def test_many_like_edits_do_not_hide_the_odd_one(version, form):
    old = {"panels": [{"id": n, "v": "1.0"} for n in range(110)], "title": "Old"}
    new = {"panels": [{"id": n, "v": version(n)} for n in range(110)], "title": "New"}
    lines = report(old, new, form, limit=100)
    assert len(lines) < 15
    assert any("$.panels[*].v" in line for line in lines)
    assert any('"New"' in line for line in lines)


def test_the_summary_has_wildcards_for_keys_and_accounts_for_every_change():
    def features(version, owner):
        support = {name: {"since": version} for name in ("north", "south", "east", "west")}
        found = {f"feature{n}": {"support": support, "owner": "us"} for n in range(50)}
        found["feature7"] |= {"owner": owner}
        return {"api": found}

    assert report(features(1, "us"), features(2, "them"), "summary") == [
        "200 changed $.api.*.support.*.since",
        "      all 1 -> 2  e.g. at $.api.feature0.support.north.since",
        "  1 changed $.api.feature7.owner",
        '      "us" -> "them"',
        "201 changes: 201 changed.",
    ]


def export(day, *, price=5):
    items = [
        {
            "sku": f"S{n:03}",
            "price": price if n == 3 else 5,
            "tags": ["a", "b"][:: 1 - 2 * (day - 1)],
        }
        | {"seen": f"2026-01-0{day}T10:{n:02}", "size": [1, 2]}
        for n in range(20)
    ]
    return {"items": items[:: 1 - 2 * (day - 1)], "steps": ["cut", "sew"]}


def test_under_the_suggested_laws_only_the_real_edit_is_left(write):
    old, new = export(1), export(2, price=6)
    text = fslp.diff(old, new, tolerance={"price": "0.1"}).report("laws")
    assert tomllib.loads(text) == {
        "tolerance": ["price=0.1"],
        "unordered": ["$.items", "$.items[*].tags"],
        "key": ["$.items[*]=sku"],
    }
    laws = Laws.from_file(write("laws.toml", text))
    assert len(fslp.diff(old, new, laws=laws).changes) == 21
    laws = Laws.from_file(write("laws.toml", text.replace("# ignore =", "ignore =")))
    [change] = fslp.diff(old, new, laws=laws).changes
    assert (change.key, change.old, change.new) == ("S003", 5, 6)


def test_laws_are_suggested_for_xml_and_for_lines(write):
    def shop(day, order):
        item = "<item id='i{0}'><at>{1}{0}</at><n>{0}</n></item>".format
        return Text(f"<shop xmlns='urn:s'>{''.join(item(n, day) for n in order)}</shop>")

    def lines(day, order):
        return Text("".join(f'{{"id": "i{n}", "at": {day}{n}}}\n' for n in order))

    for make, parent, key in (shop, "/shop", "/shop/item=@id"), (lines, "/", "$=id"):
        old, new = make(1, "1234"), make(2, "3142")
        text = fslp.diff(old, new).report("laws")
        assert tomllib.loads(text) == {"unordered": [parent], "key": [key]}
        laws = Laws.from_file(write("laws.toml", text.replace("# ignore =", "ignore =")))
        assert fslp.equal(old, new, laws=laws)


def test_no_key_is_suggested_that_repeats_outside_the_sample_or_is_itself_edited():
    old = [{"code": f"c{n}", "v": 0} for n in range(3000)]
    twins = [*old[:1501], *old[1500:]]
    assert "key" not in tomllib.loads(
        fslp.diff(twins, [*twins[:-1], {"code": "c2999", "v": 1}]).report("laws")
    )
    assert "code" not in fslp.diff(old[:9], [*old[:8], {"code": "x", "v": 0}]).report("laws")
