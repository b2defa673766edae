"""Warnings of queries that are valid on a grammar, but do not ask what they seem to."""

from fslp.errors import warn
from fslp.grammar.forest import Forest, rules_of
from fslp.paths.steps import is_bare, is_wildcard
from fslp.paths.syntax import describe
from fslp.paths.writing import wildcard_warning


def warn_of_pitfalls(forest: Forest, path: str, expression: object) -> None:
    if is_wildcard(path) and path in rules_of(forest).labels:
        warn(f"{describe(path)} {wildcard_warning(path)}")
    if is_bare(path):
        return
    from fslp.paths.xpath import reads_values

    if reads_values(expression):
        warn(
            f"{describe(path)} uses the values of nodes, but in a term all values are empty; test"
            " a label with name(), or find equal subterms with 'fslp match' and f(?x ?x)"
        )
