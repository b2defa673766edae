"""The formats whose bytes can be spliced."""

from importlib import import_module

from fslp.errors import Error
from fslp.merging.sources import Source

_FAMILIES = {"xml": "xml", "toml": "toml", "csv": "csv", "tsv": "csv"}
_FAMILIES |= dict.fromkeys(["json", "jsonl", "json5"], "json")
_FAMILIES |= dict.fromkeys(["yaml", "yaml1.1"], "yaml")


def family_of(source: Source, job: str) -> str:
    """Return the name of the modules that serve a text. `job` is for the message if none do."""
    if source.format.name not in _FAMILIES:
        raise Error(f"fslp cannot {job} {source.format.name} files", file=source.name)
    return _FAMILIES[source.format.name]


def class_in(package: str, family: str, suffix: str) -> type:
    """Import a family's module from a package, and return its class, such as `YamlSyntax`."""
    found: type = getattr(import_module(f"{package}.{family}"), family.title() + suffix)
    return found
