"""What `compress` and `decompress` share: several files, one output for each."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from fslp.cli import TROUBLE, complain
from fslp.errors import Error
from fslp.platform import is_terminal


def add_files(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="with none, or with -, read standard input"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("-o", "--output", metavar="OUT", help="or - for standard output")
    where.add_argument(
        "-c",
        "--stdout",
        dest="output",
        action="store_const",
        const="-",
        help="write to standard output, as -o - does",
    )
    parser.add_argument("-k", "--keep", action="store_true", help="keep FILE, as is always done")
    parser.add_argument("-f", "--force", action="store_true", help="overwrite an existing file")


def for_each_file(options: Namespace, work: Callable[[str], None]) -> int:
    """As in xz, trouble with one file does not keep the others from being done."""
    if not options.files and is_terminal(sys.stdin):
        raise Error("name a file, or send one to standard input")
    status = 0
    for file in options.files or ["-"]:
        try:
            work(file)
        except Error as error:
            complain(str(error))
            status = TROUBLE
    return status
