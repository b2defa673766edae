"""Options that several commands share."""

from argparse import SUPPRESS, ArgumentParser, Namespace, _ArgumentGroup
from typing import Any

from fslp.errors import Error
from fslp.formats.table import FORMATS
from fslp.laws.laws import (
    PATH_LAWS,
    SWITCHES,
    WHITESPACE,
    Laws,
    binding,
    combine,
    keyword_for,
)


class _FormatNames(list[str]):
    def __contains__(self, name: object) -> bool:
        """Options may follow a format's name."""
        return super().__contains__(str(name).partition(":")[0])


def add_input(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("input (raw, .fslp, .gz, .bz2, .xz, .zst, or - for a pipe)")
    group.add_argument(
        "--format",
        choices=_FormatNames(FORMATS),
        metavar="NAME",
        help=f"{', '.join(FORMATS)}, or with options, as csv:header=3 (default: found from the"
        " content)",
    )
    group.add_argument(
        "--encoding", metavar="NAME", help="of input that is not UTF-8; overrides a declaration"
    )
    add_bases(group)


def add_bases(parser: ArgumentParser | _ArgumentGroup) -> None:
    meaning = "a file or a folder in which to look for the base of a delta; repeats"
    parser.add_argument("--base", dest="bases", action="append", metavar="PATH", help=meaning)


def reading(options: Namespace) -> dict[str, Any]:
    """Return the library's keyword arguments for the options of `add_input`."""
    return {"format": options.format, "encoding": options.encoding}


def add_namespaces(parser: ArgumentParser | _ArgumentGroup) -> None:
    parser.add_argument(
        "--ns", action="append", default=[], metavar="P=URI", help="bind a prefix for XPath"
    )


def namespaces(options: Namespace) -> dict[str, str]:
    return dict(map(binding, options.ns))


def add_laws(parser: ArgumentParser) -> None:
    """Add the laws that every command takes. The help lists the most used ones first."""
    from fslp.native.laws import TREATMENTS

    group = parser.add_argument_group(
        "laws (a PATH is a name, a pattern like '*_at', an XPath or a JSONPath; options repeat)"
    )

    def add_path(option: str, meaning: str, metavar: str = "PATH") -> None:
        group.add_argument(option, action="append", metavar=metavar, help=meaning)

    group.add_argument("--ignore-order", action="store_true", help="order counts nowhere")
    add_path("--unordered", "the children of these nodes may come in any order")
    add_path("--ignore", "leave these nodes out, present or not")
    group.add_argument(
        "--ignore-empty", action="store_true", help="leave out nulls, and whatever is then empty"
    )
    add_path("--only", "leave out everything but these nodes")
    group.add_argument(
        "--laws", type=Laws.from_file, metavar="FILE", help="more laws, from a TOML file"
    )
    add_path("--treat", f"compare as: {', '.join(TREATMENTS)}", "PATH=KIND")
    add_path("--set", "both unordered and idempotent")
    add_path("--idempotent", "equal neighbours among these nodes' children count once")
    add_path("--associative", "a child with the same label is replaced by its children")
    group.add_argument("--whitespace", choices=WHITESPACE, help="in XML text (default: indent)")
    group.add_argument("--comments", action="store_true", help="XML comments count")
    group.add_argument(
        "--ignore-namespaces", action="store_true", help="XML names compare by local name"
    )
    add_namespaces(group)


def add_comparison(parser: ArgumentParser, *, subset: bool = True) -> None:
    """Add the laws that need two inputs, and so have no meaning for `hash` and `canon`."""
    group = parser.add_argument_group("pairing and closeness")
    group.add_argument(
        "--key",
        action="append",
        metavar="PATH=FIELD",
        help="pair the records at PATH by this member, child, @attribute or relative path",
    )
    group.add_argument(
        "--tolerance",
        action="append",
        metavar="X",
        help="numbers this close are equal: X, X%% of the larger, or PATH=X for some; repeats",
    )
    meaning = "B may have more members, attributes and children"
    # A merge takes the option only to say why it cannot be used.
    group.add_argument("--subset", action="store_true", help=meaning if subset else SUPPRESS)


def laws(options: Namespace) -> Laws:
    """Return the laws from the options of `add_laws` and `add_comparison`, and from their file."""
    names = (*PATH_LAWS, *SWITCHES, "only", "treat", "whitespace", "ns", "key", "tolerance")
    given = {name: getattr(options, name, None) for name in (*names, "mask", "exclude")}
    keywords = dict(keyword_for(name, value) for name, value in given.items() if value)
    return combine(options.laws, keywords)


def add_datasets(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("datasets")
    group.add_argument(
        "--records", action="store_true", help="take folders or globs as multisets of records"
    )
    add_layout(group)
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def add_layout(group: _ArgumentGroup) -> None:
    group.add_argument(
        "--record-path",
        metavar="PATH",
        help="default: each line, element of the top array, or child of the root",
    )
    group.add_argument(
        "--partitions", action="store_true", help="name=value folders are fields of each record"
    )


def datasets(options: Namespace) -> dict[str, Any]:
    """Return the library's keyword arguments for the options of `add_datasets`."""
    arguments = {"record_path": options.record_path, "scheduler": options.scheduler}
    if options.records:
        return arguments | {"partitions": options.partitions}
    if options.partitions or any(value is not None for value in arguments.values()):
        raise Error("--record-path, --partitions and --scheduler go with --records")
    return {}
