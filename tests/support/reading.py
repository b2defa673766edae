"""The readers' events in plain form, and generated documents that are rich in spelling."""

from hypothesis import strategies as st

from fslp import kinds
from fslp.native import stream


def events(format, data, step=None):
    """The events of `data` when it arrives `step` bytes at a time."""
    step = step or max(len(data), 1)
    return stream.events(format, [data[at : at + step] for at in range(0, len(data), step)])


def spelling(found):
    return b"".join(event[1] for event in found)


def outline(data):
    """XML as a flat list: (name, attributes), text, [target, data], and None to close."""
    flat = []
    for event in events("xml", data):
        if event[0] == "close":
            flat.append(None)
        if len(event) == 2:
            continue
        name, space, value = ((part or b"").decode() for part in event[3:6])
        name = f"{{{space}}}{name}" if space else name
        match event[2]:
            case kinds.ELEMENT:
                flat.append((name, {}))
            case kinds.ATTRIBUTE:
                flat[-1][1][name] = value
            case kinds.TEXT:
                flat.append(value)
            case kinds.COMMENT | kinds.INSTRUCTION:
                flat.append([name, value])
    return flat


def _joined(*choices, most=4):
    return st.lists(st.sampled_from(choices), max_size=most).map("".join)


def _format(template, *parts):
    return st.builds(template.format, *parts)


_GAP = st.sampled_from([" ", "\n", "\r\n", "\t ", "\r"])
_PAD = _GAP | st.just("")
_CHARACTERS = (
    *("a", "é", "語", "😀", " ", "  ", "\t", "\n", "\r", "\r\n", ">", "]a", "\x85", "\u2028"),
    *("&amp;", "&lt;", "&quot;", "&#32;", "&#13;", "&#xA;", "&#x1F600;", "&word;", "&nested;"),
)
_DECLARATIONS = (
    '<!ATTLIST a x CDATA "d  &word;">',
    "<!ATTLIST a x NMTOKENS #IMPLIED y (m|n) ' m '>",
    '<!ATTLIST b p:x CDATA #FIXED "]>" xmlns CDATA "urn:default">',
    "<!ATTLIST b>",
    '<!ENTITY word "too late">',
    " \r\n",
)
_ENTITIES = (
    '<!ENTITY word " w\r\n&#9;"><!ENTITY nested "&word;&#38;#60;&amp;"><!ENTITY nothing "">'
    "<!ENTITY markup \"t<b x='&word;'>&nested;</b><!--c--><![CDATA[&word;]]>\">"
)
_ATTRIBUTES = st.dictionaries(
    st.sampled_from(["x", "y", "p:x", "xml:lang"]),
    _format("{}={}", _PAD, _format('"{}"', _joined(*_CHARACTERS, "'")))
    | _format("={}'{}'", _PAD, _joined(*_CHARACTERS, '"')),
    max_size=3,
).map(lambda found: "".join(f" {name}{value}" for name, value in found.items()))
_BINDINGS = st.sampled_from(["", "", ' xmlns="urn:one"', ' xmlns=""', "\nxmlns:p='urn:&#116;wo'"])
_NAMES = st.sampled_from(["a", "b", "p:a", "é-1.x"])
_LEAVES = st.one_of(
    _joined(*_CHARACTERS, "&markup;", "&nothing;"),
    _format("<![CDATA[{}]]>", _joined("a", "<b>", "&amp;", "]", "\r\n", "\r")),
    _format("<!--{}-->", _joined("a", "-a", "<", "&", "\r\n", ">")),
    _format("<?target{}{}?>", _GAP, _joined("a", "? ", "&", "\r", "'")),
    _format("<{}{}{}{}/>", _NAMES, _ATTRIBUTES, _BINDINGS, _PAD),
)


def _elements(children):
    content = st.lists(children, max_size=4).map("".join)
    return _format("<{0}{1}{2}>{3}</{0}{4}>", _NAMES, _ATTRIBUTES, _BINDINGS, content, _PAD)


xml_documents = _format(
    "{}<!DOCTYPE r ["
    + _ENTITIES
    + "<!ELEMENT a (#PCDATA|b)*><!NOTATION n SYSTEM ']>'>{}]{}><r xmlns:p='urn:p'>{}</r>{}",
    st.sampled_from(["", "<?xml version='1.0' standalone=\"yes\" ?>\r\n", "<!-- first -->"]),
    _joined(*_DECLARATIONS),
    _PAD,
    _elements(st.recursive(_LEAVES, _elements, max_leaves=10)),
    _joined("\n", "<?last?>", "<!---->"),
).map(str.encode)

_STRINGS = _format(
    '"{}"',
    _joined(
        *("a", "é", "😀", "\x7f", "/", "x" * 15, r"\"", r"\\", r"\/", r"\b\f\n\r\t"),
        *(r"\u0000", r"\u00E9", r"\ud83d", r"\uDE00", r"\uffff"),
    ),
)
_SCALARS = st.one_of(
    _STRINGS,
    st.sampled_from(["true", "false", "null", "NaN", "Infinity", "-Infinity"]),
    st.from_regex(r"-?(0|[1-9][0-9]{0,25})(\.[0-9]{1,3})?([eE][+-]?[0-9]{1,3})?", fullmatch=True),
)


def _containers(values):
    items = _format("{}{}{}", _PAD, values, _PAD)
    members = _format("{}{}{}:{}", _PAD, _STRINGS, _PAD, items)
    return _format("[{}{}]", st.lists(items, max_size=4).map(",".join), _PAD) | _format(
        "{{{}{}}}", st.lists(members, max_size=4).map(",".join), _PAD
    )


json_documents = _format(
    "{}{}{}", _PAD, st.recursive(_SCALARS, _containers, max_leaves=12), _PAD
).map(str.encode)


@st.composite
def damaged(draw, documents):
    """A document with a few bytes dropped, or one put in."""
    data = draw(documents)
    at = len(data) - draw(st.integers(0, len(data)))
    put = draw(st.sampled_from([b"", *(bytes([c]) for c in b"<>&;\"'[]{},:\\/-0e \0\x01\xc3")]))
    return data[:at] + put + data[at + draw(st.integers(0, 3)) :]
