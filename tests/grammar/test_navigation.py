import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.forests import chain, expand, forests

from fslp.grammar.forest import Forest, rules_of
from fslp.grammar.navigation.descent import Navigator, Sums
from fslp.grammar.navigation.node_paths import NodePaths
from fslp.schema.locating import nth_node


def node_tests(label):
    return ("*",) if label == "c" else (label, "*")


def walk(trees, parent=None, above=()):
    """Yield each node's label, its parent's, and its steps."""
    for index, (label, children) in enumerate(trees):
        test = node_tests(label)[0]
        position = sum(test in node_tests(other) for other, _ in trees[: index + 1])
        steps = (*above, (label, f"/{test}[{position}]"))
        yield label, parent, list(steps)
        yield from walk(children, label, steps)


def paths_of(forest):
    return NodePaths(Navigator(rules_of(forest)), node_tests)


@given(forests(max_nodes=50), st.sampled_from([1, 2, 3, 64]))
def test_paths(forest, most_steps):
    paths = paths_of(forest)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fslp.grammar.navigation.node_paths.MOST_STEPS", most_steps)
        for number, (label, _, steps) in enumerate(walk(expand(forest))):
            if len(steps) > most_steps:
                steps = [(label, f"/descendant::*[{number + 1}]")]
            assert paths.steps(number) == steps


@given(forests(), st.sets(st.sampled_from("abc")), st.integers(0, 5))
def test_selecting_and_ranking_by_label(forest, wanted, skip):
    rules = rules_of(forest)
    navigator, weights = Navigator(rules), Sums(rules, [x in wanted for x in rules.labels])
    numbers = [i for i, (label, _, _) in enumerate(walk(expand(forest))) if label in wanted]
    assert [node.preorder for node in navigator.select(weights, skip)] == numbers[skip:]
    assert [navigator.rank(number, weights)[0] for number in numbers] == [*range(len(numbers))]


@given(forests(), st.sets(st.sampled_from("abc")), st.sets(st.sampled_from("abc")))
def test_nth_node(forest, labels, parents):
    nodes = enumerate(walk(expand(forest)))
    wanted = [
        number for number, (label, parent, _) in nodes if label in labels and parent in parents
    ]
    assert [nth_node(rules_of(forest), labels, parents, k) for k in range(len(wanted))] == wanted


def test_nothing_is_expanded():
    forest = Forest.parse(f"r((a b)^{2**80} a(c))")
    steps = paths_of(forest).steps(2**81 + 2)
    assert "".join(step for _, step in steps) == f"/r[1]/a[{2**80 + 1}]/*[1]"
    assert nth_node(rules_of(forest), {"b"}, {"r"}, 2**79) == 2**80 + 2


def test_nothing_recurses():
    assert paths_of(chain(3000)).steps(2999) == [("a", "/descendant::*[3000]")]
