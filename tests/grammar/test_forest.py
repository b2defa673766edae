import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.forests import chain, expand, forests, plain_height, plain_size

from fslp.errors import Error
from fslp.grammar.forest import forest_of, rules_of
from fslp.grammar.integers import brief, digits, from_digits
from fslp.grammar.rules import Builder, Op, Rules


@given(forests() | forests(context=True))
def test_size_and_height_match_the_expansion(forest):
    assert forest.nodes == plain_size(expand(forest))
    assert forest.height == plain_height(expand(forest))


@given(forests() | forests(context=True))
def test_copies_denote_the_same_forest(forest):
    builder = Builder()
    start = builder.add(rules_of(forest))
    assert builder.add(rules_of(forest)) == start
    assert expand(forest_of(builder.finish(start))) == expand(forest)
    rules = rules_of(forest)
    assert expand(forest_of(rules.extract(rules.start).checked())) == expand(forest)


def test_huge_and_deep_forests_are_measured():
    builder = Builder()
    spine = builder.power(builder.node("f", builder.concat(builder.node("a"), builder.HOLE)), 3**99)
    forest = forest_of(builder.finish(builder.fill(spine, builder.EMPTY)))
    assert (forest.nodes, forest.height) == (2 * 3**99, 3**99 + 1)
    assert chain(5000).height == 5000


def test_builder_refuses_invalid_rules():
    builder = Builder()
    with pytest.raises(Error, match="two holes"):
        builder.concat(builder.HOLE, builder.HOLE)
    with pytest.raises(Error, match="no hole"):
        builder.fill(builder.node("a"), builder.EMPTY)


@pytest.mark.parametrize(
    "rule",
    [
        (Op.NODE, 1, 0),
        (Op.NODE, 0, 2),
        (Op.NODE, 0, -1),
        (Op.CONCAT, 1, 1),
        (Op.CONCAT, 2, 0),
        (Op.FILL, 0, 0),
        (Op.HOLE, 0, 7),
        (5, 0, 0),
    ],
)
def test_malformed_arrays_are_refused(rule):
    with pytest.raises(Error, match="rule 2 is malformed"):
        Rules([0, 1, rule[0]], [0, 0, rule[1]], [0, 0, rule[2]], ["a"]).checked()


@given(st.integers(0, 10**4000))
def test_digits_agree_with_str(number):
    assert digits(number) == str(number)
    assert from_digits(str(number)) == number


def test_numbers_past_the_limit_of_str():
    assert digits(10**50000 - 1) == "9" * 50000
    assert from_digits(digits(7**20000)) == 7**20000
    assert brief(2**99) == str(2**99)
    assert brief(2**1000) == "about 1.07e301"
