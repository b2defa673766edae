"""ElementTree and lxml trees as XML text."""

import re
import sys
from collections.abc import Iterator
from typing import Any

from fslp.errors import Error
from fslp.formats.markup import UNRESOLVED, escape_attribute, escape_text
from fslp.kinds import XML_NAMESPACE

_NAME = re.compile(r"[^\s<>/!?=]+")  # stays one name when written; the reader judges the rest


def xml_of(origin: Any) -> bytes | None:
    """Return the UTF-8 text of an element or a tree, and None for any other object."""
    lxml = sys.modules.get("lxml.etree")
    if lxml and isinstance(origin, lxml._Element | lxml._ElementTree):
        return bytes(lxml.tostring(origin, encoding="utf-8", with_tail=False))
    etree = sys.modules.get("xml.etree.ElementTree")
    if not (etree and isinstance(origin, etree.Element | etree.ElementTree)):
        return None
    root = origin.getroot() if isinstance(origin, etree.ElementTree) else origin
    if root is None:
        raise Error("the tree has no root element")
    return "".join(_xml(root, etree)).encode("utf-8", "surrogatepass")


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
