"""One document as inputs that reach a query in many small parts."""

import io

import pytest

import fslp
from fslp.archive.write import writer


class Trickle(io.RawIOBase):
    """A pipe that gives `data` a few bytes at a time."""

    def __init__(self, data, size):
        self._data, self._size = data, size
        self.position = 0

    def readable(self):
        return True

    def readinto(self, buffer):
        piece = self._data[self.position : self.position + min(self._size, len(buffer))]
        buffer[: len(piece)] = piece
        self.position += len(piece)
        return len(piece)


def in_blocks(data, capacity, **options):
    """Return the bytes of an archive whose blocks have about this capacity."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writer, "CAPACITY", capacity)
        fslp.compress(data, archive := io.BytesIO(), **options)
    return archive.getvalue()


def sources_of(data, random, **options):
    """Return functions that give `data` whole, through a pipe, and in one block and in several."""
    size = random.choice([7, 40, 150])
    archives = {}

    def archive(capacity):
        if capacity not in archives:
            archives[capacity] = in_blocks(data, capacity, **options)
        return archives[capacity]

    capacity = random.choice([500, 1200, 2500])
    return [
        lambda: data,
        lambda: Trickle(data, size),
        lambda: archive(writer.CAPACITY),
        lambda: archive(capacity),
    ]
