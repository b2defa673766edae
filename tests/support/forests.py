"""Random grammars, and the plain forests that they stand for.

A plain forest is a tuple of trees, and a tree is `(label, plain forest)`. A hole is `HOLE`.
"""

from hypothesis import strategies as st

from fslp.grammar.forest import forest_of
from fslp.grammar.rules import Builder, Op, Rules

HOLE = ("_", None)


def substitute(context, argument):
    result = []
    for tree in context:
        result += argument if tree == HOLE else [(tree[0], substitute(tree[1], argument))]
    return tuple(result)


def expand(forest):
    """The plain forest, by the definition."""
    return forest.fold(
        empty=(),
        hole=(HOLE,),
        node=lambda label, children: ((label, children),),
        concat=lambda left, right: left + right,
        fill=substitute,
    )


def plain_size(trees):
    return sum(1 + plain_size(tree[1]) for tree in trees if tree != HOLE)


def plain_height(trees):
    return max((1 + plain_height(tree[1]) for tree in trees if tree != HOLE), default=0)


def from_plain(trees):
    """A grammar with no vertical concatenation."""
    builder = Builder()

    def row(trees):
        return builder.row(
            builder.HOLE if tree == HOLE else builder.node(tree[0], row(tree[1])) for tree in trees
        )

    return forest_of(builder.finish(row(trees)))


def plain_forests(labels="abc", max_leaves=20):
    label = st.sampled_from(list(labels))
    return st.recursive(
        st.just(()),
        lambda below: st.lists(st.tuples(label, below), max_size=4).map(tuple),
        max_leaves=max_leaves,
    )


def random_forest(random, labels="abc", steps=20, max_nodes=120, context=False):
    """A grammar with much sharing and every kind of rule, also useless and unreachable ones."""
    labels = list(labels)
    rules, ranks, sizes = [(Op.EMPTY, 0, 0), (Op.HOLE, 0, 0)], [0, 1], [0, 0]

    def pick(*allowed):
        fitting = [index for index, rank in enumerate(ranks) if rank in allowed]
        return random.choice(fitting[-2:] if random.random() < 0.6 else fitting)

    for _ in range(steps):
        op = random.choice([Op.NODE, Op.CONCAT, Op.FILL])
        second = pick(random.randrange(2))
        rank = ranks[second]
        if op == Op.NODE:
            first = random.randrange(len(labels))
        elif op == Op.CONCAT:
            first = pick(0) if rank else pick(0, 1)
            rank += ranks[first]
        else:
            first = pick(1)
        size = sizes[second] + (1 if op == Op.NODE else sizes[first])
        if size <= max_nodes // 2:
            rules.append((op, first, second))
            ranks.append(rank)
            sizes.append(size)

    def largest(rank):
        return max((i for i in range(len(rules)) if ranks[i] == rank), key=sizes.__getitem__)

    rules.append((Op.FILL, largest(1), pick(1) if context else largest(0)))
    ops, firsts, seconds = zip(*rules, strict=True)
    return forest_of(Rules(ops, firsts, seconds, labels).checked())


def forests(labels="abc", max_steps=40, max_nodes=120, context=False):
    """A strategy for `random_forest`. Failures shrink towards fewer rules."""
    return st.builds(
        lambda random, steps: random_forest(random, labels, steps, max_nodes, context),
        st.randoms(use_true_random=True),
        st.integers(0, max_steps),
    )


def chain(length, label="a"):
    """A path of `length` nodes, whose grammar is as deep as it is long."""
    builder = Builder()
    top = builder.EMPTY
    for _ in range(length):
        top = builder.node(label, top)
    return forest_of(builder.finish(top))
