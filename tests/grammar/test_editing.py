import pickle
from concurrent.futures import ThreadPoolExecutor
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.forests import HOLE, expand, forests, plain_size, random_forest
from support.patterns import instance, nodes

from fslp import Error, Forest
from fslp.grammar import editing
from fslp.grammar.balance import depth, is_shallow
from fslp.grammar.forest import rules_of

parse = Forest.parse


def replaced(trees, preorder, new):
    result = []
    for label, children in trees:
        result += [(label, replaced(children, preorder - 1, new))] if preorder else new
        preorder -= 1 + plain_size(children)
    return tuple(result)


@given(forests(), st.randoms(use_true_random=True), st.booleans())
def test_a_series_of_edits_is_that_on_the_expansion(forest, random, is_eager):
    """If eager, each edit balances, and stores fill up quickly."""
    eager = {"_SPARE_RULES": 0, "is_shallow": lambda depth, _: depth < 5}
    versions = [(forest, expand(forest))]
    with patch.multiple(editing, **eager if is_eager else {"_SPARE_RULES": 1000}):
        for _ in range(8):
            forest, plain = random.choice(versions[-2:])
            if not forest.nodes:
                break
            cursor = forest.cursor().seek(preorder := random.randrange(forest.nodes))
            assert expand(cursor.context()) == replaced(plain, preorder, [HOLE])
            new = random_forest(random, "xy", random.randrange(8), context=random.random() < 0.2)
            if random.random() < 0.3:
                moved = cursor.seek(source := random.randrange(forest.nodes)).subtree()
                assert expand(Forest(moved)) == (list(nodes(plain))[source][0],)
                new = Forest(("x", moved))
            edited, expected = cursor.replace(new), replaced(plain, preorder, expand(Forest(new)))
            assert (edited.nodes, edited.is_context) == (plain_size(expected), new.is_context)
            assert expand(Forest(edited)) == expected
            if not new.is_context:
                versions.append((edited, expected))
    assert all(expand(forest) == plain for forest, plain in versions)


@given(forests(["a", "b", "?x", "?r*"]), forests(["c", "?x"], max_nodes=8), st.booleans())
def test_substitution_is_that_on_the_expansion(forest, value, is_row):
    plain, label = expand(forest), "?r*" if is_row else "?x"
    if any(root == label and children for (root, children), _ in nodes(plain)):
        with pytest.raises(Error, match="has children"):
            forest.substitute({label[1]: value})
    else:
        expected = instance(plain, {label[1]: expand(value)})
        assert expand(forest.substitute({label[1]: value})) == expected


def test_substitution_in_a_context_and_in_a_leaf_that_was_one():
    assert parse("f(?x(_)<()> _)").substitute({"x": parse("a")}) == parse("f(a _)")
    with pytest.raises(Error, match="not a context"):
        parse("?x").substitute({"x": parse("f(_)")})


def test_what_is_no_forest_is_refused():
    with pytest.raises(TypeError, match="not a Forest"):
        parse("?x").substitute({"x": "a"})
    with pytest.raises(TypeError, match="by a Forest"):
        parse("a").cursor().replace("b")


def test_an_edit_adds_few_rules():
    forest = parse(f"f(a _ b^1000)^{2**200}<c>")
    cursor = forest.cursor().seek(2**200 + 12345)
    for edited in cursor.replace(Forest("x")), cursor.context():
        assert edited.rules <= forest.rules + 3 * 210
    assert cursor.context() @ cursor.subtree() == forest


@pytest.mark.parametrize(
    ("start", "place", "new", "most_rules"),
    [
        ("f(a _)^1000000000<b>", lambda edit, _: 2 * edit + 1, "c", 150),
        ("r(a^1000000000)", lambda edit, _: 7**edit % 999_999_937, "a", 100),
        ("b", lambda _, nodes: nodes - 1, "f(a b)", 500),
        ("r(b)", lambda _, nodes: nodes - 1, "a b", 500),
    ],
)
def test_many_edits_leave_a_small_and_shallow_grammar(start, place, new, most_rules):
    forest, new = parse(start), parse(new)
    for edit in range(1500):
        forest = forest.cursor().seek(place(edit + 1, forest.nodes)).replace(new)
    store, _ = forest._source._place
    assert len(store.rules) <= 3 * most_rules + 1000
    assert forest.rules <= most_rules and is_shallow(depth(rules_of(forest)), forest.nodes)


def test_subtrees_that_are_put_back_leave_few_rules():
    """Each of these edits cuts the spine in one more place."""
    start = forest = parse("f(a _ b)^1000000000<c>")
    random = Random(1)
    for _ in range(1500):
        cursor = forest.cursor().seek(random.randrange(forest.nodes))
        forest = cursor.replace(cursor.subtree())
    assert forest.rules < 4000 and forest == start


def test_edits_pickle_and_threads_may_share_them():
    root = parse("r(a^1000)").cursor().child(0).replace(Forest("a")).cursor()
    places = Random(1).sample(range(1000), 100)
    with ThreadPoolExecutor(4) as pool:
        edited = list(pool.map(lambda it: root.child(it).replace(Forest("b")), places))
    assert edited == [parse(f"r(a^{it} b a^{999 - it})") for it in places]
    copy = pickle.loads(pickle.dumps(root))
    assert pickle.loads(pickle.dumps(copy.child(0).replace(Forest()))) == parse("r(a^999)")
