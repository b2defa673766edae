"""The labels of a document's shape.

    item  {uri}item  {uri}p:item    an element
    @id   @{uri}p:id                an attribute
    #xmlns  #xmlns:p                a namespace declaration
    #text  #blank                   a text, and one that is nothing but plain white space
    #comment  ?target               a comment, and a processing instruction

    #object #array #string #number #true #false #null      a JSON value that is not a member
    .price#number                   a member, with its key
    *#number                        a member whose key is kept with the values

No XML name starts with one of these signs, so a label means the same in every format.
"""

from fslp import kinds

TEXT = "#text"
BLANK = "#blank"
COMMENT = "#comment"

_JSON_WORDS = {
    kinds.OBJECT: "object",
    kinds.ARRAY: "array",
    kinds.STRING: "string",
    kinds.NUMBER: "number",
    kinds.TRUE: "true",
    kinds.FALSE: "false",
    kinds.NULL: "null",
}
_KINDS = {word: kind for kind, word in _JSON_WORDS.items()} | {
    "text": kinds.TEXT,
    "blank": kinds.TEXT,
    "comment": kinds.COMMENT,
}


class Label:
    """The parts of a label. `str` joins them, and `Label.parse` takes them apart.

    `name` is a local name, a target, a declared prefix or a key. It is None for a node without one,
    and for a member that is `keyed`: one whose key is kept with the values.
    """

    __slots__ = ("blank", "keyed", "kind", "name", "prefix", "space")

    def __init__(
        self,
        kind: int,
        name: str | None = None,
        prefix: str = "",
        space: str = "",
        *,
        blank: bool = False,
        keyed: bool = False,
    ) -> None:
        self.kind, self.name, self.prefix, self.space = kind, name, prefix, space
        self.blank, self.keyed = blank, keyed

    @classmethod
    def parse(cls, label: str) -> "Label":
        sign, rest = label[:1], label[1:]
        if sign == "?":
            return cls(kinds.INSTRUCTION, rest)
        if label.startswith("#xmlns"):
            return cls(kinds.NAMESPACE, label.partition(":")[2])
        if sign in "#.*":
            key, _, word = rest.rpartition("#")
            name = key if sign == "." else None
            return cls(_KINDS[word], name, blank=label == BLANK, keyed=sign == "*")
        kind, name = (kinds.ATTRIBUTE, rest) if sign == "@" else (kinds.ELEMENT, label)
        space, _, name = name.rpartition("}")
        prefix, _, local = name.partition(":")
        if not (prefix and local and space):
            prefix, local = "", name
        return cls(kind, local, prefix, space[1:])

    @property
    def qualified(self) -> str:
        """The name as XML spells it: `p:item`, `xmlns:p`."""
        if self.kind == kinds.NAMESPACE:
            return f"xmlns:{self.name}" if self.name else "xmlns"
        return f"{self.prefix}:{self.name}" if self.prefix else self.name or ""

    def __str__(self) -> str:
        match self.kind:
            case kinds.ELEMENT | kinds.ATTRIBUTE:
                sign = "@" if self.kind == kinds.ATTRIBUTE else ""
                return sign + (f"{{{self.space}}}" if self.space else "") + self.qualified
            case kinds.NAMESPACE:
                return f"#{self.qualified}"
            case kinds.TEXT:
                return BLANK if self.blank else TEXT
            case kinds.COMMENT:
                return COMMENT
            case kinds.INSTRUCTION:
                return f"?{self.name}"
        key = "*" if self.keyed else "" if self.name is None else f".{self.name}"
        return f"{key}#{_JSON_WORDS[self.kind]}"
