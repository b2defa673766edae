"""The entry points of queries, and the choice of a route for each input."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import closing
from functools import partial
from itertools import chain, islice
from sys import maxsize
from typing import TYPE_CHECKING

from fslp.document.inputs import ArchiveInput, Input, is_forest, open_input
from fslp.errors import Error, blame, honours_strict, warn
from fslp.formats.format import GRAMMAR
from fslp.io.origins import name_of
from fslp.paths.steps import is_bare, is_jsonpath
from fslp.paths.syntax import describe
from fslp.queries.parsing import parse_query
from fslp.queries.results import WHOLE, InDocument, InGrammar, Match, Printed, Scalar, Style
from fslp.queries.streaming.dialects import JsonPathPlan, Plan, XPathPlan

if TYPE_CHECKING:
    from fslp.grammar.forest import Forest
    from fslp.queries.results import Group


@honours_strict
def query(
    source: object,
    path: str,
    /,
    *,
    limit: int | None = None,
    namespaces: Mapping[str, str] | None = None,
    format: str | None = None,
    encoding: str | None = None,
    stream: bool = False,
    strict: bool = False,
) -> Iterator[Match]:
    """Return an iterator over the nodes that a path selects.

    Parameters
    ----------
    source : path, Text, bytes, binary file, Python value, Document or Forest
        The input to search.
    path : str
        An XPath 1.0 expression for XML and grammars, a JSONPath for all other inputs, or a bare
        name, which matches at any depth in either.
    limit : int, optional
        The most matches to yield.
    namespaces : mapping of str to str, optional
        The namespace URI of each prefix in an XPath. Any other prefix must be one that the document
        declares. A name without a prefix matches in any namespace.
    format : str, optional
        A name that ``--format`` takes. By default the input's name and content decide.
    encoding : str, optional
        The encoding of a text that does not declare its own. The default is UTF-8.
    stream : bool, optional
        By default the call reads the whole input, and keeps the matches in memory. With `stream`,
        the call reads up to the first match, the iterator reads on as matches are taken, and
        `limit` stops the reading. The input must then stay open and unchanged until the last match
        is taken or the iterator is dropped.
    strict : bool, optional
        Raise every warning as an `Error`.

    Returns
    -------
    iterator of Match
        The matches, for XPath in document order and for JSONPath in the order of RFC 9535. An XPath
        that gives a string, a number or a boolean has one match, with that value.

    Raises
    ------
    Error
        If the path or the input is malformed, or if the query is too costly. With `stream`,
        trouble after the first match is raised by the iterator.

    Notes
    -----
    With `stream`, a query that looks only inside the nodes that it matches or tests takes memory
    for a few of those at a time. On an archive, only the columns that it tests and the blocks with
    matches are decoded. On a grammar, a query on names and positions takes time by the number of
    rules, and its matches are always found as they are taken.

    Examples
    --------
    >>> import fslp
    >>> [(match.path, match.value) for match in fslp.query({"a": [1, 2, 3]}, "$.a[?@ > 1]")]
    [('$.a[1]', 2), ('$.a[2]', 3)]
    >>> next(fslp.query(b"<order><kg>1.5</kg><kg>2</kg></order>", "sum(//kg)")).value
    3.5
    """

    def find() -> Iterator[Group]:
        with Search(source, path, namespaces, format=format, encoding=encoding) as search:
            yield from search.find(limit, WHOLE, streams=stream)

    groups = find()
    found = list(islice(groups, 1) if stream else groups)
    return (Match._of(group, item) for group in chain(found, groups) for item in group.items())


@honours_strict
def count(
    source: object,
    path: str,
    /,
    *,
    namespaces: Mapping[str, str] | None = None,
    format: str | None = None,
    encoding: str | None = None,
    strict: bool = False,
) -> int:
    """Return the number of nodes that a path selects, without listing them.

    Parameters
    ----------
    source : path, Text, bytes, binary file, Python value, Document or Forest
        The input to search.
    path : str
        An XPath that selects nodes, a JSONPath or a bare name, as for `query`.
    namespaces : mapping of str to str, optional
        The namespace URI of each prefix in an XPath.
    format : str, optional
        A name that ``--format`` takes. By default the input's name and content decide.
    encoding : str, optional
        The encoding of a text that does not declare its own. The default is UTF-8.
    strict : bool, optional
        Raise every warning as an `Error`.

    Returns
    -------
    int
        The number of matches, exactly, however large it is.

    Raises
    ------
    Error
        If the path or the input is malformed, or if the path does not select nodes.

    Notes
    -----
    On an archive, a path of names that only goes down takes time by the number of rules. On a
    grammar, so does any query on names and positions.

    Examples
    --------
    >>> import fslp
    >>> fslp.count(fslp.Forest.parse("r(a(b)^1000000000000 a)"), "//a[b]")
    1000000000000
    """
    with Search(source, path, namespaces, format=format, encoding=encoding) as search:
        return search.count()


class Search:
    """One path on one input, to be asked once. Each route imports only what it needs."""

    def __init__(
        self,
        origin: object,
        path: str,
        namespaces: Mapping[str, str] | None,
        *,
        format: str | None,
        encoding: str | None,
    ) -> None:
        self._path, name = path, name_of(origin)
        source = self._source = _opened(origin, format, encoding)
        self._model = source.format.model if isinstance(source, Input) else GRAMMAR
        self._blame = blame(name, columns=isinstance(source, ArchiveInput))
        try:
            self._parsed = parse_query(path, namespaces or {}, self._model, name)
        except Error:
            self.__exit__()
            raise
        if not isinstance(source, Input):
            from fslp.queries.grammars.pitfalls import warn_of_pitfalls

            warn_of_pitfalls(source, path, self._parsed)

    def __enter__(self) -> Search:
        return self

    def __exit__(self, *_: object) -> None:
        if isinstance(self._source, Input):
            self._source.close()

    def require_nodes(self, consequence: str) -> None:
        """Raise an error that ends with `consequence`, unless the path selects nodes."""
        if found := self._scalar_type():
            raise Error(f"{describe(self._path)}: this gives a {found}, {consequence}")

    def count(self, limit: int | None = None) -> int:
        """Return the number of matches, or `limit` if there are more."""
        self.require_nodes("and only nodes can be counted")
        with self._blame:
            if isinstance(self._source, Input):
                from fslp.queries.streaming import evaluation

                number = evaluation.count(self._source, self._plan(streams=False), limit)
            else:
                from fslp.queries.grammars import searching

                number = searching.count(self._source, self._parsed)
        if not number:
            self._warn_of_dots()
        return number if limit is None else min(number, limit)

    def find(self, limit: int | None, style: Style, *, streams: bool) -> Iterator[Group]:
        """Yield the matches in groups, which may lack what is not printed in `style`.

        Without `streams` the whole input is read, also past the limit.
        """
        if limit is not None and limit < 0:
            raise Error("the limit cannot be negative")
        limit = maxsize if limit is None else min(limit, maxsize)
        with self._blame:
            if self._scalar_type():
                yield from [Scalar(self._evaluate())][:limit]
            elif isinstance(self._source, Input):
                yield from self._find_in_document(self._source, limit, style, streams)
            else:
                from fslp.queries.grammars import searching

                marked, nodes = searching.find(self._source, self._parsed)
                yield InGrammar(marked, islice(nodes, limit))

    def _find_in_document(
        self, source: Input, limit: int, style: Style, streams: bool
    ) -> Iterator[Group]:
        from fslp.queries.streaming.evaluation import batches

        # Even with a limit of 0 one match is sought, to know whether to warn that there is none.
        plan, wanted = self._plan(streams=streams), limit or 1
        found = batches(
            source, plan, wanted, subtrees=style.values, paths=style.paths, streams=streams
        )
        as_found = map(partial(InDocument, blamed=self._blame, model=self._model), found)
        groups: Iterator[InDocument | Printed] = as_found
        if plan.descent:
            from fslp.queries.streaming.ordered_output import in_order

            groups = in_order(as_found, style)
        seen = 0
        with closing(found):
            for group in groups:
                size = len(group.items())
                if size and seen < limit:
                    yield group.part(0, limit - seen)
                del group  # frees its table before the next is filled
                seen += size
                if streams and seen >= wanted:
                    break
        if not seen:
            self._warn_of_dots()

    def _plan(self, *, streams: bool) -> Plan:
        if is_jsonpath(self._path):
            from fslp.paths.jsonpath import Query

            assert isinstance(self._parsed, Query)
            return JsonPathPlan(self._parsed, streams=streams)
        return XPathPlan(self._parsed)

    def _scalar_type(self) -> str | None:
        if self._model.uses_jsonpath:
            return None
        from fslp.paths.xpath import NODES, type_of

        return None if (found := type_of(self._parsed)) == NODES else found

    def _evaluate(self) -> bool | float | str:
        if isinstance(self._source, Input):
            from fslp.queries.streaming.scalars import evaluate

            return evaluate(self._source, self._parsed)
        from fslp.queries.grammars import searching

        return searching.evaluate(self._source, self._parsed)

    def _warn_of_dots(self) -> None:
        """A path in the style of jq is a possible name, so finding nothing must not pass unsaid."""
        if self._model.uses_jsonpath and is_bare(self._path) and "." in self._path:
            warn(f"no member is named '{self._path}'; a path starts with $, as in $.a.b")


def _opened(origin: object, format: str | None, encoding: str | None) -> Input | Forest:
    if is_forest(origin):
        return origin
    source = open_input(origin, format=format, encoding=encoding)
    if not source.format.is_grammar:
        return source
    from fslp.document.loading import grammar_of

    with source:
        return grammar_of(source)
