"""The part of XPath and JSONPath that has a meaning in a law."""

from collections.abc import Iterator, Mapping

from fslp.errors import Error
from fslp.paths.steps import (
    ANY_NODE,
    CHILD,
    DESCENDANT,
    DESCENDANT_OR_SELF,
    JSON_VALUES,
    Step,
    is_jsonpath,
)
from fslp.paths.syntax import Call, Path, describe

# At each stage a path takes any one of the steps listed there.
Stages = list[list[Step]]


def law_readings(path: str, namespaces: Mapping[str, str]) -> list[Stages]:
    """The paths that `path` is the union of."""
    if is_jsonpath(path):
        return [_json_stages(path)]
    from fslp.paths.xpath import parse_xpath

    return list(_xml_stages(path, parse_xpath(path, namespaces)))


def _refusal(path: str, what: str) -> Error:
    return Error(
        f"{describe(path)}: a law cannot use {what}; it picks nodes by the names above and at them,"
        " whatever their order and content"
    )


def _json_stages(path: str) -> Stages:
    from fslp.paths.jsonpath import WILDCARD, parse_jsonpath

    stages = [[Step(CHILD, JSON_VALUES)]]
    for segment in parse_jsonpath(path).segments:
        stages.append([])
        for selector in segment.selectors:
            if not (selector is WILDCARD or isinstance(selector, str)):
                names = {int: "a position (write [*])", slice: "a slice (write [*])"}
                raise _refusal(path, names.get(type(selector), "a filter predicate"))
            stages[-1].append(
                Step(DESCENDANT if segment.descends else CHILD, JSON_VALUES, selector)
            )
    return stages


def _xml_stages(path: str, expression: object) -> Iterator[Stages]:
    from fslp.paths.xpath import is_positional

    match expression:
        case Call("|", parts):
            for part in parts:
                yield from _xml_stages(path, part)
        case Path(absolute, steps):
            for step in steps:
                if step.predicates:
                    positional = any(map(is_positional, step.predicates))
                    raise _refusal(path, "a position" if positional else "a predicate")
                if not step.goes_down:
                    raise _refusal(path, f"a test on the {step.axis} axis")
            anywhere = [] if absolute else [Step(DESCENDANT_OR_SELF, ANY_NODE)]
            yield [[step] for step in (*anywhere, *steps)]
        case _:
            raise _refusal(path, "a predicate or a step after parentheses")
