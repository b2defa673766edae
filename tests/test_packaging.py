"""The package installs and runs outside the checkout: from a git URL, an sdist and a wheel.

Each is built as pip builds it for a user, in isolation, with the build tools from pip's index. The
wheel is made from the sdist, so there are two compilations.
"""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PROGRAM = """
import fslp, pathlib, sys
assert pathlib.Path(fslp.__file__).is_relative_to(sys.prefix)
for name in fslp.__all__:
    getattr(fslp, name)
assert fslp.equal(fslp.Text('a: [1]'), {'a': [1]}, format='yaml')
assert fslp.load("a.xml.fslp").shape.nodes == 3
"""

pytestmark = [pytest.mark.slow, pytest.mark.unsanitized]


def call(*command, cwd, path=None):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    # The checkout's own cmake and ninja must not help.
    folders = environment["PATH"].split(os.pathsep)
    folders = [path] if path else [f for f in folders if not Path(f).is_relative_to(ROOT)]
    environment["PATH"] = os.pathsep.join(map(str, folders))
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def project(tmp_path):
    """A repository of the files as they stand in the checkout, committed or not."""
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    copy = tmp_path / "project"
    for name in call("git", "ls-files", "-coz", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    settings = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for step in ["init"], ["add", "."], ["commit", "-m", "Copy the checkout"]:
        call("git", *settings, *step, cwd=copy)
    return copy


def check_install(requirement, folder, *, compiler):
    call(sys.executable, "-m", "venv", "user", cwd=folder)
    tools = folder / "user" / "bin"
    call(tools / "pip", "install", requirement, cwd=folder, path=None if compiler else tools)
    shutil.rmtree(folder / "project")
    (folder / "a.xml").write_text("<a><b/><c/></a>")
    (folder / "b.xml").write_text("<a><c/><b/></a>")

    def fslp(arguments):
        return call("fslp", *arguments.split(), cwd=folder, path=tools)

    fslp("compress a.xml")
    fslp("diff --ignore-order a.xml.fslp b.xml")
    assert "<style" in fslp("diff --report html a.xml a.xml.fslp")
    assert fslp("decompress a.xml.fslp -o -") == "<a><b/><c/></a>"
    assert "ignore-order" in fslp("--completion bash")
    call("python", "-c", PROGRAM, cwd=folder, path=tools)


def test_from_a_git_url(project, tmp_path, monkeypatch):
    monkeypatch.setenv("CMAKE_ARGS", "-DCMAKE_CXX_FLAGS_RELEASE=-O0")  # the other test optimises
    check_install(f"git+{project.as_uri()}", tmp_path, compiler=True)


@pytest.mark.skipif(sys.platform != "linux", reason="the wheel is for manylinux")
def test_from_the_wheel_with_no_compiler(project, tmp_path):
    call("make", "wheel", f"PYTHON={os.path.realpath(sys.executable)}", cwd=project)
    [built] = project.glob("dist/fslp-*manylinux*.whl")
    wheel = shutil.move(built, tmp_path)
    assert ("-cp312-abi3-" in wheel) == (sys.version_info >= (3, 12))
    with zipfile.ZipFile(wheel) as packed:
        names = packed.namelist()
    assert "fslp/py.typed" in names
    assert any(name.endswith("/LICENSE") for name in names)
    for binding in (ROOT / "src/native/bindings").glob("*.cpp"):
        assert f"fslp/native/{binding.stem}.pyi" in names
    check_install(wheel, tmp_path, compiler=False)
