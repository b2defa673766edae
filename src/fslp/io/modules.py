"""Modules that a Python may lack, since they are built only where their library is installed."""

from importlib import import_module
from typing import Any

from fslp.errors import Error


def require(module: str, what: str) -> Any:
    """Import `module`, or raise an `Error` that says that `what` cannot be handled without it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise Error(f"{what} needs the module {module}, which this Python lacks") from error
