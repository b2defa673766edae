"""What the writer tries, as one table for each effort.

Nothing here is part of the format. An archive is compared and searched as it is, so the default
gives slow codecs only to a short document, where they add little to the time of reading.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple, TypeVar

# The ways to put a block's columns into streams.
FAMILIES = "families"  # a stream for each name
TRIALS = "trials"  # trials on samples choose the streams and their layouts
JOINED = "joined"  # one stream, in which a codec finds what the columns share
MODELLED = "modelled"  # one stream for context mixing, without the columns that are unfit for it


class Settings(NamedTuple):
    up_to: float  # bytes of the document, to the end of the block
    plans: Sequence[str]  # the one that packs smallest is kept
    level: int  # of Zstandard; 0 stores
    sorts: bool  # block sorting is tried beside Zstandard
    grammar_bits: float  # for each event; a shape that needs more is stored as phrases


class DeltaSettings(NamedTuple):
    up_to: float  # bytes of the edits and values in one part
    models: bool  # context mixing; otherwise the smaller of Zstandard and block sorting
    level: int  # of Zstandard
    primer: int  # the most bytes of the base that the codec sees first


class Effort(NamedTuple):
    blocks: Sequence[Settings]
    deltas: Sequence[DeltaSettings] = ()


# fmt: off
NONE = Effort(  # for a document that stays in memory
    #         up_to    plans                      level  sorts  grammar_bits
    [Settings(1 << 20, [FAMILIES],                  0,   False, inf),
     Settings(inf,     [FAMILIES],                  0,   False, 0.4)],
)
DEFAULT = Effort(
    [Settings(1 << 20, [TRIALS, JOINED],           17,   True,  inf),
     Settings(1 << 23, [TRIALS],                   12,   True,  0.4),
     Settings(1 << 25, [TRIALS],                   12,   False, 0.4),
     Settings(inf,     [TRIALS],                    9,   False, 0.22)],
    #              up_to    models  level  primer
    [DeltaSettings(1 << 20, True,   17,    1 << 18),
     DeltaSettings(inf,     False,  12,    1 << 21)],
)
BEST = Effort(
    [Settings(1 << 18, [MODELLED, TRIALS, JOINED], 17,   True,  inf),
     Settings(inf,     [MODELLED],                 12,   True,  inf)],
    [DeltaSettings(inf,     True,   17,    1 << 21)],
)
# fmt: on

Row = TypeVar("Row", Settings, DeltaSettings)


def settings_for(table: Sequence[Row], size: int) -> Row:
    return next(row for row in table if size <= row.up_to)
