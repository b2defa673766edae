import random
from math import log2

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.forests import chain, expand, forests

from fslp.grammar.balance import balance, depth
from fslp.grammar.forest import forest_of, rules_of
from fslp.grammar.rules import Builder


@given(forests(max_steps=80, max_nodes=400) | forests(max_steps=80, max_nodes=400, context=True))
def test_the_forest_stays_the_same(forest):
    assert expand(forest_of(balance(rules_of(forest)))) == expand(forest)


def random_chain(choose, length):
    """Each rule adds a little to the one before, in any way, so that heavy paths are long."""
    builder = Builder()
    top = builder.node("z")
    for _ in range(length):
        leaf, step = builder.node(choose("abc")), builder.node(choose("def"), builder.HOLE)
        small = choose([leaf, step, builder.concat(leaf, step)])
        if builder.ranks[top]:
            ways = [(builder.fill, top, small), (builder.concat, top, leaf)]
            ways += [(builder.concat, leaf, top)]
        else:
            ways = [(builder.concat, top, small), (builder.concat, small, top)]
        join, first, second = choose([*ways, (builder.fill, step, top)])
        top = join(first, second)
    return forest_of(builder.finish(top))


@given(st.randoms(use_true_random=True), st.integers(0, 150))
def test_every_kind_of_step_composes_with_every_other(generator, length):
    forest = random_chain(generator.choice, length)
    assert expand(forest_of(balance(rules_of(forest)))) == expand(forest)


def all_prefixes(length):
    """Every rule of a long chain is also used from outside, so walks enter it everywhere."""
    builder = Builder()
    row, whole = builder.EMPTY, builder.EMPTY
    for index in range(length):
        row = builder.concat(row, builder.node(str(index)))
        whole = builder.concat(builder.node("p", row), whole)
    return forest_of(builder.finish(whole))


def doubled_chains(levels, length):
    """A walk passes many long heavy paths, which would cost log(length) each without the bias."""
    builder = Builder()
    top = builder.node("a")
    for _ in range(levels):
        top = builder.concat(top, top)
        for _ in range(length):
            top = builder.node("b", top)
    return forest_of(builder.finish(top))


@pytest.mark.parametrize(
    "make",
    [
        lambda: chain(8000),
        lambda: random_chain(random.Random(1).choice, 8000),
        lambda: all_prefixes(3000),
        lambda: doubled_chains(100, 256),
    ],
)
def test_depth_is_logarithmic_and_size_linear(make):
    forest = make()
    balanced = forest_of(balance(rules_of(forest)))
    assert depth(rules_of(forest)) > 3000
    assert depth(rules_of(balanced)) <= 6 * log2(forest.nodes)
    assert balanced.rules <= 4 * forest.rules
    assert (balanced.nodes, balanced.height) == (forest.nodes, forest.height)
