"""From a DTD to a forest automaton.

Its labels are `item` for an element, `@id` for an attribute or namespace declaration, `#text`,
`#blank`, and `#comment`, which also stands for instructions. A state is named for what has it, so
that the states that were expected at a fault can be put into words.
"""

from collections.abc import Iterator, Set

from fslp.formats.labels import BLANK, COMMENT, TEXT
from fslp.grammar.automata import regular
from fslp.grammar.automata.regular import SEQUENCE, STAR
from fslp.grammar.automata.transitions import Row, TooLarge, Transitions
from fslp.schema.dtd import ANY, EMPTY, PCDATA, REQUIRED, Dtd, Element

ANY_ELEMENT = "#element"
REQUIRED_ATTRIBUTE = "@required"
_OPTIONAL_ATTRIBUTE = "@optional"

MOST_NAMES = 20_000  # in one content model
MOST_TRANSITIONS = 1_000_000

_LEAF = Row(((SEQUENCE, 0),))


def compile_dtd(dtd: Dtd, labels: Set[str], *, is_document: bool) -> Transitions:
    """The automaton for forests that have only these `labels`.

    A document has one root and the attributes that are declared. Another forest may have any.
    """
    names = [name for name in dtd.elements if name in labels]
    any_root = not (is_document and dtd.root)
    needs_any = any_root or any(dtd.elements[name].model == ANY for name in names)
    rules = [(label, label, _LEAF) for label in (TEXT, BLANK, COMMENT)]
    classes: dict[tuple[str, frozenset[str]], str] = {}
    all_attributes = frozenset(label for label in labels if label.startswith("@"))

    def state_for(kind: str, attributes: frozenset[str]) -> str:
        """One state for all these attributes. Elements with the same ones share it."""
        if (kind, attributes) not in classes:
            state = classes[kind, attributes] = f"{kind} {len(classes)}"
            rules.extend((state, label, _LEAF) for label in attributes & labels)
        return classes[kind, attributes]

    for name in names:
        required, optional = frozenset[str](), all_attributes
        if is_document:
            required = frozenset(f"@{attribute}" for attribute in required_attributes(dtd, name))
            optional = frozenset(f"@{a}" for a in (*dtd.attributes.get(name, ()), "xmlns:xml"))
        model, ignored = _content(dtd, dtd.elements[name])
        # No attribute comes twice, so to count the required ones is to check them all.
        counted = (state_for(REQUIRED_ATTRIBUTE, required),) * len(required)
        expression = (*counted, *model, (SEQUENCE, len(required) + 1))
        if sum(isinstance(item, str) for item in expression) > MOST_NAMES:
            raise TooLarge(f"<{name}> has more than {MOST_NAMES:,} names in its content model")
        if len(expression) > 5 * MOST_NAMES:
            raise TooLarge(f"<{name}> has too many brackets in its content model")
        row = Row(expression, (state_for(_OPTIONAL_ATTRIBUTE, optional - required), *ignored))
        rules.append((name, name, row))
        if needs_any:
            rules.append((ANY_ELEMENT, name, row))

    top = (ANY_ELEMENT, STAR) if any_root else (dtd.root,)
    return Transitions(rules, Row(top, (COMMENT,)), limit=MOST_TRANSITIONS)


def required_attributes(dtd: Dtd, element: str) -> Iterator[str]:
    for name, attribute in dtd.attributes.get(element, {}).items():
        out_of_reach = dtd.standalone and attribute.location.external
        if attribute.mode == REQUIRED or (out_of_reach and attribute.default is not None):
            yield name


def _content(dtd: Dtd, element: Element) -> Row:
    if element.model == EMPTY:
        return _LEAF
    if element.model == ANY:
        return Row((ANY_ELEMENT, STAR), (TEXT, BLANK, COMMENT))
    if element.is_mixed:
        names = element.model.strip("()*").replace(PCDATA, TEXT)
        return Row(regular.parse(f"({names})*"), (BLANK, COMMENT))
    # A standalone document may not rely on an external declaration to make white space ignorable.
    spaces = () if dtd.standalone and element.location.external else (BLANK,)
    return Row(regular.parse(element.model), (*spaces, COMMENT))
