"""The path that says where a match is, and that selects it again."""

from collections.abc import Iterable, Iterator

from fslp.formats.tags import typed_key
from fslp.kinds import ATTRIBUTE, COMMENT, ELEMENT, NAMESPACE, TEXT, XML_NAMESPACE, is_value
from fslp.native.query import Table
from fslp.paths.writing import member_step


def paths_of(table: Table, nodes: Iterable[int]) -> Iterator[tuple[int, str]]:
    """Yield, for each node of a table with ordinals, the index of its root and its path."""
    # A node's path starts with the steps of the ancestors that it shares with the node before it.
    ancestors, steps = [0], [""]
    for node in nodes:
        while not ancestors[-1] <= node < table.end(ancestors[-1]):
            del ancestors[-1], steps[-1]
        missing = []
        while node != ancestors[-1]:
            missing.append(node)
            node = table.parent(node)
        ancestors += reversed(missing)
        steps += (_step(table, each) for each in reversed(missing))
        yield table.ordinal(ancestors[1]) if ancestors[1:] else 0, "".join(steps) or "/"


def _step(table: Table, node: int) -> str:
    kind, name, _, space = table.label(node)
    parent, ordinal = table.parent(node), table.ordinal(node)
    if is_value(kind):
        if not parent:
            return "$"
        return f"[{ordinal}]" if name is None else member_step(typed_key(name) or name)
    if kind == ATTRIBUTE:
        if space == XML_NAMESPACE:
            return f"/@xml:{name}"
        is_ambiguous = ordinal or _has_later_namesake(table, node)
        return f"/@{name}[{ordinal + 1}]" if is_ambiguous else f"/@{name}"
    if kind == ELEMENT:
        return f"/{name}[{ordinal + 1}]" if parent else f"/{name}"
    test = {TEXT: "text()", COMMENT: "comment()"}.get(kind, f"processing-instruction('{name}')")
    return f"/{test}[{ordinal + 1}]"


def _has_later_namesake(table: Table, attribute: int) -> bool:
    """Whether a later attribute of the element has the same local name, in another namespace."""
    own = table.label(attribute)[:2]
    for node in range(attribute + 1, table.end(table.parent(attribute))):
        label = table.label(node)
        if label[0] not in (ATTRIBUTE, NAMESPACE) or label[:2] == own:
            return label[0] == ATTRIBUTE
    return False
