"""A digest that depends on a forest alone, however its rules are cut."""

from hashlib import sha256

from fslp.grammar.forest import Forest, rules_of
from fslp.grammar.ordering.brackets import bracket_string
from fslp.grammar.ordering.recompression import Parser, spell_text
from fslp.grammar.strings import StringProgram


def forest_digest(forest: Forest) -> bytes:
    """Return the 32 bytes that docs/specifications/grammar-digest.md specifies."""
    strings: StringProgram[str] = StringProgram()
    string = bracket_string(strings, rules_of(forest))
    parser = Parser(strings, spell_text)
    symbol = parser.parse(string)
    return sha256(b"fslp forest 1\0" + parser.digests[symbol]).digest()
