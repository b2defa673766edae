"""Print the nodes of a term or grammar at which a pattern matches, each with one substitution.

In PATTERN, ?x stands for one tree and ?x* for a row of zero or more. A variable that is
repeated stands for equal trees. The nodes are those of the canonical form under the laws,
and the grammar is never expanded.

examples:
  fslp match term.slp 'mul(?x ?x)'
  fslp match term.slp 'add(?x neg(?x) ?rest*)' --associative add --unordered add --limit 10
  fslp match tower.slp 'f(?before* g(?x) ?after*)' --count
"""

from argparse import ArgumentParser, Namespace
from itertools import islice

from fslp.cli import options as shared
from fslp.cli.parsers import count
from fslp.document.inputs import open_input
from fslp.document.loading import grammar_of
from fslp.equality.matching.anywhere import Matches
from fslp.errors import Error, blame
from fslp.grammar.balance import shallow
from fslp.grammar.forest import Forest, forest_of, rules_of
from fslp.grammar.integers import brief, digits
from fslp.grammar.navigation.descent import Navigator
from fslp.grammar.navigation.node_paths import NodePaths, name_tests
from fslp.grammar.ordering.brackets import spell, term_pieces
from fslp.grammar.text.parsing import parse
from fslp.terminal import printable

_MOST_PRINTED = 1000  # nodes of a value
_SHOWN_OF_MORE = 30  # labels and brackets


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("pattern", metavar="PATTERN")
    parser.add_argument("--count", action="store_true", help="print only the number of nodes")
    parser.add_argument("--limit", type=count, metavar="N", help="stop after N nodes")
    shared.add_laws(parser)
    shared.add_input(parser)


def run(options: Namespace) -> int:
    with blame("the pattern"):
        pattern = forest_of(parse(options.pattern))
    with open_input(options.file, **shared.reading(options)) as source, blame(source.name):
        if not source.format.is_grammar:
            raise Error(
                "match takes a term or a grammar, and this is a document; 'fslp query' searches"
                " its values, and 'fslp convert' writes the grammar of its shape"
            )
        forest = grammar_of(source)
    matches = Matches(pattern, forest, shared.laws(options))
    wanted = matches.count if options.limit is None else min(matches.count, options.limit)
    if options.count:
        print(digits(wanted))
        return 0
    paths = NodePaths(Navigator(shallow(matches.rules)), name_tests)
    for _, (preorder, values) in zip(range(wanted), matches, strict=False):
        path = "".join(step for _, step in paths.steps(preorder))
        print(path, *(f"{printable(name)} = {_term(it)}" for name, it in values.items()), sep="\t")
    return 0


def _term(forest: Forest) -> str:
    pieces = term_pieces(spell(rules_of(forest)))
    if (nodes := forest.nodes) <= _MOST_PRINTED:
        return "".join(pieces) or "()"
    return f"{''.join(islice(pieces, _SHOWN_OF_MORE))} ... ({brief(nodes)} nodes)"
