"""New YAML, and what a patch does to aliases.

A patch is about data, so an edit at an anchor changes that one place. An alias stays as long as
its anchor has the alias's value, and is otherwise written out.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from fslp.formats.tags import typed_key
from fslp.kinds import ARRAY, OBJECT
from fslp.merging.calls import Call, run
from fslp.merging.patches.json import quoted
from fslp.merging.patches.values import Value
from fslp.merging.patches.writer import Child, Place, Writer, position
from fslp.merging.ropes import Rope, text_of
from fslp.merging.syntax.nodes import TOP, Block, Node
from fslp.merging.syntax.yaml import MERGE_KEY, Form, YamlSyntax

# A string that every version of YAML reads as one without quotes.
_PLAIN = r"(?!(?i:y|n|yes|no|on|off|true|false|null)\Z)[A-Za-z_/$](?:[\w./@=+$()-]|[ :](?=\w))*"
_UNPRINTABLE = r"[^\n -~\xa0-\u2027\u202a-\ud7ff\ue000-\ufefe\uff00-\ufffd\U00010000-\U0010ffff]"
_NUMBERS = {"NaN": ".nan", "Infinity": ".inf", "-Infinity": "-.inf"}


class YamlWriter(Writer):
    syntax: YamlSyntax

    def __init__(self, syntax: YamlSyntax) -> None:
        super().__init__(syntax)
        self.visits_all = b"<<" in syntax.text or any(w.style == Form.ALIAS for w in syntax.written)
        self._anchors: dict[bytes, Value] = {}  # as the new text has them so far

    def _anchor_of(self, index: int) -> bytes:
        anchor = self.syntax.written[index].anchor
        return self.syntax.text[slice(*anchor)] if anchor else b""

    def is_written_at(self, value: Value, node: Node) -> bool:
        target = self.syntax.written[node.detail].target
        if target not in self.syntax.values:
            return super().is_written_at(value, node)
        anchored = self._anchors.get(self._anchor_of(target))
        return bool(anchored and anchored.equals(value))

    def children(self, value: Value, block: Block) -> Iterator[Child | range]:
        merges = [at for at, node in enumerate(block.nodes or ()) if node.name == MERGE_KEY]
        if not merges:
            yield from super().children(value, block)
            return
        inherited: dict[str | None, Value] = {}
        children: list[Child | int] = [Child.of(*named, block) for named in value.children()]
        children += merges
        for child in sorted(children, key=lambda child: position(child, block)):
            if isinstance(child, int):
                members = self._merged_members(block, child)
                if members is not None and members.keys() <= value.members.keys():
                    inherited |= members
                    yield range(child, child + 1)
            elif child.at is not None or not (
                (twin := inherited.get(str(child.name[0]))) and twin.equals(child.value)
            ):
                yield child

    def _merged_members(self, block: Block, at: int) -> dict[str | None, Value] | None:
        """Return what a merge key would bring into the new text, or None if its anchor is gone."""
        index, members = block.child(at).detail, dict[str | None, Value]()
        is_list = self.syntax.written[index].style in (Form.BLOCK_SEQ, Form.FLOW_SEQ)
        for part in self.syntax.children.get(index, []) if is_list else [index]:
            if (target := self.syntax.written[part].target) not in self.syntax.values:
                old = Value(self.syntax.tape, block.ref).children()
                return {name: value for name, value in old if block.index_of(value.ref) is None}
            anchored = self._anchors.get(self._anchor_of(target))
            if not anchored or anchored.kind != OBJECT:
                return None
            members = dict(anchored.children()) | members
        return members

    def key(self, value: Value, place: Place, *, is_new: bool) -> bytes:
        old, block = place.old, place.block
        anchor = self._anchor_of(old.detail) if old else b""
        if anchor:
            self._anchors[anchor] = value
        written = old and self.syntax.written[old.detail]
        is_renamed = not old or old.name != place.name
        if old and not (is_new or is_renamed):
            return old.key
        if old and written and not is_renamed and (written.indicator >= 0 or not place.name):
            ends = [span[0] for span in (written.anchor, written.tag) if span]
            key = self.syntax.text[old.start : min([old.value, *ends])].rstrip(b" ")
        elif place.name:
            key = _key(str(place.name[0]))
        elif block.kind == TOP:
            key = b"---" * (bool(len(block)) or value is not self._first_root)
        else:
            key = b"-" * block.style.is_lined
        tag = self.syntax.text[slice(*written.tag)] if written and written.tag else b""
        parts = key, anchor, value.tag.encode() if is_new else tag
        return b" ".join(filter(None, parts))

    def write(self, top: Value) -> Rope:
        self._first_root = top.child(0) if top.elements else None
        return super().write(top)

    def spell(self, value: Value, place: Place) -> Rope:
        old, block = place.old, place.block
        form = self.syntax.written[old.detail].style if old else Form.PLAIN
        key = self.key(value, place, is_new=True)
        is_flow = not block.style.is_lined or (
            form in (Form.FLOW_MAP, Form.FLOW_SEQ) and old and old.blocks and len(old.blocks[0])
        )
        if any(value.children()) and not is_flow:
            margin = place.margin + (b"  " if block.kind == ARRAY else self.syntax.step)
            margin *= block.kind != TOP
            start = b" " if key == b"-" else self.syntax.newline + margin if key else b""
            return [start, text_of(run(self._block(value, margin)))]
        text = value.string
        if text is None or value.tag or form == Form.PLAIN:
            spelled = text_of(run(self._flow(value)))
        elif form == Form.SINGLE and "\n" not in text and not re.search(_UNPRINTABLE, text):
            spelled = b"'%s'" % text.replace("'", "''").encode()
        elif form in (Form.LITERAL, Form.FOLDED) and old and _fits_literal(text):
            spelled = self._literal(text, old)
        else:
            spelled = _double_quoted(text) if form == Form.DOUBLE else _string(text)
        return b" " * bool(key) + spelled

    def _literal(self, text: str, old: Node) -> bytes:
        """A block scalar in place of another has the same indentation."""
        indent = re.search(rb"\n( +)\S", text_of(old.span))
        margin = indent[1] if indent else old.margin + self.syntax.step
        lines = [line and margin + line for line in text.removesuffix("\n").encode().split(b"\n")]
        return self.syntax.newline.join([b"|" if text.endswith("\n") else b"|-", *lines, b""])

    def _block(self, value: Value, margin: bytes) -> Call[Rope]:
        rope: list[Rope] = []
        newline = self.syntax.newline
        for name, child in value.children():
            rope += newline + margin if rope else b"", b"-" if name is None else _key(name)
            rope.append(f" {child.tag}".encode() * bool(child.tag))
            if not any(child.children()):
                rope += b" ", (yield self._flow(child))
                continue
            inner = margin + (b"  " if name is None else self.syntax.step)
            rope.append(b" " if name is None and not child.tag else newline + inner)
            rope.append((yield self._block(child, inner)))
        return rope

    def _flow(self, value: Value) -> Call[Rope]:
        """Spell a value on one line, without its own tag."""
        if value.kind not in (OBJECT, ARRAY):
            text = value.text().removeprefix(f"{value.tag} ")
            return (
                _NUMBERS.get(text, text).encode() if value.string is None else _string(value.string)
            )
        rope: list[Rope] = []
        for name, child in value.children():
            rope += b", " * bool(rope), b"" if name is None else _key(name) + b" "
            rope += f"{child.tag} ".encode() * bool(child.tag), (yield self._flow(child))
        return [b"{", rope, b"}"] if value.kind == OBJECT else [b"[", rope, b"]"]


def _key(name: str) -> bytes:
    typed = typed_key(name)
    return (_string(name) if typed is None else typed.encode()) + b":"


def _string(text: str) -> bytes:
    return text.encode() if re.fullmatch(_PLAIN, text) else _double_quoted(text)


def _double_quoted(text: str) -> bytes:
    spelled = quoted(text).decode()
    return re.sub(_UNPRINTABLE, lambda found: f"\\u{ord(found[0]):04x}", spelled).encode()


def _fits_literal(text: str) -> bool:
    is_regular = bool(text[:1].strip() and text.removesuffix("\n")[-1:].strip())
    return is_regular and not re.search(_UNPRINTABLE, text.replace("\t", ""))
