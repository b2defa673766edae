"""Show a file's format, the size of its tree, and the size of the grammar for that tree.

For a document the tree is its shape: every element, attribute, text, comment and JSON value
is a node. Nothing is expanded, and no value of an archive is decoded.

examples:
  fslp info export.xml.fslp
  fslp info --json tower.slp
"""

from argparse import ArgumentParser, Namespace

from fslp.cli.options import add_input, reading
from fslp.document.info import facts
from fslp.grammar.integers import digits


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_input(parser)


def run(options: Namespace) -> int:
    found = facts(options.file, **reading(options))
    # The json module refuses integers of more than 4,300 digits, and no text here needs escapes.
    quote = '"' if options.json else ""
    shown = {
        key: digits(value) if isinstance(value, int) else quote + value + quote
        for key, value in found.items()
    }
    if options.json:
        print("{" + ", ".join(f'"{key}": {value}' for key, value in shown.items()) + "}")
    else:
        for key, value in shown.items():
            print(f"{key.replace('_', ' '):15}{value}")
    return 0
