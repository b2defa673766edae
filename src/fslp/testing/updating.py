"""The summary of `pytest --fslp-update`: which golden files were written, and which are unused."""

from __future__ import annotations

import os
from collections import defaultdict
from pathlib import Path
from typing import Any

import pytest

from fslp.terminal import printable
from fslp.testing.snapshots import folder_of, name_of, owner_of


class Update:
    """Follows the tests of one process. Under xdist, the workers' lists are joined at the end."""

    def __init__(self, config: pytest.Config) -> None:
        self.files: dict[Path, bool] = {}  # those that tests have used, and which were written
        self._config = config
        self._passed = defaultdict[Path, dict[str, bool]](dict)  # by folder and name of the test
        self._lists: dict[str, set[str]] = {"written": set(), "unused": set()}

    def pytest_itemcollected(self, item: pytest.Item) -> None:
        self._passed[folder_of(item)][name_of(item)] = False

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, item: pytest.Item, call: pytest.CallInfo[None]) -> None:
        if call.when == "call" and not call.excinfo:
            self._passed[folder_of(item)][name_of(item)] = True

    def pytest_sessionfinish(self) -> None:
        self._lists["written"] |= {str(file) for file in self.files if self.files[file]}
        for top in {folder.parent for folder in self._passed}:
            self._lists["unused"] |= {str(it) for it in top.glob("*/*") if self._is_unused(it)}
        if output := getattr(self._config, "workeroutput", None):
            output["fslp"] = self._lists

    def _is_unused(self, file: Path) -> bool:
        """A test that failed or did not run may have a use for its files."""
        if file in self.files or file.name.startswith("."):
            return False
        if not (tests := self._passed.get(file.parent)):
            return not (file.parents[2] / f"{file.parent.name}.py").exists()
        knows_all_tests = not self._config.getoption("lf", False) and not any(
            "::" in argument for argument in self._config.args
        )
        return tests.get(owner_of(file), knows_all_tests)

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        for kind, files in getattr(node, "workeroutput", {}).get("fslp", {}).items():
            self._lists[kind] |= files

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        terminalreporter.section("golden files")
        for kind, files in self._lists.items():
            for file in sorted(files):
                name = os.path.relpath(file, self._config.rootpath).replace(os.sep, "/")
                terminalreporter.line(f"{kind} {printable(name)}")
        counts = ", ".join(f"{len(files)} {kind}" for kind, files in self._lists.items())
        advice = " Delete the unused ones if no test needs them." * bool(self._lists["unused"])
        terminalreporter.line(f"{counts}.{advice}")
