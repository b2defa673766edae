"""Pack each XML, JSON, JSON Lines, CSV, TSV or grammar FILE into FILE.fslp, and keep FILE.

The archive gives the same bytes back, and every command reads it as it is. For a .gz, .bz2,
.xz or .zst file it holds the unpacked bytes. With --base, it holds only what changed since the
first base, and reading it needs that version.

examples:
  fslp compress export.xml                 writes export.xml.fslp
  fslp compress --best logs/*.jsonl
  fslp compress tuesday.json --base monday.json.fslp
  curl -s example.org/feed.json | fslp compress > feed.json.fslp
"""

import os
import re
import sys
from argparse import ArgumentParser, Namespace

from fslp.cli.batch import add_files, for_each_file
from fslp.cli.options import add_input, reading
from fslp.document.compression import compress
from fslp.errors import Error
from fslp.platform import is_terminal


def configure(parser: ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument("--best", action="store_true", help="smaller, but slower to write and read")
    add_input(parser)


def run(options: Namespace) -> int:
    for file in options.files:  # argparse takes a negative number for an operand
        if re.fullmatch(r"-\d+", file) and not os.path.lexists(file):
            raise Error(f"there are no levels such as {file}; --best gives the smallest archive")
    if options.output is not None and len(options.files) > 1:
        raise Error("an archive holds one file, so -o and -c take only one")

    def work(file: str) -> None:
        if (options.output or file) == "-" and is_terminal(sys.stdout) and not options.force:
            raise Error("an archive is not written to a terminal; name a file with -o, or use -f")
        compress(
            file,
            options.output,
            best=options.best,
            force=options.force,
            base=options.bases,
            **reading(options),
        )

    return for_each_file(options, work)
