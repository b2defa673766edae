"""The entry points of queries."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING, NamedTuple

from fslp.errors import Error
from fslp.io.bases import entry_point
from fslp.io.origins import name_of
from fslp.queries.results import WHOLE, Match
from fslp.queries.search import Search

if TYPE_CHECKING:
    from fslp.queries.records import DatasetSearch
    from fslp.queries.results import Group


@entry_point()
def query(
    source: object,
    path: str,
    /,
    *,
    limit: int | None = None,
    namespaces: Mapping[str, str] | None = None,
    format: str | None = None,
    encoding: str | None = None,
    base: object = None,
    stream: bool = False,
    records: bool = False,
    record_path: str | None = None,
    partitions: bool = False,
    exclude: str | Sequence[str] = (),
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
    base : path or list of paths, optional
        Files or folders among which the base of a delta is looked for.
    stream : bool, optional
        By default the call reads the whole input, and keeps the matches in memory. With `stream`,
        the call reads up to the first match, the iterator reads on as matches are taken, and
        `limit` stops the reading. The input must then stay open and unchanged until the last match
        is taken or the iterator is dropped.
    records : bool, optional
        Take `source` as a dataset: a file, a folder, a glob, a URL or a list of these. A JSONPath
        then searches one array of all its records, and an XPath each of its files.
    record_path, partitions, exclude : optional
        With `records`, as for `diff_records`.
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
    dataset = DatasetOptions(records, record_path, partitions, exclude)

    def find() -> Iterator[Group]:
        with open_search(source, path, namespaces, format, encoding, dataset) as search:
            yield from search.find(limit, WHOLE, streams=stream)

    groups = find()
    found = list(islice(groups, 1) if stream else groups)
    return (Match._of(group, item) for group in chain(found, groups) for item in group.items())


@entry_point()
def count(
    source: object,
    path: str,
    /,
    *,
    namespaces: Mapping[str, str] | None = None,
    format: str | None = None,
    encoding: str | None = None,
    base: object = None,
    records: bool = False,
    record_path: str | None = None,
    partitions: bool = False,
    exclude: str | Sequence[str] = (),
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
    base : path or list of paths, optional
        Files or folders among which the base of a delta is looked for.
    records, record_path, partitions, exclude : optional
        Search a dataset, as with `query`.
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
    dataset = DatasetOptions(records, record_path, partitions, exclude)
    with open_search(source, path, namespaces, format, encoding, dataset) as search:
        return search.count()


class DatasetOptions(NamedTuple):
    records: bool
    record_path: str | None
    partitions: bool
    exclude: str | Sequence[str]


def open_search(
    source: object,
    path: str,
    namespaces: Mapping[str, str] | None,
    format: str | None,
    encoding: str | None,
    dataset: DatasetOptions,
) -> Search | DatasetSearch:
    if dataset.records:
        from fslp.queries.records import DatasetSearch

        return DatasetSearch(source, path, namespaces, format, encoding, *dataset[1:])
    if any(dataset):
        raise Error("--record-path, --partitions and --exclude go with --records")
    try:
        return Search(source, path, namespaces, format, encoding)
    except Error as error:
        is_path = isinstance(source, str | os.PathLike)
        if is_path and os.path.isdir(name := name_of(source)):
            raise Error("this is a folder; search it with --records", file=name) from None
        if is_path and isinstance(error.__cause__, FileNotFoundError) and "*" in name:
            error.cause += "; to search the files of a glob, add --records"
        raise
