import copy
import pickle

import pytest
from hypothesis import given
from support.forests import expand, forests, from_plain, substitute

from fslp.errors import Error
from fslp.grammar.forest import Forest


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
