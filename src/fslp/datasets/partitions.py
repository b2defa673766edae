"""Folders named `name=value`, in which Hive and Spark keep fields that the records leave out."""

import re
from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import unquote

from fslp.datasets.shards import Shard
from fslp.errors import Error, warn
from fslp.kinds import NULL, NUMBER, STRING

_NULL = "__HIVE_DEFAULT_PARTITION__"
# Only a number that has one spelling is read as one, so that 01 and 1, or 1.10 and 1.1, differ.
_INTEGER = re.compile(r"0|-?[1-9][0-9]*")


class Field(NamedTuple):
    name: bytes
    kind: int
    text: bytes


def fields_of(shard: Shard) -> list[Field]:
    """Return the fields that the shard's folders give to each of its records."""
    fields: dict[bytes, Field] = {}
    for folder in filter(_is_partition, shard.folders):
        name, _, text = folder.partition("=")
        kind = NULL if text == _NULL else NUMBER if _INTEGER.fullmatch(text) else STRING
        field = Field(_unescaped(name), kind, _unescaped(text))
        if fields.setdefault(field.name, field) != field:
            raise Error(f"two folders on its path give a value to '{name}'", file=shard.name)
    return list(fields.values())


def first_partition(shards: Iterable[Shard]) -> tuple[Shard, str] | None:
    """Return some shard that is in a partition, with the name of that folder."""
    found = ((shard, folder) for shard in shards for folder in shard.folders)
    return next((pair for pair in found if _is_partition(pair[1])), None)


def warn_of_unread_partitions(shards: Iterable[Shard]) -> None:
    if found := first_partition(shards):
        shard, folder = found
        warn(
            f"{shard.name}: folders such as {folder} are not compared; add --partitions to make"
            " them fields of each record"
        )


def _is_partition(folder: str) -> bool:
    return folder.find("=") > 0


def _unescaped(text: str) -> bytes:
    return unquote(text, errors="surrogateescape").encode("utf-8", "surrogatepass")
