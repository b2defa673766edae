"""What a query finds, and how it is printed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

if TYPE_CHECKING:
    from fslp.errors import blame
    from fslp.formats.format import DataModel
    from fslp.grammar.navigation.descent import Node
    from fslp.queries.grammars.subtrees import Subtrees
    from fslp.queries.streaming.tables import Batch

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

    @property
    def file(self) -> str | None:
        """In a search of a dataset, the file that holds this node, at which `path` then starts."""
        return self._group.file(self._item) if hasattr(self._group, "file") else None

    def __str__(self) -> str:
        return self._group.text(self._item)

    def __repr__(self) -> str:
        text = str(self)
        return f"<fslp.Match {text if len(text) <= 60 else text[:57] + '...'!r}>"


class Style(NamedTuple):
    """What the line of a match has. If it has both a path and a value, a tab is between them."""

    paths: bool
    values: bool
    raw: bool = False  # a value has no quotes, tags or escapes
    for_terminal: bool = False  # XML keeps its line ends, and no character is invisible


WHOLE = Style(paths=True, values=True)  # all that a `Match` can be asked for


if TYPE_CHECKING:  # making a protocol would slow every start

    class Group(Protocol):
        """Some matches of one query. Each is known by an item."""

        def items(self) -> Iterable[Any]: ...
        def text(self, item: Any, /) -> str: ...
        def value(self, item: Any, /) -> Any: ...
        def path(self, item: Any, /) -> str | None: ...
        def lines(self, style: Style) -> Iterator[list[bytes]]:
            """Yield a line of UTF-8 for each match, a few at a time."""


class InDocument:
    """The matches in one part of a document. An item is an index into the batch."""

    def __init__(self, batch: Batch, blamed: blame, model: DataModel) -> None:
        self._batch, self._blame, self._model = batch, blamed, model
        self.ranking = batch.ranking

    def items(self) -> range:
        return range(len(self._batch.nodes))

    def part(self, start: int, stop: int) -> InDocument:
        return InDocument(self._batch.part(start, stop), self._blame, self._model)

    def text(self, index: int) -> str:
        with self._blame:
            return self._print(index, index + 1, raw=False, one_line=False)[0][:-1].decode()

    def value(self, index: int) -> Any:
        with self._blame:
            if self._model.uses_jsonpath:
                return _json_value(self.text(index))
            return self._string_values(index, index + 1)[0]

    def path(self, index: int) -> str:
        from fslp.queries.node_paths import paths_of

        with self._blame:
            [(_, path)] = paths_of(self._batch.outline, [self._batch.locations[index]])
        return path

    def lines(self, style: Style) -> Iterator[list[bytes]]:
        with self._blame:
            for lines in self._path_lines(style) if style.paths else self._value_lines(style):
                if style.for_terminal:
                    yield [_visible(line, self._model.uses_jsonpath) for line in lines]
                else:
                    yield lines

    def _value_lines(self, style: Style) -> Iterator[list[bytes]]:
        done, total = 0, len(self._batch.nodes)
        while done < total:
            lines = self._print(done, total, raw=style.raw, one_line=not style.for_terminal)
            done += len(lines)
            yield lines

    def _path_lines(self, style: Style) -> Iterator[list[bytes]]:
        from fslp.queries.node_paths import paths_of

        batch = self._batch
        paths = (
            (f"{root + 1}:{path}" if batch.has_several_roots else path).encode()
            for root, path in paths_of(batch.outline, batch.locations)
        )
        if style.values:
            for values in self._value_lines(style):
                yield [next(paths) + b"\t" + value for value in values]
        else:
            while lines := [path + b"\n" for path in islice(paths, _LINES_AT_ONCE)]:
                yield lines

    def _print(self, start: int, stop: int, *, raw: bool, one_line: bool) -> list[bytes]:
        """Return the lines of the first few of these matches."""
        outline, locations, table, nodes, *_ = self._batch
        if self._model.uses_jsonpath:
            return table.print_json(nodes[start:stop], raw)
        if not raw:
            return table.print_xml(nodes[start:stop], outline, locations[start:stop], one_line)
        texts = self._string_values(start, min(stop, start + _LINES_AT_ONCE))
        return [f"{text}\n".encode() for text in texts]

    def _string_values(self, start: int, stop: int) -> list[str]:
        from fslp.queries.xpath.evaluator import string_values

        return string_values(self._batch.table, self._batch.nodes[start:stop], str)


class Printed:
    """Matches of a JSONPath that are kept only as their lines. An item is a line.

    The lines are in the style that the search was given. To be asked for the text, value or path of
    a match, that must be `WHOLE`.
    """

    def __init__(self, lines: list[bytes]) -> None:
        self._lines = lines

    def items(self) -> list[bytes]:
        return self._lines

    def part(self, start: int, stop: int) -> Printed:
        return Printed(self._lines[start:stop])

    def text(self, line: bytes) -> str:
        return line[line.index(b"\t") + 1 : -1].decode()

    def value(self, line: bytes) -> Any:
        return _json_value(self.text(line))

    def path(self, line: bytes) -> str:
        return line[line.index(b"$") : line.index(b"\t")].decode()

    def lines(self, style: Style) -> Iterator[list[bytes]]:
        yield self._lines


class InGrammar:
    """The matches in a grammar, which are found as they are asked for. An item is a node."""

    def __init__(self, subtrees: Subtrees, nodes: Iterator[Node]) -> None:
        self._nodes = nodes
        self.text, self.value, self.path = subtrees.term, subtrees.forest, subtrees.path

    def items(self) -> Iterator[Node]:
        return self._nodes

    def lines(self, style: Style) -> Iterator[list[bytes]]:
        for node in self._nodes:
            fields = [self.path(node)] if style.paths else []
            if style.values:
                fields.append(self.text(node))
            line = ("\t".join(fields) + "\n").encode(errors="backslashreplace")
            yield [_visible(line, as_json=True) if style.for_terminal else line]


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

    def lines(self, style: Style) -> Iterator[list[bytes]]:
        line = f"{self.text(self._value)}\n".encode(errors="replace")
        yield [_visible(line, as_json=False) if style.for_terminal else line]


def _json_value(text: str) -> Any:
    from fslp.formats.tags import to_python

    return to_python(text)


def _visible(line: bytes, as_json: bool) -> bytes:
    """Spell control and other invisible characters as JSON's escapes, or else as XML's."""
    import json

    text = line.decode()
    escapes = {
        ord(char): json.dumps(char)[1:-1] if as_json else f"&#x{ord(char):x};"
        for char in set(text) - {"\n", "\t"}
        if not char.isprintable()
    }
    return text.translate(escapes).encode()
