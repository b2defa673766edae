"""What is public keeps working in every release. A line of public.txt may be added, never lost.

A function that gains an option gets a new line, and its old line stays as a promise. Run this file
to add the present lines to public.txt.
"""

import importlib
import inspect
import re
from functools import cached_property
from pathlib import Path

import fslp
from fslp.cli.parsers import COMMANDS, command_parser

MODULES = """fslp fslp.testing fslp.compressors.optimal fslp.compressors.repair
fslp.equality.canonical fslp.grammar.comparison fslp.grammar.fcns fslp.grammar.normal
fslp.grammar.strings fslp.grammar.topdag"""
# Users make none of these.
RESULTS = fslp.Change, fslp.Diff, fslp.Document, fslp.Match, fslp.Merge, fslp.Validation
PINNED = Path(__file__).with_name("public.txt")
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
        for action in parser._actions[1:]:  # the first is --help
            values = action.choices or [action.metavar or ""]
            for flag in action.option_strings or [""]:
                for value in values:
                    yield " ".join(filter(None, ["fslp", command, flag, value]))


def surface():
    return sorted({*names(), *flags()})


def pinned():
    return PINNED.read_text().splitlines()


def extends(line, old):
    """Whether `line` is the signature `old` with more optional keywords at its end."""
    start = old.removesuffix(")")
    if start == old or not line.startswith(start):
        return False
    more = line[len(start) :]
    keywords = r"(, \w+=[^,]+)*(, \*\*\w+)?\)"
    return bool(re.fullmatch(keywords if "*, " in old else rf"(, \*)?{keywords}", more))


def keywords_sorted_like(line, old):
    """The order of keyword-only parameters is no part of the promise."""
    head, star, keywords = line.removesuffix(")").partition("*, ")
    known = old.removesuffix(")").partition("*, ")[2].split(", ")
    if not star or "*, " not in old:
        return line
    ranked = sorted(keywords.split(", "), key=lambda it: known.index(it) if it in known else 99)
    return f"{head}*, {', '.join(ranked)})"


def test_all_that_is_public_is_pinned():
    assert sorted(set(surface()) - set(pinned())) == []


def test_all_that_is_pinned_still_works():
    present = surface()
    changed = set(pinned()) - set(present)
    assert [
        old
        for old in changed
        if not any(extends(keywords_sorted_like(line, old), old) for line in present)
    ] == []


def test_a_lost_or_changed_parameter_is_noticed():
    old = "f(a, /, *, b=None)"
    assert extends("f(a, /, *, b=None, c=1, **keywords)", old)
    for line in (
        "f(a, /, *, c=1)",
        "f(a, /, *, b=1)",
        "f(a, /, *, b=None, c)",
        "f(a, c, /, *, b=None)",
    ):
        assert not extends(keywords_sorted_like(line, old), old)


def test_every_public_callable_documents_its_parameters_and_has_an_example():
    faults = []
    for module in map(importlib.import_module, MODULES.split()):
        for name in module.__all__:
            thing = getattr(module, name)
            text = inspect.getdoc(thing) or ""
            if ">>> " not in text:
                faults.append(f"{name}: no example")
            if thing in RESULTS or thing is fslp.UsageWarning:
                continue
            for parameter in inspect.signature(thing).parameters:
                if not re.search(rf"^(\w+, )*\**{parameter}(, \w+)*( :|$)", text, re.M):
                    faults.append(f"{name}: {parameter}")
    assert faults == []


def test_the_library_page_names_all_of_the_package():
    page = (Path(__file__).parent.parent / "docs/manual/library.md").read_text("utf-8")
    assert [name for name in fslp.__all__ if f"`{name}" not in page] == []


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted({*pinned(), *surface()})))
