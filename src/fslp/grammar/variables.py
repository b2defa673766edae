"""The variables of patterns and terms: `?x` stands for one tree, and `?x*` for a row of trees.

To a grammar they are labels like any other.
"""

from collections.abc import Mapping

from fslp.errors import Error
from fslp.grammar.rules import Builder, Op, Rules


def variable_name(label: str) -> str | None:
    """The `x` of `?x` and of `?x*`, or None for a label that is not a variable."""
    return (label[1:].removesuffix("*") or None) if label.startswith("?") else None


def is_row_variable(label: str) -> bool:
    return label.endswith("*") and variable_name(label) is not None


def has_children(label: str) -> Error:
    return Error(f"the variable {label} has children, but a variable must be a leaf")


def substitute(rules: Rules, values: Mapping[str, Rules]) -> Rules:
    """Replace at once all the variables that have a value, in time linear in all the rules."""
    builder, rules = Builder(), _without_empty_arguments(rules)
    starts = {name: builder.add(value) for name, value in values.items()}
    copies: dict[int, int] = {}
    for rule, (op, first, second) in enumerate(rules):
        name = variable_name(rules.labels[first]) if op == Op.NODE else None
        if name not in starts:
            builder.copy(rules, rule, copies)
        elif rules.ops[second] == Op.EMPTY:
            copies[rule] = starts[name]
        else:
            raise has_children(rules.labels[first])
    return builder.finish(copies[rules.start])


def _without_empty_arguments(rules: Rules) -> Rules:
    """Rewrite `a(_)<()>` as `a`, so that each leaf of the forest is a leaf in its rule too."""
    builder = Builder()
    empty, hole = builder.EMPTY, builder.HOLE

    # A value is the rule with nothing in its hole, and the rule itself.
    def node(label: str, children: tuple[int, int]) -> tuple[int, int]:
        return builder.node(label, children[0]), builder.node(label, children[1])

    def concat(left: tuple[int, int], right: tuple[int, int]) -> tuple[int, int]:
        return builder.concat(left[0], right[0]), builder.concat(left[1], right[1])

    def fill(context: tuple[int, int], argument: tuple[int, int]) -> tuple[int, int]:
        closed, whole = (builder.fill(context[1], it) if it else context[0] for it in argument)
        return closed, whole

    both = rules.evaluate(
        empty=(empty, empty), hole=(empty, hole), node=node, concat=concat, fill=fill
    )
    return builder.finish(both[-1][1])
