"""The entry points, and the choice between the rules and the table of nodes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice
from sys import maxsize
from typing import TYPE_CHECKING, Any

from fslp.document.inputs import ArchiveInput, Input, is_forest, open_input
from fslp.errors import Error, blame, warn
from fslp.io.origins import name_of
from fslp.paths.steps import bare_readings, is_bare, is_jsonpath
from fslp.paths.syntax import Call, Path, describe

if TYPE_CHECKING:
    from fslp.native.query import Table
    from fslp.queries.results import InGrammar, InTable, Match


def query(
    source: object,
    path: str,
    /,
    *,
    limit: int | None = None,
    namespaces: Mapping[str, str] | None = None,
    format: str | None = None,
    encoding: str | None = None,
) -> Iterator[Match]:
    """Yield the first `limit`, or all, of the nodes that `path` selects.

    `path` is an XPath for XML and grammars, a JSONPath for JSON, or a bare name for any of them.
    `namespaces` binds its prefixes. The matches in a grammar are found as they are asked for.

    >>> [match.value for match in query({"a": [1, 2, 3]}, "$.a[?@ > 1]")]
    [2, 3]
    """
    from fslp.queries.results import Match

    with Search(source, path, namespaces, format=format, encoding=encoding) as search:
        found = search.find(limit)
    return (Match._of(found, node) for node in found.nodes)


def count(
    source: object,
    path: str,
    /,
    *,
    namespaces: Mapping[str, str] | None = None,
    format: str | None = None,
    encoding: str | None = None,
) -> int:
    """Return the number of matches of `query`, without listing them.

    On a grammar or an archive, a path that asks only about names takes time by the number of rules.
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
        self._name, self._path = name_of(origin), path
        self._input = _opened(origin, format, encoding)
        found: Any = getattr(self._input, "format", "slp")
        self._format: str = getattr(found, "name", found)
        is_archive = self._format != "slp" and not isinstance(self._input, Input)
        self._blame = blame(self._name, columns=is_archive)
        try:
            self._parsed = _parse(path, namespaces or {}, self._format, self._name)
        except Error:
            self.__exit__()
            raise

    def __enter__(self) -> Search:
        return self

    def __exit__(self, *_: object) -> None:
        if isinstance(self._input, Input):
            self._input.close()

    def count(self) -> int:
        with self._blame:
            number = self._count()
        if not number:
            self._warn_of_dots()
        return number

    def _count(self) -> int:
        if self._format == "slp":
            from fslp.queries import grammars

            return grammars.count(self._input, self._parsed)
        if not isinstance(self._input, Input):
            from fslp.queries.shapes import count_on_shape

            if (number := count_on_shape(self._input, self._parsed)) is not None:
                return number
        # Only a predicate or a filter reads values.
        table = self._table(with_values=("?" if is_jsonpath(self._path) else "[") in self._path)
        if not is_jsonpath(self._path):
            return len(self._select(table))
        from fslp.queries import jsonpath

        return jsonpath.count(table, self._parsed)

    def find(self, limit: int | None) -> InGrammar | InTable:
        from fslp.queries.results import InGrammar, InTable

        if limit is not None and limit < 0:
            raise Error("the limit cannot be negative")
        with self._blame:
            if self._format == "slp":
                from fslp.queries import grammars

                subtrees, places = grammars.find(self._input, self._parsed)
                return InGrammar(subtrees, islice(places, limit and min(limit, maxsize)))
            table = self._table(with_values=True)
            nodes = self._select(table)
        if not nodes:
            self._warn_of_dots()
        return InTable(table, nodes[:limit], blamed=self._blame, is_json=self._format != "xml")

    def _warn_of_dots(self) -> None:
        """A path in the style of jq is a possible name, so finding nothing must not pass unsaid."""
        if self._format.startswith("json") and is_bare(self._path) and "." in self._path:
            warn(f"no member is named '{self._path}'; a path starts with $, as in $.a.b")

    def _table(self, *, with_values: bool) -> Table:
        from fslp.queries.tables import table_of_archive, table_of_text

        if isinstance(self._input, Input):
            return table_of_text(self._input, with_values=with_values)
        return table_of_archive(self._input)

    def _select(self, table: Table) -> memoryview:
        if is_jsonpath(self._path):
            from fslp.queries import jsonpath

            return jsonpath.select(table, self._parsed)
        from fslp.queries import xpath

        return xpath.select(table, self._parsed)


def _opened(origin: object, format: str | None, encoding: str | None) -> Any:
    """A `Forest`, a `Document`, or for a raw document an open `Input`."""
    if is_forest(origin) or hasattr(origin, "_archive_file"):
        return origin
    source = open_input(origin, format=format, encoding=encoding)
    if not source.format.is_grammar and not isinstance(source, ArchiveInput):
        return source
    from fslp.document.loading import document_of, grammar_of

    with source:
        return grammar_of(source) if source.format.is_grammar else document_of(source)


def _parse(path: str, namespaces: Mapping[str, str], format: str, name: str) -> Any:
    if is_bare(path):
        paths = [Path(True, steps) for steps in bare_readings(path, namespaces)]
        return paths[0] if len(paths) == 1 else Call("|", paths)
    if is_jsonpath(path) != format.startswith("json"):
        what = {"xml": "XML", "slp": "a grammar"}.get(format, "JSON")
        wanted = "a JSONPath, such as $.a[*].b" if what == "JSON" else "an XPath, such as //a/b"
        raise Error(f"{describe(path)}: this is {what}, so give a name or {wanted}", file=name)
    if is_jsonpath(path):
        from fslp.paths.jsonpath import parse_jsonpath

        return parse_jsonpath(path)
    from fslp.paths.xpath import parse_xpath

    return parse_xpath(path, namespaces)
