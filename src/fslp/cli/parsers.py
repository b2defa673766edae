"""The argument parsers of the commands, which answer a mistake with one line and a suggestion."""

import argparse
import re
from collections.abc import Iterable
from types import ModuleType
from typing import NoReturn

from fslp.errors import Error

COMMANDS = {
    "diff": "compare two trees, folders or datasets, and name what changed",
    "merge": "merge the changes of two sides, node by node",
    "patch": "apply a JSON Patch or an XML Patch, and keep all other bytes",
    "hash": "print a stable digest that all equal inputs share",
    "canon": "write the one spelling that all equal inputs share",
    "compress": "pack files into .fslp archives",
    "decompress": "get the same bytes back from archives",
    "query": "search with XPath or JSONPath",
    "match": "find a pattern with variables in a term or a grammar",
    "validate": "check against a DTD",
    "info": "show the format and size of a tree and of its grammar",
    "convert": "rewrite a grammar, or a document's shape, in another formalism",
    "git-diff": "be git's diff driver, for files of any of these formats",
    "git-merge": "be git's merge driver",
}

_EXAMPLES = """\
examples:
  fslp diff old.xml new.xml --ignore-order
  fslp compress export.json
  fslp query export.json.fslp '$.rows[?@.price > 100].id'

'fslp COMMAND --help' describes each command."""


class Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str, epilog: str, usage: str | None = None) -> None:
        super().__init__(
            prog, usage, description, epilog, formatter_class=_formatter, allow_abbrev=False
        )

    def error(self, message: str) -> NoReturn:
        advice = None
        # From Python 3.15 on, argparse puts a suggestion of its own after the wrong word.
        if wrong := re.match(
            r"argument (\S+): invalid choice: '(.*?)'(, maybe .*)? \(choose", message
        ):
            choices = self._option_string_actions[wrong[1].split("/")[0]].choices or ()
            message = f"{wrong[1]} takes {', '.join(choices)}, and not '{wrong[2]}'"
            advice = _suggestion(wrong[2], choices)
        raise Error(f"{message}; {advice or self._see_help()}")

    def parse(self, arguments: list[str]) -> argparse.Namespace:
        """Options may stand between the operands. An unknown one is the first thing reported."""
        for argument in arguments[: arguments.index("--") if "--" in arguments else None]:
            name = argument.partition("=")[0]
            if (
                name.startswith("--")
                and " " not in name
                and name not in self._option_string_actions
            ):
                advice = _suggestion(name, self._option_string_actions)
                raise Error(f"unknown option {name}; {advice or self._see_help()}")
        # parse_intermixed_args forgets the "--" between its two passes.
        return (self.parse_args if "--" in arguments else self.parse_intermixed_args)(arguments)

    def _see_help(self) -> str:
        return f"see '{self.prog} --help'"


def command_module(name: str) -> ModuleType:
    if name not in COMMANDS:
        advice = _suggestion(name, COMMANDS) or f"the commands are {', '.join(COMMANDS)}"
        raise Error(f"unknown command '{name}'; {advice}")
    return __import__(f"fslp.cli.{name.replace('-', '_')}", fromlist=["run"])


def command_parser(name: str) -> Parser:
    command = command_module(name)
    description, mark, examples = (command.__doc__ or "").partition("examples:")
    parser = Parser(f"fslp {name}", description, mark + examples)
    command.configure(parser)
    parser.add_argument(
        "-T",
        "--threads",
        type=count,
        default=0,
        metavar="N",
        help="use at most N threads (default: 0, one for each core)",
    )
    parser.add_argument("--strict", action="store_true", help="every warning is an error")
    # The options are listed below it anyway, so the usage line names only the operands.
    operands = (_operand(action) for action in parser._actions if not action.option_strings)
    parser.usage = parser.usage or " ".join([parser.prog, "[options]", *operands])
    return parser


def main_parser() -> Parser:
    """Return the parser for --help, --version and --completion, which take no command."""
    from importlib.metadata import version

    listing = "".join(f"  {name:12}{summary}\n" for name, summary in COMMANDS.items())
    about = "Compare, merge, shrink and search XML, JSON, YAML, TOML, tables and other trees."
    parser = Parser("fslp", f"{about}\n\n{listing}", _EXAMPLES, usage="fslp COMMAND [options]")
    parser.add_argument("--version", action="version", version=f"fslp {version('fslp')}")
    parser.add_argument(
        "--completion", choices=("bash", "zsh", "fish"), help="print the script for this shell"
    )
    return parser


def completion_script(shell: str) -> str:
    """The script holds all commands and options, so that completing never starts Python."""
    import shtab

    parser = main_parser()
    commands = parser.add_subparsers(parser_class=argparse.ArgumentParser)
    for name, summary in COMMANDS.items():
        options = command_parser(name)
        for action in options._actions:
            is_operand = not action.option_strings and action.metavar != "PATH"
            if is_operand or action.metavar in ("FILE", "OUT", "DTD"):
                vars(action)["complete"] = shtab.FILE
        commands.add_parser(name, help=summary, parents=[options], add_help=False)
    return shtab.complete(parser, shell)


def _formatter(prog: str) -> argparse.HelpFormatter:
    # A fixed width spares every start the import of shutil.
    return argparse.RawDescriptionHelpFormatter(prog, max_help_position=28, width=88)


def _operand(action: argparse.Action) -> str:
    name = str(action.metavar or action.dest)
    forms = {"+": f"{name}...", "*": f"[{name}...]", "?": f"[{name}]"}
    return forms.get(str(action.nargs), name)


def count(text: str) -> int:
    """The type of an option that is a number of things."""
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number of 0 or more")
    return int(text)


def _suggestion(typed: str, known: Iterable[str]) -> str | None:
    from difflib import get_close_matches

    known = list(known)
    close = [word for word in known if word.startswith(typed) and typed.strip("-")]
    close = close or get_close_matches(typed.lower(), known, 1, 0.7)
    return f"did you mean {close[0]}?" if close else None
