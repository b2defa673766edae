"""The .slp parser: any text is refused with an Error, or survives being written and read again."""

import sys

import atheris

with atheris.instrument_imports(include=["fslp"]):
    from fslp.errors import Error
    from fslp.grammar.forest import Forest, forest_of
    from fslp.grammar.text.parsing import parse


def check(data: bytes) -> None:
    try:
        forest = forest_of(parse(data))
    except Error as error:
        assert error.line or error.cause.startswith("there is no rule"), "an error has a place"
        return
    again = Forest.parse(forest.to_slp())
    assert (again.nodes, again.height) == (forest.nodes, forest.height)
    assert again == forest


atheris.Setup(sys.argv, check)
atheris.Fuzz()
