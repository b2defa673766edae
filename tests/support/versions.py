"""Successive versions of a list of records, for the tests of deltas."""

import math
import random
from contextlib import contextmanager

import pytest

from fslp.archive.deltas import versions, writer
from fslp.archive.write import efforts


@contextmanager
def only_deltas(capacity=writer.CAPACITY, in_memory=versions.IN_MEMORY, row=0):
    """Write a delta also where a plain archive is smaller, with this row of the default's table."""
    table = [efforts.DEFAULT.deltas[row]._replace(up_to=math.inf)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writer, "write_archive", lambda _, write, *a, **k: write(bytes(1 << 20)))
        patch.setattr(writer, "CAPACITY", capacity)
        patch.setattr(versions, "IN_MEMORY", in_memory)
        patch.setattr(efforts, "DEFAULT", efforts.DEFAULT._replace(deltas=table))
        yield


def people(count, seed=0):
    rng = random.Random(seed)
    return [
        {
            "name": "".join(rng.choices("abcdefghijklmnop", k=12)),
            "id": f"p{i}",
            "score": rng.randrange(10**5, 10**6),
            "rate": rng.randrange(100, 999) / 10,
            "note": rng.randbytes(20).hex(),
        }
        for i in range(count)
    ]


def as_xml(records):
    row = '  <p id="{id}" score="{score}"><name>{name}</name><rate>{rate}</rate>{note}</p>\n'
    return f"<all>\n{''.join(row.format(**each) for each in records)}</all>\n"


def as_csv(records):
    return "".join(
        ",".join(map(str, row)) + "\r\n" for row in [records[0], *map(dict.values, records)]
    )
