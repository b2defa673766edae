"""Terms and grammars, in the `.slp` syntax that `fslp.grammar.syntax` parses."""

from fslp.formats.format import GRAMMAR, Format


class Slp(Format):
    name = "slp"
    model = GRAMMAR
    extensions = (".slp",)


SLP = Slp()
