"""Golden files: where a test has them, how they are compared, and how they are written."""

from __future__ import annotations

import hashlib
import os
import re
import tempfile
from pathlib import Path
from typing import Any

import pytest

from fslp.compare.canonical import canon
from fslp.document.inputs import RecordedInput, ValueInput, is_forest, open_input
from fslp.errors import Error, blame, unmatched_paths_allowed
from fslp.formats.json import JSON
from fslp.formats.tags import is_plain
from fslp.formats.xml import XML
from fslp.io.origins import is_file
from fslp.laws.laws import LawKeywords, Laws, combine
from fslp.testing import assert_equal

FOLDER = "fslp_snapshots"  # beside the tests, with a folder for each of their modules

_LONGEST_NAME = 100


def folder_of(test: pytest.Item) -> Path:
    return test.path.parent / FOLDER / test.path.stem


def name_of(test: pytest.Item) -> str:
    """Return a name that only this test has in its module, on a file system of any kind."""
    classes = [node.name for node in test.listchain() if isinstance(node, pytest.Class)]
    name = ".".join([*classes, test.name])
    if len(name) <= _LONGEST_NAME and re.fullmatch(r"[\w.]+(\[[a-z0-9_.+-]*\])?", name, re.ASCII):
        return name
    readable = re.sub(r"[^\w.+\[\]-]+", "_", name, flags=re.ASCII)[:_LONGEST_NAME]
    return f"{readable}-{hashlib.sha256(ascii(name).encode()).hexdigest()[:10]}"


def owner_of(file: Path) -> str:
    """Return the name of the test that a golden file belongs to."""
    return re.sub(r"\.\d+$", "", file.stem)


class Snapshot:
    """What the fixture gives a test. Each call has a file of its own.

    Under --fslp-update there is a `log`, which gets each file, and whether it was written.
    """

    def __init__(self, test: pytest.Item, log: dict[Path, bool] | None) -> None:
        self._test, self._log = test, log
        self._calls = 0

    def __call__(self, value: Any, /, **options: Any) -> None:
        __tracebackhide__ = True
        if isinstance(value, str) and not os.path.exists(value):
            raise Error("a str names a file; put a document in fslp.Text, and a string in a list")
        self._calls += 1
        name = name_of(self._test) + f".{self._calls}" * (self._calls > 1)
        stem = folder_of(self._test) / name
        found = stem.parent.glob(name.replace("[", "[[]") + ".*")
        golden = min((file for file in found if file.stem == name), default=None)
        if self._log is not None:
            file, is_written = _update(stem, golden, value, options)
            self._log[file] = is_written
        elif not golden:
            raise AssertionError(
                f"this test has no golden file in {stem.parent}; 'pytest --fslp-update' writes it"
            )
        else:
            try:
                assert_equal(golden, value, **options)
            except AssertionError as failure:
                advice = f"The golden file is {golden}; 'pytest --fslp-update' rewrites it."
                raise AssertionError(f"{failure}\n{advice}") from None


def _update(
    stem: Path, golden: Path | None, value: Any, options: dict[str, Any]
) -> tuple[Path, bool]:
    """Write the file unless it passes. The old one stays if the new one would not pass either."""
    __tracebackhide__ = True
    value = value.read() if is_file(value) else value
    if golden:
        try:
            assert_equal(golden, value, **options)
        except (AssertionError, Error):
            pass
        else:
            return golden, False
    content, extension = _spelled(value, options)
    file = stem.with_name(stem.name + extension)
    with tempfile.TemporaryDirectory() as folder:
        (draft := Path(folder, file.name)).write_bytes(content)
        assert_equal(draft, value, **options)
    with blame(str(file)):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
        if golden and golden != file:
            golden.unlink()
    return file, True


def _spelled(value: Any, options: dict[str, Any]) -> tuple[bytes, str]:
    """Return the content of a golden file, and its extension.

    A document stays as it is, unless it is JSON or XML on one line. That and a Python value are
    laid out as by `canon`, with all their nodes, so that the file outlasts a change of the laws.
    """
    if is_forest(value):
        return canon(value).encode(), ".slp"
    format, encoding = options.get("format"), options.get("encoding")
    with open_input(value, format=format, encoding=encoding) as source:
        if not isinstance(source, ValueInput | RecordedInput):
            content = source.bom + b"".join(original for original, _ in source.pieces())
            if source.format not in (JSON, XML) or encoding or b"\n" in content.strip():
                return content, source.format.extensions[0]
    keywords = {name: options[name] for name in options.keys() & LawKeywords.__annotations__}
    laws = combine(options.get("laws"), keywords)
    try:
        whitespace = "exact" if laws.whitespace == "exact" else "indent"
        text = canon(value, format=format, comments=laws.comments, whitespace=whitespace)
    except Error:  # The value holds something that cannot be read, which the laws may leave out.
        kept = Laws(ignore=laws.ignore, only=laws.only, treat=laws.treat)
        with unmatched_paths_allowed():
            text = canon(value, format=format, laws=kept)
    return text.encode(), ".xml" if source.format is XML else ".json" if is_plain(text) else ".yaml"
