"""Be git's diff driver: report what changed in one file, and never stop git.

git adds the arguments. A file is compared line by line if neither its extension nor a
first bracket shows its format, or if it cannot be read, as with conflict markers.
Without --exit-code the status is 0, since git gives up on any other.

examples:
  git config diff.fslp.command 'fslp git-diff --ignore-order --'
  echo '*.json diff=fslp' >> .gitattributes
"""

import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from fslp.cli import options as shared
from fslp.cli.diff import add_report, wants_color, write_report
from fslp.compare import api
from fslp.compare.failing import failing_ops, fails
from fslp.compare.folders.files import holds_files
from fslp.compare.mask import unparsed, unquoted_errors
from fslp.compare.reports.styles import BOLD, Styles
from fslp.compare.result import Diff
from fslp.document.inputs import open_input
from fslp.errors import Error, unmatched_paths_allowed
from fslp.laws.exclusion import Exclusion
from fslp.platform import is_terminal
from fslp.terminal import printable

_ABSENT = "."  # git's mode for a file that one side lacks
_LARGEST_TEXT = 20 * 2**20  # bytes of a file that is compared line by line


def configure(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s [options] -- PATH [OLD HASH MODE NEW HASH MODE [NEW-PATH NOTES]]"
    parser.add_argument("arguments", nargs="+", metavar="ARGUMENT", help="as git passes them")
    parser.add_argument(
        "--exit-code", action="store_true", help="exit 1 for a difference, for git's trustExitCode"
    )
    add_report(parser, ("text", "summary"))
    shared.add_laws(parser)
    shared.add_comparison(parser)
    shared.add_input(parser)


def run(options: Namespace) -> int:
    path, *versions = options.arguments
    if not versions:
        print(f"* Unmerged path {printable(path)}")
        return int(options.exit_code)
    if len(versions) not in (6, 7, 8):
        raise Error("this command is for git to run; see 'fslp git-diff --help'")
    old, _, old_mode, new, _, new_mode, *renaming = versions
    new_path = renaming[0] if renaming else path
    is_copy = "\ncopy from " in "".join(renaming[1:])
    files = _file(old, old_mode), _file(new, new_mode)
    laws, ops = shared.laws(options), failing_ops(options.fail_on)
    if all(map(Exclusion(laws.exclude).covers, (path, new_path))):
        return 0

    for_terminal = is_terminal(sys.stdout) or os.environ.get("GIT_PAGER_IN_USE") == "true"
    color = wants_color(options, for_terminal)
    print(Styles(color)(BOLD, printable(f"fslp diff a/{path} b/{new_path}")))
    if is_copy:
        print(printable(f"new file, a copy of {path}"))
    if old_mode != new_mode:
        print(_change_of_mode(old_mode, new_mode))
    try:
        with unquoted_errors(laws):
            result = _compare_trees(files, (old_mode, new_mode), options)
    except (Error, OSError, MemoryError) as error:
        reason = str(error) or "out of memory"
        for file, name in zip(files, (f"a/{path}", f"b/{new_path}"), strict=True):
            reason = reason.replace(f"{file}: ", f"{name}: ", 1)
        print(printable(f"Compared as text: {reason}"))
        before, after = map(_content, files)
        is_same = isinstance(before, bytes) and before == after
        before, after = (
            unparsed(it, laws) if isinstance(it, bytes) else it for it in (before, after)
        )
        result = Diff([], files) if is_same else Diff._of_bytes(new_path, before, after)
    write_report(result, options, color)
    if result.equal:
        print("No changes that count.")
    of_file = "added" if is_copy else _op_of_modes(old_mode, new_mode)
    file_fails = bool(of_file) and (ops is None or of_file in ops)
    return int(options.exit_code and (file_fails or fails(result, ops)))


def _op_of_modes(old: str, new: str) -> str | None:
    """What has happened to the file itself, as --fail-on calls it."""
    if old == new:
        return None
    return "added" if old == _ABSENT else "removed" if new == _ABSENT else "changed"


def _file(name: str, mode: str) -> str:
    """A file in the work tree may be named "-", which would mean the standard input."""
    return os.devnull if mode == _ABSENT else os.path.abspath(name)


def _change_of_mode(old: str, new: str) -> str:
    if _ABSENT in (old, new):
        return "new file" if old == _ABSENT else "deleted file"
    return printable(f"mode {old} -> {new}")


def _compare_trees(files: tuple[str, str], modes: tuple[str, str], options: Namespace) -> Diff:
    if not all(mode == _ABSENT or mode.startswith("100") for mode in modes):
        raise Error("this is a link or a submodule")
    for file in files:
        _refuse_a_guess(file, options)
    with unmatched_paths_allowed():
        return api.diff(*files, laws=shared.laws(options), **shared.reading(options))


def _refuse_a_guess(file: str, options: Namespace) -> None:
    """Decide as in a folder. A file VERSION is valid JSON, in which 1.1 would equal 1.10."""
    if holds_files(file):
        return
    with (
        open_input(file, guess=False, **shared.reading(options)) as shown,
        open_input(file, **shared.reading(options)) as guessed,
    ):
        if shown.format != guessed.format:
            raise Error("its name does not show its format; name that with --format", file=file)


def _content(file: str) -> bytes | int | str:
    """The bytes of a file, or the size of a large one, or why there is neither."""
    try:
        size = os.path.getsize(file)
        return Path(file).read_bytes() if size <= _LARGEST_TEXT else size
    except OSError as error:
        return error.strerror or "unreadable"
