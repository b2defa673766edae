"""From tapes to edits: the rounds of the native walk, with the inference of keys between them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

from fslp.compare.edits import Edits
from fslp.compare.pairing.record_keys import RecordKey, RecordList, infer_key
from fslp.compare.sides import Side
from fslp.laws.active import ActiveLaws
from fslp.native.compare import Pairing, Relation
from fslp.threads import thread_count

IN_STEP = True  # the shortcut of siblings.hpp, which a test turns off


def find_edits(
    old: Side,
    versions: Sequence[tuple[Side, Relation | None]],
    active: ActiveLaws,
    *,
    plain: bool = False,
) -> list[Edits]:
    """Pair the nodes of `old` with those of each version, under that version's relation if any.

    The key of each kind of list is inferred once, from all the inputs. So the result depends on
    neither the order of the visits nor that of the versions. With `plain`, a rename or a wrapper
    is a removal and an addition.
    """
    given = list(active.keys.values())
    switches = bool(active.laws.subset), plain, IN_STEP
    keys: dict[int, RecordKey] = {}
    found = []
    for new, relation in versions:
        pairing = Pairing(old.tape, new.tape, relation, given, *switches, thread_count())
        found.append(Edits(old, new, pairing, active.keys, keys))
    while inferred := {kind: infer_key(lists) for kind, lists in _advance(found).items()}:
        keys |= inferred
        for edits, (kind, key) in product(found, inferred.items()):
            edits.pairing.set_key(kind, key.fields, key.trust)
    for edits in found:
        edits.warn_of_bad_keys()
    return found


def _advance(found: list[Edits]) -> dict[int, list[RecordList]]:
    """Let each walk go as far as it can. Return the lists that wait for a key, by their kind."""
    lists = defaultdict[int, list[RecordList]](list)
    # Inference breaks its ties by the order of the lists, which must not be that of the versions.
    for edits in sorted(found, key=lambda edits: edits.new.tape.end):
        for kind, samples in edits.pairing.advance().items():
            tapes = edits.old.tape, edits.new.tape
            lists[kind] += (RecordList(edits.pairing, tapes, sample) for sample in samples)
    return lists
