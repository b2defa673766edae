"""`--only` on grammars: keeping the chosen nodes, with what is below and above them."""

from collections.abc import Callable, Hashable
from typing import TypeVar

from fslp.equality.rewriting import Rewriter, unmark
from fslp.grammar.forest import Forest, forest_of
from fslp.grammar.rules import Builder
from fslp.native.laws import UNORDERED

S = TypeVar("S", bound=Hashable)

_KEPT = UNORDERED  # Any mark will do, since it is taken off again here.

# The rule for when nothing is kept in the hole, and the context for when something is. A forest has
# no hole, and the same rule twice.
_Pruned = tuple[int, int]


def keep_only(
    forest: Forest, start: S, step: Callable[[S, str], S], is_chosen: Callable[[S], bool]
) -> Forest:
    """Drop each node that is neither chosen, nor below a chosen node, nor above one.

    A top-down automaton chooses the nodes, as in `Rewriter`. Whether a node is above a chosen one
    is known only from below, so a second pass goes up. It makes at most two rules for each.
    """

    def enter(parent: tuple[S, bool], label: str) -> tuple[S, bool]:
        state = step(parent[0], label)
        return state, is_chosen(state) or parent[1]

    marker = Rewriter((start, is_chosen(start)), enter, lambda at, wanted: wanted & _KEPT * at[1])
    rules, (top,), _ = marker.rewrite([forest])
    builder = Builder()

    def node(marked: str, children: _Pruned) -> _Pruned:
        label, is_kept = unmark(marked)
        without, with_ = (builder.node(label, it) if it or is_kept else it for it in children)
        return without, with_

    def concat(left: _Pruned, right: _Pruned) -> _Pruned:
        return builder.concat(left[0], right[0]), builder.concat(left[1], right[1])

    def fill(context: _Pruned, argument: _Pruned) -> _Pruned:
        without, with_ = (builder.fill(context[1], it) if it else context[0] for it in argument)
        return without, with_

    empty, hole = (builder.EMPTY, builder.EMPTY), (builder.EMPTY, builder.HOLE)
    pruned = rules.evaluate(empty=empty, hole=hole, node=node, concat=concat, fill=fill)
    return forest_of(builder.finish(pruned[top][0]))
