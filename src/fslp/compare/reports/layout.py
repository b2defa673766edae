"""Laying out a JSON value, or its Python or YAML notation, on indented lines."""

import json
import re
from collections.abc import Iterator

_WIDTH = 76
_DEEPEST_INDENT = 40  # or a deep value would take quadratic space

_STRING = r""""(?:[^"\\]++|\\.)*+"?|'(?:[^'\\]++|\\.)*+'?"""
_TOKEN = re.compile(rf"""![^\s"]* |{_STRING}|[][{{}}(),:]|[^][{{}}(),:"'\s]+""")
_OPENERS, _CLOSERS = frozenset("[{("), frozenset("]})")
_PLAIN_YAML = re.compile(r"[^\W\d][\w./@+-]*(?:(?: |:)[\w./@+-]+)*|/[\w./-]*")
_YAML_WORDS = frozenset(("true", "false", "null", "yes", "no", "on", "off", "y", "n"))


def bracketed_lines(text: str) -> Iterator[str]:
    """Put each item on a line of its own, but keep a short container of scalars on one.

    `text` may have been cut anywhere.
    """
    tokens = _TOKEN.findall(text)
    line, depth, position = "", 0, 0
    while position < len(tokens):
        token = tokens[position]
        position += 1
        if token in _OPENERS:
            end = _end_of_flat(tokens, position)
            items = tokens[position:end] if end else []
            inside = _spaced(items)
            if end and (len(line) + len(inside) + 2 * depth < _WIDTH or token == "("):
                line += token + inside + tokens[end]
                position = end + 1
                continue
            yield _indent(depth) + line + token
            line, depth = "", depth + 1
            if end and token == "[" and all(len(item) < 24 for item in items):
                yield from (_indent(depth) + row for row in _filled(items, _WIDTH - 2 * depth))
                position = end
        elif token in _CLOSERS:
            if line:
                yield _indent(depth) + line
            line, depth = token, depth - 1
        elif token == ",":
            yield _indent(depth) + line + token
            line = ""
        else:
            line += ": " if token == ":" else token
    if line:
        yield _indent(depth) + line


def _end_of_flat(tokens: list[str], start: int) -> int | None:
    """The position of the bracket that closes a container, if it holds no other."""
    for position in range(start, len(tokens)):
        if tokens[position] in _CLOSERS:
            return position
        if tokens[position] in _OPENERS:
            break
    return None


def _spaced(tokens: list[str]) -> str:
    return "".join([token + " " if token in ",:" else token for token in tokens]).rstrip()


def _filled(tokens: list[str], width: int) -> Iterator[str]:
    row = ""
    for token in tokens:
        if row.endswith(", ") and len(row) + len(token) > width:
            yield row.rstrip()
            row = ""
        row += ", " if token == "," else token
    yield row


def _indent(depth: int) -> str:
    return "  " * min(depth, _DEEPEST_INDENT)


def yaml_lines(text: str) -> Iterator[str]:
    """Write tagged JSON as block YAML. `text` may have been cut anywhere."""
    tokens = [*_TOKEN.findall(text), ""]
    containers: list[str] = []  # their opening brackets
    line, position = "", 0
    while token := tokens[position]:
        position += 1
        if token in _CLOSERS:
            containers.pop()
        elif token == ":":
            line += ": "
        elif token.startswith("!"):
            line += token
        elif token in _OPENERS and tokens[position] in _CLOSERS:
            yield line + token + tokens[position]
            position += 1
        elif token in _OPENERS or token == ",":
            # The first item of a container in a sequence shares the line of its dash.
            shares_line = token != "," and line.endswith("- ")
            if token != ",":
                containers.append(token)
                if line and not shares_line:
                    yield line.rstrip()
            line = line if shares_line else _indent(len(containers) - 1)
            line += "- " * (containers[-1] == "[")
        elif tokens[position] == ":":
            line += _yaml_scalar(token)
        elif block := _block_scalar(token):
            yield line + block[0]
            yield from (_indent(len(containers)) + row for row in block[1:])
        else:
            yield line + _yaml_scalar(token)


def _yaml_scalar(token: str) -> str:
    bare = token[1:-1]
    if token.startswith("'"):  # as the input writes it
        return token.strip("'")
    is_plain = token.startswith('"') and _PLAIN_YAML.fullmatch(bare)
    return bare if is_plain and bare.lower() not in _YAML_WORDS else token


def _block_scalar(token: str) -> list[str]:
    """The header and the lines of a string that has several, if it can be written that way."""
    if "\\n" not in token or not re.fullmatch(r'"(?:[^"\\]|\\.)*+"', token):
        return []
    text = json.loads(token)
    rows = text.removesuffix("\n").split("\n")
    if len(rows) < 2 or not rows[-1] or text[0].isspace():
        return []
    return ["|" if text.endswith("\n") else "|-", *rows]
