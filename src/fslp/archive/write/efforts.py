"""What the writer tries, as one table for each effort.

Nothing here is part of the format. An archive is compared and searched as it is, so the default
gives slow codecs only to a short document, where they add little to the time of reading.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

# The ways to put a block's columns into streams.
FAMILIES = "families"  # a stream for each name
TRIALS = "trials"  # trials on samples choose the streams and their layouts
JOINED = "joined"  # one stream, in which a codec finds what the columns share
MODELLED = "modelled"  # one stream for context mixing, without the columns that are unfit for it


class Settings(NamedTuple):
    up_to: float  # bytes of the document, to the end of the block
    plans: Sequence[str]  # the one that packs smallest is kept
    level: int  # of Zstandard; 0 stores
    sorted_up_to: float  # bytes of a stream, for block sorting to be tried beside Zstandard
    grammar_bits: float  # for each event; a shape that needs more is stored as phrases


Effort = Sequence[Settings]

# fmt: off
NONE = (  # for a document that stays in memory
    #        up_to    plans                      level  sorted_up_to  grammar_bits
    Settings(1 << 20, [FAMILIES],                  0,   0,            inf),
    Settings(inf,     [FAMILIES],                  0,   0,            0.4),
)
DEFAULT = (
    Settings(1 << 20, [TRIALS, JOINED],           17,   inf,          inf),
    Settings(1 << 23, [TRIALS],                   12,   inf,          0.4),
    Settings(1 << 25, [TRIALS],                   12,   1 << 21,      0.4),
    Settings(inf,     [TRIALS],                    9,   0,            0.22),
)
BEST = (
    Settings(1 << 18, [MODELLED, TRIALS, JOINED], 17,   inf,          inf),
    Settings(inf,     [MODELLED],                 12,   inf,          inf),
)
# fmt: on


def settings_for(effort: Effort, size: int) -> Settings:
    return next(row for row in effort if size <= row.up_to)
