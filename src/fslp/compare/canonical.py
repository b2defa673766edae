"""One spelling, and one digest, for all inputs that are equal."""

from collections.abc import Callable
from typing import Unpack

from fslp.compare.reading import Reader
from fslp.errors import blame
from fslp.formats.format import ELEMENTS
from fslp.io.bases import entry_point
from fslp.laws.active import ActiveLaws
from fslp.laws.laws import LawKeywords, Laws, combine, refuse
from fslp.native import digest as native
from fslp.threads import thread_count


@entry_point()
def canon(
    source: object,
    /,
    *,
    laws: Laws | None = None,
    format: str | None = None,
    encoding: str | None = None,
    base: object = None,
    **keywords: Unpack[LawKeywords],
) -> str:
    """Return a text that is equal to `source` under the laws, and the same for all that are.

    Parameters
    ----------
    source : object
        Any input that `equal` takes.
    laws : Laws, optional
        What does not count. Tolerance and subsets have no canonical form, and are refused.
    format : str, optional
        The input's format, where its content and its name do not show it.
    encoding : str, optional
        The input's encoding, where it does not declare one and is not UTF-8.
    base : path or list of paths, optional
        Files or folders among which the base of a delta is looked for.
    **keywords
        Fields of `Laws`, which are added to `laws`.

    Returns
    -------
    str
        XML or JSON with its unordered children sorted, or a grammar for a grammar.

    Raises
    ------
    Error
        If the input cannot be read, or a law cannot be applied to it.

    Notes
    -----
    The input is read once. Memory grows with its distinct subtrees.

    Examples
    --------
    >>> canon([2.0, 1], ignore_order=True).split()
    ['[', '1,', '2', ']']
    """
    pieces: list[bytes] = []
    write_canon(
        source, pieces.append, ActiveLaws(combine(laws, keywords)), format=format, encoding=encoding
    )
    return b"".join(pieces).decode()


def write_canon(
    source: object,
    write: Callable[[bytes], object],
    active: ActiveLaws,
    *,
    format: str | None,
    encoding: str | None,
) -> None:
    refuse(active.laws, ["mask"], "is for reports; canonical text holds every value")
    dag = native.Dag(canonical=True)
    fold = native.DagFold(dag)
    read = Reader(active, format, encoding).read(source, fold)
    if read.grammar is None:
        xml = read.format.model is ELEMENTS
        dag.write(fold.root, xml, not xml or active.laws.whitespace != "exact", write)
    else:
        from fslp.compare.grammars import canonical_grammar
        from fslp.equality.standard_rules import standard_text

        with blame(read.name):
            canonical = canonical_grammar(read.grammar, active)
        for line in standard_text(canonical):
            write(line.encode())
    active.warn_of_unmatched()


@entry_point()
def digest(
    source: object,
    /,
    *,
    laws: Laws | None = None,
    format: str | None = None,
    encoding: str | None = None,
    base: object = None,
    **keywords: Unpack[LawKeywords],
) -> str:
    """Return a digest that is the same exactly for inputs that are equal under the laws.

    Parameters
    ----------
    source : object
        Any input that `equal` takes.
    laws : Laws, optional
        What does not count. Tolerance and subsets have no canonical form, and are refused.
    format : str, optional
        The input's format, where its content and its name do not show it.
    encoding : str, optional
        The input's encoding, where it does not declare one and is not UTF-8.
    base : path or list of paths, optional
        Files or folders among which the base of a delta is looked for.
    **keywords
        Fields of `Laws`, which are added to `laws`.

    Returns
    -------
    str
        64 hexadecimal digits, which are the same on every machine and in every release.

    Raises
    ------
    Error
        If the input cannot be read, or a law cannot be applied to it.

    Notes
    -----
    The input is read once, and a large one is hashed on several threads. Memory is 32 bytes for
    each child of an open node. docs/specifications/stable-digest.md specifies it.

    Examples
    --------
    >>> digest({"a": [1, 2]}, ignore_order=True) == digest({"a": [2.0, 1]}, ignore_order=True)
    True
    >>> digest({"a": [1.5, None, True], "é": "x"})[:16]
    '7d72cea18034e6fc'
    """
    active = ActiveLaws(combine(laws, keywords))
    result = digest_under(source, active, format=format, encoding=encoding)
    active.warn_of_unmatched()
    return result


def digest_under(
    source: object, active: ActiveLaws, *, format: str | None, encoding: str | None
) -> str:
    fold = native.StableFold(thread_count())
    read = Reader(active, format, encoding).read(source, fold)
    if read.grammar is None:
        return fold.digest.hex()
    from fslp.compare.grammars import canonical_grammar
    from fslp.equality.digest import forest_digest

    with blame(read.name):
        return forest_digest(canonical_grammar(read.grammar, active)).hex()
