"""What a query finds, and how it is printed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

if TYPE_CHECKING:
    from fslp.errors import blame
    from fslp.formats.format import DataModel
    from fslp.grammar.navigation import Node
    from fslp.queries.streaming import Batch
    from fslp.queries.subtrees import Subtrees

_LINES_AT_ONCE = 1 << 10


class Match:
    """One result of `query`: a node that it selected, or the value of an XPath expression.

    `str` gives a node as XML, as JSON or as a term, and a value as XPath's ``string()`` does.
    Threads may share a match. It keeps alive the part of the document that it was found in.

    Examples
    --------
    >>> import fslp
    >>> [match] = fslp.query(b"<menu><dish/><dish>R&amp;B</dish></menu>", "//dish[text()]")
    >>> str(match), match.value, match.path
    ('<dish>R&amp;B</dish>', 'R&B', '/menu/dish[2]')
    """

    __slots__ = ("_group", "_item")

    def __init__(self) -> None:
        raise TypeError("use fslp.query to get a Match")

    _group: Group
    _item: Any

    @classmethod
    def _of(cls, group: Group, item: object) -> Match:
        match = cls.__new__(cls)
        match._group, match._item = group, item
        return match

    @property
    def value(self) -> Any:
        """An XML node's text, a JSON value as Python objects, or a grammar's subtree as a `Forest`.

        A JSON number that no float holds is a `Decimal`. The value of an XPath expression is a
        `str`, a `float` or a `bool`.
        """
        return self._group.value(self._item)

    @property
    def path(self) -> str | None:
        """The XPath or JSONPath that selects this node, or None for the value of an expression.

        In an input with several top-level values, such as JSON Lines, it starts at the value that
        holds the node.
        """
        return self._group.path(self._item)

    def __str__(self) -> str:
        return self._group.text(self._item)

    def __repr__(self) -> str:
        text = str(self)
        return f"<fslp.Match {text if len(text) <= 60 else text[:57] + '...'!r}>"


class Style(NamedTuple):
    """How the command prints matches."""

    raw: bool
    paths: bool
    for_terminal: bool  # XML keeps its line ends, and no character is invisible


class Group(Protocol):
    """Some matches of one query. Each is known by an item."""

    def items(self) -> Iterable[Any]: ...
    def text(self, item: Any, /) -> str: ...
    def value(self, item: Any, /) -> Any: ...
    def path(self, item: Any, /) -> str | None: ...
    def lines(self, style: Style) -> Iterator[bytes]:
        """Yield all the matches as lines of UTF-8, a few at a time."""


class InDocument:
    """The matches in one part of a document. An item is an index into the batch."""

    def __init__(self, batch: Batch, *, blamed: blame, model: DataModel) -> None:
        self._batch, self._blame = batch, blamed
        self._has_values = model.uses_jsonpath  # otherwise it has elements

    def items(self) -> range:
        return range(len(self._batch.nodes))

    def text(self, index: int) -> str:
        with self._blame:
            return self._print(index, index + 1, raw=False, one_line=False)[0][:-1].decode()

    def value(self, index: int) -> Any:
        with self._blame:
            if not self._has_values:
                return self._string_values(index, index + 1)[0]
            from fslp.formats.tags import to_python

            return to_python(self.text(index))

    def path(self, index: int) -> str:
        from fslp.queries.node_paths import paths_of

        with self._blame:
            [(_, path)] = paths_of(self._batch.outline, [self._batch.locations[index]])
        return path

    def lines(self, style: Style) -> Iterator[bytes]:
        with self._blame:
            for lines in self._path_lines(style) if style.paths else self._node_lines(style):
                yield _visible(lines, self._has_values) if style.for_terminal else lines

    def _node_lines(self, style: Style) -> Iterator[bytes]:
        done, total = 0, len(self._batch.nodes)
        while done < total:
            lines, number = self._print(done, total, raw=style.raw, one_line=not style.for_terminal)
            done += number
            yield lines

    def _path_lines(self, style: Style) -> Iterator[bytes]:
        from fslp.queries.node_paths import paths_of

        batch = self._batch
        for index, (root, path) in enumerate(paths_of(batch.outline, batch.locations)):
            where = (f"{root + 1}:{path}" if batch.has_several_roots else path).encode()
            if style.raw:
                yield where + b"\t" + self._print(index, index + 1, raw=True, one_line=False)[0]
            else:
                yield where + b"\n"

    def _print(self, start: int, stop: int, *, raw: bool, one_line: bool) -> tuple[bytes, int]:
        """Return the lines of the first few of these matches, and how many those are."""
        outline, locations, table, nodes, _ = self._batch
        if self._has_values:
            return table.print_json(nodes[start:stop], raw)
        if not raw:
            return table.print_xml(nodes[start:stop], outline, locations[start:stop], one_line)
        texts = self._string_values(start, min(stop, start + _LINES_AT_ONCE))
        return "\n".join([*texts, ""]).encode(), len(texts)

    def _string_values(self, start: int, stop: int) -> list[str]:
        from fslp.queries.xpath.evaluator import string_values

        return string_values(self._batch.table, self._batch.nodes[start:stop], str)


class InGrammar:
    """The matches in a grammar, which are found as they are asked for. An item is a node."""

    def __init__(self, subtrees: Subtrees, nodes: Iterator[Node]) -> None:
        self._nodes = nodes
        self.text, self.value, self.path = subtrees.term, subtrees.forest, subtrees.path

    def items(self) -> Iterator[Node]:
        return self._nodes

    def lines(self, style: Style) -> Iterator[bytes]:
        for node in self._nodes:
            fields = [self.path(node)] if style.paths else []
            if style.raw or not style.paths:
                fields.append(self.text(node))
            line = ("\t".join(fields) + "\n").encode(errors="backslashreplace")
            yield _visible(line, as_json=True) if style.for_terminal else line


class Scalar:
    """The value of an XPath expression that does not select nodes. That is the only item."""

    def __init__(self, value: bool | float | str) -> None:
        self._value = value

    def items(self) -> list[object]:
        return [self._value]

    def text(self, value: object) -> str:
        from fslp.queries.xpath.functions import to_string

        return to_string(value)

    def value(self, value: object) -> object:
        return value

    def path(self, _: object) -> None:
        return None

    def lines(self, style: Style) -> Iterator[bytes]:
        line = f"{self.text(self._value)}\n".encode(errors="replace")
        yield _visible(line, as_json=False) if style.for_terminal else line


def _visible(lines: bytes, as_json: bool) -> bytes:
    """Spell control and other invisible characters as JSON's escapes, or else as XML's."""
    import json

    text = lines.decode()
    escapes = {
        ord(char): json.dumps(char)[1:-1] if as_json else f"&#x{ord(char):x};"
        for char in set(text) - {"\n", "\t"}
        if not char.isprintable()
    }
    return text.translate(escapes).encode()
