"""An RFC 5261 patch that makes the old XML document equal to the new one, under the laws.

The deepest edits come first, and siblings from last to first, so that every selector can use the
old document's positions. A node that moves or is renamed is removed and added.
"""

from __future__ import annotations

import re
from array import array
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from fslp.compare.edits import Edits, node_of
from fslp.errors import Error
from fslp.kinds import ATTRIBUTE, COMMENT, ELEMENT, TEXT, XML_NAMESPACE
from fslp.laws.laws import Laws
from fslp.native.compare import Edit, Node, Op
from fslp.native.laws import ASSOCIATIVE, IDEMPOTENT, UNORDERED
from fslp.native.spans import child_columns, key_hash

_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"}
_IN_ATTRIBUTES = _ESCAPES | {"\n": "&#10;", "\t": "&#9;"}
_MARKS = "[\ufffe\uffff]"  # in a value: a resolved QName, or an entity that was not read


class _Selector(NamedTuple):
    above: _Selector | None
    step: str

    def __str__(self) -> str:
        steps, selector = [], self
        while selector.above:
            steps.append(selector.step)
            selector = selector.above
        return "".join(reversed(steps))


class _Operation(NamedTuple):
    name: str
    selector: _Selector
    content: str = ""
    setting: str = ""


def xml_patch_report(
    edits: Edits | None, laws: Laws, *, whole: bool, guarded: bool
) -> Iterator[str]:
    """With `whole` the root is replaced. If `guarded`, selectors test the old values."""
    if laws.ignore_namespaces:
        raise Error("there is no patch under --ignore-namespaces; try --report json")
    patch = edits and _Patch(edits, laws, guarded)
    lines = []
    for name, selector, content, setting in patch.operations(whole) if patch else ():
        tag = f'{name} sel="{_escaped(str(selector), _IN_ATTRIBUTES)}"{setting}'
        lines.append(f"  <{tag}>{content}</{name}>\n" if content else f"  <{tag}/>\n")
    declarations = "".join(
        f' xmlns:{prefix}="{_escaped(space, _IN_ATTRIBUTES)}"'
        for space, prefix in (patch.prefixes.items() if patch else ())
        if prefix != "xml"
    )
    return iter([f"<diff{declarations}>\n", *lines, "</diff>\n"])


class _Patch:
    def __init__(self, edits: Edits, laws: Laws, guarded: bool) -> None:
        self.edits, self.laws, self._guarded = edits, laws, guarded
        self._old, self._new = edits.old.tape, edits.new.tape
        self.prefixes = {XML_NAMESPACE: "xml"}
        self._entered: list[tuple[Edit, _Selector]] = []

    def operations(self, whole: bool) -> list[_Operation]:
        groups = [list(self._at_top(whole))]
        while self._entered:
            groups.append(list(self._at(*self._entered.pop())))
        return [operation for group in reversed(groups) for operation in group]

    def name(self, node: Node) -> str:
        """Return a node's name with a prefix that the patch declares."""
        if node.space and node.space not in self.prefixes:
            prefix = node.prefix or "n"
            while prefix in self.prefixes.values():
                prefix += "_"
            self.prefixes[node.space] = prefix
        return f"{self.prefixes[node.space]}:{node.name}" if node.space else node.name or ""

    def _at_top(self, whole: bool) -> Iterator[_Operation]:
        top = _Selector(None, "")
        old, new = (tape.children(tape.end) for tape in (self._old, self._new))
        before, after = (next(n for n in nodes if n.kind == ELEMENT) for nodes in (old, new))
        root = _Selector(top, f"/{self.name(before)}")
        edits = self.edits.top.children
        # Comments and instructions around the root are few, so they are all written anew.
        outlines = [[n.kind != ELEMENT and n.digest for n in nodes] for nodes in (old, new)]
        if outlines[0] != outlines[1]:
            for node in (node for node in reversed(old) if node.kind != ELEMENT):
                yield _Operation("remove", _Selector(top, f"/{_test(node)}[{node.ordinal}]"))
            for side, nodes in ("before", new[: after.index]), ("after", new[after.index + 1 :]):
                if content := "".join(self._new.spelling(node.ref) for node in nodes):
                    yield _Operation("add", root, content, f' pos="{side}"')
        inside = next((e for e in edits if e.ref(False) == before.ref), None)
        if inside and inside.op == Op.ENTERED and not (whole or inside.is_renamed):
            self._entered.append((inside, root))
        elif whole or before.digest != after.digest:
            yield _Operation("replace", root, self._new.spelling(after.ref))

    def _at(self, visit: Edit, here: _Selector) -> Iterator[_Operation]:
        attributes, children = list[Edit](), list[Edit]()
        for edit in visit.children:
            node = edit.old or node_of(edit, True)
            (attributes if node.kind == ATTRIBUTE else children).append(edit)
        content = _Content(self, visit, here, children)
        if not (content.is_addressable and all(map(_is_plain_attribute, attributes))):
            yield _Operation("replace", here, self._new.spelling(visit.ref(True)))
            return
        for edit in attributes:
            yield from self._attribute(edit, here)
        if content.text:
            yield self._text(content.text, here)
            return
        for edit in children:
            if _stays(edit) and edit.op == Op.ENTERED:
                self._entered.append((edit, content.selector(node_of(edit, False))))
        yield from content.operations()

    def _attribute(self, edit: Edit, here: _Selector) -> Iterator[_Operation]:
        old, new = edit.old, edit.new
        value = _escaped(new.text, _ESCAPES) if new else ""
        if old:
            target = _Selector(self._tested(here, f"@{self.name(old)}", old), f"/@{self.name(old)}")
            is_kept = new and not edit.is_renamed
            yield _Operation("replace", target, value) if is_kept else _Operation("remove", target)
        if new and (edit.is_renamed or not old):
            yield _Operation("add", here, value, f' type="@{self.name(new)}"')

    def _text(self, edit: Edit, here: _Selector) -> _Operation:
        text = self._new.spelling(edit.ref(True)) if edit.new else ""
        if not edit.old:
            return _Operation("add", here, text)
        target = _Selector(self._tested(here, ".", edit.old), "/text()")
        return _Operation("replace" if text else "remove", target, text)

    def _tested(self, here: _Selector, field: str, old: Node) -> _Selector:
        test = self.predicate(field, old) if self._guarded else None
        return _Selector(here, test) if test else here

    def predicate(self, field: str, value: Node) -> str | None:
        """Return the test that a field has a value, if a selector can spell that."""
        text = value.text
        quote = next((quote for quote in "'\"" if quote not in text), None)
        is_exact = value.kind == ATTRIBUTE or self.laws.whitespace != "collapse"
        if not (quote and is_exact) or re.search(_MARKS, value.value):
            return None
        return f"[{field}={quote}{text}{quote}]"


class _Content:
    """The children of one element that has changed."""

    def __init__(self, patch: _Patch, visit: Edit, here: _Selector, edits: list[Edit]) -> None:
        self._patch, self._visit, self._here, self._edits = patch, visit, here, edits
        self._old, self._new = patch.edits.old.tape, patch.edits.new.tape
        self._parent, self._keys = node_of(visit, False), self._lasting_keys()
        self._refs = array("Q", child_columns(self._old, self._parent.ref)[0])
        # What is added further on, by the time that a child is selected.
        self._added: set[tuple[str | None, int]] = set()
        self._added_names: set[str | None] = set()
        self._spots: dict[tuple[int, str | None], Node] = {}
        old, new = self._parent, node_of(visit, True)
        count = len(child_columns(self._new, new.ref)[0]) // self._refs.itemsize
        first = edits[0] if edits else None
        nodes = [node for node in (first.old, first.new) if node] if first else []
        is_one_text = len(edits) == 1 and max(len(self._refs), count) == 1
        is_one_text &= all(
            n.kind == TEXT and not n.ambiguous and bool(n.value.strip()) for n in nodes
        )
        self.text = first if is_one_text and not old.drops_blanks else None
        is_between_tags = count and new.drops_blanks and (old.drops_blanks or not old.width)
        are_entries = visit.has_entries and old.marks & UNORDERED
        self.is_addressable = not (old.marks | new.marks) & (ASSOCIATIVE | IDEMPOTENT) and bool(
            self.text or all(map(_stays, edits)) or (is_between_tags and not are_entries)
        )

    def _lasting_keys(self) -> dict[str | None, tuple[str, ...]]:
        """Return the keys that tell all records of a name apart, before and after each edit."""
        keys: dict[str | None, tuple[str, ...]] = {}
        tapes, parents = (self._old, self._new), (self._visit.ref(False), self._visit.ref(True))
        for edit in self._edits:
            if (node := edit.old or node_of(edit, True)).kind != ELEMENT:
                continue
            if node.name not in keys:
                fields = self._patch.edits.key_of(edit)
                is_key = fields and all(
                    tape.is_key(parent, node.name or "", fields)
                    for tape, parent in zip(tapes, parents, strict=True)
                )
                keys[node.name] = fields if is_key else ()
            if keys[node.name] and edit.op == Op.ENTERED:
                old, new = (key_hash(tapes[s], edit.ref(s), keys[node.name]) for s in (False, True))
                keys[node.name] *= old == new
        return keys

    def _identity(self, node: Node, is_new: bool) -> tuple[str | None, int]:
        fields = self._keys.get(node.name) if node.kind == ELEMENT else None
        tape = self._new if is_new else self._old
        return node.name, key_hash(tape, node.ref, fields) if fields else 0

    def selector(self, node: Node) -> _Selector:
        test = self._patch.name(node) if node.kind == ELEMENT else _test(node)
        if node.kind == ELEMENT and (key := self._key_test(node)):
            has_copy = self._identity(node, False) in self._added
            return _Selector(self._here, f"/{test}{key}{'[1]' * has_copy}")
        if (node.kind, node.name) not in self._spots:
            spot = self._old.child_at(self._parent.ref, node.ref - 1)
            self._spots[node.kind, node.name] = spot or node
        spot, position = self._spots[node.kind, node.name], node.ordinal
        if spot.shares_local_name:
            earlier = map(self._old.node, self._refs[: bisect_right(self._refs, node.ref)])
            position -= sum(n.name == node.name and n.space != node.space for n in earlier)
        is_alone = not spot.ambiguous and node.name not in self._added_names
        return _Selector(self._here, f"/{test}" if is_alone else f"/{test}[{position}]")

    def _key_test(self, record: Node) -> str | None:
        tests = []
        for field in self._keys.get(record.name, ()):
            is_attribute, name = field.startswith("@"), field.lstrip("@").rpartition(":")[2]
            holders = [
                node
                for node in self._old.children(record.ref)
                if node.name == name and node.kind == (ATTRIBUTE if is_attribute else ELEMENT)
            ]
            value = self._old.field(record.ref, field)
            if len(holders) != 1 or not value or value.kind not in (ATTRIBUTE, TEXT):
                return None
            tests.append(
                self._patch.predicate("@" * is_attribute + self._patch.name(holders[0]), value)
            )
        return None if None in tests else "".join(map(str, tests))

    def _one_sided(self, is_new: bool) -> list[Node]:
        """Return the children to remove, or those to add, in their order."""
        tape, nodes = self._new if is_new else self._old, {}
        for change in (edit for edit in self._edits if not _stays(edit)):
            for edit in [change, *change.content] if change.op == Op.WRAPPER else [change]:
                if edit.ref(is_new) and edit.above(is_new) == self._visit:
                    node = node_of(edit, is_new)
                    nodes[node.index] = node
            # In a property list, a key moves with its value, and has no edit of its own.
            if self._visit.has_entries and change.is_reordered and node.index % 2:
                key = tape.child_at(self._visit.ref(is_new), tape.entry_key(node.ref) - 1)
                nodes.update({key.index: key} if key else {})
        return [nodes[index] for index in sorted(nodes)]

    def operations(self) -> Iterator[_Operation]:
        gone, fresh = self._one_sided(False), self._one_sided(True)
        # For each child that leaves, how many of those before it stay.
        kept_before = [node.index - number for number, node in enumerate(gone)]
        arrivals = defaultdict[int, list[Node]](list)  # by the old index of the child before them
        for number, node in enumerate(fresh):
            rank = node.index - number - 1
            index = rank + bisect_right(kept_before, rank)
            arrivals[len(self._refs) - 1 if self._parent.marks & UNORDERED else index].append(node)
        leaving = {node.index: node for node in gone}
        for index in sorted(arrivals.keys() | leaving.keys(), reverse=True):
            if nodes := arrivals.get(index):
                content = "".join(self._indentation(n) + self._new.spelling(n.ref) for n in nodes)
                if index < 0:
                    yield _Operation("add", self._here, content, ' pos="prepend"')
                else:
                    anchor = self._old.node(self._refs[index])
                    yield _Operation("add", self.selector(anchor), content, ' pos="after"')
                self._added.update(self._identity(node, True) for node in nodes)
                self._added_names.update(node.name for node in nodes)
            if old := leaving.get(index):
                is_indented = (
                    old.start > self._parent.start and self._old.node(old.start).kind == TEXT
                )
                is_seen = not (self._patch.laws.ignore or self._patch.laws.ignore_empty)
                selector = self.selector(old)
                yield _Operation("remove", selector, "", ' ws="before"' * (is_indented and is_seen))

    def _indentation(self, node: Node) -> str:
        """On a tape, the white space before a node ends where that node starts."""
        is_first = node.start == node_of(self._visit, True).start
        blank = None if is_first else self._new.node(node.start)
        if not blank or blank.kind != TEXT or "\n" not in blank.value:
            return ""
        return blank.value[blank.value.rindex("\n") :]


def _stays(edit: Edit) -> bool:
    return edit.op in (Op.KEPT, Op.ENTERED) and not (edit.is_reordered or edit.is_renamed)


def _is_plain_attribute(edit: Edit) -> bool:
    """The others change how their element is read, or need a declaration."""
    return not any(
        re.search(_MARKS, node.space + node.value)
        or (node.space, node.name) == (XML_NAMESPACE, "space")
        for node in (edit.old, edit.new)
        if node
    )


def _test(node: Node) -> str:
    return "comment()" if node.kind == COMMENT else f"processing-instruction('{node.name}')"


def _escaped(text: str, escapes: dict[str, str]) -> str:
    return text.translate({ord(character): name for character, name in escapes.items()})
