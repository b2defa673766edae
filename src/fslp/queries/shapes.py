"""Counting on the rules of a document's shape, with no column decoded and no node visited."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fslp.formats.labels import Label
from fslp.grammar.forest import rules_of
from fslp.paths.steps import CHILD, DESCENDANT, JSON_VALUES, Step
from fslp.paths.syntax import Call, Path

if TYPE_CHECKING:
    from fslp.document.document import Document


def count_on_shape(document: Document, parsed: object) -> int | None:
    """The number of matches, or None if the shape alone does not tell it."""
    if document.format != "xml" and not isinstance(parsed, Path | Call):
        parsed = _as_path(parsed)
    if parsed is None:
        return None
    from fslp.queries.obstacles import obstacle

    if obstacle(parsed):
        return None
    from fslp.queries import on_rules
    from fslp.queries.marks import Marks, NeedsNodes

    labels = list(map(Label.parse, rules_of(document.shape).labels))
    if any(label.keyed for label in labels):
        return None
    marks = Marks(document.shape, ((it.kind, it.name, it.prefix, it.space) for it in labels))
    try:
        on_rules.select(marks, parsed)
    except NeedsNodes:
        return None
    return marks.counts()[-1]


def _as_path(query: object) -> Path | None:
    """A JSONPath of names and wildcards as steps, unless it could list a node twice."""
    from fslp.paths.jsonpath import WILDCARD, Query

    assert isinstance(query, Query)
    steps = [Step(CHILD, JSON_VALUES)]
    for segment in query.segments:
        selector, *others = segment.selectors
        if others or not (selector is WILDCARD or isinstance(selector, str)):
            return None
        steps.append(Step(DESCENDANT if segment.descends else CHILD, JSON_VALUES, selector))
    return Path(True, steps) if sum(step.axis == DESCENDANT for step in steps) < 2 else None
