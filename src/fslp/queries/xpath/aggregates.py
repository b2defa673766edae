"""Expressions such as `count(//a) > 1` or `string(//a/@b)`, whose path can be evaluated by itself.

The caller finds the path's count, sum or first match by any route, and puts that in its place.
"""

from typing import NamedTuple

from fslp.paths.syntax import Call
from fslp.paths.xpath import BOOLEAN, NODES, is_positional, type_of
from fslp.queries.xpath.functions import COMPARE, NAMES, signature


class Use(NamedTuple):
    """A path in an expression that is not inside another path."""

    path: object
    # The function that the path is given to, or that converts it: "count", "sum", "boolean",
    # "string" or one of `NAMES`. It is None for a path that must be evaluated where it stands.
    function: str | None
    part: object  # the part of the expression that this function's result replaces


def uses(expression: object) -> list[Use]:
    """List the paths in an expression that does not select nodes."""
    if not isinstance(expression, Call):
        return []
    found = []
    for argument in expression.arguments:
        if type_of(argument) != NODES:
            found += uses(argument)
        elif is_positional(argument):
            found.append(Use(argument, None, argument))
        elif expression.name in ("count", "sum", *NAMES):
            found.append(Use(argument, expression.name, expression))
        elif BOOLEAN in signature(expression)[0]:
            found.append(Use(argument, "boolean", argument))
        else:
            found.append(Use(argument, None if expression.name in COMPARE else "string", argument))
    return found


def substituted(expression: object, use: Use, result: float | str) -> object:
    """Return the expression with the result for one of its paths. For "boolean" it is a count."""
    if expression is use.part:
        return Call("true" if result else "false", []) if use.function == "boolean" else result
    if not isinstance(expression, Call) or type_of(expression) == NODES:
        return expression
    return Call(expression.name, [substituted(part, use, result) for part in expression.arguments])
