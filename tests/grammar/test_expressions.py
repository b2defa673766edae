import copy
import pickle

import pytest
from hypothesis import given
from support.forests import expand, forests, from_plain, substitute

from fslp.errors import Error
from fslp.grammar.forest import Forest

PICKLE = bytes.fromhex(
    "800495d3000000000000008c086275696c74696e73948c07676574617474729493948c1366736c702e6772616d6d"
    "61722e666f72657374948c06466f726573749493948c0c5f66726f6d5f6172726179739486945294284304000203"
    "02948c056172726179948c145f61727261795f7265636f6e7374727563746f72949394288c056172726179948c05"
    "61727261799493948c0149944b064310000000000000000001000000010000009474945294680c28680f68104b06"
    "43100000000000000000010000000200000094749452948c0161948c0166948694749452942e"
)


@given(forests(), forests(context=True))
def test_operators(forest, context):
    plain, around = expand(forest), expand(context)
    assert expand(forest + context) == plain + around
    assert expand(3 * forest) == expand(forest * 3) == plain * 3
    assert expand(context**2 @ forest) == substitute(around, substitute(around, plain))


@given(forests() | forests(context=True))
def test_tuples_and_pickles_come_back(forest):
    assert expand(Forest(*forest.to_tuples())) == expand(forest)
    assert expand(pickle.loads(pickle.dumps(Forest(forest)))) == expand(forest)
    assert expand(copy.deepcopy(forest)) == expand(forest)


@given(*[forests("ab", 8) | forests("ab", 8, context=True)] * 2)
def test_equality_is_of_the_forests_and_not_of_the_rules(one, other):
    assert (one == other) == (expand(one) == expand(other))
    assert len({one, from_plain(expand(one))}) == 1


def brackets(trees):
    for label, children in trees:
        yield from ["_"] if children is None else [f"({label}", *brackets(children), ""]


@given(*[forests("ab", 8) | forests("ab", 8, context=True)] * 2)
def test_the_order_is_length_lexicographic(one, other):
    first, second = ([*brackets(expand(forest))] for forest in (one, other))
    first, second = (len(first), first), (len(second), second)
    assert (one < other, one <= other) == (first < second, first <= second)
    assert (one > other, one >= other) == (first > second, first >= second)


def test_the_order_of_huge_forests():
    row = Forest("a", "b") * 10**30
    assert row < row + Forest("a") < Forest("b") + row
    with pytest.raises(TypeError):
        sorted([row, "a"])


def test_a_pickle_of_the_first_release_loads():
    assert pickle.loads(PICKLE) == Forest.parse("f(a a)")


def test_shared_and_deep_tuples_are_not_expanded():
    tree = "a"
    for _ in range(3000):
        tree = ("f", tree, tree)
    assert Forest(tree).nodes == 2**3001 - 1


def test_a_long_loop_of_operators():
    forest, step = Forest(), Forest(("f", ...))
    for _ in range(10_000):
        forest = step @ forest
    assert forest.height == 10_000


def test_repr():
    assert repr(Forest(("f", "A", ...))) == """Forest.parse('f("A" _)')"""
    assert repr(Forest("a") * 2**1000) == "<Forest of about 1.07e301 nodes in 1002 rules>"


@pytest.mark.parametrize(
    ("make", "kind"),
    [
        (lambda: Forest(..., ("a", ...)), Error),
        (lambda: Forest("a") @ Forest("b"), Error),
        (lambda: Forest(...) * 2, Error),
        (lambda: Forest("a") ** 2, Error),
        (lambda: Forest("a") * -1, Error),
        (lambda: Forest("a") * 1.5, TypeError),
        (lambda: Forest("a") + "b", TypeError),
        (lambda: Forest((1, "a")), TypeError),
        (lambda: Forest(["a"]), TypeError),
    ],
)
def test_mistakes_are_refused_at_once(make, kind):
    with pytest.raises(kind):
        make()
