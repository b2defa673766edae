"""What a path means in a law: a bare name or pattern, or a part of XPath or JSONPath."""

from collections.abc import Iterator, Mapping
from typing import Any

from fslp.errors import Error
from fslp.paths.steps import (
    ANY_NODE,
    CHILD,
    DESCENDANT,
    DESCENDANT_OR_SELF,
    JSON_VALUES,
    Step,
    WithOwnPrefixes,
    bare_readings,
    is_bare,
    is_jsonpath,
    is_pattern,
)

# At each stage a path takes any one of the steps listed there. A step has at most one predicate,
# which is a `fslp.laws.predicates.Predicate`.
Stages = list[list[Step]]


def law_readings(path: str, namespaces: Mapping[str, str]) -> list[Stages]:
    """Return the paths that `path` is the union of. A bare name loads no parser."""
    if not path:
        raise Error("a path cannot be empty")
    try:
        return _readings(path, namespaces)
    except Error as error:
        if "expected" in error.cause and any(_has_wildcard(path, at) for at in range(len(path))):
            raise Error(f"{error.cause}; only a bare name can be a pattern, as in '*_at'") from None
        raise


def _has_wildcard(path: str, at: int) -> bool:
    """Whether a `*` stands here that touches a name."""
    return path[at] == "*" and any(c.isalnum() or c == "_" for c in path[max(at - 1, 0) : at + 2])


def _readings(path: str, namespaces: Mapping[str, str]) -> list[Stages]:
    if is_jsonpath(path):
        return [_jsonpath_stages(path)]
    prefixes = WithOwnPrefixes(namespaces)
    is_name = is_bare(path) or is_pattern(path, namespaces)
    readings = bare_readings(path, prefixes, wildcards=is_name)
    names = [[[step] for step in steps] for steps in readings]
    if is_name:
        return names
    from fslp.paths.xpath import parse_xpath

    paths = list(_xpath_stages(path, parse_xpath(path, prefixes)))
    # A key such as "km/h" looks like a relative XPath, and no XML name does, so it can be both.
    return paths if path[0] in "/$" else names + paths


def for_records(stages: Stages, records: Stages) -> Stages:
    """Turn `$[?test]rest` into the path of `rest` in the records that pass the test."""
    _, tests, *rest = stages
    chosen = [
        Step(step.axis, step.kinds, step.name, step.space, test.predicates)
        for step in records[-1]
        for test in tests
    ]
    return [*records[:-1], chosen, *rest]


def looks_at_members(stages: Stages) -> bool:
    """Tell whether a predicate of the path depends on the children of the node that it tests."""
    predicates: list[Any] = [p for steps in stages for step in steps for p in step.predicates]
    return any(predicate.lookahead for predicate in predicates)


def _jsonpath_stages(path: str) -> Stages:
    from fslp.laws.predicates import JsonPathCompiler
    from fslp.paths.jsonpath import parse_jsonpath

    compiler = JsonPathCompiler(path)
    stages = [[Step(CHILD, JSON_VALUES)]]
    for segment in parse_jsonpath(path, lone_surrogates=True).segments:
        axis = DESCENDANT if segment.descends else CHILD
        stages.append([compiler.step(axis, selector) for selector in segment.selectors])
    return stages


def _xpath_stages(path: str, expression: object) -> Iterator[Stages]:
    from fslp.laws.predicates import XPathCompiler
    from fslp.paths.syntax import Call, Path

    compiler = XPathCompiler(path)
    match expression:
        case Call("|", parts):
            for part in parts:
                yield from _xpath_stages(path, part)
        case Path(absolute, steps):
            for step in steps:
                if not step.goes_down or (step.predicates and step.axis == DESCENDANT_OR_SELF):
                    raise compiler.refusal(f"a test on the {step.axis} axis")
            anywhere = [] if absolute else [Step(DESCENDANT_OR_SELF, ANY_NODE)]
            yield [[compiler.step(step)] for step in (*anywhere, *steps)]
        case _:
            raise compiler.refusal("a predicate or a step after parentheses")
