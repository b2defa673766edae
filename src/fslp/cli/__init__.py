"""The fslp command.

Each subcommand is a module here with `configure(parser)` and `run(options) -> int`. Its docstring
is its help: a description, then "examples:". Only the one that is called is imported.
"""

import argparse
import gc
import io
import os
import sys
import warnings
from contextlib import suppress

from fslp.errors import Error, UsageWarning
from fslp.io.opening import ByteInput
from fslp.terminal import printable

COMMANDS = {
    "compress": "pack files into .fslp archives",
    "decompress": "get the same bytes back from archives",
    "info": "show the format and size of a tree and of its grammar",
    "diff": "compare two trees or datasets, and name what changed",
    "canon": "write the one spelling that all equal inputs share",
    "hash": "print a stable digest that all equal inputs share",
    "query": "search with XPath or JSONPath",
    "validate": "check against a DTD",
    "convert": "rewrite a grammar, or a document's shape, in another formalism",
}

EXAMPLES = """\
examples:
  fslp diff old.xml new.xml --ignore-order
  fslp compress export.json
  fslp query export.json.fslp '$.rows[?@.price > 100].id'

'fslp COMMAND --help' describes each command."""

TROUBLE = 2
BROKEN_PIPE = 141  # what a shell reports for SIGPIPE
INTERRUPTED = 130


def script() -> None:
    """Be the process. Taking the interpreter apart would cost as much as a small command does."""
    sys.stderr = sys.stderr or open(os.devnull, "w")  # noqa: SIM115
    if sys.stdout is None:  # closed by the shell, so writing is an error
        sys.stdout = open(os.devnull)  # noqa: SIM115
    elif isinstance(sys.stdout.buffer, io.RawIOBase):
        # PYTHONUNBUFFERED is set, and a raw file may take only a part of what it is given.
        sys.stdout = open(sys.stdout.fileno(), "w", closefd=False)  # noqa: SIM115
    # Our messages are English, and looking for translations of argparse's would slow every start.
    vars(argparse)["_"] = lambda message: message
    os._exit(main())


def main(arguments: list[str] | None = None) -> int:
    """Run one command and return its exit status."""
    gc.set_threshold(100_000)  # grammars and diffs are many small objects, with next to no cycles
    warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
    warnings.simplefilter("always", UsageWarning)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    if os.isatty(2):
        from fslp.cli.progress import Meter

        ByteInput.observer = Meter()
    try:
        status = _dispatch(sys.argv[1:] if arguments is None else arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        _drop_output()
        return BROKEN_PIPE
    except KeyboardInterrupt:
        return INTERRUPTED
    except Error as error:
        complain(str(error))
    except OSError as error:
        complain(f"{error.filename or 'standard output'}: {error.strerror or error}")
    except MemoryError:
        complain("out of memory")
    except Exception as error:  # the interpreter's own status, 1, would mean "different"
        complain(f"internal error, please report it: {error!r}")
        if os.environ.get("FSLP_DEBUG"):
            raise
    else:
        return status
    try:
        sys.stdout.flush()
    except OSError:
        _drop_output()
    return TROUBLE


def complain(message: str) -> None:
    """Write one line to standard error, over any progress that is shown there."""
    wipe = "\r\x1b[K" if ByteInput.observer else ""
    with suppress(OSError):  # the exit status still tells
        print(f"{wipe}fslp: {printable(message)}", file=sys.stderr, flush=True)


def _drop_output() -> None:
    """Keep the interpreter from failing again when it flushes standard output at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _formatter(prog: str) -> argparse.HelpFormatter:
    # A fixed width spares every start the import of shutil.
    return argparse.RawDescriptionHelpFormatter(prog, max_help_position=28, width=88)


def _dispatch(arguments: list[str]) -> int:
    if not arguments or arguments[0] not in COMMANDS:
        arguments = _choose_command(arguments)
    name, *rest = arguments
    command = __import__(f"fslp.cli.{name.replace('-', '_')}", fromlist=["run"])
    description, mark, examples = (command.__doc__ or "").partition("examples:")
    parser = argparse.ArgumentParser(
        prog=f"fslp {name}",
        description=description,
        epilog=mark + examples,
        formatter_class=_formatter,
        allow_abbrev=False,
    )
    command.configure(parser)
    status: int = command.run(parser.parse_intermixed_args(rest))
    return status


def _choose_command(arguments: list[str]) -> list[str]:
    """Handle what comes before a command: help, the version and mistakes."""
    from importlib.metadata import version

    listing = "".join(f"  {name:12}{summary}\n" for name, summary in COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog="fslp",
        usage="fslp COMMAND [options]",
        description=f"Compare, shrink and search huge XML, JSON and term trees.\n\n{listing}",
        epilog=EXAMPLES,
        formatter_class=_formatter,
    )
    parser.add_argument("--version", action="version", version=f"fslp {version('fslp')}")
    parser.add_argument("command", choices=COMMANDS, metavar="COMMAND", help=argparse.SUPPRESS)
    if not arguments:
        parser.exit(TROUBLE, parser.format_help())
    options, rest = parser.parse_known_args(arguments)
    return [options.command, *rest]
