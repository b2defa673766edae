"""Where the nodes and comments of a YAML text are written. Offsets count bytes."""

from enum import IntEnum
from struct import iter_unpack
from typing import NamedTuple

from fslp.formats.yaml import YAML, Yaml
from fslp.native.parsers import yaml_spans

Span = tuple[int, int]


class Style(IntEnum):
    """Keep in step with src/native/formats/yaml/syntax.hpp."""

    PLAIN = 0
    SINGLE = 1
    DOUBLE = 2
    LITERAL = 3
    FOLDED = 4
    ALIAS = 5
    BLOCK_MAP = 6
    BLOCK_SEQ = 7
    FLOW_MAP = 8
    FLOW_SEQ = 9
    PAIR = 10  # the mapping without braces in [a: 1]


class Written(NamedTuple):
    """A key, a value or an alias. The children of a mapping are its keys and values in turn.

    `start` and `end` enclose its content, with quotes, brackets or the header of a block scalar,
    but without its anchor and tag. A block scalar ends before the line end of the last line that
    counts, and a block collection with its last node. An absent node is plain and empty.
    """

    style: Style
    parent: int  # -1 for the root of a document
    indicator: int  # the offset of the "-", "?" or ":" that introduces it, or -1
    start: int
    end: int
    anchor: Span | None
    tag: Span | None
    target: int  # the node that an alias names, or -1


class Origin(NamedTuple):
    """The written nodes that a node of the tree comes from."""

    node: int  # for `a: *x` the alias, and below that the nodes at the anchor
    key: int  # or -1
    copied: bool  # it is below an alias, or came through a merge key


class Document(NamedTuple):
    """It runs from its directives, its "---" or its first token, to its "..." or its last token."""

    start: int
    end: int
    root: int


class Spans(NamedTuple):
    nodes: list[Written]  # in the order of the text; all references to nodes are indices of this
    events: list[Origin]  # for each node that the reader sends, in preorder
    comments: list[Span]
    documents: list[Document]


def spans(text: bytes, format: Yaml = YAML) -> Spans:
    """Read a whole UTF-8 text, or raise `Error`."""
    nodes, events, comments, documents = yaml_spans(text, format.scalars)
    return Spans(
        list(map(_written, iter_unpack("10q", nodes))),
        [Origin(node, key, bool(copied)) for node, key, copied in iter_unpack("3q", events)],
        list(iter_unpack("2q", comments)),
        list(map(Document._make, iter_unpack("3q", documents))),
    )


def _written(fields: tuple[int, ...]) -> Written:
    style, parent, indicator, start, end = fields[:5]
    anchor, tag = ((a, b) if a < b else None for a, b in (fields[5:7], fields[7:9]))
    return Written(Style(style), parent, indicator, start, end, anchor, tag, fields[9])
