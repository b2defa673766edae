"""The pytest plug-in. Every run of pytest imports it, so it imports nothing until it is used."""

from __future__ import annotations

from collections.abc import Callable

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("fslp").addoption(
        "--fslp-update",
        action="store_true",
        help="write the golden files of fslp_snapshot that are missing or differ",
    )


def pytest_configure(config: pytest.Config) -> None:
    if config.getoption("fslp_update"):
        from fslp.testing.updating import Update

        config.pluginmanager.register(Update(config), "fslp-update")


@pytest.fixture
def fslp_snapshot(request: pytest.FixtureRequest) -> Callable[..., None]:
    """`fslp_snapshot(value, **laws)` asserts that the value equals this test's golden file.

    It takes the keywords of `fslp.testing.assert_equal`. `pytest --fslp-update` writes the files.
    """
    from fslp.testing.snapshots import Snapshot

    update = request.config.pluginmanager.get_plugin("fslp-update")
    return Snapshot(request.node, update.files if update else None)
