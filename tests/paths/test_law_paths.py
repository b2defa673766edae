import subprocess
import sys

import pytest

from fslp import kinds
from fslp.errors import Error
from fslp.paths.automaton import START, compile_paths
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
    automaton = compile_paths(["other", path], {"p": "urn:p"})
    for nodes, expected in ((selected, {1}), (passed_over, set())):
        states = by_moves = START
        for kind, name, space in nodes:
            states = automaton.step(states, kind, name, space)
            by_moves = {
                target
                for source, mask, wanted, within, target in automaton.moves
                if source in by_moves and mask >> kind & 1
                if wanted in (None, name) and within in (None, space)
            }
        assert states == by_moves
        assert automaton.accepted(states) == expected


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("", "empty"),
        ("/a[2]", "a position"),
        ("a[b]", "a predicate"),
        ("(a|b)/c", "after parentheses"),
        ("a/following-sibling::b", "following-sibling axis"),
        ("a/..", "character 3: the parent axis"),
        ("//q:a", "character 3: the prefix 'q' is not bound"),
        ("/a/", "character 4: expected a name"),
        ("$[0]", "a position"),
        ("$[1:]", "a slice"),
        ("$[?@.a]", "a filter"),
        ("$.a-b", "character 4: write a name with '-' in brackets"),
        ("(" * 5000, "nested more than"),
        ("$[?" + "(" * 5000, "nested more than"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals_name_the_cause(path, cause):
    with pytest.raises(Error) as caught:
        compile_paths([path], {})
    assert cause in str(caught.value)


def test_a_bare_name_loads_no_parser():
    script = (
        "import sys; from fslp.paths.automaton import compile_paths; compile_paths(['@a'], {});"
        "sys.exit('fslp.paths.syntax' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
