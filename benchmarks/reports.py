"""What the default report shows of real changes, and what a full diff costs."""

import json
import lzma
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lxml import etree

import fslp
from benchmarks.inputs import Inputs, older_revisions, real_files
from benchmarks.measuring import FSLP, Section, Target, mean_and_range, side_by_side, table
from benchmarks.shuffling import shuffled

_LIMIT = 100  # the command's default
_MOST_WORDS = 30
_EDITS = 25
_WORD = re.compile(r"\w+")


def section(inputs: Inputs) -> Section:
    parts = [_few_edits(inputs)]
    if real := real_files():
        parts[:0] = _real_pairs(real, inputs.scratch), _release(real, inputs)
    text = "\n\n".join(part.markdown for part in parts if part.markdown)
    return Section(f"## Reports\n\n{text}", [target for part in parts for target in part.targets])


@dataclass
class Tally:
    """How well the default report serves a set of pairs."""

    pairs: int = 0
    small: int = 0  # pairs in which B has at most _MOST_WORDS words that A lacks, and at least one
    values: int = 0  # changed values inside a record that some field identifies
    hiding: list[str] = field(default_factory=list)  # the small pairs whose report lacks a word
    unnamed: Counter[str] = field(default_factory=Counter)  # values without their record, by pair
    folded: Counter[str] = field(default_factory=Counter)  # values that are only counted, by pair

    @property
    def words_shown(self) -> float:
        return 100 * (1 - len(self.hiding) / self.small)

    @property
    def records_named(self) -> float:
        """The share among the values that the report lists."""
        return 100 * (1 - self.unnamed.total() / (self.values - self.folded.total()))

    @property
    def records_named_of_all(self) -> float:
        return 100 * (1 - (self.unnamed + self.folded).total() / self.values)


def tally_pairs(real: Path, scratch: Path) -> Tally:
    """Judge the report on each XML and JSON pair, with lxml and json as the readers."""
    tally = Tally()
    for old in older_revisions(real, scratch):
        new = old.with_stem("b")
        trees = _parsed(old), _parsed(new)
        if trees[0] is None or trees[1] is None:
            continue
        found = fslp.diff(old, new)
        report = found.report(limit=_LIMIT)
        tally.pairs += bool(found)
        fresh = _words(trees[1]) - _words(trees[0])
        if found and 0 < len(fresh) <= _MOST_WORDS:
            tally.small += 1
            # In a string, "\n" stands for a line break, and is no part of the next word.
            shown = _WORD.findall(report + re.sub(r"\\[nrt]", " ", report))
            tally.hiding += [old.parent.name] * bool(fresh.difference(shown))
        entries = re.split(r"\n(?=\S)", report)
        for change in found.changes:
            if change.op == "changed" and (names := _identifiers(trees[0], change.path)):
                tally.values += 1
                is_named = _is_named(change, names, entries)
                tally.unnamed[old.parent.name] += is_named is False
                tally.folded[old.parent.name] += is_named is None
    return tally


def _real_pairs(real: Path, scratch: Path) -> Section:
    tally = tally_pairs(real, scratch)
    rows = [
        [
            f"Pairs with 1 to {_MOST_WORDS} new words whose report shows them all",
            tally.small,
            f"{tally.words_shown:.1f}%",
        ],
        [
            "Listed changes of a value in a repeated record that identify the record",
            tally.values - tally.folded.total(),
            f"{tally.records_named:.1f}%",
        ],
        [
            f"The same, with those that {len(+tally.folded)} reports fold into a count",
            tally.values,
            f"{tally.records_named_of_all:.1f}%",
        ],
    ]
    text = (
        f"The default report on the {tally.pairs} differing XML and JSON pairs of "
        "`real/pairs.tar.xz`, which are successive revisions of real files. The reports were "
        "developed on these pairs. A new word is one that B has in a name or value and A lacks. A "
        "record is identified if its entry, or its line in an entry for a repeated edit, shows "
        "the value of a field that no sibling of the record shares."
    )
    targets = [
        Target("real pairs whose report shows every new word, %", tally.words_shown, 95),
        Target("listed values whose record is identified, %", tally.records_named, 95),
        Target(
            "listed and folded values whose record is identified, %", tally.records_named_of_all, 95
        ),
    ]
    return Section(f"{text}\n\n{table(['', 'Of', 'Share'], rows)}", targets)


def _parsed(file: Path) -> Any:
    try:
        if file.read_bytes().lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"<"):
            return etree.parse(file, etree.XMLParser(remove_comments=True, huge_tree=True))
        return json.loads(file.read_bytes(), parse_float=str, parse_int=str)
    except (ValueError, etree.XMLSyntaxError):
        return None


def _words(tree: Any) -> set[str]:
    texts = []
    if isinstance(tree, etree._ElementTree):
        for element in tree.iter(etree.Element):
            names = [etree.QName(name).localname for name in (element.tag, *element.attrib)]
            texts += [*names, *element.attrib.values(), element.text or "", element.tail or ""]
        return set(_WORD.findall(" ".join(texts)))
    pending = [tree]
    while pending:
        value = pending.pop()
        if isinstance(value, dict):
            pending += [*value, *value.values()]
        elif isinstance(value, list):
            pending += value
        else:
            texts.append(value if isinstance(value, str) else json.dumps(value))
    return set(_WORD.findall(" ".join(texts)))


def _identifiers(tree: Any, path: str) -> list[str]:
    """The values that only the innermost repeated record around `path` has among its siblings."""
    records = list(
        _xml_records(tree, path)
        if isinstance(tree, etree._ElementTree)
        else _json_records(tree, path)
    )
    if not records:
        return []
    own, siblings = records[-1]
    counts = Counter(item for fields in siblings for item in fields.items())
    return [value for name, value in own.items() if counts[name, value] == 1 and value.strip()]


Fields = dict[str, str]


def _xml_records(tree: Any, path: str) -> Iterator[tuple[Fields, list[Fields]]]:
    def fields(element: Any, above: str = "") -> Fields:
        found = {f"{above}@{name}": value for name, value in element.attrib.items()}
        counts = Counter(child.tag for child in element)
        for child in element.iterchildren(etree.Element):
            if counts[child.tag] == 1 and above.count("\n") < 2:
                found[above + child.tag] = child.text or ""
                found |= fields(child, f"{above}{child.tag}\n")
        return found

    element = tree.getroot()
    for name, position in re.findall(r"/([\w.-]+)(?:\[(\d+)\])?(?=/|$)", path.split("/@")[0])[1:]:
        siblings = element.findall("{*}" + name)
        parent, element = element, siblings[int(position or 1) - 1]
        if parent.tag == "dict" and name != "key":
            keys = [{"key": key.text or ""} for key in parent.findall("key")]
            yield {"key": element.getprevious().text or ""}, keys
        elif len(siblings) > 1 and fields(element):
            yield fields(element), [fields(sibling) for sibling in siblings]


def _json_records(value: Any, path: str) -> Iterator[tuple[Fields, list[Fields]]]:
    def fields(record: Any, above: str = "") -> Fields:
        found = {}
        for name, member in record.items() if isinstance(record, dict) else ():
            if isinstance(member, str):
                found[above + name] = member
            elif above.count("\n") < 2:
                found |= fields(member, f"{above}{name}\n")
        return found

    for name, index, quoted in re.findall(r"\.(\w+)|\[(\d+)\]|\['((?:[^'\\]|\\.)*)'\]", path):
        if index and len(value) > 1 and isinstance(value[int(index)], dict):
            yield fields(value[int(index)]), [fields(sibling) for sibling in value]
        quoted = json.loads('"' + quoted.replace("\\'", "'").replace('"', '\\"') + '"')
        value = value[int(index) if index else name or quoted]


def _is_named(change: fslp.Change, identifiers: list[str], entries: list[str]) -> bool | None:
    """Whether the report shows an identifier with the change. None if it only counts that."""
    starts = [json.dumps(value, ensure_ascii=False)[1:-1][:40] for value in identifiers]
    for entry in entries:
        heading, *lines = entry.split("\n")
        values = [line for line in lines if line.startswith(("  -", "  +", "  ~"))]
        for line in (heading, *lines):
            place = re.sub(r"(?<=[/@])[\w.-]+:", "", line.partition("  (")[0])
            if place.endswith(f" {change.path}") or line.partition("  (")[0].endswith(change.path):
                return any(start in "\n".join([line, *values]) for start in starts)
        _, _, listed = entry.partition("in the records with ")
        if listed and str(change.new) in "".join(values):
            return any(re.search(rf"\b{re.escape(start)}\b", listed) for start in starts)
    return None


def _release(real: Path, inputs: Inputs) -> Section:
    new = next((file for file in inputs.files if file.name == "browser-compat.json"), None)
    if not new:
        return Section("")
    old = lzma.decompress((real / "browser-compat-8.1.8.json.xz").read_bytes())
    found = fslp.diff(old, new)
    lines = found.report("summary").splitlines()
    counted = sum(int(match[1]) for line in lines if (match := re.match(r" *(\d+) \w+ ", line)))
    assert counted == len(found.changes)
    text = (
        f"The summary of the {counted:,} changes between two releases of browser-compat has "
        f"{len(lines)} lines."
    )
    return Section(text, [Target("lines of the browser-compat summary", len(lines), at_most=80)])


def _few_edits(inputs: Inputs) -> Section:
    ratios = []
    for file in inputs.large:
        command = "diff", "--ignore-order", file, shuffled(file, inputs.scratch, _EDITS)
        verdict, full = side_by_side((FSLP, *command, "-q"), (FSLP, *command), status=[1])
        ratios.append(full.seconds / verdict.seconds)
    text = (
        f"The text report on a large file and a shuffled copy with {_EDITS} edits takes "
        f"{mean_and_range(ratios)} times as long as the verdict."
    )
    targets = [Target("a few edits: times the verdict's time, at worst", max(ratios), at_most=3)]
    return Section(text, targets)
