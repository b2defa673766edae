"""Compare two documents, folders, grammars or datasets, and name what changed.

The exit status is 0 if they are equal, 1 if they differ, and 2 on trouble.

examples:
  fslp diff old.xml new.xml --ignore-order
  fslp diff old.json.gz new.json --unordered tags --ignore '$..updated'
  fslp diff old.json new.json --report summary
  fslp diff old.xml new.xml --report laws > laws.toml
  fslp diff old.xml new.xml --laws laws.toml --report html > diff.html
  fslp diff old/ new/ --exclude '*.log' --mask password --fail-on removed,changed
  fslp diff -q export.xml.fslp - < export.xml
  fslp diff --records monday/ 'tuesday/*.jsonl.gz' --key '$=id'
"""

from __future__ import annotations

import gc
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from fslp.cli import options as shared
from fslp.cli.parsers import count
from fslp.compare import api
from fslp.compare.failing import failing_ops, fails
from fslp.compare.reports import REPORTS
from fslp.errors import Error
from fslp.platform import is_terminal

if TYPE_CHECKING:
    from fslp.compare.result import Diff

_TEXT_LIMIT = 100

# The process ends without taking its objects apart, which for a large diff would take long.
_latest: list[Diff] = []


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("old", metavar="A", help="the old input")
    parser.add_argument("new", metavar="B", help="the new input")
    parser.add_argument("-q", "--quiet", action="store_true", help="only set the exit status")
    shared.add_laws(parser)
    add_report(parser, REPORTS)
    shared.add_comparison(parser)
    shared.add_input(parser)
    shared.add_datasets(parser)
    parser.add_argument_group("certainty").add_argument(
        "--exact", action="store_true", help="compare the trees, not their digests; takes memory"
    )


def add_report(parser: ArgumentParser, forms: tuple[str, ...]) -> None:
    group = parser.add_argument_group("report")
    group.add_argument(
        "--report",
        choices=forms,
        default="text",
        metavar="FORM",
        help=f"{forms[0]} (the default), {', '.join(forms[1:])}",
    )
    if "patch" in forms:
        group.add_argument("--guarded", action="store_true", help="a patch tests the old values")
    group.add_argument("--full", action="store_true", help="cut no value and no list")
    group.add_argument(
        "--limit",
        type=count,
        metavar="N",
        help=f"list at most N entries (default: {_TEXT_LIMIT} in text, unless --full)",
    )
    group.add_argument(
        "--color",
        choices=("auto", "always", "never"),
        default="auto",
        metavar="WHEN",
        help="auto (the default), always, never",
    )
    group = parser.add_argument_group("checks (options repeat)")
    group.add_argument(
        "--fail-on",
        action="append",
        metavar="OPS",
        help="exit with 1 only for these of added,removed,changed,moved",
    )
    group.add_argument(
        "--mask", action="append", metavar="PATH", help="show no value at or below these nodes"
    )
    group.add_argument(
        "--exclude", action="append", metavar="GLOB", help="leave out such files and folders"
    )


def run(options: Namespace) -> int:
    arguments: dict[str, Any] = {"laws": shared.laws(options)}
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

    ops = failing_ops(options.fail_on)
    if options.quiet and not ops:
        return 0 if equal(options.old, options.new, **arguments) else 1
    gc.set_threshold(20_000_000)  # each change is a dozen objects, none of them in a cycle
    result = diff(options.old, options.new, **arguments)
    _latest[:] = [result]
    if not options.quiet:
        write_report(result, options, wants_color(options, is_terminal(sys.stdout)))
    return int(fails(result, ops))


def write_report(result: Diff, options: Namespace, color: bool) -> None:
    is_limited = options.limit is None and options.report == "text" and not options.full
    limit = _TEXT_LIMIT if is_limited else options.limit
    guarded = getattr(options, "guarded", False)
    sys.stdout.writelines(result._report(options.report, limit, color, options.full, guarded))


def wants_color(options: Namespace, for_terminal: bool) -> bool:
    if options.color != "auto":
        return bool(options.color == "always")
    return for_terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
