"""Putting a fault into words, and its node into an XPath."""

from collections.abc import Mapping
from functools import cache

from fslp import kinds
from fslp.formats.labels import BLANK, COMMENT, TEXT, Label
from fslp.grammar.automata.rejection import Rejection
from fslp.grammar.navigation.descent import Navigator
from fslp.grammar.navigation.node_paths import NodePaths
from fslp.grammar.rules import Rules
from fslp.schema.compiler import ANY_ELEMENT, REQUIRED_ATTRIBUTE, required_attributes
from fslp.schema.dtd import Dtd, either, is_name, quoted

_WORDS = {
    TEXT: "text",
    BLANK: "white space",
    COMMENT: "a comment or instruction",
    ANY_ELEMENT: "a declared element",
}
_TESTS = {
    kinds.TEXT: "text()",
    kinds.COMMENT: "comment()",
    kinds.INSTRUCTION: "processing-instruction()",
}


class Reporter:
    """Describes the nodes of a forest by their preorder numbers.

    `names` gives the automaton's label for each of the forest's.
    """

    def __init__(self, rules: Rules, names: Mapping[str, str], *, is_document: bool) -> None:
        self._names, self._is_document = names, is_document
        self._navigator = Navigator(rules)
        self._steps_to = cache(NodePaths(self._navigator, self._tests).steps)

    def name_at(self, node: int) -> str:
        return self._names[self._label_at(node)]

    def path(self, node: int) -> str:
        """An XPath of an element or attribute, or of the element that holds another node."""
        if self._is_document and self.name_at(node).startswith("@"):
            return self.path(self._owner(node)) + _attribute_step(Label.parse(self._label_at(node)))
        steps = [step for _, step in self._steps_to(node)]
        if self._is_document and not steps[0].startswith("/descendant::"):
            steps[0] = steps[0].removesuffix("[1]")
            if self.name_at(node).startswith("#"):
                steps.pop()
        return "".join(steps)

    def explain(self, rejection: Rejection, dtd: Dtd) -> tuple[int, str]:
        """The node to blame for `rejection`, and the cause."""
        # The top level cannot end too soon, since every document has a root.
        assert rejection.node is not None
        name = self.name_at(rejection.node)
        if self._is_document and name.startswith("@"):
            return rejection.node, self._undeclared_attribute(rejection.node, dtd)
        if any(state and state.startswith(REQUIRED_ATTRIBUTE) for state in rejection.expected):
            return self._missing_attribute(self._owner(rejection.read - 1), rejection.read, dtd)

        expected = [_words(state) for state in rejection.expected if state]
        if rejection.at_end:
            return rejection.node, f"found the end of {_words(name)}; expected {either(expected)}"
        found = _words(name)
        if name not in _WORDS and name not in dtd.elements:
            found += ", which is not declared"
        *above, (_, step) = self._steps_to(rejection.node)
        if rejection.may_end and above:
            expected.append(f"the end of {_words(self._names[above[-1][0]])}")
        elif rejection.may_end and step.startswith("/descendant::"):
            expected.append("the end of its parent")
        elif (
            not above and self._is_document and name != dtd.root and dtd.root in rejection.expected
        ):
            expected[0] += ", as the DOCTYPE says"
        if name in rejection.expected:
            return rejection.node, f"found {found}; expected a declaration <!ELEMENT {name} ...>"
        if name == BLANK and dtd.standalone and any(rejection.expected):
            found += " in a standalone document"
        return rejection.node, f"found {found}; expected {either(expected)}"

    def _undeclared_attribute(self, node: int, dtd: Dtd) -> str:
        element = self.name_at(self._owner(node))
        declared = [f"'{name}'" for name in dtd.attributes.get(element, ())]
        return (
            f"found the attribute '{self.name_at(node)[1:]}', which is not declared for "
            f"<{element}>; expected {either(declared) or 'no attribute'}"
        )

    def _missing_attribute(self, node: int, end: int, dtd: Dtd) -> tuple[int, str]:
        element = self.name_at(node)
        missing = dict.fromkeys(required_attributes(dtd, element))
        for child in range(node + 1, end):
            if not (name := self.name_at(child)).startswith("@"):
                break
            missing.pop(name[1:], None)
        name = next(iter(missing))
        reason = "which is required"
        if dtd.attributes[element][name].default is not None:
            reason = "whose default a standalone document cannot use"
        return node, f"expected the attribute '{name}' of <{element}>, {reason}"

    def _owner(self, node: int) -> int:
        """The node itself if it is an element, and else its parent."""
        return self._navigator.find(node).parent if self.name_at(node)[0] in "@#" else node

    def _label_at(self, node: int) -> str:
        return self._navigator.label(self._navigator.find(node))

    def _tests(self, label: str) -> tuple[str, ...]:
        name = label
        if self._is_document:
            parts = Label.parse(label)
            if parts.kind != kinds.ELEMENT:
                return (_TESTS[parts.kind],) if parts.kind in _TESTS else ()
            name = parts.name or ""
        return (name, "*") if is_name(name) and ":" not in name else ("*",)


def _words(name: str) -> str:
    return _WORDS.get(name) or (f"<{name}>" if is_name(name) else quoted(name))


def _attribute_step(label: Label) -> str:
    if label.kind == kinds.NAMESPACE:
        return ""
    if label.prefix in ("", "xml"):
        return f"/@{label.qualified}"
    return f"/@*[name()='{label.qualified}']"
