"""Telling from its form whether a query can be answered on the rules."""

from collections.abc import Sequence

from fslp.paths.syntax import Call, Path
from fslp.paths.xpath import NODES, Filtered, type_of
from fslp.queries.xpath.functions import NAMES, window_of


def unsupported_part(expression: object) -> str | None:
    """Name a part of a path or predicate that needs the expanded tree, if it plainly has one."""
    parts: Sequence[object]
    match expression:
        case Path(_, steps):
            parts = [predicate for step in steps for predicate in step.predicates]
        case Filtered(nodes, predicates, steps):
            parts = [nodes, *predicates, Path(False, steps)]
        case Call("and" | "or" | "not" | "boolean" | "|", arguments):
            parts = arguments
        case _ if is_about_label(expression) or window_of(as_equality(expression)):
            return None
        case _:
            return _describe(expression)
    return next(filter(None, map(unsupported_part, parts)), None)


def as_equality(predicate: object) -> object:
    """Turn `a != b` into `a = b`. Any other predicate is given back."""
    if isinstance(predicate, Call) and predicate.name == "!=":
        return Call("=", predicate.arguments)
    return predicate


def is_about_label(expression: object) -> bool:
    """Whether an expression depends on nothing but the label of the context node."""
    match expression:
        case Call(name, [Path(False, [])]) if name in NAMES:
            return True
        case Call(name, arguments):
            return name not in ("position", "last", "id") and all(map(is_about_label, arguments))
    return type_of(expression) != NODES


def _describe(expression: object) -> str:
    """Name the innermost part of a comparison or call that is not about names."""
    if not isinstance(expression, Call) or type_of(expression) == NODES:
        return "a test on values"
    if expression.name in ("count", "sum", *NAMES):
        return f"{expression.name}() of a path"
    for part in expression.arguments:
        if not is_about_label(part):
            return _describe(part)
    return "a position computed other than with +, - and *"
