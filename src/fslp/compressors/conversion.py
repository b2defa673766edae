"""What `fslp convert` can make of a forest."""

from collections.abc import Callable, Iterable
from itertools import chain

from fslp.compressors.optimal import optimal
from fslp.compressors.repair import repair
from fslp.grammar.fcns import Tslp
from fslp.grammar.forest import Forest
from fslp.grammar.topdag import TopDag
from fslp.grammar.writing import write_dot, write_normal, write_rules, write_term

METHODS = {"repair": repair, "optimal": optimal}

TARGETS: dict[str, Callable[[Forest], Iterable[str]]] = {
    "fslp": write_rules,
    "topdag": lambda forest: [str(TopDag.from_forest(forest))],
    "fcns": lambda forest: [str(Tslp.from_forest(forest))],
    "normal": write_normal,
    "term": lambda forest: chain(write_term(forest), "\n"),
    "dot": write_dot,
}


def convert(forest: Forest, target: str, method: str | None) -> Iterable[str]:
    """The pieces of the text. If there is none, the `Error` comes before the first piece."""
    return TARGETS[target](METHODS[method](forest) if method else forest)
