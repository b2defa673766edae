"""Normal forms, top dags and TSLPs: the same forest, the right shape of rule, and a size bound."""

import re

import pytest
from hypothesis import given
from support.forests import chain, expand, forests

from fslp.errors import Error
from fslp.grammar.fcns import Tslp
from fslp.grammar.forest import Forest, rules_of
from fslp.grammar.normal import (
    is_normal_form,
    is_strong_normal_form,
    normal_form,
    strong_normal_form,
    write_normal,
)
from fslp.grammar.topdag import TopDag

trees = forests().map(lambda forest: Forest(("a", forest))).filter(lambda tree: tree.nodes > 1)


def bodies(text):
    """The right-hand sides, with V for each variable and a for each label."""
    lines = [line.partition(" = ")[2] for line in text.splitlines() if "=" in line]
    return {re.sub("[a-z]", "a", re.sub(r"[AS]\d*", "V", line)) for line in lines}


@given(forests())
def test_normal_form(forest):
    normal = normal_form(forest)
    assert expand(normal) == expand(forest)
    assert is_normal_form(normal)
    assert normal.rules <= 7 * forest.rules
    text = "".join(write_normal(forest))
    assert bodies(text) <= {"()", "V V", "V<V>", "a(V)", "a(V _ V)"}
    assert is_normal_form(Forest.parse(text))


@given(forests())
def test_strong_normal_form(forest):
    strong = strong_normal_form(forest)
    assert expand(strong) == expand(forest)
    assert is_strong_normal_form(strong)


@pytest.mark.parametrize(
    ("text", "normal", "strong"),
    [
        ("f(a _ b)^2<g(a b)>", True, True),
        ("f(a _ b)^2<g(a)>", True, False),
        ("f(a _ b)<g>", True, True),
        ("f(_)<a b>", False, False),
        ("f(_)<()>", False, False),
        ("(a _)<b>", False, False),
        ("f(g(_))<b>", False, False),
        ("f(a, (a, (a _)))<b>", False, False),
        ("f(_)", False, False),
    ],
)
def test_checkers(text, normal, strong):
    forest = Forest.parse(text)
    assert (is_normal_form(forest), is_strong_normal_form(forest)) == (normal, strong)


@given(trees)
def test_top_dags(tree):
    dag = TopDag.from_forest(tree)
    assert expand(dag.to_forest()) == expand(Forest.parse(str(dag))) == expand(tree)
    assert bodies(str(dag)) <= {"a(a)", "a(a*)", "V | V", "V / V"}
    assert len(dag.rules) <= 6 * len(rules_of(tree).labels) * normal_form(tree).rules
    assert dag.to_forest().rules <= len(dag.rules) + 3


def test_two_spines_that_end_in_leaves_can_stand_side_by_side():
    tree = Forest.parse("S = r(C<a> C<b>)\nC = f(_ c)^3")
    assert TopDag.from_forest(tree).to_forest() == tree


@pytest.mark.parametrize("text", ["()", "a", "a(b) c"])
def test_what_is_no_cluster_has_no_top_dag(text):
    with pytest.raises(Error, match="exactly one tree"):
        TopDag.from_forest(Forest.parse(text))


def encode(trees):
    if not trees:
        return "."
    (label, children), *siblings = trees
    return label, encode(children), encode(siblings)


def evaluate(rules, index, argument=None):
    match rules[index] if index is not None else None:
        case None:
            return argument
        case label, child, sibling:
            return label, evaluate(rules, child, argument), evaluate(rules, sibling, argument)
        case outer, inner:
            return evaluate(rules, outer, evaluate(rules, inner, argument))
    return "."


@given(forests())
def test_tslps(forest):
    tslp = Tslp.from_forest(forest)
    assert evaluate(tslp.rules, -1) == encode(expand(forest))
    assert expand(tslp.to_forest()) == expand(Forest.parse(str(tslp))) == expand(forest)
    assert bodies(str(tslp)) <= {".", "a(V V)", "a(_ V)", "a(V _)", "V<V>"}
    assert len(tslp.rules) <= 10 * forest.rules
    assert tslp.to_forest().rules <= 2 * len(tslp.rules)


@pytest.mark.parametrize(
    ("kind", "rules"),
    [
        (TopDag, []),
        (TopDag, [("|", 0, 0)]),
        (TopDag, [("atom", "a", "b"), ("|", 0, -1)]),
        (TopDag, [("atom*", "a", "b")]),
        (Tslp, []),
        (Tslp, [("a", 0, 0)]),
        (Tslp, [(), (0, 0)]),
        (Tslp, [(), ("a", None, 0)]),
        (Tslp, [("a", None, None)]),
    ],
)
def test_invalid_rules_are_refused(kind, rules):
    with pytest.raises(Error):
        kind(rules)


def test_deep_grammars():
    context = Forest(...)
    for level in range(3000):
        context = Forest(("f", context, "abc"[level % 3]))
    for deep in chain(3000), context @ Forest("a"):
        assert normal_form(deep) == strong_normal_form(deep) == deep
        assert TopDag.from_forest(deep).to_forest() == Tslp.from_forest(deep).to_forest() == deep
