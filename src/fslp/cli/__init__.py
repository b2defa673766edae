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

from fslp.cli.parsers import COMMANDS as COMMANDS
from fslp.cli.parsers import command_module, command_parser, completion_script, main_parser
from fslp.errors import Error, UsageWarning, strictness
from fslp.io.bases import offering
from fslp.io.opening import ByteInput
from fslp.platform import expand_wildcards, is_terminal, open_output
from fslp.terminal import printable
from fslp.threads import limit_threads

TROUBLE = 2
BROKEN_PIPE = 141  # what a shell reports for SIGPIPE
INTERRUPTED = 130


def script() -> None:
    """Be the process. Taking the interpreter apart would cost as much as a small command does."""
    sys.stderr = sys.stderr or open(os.devnull, "w")  # noqa: SIM115
    if sys.stdout is None:  # closed by the shell, so writing is an error
        sys.stdout = open(os.devnull)  # noqa: SIM115
    else:  # under PYTHONUNBUFFERED, Python's own file may take only a part of what it is given
        output = open_output(sys.stdout.fileno())
        sys.stdout = io.TextIOWrapper(output, "utf-8", line_buffering=output.isatty())
    # Our messages are English, and looking for translations of argparse's would slow every start.
    vars(argparse)["_"] = lambda message: message
    os._exit(main())


def main(arguments: list[str] | None = None) -> int:
    """Run one command and return its exit status."""
    gc.set_threshold(100_000)  # grammars and diffs are many small objects, with next to no cycles
    warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
    warnings.simplefilter("always", UsageWarning)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    if is_terminal(sys.stderr):
        from fslp.cli.progress import Meter

        ByteInput.observer = Meter()
    try:
        try:
            status = _dispatch(sys.argv[1:] if arguments is None else arguments)
        except SystemExit:  # after --help and --version, whose text may yet fail to be written
            status = 0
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


def _dispatch(arguments: list[str]) -> int:
    if arguments and not arguments[0].startswith("-"):
        name, *rest = arguments
        options = command_parser(name).parse(rest)
        if "files" in options and not getattr(options, "records", False):  # a glob is one dataset
            options.files = expand_wildcards(options.files)
        limit_threads(options.threads)
        laws = getattr(options, "laws", None)
        with (
            strictness(options.strict or bool(laws and laws.strict)),
            offering(getattr(options, "bases", None)),
        ):
            status: int = command_module(name).run(options)
        return status
    parser = main_parser()
    if shell := parser.parse(arguments).completion:
        print(completion_script(shell))
        return 0
    parser.print_help(sys.stderr)
    return TROUBLE
