"""The exit status is right whatever state the standard streams are in."""

import os
import subprocess
import sys

import pytest
from support.processes import needs_shell


@needs_shell
@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("diff a.json a.json >&- 2>&-", 0),
        ("diff a.json b.json >&-", 2),
        ("diff a.json missing.json 2>&-", 2),
        ("diff a.json missing.json 2>/dev/full", 2),
        ("diff a.json a.json --unordered nothing 2>/dev/full", 0),
        ("canon a.json >/dev/full", 2),
        ("--help >/dev/full", 2),
        ("--version >/dev/full", 2),
        ("diff --help >/dev/full", 2),
        ("canon long.json >cut.json", 2),
    ],
)
def test_closed_and_full_streams(write, tmp_path, arguments, status):
    write("a.json", "[1]")
    write("b.json", "[2]")
    write("long.json", f'"{"x" * 5000}"')
    command = ["sh", "-c", f'ulimit -f 1; exec "$0" -m fslp {arguments}', sys.executable]
    environment = os.environ | {"PYTHONUNBUFFERED": "1", "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == status
    assert b"Traceback" not in done.stderr
