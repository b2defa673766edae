"""Every route to "equal" is held to the definition, and so to the others."""

import json
import warnings
from pathlib import Path

import pytest
from hypothesis import given, settings
from support.denotation import cases, denoted, text

import fslp
from fslp import Forest, Laws, Text
from fslp.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::fslp.UsageWarning")

# These pairs are model-labelled, from the definitions in docs/manual/equality.md.
PAIRS = json.loads(Path(__file__).with_name("verdicts.json").read_text("utf-8"))
MANY = settings(max_examples=max(600, settings().max_examples))


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: pair["name"])
def test_labelled_pairs(pair, write):
    files = [str(write(f"{side}.{pair['format']}", pair[side])) for side in "ab"]
    status = ["equal", "different", "error"].index(pair["expect"])
    mixes = [files, files[::-1]]
    if status < 2:
        assert main(["compress", *files]) == 0
        mixes += [[files[0] + ".fslp", files[1]], [file + ".fslp" for file in files]]
    for mix in mixes:
        for route in [], ["-q"], ["--exact"], ["--exact", "-q"]:
            assert main(["diff", *mix, *route, *pair["options"]]) == status, (mix, route)


@MANY
@given(cases())
def test_all_routes_agree_with_the_definition(case):
    format, old, new, laws = case
    expected = denoted(old, laws, format) == denoted(new, laws, format)
    a, b = text(old), text(new)
    for exact in False, True:
        assert fslp.equal(a, b, laws=laws, exact=exact) == expected
        assert fslp.diff(a, b, laws=laws, exact=exact).equal == expected
    assert (fslp.digest(a, laws=laws) == fslp.digest(b, laws=laws)) == expected
    assert (fslp.canon(a, laws=laws) == fslp.canon(b, laws=laws)) == expected


@MANY
@given(cases())
def test_canon_is_equal_to_its_input_and_is_its_own_canon(case):
    _, _, document, laws = case
    canon = fslp.canon(text(document), laws=laws)
    assert fslp.equal(Text(canon), text(document), laws=laws, exact=True)
    assert fslp.canon(Text(canon), laws=laws) == canon


@pytest.mark.parametrize("path", ["/a/a", "//a/a", "//*/a", "/a/b/a"])
def test_canon_keeps_white_space_where_the_children_to_splice_are_ignored(path):
    laws = Laws(associative="a", ignore=path, whitespace="exact")
    document = Text("<a><b><a> <c/> </a></b> <a>t</a></a>")
    assert fslp.equal(Text(fslp.canon(document, laws=laws)), document, laws=laws)


def test_an_associative_node_makes_no_path_match():
    with pytest.warns(fslp.UsageWarning, match="--ignore /a/a matches nothing"):
        fslp.digest(Text("<a/>"), laws=Laws(associative="a", ignore="/a/a"))


@given(cases(["xml"]))
def test_documents_agree_with_the_grammar_of_their_forest(case):
    def elements(node):
        below = [elements(child) for child in node.children if child.kind == "element"]
        return node._replace(name=node.name[-1], attributes=(), children=tuple(below))

    def term(node):
        return f"{node.name}({' '.join(map(term, node.children))})"

    _, old, new, laws = case
    old, new = elements(old), elements(new)
    forests = Forest.parse(term(old)), Forest.parse(term(new))
    expected = fslp.equal(text(old), text(new), laws=laws)
    assert fslp.equal(*forests, laws=laws) == expected
    assert fslp.equal(*forests, laws=laws, exact=True) == expected
    assert fslp.diff(*forests, laws=laws).equal == expected


def test_a_path_that_matches_in_neither_input_gets_a_warning():
    laws = Laws(unordered=["tags", "tgas"], ignore="at")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert fslp.equal({"tags": [1, 2]}, {"tags": [2, 1], "at": 5}, laws=laws)
    assert [str(warning.message) for warning in caught] == ["--unordered tgas matches nothing"]
    assert caught[0].filename == __file__


def test_the_free_band_is_refused():
    with pytest.raises(fslp.Error, match="use --set"):
        fslp.equal([1], [1], laws=Laws(associative="$", idempotent="$"))


def test_a_document_is_never_compared_with_a_grammar():
    with pytest.raises(fslp.Error, match="cannot be compared"):
        fslp.equal(Text("<a/>"), Text("a"))


def test_xml_and_json_differ():
    assert not fslp.equal(Text("<a/>"), {"a": None})
    assert {change.op for change in fslp.diff(Text("<a/>"), {"a": None}).changes} == {
        "removed",
        "added",
    }


def test_a_string_is_a_path():
    with pytest.raises(fslp.Error, match=r"wrap it in fslp\.Text"):
        fslp.equal("[1]", "[1]")
