import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from support.forests import chain, expand, forests
from support.xpaths import Queries

from fslp.errors import Error
from fslp.grammar.forest import Forest, forest_of, rules_of
from fslp.grammar.rules import Builder
from fslp.queries.grammars import searching as grammars
from fslp.queries.searching import count, query

pytestmark = pytest.mark.filterwarnings("ignore:.* uses the values of nodes")

WIDE = Forest.parse(f"S = r(A^{2**80})\nA = a(b c) a(c)")
DEEP = Forest.parse(f"S = C^{2**80}<E>\nC = a(b _ c)\nE = e")
# The hole is among the roots here, so no rule holds a whole row of siblings.
FLAT = Forest.parse(f"S = r(C^{2**80}<E>)\nC = a _ b\nE = e")


def texts(source, path, **options):
    return [str(match) for match in query(source, path, **options)]


def as_element(label, children):
    element = etree.Element(label)
    element.extend(as_element(*child) for child in children)
    return element


def as_plain(element):
    return element.tag, tuple(map(as_plain, element))


def rooted(forest):
    builder = Builder()
    return forest_of(builder.finish(builder.node("a", builder.add(rules_of(forest)))))


@pytest.mark.parametrize("with_values", [False, True])
@given(forests().map(rooted), st.randoms(use_true_random=True))
def test_agrees_with_lxml(with_values, forest, random):
    tree = as_element(*expand(forest)[0]).getroottree()
    for _ in range(8):
        path = Queries(random, values=with_values, elements_only=True).query()
        expected = [(as_plain(element),) for element in tree.xpath(path)]
        expected[:0] = [expand(forest)] * int(tree.xpath(f"count({path})") - len(expected))
        assert count(forest, path) == len(expected), path
        matches = list(query(forest, path, limit=10))
        assert [expand(match.value) for match in matches] == expected[:10], path
        assert [expand(Forest.parse(str(match))) for match in matches] == expected[:10], path


@given(forests(max_steps=60, max_nodes=400).map(rooted), st.integers(0, 9), st.integers(0, 9))
def test_positions_on_the_rules_alone(forest, low, high):
    tree = as_element(*expand(forest)[0]).getroottree()
    window = f"[position() > {low} and position() <= last() - {high}]"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grammars, "MOST_EXPANDED", 0)
        for path in (f"//*{window}", f"//a[{low}]", f"(//b){window}", f"//*[*[last() - {high}]]"):
            expected = [(as_plain(node),) for node in tree.xpath(path)]
            assert count(forest, path) == len(expected), path
            assert [expand(Forest.parse(t)) for t in texts(forest, path)] == expected, path


@pytest.mark.parametrize(
    ("forest", "path", "expected"),
    [
        (WIDE, "a", 2**81),
        (WIDE, "//a[b]/c", 2**80),
        (WIDE, "//a[not(b) and following-sibling::a]", 2**80 - 1),
        (WIDE, f"/r/a[position() > {2**70 + 1}][b]", 2**80 - 2**69 - 1),
        (WIDE, "/r/a[position() != last()]", 2**81 - 1),
        (WIDE, "/r/a[last()]/b", 0),
        (WIDE, "/r/a[last() - 1]/b", 1),
        (WIDE, f"/*[1]/*[{2**81}]", 1),
        (WIDE, f"/*[1]/*[{2**81 + 1}]", 0),
        (WIDE, f"/r/a[{2**70}]/following-sibling::a[{2**70 + 1}]/b", 1),
        (WIDE, "//a[b]/following-sibling::*[2]", 2**80 - 1),
        (WIDE, "//a[following-sibling::a[3][b]]", 2**80 - 2),
        (WIDE, "//*[starts-with(name(), 'b') or /r/x]", 2**80),
        (DEEP, "//a[.//e]/*[2]", 2**80),
        (DEEP, "//a[a]//c[1] | //e", 2**80 + 1),
        (DEEP, f"/descendant::*[{2**81 + 1}]/self::e", 1),
        (DEEP, "(//a)[last()]/e", 1),
        (FLAT, f"/r/*[{2**80 + 1}]/self::e", 1),
        (FLAT, "/r/e/following-sibling::b", 2**80),
    ],
)
def test_huge_counts_are_exact(forest, path, expected):
    assert count(forest, path) == expected


def test_huge_results_stream():
    assert texts(WIDE, "//a", limit=3) == ["a(b c)", "a(c)", "a(b c)"]
    assert texts(DEEP, "//c | //e", limit=2) == ["e", "c"]
    assert texts(WIDE, "//a", limit=0) == []
    first = next(query(DEEP, "/a/a", limit=2**100))
    assert first.value.nodes == DEEP.nodes - 3
    assert str(first).startswith("a(b a(b a(b ")
    assert str(first).endswith(f" ...  # {DEEP.nodes - 3} nodes")


def test_roots_are_siblings_and_labels_are_free():
    forest = Forest.parse('a "x y"("@id" "a/b") a(b)')
    assert texts(forest, "/") == ['a "x y"("@id" "a/b") a(b)']
    assert texts(forest, "/*[2]/following-sibling::*") == ["a(b)"]
    assert texts(forest, "x y") == ['"x y"("@id" "a/b")']
    assert texts(forest, "@id") == ['"@id"']
    assert texts(forest, "//*[name() = 'a/b']") == ['"a/b"']
    assert texts(Forest.parse("()"), "/") == ["()"]


def test_a_deep_grammar_needs_no_recursion():
    assert texts(chain(200_000), "//a[not(a)]") == ["a"]
    assert count(chain(20_000), "//a[1][a]") == 19_999


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("//a[b = 'x']", "a test on values is not supported on the rules"),
        ("//a[count(b) = 1]", "count() of a path"),
        ("//a[position() mod 2 = 0]", "a position computed other than"),
        ("//a/descendant::*[2]", "position on the descendant axis"),
        ("$.a", "this is a grammar"),
    ],
)
def test_what_needs_the_tree_is_refused_when_that_is_huge(path, cause):
    with pytest.raises(Error) as caught:
        count(WIDE, path)
    assert cause in str(caught.value)


@pytest.mark.slow
def test_an_exploding_automaton_is_refused():
    rules = [f"A{n} = a(A{n + 1}) b(A{n + 1})" for n in range(80)]
    binary = Forest.parse("\n".join([*rules, "A80 = ()"]))
    assert count(binary, "//a/*/*") == 2**80 - 4
    with pytest.raises(Error, match="automaton has this many states"):
        count(binary, "//a" + "/*" * 40)


def test_a_context_is_refused():
    with pytest.raises(Error, match="context"):
        count(Forest.parse("a(_)"), "a")
