"""Restore each FILE.fslp as FILE, byte for byte, and keep the archive.

examples:
  fslp decompress export.xml.fslp          writes export.xml
  fslp decompress -c export.xml.fslp | head
  fslp decompress tuesday.json.fslp --base backups/
  fslp decompress --test backups/*.fslp
"""

from argparse import ArgumentParser, Namespace

from fslp.cli.batch import add_files, for_each_file
from fslp.cli.options import add_bases
from fslp.document.compression import decompress, verify
from fslp.errors import Error


def configure(parser: ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument("-t", "--test", action="store_true", help="check it all, and write nothing")
    add_bases(parser)


def run(options: Namespace) -> int:
    if options.test:
        if options.output is not None:
            raise Error("--test writes nothing, so it takes no -o or -c")
        return for_each_file(options, verify)
    if options.output not in (None, "-") and len(options.files) > 1:
        raise Error("several files cannot go to one; use -c to join them")
    return for_each_file(
        options, lambda file: decompress(file, options.output, force=options.force)
    )
