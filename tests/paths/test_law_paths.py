import subprocess
import sys

import pytest

from fslp import kinds
from fslp.errors import Error
from fslp.laws.paths import law_readings
from fslp.paths.automaton import START, PathAutomaton
from fslp.paths.steps import XML_NAMESPACE


def element(name, space=""):
    return kinds.ELEMENT, name, space


def attribute(name, space=""):
    return kinds.ATTRIBUTE, name, space


def member(name=None, kind=kinds.OBJECT):
    return kind, name, None


A, B, ITEM = element("a"), element("b"), member()
TEXT = (kinds.TEXT, None, None)

# A path, a way down from the top level that it selects, and one that it does not.
CASES = [
    ("a", [B, B, A], [A, B]),
    ("a", [element("a", "urn:p")], [B, attribute("a")]),
    ("a", [ITEM, member("a", kinds.NULL)], [ITEM, member("a"), ITEM]),
    ("a.b c (d)", [ITEM, member("a.b c (d)")], [ITEM, member("a")]),
    ("$ref", [ITEM, member("$ref")], [ITEM]),
    ("km/h", [ITEM, member("km/h")], [ITEM, member("km"), member("h")]),
    ("p:a", [element("a", "urn:p")], [A]),
    ("q:a", [ITEM, member("q:a")], [A]),
    ("@id", [A, B, attribute("id")], [A, element("id")]),
    ("@id", [ITEM, member("@id")], [ITEM, member("id")]),
    ("@id", [element("@id")], [element("id")]),
    ("@xml:lang", [A, attribute("lang", XML_NAMESPACE)], [A, attribute("lang")]),
    ("*_at", [ITEM, member("seen_at")], [ITEM, member("seen_at_all")]),
    ("a*b*a", [element("aba")], [element("aa")]),
    ("ab*ba", [element("abba")], [element("aba")]),
    ("@p:r*", [A, attribute("rsid", "urn:p")], [A, attribute("rsid")]),
    ("q:*", [ITEM, member("q:a")], [A]),
    ("*", [ITEM, member("*")], [ITEM, member("a")]),
    ("/", [], [A]),
    ("/a/b", [A, B], [B, A, B]),
    ("/a//b", [A, A, A, B], [B, B]),
    ("/a//.", [A, B, TEXT], [A, attribute("id")]),
    ("/a//@*", [A, attribute("id")], [A, (kinds.NAMESPACE, "p", None)]),
    ("a/@id", [B, A, attribute("id")], [A, B, attribute("id")]),
    ("//p:*", [A, element("b", "urn:p")], [A]),
    ("*", [A, B], [A, TEXT]),
    ("text()", [A, TEXT], [A]),
    ("/a | //comment()", [B, (kinds.COMMENT, None, None)], [B]),
    ("processing-instruction('t')", [(kinds.INSTRUCTION, "t", None)], [element("t")]),
    ("$", [ITEM], []),
    ("$.*", [ITEM, member("a")], [ITEM]),
    ("$.rows[*].tags", [ITEM, member("rows"), ITEM, member("tags")], [ITEM, member("rows"), ITEM]),
    ("$..id", [ITEM, ITEM, ITEM, member("id")], [A, element("id")]),
    ("$['a.b', '']", [ITEM, member("")], [ITEM, ITEM]),
]


@pytest.mark.parametrize(("path", "selected", "passed_over"), CASES)
def test_what_a_path_selects(path, selected, passed_over):
    automaton = PathAutomaton()
    for number, text in enumerate(["other", path]):
        for stages in law_readings(text, {"p": "urn:p"}):
            automaton.add(stages, number)
    for nodes, expected in ((selected, {1}), (passed_over, set())):
        states = START
        for kind, name, space in nodes:
            states = automaton.step(states, kind, name, space)
        assert automaton.accepted(states) == expected


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("", "empty"),
        ("/a[2]", "a position"),
        ("a[b[last()]]", "positions depend on the order"),
        ("a[.//b]", "the descendant axis in a predicate"),
        ("a[/b]", "an absolute path"),
        ("a[@x + 1 = 2]", "the result of '+'"),
        ("(a|b)/c", "after parentheses"),
        ("a/following-sibling::b", "following-sibling axis"),
        ("a/..", "the parent axis"),
        ("/a/", "character 4: expected a name"),
        ("a[substring(., 2) = 'x']", "the result of 'substring'"),
        ("a[lang('en')]", "axis in a predicate"),
        ("$[?match(@, '(')]", "not a regular expression"),
        ("$..*_at", "only a bare name can be a pattern"),
        ("$[0]", "a position"),
        ("$[1:]", "a slice"),
        ("$[?@[0]]", "a position"),
        ("$[?@.a == $.a]", "'$' in a predicate"),
        ("$.a-b", "character 4: write a name with '-' in brackets"),
        ("(" * 5000, "nested more than"),
        ("$[?" + "(" * 5000, "nested more than"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals_name_the_cause(path, cause):
    with pytest.raises(Error) as caught:
        law_readings(path, {})
    assert cause in str(caught.value)


def test_a_bare_name_loads_no_parser():
    script = (
        "import sys; from fslp.laws.paths import law_readings; law_readings('@a*', {});"
        "sys.exit('fslp.paths.syntax' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
