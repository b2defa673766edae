"""Print a digest that is the same exactly for inputs that are equal under the laws.

It is the same on every machine and in every release. The layout is that of sha256sum.

examples:
  fslp hash --ignore-order old.json new.json.fslp
  fslp hash --records monday/ tuesday/
"""

import os
from argparse import ArgumentParser, Namespace

from fslp.cli import TROUBLE, complain
from fslp.cli import options as shared
from fslp.compare.canonical import digest_under
from fslp.errors import Error
from fslp.laws.active import ActiveLaws
from fslp.terminal import printable


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    shared.add_laws(parser)
    shared.add_input(parser)
    shared.add_datasets(parser)
    parser.add_argument("--exclude", action="append", metavar="GLOB", help="leave these files out")


def run(options: Namespace) -> int:
    active = ActiveLaws(shared.laws(options))
    active.compiled()  # a bad path is one error, not one for each file
    arguments = shared.reading(options) | shared.datasets(options)
    status = 0
    for file in options.files:
        try:
            if options.records:
                from fslp.datasets.hashing import digest_records_under

                digest = digest_records_under(file, active, **arguments)
            else:
                digest = digest_under(file, active, **arguments)
        except Error as error:
            complain(str(error))
            status = TROUBLE
            continue
        path = file.replace(os.sep, "/")
        name = printable(path.replace("\\", "\\\\"))
        print(f"{chr(92) * (name != path)}{digest}  {name}")  # a backslash marks an escaped name
    if not status:
        active.warn_of_unmatched()
    return status
