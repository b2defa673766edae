"""Small documents, and what they denote under laws, by the words of docs/manual/equality.md."""

import json
import re
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from hypothesis import strategies as st

from fslp import Laws, Text


class Node(NamedTuple):
    kind: str  # element, text, comment, instruction; object, array, scalar
    name: str | None = None  # with a prefix in XML
    value: str = ""
    attributes: tuple = ()
    children: tuple = ()


# Each path, with a pattern for the names that lead to its nodes. "0" is an array's element.
XML_PATHS = {
    "a": ".*/a",
    "b": ".*/b",
    "/*": r"/\w",
    "/a/b": "/a/b",
    "//*": r".*/\w",
    "//a//b": ".*/a(/.*)?/b",
}
XML_IGNORED = {"//*/c": r".*/\w/c", "//a/a": ".*/a/a", "@x": ".*/@x", "//b/text()": ".*/b/#text"}
JSON_PATHS = {
    "a": "/0(/.)*/a",
    "$": "/0",
    "$[*]": "/0/.",
    "$.a": "/0/a",
    "$..*": "/0(/.)+",
    "$..b[*]": "/0(/.)*/b/.",
}
JSON_IGNORED = {"c": ".*/c", "$.*.a": "/0/./a"}
PATTERNS = {"xml": XML_PATHS | XML_IGNORED, "json": JSON_PATHS | JSON_IGNORED}
PREFIXES = {"p": "urn:one", "q": "urn:one", "r": "urn:two"}


def laws(format, *, plain=False):
    """With `plain`, only the laws under which each child stays one child."""
    paths, ignored = (XML_PATHS, XML_IGNORED) if format == "xml" else (JSON_PATHS, JSON_IGNORED)
    one = st.sampled_from([()] * len(paths) + list(paths))

    def without_free_band(laws):
        return laws._with(idempotent=()) if laws.associative and not laws.ignore_order else laws

    more = {"associative": one, "idempotent": one, "set": one}
    more["ignore"] = st.sampled_from([(), (), (), *ignored])
    return st.builds(
        Laws,
        ignore_order=st.sampled_from([False, False, True]),
        unordered=one,
        whitespace=st.sampled_from(["indent", "indent", "exact", "collapse"]),
        comments=st.booleans(),
        **{} if plain else more,
    ).map(without_free_band)


_NAMES = ["a", "a", "a", "b", "b", "c", "p:a", "q:a", "r:a"]
_ATTRIBUTES = [(), (), (), (("x", "1"),), (("x", "2"),), (("x", "1"), ("p:x", "<\n"))]
_ATTRIBUTES += [(("xml:space", "preserve"),), (("xml:space", "default"),)]
_XML_LEAVES = [Node("text", None, text) for text in ["t", "1", "2", "3", " ", "\n ", " t  &\r"]]
_XML_LEAVES += [Node("comment", None, "n"), Node("instruction", "a", "i")]
_SCALARS = ["1", "1.0", "2", "3", "-0", "0", "1e30", '"1"', '"a"', '"\\u0061"', "true", "null"]


def random_node(format, chance, depth=3):
    def children():
        return [random_node(format, chance, depth - 1) for _ in range(chance.randrange(5))]

    if format == "xml":
        if depth < 3 and chance.random() < 0.4:
            return chance.choice(_XML_LEAVES)
        label = chance.choice(_NAMES), "", chance.choice(_ATTRIBUTES)
        return Node("element", *label, tuple(children() if depth else ()))
    if not depth or chance.random() < 0.9 - 0.28 * depth:
        return Node("scalar", None, chance.choice(_SCALARS))
    if chance.random() < 0.6:
        return Node("array", children=tuple(children()))
    names = chance.sample(["a", "b", "c", "~"], 4) if chance.random() < 0.9 else "abab"
    members = (child._replace(name=name) for child, name in zip(children(), names, strict=False))
    return Node("object", children=tuple(members))


def disturbed(node, format, chance, moves):
    """A version of `node` that some laws make equal to it, unless "edit" is among the moves."""
    row = [disturbed(child, format, chance, moves) for child in node.children]
    move = chance.choice([*moves, None])
    if move == "edit" and chance.random() < 0.5 and node.attributes:
        node = node._replace(attributes=chance.choice(_ATTRIBUTES))
    elif move == "edit" and row:
        i = chance.randrange(len(row))
        new = random_node(format, chance, chance.randrange(2))
        new = new._replace(name=row[i].name) if format == "json" else new
        row[i : i + chance.randrange(2)] = [new][: chance.randrange(3)]
    elif move == "shuffle":
        chance.shuffle(row)
    elif move == "repeat" and row:
        i = chance.randrange(len(row))
        row.insert(i, row[i])
    elif move == "nest" and node.kind in ("element", "array"):
        i, j = sorted(chance.randrange(len(row) + 1) for _ in "ij")
        name = node.name if format == "xml" else None
        row[i:j] = [node._replace(name=name, children=tuple(row[i:j]))]
    elif move == "pad" and node.kind == "element":
        row.insert(chance.randrange(len(row) + 1), chance.choice(_XML_LEAVES[4:8]))
    return node._replace(children=tuple(row))


@st.composite
def cases(draw, formats=("xml", "json"), *, plain=False):
    """A format, two related documents and laws."""
    format = draw(st.sampled_from(formats))
    chance = draw(st.randoms(use_true_random=True))
    moves = chance.sample(["edit", "shuffle", "repeat", "nest", "pad"], chance.choice([1, 1, 2, 3]))
    old = random_node(format, chance)
    return format, old, disturbed(old, format, chance, moves), draw(laws(format, plain=plain))


def text(node):
    return Text(spelled(node))


def spelled(node, *, root=True):
    inner = [spelled(child, root=False) for child in node.children]
    match node.kind:
        case "element":
            declared = [(f"xmlns:{prefix}", uri) for prefix, uri in PREFIXES.items() if root]
            tag = "".join(f' {k}="{_escaped(v)}"' for k, v in (*declared, *node.attributes))
            return f"<{node.name}{tag}>{''.join(inner)}</{node.name}>"
        case "text":
            return _escaped(node.value)
        case "comment":
            return f"<!--{node.value}-->"
        case "instruction":
            return f"<?{node.name} {node.value}?>"
        case "array":
            return "[" + ",\n".join(inner) + "]"
        case "object":
            members = zip(node.children, inner, strict=True)
            return "{" + ",\n".join(f'"{child.name}": {value}' for child, value in members) + "}"
    return node.value


def _escaped(value):
    return re.sub("[<&\r\n]", lambda found: f"&#{ord(found[0])};", value)


def denoted(node, laws, format, above="", preserve=False):
    """The tree of `node` in canonical form. Its names are expanded, and its numbers normalised."""

    def holds(path, *names):
        return any(_selects(law, path, format) for name in names for law in getattr(laws, name))

    def label(node, path):
        attributes = [
            (_expanded(name), value)
            for name, value in node.attributes
            if not holds(f"{path}/@{name.rpartition(':')[2]}", "ignore")
        ]
        return _expanded(node.name), tuple(sorted(attributes))

    def content(parent):
        row = []
        for child in parent.children:
            if child.kind == "dropped" or holds(here + _step(child), "ignore"):
                continue
            if child.kind == "text" and row and row[-1].kind == "text":
                row[-1] = child._replace(value=row[-1].value + child.value)
            elif child.kind != "comment" or laws.comments:
                row.append(child)
        texts = [child.value for child in row if child.kind == "text"]
        has_element = any(
            child.kind in ("element", "comment", "dropped") for child in parent.children
        )
        indented = has_element and not "".join(texts).strip() and not preserve
        for child in row:
            if child.kind == "text" and laws.whitespace == "collapse":
                child = child._replace(value=" ".join(child.value.split()))
            if child.kind == "text" and (
                not child.value or (indented and laws.whitespace == "indent")
            ):
                continue
            alike = child.kind == node.kind and (
                node.kind == "array" or label(child, here) == label(node, here)
            )
            if alike and node.kind != "object" and holds(here, "associative"):
                yield from content(child)
            else:
                yield denoted(child, laws, format, here, preserve)

    here = above + _step(node)
    if node.kind == "scalar":
        value = json.loads(node.value, parse_int=Decimal, parse_float=Decimal)
        number = isinstance(value, Decimal)
        return node._replace(value=f"{(value + 0).normalize():f}" if number else json.dumps(value))
    if node.kind not in ("element", "array", "object"):
        return node
    preserve = dict(node.attributes).get("xml:space", "preserve" * preserve) == "preserve"
    row = list(content(node))
    if (
        is_unordered := laws.ignore_order
        or holds(here, "unordered", "set")
        or node.kind == "object"
    ):
        row.sort(key=repr)
    if holds(here, "idempotent", "set"):
        row = [child for child, _ in groupby(row)]
    name, attributes = label(node, here)
    return Node(node.kind, name, "unordered" * bool(is_unordered), attributes, tuple(row))


def denoted_forest(node, laws, format):
    """As `denoted`, also under --treat and --ignore-empty, which may leave no tree at all."""
    if format == "json":
        node = _treated(node, laws)
    if not laws.ignore_empty:
        return [denoted(node, laws, format)]
    kept = _pruned(node, laws, format)
    return [denoted(kept, laws._with(ignore=()), format)] if kept else []


def _treated(node, laws, above=""):
    here = above + _step(node)
    kinds = [kind for path, kind in laws.treat.items() if _selects(path, here, "json")]
    if kinds and node.value.startswith('"'):
        inner = {"literal": _literal, "yaml": _yaml}[kinds[-1]](json.loads(node.value))
        node = inner._replace(name=node.name) if inner else node
    return node._replace(children=tuple(_treated(child, laws, here) for child in node.children))


def _literal(text):
    if re.fullmatch(r"|null|true|false|-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?", text):
        return Node("scalar", None, text or "null")
    return None


def _yaml(text):
    import yaml

    def node_of(value, name=None):
        if isinstance(value, dict):
            return Node("object", name, children=tuple(map(node_of, value.values(), value)))
        if isinstance(value, list):
            return Node("array", name, children=tuple(map(node_of, value)))
        return Node("scalar", name, json.dumps(value))

    documents = list(yaml.safe_load_all(text))
    return node_of(documents[0]) if len(documents) == 1 else None


def _pruned(node, laws, format, above="", preserve=False):
    """`node` without what is ignored or empty, or None. Elements leave a trace."""

    def is_ignored(path):
        return any(_selects(law, path, format) for law in laws.ignore)

    here = above + _step(node)
    if is_ignored(here) or (node.kind, node.value) == ("scalar", "null"):
        return None
    if node.kind not in ("element", "array", "object"):
        return node
    attributes = [it for it in node.attributes if not is_ignored(f"{here}/@{it[0].split(':')[-1]}")]
    preserve = dict(attributes).get("xml:space", "preserve" * preserve) == "preserve"
    children = [
        _pruned(child, laws, format, here, preserve)
        or (child.kind == "element" and Node("dropped"))
        for child in node.children
    ]
    node = node._replace(attributes=tuple(attributes), children=tuple(filter(None, children)))
    content = denoted(node, laws._with(ignore=(), associative=()), format, above, preserve).children
    return node if attributes or content else None


def _selects(law, path, format):
    return re.fullmatch(PATTERNS[format][law], path)


def _step(node):
    if node.kind in ("text", "comment", "instruction"):
        return f"/#{node.kind}"
    return f"/{(node.name or '0').rpartition(':')[2]}"


def _expanded(name):
    prefix, _, local = (name or "").rpartition(":")
    return f"{{{PREFIXES.get(prefix, prefix)}}}{local}" if prefix else name
