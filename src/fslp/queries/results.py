"""What a query finds."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from fslp.errors import blame
from fslp.native.query import Reach, Table

if TYPE_CHECKING:
    from fslp.grammar.navigation import Node
    from fslp.queries.subtrees import Subtrees


class Match:
    """A node that a query selected. `str` gives it as XML, as JSON or as a term."""

    __slots__ = ("_found", "_node")

    def __init__(self) -> None:
        raise TypeError("use fslp.query to get a Match")

    _found: InTable | InGrammar
    _node: Any

    @classmethod
    def _of(cls, found: InTable | InGrammar, node: object) -> Match:
        match = cls.__new__(cls)
        match._found, match._node = found, node
        return match

    @property
    def value(self) -> Any:
        """An XML node's text, a JSON value or a `Forest`. A number no float holds is a Decimal."""
        return self._found.value(self._node)

    def __str__(self) -> str:
        return self._found.text(self._node)

    def __repr__(self) -> str:
        text = str(self)
        return f"<fslp.Match {text if len(text) <= 60 else text[:57] + '...'!r}>"


class InTable:
    """Nodes of a document."""

    def __init__(self, table: Table, nodes: memoryview, *, blamed: blame, is_json: bool) -> None:
        self._table, self._blame = table, blamed
        self.nodes, self._is_json = nodes, is_json

    def text(self, node: int) -> str:
        with self._blame:
            line, _ = self._table.print(array("I", [node]), self._is_json, False)
            return line[:-1].decode()

    def value(self, node: int) -> Any:
        with self._blame:
            if not self._is_json:
                from fslp.queries.xpath import string_values

                return string_values(self._table, memoryview(array("I", [node])), str)[0]
            from fslp.formats.objects import parsed

            return parsed(self.text(node))

    def lines(self, *, for_terminal: bool) -> Iterator[bytes]:
        """Yield all the matches as UTF-8, a few at a time.

        For a terminal, XML keeps its line ends, and no character is invisible.
        """
        nodes = self.nodes
        with self._blame:
            self._table.load_subtrees(Reach.together(nodes).nodes())
            while nodes:
                lines, done = self._table.print(nodes, self._is_json, not for_terminal)
                nodes = nodes[done:]
                yield _visible(lines, self._is_json) if for_terminal else lines


class InGrammar:
    """Nodes of a grammar, found as they are asked for."""

    def __init__(self, subtrees: Subtrees, nodes: Iterator[Node]) -> None:
        self.nodes = nodes
        self.text: Callable[[Node], str] = subtrees.term
        self.value: Callable[[Node], Any] = subtrees.forest

    def lines(self, *, for_terminal: bool) -> Iterator[bytes]:
        return (f"{self.text(node)}\n".encode() for node in self.nodes)


def _visible(lines: bytes, is_json: bool) -> bytes:
    """Spell control and other invisible characters as the format's own escapes."""
    import json

    text = lines.decode()
    escapes = {
        ord(char): json.dumps(char)[1:-1] if is_json else f"&#x{ord(char):x};"
        for char in set(text) - {"\n", "\t"}
        if not char.isprintable()
    }
    return text.translate(escapes).encode()
