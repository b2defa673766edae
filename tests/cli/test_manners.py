"""The command as a process: pipes, terminals and signals."""

import contextlib
import os
import select
import signal
import subprocess
import sys
import threading
import time

import pytest
from support.processes import INTERRUPTIBLE, needs_pty, needs_signals, windows_lacks

from fslp.cli import COMMANDS

RECORDS = b'{"name": "a record", "numbers": [1, 2, 3]}\n' * 20_000
PATIENCE = 60  # seconds; only a command that hangs takes them
READERS = {
    "verdict": ["diff", "-q", "-", "small.json"],
    "second thread": ["diff", "small.json", "-"],
    "hash": ["hash", "-"],
    "canon": ["canon", "-"],
    "compress": ["compress", "-", "-o", "out"],
}


@pytest.fixture
def start(tmp_path, write):
    write("small.json", "[1]")
    with contextlib.ExitStack() as stack:

        def start(*arguments, **streams):
            process = subprocess.Popen(
                [sys.executable, "-m", "fslp", *arguments],
                **dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE) | streams,
                cwd=tmp_path,
                bufsize=0,
                **INTERRUPTIBLE,
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


def feed(process, data):
    """More than a pipe holds, so the command is past its start when this returns."""
    while data:
        data = data[process.stdin.write(data) :]


def check_interrupt(process, folder):
    process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE) == 130
    assert process.stderr.read() == b""
    assert os.listdir(folder) == ["small.json"]


@needs_signals
@pytest.mark.parametrize("command", READERS.values(), ids=READERS)
def test_ctrl_c_while_waiting_on_a_pipe(command, start, tmp_path):
    process = start(*command)
    feed(process, RECORDS)
    time.sleep(0.3)
    check_interrupt(process, tmp_path)


@needs_signals
@pytest.mark.parametrize("command", READERS.values(), ids=READERS)
def test_ctrl_c_during_endless_native_work(command, start, tmp_path):
    def feed_for_ever():
        with contextlib.suppress(OSError, ValueError):
            while True:
                feed(process, RECORDS)

    process = start(*command)
    feed(process, RECORDS * 4)
    threading.Thread(target=feed_for_ever, daemon=True).start()
    check_interrupt(process, tmp_path)


def test_trouble_does_not_wait_for_the_other_input(start, write):
    write("bad.json", b"[" + b"1," * 5_000_000 + b",]")
    process = start("diff", "bad.json", "-")
    with contextlib.suppress(BrokenPipeError):
        feed(process, RECORDS)
    assert process.wait(PATIENCE) == 2
    assert process.stderr.read().endswith(b"expected a value, found ','\n")


def test_a_kill_leaves_nothing_under_the_final_name(start, tmp_path):
    process = start(*READERS["compress"])
    feed(process, RECORDS)
    process.kill()
    process.wait()
    assert not (tmp_path / "out").exists()


WRITERS = [
    ["canon", "big.jsonl"],
    ["hash", "small.json"],
    ["diff", "small.json", "big.jsonl"],
    ["compress", "big.jsonl", "-o", "-"],
    ["decompress", "big.jsonl.fslp", "-o", "-"],
]


@pytest.fixture
def big(run, write):
    run("compress", write("big.jsonl", RECORDS[: len(RECORDS) // 10]))


@pytest.mark.usefixtures("big")
@pytest.mark.parametrize("command", WRITERS, ids=lambda command: command[0])
def test_a_closed_pipe_ends_the_command_quietly(command, start):
    reading, writing = os.pipe()
    os.close(reading)
    process = start(*command, stdout=writing)
    os.close(writing)
    assert process.wait(PATIENCE) == 141
    assert process.stderr.read() == b""


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
@pytest.mark.usefixtures("big")
@pytest.mark.parametrize("command", WRITERS, ids=lambda command: command[0])
def test_a_full_standard_output_is_trouble(command, start):
    with open("/dev/full", "wb") as full:
        process = start(*command, stdout=full)
    assert process.wait(PATIENCE) == 2
    assert process.stderr.read() == b"fslp: standard output: No space left on device\n"


@needs_pty
def test_progress_shows_on_a_terminal_and_is_wiped(start):
    screen, terminal = os.openpty()
    process = start("hash", "-", stderr=terminal)
    os.close(terminal)
    while not select.select([screen], [], [], 0.1)[0]:
        feed(process, RECORDS)
    process.stdin.close()
    shown = b""
    with open(screen, "rb", 0) as file, contextlib.suppress(OSError):
        while more := file.read(4096):
            shown += more
    assert process.wait(PATIENCE) == 0
    assert shown.startswith(b"\rstandard input ")
    assert shown.endswith(b" MB\x1b[K\r\x1b[K")
    assert b"\r" not in process.stdout.read()


def test_progress_stays_out_of_a_pipe(start):
    process = start("hash", "-")
    feed(process, RECORDS)
    time.sleep(0.7)
    assert process.communicate(RECORDS)[1] == b""
    assert process.returncode == 0


@windows_lacks("control characters in names")
def test_trouble_is_one_harmless_line(run, write):
    done = run("hash", write("a\x1b[2J\n.xml", "<a>\n<b></a>").name)
    assert (done.returncode, done.stdout) == (2, b"")
    assert done.stderr == (
        b"fslp: a\\x1b[2J\\n.xml: line 2, column 4: mismatched tag: </a> where </b> is expected\n"
    )


@windows_lacks("names that are bytes")
def test_a_path_that_is_not_utf8(run, write):
    write(name := "caf\udce9.json", "[1]")
    assert run("compress", name).returncode == 0
    assert run("diff", name, f"{name}.fslp").returncode == 0
    assert run("hash", name).returncode == 0


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples(command, run):
    done = run(command, "--help")
    assert done.returncode == 0
    assert f"fslp {command} ".encode() in done.stdout.partition(b"examples:")[2]
