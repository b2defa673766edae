"""The .slp parser: any text is refused with an Error, or survives being written and read again."""

import sys

import atheris

with atheris.instrument_imports(include=["fslp"]):
    from fslp.errors import Error
    from fslp.grammar.syntax import parse
    from fslp.grammar.writing import write_rules


def check(data: bytes) -> None:
    try:
        forest = parse(data)
    except Error as error:
        assert error.line or error.cause.startswith("there is no rule"), "an error has a place"
        return
    again = parse("".join(write_rules(forest)))
    assert (again.nodes, again.height) == (forest.nodes, forest.height)
    assert again == forest


atheris.Setup(sys.argv, check)
atheris.Fuzz()
