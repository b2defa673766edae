"""Queries and validation on an archive, beside xmllint and jq on the raw file."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from subprocess import DEVNULL, run
from typing import Any, NamedTuple

from lxml import etree

from benchmarks.inputs import Inputs
from benchmarks.measuring import FSLP, Section, Target, measure, side_by_side, table

_PEER_SECONDS = 90
_XPATH_FAILED = 10  # xmllint holds at most ten million nodes in a set
_OF_NAMES = {"kanjidic2.xml": "//character[misc/grade]//reading"}


class _Job(NamedTuple):
    what: str
    ours: list[str]  # the command, and what follows the file
    peer: list[str]  # what precedes the file
    lead: float
    memory: float | None = None  # the most that we may take, as a part of the peer's


def section(inputs: Inputs) -> Section:
    rows, targets = [], []
    for file in inputs.large:
        jobs = list(_xml_jobs(file) if file.suffix == ".xml" else _json_jobs(file))
        leads: dict[str, float] = {}
        times: dict[str, float] = {}
        for raw in file, inputs.enlarged(file, 10):
            archive = inputs.scratch / "queried.fslp"
            run([FSLP, "compress", "-f", raw, "-o", archive], check=True)
            for job in jobs:
                answers = inputs.scratch / "ours.txt", inputs.scratch / "peer.txt"
                command: list[str | Path] = [FSLP, job.ours[0], archive, *job.ours[1:]]
                ours = measure(*command, output=answers[0])
                allowed = [0] if raw == file else [0, _XPATH_FAILED]
                peer = measure(
                    *job.peer, raw, output=answers[1], status=allowed, limit=_PEER_SECONDS
                )
                gave_up = job.ours[0] == "query" and not answers[1].read_text()
                if job.ours[0] == "query" and not gave_up:
                    counts = [float(answer.read_text()) for answer in answers]
                    # xmllint rounds to six digits.
                    assert abs(counts[0] - counts[1]) <= counts[0] // 10**5, job
                if raw == file:
                    ours, peer = side_by_side(command, [*job.peer, raw])
                lead = (10 * times[job.what] if gave_up else peer.seconds) / ours.seconds
                times[job.what] = peer.seconds
                name = file.name if raw == file else f"{file.name}, tenfold"
                shown = "validate" if job.ours[0] == "validate" else f"`{job.ours[1]}`"
                rows.append([name, shown, ours, "gives up" if gave_up else peer, f"{lead:.1f}"])
                what = f"{job.what} on {name}"
                wanted = round(leads.get(job.what, job.lead), 1)
                targets.append(Target(f"{what}: times as fast as {job.peer[0]}", lead, wanted))
                leads[job.what] = max(lead, job.lead)
                if job.memory and raw == file:
                    part = ours.megabytes / peer.megabytes
                    targets.append(Target(f"{what}: part of its memory", part, at_most=job.memory))
    text = (
        "`fslp query --count` and `fslp validate` on the default archive. The peer reads the raw "
        "file: `xmllint --xpath`, `xmllint --valid` or jq. The query on values looks for the last "
        "value of the commonest field. On the original the two take three turns. On the tenfold "
        "file the target is the lead on the original; where the peer gives up there, it is charged "
        "ten times its time on the original."
    )
    headings = ["File", "Job", "fslp", "Peer", "Times as fast"]
    return Section(f"## Queries\n\n{text}\n\n{table(headings, rows, left=2)}", targets)


def _xml_jobs(file: Path) -> Iterator[_Job]:
    def job(what: str, path: str, lead: float, memory: float | None = None) -> _Job:
        peer = ["xmllint", "--huge", "--xpath", f"count({path})"]
        return _Job(what, ["query", path, "--count"], peer, lead, memory)

    if file.name in _OF_NAMES:
        yield job("query on names", _OF_NAMES[file.name], 5, 0.33)
    fields = []
    for element in etree.parse(file, etree.XMLParser(huge_tree=True)).iter("*"):
        tag = "*" if "{" in element.tag else element.tag
        fields += [(f"//{tag}[@{name!s}", str(value)) for name, value in element.items()]
        if tag != "*" and not len(element):
            fields.append((f"//{tag}[.", element.text or ""))
    plain = [(field, value) for field, value in fields if "{" not in field and _is_plain(value)]
    if plain:
        yield job("query on values", "{}='{}']".format(*_commonest(plain)), 3)
    valid = ["xmllint", "--huge", "--valid", "--noout"]
    if run([*valid, file], stderr=DEVNULL, check=False).returncode == 0:
        yield _Job("validation", ["validate"], valid, 1)


def _json_jobs(file: Path) -> Iterator[_Job]:
    def names(members: dict[str, Any]) -> list[str]:
        scalars = [it for it in members.items() if isinstance(it[1], str | int)]
        fields.extend(it for it in scalars if it[0].isidentifier() and _is_plain(str(it[1])))
        return [*members]

    fields: list[tuple[str, Any]] = []
    top = json.loads(file.read_bytes(), object_hook=names)
    if not fields:
        return
    name, value = _commonest(fields)
    test = f".{name}=={json.dumps(value)}"
    is_flat = top and isinstance(top[0], list) and name in top[0]
    ours, peer = ("$", ".[]") if is_flat else ("$..", "..|objects")
    counted = ["jq", f"[{peer}|select({test})]|length"]
    yield _Job("query on values", ["query", f"{ours}[?@{test}]", "--count"], counted, 3)


def _is_plain(value: str) -> bool:
    return bool(re.fullmatch(r"[\w .-]{1,20}", value))


def _commonest(fields: list[tuple[str, Any]]) -> tuple[str, Any]:
    [(field, _)] = Counter(field for field, _ in fields).most_common(1)
    return field, dict(fields)[field]
