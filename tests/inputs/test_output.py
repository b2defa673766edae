"""An output file appears whole or not at all."""

import errno
import os
import stat
import threading

import pytest
from support.processes import IS_WINDOWS, capped, needs_fifo, needs_size_cap, symlink

import fslp
from fslp.io.output import atomic_output


@pytest.fixture(params=["hard links", "no hard links"])
def target(request, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    if request.param == "no hard links":
        monkeypatch.setattr(os, "link", refuse)
    return tmp_path / "out"


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_the_name_appears_only_at_the_end(target):
    with atomic_output(target, mode=0o600) as file:
        file.write(b"new")
        file.flush()
        assert not target.exists()
    assert contents(target.parent) == {"out": b"new"}
    assert IS_WINDOWS or stat.S_IMODE(target.stat().st_mode) == 0o600


def test_only_force_overwrites(target):
    target.write_bytes(b"old")
    with pytest.raises(fslp.Error, match="use -f"), atomic_output(target):
        pytest.fail("the work began")
    with atomic_output(target, force=True) as file:
        file.write(b"new")
        assert target.read_bytes() == b"old"
    assert contents(target.parent) == {"out": b"new"}


def test_a_file_that_appears_meanwhile_is_kept(target):
    with pytest.raises(fslp.Error, match="use -f"), atomic_output(target):
        target.write_bytes(b"theirs")
    assert contents(target.parent) == {"out": b"theirs"}


def test_an_interruption_keeps_the_old_file(target):
    target.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic_output(target, force=True) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert contents(target.parent) == {"out": b"old"}


def test_a_symbolic_link_needs_force_and_stays_a_link(tmp_path):
    symlink("real", link := tmp_path / "link")
    with pytest.raises(fslp.Error, match="use -f"), atomic_output(link):
        pass
    with atomic_output(link, force=True) as file:
        file.write(b"new")
    assert link.is_symlink()
    assert (tmp_path / "real").read_bytes() == b"new"


@needs_fifo
def test_a_named_pipe_is_written_in_place(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    received = []
    reader = threading.Thread(target=lambda: received.append(pipe.read_bytes()), daemon=True)
    reader.start()
    with atomic_output(pipe) as file:
        file.write(b"new")
    reader.join(60)
    assert received == [b"new"]
    assert pipe.is_fifo()


def test_a_missing_folder_is_named(tmp_path):
    with (
        pytest.raises(fslp.Error, match=r"absent.out: No such"),
        atomic_output(tmp_path / "absent/out"),
    ):
        pass


def test_a_disk_that_is_full_only_at_the_end(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(fslp.Error, match="out: No space"), atomic_output(tmp_path / "out") as file:
        file.write(b"new")
    assert contents(tmp_path) == {}


@needs_size_cap
def test_a_write_that_fails_midway_leaves_everything_as_it_was(run, write, tmp_path):
    write("a.json", f'"{os.urandom(200_000).hex()}"')
    write("a.json.fslp", "old")
    before = contents(tmp_path)
    done = run("compress", "-f", "a.json", **capped(FSIZE=100_000))
    assert (done.returncode, done.stderr) == (2, b"fslp: a.json.fslp: File too large\n")
    assert contents(tmp_path) == before
