import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.feeding import sources_of
from support.tables import few_events_per_table

from fslp.document.loading import load
from fslp.errors import Error, UsageWarning
from fslp.grammar.forest import rules_of
from fslp.paths.iregexp import Patterns
from fslp.queries.searching import count, query


def texts(source, path, **options):
    return [str(match) for match in query(source, path, **options)]


def values(source, path, **options):
    return [match.value for match in query(source, path, **options)]


@pytest.mark.filterwarnings("ignore::fslp.errors.UsageWarning")
@pytest.mark.parametrize("prepare", [bytes, load])
def test_compliance_suite(test_data, prepare):
    cases = json.loads((test_data / "conformance/jsonpath/cts.json").read_bytes())["tests"]
    assert len(cases) > 600
    for case in cases:
        path = case["selector"]
        source = prepare(json.dumps(case.get("document", {})).encode())
        if case.get("invalid_selector"):
            with pytest.raises(Error):
                query(source, path)
                pytest.fail(f"accepted {path!r}")
            continue
        allowed = [json.dumps(result) for result in case.get("results") or [case["result"]]]
        found = values(source, path)
        assert json.dumps(found) in allowed, case["name"]
        assert [json.loads(text) for text in texts(source, path)] == found, case["name"]
        assert count(source, path) == len(found), case["name"]
        for match in query(source, path, limit=2):
            assert texts(source, match.path) == [str(match)], case["name"]


def children(value):
    return list(value.values() if isinstance(value, dict) else value * isinstance(value, list))


def descendants(value):
    nested = children(value) if isinstance(value, dict | list) else []
    return [value, *(below for child in nested for below in descendants(child))]


def of_type(kind, select):
    return lambda value: select(value) if isinstance(value, kind) else []


def where(test):
    return of_type(dict | list, lambda value: [child for child in children(value) if test(child)])


def member(value, key):
    return value.get(key, ...) if isinstance(value, dict) else ...


# Each selector, with its definition.
SELECTORS = {
    "'a'": of_type(dict, lambda value: [value["a"]] if "a" in value else []),
    "*": where(lambda _: True),
    "0": of_type(list, lambda value: value[:1]),
    "-1": of_type(list, lambda value: value[-1:]),
    "1:": of_type(list, lambda value: value[1:]),
    "::-2": of_type(list, lambda value: value[::-2]),
    "?@.a": where(lambda value: member(value, "a") is not ...),
    "?@.a == @.b": where(lambda value: member(value, "a") == member(value, "b")),
    "?2 < @": where(lambda value: isinstance(value, int) and value > 2),
    "?@.b != 'x'": where(lambda value: member(value, "b") != "x"),
    "?length(@) == 1": where(lambda v: isinstance(v, str | list | dict) and len(v) == 1),
    "?@ == 'x' || @[1] == 2": where(lambda v: v == "x" or (isinstance(v, list) and v[1:2] == [2])),
    "?!@.*": where(lambda value: len(descendants(value)) == 1),
    "?count(@..*) > 2": where(lambda value: len(descendants(value)) > 3),
}
JSON = st.recursive(
    st.sampled_from([None, 2, 3, "x", "yz"]),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from("abc"), inner),
    max_leaves=25,
)
SEGMENTS = st.lists(
    st.tuples(st.booleans(), st.lists(st.sampled_from(list(SELECTORS)), min_size=1, max_size=2)),
    max_size=3,
)


@given(st.lists(JSON, min_size=1, max_size=3), SEGMENTS, st.randoms(use_true_random=True))
def test_agrees_with_the_definition_on_json_lines(records, segments, random):
    path, nodes = "$", records
    for descends, selectors in segments:
        path += f"{'..' * descends}[{', '.join(selectors)}]"
        if descends:
            nodes = [below for node in nodes for below in descendants(node)]
        nodes = [found for node in nodes for name in selectors for found in SELECTORS[name](node)]
    lines = "\n".join(map(json.dumps, records)).encode()
    for source in sources_of(lines, random, format="jsonl"):
        assert values(source(), path, format="jsonl") == nodes
        with few_events_per_table(random):
            assert values(source(), path, format="jsonl", stream=True) == nodes
            assert values(source(), path, format="jsonl", stream=True, limit=2) == nodes[:2]
        assert count(source(), path, format="jsonl") == len(nodes)


def test_the_root_in_a_filter_is_that_of_the_line():
    lines = b'{"n": 1, "v": [1, 2]}\n{"n": 2, "v": [1, 2]}\n'
    assert values(lines, "$.v[?@ == $.n]") == [1, 2]
    assert values(b"", "$[?$]", format="jsonl") == []


@pytest.mark.parametrize(
    ("left", "relation", "right"),
    [
        ("1", "==", "10e-1"),
        ("-0", "==", "0.0e5"),
        ("9007199254740992", "<", "9007199254740993"),
        ("-0.10000000000000000001", "<", "-0.1"),
        ("0", "<", "1e-999"),
        ("2e999", "<", "1e99999999999999999999999"),
        ("1e999", "<", "Infinity"),
        ("-Infinity", "<", "-1e999"),
        ("NaN", "==", "NaN"),
        ("NaN", "!=", "1"),
        ("true", "!=", "1"),
        ('"\\uffff"', "<", '"\\ud83d\\ude00"'),
        ('{"a": [1.0], "b": NaN}', "==", '{"b": NaN, "a": [1]}'),
        ("[1, 2]", "!=", "[2, 1]"),
        ('{"a": 1, "a": 1}', "!=", '{"a": 1}'),
    ],
)
def test_comparisons_are_exact(left, relation, right):
    holding = {"==": {"==", "<=", ">="}, "<": {"<", "<=", "!="}, "!=": {"!="}}[relation]
    document = f"[[{left}, {right}]]".encode()
    operands = ["@[1]"] if right[0] in "NI[{" else ["@[1]", right]
    for comparison in ("==", "!=", "<", "<=", ">", ">="):
        for operand in operands:
            assert count(document, f"$[?@[0] {comparison} {operand}]") == (comparison in holding)


def test_printing_keeps_every_digit_and_character():
    text = '{"a.b":[1.10,1E400,NaN,"\\u0000\\"\\n\\ud800é"],"":{},"\\udfff":[]}'
    for source in (text.encode(), load(text.encode())):
        assert texts(source, "$") == [text]
        assert texts(source, "$['a.b'][0]") == ["1.10"]
        assert texts(source, "a.b") == texts(source, "$['a.b']")
    assert values(b"[-" + b"9" * 5000 + b"]", "$[0]") == [1 - 10**5000]


def test_a_repeated_key_matches_each_time():
    assert values(b'{"a": 1, "a": 2}', "$.a") == [1, 2]


def test_keys_that_are_kept_with_the_values():
    document = {"map": {f"key{n}": {"id": n, "key7": "x"} for n in range(3000)}}
    archive = load(document)
    assert any(label.startswith("*") for label in rules_of(archive.shape).labels)
    assert values(archive, "$") == [document]
    assert values(archive, "$.map.key2999.id") == [2999]
    assert count(archive, "$..key7") == count(archive, "key7") == 3001


def test_deep_documents_take_linear_time():
    levels = 200_000
    nest = b"[" * levels + b"]" * levels
    document = b"[[" + nest + b"," + nest + b"]]"
    assert count(document, "$..[?@[0] == @[1] && @[0]]") == 1
    assert count(nest, "$..*..*") == (levels - 1) * (levels - 2) // 2
    assert texts(nest, "$") == [nest.decode()]
    assert len(values(nest, "$")) == 1
    with pytest.raises(Error, match="too costly"):
        query(nest, "$..*..*")
    with pytest.raises(Error, match="too costly"):
        count(nest, "$" + "..*" * 9)


def test_xpath_on_json_is_refused():
    with pytest.raises(Error, match="this is JSON, so give a name or a JSONPath"):
        query(b"[]", ".rows[0]")


ATOMS = st.sampled_from(["a", "b", ".", "[ab]", "[^a]", "[a-c-]", "\\.", "\\n", "^", "()"])
QUANTIFIERS = st.sampled_from(["*", "+", "?", "{2}", "{0}", "{1,}", "{0,2}", "{1,3}"])
PATTERNS = st.recursive(
    ATOMS,
    lambda inner: st.builds("{}{}".format, inner, inner)
    | st.builds("{}|{}".format, inner, inner)
    | st.builds("({}){}".format, inner, QUANTIFIERS),
    max_leaves=6,
)


@given(PATTERNS, st.lists(st.text("abc.-\n", max_size=6), max_size=10))
def test_patterns_agree_with_re(pattern, subjects):
    for anywhere, oracle in ((False, re.fullmatch), (True, re.search)):
        patterns = Patterns(anywhere=anywhere)
        for subject in subjects:
            assert patterns.matches(pattern, subject) == bool(oracle(pattern, subject))


@pytest.mark.parametrize(
    "pattern", ["\\d", "a**", "a*?", "(?:a)", "(a", "a)", "[]", "[^]", "[b-a]", "a{2,1}", "\\p{X}"]
)
def test_other_dialects_match_nothing_and_warn(pattern):
    with pytest.warns(UsageWarning, match="not an I-Regexp"):
        assert count(["a", "aa", "1", "^"], f"$[?search(@, {json.dumps(pattern)})]") == 0


def test_patterns_neither_backtrack_nor_explode():
    assert count(["a" * 100_000], "$[?search(@, '(a+)+b')]") == 0
    with pytest.raises(Error, match="too large an automaton"):
        count(["a"], "$[?match(@, '((a{999}){999}){999}')]")
    counting = "".join(f"{n:b}" for n in range(50_000))
    with pytest.raises(Error, match="too large an automaton"):
        count([counting], "$[?match(@, '.*1.{60}')]")
