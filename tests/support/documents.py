"""Random data, and its text in each format and layout that patch and merge serve."""

import copy
import json
from xml.sax.saxutils import escape, quoteattr

import yaml
from hypothesis import strategies as st

NAMES = st.sampled_from(["a", "b", "c", "d e", "f/~", "é", "1"])
STRINGS = st.sampled_from(["", "x", "no", "a: b # c", "two\nlines\n", "'\"\\", "ü", "1.5", "// /*"])
SCALARS = st.integers(-3, 3) | st.booleans() | STRINGS | st.just(0.5)
VALUES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(NAMES, inner, max_size=4),
    max_leaves=12,
)
TABLES = st.dictionaries(NAMES, VALUES, max_size=5)


def _toml_value(value):
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f"{json.dumps(k)} = {_toml_value(v)}" for k, v in value.items()) + "}"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml_value, value)) + "]"
    return json.dumps(value)


def _toml(table, path=(), dotted=False):
    def is_entries(value):
        return value and isinstance(value, list) and all(isinstance(it, dict) for it in value)

    def pairs(inner, prefix):
        for name, value in inner.items():
            key = ".".join(map(json.dumps, (*prefix, name)))
            if dotted and value and isinstance(value, dict):
                yield from pairs(value, (*prefix, name))
            elif dotted or not (isinstance(value, dict) or is_entries(value)):
                yield f"{key} = {_toml_value(value)}\n"

    text = "".join(pairs(table, ()))
    for name, value in () if dotted else table.items():
        header = ".".join(map(json.dumps, (*path, name)))
        if isinstance(value, dict):
            text += f"\n[{header}]\n{_toml(value, (*path, name))}"
        elif is_entries(value):
            text += "".join(f"\n[[{header}]]\n{_toml(entry, (*path, name))}" for entry in value)
    return text


def _yaml(value, **options):
    return yaml.safe_dump(value, sort_keys=False, allow_unicode=True, **options)


def _xml(value, name="o", margin="\n"):
    """An object is <o> with an element for each member, and a list is <l>."""
    inner = margin and margin + "  "
    if isinstance(value, dict):
        attribute = f" id={quoteattr(str(value['id']))}" if "id" in value else ""
        children = [
            f"<m{key.encode().hex()}>{_xml(member, margin=inner)}</m{key.encode().hex()}>"
            for key, member in value.items()
            if key != "id"
        ]
    elif isinstance(value, list):
        name, attribute, children = "l", "", [_xml(element, margin=inner) for element in value]
    else:
        return f"<v>{escape(json.dumps(value))}</v>"
    content = "".join(inner + child for child in children)
    return f"<{name}{attribute}>{content}{margin}</{name}>" if content else f"<{name}{attribute}/>"


# The format, and what spells a table in it.
LAYOUTS = {
    "compact": ("jsonc", lambda value: json.dumps(value, separators=(",", ":"))),
    "spaced": ("jsonc", lambda value: json.dumps(value, ensure_ascii=False)),
    "indented": ("jsonc", lambda value: json.dumps(value, indent=2) + "\n"),
    "windows": ("jsonc", lambda value: json.dumps(value, indent="\t").replace("\n", "\r\n")),
    "block": ("yaml", _yaml),
    "flow": ("yaml", lambda value: _yaml(value, default_flow_style=None, explicit_start=True)),
    "sections": ("toml", _toml),
    "dotted": ("toml", lambda value: _toml(value, dotted=True)),
}
ALL_LAYOUTS = LAYOUTS | {"xml": ("xml", _xml), "xml-line": ("xml", lambda v: _xml(v, margin=""))}


def data_of(text, format):
    import tomllib

    load = {"jsonc": json.loads, "yaml": yaml.safe_load, "toml": tomllib.loads}[format]
    return load(text.decode())


def places(value, path=()):
    """Yield the path of each node."""
    yield path
    if isinstance(value, dict | list):
        for step in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[step], (*path, step))


def at(value, path):
    for step in path:
        value = value[step]
    return value


def typed(value):
    """For comparisons in which true is not 1."""
    return json.dumps(value, sort_keys=True)


@st.composite
def variants(draw, table):
    table = copy.deepcopy(table)
    for _ in range(draw(st.integers(1, 3))):
        holder = at(table, draw(st.sampled_from(list(places(table)))))
        holder = holder if isinstance(holder, dict | list) else table
        steps = list(holder) if isinstance(holder, dict) else range(len(holder))
        value = draw(VALUES)
        if steps and draw(st.booleans()):
            taken = holder.pop(draw(st.sampled_from(steps)))
            if (value := draw(st.sampled_from([None, value, taken, [taken]]))) is None:
                continue
        if isinstance(holder, dict):
            holder[draw(NAMES)] = value
        else:
            holder.insert(draw(st.integers(0, len(holder))), value)
    return table
