"""New JSON, laid out as its neighbours are."""

from __future__ import annotations

import json

from fslp.errors import Error
from fslp.formats.tags import is_plain
from fslp.io.decoding import UTF8
from fslp.kinds import ARRAY, OBJECT
from fslp.merging.calls import Call, run
from fslp.merging.patches.values import Value
from fslp.merging.patches.writer import Place, Writer
from fslp.merging.ropes import Rope, text_of
from fslp.merging.syntax.json import JsonSyntax
from fslp.merging.syntax.layout import Frame
from fslp.merging.syntax.nodes import TOP, Block


def quoted(text: str) -> bytes:
    """Return a JSON string. Only what must be is escaped."""
    return json.dumps(text, ensure_ascii=False).encode(UTF8, "backslashreplace")


class JsonWriter(Writer):
    syntax: JsonSyntax

    def key(self, value: Value, place: Place, *, is_new: bool) -> bytes:
        old, block = place.old, place.block
        if not place.name:
            return b""
        name = str(place.name[0])
        if old and old.data.name == name:
            return old.key
        if not (old and old.key) and len(block):
            old = block.child(len(block) - 1)
        if old and old.key and (old is place.old or not self.syntax.comments(old.key)):
            return self.syntax.renamed(old.key, quoted(name))
        return quoted(name) + b":" + self.syntax.space_after_comma

    def can_move(self, origin: Block, target: Block) -> bool:
        return target.kind != TOP and (target.frame.is_tall or not origin.frame.is_tall)

    def frame(self, value: Value, block: Block, place: Place | None) -> Frame:
        """An empty container opens up for its first child, if its parent is laid out in lines."""
        frame = block.frame
        is_bare = not (len(block) or frame.head or frame.tail)
        if is_bare and place and self._is_tall(place) and any(value.children()):
            return frame._replace(
                head=frame.newline, tail=block.margin, is_tall=True, ends_line=True
            )
        return frame

    def _is_tall(self, place: Place) -> bool:
        """Tell whether a container here takes several lines, as the nearest one does."""
        block = place.block
        if block.kind == TOP and self.syntax.source.format.name == "jsonl":
            return False
        last = [block.child(len(block) - 1)] if len(block) else []
        for model in (place.old, *last):
            if model and model.blocks and len(model.blocks[0]):
                return model.blocks[0].frame.is_tall
        return place.frame.is_tall and block.kind != TOP

    def spell(self, value: Value, place: Place) -> Rope:
        if not is_plain(value.text()):
            raise Error("JSON cannot hold a tag, or a key that is not a string")
        is_tall = value.kind in (OBJECT, ARRAY) and self._is_tall(place)
        return text_of(run(self._spelled(value, place.margin if is_tall else None)))

    def _spelled(self, value: Value, margin: bytes | None) -> Call[Rope]:
        """With no margin, the value takes one line."""
        if not (children := list(value.children())):
            return value.text().encode(UTF8, "backslashreplace")
        space, newline = self.syntax.space_after_comma, self.syntax.newline
        inner = None if margin is None else margin + self.syntax.step
        rope: list[Rope] = [b"{" if value.kind == OBJECT else b"["]
        for number, (name, child) in enumerate(children):
            gap = space * bool(number) if inner is None else newline + inner
            key = b"" if name is None else quoted(name) + b":" + space
            rope += b"," * bool(number) + gap + key, (yield self._spelled(child, inner))
        rope.append(b"" if margin is None else newline + margin)
        return [*rope, b"}" if value.kind == OBJECT else b"]"]
