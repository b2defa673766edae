import lzma
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile(
    "thorough", settings.get_profile("quick"), derandomize=False, max_examples=3000
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))
# Hypothesis draws on the literals of whichever of our modules have been imported. With that, a
# test's cases would depend on the tests that its process happened to run before it.
providers._get_local_constants = lambda: providers._local_constants


def pytest_configure(config):
    config.addinivalue_line("markers", "unsanitized: cannot run under ASan, as with a memory cap")
    config.addinivalue_line("markers", "slow: run by 'make test-slow', and not by 'make test'")


@pytest.fixture(scope="session")
def test_data():
    """The folder that holds corpus/ and conformance/, which are other people's files."""
    folder = os.environ.get("FSLP_TEST_DATA")
    if not folder:
        pytest.skip("set FSLP_TEST_DATA to the folder that holds corpus/ and conformance/")
    return Path(folder)


@pytest.fixture(scope="session")
def corpus(test_data, tmp_path_factory):
    """The unpacked corpus files, by name."""
    folder = tmp_path_factory.mktemp("corpus")
    files = sorted((test_data / "corpus").glob("*.xz"))
    if not files:
        pytest.fail(f"FSLP_TEST_DATA is set, but {test_data / 'corpus'} holds no .xz file")
    for packed in files:
        (folder / packed.stem).write_bytes(lzma.decompress(packed.read_bytes()))
    return {file.name: file for file in sorted(folder.iterdir())}


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file of the given name, and return its path."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def run(tmp_path):
    """Run the fslp command in the test's folder. Its output is bytes."""

    def run(*arguments, stdin=b"", **options):
        command = [sys.executable, "-m", "fslp", *map(str, arguments)]
        done = subprocess.run(command, input=stdin, capture_output=True, cwd=tmp_path, **options)
        assert b"Traceback" not in done.stderr, done.stderr.decode()
        assert b"internal error" not in done.stderr, done.stderr.decode()
        return done

    return run
