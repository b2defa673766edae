"""Walking a document's shape, with the values of the nodes that are looked at."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder

from fslp import kinds
from fslp.archive.container import damaged
from fslp.document.lookup import WITHOUT_TEXT, Lookup
from fslp.errors import blame
from fslp.formats import tags
from fslp.formats.labels import Label
from fslp.formats.markup import UNRESOLVED
from fslp.grammar.forest import Forest, forest_of, rules_of
from fslp.grammar.integers import from_signed
from fslp.grammar.navigation.cursor import Cursor
from fslp.grammar.ordering.brackets import CLOSE, OPEN, expand

_Value = str | int | float | bool | None
# A node's label, name and value where it opens, and None where it closes.
_Events = Iterator[tuple[Label, str | None, _Value] | None]

_CONTAINERS = kinds.OBJECT, kinds.ARRAY


class DocumentCursor(Cursor[Forest]):
    """One node of a document's shape. Moves read only the shape. Threads may share a cursor."""

    __slots__ = ("_lookup",)

    def __init__(self, shape: Forest, lookup: Lookup) -> None:
        """Stand on the root element of XML, or on the first value of JSON."""
        super().__init__(rules_of(shape), forest_of)
        self._lookup = lookup
        while Label.parse(super().label).kind in (kinds.COMMENT, kinds.INSTRUCTION, kinds.TEXT):
            self._node = self._find(self.preorder + 1)

    @property
    def label(self) -> str:
        """The node's label in the shape, but always with the key of a JSON member.

        Examples
        --------
        >>> import fslp
        >>> fslp.load(b'{"a": 1}').cursor().child(0).label
        '.a#number'
        """
        label = super().label
        parts = Label.parse(label)
        return str(Label(parts.kind, self.name)) if parts.keyed else label

    @property
    def name(self) -> str | None:
        """A local name, a member's key, a declared prefix or a target. None if there is none.

        Examples
        --------
        >>> import fslp
        >>> fslp.load(b'<p:a xmlns:p="u"/>').cursor().name
        'a'
        """
        label = super().label
        return self._name(self.preorder, label, Label.parse(label))

    @property
    def value(self) -> _Value:
        """An XML node's text, or a JSON scalar. None for an element, an object and an array.

        Notes
        -----
        The first value of a label in a block decodes that column. Later ones take O(log n) steps.

        Examples
        --------
        >>> import fslp
        >>> fslp.load(b"<a>1 &lt; 2</a>").cursor().child(0).value
        '1 < 2'
        """
        label = super().label
        return self._value(self.preorder, label, Label.parse(label).kind)

    def to_python(self) -> Any:
        """Return the subtree with its values, expanded.

        Returns
        -------
        object
            An `ElementTree.Element` for an element, and JSON as `json.loads` gives it. For any
            other node, its `value`.

        Raises
        ------
        Error
            If the subtree has more than 100 million nodes.

        Examples
        --------
        >>> import fslp
        >>> fslp.load(b'{"a": [1, null]}').cursor().child(0).to_python()
        [1, None]
        """
        kind = Label.parse(super().label).kind
        if kind == kinds.ELEMENT:
            return _element(self._events())
        with blame(self._lookup.name):
            return tags.build(_json_nodes(self._events())) if kind in _CONTAINERS else self.value

    def _events(self) -> _Events:
        parse, preorder = cache(Label.parse), self.preorder
        for letter in expand(rules_of(self.subtree())):
            if letter == CLOSE:
                yield None
                continue
            label = letter.removeprefix(OPEN)
            parts = parse(label)
            yield (
                parts,
                self._name(preorder, label, parts),
                self._value(preorder, label, parts.kind),
            )
            preorder += 1

    def _name(self, preorder: int, label: str, parts: Label) -> str | None:
        return self._lookup.text(preorder, label, key=True) if parts.keyed else parts.name

    def _value(self, preorder: int, label: str, kind: int) -> _Value:
        if kind in WITHOUT_TEXT:
            return kind == kinds.TRUE if kind in (kinds.TRUE, kinds.FALSE) else None
        text = self._lookup.text(preorder, label)
        if kind == kinds.NUMBER:
            with blame(self._lookup.name, columns=True):
                return _number(text)
        return text if kind == kinds.STRING else text.replace(UNRESOLVED, "&")


def _number(text: str) -> int | float:
    return from_signed(text) if text.removeprefix("-").isdecimal() else float(text)


def _json_nodes(events: _Events) -> Iterator[tags.Node | None]:
    """Yield the nodes as `tags.build` takes them."""
    open_kinds = [kinds.ARRAY]
    for index, event in enumerate(events):
        if event is None:
            if open_kinds.pop() in _CONTAINERS:
                yield None
            continue
        label, key, scalar = event
        is_member = open_kinds[-1] == kinds.OBJECT
        if open_kinds[-1] not in _CONTAINERS or (index and is_member != (key is not None)):
            raise damaged("a label is misused")
        if is_member:
            yield tags.Node(kinds.STRING, key)
        yield tags.Node(label.kind, scalar)
        open_kinds.append(label.kind)


def _element(events: _Events) -> Element:
    builder = TreeBuilder(insert_comments=True, insert_pis=True)
    path: list[Element | None] = []
    for event in events:
        if event is None:
            if (closed := path.pop()) is not None:
                builder.end(closed.tag)
            continue
        label, name, value = event
        tag = f"{{{label.space}}}{name}" if label.space else str(name)
        if label.kind == kinds.ATTRIBUTE and (owner := path[-1]) is not None:
            owner.set(tag, str(value))
        elif label.kind == kinds.TEXT:
            builder.data(str(value))
        elif label.kind == kinds.COMMENT:
            builder.comment(str(value))
        elif label.kind == kinds.INSTRUCTION:
            builder.pi(tag, str(value))
        path.append(builder.start(tag, {}) if label.kind == kinds.ELEMENT else None)
    return builder.close()
