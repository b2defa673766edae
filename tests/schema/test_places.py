import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.forests import chain, expand, forests

from fslp.grammar.forest import Forest
from fslp.schema import places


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


@given(forests(max_nodes=50), st.sampled_from([1, 2, 3, 64]))
def test_labels_and_paths(forest, most_steps):
    label_at = places.labels_by_number(forest)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(places, "MOST_STEPS", most_steps)
        last = -1
        for number, (label, _, steps) in enumerate(walk(expand(forest))):
            if len(steps) > most_steps:
                steps = [(label, f"/descendant::*[{number + 1}]")]
            last = number if label == "a" else last
            assert label_at(number) == label
            assert places.steps_to(forest, number, node_tests) == steps
            assert places.last_node(forest, {"a"}, number) == last


@given(forests(), st.sets(st.sampled_from("abc")), st.sets(st.sampled_from("abc")))
def test_nth_node(forest, labels, parents):
    nodes = enumerate(walk(expand(forest)))
    wanted = [
        number for number, (label, parent, _) in nodes if label in labels and parent in parents
    ]
    assert [places.nth_node(forest, labels, parents, k) for k in range(len(wanted))] == wanted


def test_nothing_is_expanded():
    forest = Forest.parse(f"r((a b)^{2**80} a(c))")
    steps = places.steps_to(forest, 2**81 + 2, node_tests)
    assert "".join(step for _, step in steps) == f"/r[1]/a[{2**80 + 1}]/*[1]"
    assert places.nth_node(forest, {"b"}, {"r"}, 2**79) == 2**80 + 2


def test_nothing_recurses():
    assert places.steps_to(chain(30_000), 29_999, node_tests) == [("a", "/descendant::*[30000]")]
