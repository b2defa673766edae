"""What `fslp convert` can make of a forest."""

from collections.abc import Callable, Iterable
from itertools import chain

from fslp.compressors.optimal import optimal
from fslp.compressors.repair import repair
from fslp.grammar.fcns import Tslp
from fslp.grammar.forest import Forest, rules_of
from fslp.grammar.normal import write_normal
from fslp.grammar.text.writing import write_dot, write_rules, write_term
from fslp.grammar.topdag import TopDag

METHODS = {"repair": repair, "optimal": optimal}

TARGETS: dict[str, Callable[[Forest], Iterable[str]]] = {
    "fslp": lambda forest: write_rules(rules_of(forest)),
    "topdag": lambda forest: [str(TopDag.from_forest(forest))],
    "fcns": lambda forest: [str(Tslp.from_forest(forest))],
    "normal": write_normal,
    "term": lambda forest: chain(write_term(rules_of(forest)), "\n"),
    "dot": lambda forest: write_dot(rules_of(forest)),
}


def convert(forest: Forest, target: str, method: str | None) -> Iterable[str]:
    """The pieces of the text. If there is none, the `Error` comes before the first piece."""
    return TARGETS[target](METHODS[method](forest) if method else forest)
