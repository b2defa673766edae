"""One spelling, and one digest, for all inputs that are equal."""

from collections.abc import Callable
from typing import Unpack

from fslp.compare.plan import Plan
from fslp.compare.reading import Reader
from fslp.equality.laws import LawKeywords, Laws, combine
from fslp.errors import blame
from fslp.formats.format import ELEMENTS
from fslp.native import digest as native
from fslp.threads import thread_count


def canon(
    source: object,
    /,
    *,
    laws: Laws | None = None,
    format: str | None = None,
    encoding: str | None = None,
    **keywords: Unpack[LawKeywords],
) -> str:
    """Return a text that is equal to `source` under `laws`, and the same for all that are.

    >>> canon([2.0, 1], laws=Laws(ignore_order=True)).split()
    ['[', '1,', '2', ']']
    """
    pieces: list[bytes] = []
    write_canon(
        source, pieces.append, Plan(combine(laws, keywords)), format=format, encoding=encoding
    )
    return b"".join(pieces).decode()


def write_canon(
    source: object,
    write: Callable[[bytes], object],
    plan: Plan,
    *,
    format: str | None,
    encoding: str | None,
) -> None:
    dag = native.Dag(canonical=True)
    fold = native.DagFold(dag)
    read = Reader(plan, format, encoding).read(source, fold)
    if read.grammar is None:
        xml = read.format.model is ELEMENTS
        dag.write(fold.root, xml, not xml or plan.laws.whitespace != "exact", write)
    else:
        from fslp.compare.grammars import canonical_grammar
        from fslp.equality.standard_rules import standard_text

        with blame(read.name):
            canonical = canonical_grammar(read.grammar, plan)
        for line in standard_text(canonical):
            write(line.encode())
    plan.warn_of_unmatched()


def digest(
    source: object,
    /,
    *,
    laws: Laws | None = None,
    format: str | None = None,
    encoding: str | None = None,
    **keywords: Unpack[LawKeywords],
) -> str:
    """Return 64 hexadecimal digits that are the same exactly for inputs equal under `laws`.

    They are the same on every machine and in every release; docs/manual/hash.md specifies them.
    """
    plan = Plan(combine(laws, keywords))
    result = digest_under(source, plan, format=format, encoding=encoding)
    plan.warn_of_unmatched()
    return result


def digest_under(source: object, plan: Plan, *, format: str | None, encoding: str | None) -> str:
    fold = native.StableFold(thread_count())
    read = Reader(plan, format, encoding).read(source, fold)
    if read.grammar is None:
        return fold.digest.hex()
    from fslp.compare.grammars import canonical_grammar
    from fslp.equality.digest import forest_digest

    with blame(read.name):
        return forest_digest(canonical_grammar(read.grammar, plan)).hex()
