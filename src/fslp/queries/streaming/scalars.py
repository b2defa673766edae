"""XPath expressions on a document that give a string, a number or a boolean."""

from array import array
from functools import reduce
from operator import add
from sys import maxsize

from fslp.document.inputs import Input
from fslp.native.query import Table
from fslp.queries.projection import Projection
from fslp.queries.streaming import evaluation
from fslp.queries.streaming.dialects import XPathPlan
from fslp.queries.xpath import aggregates, evaluator
from fslp.queries.xpath.functions import NAMES, to_number
from fslp.queries.xpath.needs import project_value


def evaluate(source: Input, expression: object) -> bool | float | str:
    """Return the value of an expression.

    An input is read once. If the expression has one path, that streams as a query of its own does.
    Several paths share one table.
    """
    match aggregates.uses(expression):
        case [aggregates.Use(path, str(function)) as use]:
            result = _aggregate(source, XPathPlan(path), function)
            constant = aggregates.substituted(expression, use, result)
            return evaluator.evaluate(Table.of_elements([], array("I")), constant)
    projection = Projection()
    project_value(expression, projection)
    table, prolog = evaluation.whole_table(source, projection)
    return evaluator.evaluate(table, expression, prolog)


def _aggregate(source: Input, plan: XPathPlan, function: str) -> float | str:
    if function == "count":
        return evaluation.count(source, plan, None)[0]
    if function == "boolean":
        return evaluation.count(source, plan, 1)[0]
    if function == "sum":
        total = 0.0
        for batch in evaluation.batches(source, plan, maxsize, subtrees=True, paths=False):
            total = reduce(add, evaluator.string_values(batch.table, batch.nodes, to_number), total)
        return total
    for first in evaluation.batches(source, plan, 1, subtrees=function == "string", paths=False):
        if not first.nodes:
            continue
        if function in NAMES:
            return NAMES[function](first.table.label(first.nodes[0]))
        return str(evaluator.string_values(first.table, first.nodes, str)[0])
    return ""
