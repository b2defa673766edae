"""What an XPath expression needs of a document."""

from collections.abc import Sequence

from fslp.kinds import TEXT
from fslp.paths.steps import (
    ATTRIBUTES,
    CHILD,
    CONTENT,
    DESCENDANT,
    DESCENDANT_OR_SELF,
    ELEMENTS,
    FOLLOWING_SIBLING,
    OWN_PREFIX,
    SELF,
    TOP,
    Step,
)
from fslp.paths.syntax import Call, Path
from fslp.paths.xpath import (
    ANCESTOR,
    ANCESTOR_OR_SELF,
    BOOLEAN,
    NODES,
    PARENT,
    PRECEDING_SIBLING,
    Filtered,
    is_positional,
    type_of,
)
from fslp.queries.projection import (
    AND_BELOW,
    MOST_STAGES,
    THE_TOP,
    Filter,
    Pattern,
    Patterns,
    Projection,
    Test,
    bounds,
    extended,
)
from fslp.queries.xpath.functions import COMPARE, MIRRORED, NAMES, ordinals_of, signature, to_number

_UPWARD = PARENT, ANCESTOR, ANCESTOR_OR_SELF


def project(expression: object, projection: Projection, *, counting: bool) -> Patterns:
    """State the needs of selecting nodes by `expression`, and return patterns for those nodes."""
    needs = _Needs(projection)
    matches = needs.of_path(expression, THE_TOP, in_predicate=False)
    steps = expression.steps if isinstance(expression, Path) else ()
    last_predicates = steps[-1].predicates if steps else ()
    if counting and _is_pattern(expression):
        projection.count(matches)
    elif not any(map(_implies_keeping, last_predicates)):
        projection.keep(matches)
    return matches


def project_value(expression: object, projection: Projection) -> None:
    """State the needs of an expression whose value is a string, a number or a boolean."""
    projection.hold(THE_TOP)
    _Needs(projection).of_value(expression, THE_TOP)


def _is_pattern(expression: object) -> bool:
    """Whether the patterns for an expression match exactly the nodes that it selects."""
    match expression:
        case Path(_, steps):
            is_short = len(steps) < MOST_STAGES
            return is_short and all(
                step.goes_down and not (step.predicates or step.has_own_prefix) for step in steps
            )
        case Call("|", parts):
            return all(map(_is_pattern, parts))
    return False


def _implies_keeping(predicate: object) -> bool:
    """Whether each node that passes is in the table anyway, for the sake of what is tested."""
    match predicate:
        case Path(False, [_, *_] as steps):
            return all(step.axis in (CHILD, DESCENDANT) for step in steps)
        case Call("and", parts):
            return any(map(_implies_keeping, parts))
        case Call("or" | "|", parts):
            return all(map(_implies_keeping, parts))
        case Call(name, parts) if name in COMPARE and BOOLEAN not in signature(predicate)[0]:
            paths = [part for part in parts if type_of(part) == NODES]
            is_self = any(isinstance(it, Path) and not it.absolute and not it.steps for it in paths)
            return is_self or any(map(_implies_keeping, paths))
    return False


def _filtered_path(call: Call) -> tuple[object, Filter] | None:
    """The path and the filter of a comparison with a literal, if an empty value fails it."""
    if call.name not in COMPARE or call.name == "!=":
        return None
    name, (path, literal) = call.name, call.arguments
    if type_of(path) != NODES:
        name, path, literal = MIRRORED[name], literal, path
    if type_of(path) != NODES:
        return None
    match literal:
        case int() | float():
            return path, bounds(name, to_number(literal))
        case Call("negative", [int() | float() as number]):
            return path, bounds(name, -to_number(number))
        case str() if name == "=" and literal:
            return path, literal
    return None


def _parents(pattern: Pattern) -> Patterns:
    """Return patterns for the parents of the nodes that a pattern matches."""
    if not pattern:
        return []
    above, [(axis, *_)] = pattern[:-1], pattern[-1]
    if axis == CHILD:
        return [above]
    return [(*above, (AND_BELOW,))] + (_parents(above) if axis == DESCENDANT_OR_SELF else [])


def _may_have_children(pattern: Pattern) -> bool:
    return not pattern or bool(pattern[-1][0][1] & (ELEMENTS | 1 << TOP))


class _Needs:
    """Follows an expression with patterns in the place of nodes.

    A table always has the ancestors of its nodes, with their attributes. A predicate can therefore
    look up for free, but where it looks down from a node, that node's subtree must be held. The
    main path can go down for free, but where it goes up, the node that it comes to must be held.
    """

    def __init__(self, projection: Projection) -> None:
        self._projection = projection

    def of_path(self, path: object, context: Patterns, *, in_predicate: bool) -> Patterns:
        """Return patterns for the nodes that `path` selects. The caller decides to keep them."""
        projection = self._projection
        steps: Sequence[Step] = ()
        match path:
            case Path(absolute, steps):
                nodes = THE_TOP if absolute else context
            case Filtered(inner, predicates, steps):
                nodes = self.of_path(inner, context, in_predicate=in_predicate)
                self._of_predicates(predicates, nodes, [] if in_predicate else THE_TOP)
            case Call("id", [argument]):
                self._of_operand(argument, context, reads_value=True)
                projection.needs_prolog = True
                projection.hold(THE_TOP)
                nodes = extended(THE_TOP, (DESCENDANT, ELEMENTS, None, None))
                projection.keep_values(extended(nodes, (CHILD, ATTRIBUTES, None, None)))
            case Call(_, parts):
                found = (self.of_path(part, context, in_predicate=in_predicate) for part in parts)
                nodes = list(dict.fromkeys(pattern for each in found for pattern in each))
        for step in steps:
            nodes = self._of_step(step, nodes, in_predicate)
        return nodes

    def _of_step(self, step: Step, context: Patterns, in_predicate: bool) -> Patterns:
        projection = self._projection
        if step.space and step.has_own_prefix:
            projection.require_prefix(step.space.removeprefix(OWN_PREFIX))
        # A match's path must tell apart the attributes of one local name, so all of them are kept.
        with_namesakes = step.kinds == ATTRIBUTES and projection.needs_ordinals
        test = (
            step.kinds,
            step.name,
            None if with_namesakes or step.has_own_prefix else step.space,
        )
        # The scope is the node whose subtree a position among the step's nodes depends on.
        predicates, scope = step.predicates, []
        if step.axis == SELF:
            nodes = context
        elif step.axis in (CHILD, DESCENDANT, DESCENDANT_OR_SELF):
            is_or_self = step.axis == DESCENDANT_OR_SELF
            down: Test = (step.axis, step.kinds, None, None) if is_or_self else (step.axis, *test)
            nodes = extended(context, down)
            scope = [] if step.kinds == ATTRIBUTES else context
            if in_predicate:
                projection.hold(scope)
            elif ordinals_of(step):
                projection.needs_ordinals = True
                projection.keep(nodes)
                predicates = predicates[1:]
        else:
            projection.keep(context)
            nodes, above = self._away_from(context, step.axis, (DESCENDANT, *test))
            if not (in_predicate and step.axis in _UPWARD):
                projection.hold(above)
        self._of_predicates(predicates, nodes, scope)
        return nodes

    @staticmethod
    def _away_from(context: Patterns, axis: str, test: Test) -> tuple[Patterns, Patterns]:
        """Return patterns for the nodes on an axis, and for a node that is above all of them."""
        if axis in (PARENT, FOLLOWING_SIBLING, PRECEDING_SIBLING):
            parents = list(dict.fromkeys(up for pattern in context for up in _parents(pattern)))
            return parents if axis == PARENT else extended(parents, (CHILD, *test[1:])), parents
        nodes = extended(THE_TOP, test)
        if test[1] >> TOP & 1:
            nodes += THE_TOP
        return nodes + context if axis == ANCESTOR_OR_SELF else nodes, THE_TOP

    def _of_predicates(
        self, predicates: Sequence[object], nodes: Patterns, scope: Patterns
    ) -> None:
        for predicate in predicates:
            if is_positional(predicate):
                self._projection.keep(nodes)
                self._projection.hold(scope)
            self._of_operand(predicate, nodes, reads_value=False)

    def of_value(self, expression: object, context: Patterns) -> None:
        """State the needs of an expression that does not select nodes."""
        if not isinstance(expression, Call) or not expression.arguments:
            return
        if filtered := _filtered_path(expression):
            self._of_filtered(*filtered, context)
            return
        if expression.name in ("count", "sum", *NAMES):
            reads_values = expression.name == "sum"
        else:
            reads_values = BOOLEAN not in signature(expression)[0]
        for argument in expression.arguments:
            self._of_operand(argument, context, reads_value=reads_values)

    def _of_filtered(self, path: object, only_if: Filter, context: Patterns) -> None:
        """A comparison asks whether any node passes, so those that fail need not be there."""
        projection = self._projection
        nodes = self.of_path(path, context, in_predicate=True)
        elements = list(filter(_may_have_children, nodes))
        texts = extended(elements, (CHILD, 1 << TEXT, None, None))
        others = extended(elements, (CHILD, CONTENT & ~(1 << TEXT), None, None))
        projection.hold(elements)
        projection.keep_values(nodes + texts, (CONTENT | ATTRIBUTES) & ~ELEMENTS, only_if)
        # That holds for an element's text only if it is all of the element's value.
        projection.split_texts(others)
        projection.keep_values(extended(others, (DESCENDANT, 1 << TEXT, None, None)))

    def _of_operand(self, operand: object, context: Patterns, *, reads_value: bool) -> None:
        if type_of(operand) != NODES:
            self.of_value(operand, context)
            return
        nodes = self.of_path(operand, context, in_predicate=True)
        self._projection.keep(nodes)
        if reads_value:
            # The value of an element is all the text below it.
            elements = list(filter(_may_have_children, nodes))
            texts = extended(elements, (DESCENDANT, 1 << TEXT, None, None))
            self._projection.hold(elements)
            self._projection.keep_values(nodes + texts)
