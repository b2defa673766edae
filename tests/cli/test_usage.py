"""Mistakes on the command line, -T, and completion."""

import shutil
import subprocess

import pytest

from fslp import threads
from fslp.cli import main
from fslp.cli.parsers import command_parser


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("dif a b", "unknown command 'dif'; did you mean diff?"),
        ("decompres a", "unknown command 'decompres'; did you mean decompress?"),
        ("diff a b --ignore-ordr", "unknown option --ignore-ordr; did you mean --ignore-order?"),
        ("diff --unorderd=x a b", "unknown option --unorderd; did you mean --unordered?"),
        ("diff --zzz", "unknown option --zzz; see 'fslp diff --help'"),
        ("--verison", "unknown option --verison; did you mean --version?"),
        ("diff a b --color alway", "and not 'alway'; did you mean always?"),
        ("diff a", "required: B; see 'fslp diff --help'"),
        ("hash a -T x", "'x' is not a whole number of 0 or more; see 'fslp hash --help'"),
    ],
)
def test_a_mistake_gets_one_line(arguments, message, capsys):
    assert main(arguments.split()) == 2
    output, errors = capsys.readouterr()
    assert (output, errors.count("\n")) == ("", 1)
    assert errors.endswith(f"{message}\n")


def test_a_name_that_looks_like_an_option_may_follow_two_dashes(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("--a.json", "[1, 2]"), write("-b.json", "[2, 1]")
    assert main(["diff", "--ignore-order", "--", "--a.json", "-b.json"]) == 0
    assert main(["diff", "-q", "--", "--a.json", "-b.json"]) == 1


def test_the_number_of_threads_can_be_set(write):
    file = str(write("a.json", "[1]"))
    assert main(["hash", "-T7", file]) == 0
    assert threads.thread_count() == 7
    assert main(["hash", "-T", "0", file]) == 0
    assert threads.thread_count() == threads.usable_cores()


BASH = """source ./script; COMP_WORDS=(fslp diff --ignore-o); COMP_CWORD=2
$(complete -p fslp | sed 's/.*-F \\([^ ]*\\).*/\\1/') 2>/dev/null; echo "${COMPREPLY[@]}"
"""
COMPLETING = {
    "bash": BASH,
    "fish": "source ./script; complete --do-complete 'fslp diff --ignore-o'",
    "zsh": "zsh -n script && grep -o -e --ignore-order script",
}


@pytest.mark.parametrize("shell", COMPLETING)
def test_completion(shell, run, write, tmp_path):
    script = run("--completion", shell).stdout
    assert b"ignore-order" in script
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    write("script", script)
    done = subprocess.run([shell, "-c", COMPLETING[shell]], cwd=tmp_path, capture_output=True)
    assert done.stdout.split()[0] == b"--ignore-order"


def test_git_diff_names_the_operands_that_git_passes():
    assert "-- PATH [OLD HASH MODE" in command_parser("git-diff").format_usage()
