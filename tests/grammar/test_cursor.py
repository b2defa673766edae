import pytest
from hypothesis import given
from support.forests import chain, expand, forests, plain_size

from fslp.errors import Error
from fslp.grammar.balance import depth
from fslp.grammar.forest import Forest


def check_row(cursors, trees, parent, preorder):
    assert len(cursors) == len(trees)
    padded = [None, *cursors, None]
    for position, (cursor, tree) in enumerate(zip(cursors, trees, strict=True)):
        label, children = tree
        size = plain_size([tree])
        assert (cursor.label, cursor.preorder, cursor.position) == (label, preorder, position)
        assert (cursor.size, cursor.degree) == (size, len(children))
        assert cursor.parent() == parent
        assert cursor.previous_sibling() == padded[position]
        assert cursor.next_sibling() == padded[position + 2]
        assert cursor.seek(0).seek(preorder) == cursor
        assert expand(cursor.subtree()) == (tree,)
        below = list(cursor.children())
        assert cursor.first_child() == (below[0] if below else None)
        assert [cursor.child(i) for i in range(-len(below), len(below))] == below * 2
        check_row(below, children, cursor, preorder + 1)
        preorder += size


@given(forests(max_nodes=60).filter(lambda forest: forest.nodes))
def test_every_move_agrees_with_the_expanded_forest(forest):
    roots = [forest.cursor()]
    while following := roots[-1].next_sibling():
        roots.append(following)
    check_row(roots, expand(forest), None, 0)


def test_positions_are_exact_in_a_huge_forest():
    n = 2**300
    root = Forest.parse(f"S = C^{n}<end>\nC = f(a^{n} _ b)").cursor()
    end = root.seek(n * (n + 1))
    assert (end.label, end.position, end.size) == ("end", n, 1)
    assert end.parent().size == n + 3
    assert end.parent().parent().child(-2) == end.parent()
    assert end.previous_sibling().preorder == end.preorder - 1
    assert root.child(n).subtree().nodes == (n - 1) * (n + 2) + 1
    assert end.next_sibling().to_python() == "b"
    with pytest.raises(Error, match="too large"):
        root.to_python()


def test_a_deep_grammar_is_balanced_first():
    root = chain(3000).cursor()
    assert root.seek(2998).child(0).parent().size == 2
    assert depth(root._navigator.rules) < 100


def test_a_subtree_as_tuples():
    assert Forest.parse("r(a b(c d))").cursor().child(1).to_python() == ("b", "c", "d")


def test_nodes_that_do_not_exist():
    root = Forest.parse("a(b c)").cursor()
    for move, argument in [(root.child, 2), (root.child, -3), (root.seek, 3), (root.seek, -1)]:
        with pytest.raises(IndexError, match="no such"):
            move(argument)
    with pytest.raises(TypeError):
        root.seek(0.5)
    with pytest.raises(IndexError, match="the forest has 0"):
        Forest().cursor()
    with pytest.raises(Error, match="context"):
        Forest.parse("a(_)").cursor()
