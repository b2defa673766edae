"""One path on one input, and the choice of a route for it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import closing
from itertools import islice
from sys import maxsize
from typing import TYPE_CHECKING

from fslp.document.inputs import ArchiveInput, Input, is_forest, open_input
from fslp.errors import Error, blame, warn
from fslp.formats.format import GRAMMAR
from fslp.formats.json import JSON_LINES
from fslp.io.origins import name_of
from fslp.paths.steps import is_bare, is_jsonpath
from fslp.paths.syntax import describe
from fslp.queries.parsing import parse_query
from fslp.queries.results import InDocument, InGrammar, Printed, Scalar, Style
from fslp.queries.streaming.dialects import JsonPathPlan, Plan, XPathPlan

if TYPE_CHECKING:
    from fslp.grammar.forest import Forest
    from fslp.queries.results import Group
    from fslp.queries.streaming.tables import Batch


class Search:
    """One path on one input, to be asked once. Each route imports only what it needs."""

    def __init__(
        self,
        origin: object,
        path: str,
        namespaces: Mapping[str, str] | None,
        format: str | None = None,
        encoding: str | None = None,
    ) -> None:
        self._path, name = path, origin.name if isinstance(origin, Input) else name_of(origin)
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

                number, roots = evaluation.count(self._source, self._plan(streams=False), limit)
                self._warn_of_records(has_matches=number > 0, has_several_roots=roots > 1)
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
        has_several_roots = False

        def group_of(batch: Batch) -> InDocument:
            nonlocal has_several_roots
            has_several_roots = batch.has_several_roots
            return InDocument(batch, self._blame, self._model)

        as_found = map(group_of, found)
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
        self._warn_of_records(has_matches=seen > 0, has_several_roots=has_several_roots)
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

    def _warn_of_records(self, *, has_matches: bool, has_several_roots: bool) -> None:
        """Warn of a path that seems to be meant for an array of the input's rows."""
        assert isinstance(self._source, Input)
        format = self._source.format
        if is_jsonpath(self._path) and (
            has_several_roots or format.is_table or format == JSON_LINES
        ):
            from fslp.queries.jsonpath.needs import selects_records

            if selects_records(self._parsed, has_matches=has_matches):
                warn(
                    f"in {self._path}, $ is each record by itself; to select among the records,"
                    " add --records"
                )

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
