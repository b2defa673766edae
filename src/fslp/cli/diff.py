"""Compare two documents, grammars or datasets, and name what changed.

The exit status is 0 if they are equal, 1 if they differ, and 2 on trouble.

examples:
  fslp diff old.xml new.xml --ignore-order
  fslp diff old.json.gz new.json --unordered tags --ignore '$..updated'
  fslp diff old.xml new.xml --unordered catalog --key item=@id --report html > diff.html
  fslp diff -q export.xml.fslp - < export.xml
  fslp diff --records monday/ 'tuesday/*.jsonl.gz' --key '$=id'
"""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from fslp.cli import options as shared
from fslp.compare import api
from fslp.compare.changes import REPORTS, Diff
from fslp.errors import Error

_TEXT_LIMIT = 100


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("old", metavar="A", help="the old input")
    parser.add_argument("new", metavar="B", help="the new input")
    parser.add_argument("-q", "--quiet", action="store_true", help="only set the exit status")
    parser.add_argument(
        "--exact", action="store_true", help="leave nothing to chance; takes memory"
    )
    parser.add_argument(
        "--key",
        action="append",
        default=[],
        metavar="PATH=FIELD",
        help="pair the records at PATH by this member, child or @attribute",
    )
    parser.add_argument("--tolerance", metavar="X", help="numbers this close are equal")
    parser.add_argument("--report", choices=REPORTS, default="text", help="default: text")
    parser.add_argument(
        "--limit",
        type=shared.count,
        metavar="N",
        help=f"list at most N changes (default: {_TEXT_LIMIT} in text, otherwise all)",
    )
    parser.add_argument(
        "--color", choices=("auto", "always", "never"), default="auto", help="default: auto"
    )
    shared.add_laws(parser)
    shared.add_input(parser)
    shared.add_datasets(parser)


def run(options: Namespace) -> int:
    arguments: dict[str, Any] = {"laws": shared.laws(options), "tolerance": options.tolerance}
    arguments |= shared.reading(options) | shared.datasets(options)
    equal: Callable[..., bool]
    diff: Callable[..., Diff]
    if not options.records:
        equal, diff = api.equal, api.diff
        arguments["exact"] = options.exact
    elif options.exact:
        raise Error(
            "--exact and --records cannot be combined; compare 'fslp hash --records' instead"
        )
    else:
        from fslp.datasets import comparing

        equal, diff = comparing.equal_records, comparing.diff_records

    keys = _keys(options.key)
    if options.quiet:
        return 0 if equal(options.old, options.new, **arguments) else 1
    result = diff(options.old, options.new, keys=keys, **arguments)
    limit = _TEXT_LIMIT if options.limit is None and options.report == "text" else options.limit
    sys.stdout.writelines(result._report(options.report, limit, _wants_color(options.color)))
    return 0 if result.equal else 1


def _keys(given: list[str]) -> dict[str, list[str]]:
    keys: dict[str, list[str]] = {}
    for text in given:
        path, _, field = text.rpartition("=")
        if not (path and field):
            raise Error(f"a key is given as PATH=FIELD, such as item=@id, not as '{text}'")
        keys.setdefault(path, []).append(field)
    return keys


def _wants_color(choice: str) -> bool:
    if choice != "auto":
        return choice == "always"
    return (
        sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    )
