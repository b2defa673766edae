"""Python objects as documents: JSON values, and ElementTree or lxml trees."""

import json
import sys
from collections.abc import Iterator, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

from fslp import kinds
from fslp.document.markup import XML_NAMESPACE, escape_attribute, escape_text
from fslp.errors import Error
from fslp.grammar.integers import digits, from_digits
from fslp.native import stream


def spelled(origin: Any) -> tuple[str, bytes]:
    """Return the format of an object, and a text of that format that denotes it."""
    lxml = sys.modules.get("lxml.etree")
    if lxml and isinstance(origin, lxml._Element | lxml._ElementTree):
        return "xml", lxml.tostring(origin, encoding="utf-8", with_tail=False)
    etree = sys.modules.get("xml.etree.ElementTree")
    if etree and isinstance(origin, etree.Element | etree.ElementTree):
        root = origin.getroot() if isinstance(origin, etree.ElementTree) else origin
        return "xml", "".join(_xml(root, etree)).encode("utf-8", "surrogatepass")
    return "json", "".join(_json(origin)).encode()


def parsed(text: str) -> Any:
    """Return the value of a JSON text of any depth. A number that no float holds is a Decimal."""
    stack: list[Any] = [[]]
    for event in stream.events("json", [text.encode()]):
        if len(event) == 2:
            if event[0] == "close":
                stack.pop()
            continue
        _, _, kind, name, _, raw, _ = event
        value: Any = raw.decode("utf-8", "surrogatepass")
        if kind == kinds.NUMBER:
            value = _number(value)
        elif kind != kinds.STRING:
            value = {kinds.OBJECT: {}, kinds.ARRAY: [], kinds.TRUE: True, kinds.FALSE: False}.get(
                kind
            )
        if name is None:
            stack[-1].append(value)
        else:
            stack[-1][name.decode("utf-8", "surrogatepass")] = value
        if event[0] == "open":
            stack.append(value)
    return stack[0][0]


def _number(text: str) -> int | float | Decimal:
    if text.removeprefix("-").isdigit():
        return from_digits(text.removeprefix("-")) * (-1 if text[0] == "-" else 1)
    try:
        exact = Decimal(text)
    except InvalidOperation:  # an exponent of more than 18 digits
        return float(text)
    return float(text) if exact.is_nan() or Decimal(repr(float(text))) == exact else exact


def _json(root: object) -> Iterator[str]:
    """Unlike `json.dumps`, this takes any depth and does not pass the key 1 off as "1"."""
    stack: list[tuple[Iterator[tuple[str, object]], str, int]] = [(iter([("", root)]), "", 0)]
    inside: set[int] = set()
    while stack:
        for before, value in stack[-1][0]:
            if not isinstance(value, Mapping | list | tuple):
                yield before + _scalar(value)
                continue
            if id(value) in inside:
                raise Error("the value contains itself")
            inside.add(id(value))
            opener, closer = "{}" if isinstance(value, Mapping) else "[]"
            yield before + opener
            stack.append((_items(value), closer, id(value)))
            break
        else:
            _, closer, identity = stack.pop()
            inside.discard(identity)
            yield closer


def _items(container: Mapping[Any, Any] | list[Any] | tuple[Any, ...]) -> Iterator[tuple[str, Any]]:
    comma = ""
    for item in container:
        if not isinstance(container, Mapping):
            yield comma, item
        elif isinstance(item, str):
            yield f"{comma}{json.dumps(item)}:", container[item]
        else:
            raise Error(f"the key {item!r} is not a string, as JSON requires")
        comma = ","


def _scalar(value: object) -> str:
    if value is None or isinstance(value, str | bool | float):
        return json.dumps(value)
    if isinstance(value, int):
        return "-" * (value < 0) + digits(abs(value))
    if isinstance(value, Decimal):
        return "NaN" if value.is_nan() else str(value)
    raise Error(f"a {type(value).__name__} is not a JSON value; convert it to one first")


def _xml(root: Any, etree: Any) -> Iterator[str]:
    """Unlike `ElementTree.tostring`, this takes any depth and keeps carriage returns."""
    stack = [root]
    while stack:
        node = stack.pop()
        if isinstance(node, str):
            yield node
            continue
        if node is not root:
            stack.append(escape_text(node.tail or ""))
        if node.tag is etree.Comment:
            yield f"<!--{node.text or ''}-->"
        elif node.tag is etree.ProcessingInstruction:
            yield f"<?{node.text}?>"
        else:
            prefixes: dict[str, str] = {}
            tag = _qualified(node.tag, prefixes)
            attributes = [(_qualified(name, prefixes), value) for name, value in node.items()]
            attributes += [(f"xmlns:{prefix}", uri) for uri, prefix in prefixes.items()]
            listed = "".join(
                f' {name}="{escape_attribute(str(text))}"' for name, text in attributes
            )
            yield f"<{tag}{listed}>{escape_text(node.text or '')}"
            stack += f"</{tag}>", *reversed(node)


def _qualified(name: object, prefixes: dict[str, str]) -> str:
    uri, _, local = str(name).removeprefix("{").rpartition("}")
    if not uri:
        return local
    prefix = "xml" if uri == XML_NAMESPACE else prefixes.setdefault(uri, f"ns{len(prefixes)}")
    return f"{prefix}:{local}"
