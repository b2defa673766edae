"""Write the one spelling that all equal inputs share.

The output is itself equal to the input under the same laws. For a grammar it is a
grammar for the normal form.

examples:
  fslp canon export.json --ignore-order
"""

import sys
from argparse import ArgumentParser, Namespace

from fslp.cli import options as shared
from fslp.compare.canonical import write_canon
from fslp.laws.active import ActiveLaws


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    shared.add_laws(parser)
    shared.add_input(parser)


def run(options: Namespace) -> int:
    active = ActiveLaws(shared.laws(options))
    write_canon(options.file, sys.stdout.buffer.write, active, **shared.reading(options))
    return 0
