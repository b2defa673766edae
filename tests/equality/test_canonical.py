from unittest.mock import patch

import pytest
from hypothesis import given, reject
from hypothesis import strategies as st
from support.forests import chain, expand, forests, from_plain
from support.laws import FreeBand, canonical, laws

from fslp.equality.canonical import (
    associative_normal_form,
    canonical_form,
    commutative_normal_form,
    equal_marked,
)
from fslp.equality.marking import apply_laws
from fslp.errors import Error, UsageWarning
from fslp.grammar.comparison import Recompression
from fslp.grammar.forest import Forest
from fslp.grammar.ordering import forests as order
from fslp.laws.laws import Laws

pytestmark = pytest.mark.filterwarnings("ignore::fslp.errors.UsageWarning")

small = forests("ab") | forests("abc")


def equal(one, other, laws):
    """The verdict, on which both routes must agree."""
    marked = apply_laws([one, other], laws, set())
    (verdict,) = {equal_marked(marked, exact=exact) for exact in (False, True)}
    return verdict


@pytest.fixture(params=["with shortcuts", "without"], scope="module", autouse=True)
def shortcuts(request):
    """Small examples would otherwise never reach what large ones rely on."""
    if request.param == "with shortcuts":
        yield
        return
    with (
        patch.object(order, "_SMALL", 0),
        patch("fslp.equality.canonical._UNIT", 1),
        patch.multiple(Recompression, _STEPS_PER_RULE=0, _STEPS_PER_TEST=0),
    ):
        yield


@given(small, laws())
def test_canonical_form_is_that_of_the_expansion(forest, laws):
    try:
        expected = canonical(expand(forest), laws)
    except FreeBand:
        with pytest.raises(Error, match="associative and idempotent but ordered"):
            canonical_form(forest, laws=laws)
    else:
        assert expand(canonical_form(forest, laws=laws)) == expected


@given(small, st.sets(st.sampled_from("abc")))
def test_the_normal_forms_of_the_paper(forest, labels):
    flat = associative_normal_form(forest, labels)
    assert expand(flat) == canonical(expand(forest), Laws(associative=labels))
    assert flat.rules <= (len(labels) + 1) * forest.rules
    ordered = commutative_normal_form(forest, labels)
    assert expand(ordered) == canonical(expand(forest), Laws(unordered=labels))


def disturbed(trees, random, rate):
    row = [(label, disturbed(children, random, rate)) for label, children in trees]
    if row and random.random() < rate:
        place = random.randrange(len(row))
        match random.randrange(3):
            case 0:
                random.shuffle(row)
            case 1:
                row.insert(place, row[place])
            case 2:
                row[place:] = [(random.choice("ab"), tuple(row[place:]))]
    return tuple(row)


@given(small, laws(), st.randoms(use_true_random=True))
def test_both_routes_give_the_verdict_of_the_expansion(forest, laws, random):
    plain = expand(forest)
    try:
        expected = canonical(plain, laws)
        for other in expected, disturbed(plain, random, 0.05), disturbed(expected, random, 0.1):
            verdict = canonical(other, laws) == expected
            assert equal(forest, from_plain(other), laws) == verdict
    except FreeBand:
        reject()


@pytest.mark.parametrize(
    ("one", "other", "laws", "verdict"),
    [
        ("a(a b)", "a(b)", Laws(associative="a"), True),
        ("a(b)", "b", Laws(associative="a"), False),
        ("a(a(a(b) c))", "a(b c)", Laws(associative="/a"), True),
        ("a(a(b))", "a", Laws(associative="a", ignore="/a/a"), True),
        ("a(a(b c))", "a(c)", Laws(associative="a", ignore="/a/b"), True),
        ("a b", "b a", Laws(unordered=["a", "b"]), False),
        ("a b a", "b a", Laws(set="/"), True),
        ("f(a b a)", "f(a b)", Laws(idempotent="f"), False),
        ("f(a x a)", "f(a)", Laws(idempotent="f", ignore="x"), True),
        ("x(_)^1000000000000<a> b", "b", Laws(ignore="x"), True),
        # The argument of a spine is smaller than, as large as and equal to a sibling.
        ("f(_ g(b))^2<a>", "f(g(b) f(a g(b)))", Laws(unordered="f"), True),
        ("f(g(_ g(b)))^2<g(a)>", "f(g(f(g(g(b) g(a))) g(b)))", Laws(unordered="g"), True),
        ("f(f(a) _ f(a))^3<a>", "f(f(a) f(f(a) f(f(a) a f(a)) f(a)) f(a))", Laws(), True),
        ("f(f(a) _ f(a))<f(_ a)<a>>", "f(f(a))", Laws(idempotent="f"), True),
        # It is larger than its sibling only until its own repeats are gone.
        ("f(_ f(a))<f(_ a^99)<a>>", "f(f(a))", Laws(set="f"), True),
    ],
)
def test_verdicts(one, other, laws, verdict):
    assert equal(Forest.parse(one), Forest.parse(other), laws) == verdict


def test_huge_trees_of_one_size_are_sorted():
    count = 10**40
    trees = [f"g((a b)^{count} a)", f"g(a, (b a)^{count})", f"g((a b)^{count} b)"]
    forest = Forest.parse(f"f({trees[2]} {trees[0]} {trees[1]})")
    assert canonical_form(forest, laws=Laws(unordered="f")) == Forest.parse(f"f({' '.join(trees)})")
    assert equal(forest, Forest.parse(f"f({trees[1]} {trees[2]})"), Laws(set="f"))
    assert not equal(forest, Forest.parse(f"f({trees[1]} {trees[2]}^2)"), Laws(unordered="f"))


def test_callers_learn_which_paths_matched():
    matched = set()
    laws = Laws(unordered=["/", "/a/b", "/a/a", "c"], associative="a", ignore=["x", "$.y"])
    apply_laws([Forest.parse("a(a(b) x(c))")], laws, matched)
    assert matched == {"/", "/a/b", "a", "x"}
    with pytest.warns(UsageWarning, match="--set z matches nothing"):
        canonical_form(Forest.parse("a"), laws=Laws(set="z"))


def test_what_cannot_be_compared_is_refused():
    with pytest.raises(Error, match="nothing to compare"):
        canonical_form(Forest.parse("a"), laws=Laws(ignore="/"))
    with pytest.raises(Error, match="not a context"):
        canonical_form(Forest(...), laws=Laws())


def test_deep_grammars():
    assert equal(chain(3000), Forest.parse("a"), Laws(associative="a", set="a"))
    assert equal(chain(3000), Forest.parse("a(_)^3000<>"), Laws(ignore_order=True))
    assert not equal(chain(3000), Forest.parse("a(_)^2999<b>"), Laws(idempotent="//a/a"))
