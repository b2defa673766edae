import random
from math import log, log2

import pytest
from hypothesis import example, given
from support.forests import chain, expand, forests, from_plain, plain_forests

from fslp.compressors.dag import Dag
from fslp.compressors.optimal import optimal
from fslp.compressors.repair import repair
from fslp.errors import Error
from fslp.grammar.balance import depth
from fslp.grammar.forest import Forest, forest_of, rules_of
from fslp.grammar.rules import Builder

every_method = pytest.mark.parametrize("compress", [repair, optimal])


@every_method
@given(forests(max_steps=80, max_nodes=600) | plain_forests().map(from_plain))
def test_the_forest_stays_the_same(compress, forest):
    assert expand(compress(forest)) == expand(forest)


@every_method
def test_what_is_too_big_is_refused_with_its_size(compress):
    with pytest.raises(Error, match=f"{2**99} nodes"):
        compress(Forest("a") * 2**99)


@every_method
def test_a_context_is_refused(compress):
    with pytest.raises(Error, match="context"):
        compress(Forest(("a", ...)))


@every_method
def test_a_deep_grammar(compress):
    assert compress(chain(5000)).height == 5000


@given(forests())
@example(Forest.parse("S = b(a) b(C<()>)\nC = a(_)"))
def test_the_dag_has_each_distinct_subtree_once(forest):
    roots = expand(forest)
    distinct, waiting = set(), list(roots)
    while waiting:
        distinct.add(tree := waiting.pop())
        waiting += tree[1]
    assert Dag(forest).edges == sum(len(tree[1]) for tree in distinct) + max(len(roots) - 1, 0)
    assert sum(bool(below) for _, below in Dag(forest).nodes) == sum(bool(t[1]) for t in distinct)


@pytest.mark.parametrize("compress", [repair, optimal])
@pytest.mark.parametrize("text", ["S = r(a^10000)", "S = C^4000<z>\nC = f(a _ b)"])
def test_runs_and_contexts_are_shared_where_a_dag_cannot(compress, text):
    forest = Forest.parse(text)
    assert Dag(forest).edges >= 10_000
    assert compress(forest).rules <= 4 * log2(forest.nodes)


def test_repair_shares_what_surrounds_the_one_field_that_differs():
    records = [
        ("r", *"abcd", ("e", "f", ("g", str(number)), "h"), *"ijkl") for number in range(500)
    ]
    # For each record: its own leaf, the filling of the shared context, and a place in the row.
    assert repair(Forest(*records)).rules <= 3 * 500 + 30


def random_tree(nodes, labels, descend):
    generator = random.Random(nodes)
    builder = Builder()
    rows = [[]]

    def close():
        children = builder.row(rows.pop())
        rows[-1].append(builder.node(str(generator.randrange(labels)), children))

    for _ in range(nodes):
        while len(rows) > 1 and generator.random() > descend:
            close()
        rows.append([])
    while len(rows) > 1:
        close()
    return forest_of(builder.finish(builder.row(rows[0])))


@pytest.mark.parametrize("nodes", [2**8, 2**12, pytest.param(2**16, marks=pytest.mark.slow)])
@pytest.mark.parametrize("labels", [2, 16])
@pytest.mark.parametrize("descend", [0, 0.5, 1], ids=["row", "tree", "path"])
def test_optimal_on_random_trees_has_n_over_log_n_rules(nodes, labels, descend):
    compressed = optimal(random_tree(nodes, labels, descend))
    assert compressed.rules <= 6 * nodes / log(nodes, labels)
    assert depth(rules_of(compressed)) <= 4 * log2(nodes)


def fibonacci_tree(order):
    smaller, larger = "a", "b"
    for _ in range(order):
        smaller, larger = larger, ("f", larger, smaller)
    return Forest(larger)


def shifted_paths(count):
    """Each tail of one random path is also a root, so the path is met at every alignment."""
    generator = random.Random(count)
    tails = ["z"]
    for _ in range(count):
        tails.append((generator.choice("abcdefgh"), tails[-1]))
    return Forest(*tails)


@pytest.mark.parametrize(
    ("family", "size"),
    [(fibonacci_tree, 10), (fibonacci_tree, 28), (shifted_paths, 100), (shifted_paths, 2000)],
)
def test_optimal_on_small_dags_has_d_log_n_rules(family, size):
    forest = family(size)
    compressed = optimal(forest)
    assert compressed.rules <= 0.5 * Dag(forest).edges * log2(forest.nodes)
    assert depth(rules_of(compressed)) <= 4 * log2(forest.nodes)
