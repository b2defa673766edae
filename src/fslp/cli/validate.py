"""Check an XML document against its DTD, or a grammar's labels against a DTD's content models.

Exits with 0 if it is valid, 1 if it is not, and 2 on trouble. Only FILE and SCHEMA
are ever opened.

examples:
  fslp validate dictionary.xml.fslp
  fslp validate catalog.xml --schema catalog.dtd
"""

from argparse import ArgumentParser, Namespace

from fslp.cli.options import add_input, reading
from fslp.schema.validation import validate
from fslp.terminal import printable


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="an XML document or a grammar")
    parser.add_argument(
        "--schema", help="a DTD file: the external subset that FILE names, or else its whole DTD"
    )
    add_input(parser)


def run(options: Namespace) -> int:
    verdict = validate(options.file, schema=options.schema, **reading(options))
    print(printable(str(verdict)))
    return 0 if verdict else 1
