from collections.abc import Callable

from fslp.native.compare import Relation, Tape

def make_relation(
    old: Tape,
    new: Tape,
    tolerances: list[object],
    subset: bool,
    wildcards_in_old: bool,
    wildcards_in_new: bool,
    matches: Callable[[str, str], bool] | None,
    /,
) -> Relation: ...
