"""Print the nodes that a path selects, one on each line, as they are found.

PATH is an XPath 1.0 for XML and grammars, a JSONPath for all other formats, or a bare name,
which matches at any depth. An archive is searched without being unpacked.

examples:
  fslp query dictionary.xml.fslp '//entry[grade <= 2]/word' --raw
  fslp query pom.xml 'string(/project/version)'
  fslp query export.json '$.rows[?@.price > 100].id' --limit 10 --paths
  fslp query --records 'flights/*.csv' '$[?@.carrier == "UA"]'
  fslp query tower.slp '//a[b]' --count
"""

import sys
from argparse import ArgumentParser, Namespace

from fslp.cli.options import add_input, add_layout, add_namespaces, namespaces, reading
from fslp.cli.parsers import count
from fslp.errors import Error
from fslp.grammar.integers import digits
from fslp.native.query import release_freed_memory
from fslp.platform import is_terminal
from fslp.queries.results import Style
from fslp.queries.searching import DatasetOptions, open_search


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("path", metavar="PATH")
    parser.add_argument("--count", action="store_true", help="print only the number of matches")
    parser.add_argument("--limit", type=count, metavar="N", help="stop after N matches")
    parser.add_argument(
        "--raw", action="store_true", help="print bare values, with no quotes, tags or escapes"
    )
    parser.add_argument(
        "--paths", action="store_true", help="print where each match is; with --raw, its value too"
    )
    add_namespaces(parser)
    add_input(parser)
    group = parser.add_argument_group("datasets")
    group.add_argument(
        "--records", action="store_true", help="search files, folders or globs as one array"
    )
    add_layout(group)
    group.add_argument(
        "--exclude", action="append", default=[], metavar="GLOB", help="leave these files out"
    )


def run(options: Namespace) -> int:
    if options.count and options.paths:
        raise Error("--count prints only a number, so it does not go with --paths")
    release_freed_memory()  # a query takes and frees large arrays on several threads
    dataset = DatasetOptions(
        options.records, options.record_path, options.partitions, options.exclude
    )
    if len(options.files) > 1 and not options.records:
        raise Error("to search several files, add --records")
    if len(options.files) > 1 and "-" in options.files:
        raise Error("standard input cannot be one of several files")
    source = options.files if len(options.files) > 1 else options.files[0]
    with open_search(
        source, options.path, namespaces(options), **reading(options), dataset=dataset
    ) as search:
        if options.count:
            print(digits(search.count(options.limit)))
            return 0
        if options.paths:
            search.require_nodes("and only nodes have paths")
        values = options.raw or not options.paths
        style = Style(options.paths, values, options.raw, for_terminal=is_terminal(sys.stdout))
        for group in search.find(options.limit, style, streams=True):
            sys.stdout.buffer.writelines(map(b"".join, group.lines(style)))
            del group  # frees its table before the next is filled
            sys.stdout.buffer.flush()
    return 0
