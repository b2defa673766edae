"""Apply a patch to a file, and keep every byte that the patch does not change.

For JSON, YAML and TOML the patch is an array of operations (RFC 6902) or an object of
changes (RFC 7396). For XML it is an XML Patch (RFC 5261). The exit status is 0 if it
applies, 1 if it does not, and 2 on trouble. Only with 0 is anything written.

examples:
  fslp diff old.json new.json --report patch --guarded > change.json
  fslp patch other.json change.json -i
  echo '{"package": {"version": "2.0.0"}}' | fslp patch Cargo.toml - -i
"""

import os
from argparse import ArgumentParser, Namespace

from fslp.cli import options as shared
from fslp.errors import Error
from fslp.merging.patches.api import patched
from fslp.merging.patches.operations import Mismatch
from fslp.merging.sources import is_stored_as_text


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the document")
    parser.add_argument("patch", metavar="PATCH", help="the patch")
    output = parser.add_mutually_exclusive_group()
    output.add_argument("-o", "--output", metavar="OUT", help="default: standard output")
    output.add_argument("-i", "--in-place", action="store_true", help="replace FILE, atomically")
    shared.add_input(parser)


def run(options: Namespace) -> int:
    if options.file == options.patch == "-":
        raise Error("a stream can be only one of the two inputs")
    if options.in_place and (options.file == "-" or not os.path.isfile(options.file)):
        raise Error("-i needs a file that exists; use -o", file=options.file)
    if options.in_place and not is_stored_as_text(options.file):
        raise Error("-i would leave this file unpacked; use -o", file=options.file)
    try:
        result = patched(options.file, options.patch, **shared.reading(options))
    except Mismatch as error:
        from fslp.cli import complain

        complain(str(error))
        return 1
    result.save(options.file if options.in_place else options.output or "-")
    return 0
