"""The page of results: the method, the targets, and then the sections."""

import os
import platform
import re
import shutil
import subprocess
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from benchmarks.inputs import Inputs
from benchmarks.measuring import MB, Section, Target, table

_PACKAGES = (
    "lxml",
    "deepdiff",
    "deepdiff-rs",
    "xmldiff",
    "pyppmd",
    "hdiffpatch",
    "pugixml",
    "duckdb",
    "DendroPy",
    "PyYAML",
)
_COMMANDS = ("xz", "zstd", "jq", "xmllint")

_METHOD = """\
# Benchmarks

`make benchmark FILES=folder` writes this page from the XML and JSON files in that folder. It
installs fslp as a user would, and needs Linux, two cores, {commands}, the headers of
pugixml, simdjson and xxHash, and about 15 GB in `TMPDIR`. `FSLP_TEST_DATA` names the real revisions
([Development](internals/development.md#tests)).

Times are wall-clock times of whole processes, with the files in the page cache: the mean of up to
fifteen runs that alternate with the peer's, or the one run of a command that takes over five
seconds. Memory is the peak resident size, and a MB is a million bytes. fslp uses both cores. Each
peer runs in the same run on the same machine, and every answer is checked. A figure such as
"2 (1.5 to 3)" is a geometric mean and its range. An *enlarged* file repeats its records with the
digits and letters of their values permuted. Its shape and its short words still repeat, which helps
every compressor, and so a verdict or a query on its archive.

These figures are from {files} files of {size:,.0f} MB in all, on {cores} cores of {processor}, with
Python {python}, {peers}.
The cores waited for their host ("steal") for {stolen:.0%} of the time in which they had work.
On a virtual machine, a ratio of times can move by a quarter between runs, or half between hosts.

## Targets

The targets are fixed in `benchmarks/`, and do not depend on the run. {summary}"""


def page(inputs: Inputs, sections: Sequence[Section], stolen: float) -> str:
    targets = [target for section in sections for target in section.targets]
    met = [target for target in targets if target.is_met]
    missed = [target for target in targets if not target.is_met]
    peers = [f"{name} {version(name)}" for name in _PACKAGES]
    peers += [f"{name} {_version_of(name)}" for name in _COMMANDS if shutil.which(name)]
    method = _METHOD.format(
        commands=", ".join(_COMMANDS),
        files=len(inputs.files),
        size=sum(file.stat().st_size for file in inputs.files) / MB,
        cores=os.cpu_count(),
        processor=_processor(),
        stolen=stolen,
        python=platform.python_version(),
        peers=", ".join(peers),
        summary=f"{len(met)} of {len(targets)} are met." + " These are missed:" * bool(missed),
    )
    parts = [
        method,
        *[_table_of(missed)] * bool(missed),
        f"<details><summary>The targets that are met</summary>\n\n{_table_of(met)}\n\n</details>",
        *(section.markdown.strip() for section in sections if section.markdown),
    ]
    return "\n\n".join(parts) + "\n"


def _table_of(targets: Sequence[Target]) -> str:
    return table(["What", "Target", "Measured"], map(_row, targets))


def _row(target: Target) -> list[str]:
    wanted = f"≤ {target.at_most:g}" if target.at_least is None else f"≥ {target.at_least:g}"
    value = f"{target.value:,.0f}" if target.value >= 100 else f"{target.value:.3g}"
    if not target.is_met and value == wanted[2:]:  # rounding must not hide a miss
        value = f"{target.value:.5g}"
    return [target.what[0].upper() + target.what[1:], wanted, value]


def _version_of(command: str) -> str:
    done = subprocess.run([command, "--version"], capture_output=True, text=True, check=False)
    found = re.search(r"\d+(\.\d+)+|\d{5}", done.stdout + done.stderr)
    return found[0] if found else ""


def _processor() -> str:
    found = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return found[1] if found else platform.machine()
