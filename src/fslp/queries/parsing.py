"""Reading the text of a query as what it means for an input: a name, an XPath or a JSONPath."""

from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache

from fslp.errors import Error
from fslp.formats.format import GRAMMAR, DataModel
from fslp.paths.steps import (
    OWN_PREFIX,
    PatternStep,
    Step,
    WithOwnPrefixes,
    bare_readings,
    is_bare,
    is_jsonpath,
    is_pattern,
    quoted_label,
)
from fslp.paths.syntax import Call, Path, describe


def parse_query(path: str, namespaces: Mapping[str, str], model: DataModel, file: str) -> object:
    """Return a JSONPath's `Query`, or else an XPath expression. Neither may be changed."""
    is_name = is_bare(path) or is_pattern(path, namespaces)
    if not is_name and is_jsonpath(path) != model.uses_jsonpath:
        wanted = (
            "a JSONPath, such as $.a[*].b" if model.uses_jsonpath else "an XPath, such as //a/b"
        )
        cause = f"{describe(path)}: this is {model.name}, so give a name or {wanted}"
        raise Error(cause, file=file)
    return _parse(path, tuple(namespaces.items()), model, is_name)


# A program often asks one question of many small documents.
@lru_cache(maxsize=64)
def _parse(
    path: str, bindings: tuple[tuple[str, str], ...], model: DataModel, is_name: bool
) -> object:
    """Each parser is imported only if it is needed, and a name needs neither."""
    has_elements = not model.uses_jsonpath and model is not GRAMMAR
    prefixes = WithOwnPrefixes(bindings) if has_elements else dict(bindings)
    if is_name:
        # No element is named `1 + 1`, so that is an expression. A key or a label can be any text.
        if has_elements and quoted_label(path) is None and not _could_name_element(path):
            with suppress(Error):
                return _parse_xpath(path, prefixes)
        paths = [Path(True, list(map(_spelled_out, it))) for it in bare_readings(path, prefixes)]
        return paths[0] if len(paths) == 1 else Call("|", paths)
    if not model.uses_jsonpath:
        return _parse_xpath(path, prefixes)
    from fslp.paths.jsonpath import parse_jsonpath

    return parse_jsonpath(path)


def _parse_xpath(path: str, namespaces: Mapping[str, str]) -> object:
    from fslp.paths.xpath import parse_expression

    return parse_expression(path, namespaces)


def _could_name_element(name: str) -> bool:
    return name[0] not in "-.0123456789" and set(name).isdisjoint(" '\"(+<=>")


def _spelled_out(step: Step) -> Step:
    """Turn a `*` in a bare name into a predicate, and likewise a prefix that is not bound.

    In a step such a prefix would have to be declared, but in a bare name it may be mere text.
    """
    name, space, predicates = step.name, step.space, []
    if space and step.has_own_prefix:
        start = f"{space.removeprefix(OWN_PREFIX)}:"
        space, predicates = None, [Call("starts-with", [Call("name", [Path(False, [])]), start])]
    if isinstance(step, PatternStep):
        predicates.append(Call("like", [Call("local-name", [Path(False, [])]), name]))
        name = None
    return Step(step.axis, step.kinds, name, space, predicates)
