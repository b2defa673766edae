"""CI does not fuzz, so nothing else would show that a target no longer fits the code."""

import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]

pytestmark = [pytest.mark.slow, pytest.mark.unsanitized]


@pytest.mark.parametrize("target", sorted(ROOT.glob("fuzz/*.cpp")), ids=lambda path: path.stem)
def test_the_target_compiles(target):
    command = ["g++", "-std=c++20", "-fsyntax-only", "-I", ROOT / "src/native", target]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
