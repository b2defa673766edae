"""Queries that test one value, beside pugixml and DuckDB, and validation beside xmllint."""

import json
import re
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from subprocess import DEVNULL, run
from typing import Any, NamedTuple

from lxml import etree

from benchmarks.inputs import Inputs
from benchmarks.measuring import (
    FSLP,
    MB,
    Run,
    Section,
    Target,
    mean_and_range,
    measure,
    side_by_side,
    table,
)

_SIZE = 95 * MB  # of an enlarged file, at least
_MOST_MEGABYTES = 128

_PUGIXML = """
import sys
from pugixml import pugi
document = pugi.XMLDocument()
assert document.load_file(sys.argv[1])
print(len(document.select_nodes(sys.argv[2])))
"""
_DUCKDB = """
import sys, duckdb
database = duckdb.connect(config={"autoinstall_known_extensions": False})
print(database.sql(sys.argv[1]).fetchall()[0][0])
"""

Command = Sequence[str | Path]


class _Question(NamedTuple):
    path: str
    condition: str | None = None  # the same in SQL, if the file is an array of records


def section(inputs: Inputs) -> Section:
    questions = {file: question for file in inputs.large if (question := _question(file))}
    rows: list[list[object]] = []
    targets: list[Target] = []
    leads = []
    for file, question in questions.items():
        raw = inputs.enlarged(file, inputs.copies_for(file, _SIZE))
        ours = _commands(raw, _archive_of(raw, inputs), question.path)
        peer = _peer(raw, question, inputs)
        _check_answers([ours["archive"], ours["raw"], *peer], inputs.scratch / "answer")
        # The commands that have a target against the peer take turns with it.
        timed = ["archive"] if raw.suffix != ".xml" else ["archive", "raw", "first"]
        turns = side_by_side(*(ours[what] for what in timed), *peer)
        runs = dict(zip([*timed, "peer"], turns, strict=False))
        runs |= {what: measure(*command) for what, command in ours.items() if what not in runs}
        cells = [runs.get(what, "") for what in (*ours, "peer")]
        rows.append([file.name, f"`{question.path}`", *cells])
        targets += _targets(file.name, question, runs)
        if peer:
            leads.append(runs["peer"].seconds / runs["archive"].seconds)
    headings = ["File", "Query", "Archive", "Archive, printed", "Raw", "Raw, first match", "Peer"]
    text = (
        "Each file is enlarged to about 100 MB, and the query looks for the last value of its "
        "commonest field. fslp counts the matches, unless the heading says otherwise. The peer "
        "counts them too, from Python: pugixml in the raw XML, and DuckDB in the Parquet file of "
        "JSON records."
    )
    if leads:
        text += f" From the archive, fslp is {mean_and_range(leads)} times as fast as the peer."
    parts = ["## Queries", text, table(headings, rows, left=2)]
    parts += _huge(inputs, questions, targets) + _validation(inputs, targets)
    return Section("\n\n".join(parts), targets)


def _commands(raw: Path, archive: Path, path: str) -> dict[str, Command]:
    return {
        "archive": [FSLP, "query", archive, path, "--count"],
        "printed": [FSLP, "query", archive, path],
        "raw": [FSLP, "query", raw, path, "--count"],
        "first": [FSLP, "query", raw, path, "--limit", "1"],
    }


def _archive_of(raw: Path, inputs: Inputs) -> Path:
    archive = inputs.scratch / "queried.fslp"
    run([FSLP, "compress", "-f", raw, "-o", archive], check=True)
    return archive


def _peer(raw: Path, question: _Question, inputs: Inputs) -> list[Command]:
    """Return the peer's command, or nothing for JSON that is no table."""
    if raw.suffix == ".xml":
        return [[sys.executable, "-c", _PUGIXML, raw, question.path]]
    if not question.condition:
        return []
    import duckdb

    parquet = inputs.scratch / "queried.parquet"
    database = duckdb.connect(config={"autoinstall_known_extensions": False})
    database.sql(f"copy (from read_json({_quoted(raw)})) to {_quoted(parquet)}")
    counting = f"select count(*) from {_quoted(parquet)} where {question.condition}"
    return [[sys.executable, "-c", _DUCKDB, counting]]


def _quoted(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def _check_answers(commands: Sequence[Command], output: Path) -> None:
    answers = set()
    for command in commands:
        with output.open("wb") as file:
            run(command, stdout=file, check=True)
        answers.add(int(output.read_text()))
    assert len(answers) == 1, (commands, answers)


def _targets(name: str, question: _Question, runs: dict[str, Run]) -> list[Target]:
    if not (peer := runs.get("peer")):
        return []
    lead = peer.seconds / runs["archive"].seconds
    if question.condition:
        return [Target(f"query on {name}'s archive: times as fast as DuckDB", lead, 1)]
    whole, first = (runs[what].seconds / peer.seconds for what in ("raw", "first"))
    return [
        Target(f"query on {name}'s archive: times as fast as pugixml", lead, 3),
        Target(f"query on raw {name}: part of pugixml's time", whole, at_most=1.5),
        Target(f"first match in raw {name}: part of pugixml's time", first, at_most=0.2),
    ]


def _huge(inputs: Inputs, questions: dict[Path, _Question], targets: list[Target]) -> list[str]:
    """Measure the memory of the query on the largest XML file, enlarged much further."""
    file = inputs.largest(".xml")
    if file not in questions:
        return []
    raw = inputs.enlarged(file, inputs.copies_for(file, inputs.huge))
    size = f"{raw.stat().st_size / MB:,.0f} MB"
    commands = _commands(raw, _archive_of(raw, inputs), questions[file].path)
    runs = {what: measure(*command) for what, command in commands.items()}
    inputs.discard(raw)
    peak = max(found.megabytes for found in runs.values())
    targets.append(Target(f"query on {size} of {file.name}: MB", peak, at_most=_MOST_MEGABYTES))
    return [
        f"Enlarged to {size}, {file.name} takes {runs['archive']} from its archive, "
        f"{runs['printed']} with the matches printed, and {runs['raw']} raw."
    ]


def _validation(inputs: Inputs, targets: list[Target]) -> list[str]:
    lines = []
    for file in inputs.large:
        xmllint: Command = ["xmllint", "--huge", "--valid", "--noout", file]
        if file.suffix == ".xml" and run(xmllint, stderr=DEVNULL, check=False).returncode == 0:
            ours, peer = side_by_side([FSLP, "validate", _archive_of(file, inputs)], xmllint)
            lead = peer.seconds / ours.seconds
            targets.append(Target(f"validation of {file.name}: times as fast as xmllint", lead, 1))
            lines.append(
                f"`fslp validate` takes {ours} on the archive of {file.name}, and "
                f"`xmllint --valid` takes {peer} on the file."
            )
    return lines


def _question(file: Path) -> _Question | None:
    return _xml_question(file) if file.suffix == ".xml" else _json_question(file)


def _xml_question(file: Path) -> _Question | None:
    fields = []
    for element in etree.parse(file, etree.XMLParser(huge_tree=True)).iter("*"):
        tag = "*" if "{" in element.tag else element.tag
        fields += [(f"//{tag}[@{name!s}", str(value)) for name, value in element.items()]
        if tag != "*" and not len(element):
            fields.append((f"//{tag}[.", element.text or ""))
    plain = [(field, value) for field, value in fields if "{" not in field and _is_plain(value)]
    return _Question("{}='{}']".format(*_commonest(plain))) if plain else None


def _json_question(file: Path) -> _Question | None:
    def names(members: dict[str, Any]) -> list[str]:
        scalars = [it for it in members.items() if isinstance(it[1], str | int)]
        fields.extend(it for it in scalars if it[0].isidentifier() and _is_plain(str(it[1])))
        return [*members]

    fields: list[tuple[str, Any]] = []
    top = json.loads(file.read_bytes(), object_hook=names)
    if not fields:
        return None
    name, value = _commonest(fields)
    test = f"[?@.{name}=={json.dumps(value)}]"
    if not (top and isinstance(top[0], list) and name in top[0]):
        return _Question(f"$..{test}")
    literal = _quoted(value) if isinstance(value, str) else json.dumps(value)
    return _Question(f"${test}", f'"{name}" = {literal}')


def _is_plain(value: str) -> bool:
    return bool(re.fullmatch(r"[\w .-]{1,20}", value))


def _commonest(fields: list[tuple[str, Any]]) -> tuple[str, Any]:
    [(field, _)] = Counter(field for field, _ in fields).most_common(1)
    return field, dict(fields)[field]
