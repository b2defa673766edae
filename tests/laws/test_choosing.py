"""Choosing nodes: patterns, the document's own prefixes, predicates and --only.

Each property rewrites the document naively, and expects the digest of the result under no law.
"""

import io
import json
from fnmatch import fnmatchcase

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

import fslp
from fslp import Text

pytestmark = pytest.mark.filterwarnings("ignore::fslp.UsageWarning")

MANY = settings(max_examples=max(300, settings().max_examples))
RANDOM = st.randoms(use_true_random=True)


def random_value(rng, depth=4):
    if not depth or rng.random() < 0.9 - 0.2 * depth:
        return rng.choice([None, True, 1, 2, 2.5, "1", "x", "xy", ""])
    if rng.random() < 0.4:
        return [random_value(rng, depth - 1) for _ in range(rng.randrange(4))]
    names = rng.sample(["a", "b", "k", "a_at", "at"], rng.randrange(5))
    return {name: random_value(rng, depth - 1) for name in names}


def member(value, name):
    return value.get(name, ...) if isinstance(value, dict) else ...


def is_number(value):
    return type(value) in (int, float)


def is_one(value):
    return is_number(value) and value == 1


# Each path, with a test on the names and on the values that lead from below the root to a node.
JSON_PATHS = {
    "a": lambda names, _: names[-1] == "a",
    "*_at": lambda names, _: fnmatchcase(str(names[-1]), "*_at"),
    "a*": lambda names, _: fnmatchcase(str(names[-1]), "a*"),
    "$.a.b": lambda names, _: names == ["a", "b"],
    "$.*.k": lambda names, _: names[1:] == ["k"],
    "$..[?@==null]": lambda _, values: values[-1] is None,
    "$..[?@!='x']": lambda _, values: values[-1] != "x",
    "$..[?@>1]": lambda _, values: is_number(values[-1]) and values[-1] > 1,
    "$..[?@.k==1.0]": lambda _, values: is_one(member(values[-1], "k")),
    "$..[?@.a.k]": lambda _, values: member(member(values[-1], "a"), "k") is not ...,
    "$[?!@.k || @.b=='x']": lambda _, values: (
        len(values) == 1 and (member(values[0], "k") is ... or member(values[0], "b") == "x")
    ),
    "$..[?@.k].a": lambda names, values: (
        len(names) > 1 and names[-1] == "a" and member(values[-2], "k") is not ...
    ),
    "$..[?match(@, 'x.')]": lambda _, values: values[-1] == "xy",
    "$..[?length(@)==0]": lambda _, values: values[-1] in ("", [], {}),
    "$..[?length(@)>1]": lambda _, values: (
        isinstance(values[-1], str | list | dict) and len(values[-1]) > 1
    ),
    "$..[?@[?@==null]]": lambda _, values: (
        None in (values[-1].values() if isinstance(values[-1], dict) else values[-1])
        if isinstance(values[-1], dict | list)
        else False
    ),
}


def pruned(value, ignore, only, names=(), values=(), chosen=False):
    """The value without the nodes that are left out, or `...` if nothing of it is left."""

    def selected(paths):
        return names and any(JSON_PATHS[path](list(names), values) for path in paths)

    if selected(ignore):
        return ...
    chosen = chosen or not only or selected(only)
    if not isinstance(value, dict | list):
        return value if chosen else ...
    children = value.items() if isinstance(value, dict) else enumerate(value)
    kept = {
        name: pruned(child, ignore, only, (*names, name), (*values, child), chosen)
        for name, child in children
    }
    kept = {name: child for name, child in kept.items() if child is not ...}
    if not (chosen or kept):
        return ...
    return kept if isinstance(value, dict) else list(kept.values())


def archive_of(text):
    archive = io.BytesIO()
    fslp.compress(text, archive)
    return archive.getvalue()


def some(paths):
    return st.lists(st.sampled_from(list(paths)), max_size=2)


@MANY
@given(RANDOM, some(JSON_PATHS), some(JSON_PATHS))
def test_json_rules_agree_with_pruning(rng, ignore, only):
    value = {"a": random_value(rng), "b": random_value(rng)}
    left = pruned(value, ignore, only)
    expected = fslp.digest(Text("" if left is ... else json.dumps(left)), format="jsonl")
    text = Text(json.dumps(value))
    for source in (value, text, *[archive_of(text)] * (rng.random() < 0.1)):
        assert fslp.digest(source, laws=fslp.Laws(ignore=ignore, only=only)) == expected


def random_element(rng, depth=3):
    name = rng.choice(["a", "a", "b", "c", "p:a"])
    attributes = [
        f' {key}="{rng.choice(["1", "2", "x y"])}"'
        for key in rng.sample(["k", "m", "p:r1", "p:r2"], rng.randrange(3))
    ]
    if not depth or rng.random() < 0.8 - 0.2 * depth:
        content = rng.choice(["", "1", "2", "x", " x", "<![CDATA[1]]>", "x<!--c-->y"])
    else:
        children = (random_element(rng, depth - 1) for _ in range(rng.randrange(1, 4)))
        content = rng.choice(["", "\n "]).join(["", *children, ""])
    return f"<{name}{''.join(attributes)}>{content}</{name}>"


def named(name):
    return f"*[local-name()='{name}']"


# Each path, with what it means in plain XPath.
A, B = named("a"), named("b")
XML_PATHS = {
    "b": "//b",
    "p:a": "//p:a",
    "@p:r*": "//@p:*",
    "@*1": "//@p:r1",
    "//@p:*": "//@p:*",
    "//a[@k='1']": f"//{A}[@k='1']",
    "//b[not(@*)]": "//b[not(@*)]",
    "//a[@k>1 or @m]/b": f"//{A}[@k>1 or @m]/b",
    "//@*[.='2']": "//@*[.='2']",
    "//@*[starts-with(name(),'p:r')]": "//@p:*",
    "//c[contains(@k,' ')]/@m": "//c[contains(@k,' ')]/@m",
    "//*[.='xy']": "//*[not(*)][.='xy']",
    "//*[not(normalize-space())]": "//*[not(*)][not(normalize-space())]",
    "//c[not(count(@*))]": "//c[not(@*)]",
    "//c[text()='x']": "//c[text()='x'][not(comment())]",
    "//b[not(*)]": "//b[not(*)]",
    "//a[b=1]": f"//{A}[b[not(*)]=1]",
    "//*[b/@k='1'][c]": "//*[b/@k='1'][c]",
    "//a[count(*)=2]": f"//{A}[count(*)=2]",
}


def pruned_xml(text, ignore, only):
    root = etree.fromstring(text)

    def nodes(paths):
        found = (
            n for path in paths for n in root.xpath(XML_PATHS[path], namespaces={"p": "urn:p"})
        )
        return {(n.getparent(), n.attrname) if isinstance(n, str) else n for n in found}

    ignored, chosen = nodes(ignore), nodes(only)

    def copy(element, is_chosen):
        is_chosen = is_chosen or element in chosen
        attributes = {
            name: value
            for name, value in element.items()
            if (element, name) not in ignored and (is_chosen or (element, name) in chosen)
        }
        result = etree.Element(element.tag, attributes)
        children = element.findall("*")
        kept = (copy(child, is_chosen) for child in children if child not in ignored)
        result.extend(child for child in kept if child is not None)
        if is_chosen and not children:
            result.text = element.xpath("string()")
        return result if is_chosen or attributes or len(result) else None

    return None if root in ignored else copy(root, not only)


def random_document(rng):
    return f'<r xmlns:p="urn:p">{random_element(rng)}{random_element(rng)}</r>'


@MANY
@given(RANDOM, some(XML_PATHS), some(XML_PATHS))
def test_xml_rules_agree_with_lxml(rng, ignore, only):
    text = random_document(rng)
    left = pruned_xml(text, ignore, only)
    expected = fslp.digest(Text(""), format="jsonl") if left is None else fslp.digest(left)
    for source in (Text(text), *[archive_of(Text(text))] * (rng.random() < 0.1)):
        assert fslp.digest(source, laws=fslp.Laws(ignore=ignore, only=only)) == expected


@given(RANDOM, some(XML_PATHS), some(XML_PATHS))
def test_changes_keep_their_usual_paths(rng, ignore, only):
    old = random_document(rng)
    tree = etree.fromstring(old)
    for element in tree.xpath("//*[@m]"):
        element.set("m", element.get("m") + " ")
    laws = fslp.Laws(ignore=ignore, only=only)
    found = fslp.diff(Text(old), tree, laws=laws)
    assert found.equal == fslp.equal(Text(old), tree, laws=laws)
    for change in found.changes:
        if change.op == "changed" and change.path.endswith("/@m"):
            assert fslp.count(Text(old), f"{change.path}[.='{change.old}']") == 1


def test_only_keeps_positions_and_lines():
    old = Text('[\n{"x": 0},\n5,\n{"a": [{},\n{"n": 1}]}]')
    [change] = fslp.diff(old, [{"a": [{"n": 2}], "y": 0}], only="n").changes
    assert (change.path, change.new_path, change.old_line) == ("$[2].a[1].n", "$[0].a[0].n", 5)


def test_a_held_record_keeps_its_lines_and_prefixes():
    def document(prefix, text):
        return Text(
            '<r xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">\n<a>\n'
            f'<v xsi:type="{prefix}:T" xmlns:{prefix}="urn:t">{text}</v>\n<k>1</k></a></r>'
        )

    [change] = fslp.diff(document("p", 1), document("q", 2), ignore="//a[k=2]").changes
    assert (change.path, change.old_line) == ("/r/a/v/text()", 3)


@pytest.mark.parametrize(
    ("law", "old", "new"),
    [
        ("unordered", "<r><l s='1'><a/><b/></l></r>", "<r><l s='1'><b/><a/></l></r>"),
        ("set", "<r><l s='1'><a/><a/></l></r>", "<r><l s='1'><a/></l></r>"),
        ("associative", "<r><l s='1'><l s='1'><a/></l></l></r>", "<r><l s='1'><a/></l></r>"),
    ],
)
def test_every_law_takes_a_predicate(law, old, new):
    assert fslp.equal(Text(old), Text(new), **{law: "//l[@s=1]"})
    assert not fslp.equal(Text(old), Text(new), **{law: "//l[@s=2]"})


def test_the_other_laws_hold_beside_a_predicate():
    laws = {"ignore": "$..[?@==null]", "unordered": "/", "associative": "$.a", "set": "$.a"}
    assert fslp.equal(Text('{"a": [1, [2, [1]], null]}\n3'), Text('3\n{"a": [2, 1]}'), **laws)
    assert fslp.equal(Text("1\n[null]"), Text("[]\n1"), ignore="$..[?@==null]", unordered="/")


@pytest.mark.parametrize("path", ["@w:rsid*", "//@w:*", "//w:p/@w:rsid"])
def test_a_prefix_of_one_input_reaches_the_other(path):
    old = Text('<w:p xmlns:w="urn:w" w:rsid="1" rsid="1"/>')
    new = '<p xmlns="urn:w" xmlns:ns0="urn:w" ns0:rsid="2" rsid="{}"/>'
    assert fslp.equal(old, Text(new.format(1)), ignore=path)
    assert fslp.equal(Text(new.format(1)), old, ignore=path)
    assert not fslp.equal(old, Text(new.format(2)), ignore=path)


def test_a_repeated_member_passes_in_either_order():
    old, new = Text('[{"k": 1, "k": 2}]'), Text('[{"k": 2, "k": 1}]')
    for document in (old, new):
        assert fslp.equal(document, [], ignore="$[?@.k==1]")


def test_numbers_in_predicates_are_exact():
    ids = [{"id": 2**63}, {"id": 2**63 + 1}]
    assert fslp.equal(ids, ids[:1], ignore=f"$[?@.id=={2**63 + 1}]")
    assert not fslp.equal(ids, [], ignore=f"$[?@.id>{2**63}]")


def test_a_deep_document_is_no_trouble():
    old, new = (Text('{"a":' * 50_000 + last + "}" * 50_000) for last in ('{"n":1}', '{"n":2}'))
    assert not fslp.equal(old, new, ignore="$..[?@.k]", only="n")
    assert fslp.equal(old, new, ignore="$..[?@.n]")


def test_what_is_left_out_is_never_an_error():
    value = [{"kind": "socket", "handle": object()}, {"kind": "file", "lock": io.StringIO()}]
    assert fslp.equal(value, [{"kind": "file"}], ignore=["$[?@.kind=='socket']", "lock"])
    assert fslp.equal(value, [{"kind": "socket"}, {"kind": "file"}], only="kind")
    assert fslp.equal(value, value, treat={"handle": "any", "lock": "any"})
    with pytest.raises(fslp.Error, match="lock"):
        fslp.equal(value, [], ignore="$[?@.kind=='socket']")


@pytest.mark.parametrize(
    ("laws", "name"),
    [
        ({"treat": {"a": "any"}}, "--treat"),
        ({"ignore_namespaces": True}, "--ignore-namespaces"),
        ({"subset": True}, "--subset"),
        ({"tolerance": 1}, "--tolerance"),
        ({"ignore": "//a[b]"}, "a predicate"),
    ],
)
def test_grammars_refuse_by_name(laws, name):
    forest = fslp.Forest.parse("a(b)")
    for compare in (fslp.equal, fslp.diff):
        with pytest.raises(fslp.Error, match=name):
            compare(forest, forest, **laws)


def test_grammars_take_patterns_and_only():
    assert fslp.equal(fslp.Forest.parse("r(a(x) b)"), fslp.Forest.parse("r(a(x y))"), only="x")
    assert fslp.equal(fslp.Forest.parse("a(x1 b x2^1000)"), fslp.Forest.parse("a(b)"), ignore="x*")


def test_markup_is_well_formed_where_attributes_share_a_local_name():
    old = fslp.Text('<r><x xmlns:p="u" p:a="1" a="2"/></r>')
    [change] = fslp.diff(old, fslp.Text("<r/>"), ignore_namespaces=True).changes
    assert sorted(etree.fromstring(change.old).attrib.values()) == ["1", "2"]
