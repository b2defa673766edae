"""Modules that a Python may lack, since they are optional."""

from importlib import import_module
from typing import Any

from fslp.errors import Error


def require(module: str, what: str) -> Any:
    """Import `module`, or raise an `Error` that says that `what` cannot be handled without it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise Error(f"{what} needs the module {module}, which this Python lacks") from error


def require_extra(module: str, extra: str) -> Any:
    """Import `module`, or raise an `Error` that names the extra of fslp that installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise Error(f"reading {extra} needs {package}; run pip install 'fslp[{extra}]'") from error
