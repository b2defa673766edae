"""Python objects as documents: JSON values, and ElementTree or lxml trees."""

import json
import re
import sys
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from fslp.errors import Error
from fslp.formats.markup import UNRESOLVED, XML_NAMESPACE, escape_attribute, escape_text
from fslp.formats.tags import to_python
from fslp.grammar.integers import digits

_NAME = re.compile(r"[^\s<>/!?=]+")  # stays one name when written; the reader judges the rest


def spelled(origin: Any) -> tuple[str, bytes]:
    """Return the format of an object, and a text of that format that denotes it."""
    lxml = sys.modules.get("lxml.etree")
    if lxml and isinstance(origin, lxml._Element | lxml._ElementTree):
        return "xml", lxml.tostring(origin, encoding="utf-8", with_tail=False)
    etree = sys.modules.get("xml.etree.ElementTree")
    if etree and isinstance(origin, etree.Element | etree.ElementTree):
        root = origin.getroot() if isinstance(origin, etree.ElementTree) else origin
        if root is None:
            raise Error("the tree has no root element")
        return "xml", "".join(_xml(root, etree)).encode("utf-8", "surrogatepass")
    return "json", "".join(_json(origin)).encode()


parsed = to_python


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
            opener, closer = ("{", "}") if isinstance(value, Mapping) else ("[", "]")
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
            stack.append(escape_text(_characters(node.tail)))
        text = _characters(node.text)
        if node.tag is etree.Comment:
            yield f"<!--{_characters(text, without='--')}-->"
        elif node.tag is etree.ProcessingInstruction:
            yield f"<?{_characters(text, without='?>')}?>"
        else:
            tag, attributes = _tag(node, etree)
            yield f"<{tag}{attributes}>{escape_text(text)}"
            stack += f"</{tag}>", *reversed(node)


def _tag(element: Any, etree: Any) -> tuple[str, str]:
    """Return an element's name and its attributes as written, with the prefixes that they need."""
    prefixes: dict[str, str] = {}

    def qualified(name: object) -> str:
        text = _characters(name.text if isinstance(name, etree.QName) else name)
        uri, _, local = text[1:].rpartition("}") if text.startswith("{") else ("", "", text)
        if not _NAME.fullmatch(local):
            raise Error(f"{name!r} is not an XML name")
        if uri in ("", XML_NAMESPACE):
            return f"xml:{local}" if uri else local
        # Unlike ns0, this captures no prefix that an xsi:type has kept from its file.
        return prefixes.setdefault(uri, f"fslp.{len(prefixes)}") + f":{local}"

    tag = qualified(element.tag)
    attributes = [
        (qualified(name), qualified(value) if isinstance(value, etree.QName) else value)
        for name, value in element.items()
    ]
    attributes += [(f"xmlns:{prefix}", uri) for uri, prefix in prefixes.items()]
    return tag, "".join(
        f' {name}="{escape_attribute(_characters(text))}"' for name, text in attributes
    )


def _characters(text: object, *, without: str = UNRESOLVED) -> str:
    """ElementTree checks nothing, and what is written unchecked could be read as other markup."""
    if not isinstance(text, str | None):
        raise Error(f"the tree holds {text!r} where a string belongs")
    if text and without in text:
        raise Error(f"XML cannot hold {without!r} in {text[:40]!r}")
    return text or ""
