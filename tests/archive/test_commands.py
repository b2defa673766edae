"""fslp compress, decompress and info."""

import gzip
import json
import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
from support.archives import GOLDEN, packed
from support.processes import (
    INTERRUPTIBLE,
    capped,
    needs_permissions,
    needs_pty,
    needs_signals,
    needs_size_cap,
)

XML = b'<?xml version="1.0"?>\r\n<a x="1">\r\n  <b>text</b>\r\n</a>'
FSLP = [sys.executable, "-m", "fslp"]


@pytest.fixture
def files(tmp_path):
    return lambda: sorted(file.name for file in tmp_path.iterdir())


def complaint(done):
    assert (done.returncode, done.stdout) == (2, b"")
    (line,) = done.stderr.decode().splitlines()
    return line


@pytest.mark.parametrize("options", [[], ["--best"]])
def test_there_and_back(run, write, files, options):
    file = write("größe.xml", XML)
    done = run("compress", *options, file.name)
    assert (done.returncode, done.stdout, done.stderr, file.read_bytes()) == (0, b"", b"", XML)
    file.unlink()
    assert run("decompress", "größe.xml.fslp").returncode == 0
    assert (files(), file.read_bytes()) == (["größe.xml", "größe.xml.fslp"], XML)


def test_pipes(run):
    archive = run("compress", "-", stdin=XML).stdout
    assert run("decompress", "-", stdin=archive).stdout == XML
    assert json.loads(run("info", "--json", "-", stdin=archive).stdout)["nodes"] == 6


def test_the_habits_of_xz(run, write, files):
    write("a.xml", XML)
    archive = run("compress", "-kc", "a.xml").stdout
    assert run("decompress", "-k", "-c", "-", stdin=archive).stdout == XML
    assert files() == ["a.xml"]


def test_without_a_file_they_are_filters(run, files):
    archive = run("compress", stdin=XML).stdout
    assert run("decompress", stdin=archive).stdout == XML
    assert run("decompress", "--test", stdin=archive[:-1]).returncode == 2
    assert files() == []


@needs_pty
@pytest.mark.parametrize("command", ["compress", "decompress"])
def test_without_a_file_they_do_not_wait_for_a_terminal(command):
    terminals = os.openpty()
    arguments = [sys.executable, "-m", "fslp", command]
    done = subprocess.run(arguments, stdin=terminals[1], capture_output=True, timeout=60)
    for terminal in terminals:
        os.close(terminal)
    assert "name a file" in complaint(done)


def test_nothing_is_overwritten_without_force(run, write):
    file, archive = write("a.xml", XML), write("a.xml.fslp", "precious")
    assert "a.xml.fslp: the file exists; use -f" in complaint(run("compress", "a.xml"))
    assert archive.read_text() == "precious"
    assert run("compress", "-f", "a.xml").returncode == 0
    file.write_text("precious")
    assert "a.xml: the file exists" in complaint(run("decompress", "a.xml.fslp"))
    assert file.read_text() == "precious"
    assert run("decompress", "-f", "a.xml.fslp").returncode == 0
    assert "would replace the input" in complaint(run("compress", "-f", "a.xml", "-o", "./a.xml"))
    assert file.read_bytes() == XML


def test_one_bad_file_does_not_stop_the_others(run, write, files):
    write("a.json", "[1]"), write("bad.json", "[1,\n?]"), write("c.json", "{}")
    assert "bad.json: line 2, column 1" in complaint(
        run("compress", "a.json", "bad.json", "c.json")
    )
    assert files() == ["a.json", "a.json.fslp", "bad.json", "c.json", "c.json.fslp"]
    assert run("decompress", "a.json.fslp", "c.json.fslp", "-o", "-").stdout == b"[1]{}"


def test_the_archive_of_a_packed_file_does_not_come_back_under_its_name(run, write, tmp_path):
    write("a.xml.gz", gzip.compress(XML))
    run("compress", "a.xml.gz"), run("decompress", "a.xml.gz.fslp")
    assert (tmp_path / "a.xml").read_bytes() == XML


@needs_permissions
def test_a_private_file_has_a_private_archive(run, write, tmp_path):
    write("a.xml", XML).chmod(0o600)
    run("compress", "a.xml")
    assert (tmp_path / "a.xml.fslp").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("compress missing.xml", "missing.xml: No such file"),
        ("compress a.xml a.xml -o out", "-o and -c take only one"),
        ("compress -9 a.xml", "no levels such as -9; --best"),
        ("compress a.fslp", "a.fslp: this is an archive"),
        ("compress a.xml -o nowhere/out", "nowhere/out: No such file"),
        ("decompress a.xml", "a.xml: this is not an fslp archive"),
        ("decompress bare", "bare: the name does not end in .fslp"),
        ("decompress a.fslp a.fslp -o out", "several files cannot go to one"),
        ("decompress --test a.fslp -o out", "--test writes nothing"),
        ("decompress cut.fslp", "cut.fslp: the archive is damaged: it is cut short"),
        ("decompress cut.fslp -o -", "cut.fslp: the archive is damaged"),
        ("decompress --test a.fslp cut.fslp", "cut.fslp: the archive is damaged"),
        ("decompress new.fslp", "new.fslp: the archive needs a newer version of fslp"),
        ("info cut.fslp", "cut.fslp: the archive is damaged"),
        ("diff a.xml cut.fslp", "cut.fslp: the archive is damaged"),
        ("info bad.xml", "bad.xml: line 1, column"),
    ],
)
def test_trouble_leaves_no_file(run, write, files, command, message):
    archive = packed(XML)
    (
        write("a.xml", XML),
        write("bad.xml", "<a></b>"),
        write("a.fslp", archive),
        write("bare", archive),
    )
    write("cut.fslp", archive[:-1]), write("new.fslp", archive[:5] + b"\2" + archive[6:])
    before = files()
    assert message in complaint(run(*command.split()))
    assert files() == before


def test_test_is_quiet_and_writes_nothing(run, write, files):
    write("a.fslp", packed(XML))
    done = run("decompress", "--test", "a.fslp", *GOLDEN.glob("*.fslp"))
    assert (done.returncode, done.stdout, done.stderr, files()) == (0, b"", b"", ["a.fslp"])


@needs_pty
def test_an_archive_is_not_written_to_a_terminal(write):
    master, terminal = os.openpty()
    command = [*FSLP, "compress", write("a.xml", XML), "-o", "-"]
    done = subprocess.run(command, stdout=terminal, stderr=subprocess.PIPE)
    os.close(master), os.close(terminal)
    assert done.returncode == 2
    assert b"not written to a terminal" in done.stderr


@needs_size_cap
@pytest.mark.parametrize("command", ["compress visits", "decompress visits.fslp"])
def test_a_full_disk_leaves_the_old_file(run, write, files, command):
    """A cap on the size of files fails a write as a full disk does."""
    write("visits", (GOLDEN / "visits.jsonl").read_bytes())
    write("visits.fslp", (GOLDEN / "visits.jsonl.fslp").read_bytes())
    old = write("out", "precious")

    done = run(*command.split(), "-fo", "out", **capped(FSIZE=1000))
    assert "out: File too large" in complaint(done)
    assert (files(), old.read_text()) == (["out", "visits", "visits.fslp"], "precious")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_a_full_device(run, write):
    write("a.xml", XML)
    assert "No space left" in complaint(run("compress", "a.xml", "-o", "/dev/full"))


@needs_signals
@pytest.mark.parametrize("options", [[], ["--best"]])
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_leaves_no_file_under_the_name(tmp_path, files, name, options):
    reason = getattr(signal, name)
    command = [*FSLP, "compress", "-", "-o", "out.fslp", *options]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        bufsize=0,
        **INTERRUPTIBLE,
    ) as process:
        # Once this much has gone through the pipe, a block is being packed.
        process.stdin.write(b"".join(b'["line %d of many"]\n' % (i * i) for i in range(500_000)))
        assert files()
        process.send_signal(reason)
        with suppress(BrokenPipeError):
            process.stdin.write(b"[]\n" * 100_000)
        assert process.wait(60) == (130 if reason == signal.SIGINT else -reason)
        assert process.stderr.read() == b""
    assert "out.fslp" not in files()
    assert reason != signal.SIGINT or not files()


def test_a_closed_pipe_is_no_trouble(write):
    archive = write("a.fslp", packed(b"[1]\n" * 500_000))
    command = [*FSLP, "decompress", archive, "-o", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.read(4) == b"[1]\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_info(run, write):
    write("a.xml", XML), write("a.fslp", archive := packed(XML))
    raw = json.loads(run("info", "--json", "a.xml").stdout)
    assert raw | {"rules": 0} == {
        "format": "xml",
        "encoding": "utf-8",
        "nodes": 6,
        "height": 3,
        "rules": 0,
        "labels": 5,
        "bytes": len(XML),
    }
    more = {"archive_bytes": len(archive), "blocks": 1}
    assert json.loads(run("info", "--json", "a.fslp").stdout) == raw | more
    assert b"\nnodes          6\n" in run("info", "a.fslp").stdout


def test_info_on_a_grammar_is_exact(run, write):
    write("a.slp", f"S = C^{2**200}<b>\nC = a(_)")
    run("compress", "a.slp")
    for name in "a.slp", "a.slp.fslp":
        found = json.loads(run("info", "--json", name).stdout)
        assert (found["format"], found["nodes"], found["height"]) == ("slp", 2**200 + 1, 2**200 + 1)
