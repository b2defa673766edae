"""Newick, the notation for phylogenetic trees."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from fslp.formats.format import VALUES, Format
from fslp.io.text import DecodedText

if TYPE_CHECKING:
    from fslp.native.stream import Reader, Sink

_COMMENTS = rb'(?:\[[^]"]*+\]\s*+)*+'  # with no quote, or a JSON array could pass for one


class Newick(Format):
    name = "newick"
    model = VALUES
    extensions = (".newick", ".nwk", ".nhx", ".tre", ".treefile", ".dnd")
    records = "$"
    drops_comments = True

    def resembles(self, text: DecodedText) -> bool:
        """A term may start with a bracket too, but it never ends with a semicolon."""
        if text.start(1) not in b"([" or not re.match(_COMMENTS + rb"\(", text.start(4096)):
            return False
        after_last_tree = b"".join(text.look_ahead()).rpartition(b";")[2]
        return bool(re.fullmatch(rb"\s*" + _COMMENTS, after_last_tree))

    def reader(self, sink: Sink) -> Reader:
        from fslp.native.parsers import newick_reader

        return newick_reader(sink)


NEWICK = Newick()
