"""Write a grammar in another formalism. Of a document, write the grammar of its shape.

targets:
  fslp    a forest straight-line program, one operation a rule
  normal  the same in normal form
  topdag  a top dag; the forest must be one tree of at least two nodes
  fcns    a tree straight-line program of the first-child/next-sibling encoding
  term    the expanded forest, if it has at most 100 million nodes
  dot     a drawing of the grammar, for Graphviz

examples:
  fslp convert tree.slp --to topdag
  fslp convert export.xml --to fslp --method optimal -o shape.slp
  fslp convert tree.slp --to dot | dot -Tsvg > grammar.svg
"""

from argparse import ArgumentParser, Namespace

from fslp.cli.options import add_input, reading
from fslp.compressors.conversion import METHODS, TARGETS, convert
from fslp.document.inputs import open_input
from fslp.document.loading import document_of, grammar_of
from fslp.errors import blame
from fslp.io.output import atomic_output


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--to", choices=TARGETS, default="fslp", help="default: fslp")
    parser.add_argument(
        "--method",
        choices=METHODS,
        help="first expand the forest and compress it anew: repair is usually the smaller, "
        "optimal is the best in the worst case",
    )
    parser.add_argument(
        "-o", "--output", default="-", metavar="OUT", help="default: standard output"
    )
    parser.add_argument("-f", "--force", action="store_true", help="overwrite OUT")
    add_input(parser)


def run(options: Namespace) -> int:
    # The input is closed first, since Windows cannot replace an open file.
    with (
        atomic_output(options.output, force=options.force) as output,
        open_input(options.file, **reading(options)) as source,
    ):
        with blame(source.name):
            forest = grammar_of(source) if source.format.is_grammar else document_of(source).shape
            pieces = convert(forest, options.to, options.method)
        output.writelines(piece.encode() for piece in pieces)
    return 0
