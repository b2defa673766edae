"""Be git's merge driver: merge one file, and never lose work.

git adds the arguments. A file that cannot be read as a tree is merged line by line, as
git would have done it, and so is any file on which something else goes wrong.

examples:
  git config merge.fslp.driver 'fslp git-merge -- %O %A %B %L %P %S %X %Y'
  echo '*.json merge=fslp' >> .gitattributes
"""

import os
from argparse import ArgumentParser, Namespace

from fslp.cli import complain
from fslp.cli.merge import add_merging, merge_files
from fslp.errors import Error, strictness, unmatched_paths_allowed
from fslp.laws.laws import Laws
from fslp.platform import run_git

_LABELS = {"%S": "base", "%X": "ours", "%Y": "theirs"}


def configure(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s [options] -- %%O %%A %%B %%L %%P [%%S %%X %%Y]"
    parser.add_argument("arguments", nargs="+", metavar="ARGUMENT", help="as git passes them")
    add_merging(parser)
    # The file of laws is read later, since it may be the very file that a merge has broken.
    laws = parser._option_string_actions["--laws"]
    laws.dest, laws.type = "laws_file", None


def run(options: Namespace) -> int:
    if len(options.arguments) not in (5, 8) or not options.arguments[3].isdecimal():
        raise Error("this command is for git to run; see 'fslp git-merge --help'")
    files = [os.path.abspath(name) for name in options.arguments[:3]]
    size, path, *given = options.arguments[3:]
    # Before version 2.44, git passes the last three as they are written.
    labels = [_LABELS.get(label, label) for label in given or _LABELS]
    try:
        options.laws = Laws.from_file(options.laws_file) if options.laws_file else None
        with strictness(bool(options.laws and options.laws.strict)), unmatched_paths_allowed():
            return merge_files(options, files, files[1], labels, path, int(size))
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # under --strict, a warning is one of these
        reason = str(error) if isinstance(error, Error) else repr(error)
    for file, label in zip(files, labels, strict=True):
        reason = reason.replace(file, f"{path} ({label})")
    complain(f"{path} is merged by lines, with git merge-file: {reason}")
    return _merge_by_lines(files, labels, size, options.prefer)


def _merge_by_lines(files: list[str], labels: list[str], size: str, prefer: str | None) -> int:
    command = ["merge-file", f"--marker-size={size}", *([f"--{prefer}"] if prefer else [])]
    for version in 1, 0, 2:
        command += "-L", labels[version]
    return int(run_git(*command, files[1], files[0], files[2]).returncode != 0)
