"""What is public keeps working in every release. A line of public.txt may be added, never lost.

Run this file to print the present list.
"""

import importlib
import inspect
from functools import cached_property
from pathlib import Path

import fslp
from fslp.cli.parsers import COMMANDS, command_parser

MODULES = """fslp fslp.testing fslp.compressors.optimal fslp.compressors.repair
fslp.equality.canonical fslp.grammar.comparison fslp.grammar.fcns fslp.grammar.normal
fslp.grammar.strings fslp.grammar.topdag"""
RESULTS = fslp.Change, fslp.Diff, fslp.Document, fslp.Match, fslp.Validation  # users make none
OPERATORS = "add bool eq hash iter le len lt matmul mul pow str"


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [it.replace(annotation=it.empty) for it in parameters if it.name not in ("self", "cls")]
    return str(inspect.Signature(bare))


def members(name, kind):
    for base in kind.__mro__:
        if base.__module__.startswith("fslp"):
            for member, value in vars(base).items():
                if member[0] != "_" or (value and member.strip("_") in OPERATORS.split()):
                    is_call = not isinstance(value, property | cached_property) and callable(
                        getattr(kind, member)
                    )
                    yield f"{name}.{member}{signature(getattr(kind, member)) if is_call else ''}"


def names():
    for module in map(importlib.import_module, MODULES.split()):
        for short in module.__all__:
            name, thing = f"{module.__name__}.{short}", getattr(module, short)
            if not inspect.isclass(thing):
                yield name + signature(thing)
                continue
            yield from members(name, thing)
            makers = [it for it in (thing.__init__, thing.__new__) if inspect.isfunction(it)]
            yield name + (signature(makers[0]) if makers and thing not in RESULTS else "")
    for name, cursor in ("Forest", fslp.Forest("a")), ("Document", fslp.load([])):
        yield from members(f"fslp.{name}.cursor()", type(cursor.cursor()))


def flags():
    for command in COMMANDS:
        parser = command_parser(command)
        for action in parser._actions:
            values = action.choices or [action.metavar or ""]
            for flag in action.option_strings or [""]:
                for value in values:
                    yield " ".join(filter(None, ["fslp", command, flag, value]))


def surface():
    return sorted({*names(), *flags()})


def test_the_public_surface_is_the_pinned_one():
    assert surface() == Path(__file__).with_name("public.txt").read_text().splitlines()


def test_the_library_page_names_all_of_the_package():
    page = (Path(__file__).parent.parent / "docs/manual/library.md").read_text("utf-8")
    assert [name for name in fslp.__all__ if f"`{name}" not in page] == []


if __name__ == "__main__":
    print("\n".join(surface()))
