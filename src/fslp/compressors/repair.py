"""RePair for forests, usually the smallest grammar in practice."""

from fslp.compressors.columns import from_columns, to_expand
from fslp.grammar.forest import Forest
from fslp.native import shape

__all__ = ["repair"]


def repair(forest: Forest) -> Forest:
    """Expand `forest` and compress it again, in time linear in its nodes.

    Equal subtrees are shared first. Then the most frequent pair of neighbouring siblings, or of a
    parent and its child, becomes a rule, until no pair occurs twice. This is TreeRePair (Lohrey,
    Maneth, Mennicke) carried over to the forest algebra.
    """
    arguments, labels = to_expand(forest)
    return from_columns(shape.repair(*arguments), labels)
