"""Paths and DTDs: any text is refused with an Error, or gives an answer that all routes share."""

import sys
import warnings
from contextlib import suppress

import atheris

with atheris.instrument_imports(include=["fslp"]):
    import fslp
    import fslp.laws.paths
    import fslp.paths.automaton
    import fslp.paths.iregexp
    import fslp.queries.grammars.positions
    import fslp.queries.grammars.searching
    import fslp.queries.jsonpath.needs
    import fslp.queries.xpath.evaluator
    import fslp.queries.xpath.needs
    import fslp.schema.validation
    from fslp.laws.active import ActiveLaws


XML = b"<a x='1'><b>2</b><a><b x='y'/>t<!--c--><?p q?></a><b>3</b></a>"
JSON = b'{"a": [1, "b", {"a": null, "b": [true, 2.5]}], "b": {"a": "ab"}}'
DOCUMENTS = {text: fslp.load(text) for text in (XML, JSON)}


def check(data: bytes) -> None:
    if data.startswith(b"<!"):
        with suppress(fslp.Error):
            fslp.validate(DOCUMENTS[XML], schema=data)
        return
    path = data.decode("utf-8", "surrogateescape")  # as a command line arrives
    with suppress(fslp.Error):
        ActiveLaws(fslp.Laws(ignore=path)).compiled()
    text = JSON if path.startswith("$") else XML
    try:
        matches = list(fslp.query(text, path))
    except fslp.Error:
        return
    assert list(map(str, matches)) == list(map(str, fslp.query(DOCUMENTS[text], path)))
    if all(match.path for match in matches):
        assert len(matches) == fslp.count(DOCUMENTS[text], path)


warnings.simplefilter("ignore", fslp.UsageWarning)
atheris.Setup(sys.argv, check)
atheris.Fuzz()
