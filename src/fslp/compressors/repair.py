"""RePair for forests, usually the smallest grammar in practice."""

from fslp.compressors.columns import from_columns, to_expand
from fslp.grammar.forest import Forest
from fslp.native import shape

__all__ = ["repair"]


def repair(forest: Forest) -> Forest:
    """Expand a forest and compress it again with RePair, which usually gives the fewest rules.

    Parameters
    ----------
    forest : Forest
        A forest of at most 2^25 nodes.

    Returns
    -------
    Forest
        An equal forest with new rules.

    Raises
    ------
    Error
        If `forest` is a context, or has more nodes than that.

    Notes
    -----
    Equal subtrees are shared first. Then the most frequent pair of neighbouring siblings, or of a
    parent and its child, becomes a rule, until no pair occurs twice. This is TreeRePair (Lohrey,
    Maneth, Mennicke) carried over to the forest algebra. The time is linear in the nodes.

    Examples
    --------
    >>> deep = Forest.parse("f(a " * 1000 + ")" * 1000)
    >>> deep.rules > 2000, repair(deep).rules < 30, repair(deep) == deep
    (True, True, True)
    """
    arguments, labels = to_expand(forest)
    return from_columns(shape.repair(*arguments), labels)
