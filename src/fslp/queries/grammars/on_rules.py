"""XPath on the rules of a grammar, in time that depends on their number and not on the tree's size.

The steps of the main path move a set forward along their axes. A path in a predicate is followed
backward, from all the nodes that its last step admits, to the set of nodes at which it holds.
"""

import operator
from collections.abc import Sequence
from typing import Any

from fslp.paths.automaton import START, PathAutomaton
from fslp.paths.steps import (
    ANY_NODE,
    CHILD,
    DESCENDANT,
    DESCENDANT_OR_SELF,
    FOLLOWING_SIBLING,
    SELF,
    TOP,
    Step,
)
from fslp.paths.syntax import Call, Path
from fslp.paths.xpath import (
    ANCESTOR,
    ANCESTOR_OR_SELF,
    BOOLEAN,
    FOLLOWING,
    PARENT,
    PRECEDING,
    PRECEDING_SIBLING,
    REVERSE_AXES,
    Filtered,
    is_positional,
)
from fslp.queries.grammars.marks import Marks, NeedsNodes
from fslp.queries.grammars.unsupported import as_equality, is_about_label
from fslp.queries.xpath.functions import CONVERT, NAMES, Label, Window, signature, window_of

_MOST_HOPS = 100

# An order says what positions count: the nodes on an axis, or all marked nodes in one of these.
_DOCUMENT, _REVERSE_DOCUMENT = "document", "reverse document"

# One node is on an axis from another just if that is on the inverse axis from the first.
_INVERSE = {
    SELF: SELF,
    PARENT: CHILD,
    ANCESTOR: DESCENDANT,
    ANCESTOR_OR_SELF: DESCENDANT_OR_SELF,
    PRECEDING_SIBLING: FOLLOWING_SIBLING,
    PRECEDING: FOLLOWING,
}
_INVERSE |= {inverse: axis for axis, inverse in _INVERSE.items()}


def select(marks: Marks, expression: object) -> None:
    """Push the set that an expression without an `unsupported_part` selects from the top."""
    match expression:
        case Path(_, steps):
            marks.push(lambda label: label[0] == TOP)
            _forward(marks, steps)
        case Filtered(nodes, predicates, steps):
            select(marks, nodes)
            _filter(marks, predicates, _DOCUMENT)
            _forward(marks, steps)
        case Call("|", parts):
            select(marks, parts[0])
            for part in parts[1:]:
                select(marks, part)
                marks.combine(operator.or_)


def _forward(marks: Marks, steps: Sequence[Step]) -> None:
    """Move the top set along the steps."""
    # Steps down with no predicate between them are one automaton, and so one product.
    pending: list[Step] = []
    for step in steps:
        if step.goes_down and (step.axis == CHILD or not _has_positions(step)):
            pending.append(step)
            if step.predicates:
                _descend(marks, pending)
                _filter(marks, step.predicates, step.axis)
            continue
        _descend(marks, pending)
        # From a single node, positions count all the nodes that the step comes to.
        alone = step.axis not in (SELF, PARENT) and _has_positions(step) and marks.counts()[-1] <= 1
        if not alone and _hop(marks, step, backward=False):
            continue
        _move(marks, step.axis)
        _admit(marks, step)
        order = _REVERSE_DOCUMENT if step.axis in REVERSE_AXES else _DOCUMENT
        _filter(marks, step.predicates, order if alone else step.axis)
    _descend(marks, pending)


def _backward(marks: Marks, steps: Sequence[Step]) -> None:
    """Push the set of nodes from which the steps reach something."""
    marks.push(lambda _: True)
    for step in reversed(steps):
        if _hop(marks, step, backward=True):
            continue
        _candidates(marks, step, step.predicates)
        marks.combine(operator.and_)
        _move(marks, _INVERSE[step.axis])


def _move(marks: Marks, axis: str) -> None:
    """Replace the top set by all the nodes that are on an axis from one of its nodes."""
    if axis in (CHILD, DESCENDANT, DESCENDANT_OR_SELF):
        _descend(marks, [Step(axis, ANY_NODE)])
    elif axis in (PARENT, ANCESTOR, ANCESTOR_OR_SELF):
        _ascend(marks, axis)
    elif axis in (FOLLOWING_SIBLING, PRECEDING_SIBLING):
        _across(marks, backward=axis == PRECEDING_SIBLING)
    elif axis in (FOLLOWING, PRECEDING):
        _ascend(marks, ANCESTOR_OR_SELF)
        _across(marks, backward=axis == PRECEDING)
        _move(marks, DESCENDANT_OR_SELF)


def _has_positions(step: Step) -> bool:
    return any(map(is_positional, step.predicates))


def _admit(marks: Marks, step: Step) -> None:
    marks.narrow(lambda label: step.admits(label[0], label[1], label[3]))


def _candidates(marks: Marks, step: Step, predicates: Sequence[object]) -> None:
    """Push the set of all nodes that pass a step's test and these predicates."""
    marks.push(lambda _: True)
    _admit(marks, step)
    _filter(marks, predicates, step.axis)


def _descend(marks: Marks, steps: list[Step]) -> None:
    """Move the top set down along `steps`, and clear that list."""
    if not steps:
        return
    automaton = PathAutomaton()
    automaton.add(([step] for step in steps), 0)
    steps.clear()

    def enter(above: frozenset[int], label: Label, bits: int) -> frozenset[int]:
        states = automaton.step(above, label[0], label[1], label[3])
        return states | START if bits & 1 else states

    def leave(above: frozenset[int], label: Label, bits: int, _: object) -> tuple[object, int]:
        return above, bool(automaton.accepted(enter(above, label, bits)))

    marks.run(frozenset(), enter, leave)


def _ascend(marks: Marks, axis: str) -> None:
    """Move the top set along an upward axis."""

    # A state says whether the siblings so far have what their parent needs.
    def leave(found: int, _: Label, bits: int, below: int) -> tuple[int, int]:
        own = bits & 1
        if axis == PARENT:
            return found | own, below
        return found | below | own, below | own if axis == ANCESTOR_OR_SELF else below

    marks.run(0, lambda *_: 0, leave)


def _across(marks: Marks, *, backward: bool) -> None:
    """Replace the top set by its following siblings, or by its preceding ones."""

    def leave(found: int, _: Label, bits: int, below: int) -> tuple[int, int]:
        return found | bits & 1, found

    marks.run(0, lambda *_: 0, leave, backward=backward)


def _hop(marks: Marks, step: Step, *, backward: bool) -> bool:
    """Take a step like `following-sibling::a[2]` as two hops to the next `a`, if it is one."""
    positional = [index for index, test in enumerate(step.predicates) if is_positional(test)]
    if step.axis not in (FOLLOWING_SIBLING, PRECEDING_SIBLING) or len(positional) != 1:
        return False
    match step.predicates[positional[0]]:
        case Call("=", [Call("position"), int(hops)]) if 0 < hops <= _MOST_HOPS:
            before, after = step.predicates[: positional[0]], step.predicates[positional[0] + 1 :]
        case _:
            return False

    # The state says whether a marked node is on its way to the next sibling that it can land on.
    def leave(carried: int, label: Label, bits: int, _: int) -> tuple[int, int]:
        own, lands = bits & 1, bits >> 1 & 1
        if backward:
            return own if lands else carried, carried
        return own | (carried & ~lands), carried & lands

    if backward:
        _filter(marks, after, SELF)
    _candidates(marks, step, before)
    marks.copy(1)
    for _ in range(hops):
        marks.run(0, lambda *_: 0, leave, backward=backward != (step.axis == PRECEDING_SIBLING))
    marks.update(lambda _, bits: bits >> 3 << 1 | bits & 1)
    if not backward:
        _filter(marks, after, SELF)
    return True


def _filter(marks: Marks, predicates: Sequence[object], order: str) -> None:
    for predicate in predicates:
        _holds(marks, predicate, 0, order)
        marks.combine(operator.and_)


def _holds(marks: Marks, predicate: object, depth: int, order: str) -> None:
    """Push the set where a predicate holds. Positions count the set `depth` below the top."""
    match predicate:
        case _ if is_about_label(predicate):
            marks.push(lambda label: _value(predicate, BOOLEAN, label))
        case Call("and" | "or" | "|" | "not" | "boolean" as name, [first, *others]):
            _holds(marks, first, depth, order)
            for other in others:
                _holds(marks, other, depth + 1, order)
                marks.combine(operator.and_ if name == "and" else operator.or_)
            if name == "not":
                marks.complement()
        case Path(False, steps):
            _backward(marks, steps)
        case Path():
            select(marks, predicate)
            found = marks.counts()[-1] > 0
            marks.update(lambda _, bits: bits & ~1 | found)
        case Filtered():
            raise NeedsNodes("a step or predicate after parentheses, within a predicate,")
        case _:
            marks.copy(depth)
            _keep_positions(marks, predicate, order)


def _keep_positions(marks: Marks, predicate: object, order: str) -> None:
    from fslp.queries.grammars.positions import keep_positions

    equality = as_equality(predicate)
    window = window_of(equality)
    assert window, "this was an unsupported_part"
    if order in (SELF, PARENT):
        marks.narrow(lambda _: window(1) == (0, 1))
    elif order in (CHILD, _DOCUMENT):
        keep_positions(marks, window, among_siblings=order == CHILD)
    elif order == _REVERSE_DOCUMENT:
        keep_positions(marks, _mirrored(window), among_siblings=False)
    else:
        raise NeedsNodes(f"this position on the {order} axis, from more than one node,")
    if equality is not predicate:
        marks.complement()


def _mirrored(window: Window) -> Window:
    """The same positions, counted from the other end."""
    return lambda size: (size - window(size)[1], size - window(size)[0])


def _value(expression: object, wanted: str, label: Label) -> Any:
    """Evaluate an expression that `is_about_label`, and convert it to the type `wanted`."""
    if isinstance(expression, Call) and expression.name in NAMES:
        expression = NAMES[expression.name](label)
    elif isinstance(expression, Call):
        types, function = signature(expression)
        pairs = zip(expression.arguments, types, strict=True)
        expression = function(*(_value(part, taken, label) for part, taken in pairs))
    return CONVERT[wanted](expression)
