"""Steps, which all three kinds of path are made of, and bare names, which need no parser."""

from collections.abc import Mapping, Sequence

from fslp.kinds import ATTRIBUTE, COMMENT, ELEMENT, INSTRUCTION, NULL, OBJECT, TEXT
from fslp.kinds import XML_NAMESPACE as XML_NAMESPACE

# The kind of the node above the roots, which only queries see.
TOP = NULL + 1

# Sets of kinds, as bit masks.
ELEMENTS = 1 << ELEMENT
ATTRIBUTES = 1 << ATTRIBUTE
CONTENT = ELEMENTS | 1 << TEXT | 1 << COMMENT | 1 << INSTRUCTION
JSON_VALUES = sum(1 << kind for kind in range(OBJECT, NULL + 1))
ANY_NODE = CONTENT | ATTRIBUTES | JSON_VALUES | 1 << TOP

# Attributes are children, so XPath's attribute axis is CHILD with a test for their kind.
CHILD = "child"
DESCENDANT = "descendant"
DESCENDANT_OR_SELF = "descendant-or-self"
FOLLOWING_SIBLING = "following-sibling"
SELF = "self"

# A `space` that starts with this asks for the prefix that follows, as the document
# spells it. No URI contains this character.
OWN_PREFIX = "\0"

# What XPath 1.0 allows before a parenthesis.
_CALLABLE = (
    " boolean ceiling comment concat contains count false floor id lang last local-name name"
    " namespace-uri node normalize-space not number position processing-instruction round"
    " starts-with string string-length substring substring-after substring-before sum text"
    " translate true "
)


class Step:
    """A move along `axis` to the nodes that pass a test. A `name` or `space` of None is any."""

    __slots__ = ("axis", "kinds", "name", "predicates", "space")

    def __init__(
        self,
        axis: str,
        kinds: int,
        name: str | None = None,
        space: str | None = None,
        predicates: Sequence[object] = (),
    ) -> None:
        self.axis = axis
        self.kinds = kinds
        self.name = name
        self.space = space
        self.predicates = predicates

    @property
    def goes_down(self) -> bool:
        """Whether a `PathAutomaton` can take it, predicates aside: it is `/a`, `//a` or `//`."""
        if self.axis == DESCENDANT_OR_SELF:
            return bool(self.kinds >> TOP & 1)
        return self.axis in (CHILD, DESCENDANT)

    @property
    def has_own_prefix(self) -> bool:
        """Whether it asks for a prefix as the document spells it, in place of a namespace."""
        return (self.space or "").startswith(OWN_PREFIX)

    def admits(self, kind: int, name: str | None, space: str | None) -> bool:
        """Whether a node passes the test, predicates aside."""
        return (
            bool(self.kinds >> kind & 1)
            and self.name in (None, name)
            and self.space in (None, space or "")
        )

    def name_parts(self) -> list[str]:
        """The name, split at its wildcards. There are no parts if any name will do."""
        return [] if self.name is None else [self.name]


class PatternStep(Step):
    """A step in whose name each `*` stands for any characters."""

    __slots__ = ()

    def name_parts(self) -> list[str]:
        return (self.name or "*").split("*")

    def admits(self, kind: int, name: str | None, space: str | None) -> bool:
        if name is None or not super().admits(kind, self.name, space):
            return False
        first, *middle, last = self.name_parts()
        at = len(first)
        for part in middle:
            if (found := name.find(part, at)) < 0:
                return False
            at = found + len(part)
        return name.startswith(first) and name.endswith(last) and at + len(last) <= len(name)


def is_jsonpath(path: str) -> bool:
    """Whether `path` is meant as JSONPath. `$ref` is not."""
    return path.lstrip().startswith("$") and path.lstrip()[1:].lstrip()[:1] in ("", ".", "[")


def quoted_label(path: str) -> str | None:
    """Return the label that `path` names, if it is a JSON string."""
    if not (path.startswith('"') and path.endswith('"')):
        return None
    import json

    try:
        label: str = json.loads(path)
    except ValueError:
        return None
    return label


def is_bare(path: str) -> bool:
    """Whether `path` is just a name: it is quoted, or nothing marks it as XPath or JSONPath."""
    before, parenthesis, _ = path.partition("(")
    return quoted_label(path) is not None or not (
        is_jsonpath(path)
        or path in ("", ".", "..")
        or any(mark in path for mark in ("/", "[", "|", "*", "::"))
        or (parenthesis and (not before or f" {before} " in _CALLABLE))
    )


def bound(prefix: str, namespaces: Mapping[str, str]) -> str | None:
    """The namespace that `prefix` stands for, if any."""
    return XML_NAMESPACE if prefix == "xml" else namespaces.get(prefix)


def bare_readings(
    path: str, namespaces: Mapping[str, str], *, wildcards: bool = True
) -> list[list[Step]]:
    """The sequences of steps that a bare name or a pattern is the union of."""
    if (label := quoted_label(path)) is not None:
        return [[Step(DESCENDANT, ELEMENTS | JSON_VALUES, label)]]

    def step(axis: str, kinds: int, name: str, space: str | None = None) -> Step:
        return (PatternStep if wildcards and "*" in name else Step)(axis, kinds, name, space)

    readings = [[step(DESCENDANT, ELEMENTS | JSON_VALUES, path)]]
    name = path.removeprefix("@")
    prefix, colon, local = name.partition(":")
    space = bound(prefix, namespaces) if colon else None
    if space is not None:
        name = local
    if path.startswith("@"):
        readings.append([Step(DESCENDANT, ELEMENTS), step(CHILD, ATTRIBUTES, name, space)])
    elif space is not None:
        readings.append([step(DESCENDANT, ELEMENTS, name, space)])
    return readings


class WithOwnPrefixes(dict[str, str]):
    """Bindings in which every other prefix stands for itself, as the document spells it."""

    def get(self, prefix: str, default: object = None, /) -> str:
        return super().get(prefix, OWN_PREFIX + prefix)

    def __bool__(self) -> bool:
        return True


def is_pattern(path: str, namespaces: Mapping[str, str]) -> bool:
    """Whether `path` is a bare name with `*` in it, other than XPath's `*`, `@*` and `p:*`."""
    prefix, colon, local = path.strip().removeprefix("@").rpartition(":")
    is_xpath = local.strip() == "*" and (not colon or bound(prefix, namespaces) is not None)
    return not is_xpath and is_bare(path.replace("*", "x"))


def is_wildcard(path: str) -> bool:
    """Whether `path` has a wildcard, and yet could have been meant as a label, as `*` could."""
    return "*" in path and not is_bare(path) and is_bare(path.replace("*", "x"))
