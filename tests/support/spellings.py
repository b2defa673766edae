"""Well-formed documents in every odd spelling, from a seed."""

import random

from hypothesis import strategies as st

_SPACES = ["", "", "", " ", "\n", "\r\n", "\t", "\n  ", "\n    ", "\n\t\t", " \n \n", "\r"]
_SPACES += ["\n\r", "\r\r\n", "\n\r\r", "\r  "]
_LINE_ENDS = ["\n", "\n", "\r\n", "\r"]
_UNITS = ["  ", "  ", "\t", "\r", "\r\r"]  # of indentation
_NUMBERS = ["0", "-0", "7", "1.50", "1E+3", "2e-07", "9" * 40, "NaN", "-Infinity", "0.000"]
_STRING_PARTS = [
    "a",
    "007",
    "é",
    "𝄞",
    "\\n",
    "\\u0000",
    "\\ud800",
    "\\/",
    '\\"',
    "\\\\",
    " ",
    "0fA3",
]
_KEYS = ["a", "a", "b", "", "\\u0061", "#number", "a.b", "*", "é"]
_TEXT_PARTS = ["t", "12", "é", "𝄞", " ", "\n  ", "\r\n", "&lt;", "&#x20;", "&#13;", "&plain;", ">"]
_CONTENT_PARTS = [
    "<![CDATA[<a>\r]]>",
    "<![CDATA[]]>",
    "<![CDATA[ ]]>",
    "&tree;",
    "&space;",
    "&far;",
]
_NAMES = ["a", "a", "b", "aa", "p:a", "é", "x"]
_DOCTYPE = """<!DOCTYPE a SYSTEM "nowhere.dtd" [
<!ENTITY plain "one &#38;#38; two"><!ENTITY space " "><!ENTITY tree "<b x='1'>in<a/></b>after">
<!-- <a> --><!ATTLIST b given CDATA "default" x NMTOKENS #IMPLIED>
]>"""


def _some(chance, parts, most=4):
    return "".join(chance.choices(parts, k=chance.randrange(most)))


def _json(chance, spaces, depth=0):
    def padded(text):
        indent = "\n" + "  " * (depth + 1) if "\n" in spaces else ""
        return chance.choice([indent, chance.choice(spaces)]) + text + chance.choice(spaces)

    match chance.randrange(0 if depth < 4 else 2, 5 if depth else 3):
        case 0:
            items = [_json(chance, spaces, depth + 1) for _ in range(chance.choice([0, 1, 3, 5]))]
            return f"[{','.join(map(padded, items)) or padded('')}]"
        case 1:
            keys = [padded(f'"{key}"') for key in chance.choices(_KEYS, k=chance.randrange(6))]
            members = (f"{key}:{padded(_json(chance, spaces, depth + 1))}" for key in keys)
            return f"{{{','.join(members) or padded('')}}}"
        case 2:
            return f'"{_some(chance, _STRING_PARTS)}"'
    return chance.choice([*_NUMBERS, "true", "false", "null"])


def _aside(chance):
    return chance.choice(["<!---->", "<!-- a\r\n<b> -->", "<?a?>", "<?a  a ?>", "<?b\n<a>?>"])


def _element(chance, unit, depth=0):
    def space():
        return chance.choice(_SPACES)

    name = chance.choice(_NAMES)
    attributes = {
        key: _some(chance, _TEXT_PARTS) for key in chance.sample(_NAMES, chance.randrange(3))
    }
    attributes |= (
        {"xmlns:p": chance.choice(["urn:p", "urn:q"])} if not depth or chance.random() < 0.1 else {}
    )
    attributes |= {"xmlns": chance.choice(["", "urn:d"])} if chance.random() < 0.1 else {}
    tag = f"<{name}"
    for key, value in attributes.items():
        quote = chance.choice("\"'")
        tag += f"{space() or ' '}{key}{space()}={space()}{quote}{value}{quote}"
    if depth and chance.random() < 0.2:
        return f"{tag}{space()}/>"
    makers = [
        lambda: _some(chance, _TEXT_PARTS + _CONTENT_PARTS),
        lambda: chance.choice(_LINE_ENDS) + unit * (depth + chance.choice([0, 1, 1])),
        space,
        lambda: _aside(chance),
        *[lambda: _element(chance, unit, depth + 1)] * (2 if depth < 4 else 0),
    ]
    content = "".join(chance.choice(makers)() for _ in range(chance.randrange(7)))
    return f"{tag}{space()}>{content}</{name}{space()}>"


def document(format, seed):
    chance = random.Random(seed)
    before, after = _some(chance, _SPACES), _some(chance, _SPACES)
    if format == "json":
        return before + _json(chance, _SPACES) + after
    if format == "jsonl":
        lines = [_json(chance, ["", "", " ", "\t"]) for _ in range(chance.randrange(5))]
        ends = [*chance.choices(["\n", "\r\n", " \n\n"], k=len(lines))[1:], after]
        return before + "".join(map(str.__add__, lines, ends))
    declaration = chance.choice(["", '<?xml version="1.0"?>', "\n<?xml version='1.0' ?>\r\n"])
    outside = [_aside(chance) * chance.randrange(2) for _ in range(3)]
    prolog = declaration + outside[0] + _DOCTYPE + before + outside[1]
    return prolog + _element(chance, chance.choice(_UNITS)) + outside[2] + after


@st.composite
def documents(draw):
    """A format and a text."""
    format = draw(st.sampled_from(["xml", "xml", "json", "jsonl"]))
    return format, document(format, draw(st.integers(0, 2**32)))
