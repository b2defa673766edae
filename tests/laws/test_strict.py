"""--strict turns every warning into an error, so that no check passes on nothing."""

import threading
import warnings

import pytest

import fslp
from fslp.cli.parsers import COMMANDS, command_parser
from fslp.equality.canonical import canonical_form
from fslp.errors import strictness
from fslp.testing import assert_equal


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_takes_it(command):
    assert "--strict" in command_parser(command).format_help()


@pytest.mark.parametrize("given", [{"strict": True}, {"laws": fslp.Laws(strict=True)}])
def test_every_function_with_laws_raises(given, write):
    file = write("a.jsonl", '{"a": 1}\n')
    pairs = fslp.equal, fslp.diff, fslp.equal_records, fslp.diff_records, assert_equal
    calls = [(function, [file, file]) for function in pairs]
    calls += [(function, [file]) for function in (fslp.canon, fslp.digest, fslp.digest_records)]
    for function, inputs in calls:
        function(*inputs, unordered="a", **given)
        with pytest.raises(fslp.Error, match=r"^--ignore b matches nothing \(--strict"):
            function(*inputs, ignore="b", **given)
        with pytest.warns(fslp.UsageWarning) as caught:
            function(*inputs, ignore="b", laws=fslp.Laws(strict=True), strict=False)
        assert caught[0].filename == __file__


def test_queries_and_grammars_raise():
    for function in fslp.query, fslp.count:
        with pytest.raises(fslp.Error, match="no member is named"):
            function({"a": {"b": 1}}, "a.b", strict=True)
    with pytest.raises(fslp.Error, match="matches nothing"):
        canonical_form(fslp.Forest("a"), laws=fslp.Laws(ignore="b", strict=True))


def test_a_warning_in_a_folder_is_not_taken_for_a_file_that_cannot_be_parsed(write, tmp_path):
    for name in "abcdef":
        write(f"old/{name}", '[{"id": 1, "n": 1}, {"id": 1, "n": 2}]')
        write(f"new/{name}", '[{"id": 1, "n": 3}, {"id": 1, "n": 4}]')
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises(fslp.Error, match=r"repeated.*strict"),
    ):
        fslp.diff(tmp_path / "old", tmp_path / "new", keys={"$[*]": "id"}, strict=True)


def test_the_callers_other_threads_only_warn():
    with strictness(True), pytest.warns(fslp.UsageWarning):
        other = threading.Thread(target=lambda: fslp.equal([], [], ignore="b"))
        other.start()
        other.join()


@pytest.mark.parametrize("option", [["--strict"], ["--laws", "laws.toml"]])
def test_commands_end_with_trouble(option, run, write):
    write("laws.toml", "strict = true")
    write("a.json", "[1]")
    for command in ["hash", "a.json"], ["diff", "a.json", "a.json"]:
        done = run(*command, "--only", "typo", *option)
        assert done.returncode == 2
        assert done.stderr == (
            b"fslp: --only typo matches nothing (--strict makes this warning an error)\n"
        )


def test_a_subset_of_no_records_does_not_pass(run, write):
    write("want.yaml", "kind: A\nreplicas: 3\n")
    write("live.yaml", "kind: List\nitems:\n- {kind: A, replicas: 1}\n")
    options = "--records", "--record-path", "$.items[*]", "--subset", "--strict"
    done = run("diff", *options, "want.yaml", "live.yaml")
    assert done.returncode == 2
    assert b"selects no record" in done.stderr


def test_a_readers_warning_is_an_error_in_every_thread(run, write):
    clean, doubtful = write("a.yaml", "a: 1\n"), write("b.yaml", "a: 1\na: 2\n")
    for function in fslp.equal, fslp.diff, fslp.equal_records, fslp.diff_records:
        with pytest.raises(fslp.Error, match=r"b\.yaml.*strict"):
            function(clean, doubtful, strict=True)
    for function in fslp.load, fslp.digest_records:
        with pytest.raises(fslp.Error, match=r"b\.yaml.*strict"):
            function(doubtful, strict=True)
    for command in ["info", "b.yaml"], ["query", "--records", "b.yaml", "a"]:
        assert run(*command, "--strict").returncode == 2
