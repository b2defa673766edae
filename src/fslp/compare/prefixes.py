"""What a path's prefix means when the two inputs spell one namespace differently."""

from contextlib import suppress

from fslp.document.inputs import is_forest, open_input
from fslp.errors import Error
from fslp.native.laws import RootPrefixes


def root_prefixes(origin: object, format: str | None, encoding: str | None) -> dict[str, str]:
    """Return the prefixes that the root element declares. Only the start of the input is read."""
    found = RootPrefixes()
    # Trouble with the input is reported when it is read for the comparison.
    with suppress(Error, OSError):
        if not is_forest(origin):
            with open_input(origin, format=format, encoding=encoding) as source:
                if not (source.format.is_grammar or source.format.model.uses_jsonpath):
                    source.read_into(found, lambda: found.is_complete)
    return found.uris
