"""The text that `fslp canon` prints for a grammar."""

from collections.abc import Iterator

from fslp.grammar.forest import Forest, rules_without_hole
from fslp.grammar.standard import standard_rules
from fslp.grammar.text.writing import write_rules


def standard_text(forest: Forest) -> Iterator[str]:
    """The lines of `standard_rules`, named so that a small change alters few of them."""
    return write_rules(standard_rules(rules_without_hole(forest)), by_content=True)
