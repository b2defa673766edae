"""Print the nodes that a path selects, one on each line.

PATH is an XPath for XML and grammars, a JSONPath for JSON and JSON Lines, or a bare name,
which matches at any depth. An archive is searched without being unpacked.

examples:
  fslp query dictionary.xml.fslp '//entry[grade <= 2]/word/text()'
  fslp query export.json '$.rows[?@.price > 100].id' --limit 10
  fslp query tower.slp '//a[b]' --count
"""

import sys
from argparse import ArgumentParser, Namespace

from fslp.cli.options import add_input, add_namespaces, count, namespaces, reading
from fslp.grammar.integers import digits
from fslp.queries.searching import Search


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("path", metavar="PATH")
    parser.add_argument("--count", action="store_true", help="print only the number of matches")
    parser.add_argument("--limit", type=count, metavar="N", help="stop after N matches")
    add_namespaces(parser)
    add_input(parser)


def run(options: Namespace) -> int:
    with Search(options.file, options.path, namespaces(options), **reading(options)) as search:
        if options.count:
            number = search.count()
            print(digits(number if options.limit is None else min(number, options.limit)))
            return 0
        found = search.find(options.limit)
    sys.stdout.buffer.writelines(found.lines(for_terminal=sys.stdout.isatty()))
    return 0
