"""Random DTDs, documents that nearly fit them, and libxml2's verdict."""

import re

import pytest
from lxml import etree

NAMES = ["a", "b", "c", "d", "p:e"]
TYPES = ["CDATA", "ID", "IDREF", "IDREFS", "NMTOKEN", "NMTOKENS", "ENTITY", "(u|v)", "NOTATION (u)"]
VALUES = ["u", "v", " u ", "u v", "1", "", "é", "&word;"]
PRELUDE = """
<!NOTATION u SYSTEM "viewer">
<!ENTITY u SYSTEM "picture" NDATA u>
<!ENTITY word "v"> <!ENTITY nothing ""> <!ENTITY space " ">
"""
FILLERS = ["\n", " ", "<!--x-->", "<?x?>", "&#32;", "&space;", "&nothing;"]
TEXTS = ["x", "&word;", "<![CDATA[ ]]>", "<![CDATA[]]>", "&amp;"]


def libxml2_errors(file):
    """What `xmllint --valid` finds wrong."""
    if etree.LIBXML_VERSION < (2, 12):  # as in lxml's wheels for Windows
        pytest.skip("this lxml has an old libxml2, which misses dangling IDREFs")
    parser = etree.XMLParser(
        dtd_validation=True, strip_cdata=False, resolve_entities=False, no_network=True
    )
    try:
        etree.parse(str(file), parser)
    except etree.XMLSyntaxError:
        return [error.message for error in parser.error_log]
    return []


def random_model(random, names):
    """A content model that uses each name once, and a function that gives a word of it."""
    if len(names) == 1:
        text, once = names[0], lambda: list(names)
    else:
        cut = random.randrange(1, len(names))
        (left, first), (right, second) = (
            random_model(random, n) for n in (names[:cut], names[cut:])
        )
        if random.random() < 0.5:
            text, once = f"({left}, {right})", lambda: first() + second()
        else:
            text, once = f"({left} | {right})", lambda: random.choice([first, second])()
    sign, counts = random.choice([("", [1]), ("?", [0, 1]), ("*", [0, 0, 2]), ("+", [1, 2])])
    return text + sign, lambda: [name for _ in range(random.choice(counts)) for name in once()]


def random_case(random):
    """The text of a DTD, and of an element `a` with a slip here and there."""
    declarations, contents, attributes = [PRELUDE], {}, {}

    def slip():
        return random.random() < 0.015

    for index, name in enumerate(NAMES):
        later = NAMES[index + 1 :]
        some = random.sample(later, random.randint(1, len(later))) if later else []
        kind = random.choice(["EMPTY", "ANY", "mixed", "model", "model", "model"][not index :])
        if kind == "model" and some:
            text, contents[name] = random_model(random, some)
            model = f"({text})"
        elif kind == "EMPTY":
            model, contents[name] = kind, None
        else:
            model = kind if kind == "ANY" else f"({'|'.join(['#PCDATA', *some])})*"
            contents[name] = lambda some=some: random.choices([*some, *TEXTS], k=3)
        if not slip():
            declarations.append(f"<!ELEMENT {name} {model}>")
        attributes[name] = {}
        for key in random.sample(["x", "y", "p:z", "xml:lang"], random.randrange(3)):
            type = random.choice(TYPES[:-1] if kind == "EMPTY" and not slip() else TYPES)
            modes = ["#IMPLIED", "#REQUIRED", '"u"', '#FIXED "u"'][: 2 if type == "ID" else 4]
            mode = f'"{random.choice(VALUES[:-1])}"' if slip() else random.choice(modes)
            attributes[name][key] = type, mode
            declarations.append(f"<!ATTLIST {name} {key} {type} {mode}>")
    declarations.append("<!ATTLIST a xmlns:p CDATA #FIXED 'urn:p' id ID #IMPLIED>")
    if any(type == "ID" for type, _ in attributes["a"].values()) and not slip():
        declarations[-1] = declarations[-1].replace("id ID", "id NMTOKEN")
    ids = iter(range(10**6))

    def element(name):
        if name not in NAMES:
            return name
        tag = name + (" xmlns:p='urn:p' id='u'" if name == "a" else "") + (" w='u'" * slip())
        for key, (type, mode) in attributes[name].items():
            if (mode == "#REQUIRED" or random.random() < 0.5) and not slip():
                value = f"id{next(ids)}" if type == "ID" else "u"
                tag += f' {key}="{random.choice(VALUES) if slip() or slip() else value}"'
        children = contents[name]() if contents[name] else []
        if slip():
            children.insert(random.randint(0, len(children)), random.choice(NAMES[3:] + TEXTS))
        if slip() and children:
            children.pop(random.randrange(len(children)))
        parts = list(map(element, children))
        for _ in range(random.randrange(3) if contents[name] else slip()):
            parts.insert(random.randint(0, len(parts)), random.choice(FILLERS))
        return f"<{tag}>{''.join(parts)}</{name}>"

    return "\n".join(declarations), element("a")


def mutated(random, text):
    """A well-formed copy of a real document with one change, after its DOCTYPE."""
    start = random.randrange(text.index("]>"), len(text) - 1000)
    pattern, replacement = random.choice(
        [
            (r"<([\w-]+)[^<>]*(/>|(?<!/)>[^<]*</\1>)", ""),
            (r"<([\w-]+)[^<>]*(/>|(?<!/)>[^<]*</\1>)", r"\g<0>\g<0>"),
            (r"<([\w-]+)([^<>/]*>[^<]*)</\1>", r"<\1x\2</\1x>"),
            (r"(<\w+)>", r"\1 extra='1'>"),
            (r'(<[\w-]+) [\w:]+="[^"]*"', r"\1"),
            (r'(<[\w-]+ [\w:]+=)"[^"]*"', r'\1"other"'),
            (r"</[\w-]+>(?=\s*<\w)", r"\g<0>text"),
            (r"</[\w-]+>(?=\s*<\w)", r"\g<0><![CDATA[ ]]>"),
            (r"</[\w-]+>(?=\s*<\w)", r"\g<0><!-- note -->&#10;"),
        ]
    )
    return text[:start] + re.sub(pattern, replacement, text[start:], count=1)
