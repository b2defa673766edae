"""Zstandard, which is in the standard library from Python 3.14."""

import sys
from typing import TYPE_CHECKING

from fslp.io.modules import require

if not TYPE_CHECKING:
    _MODULE = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    zstd = require(_MODULE, "an archive or zstd data")
elif sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

__all__ = ["zstd"]
