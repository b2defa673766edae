"""Options that several commands share."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import Any

from fslp.equality.laws import PATH_LAWS, WHITESPACE, Laws, binding
from fslp.errors import Error
from fslp.formats.table import FORMATS

_PATH_LAW_HELP = {
    "unordered": "the children of these nodes may come in any order",
    "associative": "a child with the same label is replaced by its children",
    "idempotent": "equal neighbours among these nodes' children count once",
    "set": "both unordered and idempotent",
    "ignore": "leave these nodes out, present or not",
}


def add_input(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("input (raw, .fslp, .gz, .bz2, .xz, .zst, or - for a pipe)")
    group.add_argument("--format", choices=FORMATS, help="default: found from the content")
    group.add_argument(
        "--encoding", metavar="NAME", help="of input that is not UTF-8; overrides a declaration"
    )


def reading(options: Namespace) -> dict[str, Any]:
    """Return the library's keyword arguments for the options of `add_input`."""
    return {"format": options.format, "encoding": options.encoding}


def add_namespaces(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--ns", action="append", default=[], metavar="P=URI", help="bind a prefix for XPath"
    )


def namespaces(options: Namespace) -> dict[str, str]:
    return dict(map(binding, options.ns))


def add_laws(parser: ArgumentParser) -> None:
    add_namespaces(parser)
    group = parser.add_argument_group(
        "laws (a PATH is a name, an XPath or a JSONPath; PATH options repeat)"
    )
    group.add_argument("--ignore-order", action="store_true", help="order counts nowhere")
    for law in PATH_LAWS:
        group.add_argument(
            f"--{law}", action="append", default=[], metavar="PATH", help=_PATH_LAW_HELP[law]
        )
    group.add_argument("--whitespace", choices=WHITESPACE, help="in XML text (default: indent)")
    group.add_argument("--comments", action="store_true", help="XML comments count")
    group.add_argument("--laws", metavar="FILE", help="more laws, from a TOML file")


def laws(options: Namespace) -> Laws:
    filed = Laws.from_file(options.laws) if options.laws else Laws()
    return Laws(
        ignore_order=options.ignore_order or filed.ignore_order,
        whitespace=options.whitespace or filed.whitespace,
        comments=options.comments or filed.comments,
        namespaces=filed.namespaces | namespaces(options),
        **{law: (*getattr(filed, law), *getattr(options, law)) for law in PATH_LAWS},
    )


def add_datasets(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("datasets")
    group.add_argument(
        "--records", action="store_true", help="take folders or globs as multisets of records"
    )
    group.add_argument(
        "--record-path",
        metavar="PATH",
        help="default: each line, element of the top array, or child of the root",
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def datasets(options: Namespace) -> dict[str, Any]:
    """Return the library's keyword arguments for the options of `add_datasets`."""
    arguments = {"record_path": options.record_path, "scheduler": options.scheduler}
    if not options.records and any(value is not None for value in arguments.values()):
        raise Error("--record-path and --scheduler go with --records")
    return arguments if options.records else {}


def count(text: str) -> int:
    """The type of an option that is a number of things."""
    if not text.isdecimal():
        raise ArgumentTypeError(f"'{text}' is not a whole number of 0 or more")
    return int(text)
